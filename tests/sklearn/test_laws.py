"""Noise, units, losses and what a user knows."""

import io
import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pymoo.optimize import minimize

from pymoo_mogp import Primitives, Regression, recommended
from pymoo_mogp.cli.app import main
from pymoo_mogp.exports.predictions import predictions, table_for
from pymoo_mogp.regression import DataSet, pick
from pymoo_mogp.regression.units import Units
from pymoo_mogp.sklearn import ExtrapolationWarning, Model, SymbolicClassifier, SymbolicRegressor

X = pd.DataFrame(np.random.default_rng(0).uniform(1, 4, (300, 3)), columns=list("abc"))
NOISE = np.random.default_rng(1).normal(size=300)
QUICK = {"generations": 12, "pop_size": 50, "random_state": 0}


def fitted(y, rows=X, fit=(), **settings):
    return SymbolicRegressor(**QUICK | settings).fit(rows, y, **dict(fit))


def formula(estimator):
    return str(estimator.model_.trees[0])


def test_a_noisy_law_comes_back_exactly_and_ends_the_search():
    estimator = fitted(X.a * X.b**2 / (2 * X.c) + 0.05 * NOISE, generations=300)
    assert formula(estimator) == "a*square(b)/(2.0*c)" and estimator.n_generations_ < 150
    assert estimator.to_latex() == r"\frac{a \cdot {b}^{2}}{2 \cdot c}"
    [two] = estimator.constants_.itertuples()
    assert two.value == 2 and two.is_round and 0 < abs(two.estimate - 2) < 3 * two.standard_error < 0.01
    table = estimator.to_latex_table()
    assert table.count("displaystyle") == len(estimator.front_) and table.count(r"\star") == 1


def test_constants_follow_the_pick():
    estimator = fitted(1.37 * X.a + 0.1 * NOISE)
    ((value, error, *_),) = estimator.constants_.to_numpy()
    assert error == pytest.approx(0.1 / np.linalg.norm(X.a), rel=0.15) and abs(value - 1.37) < 3 * error
    last = estimator.pick(len(estimator.front_) - 1)
    assert last.constants_["value"].tolist() == last.model_.trees[0].constants.tolist()


def test_with_units_every_formula_is_sound():
    y = X.a * np.exp(-X.b / X.c) + 0.02 * NOISE
    estimator = fitted(y, fit={"X_units": {"a": "kg", "b": "s", "c": "s"}, "y_units": "kg"})
    assert formula(estimator) in ("a*exp(-1.0*b/c)", "a/exp(b/c)")
    for row in range(len(estimator.front_)):
        (tree,) = estimator.pick(row).model_.trees
        np.testing.assert_allclose(tree.evaluate(X * [3, 7, 7]), 3 * tree.evaluate(X), rtol=1e-9)


def test_units_of_different_size_are_converted():
    rows = X[["a", "b"]] * [1, 1000]
    y = (rows.a + rows.b / 1000) * (1 + 0.01 * NOISE)
    estimator = fitted(y, rows, {"X_units": ["km", "m"], "y_units": "km"})
    np.testing.assert_allclose(estimator.predict(rows), X.a + X.b, rtol=1e-12)


def test_a_constant_may_have_a_unit_and_is_then_not_rounded():
    y, units = 2.0 * np.sqrt(X.a) * (1 + 0.01 * NOISE), {"X_units": ["m", "kg", "1"], "y_units": "s"}
    with pytest.raises(ValueError, match=r"dimension \[time\] is lacking"):
        fitted(y, fit=units)
    estimator = fitted(y, fit=units | {"constant_units": ["m/s^2"]})
    assert formula(estimator).endswith("*sqrt(a)")
    assert estimator.constants_[["is_round", "unit"]].to_numpy().tolist() == [[False, "(m/s^2)^(-1/2)"]]


