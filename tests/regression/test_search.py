import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions
from scipy.special import xlogy

from pymoo_mogp import (
    MOGP,
    Checkpoint,
    Lexicase,
    Primitives,
    Regression,
    SubtreeCrossover,
    TreeMutation,
    TreeSampling,
    recommended,
    resume,
)
from pymoo_mogp.regression import DataSet, Refinement, Rules, changes_of_variables, pick, search
from pymoo_mogp.regression.short_formulas import short_formulas
from pymoo_mogp.sklearn import SymbolicClassifier, SymbolicRegressor
from pymoo_mogp.trees.rewriting.tokens import tree_from

PRIMITIVES = Primitives(["+", "-", "*", "/", "sin"], ["a", "b"])
RANDOM = np.random.default_rng(0)
X, NOISE = RANDOM.uniform(1, 4, (80, 2)), RANDOM.normal(size=80)
a, b = X.T
QUICK = {"generations": 10, "pop_size": 50, "random_state": 0}
OPERATORS = {"sampling": TreeSampling(), "crossover": SubtreeCrossover(), "mutation": TreeMutation()}


@pytest.mark.parametrize(
    "algorithm",
    [
        lambda problem: MOGP(30),
        MOGP(30),
        lambda problem: NSGA2(30, **OPERATORS, eliminate_duplicates=False),
        lambda problem: MOEAD(get_reference_directions("uniform", 2, n_partitions=19), 5, **OPERATORS),
        lambda problem: recommended(problem, 30, selection=Lexicase(), local_search=Refinement(every=2)),
    ],
)
def test_the_estimator_takes_any_algorithm(algorithm):
    estimator = SymbolicRegressor(algorithm=algorithm, start_formulas=["a*b"], generations=4, random_state=0)
    estimator.fit(pd.DataFrame(X, columns=["a", "b"]), 2 * a * b + 0.01 * NOISE)
    assert str(estimator.model_) == "y = 2.0*a*b" and estimator.n_generations_ == 4


def test_the_given_algorithm_is_the_one_that_runs():
    sizes = []
    algorithm = MOGP(17, callback=lambda running: sizes.append(len(running.pop)))
    SymbolicRegressor(algorithm=algorithm, generations=3).fit(X, a + NOISE)
    assert sizes == [17] * 3
    with pytest.raises(TypeError, match="must give a pymoo Algorithm"):
        SymbolicRegressor(algorithm=lambda problem: MOGP).fit(X, a)


def test_errors_are_each_rows_loss_in_the_given_order():
    problem = Regression(PRIMITIVES, X, 3 * a + NOISE, groups=np.arange(80) % 3, weights=b, linear_scaling=True)
    tree = PRIMITIVES.parse("a")
    errors = problem.evaluate(np.array([[tree]]), return_values_of=["errors"])
    np.testing.assert_allclose(errors[0], (problem.model(tree).evaluate(X) - 3 * a - NOISE) ** 2)


def test_refinement_returns_round_formulas_to_the_population_within_the_budget():
    problem = Regression(PRIMITIVES, X, 2 * a * b + 0.01 * NOISE, max_size=15)
    seen, start = [], PRIMITIVES.parse("2.1*a*b + 0.01*sin(a)")
    algorithm = MOGP(20, sampling=[start], local_search=Refinement(every=2))
    result = minimize(
        problem,
        algorithm,
        ("n_eval", 3000),
        seed=1,
        callback=lambda each: seen.extend(map(str, each.off.get("X")[:, 0])),
    )
    assert {"2.0*a*b", "2.0*(a*b)"} & set(seen) and result.algorithm.evaluator.n_eval == 3000


def test_a_data_set_matches_columns_by_name_and_merges_rows():
    frame = pd.DataFrame({"b": [*b, *b], "other": 0.0, "a": [*a, *a]})
    problem = DataSet(frame, [*a, *a], random_state=0).problem(PRIMITIVES, "all")
    assert (problem.X[:, 0] == problem.y).all() and problem.repeats.tolist() == [2] * 80
    assert problem.ranges[0].tolist() == [a.min(), a.max()]
    by_place = DataSet(pd.DataFrame(X), a).problem(PRIMITIVES)
    assert (by_place.X[:, 0] == by_place.y).all()


