"""Templates whose functions are searched for, and what becomes of their fits."""

import json
import pickle
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import sympy
from pymoo.optimize import minimize
from sklearn.base import clone
from sklearn.model_selection import KFold, cross_val_score

from pymoo_mogp import Checkpoint, Primitives, Regression, recommended, resume
from pymoo_mogp.exports import Model, load_model
from pymoo_mogp.plots import plot_curve
from pymoo_mogp.regression import Rules, pick, search
from pymoo_mogp.sklearn import SymbolicRegressor
from pymoo_mogp.studies.scoring.held_out import held_out_values

RANDOM = np.random.default_rng(0)
GROUPS = np.arange(120) % 3
LABELS = np.array(["north", 'so"uth\\', "$west_1"])
X = pd.DataFrame(
    {"batch": LABELS[GROUPS], "m": RANDOM.uniform(1, 4, 120), "t": RANDOM.uniform(0, 3, 120), "note": None}
)
NOISE = RANDOM.normal(0, 0.01, 120)
Y = (2 + GROUPS) * np.exp(-1.37 * X["t"] / X["m"]) + 0.5 + NOISE
TEMPLATE = "A[batch]*exp(-rate(m)*t) + B"
SAMPLE = Path(__file__).parents[1] / "sklearn" / "model-format-4.json"


def fit(template, y=Y, table=X, **settings):
    return SymbolicRegressor(template=template, **{"generations": 2, "random_state": 0} | settings).fit(table, y)


def shapes(estimator):
    return [
        re.sub(r"-?\d+\.\d{4,}(e-?\d+)?", "c", str(tree)) for tree in estimator.model_.templates[0].functions.values()
    ]


@pytest.fixture(scope="module")
def decay():
    return fit(TEMPLATE)


def test_the_function_is_found_and_the_written_form_is_kept(decay):
    assert shapes(decay) == ["c/m"]
    assert decay.front_["formula"].str.startswith(f"{TEMPLATE}; rate(m) = ").all()
    assert str(decay.model_).startswith(f"y = {TEMPLATE}\n  rate(m) = 1.3")
    table = decay.constants_
    assert table["name"].tolist() == ["A[$west_1]", "A[north]", 'A[so"uth\\]', "B", "rate.1"]
    assert (np.abs(table["value"] - [4, 2, 3, 0.5, 1.37]) < 3 * table["standard_error"]).all()
    known = fit("A[batch]*exp(-k/m*t) + B").constants_.iloc[[0, 1, 2, 4, 3]]
    np.testing.assert_allclose(table["standard_error"], known["standard_error"], rtol=1e-4)


def test_the_front_trades_the_functions_size_against_the_loss(decay):
    assert decay.front_["size"].tolist()[:2] == [1, 3]
    other = pickle.loads(pickle.dumps(decay)).pick(0)
    assert np.mean((other.predict(X) - Y) ** 2) == pytest.approx(decay.front_["train_loss"][0])
    assert shapes(other) == ["c"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("template", "y", "expected"),
    [
        ("A*f(t) + B", 3.3 * np.exp(-0.83 * X["t"]) + 1.7, ["exp(c*t)"]),
        ("U(t) - U(m)", 1.43 * (X["t"] ** 2 - X["m"] ** 2), ["c*square(t)"]),
        ("A*f(m)*g(t)", 1.43 * X["m"] ** 0.71 * np.sin(X["t"]), ["pow(m, c)", "sin(t)"]),
        ("f(t/m) + B", 2.7 * np.sqrt(X["t"] / X["m"]) + 4.4, ["c*sqrt(u)"]),
    ],
)
def test_functions_keep_nothing_that_others_can_do(template, y, expected):
    assert shapes(fit(template, y + NOISE)) == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_function_that_plays_no_part_is_neutral(seed):
    y = GROUPS + 2 * X["t"] + np.random.default_rng(seed).normal(0, 0.1, 120)
    assert shapes(fit("A[batch] + b*t + f(m)", y)) == ["0.0"]
    assert shapes(fit("(A[batch] + b*t)*f(m)", y)) == ["1.0"]


def test_errors_hold_where_groups_are_sampled_unevenly():
    random, groups = np.random.default_rng(0), np.repeat([0, 1], [5000, 40])
    table = pd.DataFrame({"g": groups, "x": random.uniform(1, 2, 5040)})
    errors = fit("A[g]*f(x)", 2 * table["x"] + random.normal(0, 0.1, 5040), table, max_rows=300).constants_[
        "standard_error"
    ]
    assert errors[1] == pytest.approx(0.1 / np.linalg.norm(table["x"][5000:]), rel=0.15)