@pytest.mark.parametrize(
    ("X_units", "y_units", "message"),
    [
        (["m"], "m", "each of 2 columns"),
        ({"a": "m"}, "m", "nothing for the column 'b'"),
        (["m", "furlongz"], "m", "cannot read 'furlongz' as the unit of 'b'"),
        (["m", "m^9^9^9"], "m", "cannot read"),
        (["m", "dB"], "m", "logarithmic"),
        (["m", None], "m", "must be text"),
        (["m", "s"], None, "give both"),
        (["m", "s"], "N", r"dimension \[mass\] is lacking"),
    ],
)
def test_bad_units_are_named(X_units, y_units, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Units(["a", "b"], X_units, y_units, None)


@pytest.mark.parametrize("unit", ["1/s**2", "s^-2", "s⁻²", "(m/s^2)^2*s^2/m^2", "Hz^(4/2)"])
def test_units_may_be_written_in_any_usual_way(unit):
    assert Units(["a"], [unit], "s", None).dimensions.columns.tolist() == [[-2.0]]


WIDE = 10 ** ((X - 1) * [1, 1, 0.5])
FORCE = 6.674e-11 * WIDE.a * WIDE.b / WIDE.c**2


def squared_ratio(y, predicted):
    return (predicted / y - 1) ** 2


@pytest.mark.parametrize("loss", ["relative", "log", squared_ratio])
def test_a_law_over_many_decades_is_right_in_every_row(loss):
    estimator = fitted(FORCE * (1 + 0.01 * NOISE), WIDE, loss=loss)
    np.testing.assert_allclose(estimator.predict(WIDE), FORCE, rtol=0.003)
    assert estimator.front_["train_loss"][estimator.front_["picked"]].item() == pytest.approx(1e-4, rel=0.25)


def test_a_wide_target_gets_advice():
    with pytest.warns(UserWarning, match='decades.*loss="relative"'):
        fitted(FORCE * np.exp(NOISE), WIDE, primitives=["+", "*"])


def test_the_huber_loss_overcomes_outliers():
    y = 2.3 * X.a * X.b + 0.05 * NOISE + 100 * (np.arange(300) % 12 == 0)
    assert np.median(abs(fitted(y, loss="huber").predict(X) - 2.3 * X.a * X.b)) < 0.15


def fails_far_off(y, predicted):
    if abs(predicted - y) > 0.5 * abs(y):
        raise LookupError("too far")
    return abs(predicted - y)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loss": lambda y, p: np.mean((y - p) ** 2)}, "not their mean"),
        ({"loss": lambda y, p: p - y * np.log(p)}, "must be 0 where"),
        ({"loss": fails_far_off}, "too far"),
        ({"huber_delta": 1.0}, "no effect"),
        ({"start_formulas": ["a +"]}, "cannot read the start formula"),
        ({"start_formulas": "a*b*c", "max_size": 3}, "has the size 5"),
        ({"monotonic_cst": [1, 0, 2]}, "only -1, 0 and 1"),
        ({"monotonic_cst": {"z": 1}}, "not a column"),
        ({"costs": {"sine": 2}}, "did you mean 'sin'"),
        ({"nesting": {"sin": 0}}, "must be a dict"),
    ],
)
def test_bad_knowledge_is_named(settings, message):
    with pytest.raises((ValueError, TypeError, LookupError), match=message):
        fitted(X.a**3, **settings)


def test_an_own_loss_and_a_constraint_keep_the_fast_recipe():
    primitives, y = Primitives(["+", "*", "exp"], ["a"]), 3.3 * np.exp(-1.7 * X.a)
    problem = Regression(
        primitives, X[["a"]], y, loss=squared_ratio, constraints=lambda p: -p.min(), linear_scaling=True
    )
    result = minimize(problem, recommended(problem, 50), ("n_gen", 15), seed=1)
    assert result.F[:, 0].min() < 1e-6
    assert all(problem.model(tree).evaluate(X[["a"]]).min() >= 0 for tree in result.X[:, 0])