@pytest.mark.parametrize("name", ["groups", "weights", "sigma", "repeats", "factors"])
def test_a_data_set_refuses_columns_that_it_has_not_sorted(name):
    with pytest.raises(TypeError, match=name):
        DataSet(X, a).problem(PRIMITIVES, "all", **{name: b})


def test_units_suggest_a_change_of_variables():
    rules = Rules(X_units=["km", "m"], y_units="km")
    change = changes_of_variables(Regression(PRIMITIVES, X * [1, 1000], a * np.sin(a / b), rules=rules), seed=1)[0]
    assert change.variables[0].evaluate([[2.0, 2000.0]]) == pytest.approx(1)


def test_a_warm_start_goes_on_with_the_populations():
    problem, losses = Regression(PRIMITIVES, X, np.sin(a * b / 2) > 0.3, loss="logistic", max_size=30), []

    def watched(problem):
        return recommended(problem, 30, callback=lambda each: losses.append(np.median(each.pop.get("F")[:, 0])))

    state = pickle.loads(pickle.dumps(search(problem, watched, generations=8, seed=1).state))
    assert search(problem, watched, generations=1, seed=1, warm_start=state).state.n_turns == 2
    assert losses[8] <= 1.05 * losses[7] < 0.8 * losses[0]


@pytest.mark.parametrize("functions", [["+", "-"], ["-", "/"], ["*", "/"], ["sin", "cos"]])
def test_primitives_need_no_sum_or_product(functions):
    assert str(SymbolicRegressor(primitives=functions, **QUICK).fit(X, b + 0.1 * NOISE).model_) == "y = x1"


def test_the_logarithm_of_a_short_law_is_found():
    estimator = SymbolicRegressor(**QUICK | {"generations": 32}).fit(
        X, 13.3 - np.log(1 / a**2 + np.sqrt(b)) + 0.002 * NOISE
    )
    np.testing.assert_allclose(estimator.predict(X), 13.3 - np.log(1 / a**2 + np.sqrt(b)), atol=0.001)


def test_a_run_with_errors_rules_and_refinement_goes_on_from_its_checkpoint(tmp_path):
    settings = {"sigma": 0.01 * b, "repeats": np.ceil(a), "rules": Rules(monotonic_cst=[1, 0], costs={"sin": 2})}
    problem = Regression(PRIMITIVES, X, a * np.log(1 + b), max_size=15, **settings)

    def run(generations, **options):
        return minimize(problem, MOGP(20, local_search=Refinement(every=2)), ("n_gen", generations), seed=1, **options)

    run(3, callback=Checkpoint(tmp_path / "run"))
    np.testing.assert_array_equal(resume(tmp_path / "run", termination=("n_gen", 6)).F, run(6).F)


@pytest.mark.parametrize("text", ["exp(-x)", "x**3", "x**-1", "x**0.7", "10**x", "log10(x)"])
def test_start_formulas_are_written_with_what_the_set_has(text):
    y = eval(text, {"x": a, "exp": np.exp, "log10": np.log10})
    estimator = SymbolicRegressor(start_formulas=[text], **QUICK | {"generations": 1}).fit(
        rows := pd.DataFrame({"x": a}), y
    )
    np.testing.assert_allclose(estimator.predict(rows), y, rtol=1e-9)


def deviance(y, predicted):
    return 2 * (xlogy(y, y / predicted) - y + predicted)


@pytest.mark.parametrize("loss", ["poisson", deviance])
def test_counts_with_zeros_are_fitted(loss):
    rate = 0.1 * np.exp(1.4 * a)
    counts = np.random.default_rng(0).poisson(rate)
    estimator = SymbolicRegressor(loss=loss, **QUICK).fit(X, counts)
    assert not counts.all() and estimator.score(X, rate) > 0.97


def test_a_power_law_with_a_cut_off_is_found_under_a_relative_loss():
    L = 10 ** np.linspace(7, 10.3, 60)[:, None]
    y = 8e-12 * (L[:, 0] / 2.5e8) ** -1.2 * np.exp(-L[:, 0] / 2.5e8)
    for loss in "relative", "log":
        estimator = SymbolicRegressor(loss=loss, **QUICK).fit(L, y * np.exp(0.05 * NOISE[:60]))
        np.testing.assert_allclose(estimator.predict(L), y, rtol=0.1)