def test_deeply_nested_calls_are_searched():
    assert fit("f(f(f(f(f(t)))))", X["t"] + 5, generations=1).score(X, X["t"] + 5) > 0.999


def test_rules_hold_for_the_functions():
    estimator = fit(TEMPLATE, max_size=5, costs={"/": 4})
    assert estimator.front_["cost"].max() <= 5
    assert not estimator.front_["formula"].str.contains("/").any()


@pytest.mark.filterwarnings("ignore:the units leave rate")
def test_units_bind_the_functions():
    estimator, units = (
        SymbolicRegressor(template=TEMPLATE, generations=2),
        {"X_units": {"m": "kg", "t": "s"}, "y_units": "V"},
    )
    with pytest.raises(ValueError, match=r"the unit of rate, 's\^-1', cannot be made"):
        estimator.fit(X, Y, **units)
    assert estimator.fit(X, Y, **units, constant_units=["kg/s"]).constants_["unit"].tolist() == ["V"] * 4 + ["kg/s"]


@pytest.mark.parametrize("start", ["5*sin(m*m*m)", "rate(x) = 5*sin(x*x*x)", f"{TEMPLATE}; rate(m) = 5*sin(m*m*m)"])
def test_start_formulas_define_the_functions(start):
    y = (2 + GROUPS) * np.exp(-0.3 * np.sin(X["m"] ** 3) * X["t"]) + NOISE
    assert fit(TEMPLATE, y, start_formulas=[start]).score(X, y) > 0.9999


def test_scikit_learns_tools_work_and_a_seed_repeats(decay):
    assert clone(decay).fit(X, Y).front_.equals(decay.front_)
    curve = SymbolicRegressor(template="A[batch]*exp(-k*t/m) + B")
    assert cross_val_score(curve, X, Y, cv=KFold(2)).min() > 0.999


def test_an_unknown_label_is_named(decay):
    module = {}
    exec(decay.to_numpy_source(), module)
    for predict in decay.predict, decay.predict_interval, decay.model_.predict, module["predict"]:
        with pytest.raises(ValueError, match=r"'batch' has the label.* 'east'"):
            predict(X.assign(batch="east"))


def test_exports_give_the_predictions(decay):
    module, expected = {}, decay.predict(X)
    exec(decay.to_numpy_source(), module)
    np.testing.assert_allclose(module["predict"](X[X.columns[::-1]]), expected, rtol=1e-14)
    function = sympy.lambdify(sympy.symbols("batch m t"), decay.to_sympy())
    np.testing.assert_allclose(function(*(X[name].to_numpy() for name in ("batch", "m", "t"))), expected, rtol=1e-14)
    assert decay.to_latex(2).startswith(
        r"{A}_{\text{batch}} \cdot \exp\left(-\frac{1.4}{m} \cdot t\right) + 0.5, \quad"
    )
    assert r"{A}_{\text{\$west\_1}} = 4" in decay.to_latex(2)
    assert 'label="A[batch]"' in decay.to_graphviz()
    assert decay.to_latex_table().count(r"{A}_{\text{batch}}") == len(decay.front_)


def test_a_saved_model_keeps_everything(decay):
    model = Model.from_json(decay.to_json())
    assert (model, str(model)) == (decay.model_, str(decay.model_))
    np.testing.assert_array_equal(model.predict_interval(X.drop(columns="note")), decay.predict_interval(X))
    np.testing.assert_array_equal(model.covariance, decay.covariance_)