def test_a_start_formula_is_fitted_and_a_warm_start_keeps_it():
    y = np.sin(7.3 * X.a * X.b + X.c) + 0.01 * NOISE
    estimator = fitted(y, generations=2, start_formulas=["sin(7.28*a*b + 1.0*c)"])
    assert estimator.score(X, y) > 0.999
    estimator.set_params(start_formulas=None, warm_start=True)
    with pytest.raises(ValueError, match="columns and classes of the last fit"):
        estimator.fit(X[["a", "b"]], y)
    assert pickle.loads(pickle.dumps(estimator)).fit(X, y).score(X, y) > 0.999


def test_every_formula_keeps_its_directions():
    y = X.a + np.sin(3 * X.a) - X.b + 0.1 * NOISE
    estimator, grid = fitted(y, monotonic_cst={"a": 1, "b": -1}), np.linspace(1.01, 3.99, 100)
    assert estimator.score(X, y) > 0.6
    for row in range(len(estimator.front_)):
        assert np.diff(estimator.pick(row).predict(X[:100].assign(a=grid, b=2, c=3))).min() >= -1e-12
        assert np.diff(estimator.predict(X[:100].assign(a=3, b=grid, c=2))).max() <= 1e-12


def test_costs_and_nesting_hold_on_the_whole_front():
    y, nesting = np.sin(2 * np.sin(X.a * 2)) + X.b, {"sin": {"sin": 0}}
    front = fitted(y, primitives=["+", "*", "sin"], max_size=20, costs={"sin": 5}, nesting=nesting).front_
    assert (front["cost"] == front["size"] + 4 * front["formula"].str.count("sin")).all()
    assert front["cost"].max() <= 20 and front["formula"].str.contains("sin").any()
    assert not front["formula"].str.contains(r"sin\([^)]*sin").any()


def test_rows_far_outside_the_range_are_named_also_by_a_saved_model():
    estimator, rows = fitted(2 * X.a), pd.DataFrame({"a": [2, 4.5, 9, -3], "b": 1e6, "c": 2})
    for model in (estimator, Model.from_json(estimator.to_json())):
        with pytest.warns(ExtrapolationWarning, match="2 row.*'a'") as caught:
            assert model.predict(rows).tolist() == [4, 9, 18, -6]
        assert caught[0].message.rows.tolist() == [2, 3]


def test_column_names_may_be_a_subclass_of_str():
    rows = X.set_axis(pd.Index([np.str_(name) for name in X], dtype=object), axis=1)
    estimator = fitted(X.a / X.b, rows)
    assert formula(estimator) == "a/b"
    with pytest.raises(ValueError, match="feature names"):
        estimator.predict(rows.iloc[:, ::-1])


def test_probabilities_count_repeated_rows():
    x, y = np.repeat([[0.0], [1.0]], 5000, axis=0), np.r_[np.arange(5000) < 50, np.arange(5000) < 4500]
    chances = SymbolicClassifier(**QUICK).fit(x, y).predict_proba([[0.0], [1.0]])[:, 1]
    assert chances == pytest.approx([0.01, 0.9], abs=0.002)


def test_probabilities_are_calibrated():
    random = np.random.default_rng(2)
    rows = random.integers(0, 6, (20_000, 2)).astype(float)
    chances = 1 / (1 + np.exp(1.3 * rows[:, 1] - 0.8 * rows[:, 0]))
    estimator = SymbolicClassifier(**QUICK).fit(rows, random.random(len(rows)) < chances)
    assert abs(estimator.predict_proba(rows)[:, 1] - chances).max() < 0.025