def test_whole_weights_without_a_one_are_warned_of():
    with pytest.warns(UserWarning, match="all whole and none is 1.*sigma"):
        DataSet(X, a, sample_weight=np.full(80, 1 / 0.01**2))
    with pytest.warns(UserWarning, match="all whole, and.*sigma"):
        DataSet(X, a, sample_weight=np.where(a > 2, 1, 100))
    with warnings.catch_warnings(action="error"):
        DataSet(X, a, sample_weight=np.arange(80) % 9)


def test_sigma_gives_a_line_its_errors():
    estimator = SymbolicRegressor(**QUICK).fit(X, 2.3 * a + 1.7 + 0.01 * NOISE, sigma=0.01)
    assert estimator.model_.trees[0].size == 5
    assert estimator.constants_["standard_error"][0] == pytest.approx(0.01 / (a.std() * 80**0.5))


def test_class_weights_move_the_boundary():
    y = np.where(a + 0.7 * NOISE > 3.5, "rare", "common")
    weights = None, "balanced", {"rare": (y == "common").sum() / (y == "rare").sum()}
    plain, balanced, named = (
        SymbolicClassifier(class_weight=each, **QUICK).fit(X, y).predict_proba(X)[:, 1] for each in weights
    )
    assert balanced.mean() > plain.mean() + 0.08 and named == pytest.approx(balanced, abs=0.02)
    with pytest.raises(ValueError, match="'rar', which is no class"):
        SymbolicClassifier(class_weight={"rar": 2}).fit(X, y)


def test_without_a_random_state_numpys_seed_holds():
    fronts = []
    for _ in range(2):
        np.random.seed(0)  # noqa: NPY002
        fronts.append(SymbolicRegressor(generations=3, pop_size=30).fit(X, a + NOISE).front_)
    assert fronts[0].equals(fronts[1])


def test_a_bar_is_drawn_on_request_and_then_wiped(capsys):
    SymbolicRegressor(**QUICK).fit(X, a + NOISE)
    assert not capsys.readouterr().err
    SymbolicRegressor(**QUICK).fit(X, a + NOISE, progress=True)
    assert (drawn := capsys.readouterr().err).startswith("\rsearching ###.") and drawn.endswith(" \r")


def test_a_part_of_the_search_can_be_left_out():
    problem = Regression(PRIMITIVES, X, 2 * a / b + 0.01 * NOISE, max_size=20)
    whole, bare = (
        search(problem, generations=1, seed=1, without=parts) for parts in ([], ["power_laws", "refinement"])
    )
    assert list(bare.state.islands) == ["None; a; b"] != list(whole.state.islands)
    assert str(pick(whole).tree) == "2.0*a/b" != str(pick(bare).tree)
    with pytest.raises(ValueError, match="without"):
        search(problem, without=["power laws"])


@pytest.mark.parametrize(
    ("part", "other", "y"),
    [
        ("linear_starts", "short_formulas", 1.7 * a - 2.3 * b + 0.6),
        ("short_formulas", "linear_starts", np.sin(a) * np.exp(-b)),
    ],
)
def test_a_part_of_the_search_finds_its_kind_of_law_at_once(part, other, y):
    primitives = Primitives(["+", "-", "*", "/", "sin", "exp"], ["a", "b"])
    problem, small = Regression(primitives, X, y, max_size=20), partial(recommended, pop_size=4)

    def error(*without):
        found = search(problem, small, generations=1, seed=1, without=["refinement", "power_laws", *without])
        return np.abs(found.trees[0].evaluate(X) - y).max()

    assert error(other) < 1e-6 < error(other, part)


@pytest.mark.parametrize("curve", [np.log(a), a * np.sin(b)])
def test_short_formulas_have_the_best_small_product_plus_a_constant(curve):
    primitives, y = Primitives(["+", "*", "sqrt", "log", "sin"], ["a", "b"]), 150.6 - 0.4 * curve
    found = short_formulas(Regression(primitives, X, y).smooth_target, primitives, 0, longest=4)
    errors = [np.abs(tree_from(tokens, primitives).evaluate(X) - y).max() for tokens in found]
    assert len(found) == 4 and min(errors) < 1e-3 < errors[0]