def test_the_sample_of_format_4_loads_and_is_written_the_same():
    model, row = load_model(SAMPLE), {"batch": ["north"], "m": [2.0], "t": [1.0]}
    assert model.predict(row) == pytest.approx(2 * np.exp(-1.37 / 2) + 0.5, abs=0.01)
    assert 0.001 < np.ptp(model.predict_interval(row)) < 0.02
    assert json.loads(model.to_json()) == json.loads(SAMPLE.read_text())


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("template", "text"), "A[batch]*t + C"),
        (("template", "labels", "batch"), ["north"]),
        (("formulas", 0, "constants", "B"), "1"),
        (("formulas", 0, "functions"), {}),
        (("uncertainty", "rivals", 0, "root", "by_group"), [[[1.0]]]),
        (("uncertainty", "covariance", "shared"), [[1.0]]),
    ],
)
def test_a_damaged_model_is_refused(path, value):
    part = data = json.loads(SAMPLE.read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    with pytest.raises(ValueError, match=r"constants|functions|shape"):
        Model.from_json(json.dumps(data))


def test_each_group_gets_its_curve(decay):
    ax = plot_curve(decay, X, Y, column="t").axes[0]
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == [r"\$west_1", "north"]
    x, y = ax.lines[-2].get_data()
    expected = decay.model_.predict({"batch": ["north"] * len(x), "m": np.full(len(x), X["m"][::3].median()), "t": x})
    np.testing.assert_allclose(y, expected)


def problem_of(template=TEMPLATE, **settings):
    primitives = Primitives(["+", "-", "*", "/"], list(X))
    return Regression(primitives, X, Y, template=template, max_size=9, bounds={"B": (0, 1)}, **settings)


@pytest.mark.parametrize("template", [TEMPLATE, "A[batch]*exp(-f(m)*g(t)) + B", "A[batch]*exp(-k*t/m) + B"])
def test_minimize_search_and_pick_agree(template):
    problem = problem_of(template)
    result = minimize(problem, recommended(problem), ("n_gen", 12), seed=1)
    for individual, loss in zip(np.atleast_2d(result.X), np.atleast_2d(result.F)[:, 0], strict=True):
        assert np.mean((problem.model(individual).predict(X) - Y) ** 2) == pytest.approx(loss)
    np.testing.assert_allclose(
        pick(result).predict(X), pick(search(problem, generations=2, seed=1)).predict(X), rtol=1e-5
    )


def test_minimize_takes_a_converted_argument():
    with pytest.warns(UserWarning, match="is fitted as"):
        problem = problem_of(rules=Rules(X_units={"m": "°C", "t": "s"}, y_units="V", constant_units=["s", "K"]))
    assert "rate(m + 273.15)" in str(pick(minimize(problem, recommended(problem, 20), ("n_gen", 2), seed=1)))


def test_a_study_judges_held_out_rows_with_the_constants_of_training():
    problem, other = problem_of(), Regression(problem_of()._given_primitives, X, Y + 1, template=TEMPLATE)
    run = SimpleNamespace(F=np.array([[0.0, -1 / 3]]), formulas=["1.37/m"])
    assert held_out_values(run, problem, other)[0] == pytest.approx([1, -1 / 3], abs=0.01)


def test_use_leaves_a_problems_pickle_as_it_is():
    before = pickle.dumps(problem := problem_of())
    problem.model(problem.primitives.parse("m")).predict(X)
    assert len(pickle.dumps(problem)) == len(before)


@pytest.mark.parametrize(
    "labels",
    [
        pd.to_datetime(["2024-01-01 00:00", "2024-01-01 12:30", "2024-02-01 00:00"]),
        pd.to_timedelta([1, 2, 30], "h"),
        np.array([0.1, 0.2, 0.7], np.float32),
        2**60 + np.arange(3),
    ],
)
def test_labels_of_any_kind_reach_the_exports(labels):
    table, module = X.assign(batch=labels[GROUPS]), {}
    estimator = fit("lambda[batch]*t", table=table)
    exec(estimator.to_numpy_source(), module)
    function, expected = (
        sympy.lambdify(sympy.symbols("batch t"), estimator.to_sympy()),
        estimator.predict(table[["t", "batch"]]),
    )
    for found in module["predict"](table[["t", "batch"]]), Model.from_json(estimator.to_json()).predict(table):
        np.testing.assert_allclose(found, expected)
    np.testing.assert_allclose(function(table["batch"].to_numpy(), table["t"]), expected)


def test_a_run_is_the_same_in_other_processes_and_after_a_checkpoint(tmp_path):
    def run(problem, **options):
        return minimize(problem, recommended(problem, 20), ("n_gen", 4), seed=1, **options).F

    whole = run(problem_of(), callback=Checkpoint(tmp_path))
    np.testing.assert_array_equal(resume(tmp_path).F, whole)
    with ProcessPoolExecutor(1) as pool:
        np.testing.assert_array_equal(run(problem_of(executor=pool)), whole)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("primitives", [["+", "*", "sin"], ["-", "/"], ["exp"]])
def test_few_primitives_will_do(primitives):
    estimator = SymbolicRegressor(template="A*f(t)", primitives=primitives, generations=3, random_state=0)
    assert estimator.fit(X, 3 * X["t"]).score(X, 3 * X["t"]) == pytest.approx(1)