def test_repeated_cases_of_xor_and_of_a_designed_experiment_are_learnt():
    cases = np.tile([[0.0, 0], [0, 1], [1, 0], [1, 1]], (100, 1))
    assert SymbolicClassifier(**QUICK).fit(cases, cases.sum(axis=1) == 1).score(cases, cases.sum(axis=1) == 1) == 1
    design = np.tile(np.indices((2, 2, 2, 2)).reshape(4, -1).T.astype(float), (3, 1))
    for seed in range(3):
        y = 5 * design.prod(axis=1) + 1
        assert fitted(y, design, random_state=seed, generations=30).score(design, y) == pytest.approx(1)


@pytest.mark.parametrize("max_rows", [10_000, 100])
@pytest.mark.parametrize("kind", [SymbolicRegressor, SymbolicClassifier])
def test_repeating_a_row_equals_weighting_it(kind, max_rows):
    counts, y = np.random.default_rng(3).integers(0, 5, 300), (X.a * X.b + NOISE).to_numpy()
    y, rows = (
        y > 6 if kind is SymbolicClassifier else y,
        np.random.default_rng(4).permutation(np.repeat(range(300), counts)),
    )
    weighted = kind(max_rows=max_rows, **QUICK).fit(X, y, sample_weight=counts)
    repeated = kind(max_rows=max_rows, **QUICK).fit(X.iloc[rows], y[rows])
    pd.testing.assert_frame_equal(weighted.front_, repeated.front_)


@pytest.fixture
def fit_file(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = X.set_axis(["mass [kg]", "speed [m/s]", "time [s]"], axis=1)
    table.assign(**{"energy [J]": 0.47 * X.a * X.b**2 + 0.1 * NOISE}).to_csv("data.csv", index=False)

    def run(*words, target="energy [J]"):
        with pytest.raises(SystemExit) as ended:
            main(["fit", "data.csv", "--target", target, "--generations", "4", *words])
        return ended.value.code, " ".join(" ".join(capsys.readouterr()).split())

    return run


def test_the_command_takes_units_from_headers_and_prints_error_bars(fit_file):
    code, text = fit_file("--out", "first")
    assert code == 0 and "obeys the units" in text and "*`mass [kg]`*`speed [m/s]`**2" in text and "+- 0.000" in text
    flags = "--no-units --warm-start first --increasing mass --cost sin=3 --nesting sin:cos=0 --loss huber"
    code, text = fit_file(*flags.split())
    assert code == 0 and "obeys" not in text and "`speed [m/s]`**2" in text


def test_impossible_units_stop_the_command_only_if_they_were_asked_for(fit_file):
    ignored = "--ignore", "mass [kg]", "--ignore", "time [s]"
    code, text = fit_file(*ignored)
    assert code == 0 and "headers are not used" in text
    for words, message in [
        ((*ignored, "--units"), "dimension [mass] is lacking"),
        (("--unit", "speed=K"), "is lacking"),
        (("--unit", "sped=K"), "no one column"),
        (("--cost", "sin"), "such as sin=3"),
        (("--start", "`mass [kg]`"), "not dimensionally sound"),
    ]:
        code, text = fit_file(*words)
        assert code and message in text


def test_any_name_in_latex_is_written_in_what_pdflatex_knows():
    names = ["CO₂", "ω₀", "x⁻¹", "ς", "Ω", "Å", "ά", "∂ℏ", "☃", "℃"]
    texts = [Model((Primitives(["+"], names).parse(f"`{name}`"),)).to_latex() for name in names]
    assert (
        texts[0] == r"\text{CO\textsubscript{2}}" and max("".join(texts)) < "\u0100" and len(set(texts)) == len(names)
    )
    assert (
        Model((Primitives(["/", "*"], ["q"]).parse("q/(12.566370614359172*q*q)"),)).to_latex()
        == r"\frac{q}{4\pi \cdot {q}^{2}}"
    )


def test_the_commands_take_errors_and_give_intervals(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"a": X.a, "y [m]": 2.3 * X.a + 1.7 + 0.1 * NOISE, "error [m]": 0.1, "other [cm]": 10.0})
    table.to_csv("data.csv", index=False)

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return ended.value.code, *capsys.readouterr()

    assert run("fit data.csv --target 2 --sigma 3 --ignore 4 --generations 4 --out fit")[0] == 0
    code, text, _ = run("predict fit data.csv --interval observation --level 0.9 --sigma 3")
    predicted = pd.read_csv(io.StringIO(text))
    widths = predicted["high 90% observation"] - predicted["low 90% observation"]
    assert code == 0 and widths.to_numpy() == pytest.approx(2 * 1.645 * 0.1, rel=0.02)
    assert "must be in the unit of the target" in run("fit data.csv --target 2 --sigma 4")[2]
    assert (
        "--max-size 3 holds the fit back" in run("fit data.csv --target 2 --weights 3 --max-size 3 --generations 2")[2]
    )


