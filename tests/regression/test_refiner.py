import numpy as np
import pytest
from scipy.optimize import curve_fit

from pymoo_mogp import Primitives, Regression
from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.fitting.uncertainty import covariance_root
from pymoo_mogp.regression.power_laws import power_law
from pymoo_mogp.regression.refiner import Refiner
from pymoo_mogp.regression.short_formulas import short_formulas
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.rewriting.tokens import tree_from

PRIMITIVES = Primitives(["+", "-", "*", "/", "square", "sqrt", "exp", "log", "sin", "cos", "tanh"], ["a", "b"])
X = np.random.default_rng(0).uniform(1, 4, (1000, 2))
NOISE = np.random.default_rng(1).normal(size=1000)


def evidence_of(y, n_rows=None):
    return Task(Regression(PRIMITIVES, X, y, repeats=np.full(len(y), (n_rows or len(y)) / len(y)))).evidence


def refined(law, noise, start):
    y = PRIMITIVES.parse(law).evaluate(X)
    refiner = Refiner(Task(Regression(PRIMITIVES, X, y + noise * np.sqrt(np.mean(y**2)) * NOISE)))
    return refiner.rounded(list(refiner.steps(PRIMITIVES.parse(start)))[-1])


@pytest.mark.parametrize(
    ("law", "noise", "start"),
    [
        ("a - b", 0, "-1.0*(b - a + 1e-17)"),
        ("2.0*a/b", 0, "a/(b + 1e-16*exp(a))*1.9999999999999996"),
        ("a + 1e-09", 0, "a + 1e-09"),
        ("a*b", 0.01, "0.999223*(0.0225156*sin(2.94201*b) + a*b) + 0.00525689"),
        ("sin(a - b)", 0.01, "0.99*cos(1.56 - 1.01*a + 0.995*b) + 0.01"),
        ("a/(6.283185307179586*b)", 0.01, "0.16*a/(b + 0.01)"),
        ("exp(-0.5*square(a))", 0.1, "1.1*exp(-0.52*square(a + 0.01)) + 0.001"),
        ("a*sqrt(a)", 0.01, "exp(1.49*log(a) + 0.01)"),
    ],
)
def test_only_what_the_data_support_is_left(law, noise, start):
    assert str(refined(law, noise, start)) == law


def test_constants_that_are_not_round_stay_and_equal_ones_are_joined():
    assert refined("2.03*a*b + 0.37", 0.01, "2.1*a*b + 0.3").constants == pytest.approx([2.03, 0.37], abs=0.01)
    assert refined("1.234*(a + sin(b))", 0.01, "1.2*a + 1.3*sin(b)").constants == pytest.approx([1.234], abs=0.002)


@pytest.mark.parametrize(("n_rows", "picked"), [(200, 0), (10_000, 1)])
def test_a_slightly_better_curve_wins_only_with_many_rows(n_rows, picked):
    evidence = evidence_of(X[:, 0] + 0.2 * np.sin(X[:, 1]) + NOISE, n_rows=n_rows)
    assert evidence.lengths([*map(PRIMITIVES.parse, ["a + 0.081", "a + 0.201*sin(b)"])]).argmin() == picked


@pytest.mark.parametrize(
    ("calm", "wild"),
    [("a + 0.011*sin(1.3*b)", "a + 0.011*sin(1300.1*b)"), ("a + 1.1e-30*exp(1.1*b)", "a + 1.1e-30*exp(16.1*b)")],
)
def test_a_wild_formula_loses_to_a_calm_one(calm, wild):
    lengths = evidence_of(X[:, 0] + NOISE).lengths([*map(PRIMITIVES.parse, [calm, wild])])
    assert lengths[1] > lengths[0] + 10


def fitted_with_errors(problem, text):
    target = problem.smooth_target
    tree = fit_constants(target, 40, 1e-9, np.array([(PRIMITIVES.parse(text), False)], object))["trees"][0]
    return tree.constants, np.linalg.norm(
        covariance_root(target, np.ones(len(target.y)), tree, np.ones(len(tree.constants), bool)), axis=1
    )


def test_standard_errors_are_those_of_curve_fit():
    y = 1.7 * np.exp(0.3 * X[:, 0]) + 0.2 * NOISE
    values, variances = curve_fit(lambda a, c, k: c * np.exp(k * a), X[:, 0], y)
    found = fitted_with_errors(Regression(PRIMITIVES, X, y), "1.5*exp(0.2*a)")
    np.testing.assert_allclose(found, [values, np.sqrt(np.diag(variances))], rtol=1e-4)


def pinball(y, predicted):
    return np.maximum(0.9 * (y - predicted), 0.1 * (predicted - y))


@pytest.mark.parametrize("loss", ["mae", "huber", "relative", "log", pinball])
def test_standard_errors_match_the_scatter_of_repeated_experiments(loss):
    results = []
    for noise in np.random.default_rng(2).normal(0, 0.05, (60, 1000)):
        settings = {"loss": loss, "huber_delta": 0.1 if loss == "huber" else None}
        results.append(fitted_with_errors(Regression(PRIMITIVES, X, 1.7 * X[:, 0] * (1 + noise), **settings), "1.5*a"))
    values, errors = np.array(results)[:, :, 0].T
    assert errors.mean() == pytest.approx(values.std(), rel=0.3)
    assert values.mean() == pytest.approx(1.7 * (1 + 0.05 * 1.2816) if loss is pinball else 1.7, rel=0.01)


def test_a_power_law_shows_its_factor_and_its_index():
    rows = np.random.default_rng(3).uniform(1, 3, (1000, 5))
    y = rows[:, 0] ** 2 / np.sqrt(rows[:, 1]) * np.tanh(rows[:, 2] / rows[:, 3]) * (1 + 0.01 * NOISE)
    law = power_law(rows, y, np.ones(1000), np.empty((0, 5)))
    assert law.is_telling and law.is_separable.tolist() == [True, True, False, False, True]
    assert law.exponents[law.is_separable] == pytest.approx([2, -0.5, 0], abs=0.02)
    assert (law.inner * law.inner[2]).tolist() == [0, 0, 1, -1, 0]
    assert not power_law(rows, rows.sum(axis=1) + NOISE, np.ones(1000), np.empty((0, 5))).is_telling


@pytest.mark.parametrize("law", ["(1 - a)/sqrt(1 + square(b))", "b*exp(-1.0*a)", "3.7*a*b + 1.9*sin(a)"])
def test_short_laws_are_among_those_tried_first(law):
    y = PRIMITIVES.parse(law).evaluate(X)
    found = short_formulas(Regression(PRIMITIVES, X, y + 0.01 * y.std() * NOISE).smooth_target, PRIMITIVES, 6)
    assert min(np.std(tree_from(tokens, PRIMITIVES).evaluate(X) - y) for tokens in found) < 0.002 * y.std()


def test_rounding_never_ruins_a_fit(monkeypatch):
    tree = PRIMITIVES.parse("2.001*a + 3.7")
    refiner = Refiner(Task(Regression(PRIMITIVES, X, tree.evaluate(X) + 0.05 * NOISE)))
    assert refiner.rounded(tree).constants[0] == 2
    monkeypatch.setattr(refiner, "fitted", lambda trees: [PRIMITIVES.parse("2*a + 9.7")])
    assert refiner.rounded(tree) == tree
