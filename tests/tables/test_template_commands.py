"""`mogp fit --template`, and `mogp predict` with its model."""

import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pymoo_mogp.cli.app import app
from pymoo_mogp.sklearn import SymbolicRegressor

T, LOTS = np.tile(np.linspace(0, 9, 10), 3), np.repeat(["01", "1", "north"], 10)
Y = np.repeat([2, 3, 4], 10) * np.exp(-0.4 * T) + np.random.default_rng(0).normal(0, 0.01, 30)
TABLE = pd.DataFrame({"lot": LOTS, "remark": "ok", "t [min]": T, "c [mol/L]": Y})
TEMPLATE = "A[lot]*exp(-k*t)"


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)])


@pytest.fixture
def fit(tmp_path):
    def fit(*flags, table=TABLE, **options):
        table.to_csv(tmp_path / "table.csv", index=False, **options)
        return run("fit", tmp_path / "table.csv", "--target", "c [mol/L]", "--out", tmp_path / "run", *flags)

    return fit


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
def test_a_fit_is_the_estimators_and_predicts(fit, tmp_path, options):
    outcome = fit("--template", TEMPLATE, "--bound", "k=0:", "--start-value", "A=1", **options)
    assert outcome.exit_code == 0, outcome.output
    assert "A[01] = 2.0" in outcome.output
    estimator, table = (
        SymbolicRegressor(template=TEMPLATE).fit(TABLE.iloc[:, :3], Y),
        pd.read_csv(tmp_path / "run/constants.csv"),
    )
    assert table["unit"].tolist() == ["mol/L"] * 3 + ["min^-1"]
    np.testing.assert_allclose(
        table[["value", "standard_error"]], estimator.constants_[["value", "standard_error"]], 1e-6
    )
    TABLE[["t [min]", "lot"]][10:20].to_csv(tmp_path / "new.csv", index=False, **options)
    run("predict", tmp_path / "run", tmp_path / "new.csv", "--interval", "mean", "--out", tmp_path / "out.csv")
    expected = estimator.predict(rows := TABLE.iloc[10:20, :3]), *estimator.predict_interval(rows)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "out.csv").iloc[:, 1:].T, expected, rtol=1e-6)


def test_rows_with_gaps_are_left_out_and_never_filled(fit, tmp_path):
    table = TABLE.copy()
    table.loc[0, "t [min]"], table.loc[12, "lot"] = np.nan, ""
    output = fit("--template", TEMPLATE, table=table).output
    assert "because 't [min]' is missing: line 2" in output
    assert "because 'lot' is missing: line 14" in output
    assert pd.read_csv(tmp_path / "run/constants.csv")["value"].tolist() == pytest.approx([2, 3, 4, 0.4], abs=0.03)


def test_a_constant_column_and_units_that_would_rewrite_the_template(fit, tmp_path):
    outcome = fit("--template", "A[lot]*exp(-k*t/T)", table=TABLE.assign(**{"T [°C]": 2.0}))
    assert (outcome.exit_code, (tmp_path / "run/fit.png").exists()) == (0, True)
    assert "would turn the template into A[lot]*exp(-k*t/(T + 273.15))" in outcome.output
    assert "k = 0.80" in outcome.output


def test_headers_in_percent_are_converted_only_on_request(fit, tmp_path):
    share = np.linspace(10, 60, 8)
    table = pd.DataFrame({"v [%]": share, TABLE.columns[-1]: 0.7 * share + 3 * (1 - share / 100)})
    assert "warning: the units in the headers are not" in fit("--template", "F*v + M*(1 - v)", table=table).output
    shutil.rmtree(tmp_path / "run")
    assert "F = 70" in fit("--template", "F*v + M*(1 - v)", "--units", table=table).output


def test_an_unknown_label_is_named(fit, tmp_path):
    fit("--template", TEMPLATE)
    TABLE.assign(lot="east").to_csv(tmp_path / "new.csv", index=False)
    outcome = run("predict", tmp_path / "run", tmp_path / "new.csv")
    assert outcome.exit_code
    assert "'east'" in str(outcome.exception) + outcome.output


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--template", "A*c"], "which is the target"),
        (["--template", "A*remark"], "written like A[remark]"),
        (["--template", TEMPLATE, "--ignore", "lot"], "given to --ignore"),
        (["--template", TEMPLATE, "--bound", "k=0"], "such as k=0:1"),
        (["--template", "A*exp(t)", "--units"], "units do not agree"),
        (["--bound", "k=0:1"], "no effect without --template"),
    ],
)
def test_mistakes_name_their_cause(fit, flags, message):
    outcome = fit(*flags)
    assert outcome.exit_code
    assert message in str(outcome.exception) + outcome.output