def test_intervals_find_the_columns_of_rivals_in_any_letter_case(tmp_path):
    primitives = Primitives(["+", "*"], ["a", "b"])
    problem = Regression(primitives, X[["a", "b"]], 2.3 * X.a + 1.7 + 0.1 * NOISE)
    fit = pick([*map(primitives.parse, ["2.3*a + 1.7", "2.3*a + 0.01*b + 1.7"])], problem)
    model = Model((fit.tree,), uncertainty=fit.uncertainty)
    assert "b" not in model.trees[0].labels()

    def predicted(text):
        (tmp_path / "new.csv").write_text(text)
        return predictions(model, table_for(model, tmp_path / "new.csv"), [], "mean")

    assert predicted("A,B\n1,2\n3,1\n") == predicted("a,b\n1,2\n3,1\n")
    with pytest.raises(ValueError, match=r"intervals allow for other formulas.* no column 'b'"):
        predicted("a,z\n1,2\n3,1\n")


def test_the_latex_table_keeps_the_digits_that_a_formula_needs():
    days = 2460000 + X[["a"]]
    estimator = fitted(0.37 * X.a + 5 + 0.01 * NOISE, days, primitives=["+", "*"], generations=2)
    [line] = [line for line in estimator.to_latex_table().splitlines() if r"\star" in line]
    slope, offset = map(float, re.search(r"displaystyle ([.\d]+) \\cdot .* - ([.\d]+)\$", line).groups())
    assert (slope * days.a - offset).to_numpy() == pytest.approx(estimator.predict(days), abs=0.03)


@pytest.mark.parametrize("place", ["X", "y", "sigma"])
def test_masked_values_are_refused(place):
    given = {"X": X.to_numpy(), "y": X.a.to_numpy(), "sigma": X.b.to_numpy()}
    given[place] = np.ma.masked_greater(given[place], 3.9)
    for fit in SymbolicRegressor(**QUICK).fit, DataSet, partial(Regression, Primitives(["+"], list("abc"))):
        with pytest.raises(ValueError, match=f"{place} has masked values"):
            fit(**given)


def test_masked_rows_are_not_predicted():
    model, masked = Model((Primitives(["+"], ["a"]).parse("a + 1.5"),)), np.ma.masked_greater(X.a.to_numpy(), 3.9)
    records = np.ma.array(X[["a"]].to_records(index=False), mask=masked.mask)
    for rows in masked[:, None], list(masked[:, None]), {"a": masked}, records:
        with pytest.raises(ValueError, match="X has masked values"):
            model.predict(rows)
    assert model.predict(records[~masked.mask]) == pytest.approx(masked.compressed() + 1.5)


def test_times_are_named_and_missing_ones_refused():
    times = pd.DataFrame({"t": pd.to_timedelta(X.a, unit="s")})
    with pytest.warns(UserWarning, match="X holds timedelta64"):
        fitted(X.a, times.to_numpy(), generations=1)
    times.loc[3, "t"] = pd.NaT
    for rows in times, times.to_numpy():
        with pytest.raises(ValueError, match="X has missing values"):
            fitted(X.a, rows)
