import tracemalloc

import moocore
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman

from pymoo_mogp import PPDNSGA2, GreedyRepair, Knapsack, recommended

pytestmark = pytest.mark.filterwarnings("error")


class Function(Problem):
    def __init__(self, function, n_var, n_obj, xl=0, xu=1, **arguments):
        super().__init__(n_var=n_var, n_obj=n_obj, xl=xl, xu=xu, **arguments)
        self.function, self.calls = function, 0

    def _evaluate(self, X, out, *args, **kwargs):
        self.calls += len(X)
        out["F"] = self.function(X)


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"x": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9)), "b": Binary(), "c": Choice(options=["u", "v"])}
        super().__init__(vars=kinds, n_obj=2)

    def _evaluate(self, X, out, *args, **kwargs):
        excess = abs(X["n"] - 4) + X["b"] + (X["c"] == "u")
        out["F"] = [X["x"] + excess, 1 - X["x"] + excess]


def solve(problem, generations, pop_size=40, **arguments):
    return minimize(problem, recommended(problem, pop_size, **arguments), ("n_gen", generations), seed=1)


def test_real_variables_reach_every_corner_of_a_concave_front():
    F = solve(get_problem("dtlz2", n_var=12, n_obj=8), 150, 60).F
    assert np.median(np.linalg.norm(F, axis=1)) < 1.01
    assert (F.max(axis=0) > 0.95).all()


@pytest.mark.parametrize(("name", "volume"), [("zdt1", 0.85), ("zdt2", 0.52), ("zdt3", 1.3)])
def test_convex_concave_and_broken_fronts(name, volume):
    assert moocore.hypervolume(solve(get_problem(name, n_var=6), 120).F, ref=[1.1, 1.1]) > volume


def test_one_objective_with_the_default_termination():
    problem = get_problem("sphere", n_var=3)
    assert minimize(problem, recommended(problem, 20), seed=1).F[0] < 1e-4


def test_fifty_objectives():
    F = solve(get_problem("dtlz2", n_var=54, n_obj=50), 60, 100).F
    assert len(F) == 100 and np.median(np.linalg.norm(F, axis=1)) < 1.1


def test_integers():
    problem = Function(lambda X: np.column_stack([(X**2).sum(1), ((X - 2) ** 2).sum(1)]), 3, 2, -20, 20, vtype=int)
    X = solve(problem, 60).X
    assert X.dtype.kind == "i" and X.min() == 0 and X.max() == 2


def test_bits_without_constraints():
    problem = Function(lambda X: np.column_stack([X.sum(1), (~X).sum(1)]), 20, 2, vtype=bool)
    assert len(set(solve(problem, 100).F[:, 0])) == 21


def test_permutations():
    angles = np.random.default_rng(1).permutation(10) * np.pi / 5
    result = solve(TravelingSalesman(np.column_stack([np.sin(angles), np.cos(angles)])), 60)
    assert result.F[0] == pytest.approx(20 * np.sin(np.pi / 10))


def test_mixed_variables():
    np.testing.assert_allclose(solve(Mixed(), 25, 20).F.sum(axis=1), 1)


def test_constraints():
    result = solve(get_problem("tnk"), 60)
    assert len(result.F) > 30 and (result.G <= 0).all() and np.linalg.norm(result.F, axis=1).max() < 1.1


@pytest.mark.parametrize("spoiler", [np.nan, np.inf, 1e300])
def test_failed_evaluations_and_a_constant_objective(spoiler):
    def objectives(X):
        second = np.where((X[:, 1] > 0.6) | (X[:, 0] < 0.1), spoiler, 1 - X[:, 0] + X[:, 1])
        return np.column_stack([X[:, 0], second, np.ones(len(X))])

    problem = Function(objectives, 2, 3)
    result = solve(problem, 60)
    F = result.F[result.F[:, 1] < 9]
    assert len(F) > 30 and np.median(F.sum(axis=1)) < 2.01 and np.diff(np.sort(F[:, 0])).max() < 0.1
    assert problem.calls == result.algorithm.evaluator.n_eval


@pytest.mark.parametrize("pop_size", [2, 3])
def test_tiny_populations(pop_size):
    assert len(solve(Knapsack.random(30, 6, 1, "zitzler-thiele"), 10, pop_size).pop) == pop_size


def test_a_large_population_needs_no_table_of_all_pairs():
    problem = get_problem("dtlz2", n_var=12, n_obj=10)
    solve(problem, 2)
    tracemalloc.start()
    result = solve(problem, 2, 10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(result.pop) == 10_000 and peak < 300e6


def test_on_a_knapsack_its_own_repair_beats_a_given_one_which_beats_the_paper():
    problem = Knapsack.random(200, 4, 1, "zitzler-thiele")
    own, given = solve(problem, 150), solve(problem, 150, repair=GreedyRepair())
    paper = minimize(problem, PPDNSGA2(40), ("n_gen", 150), seed=1)
    volumes = [moocore.hypervolume(result.F, ref=np.zeros(4)) for result in (own, given, paper)]
    assert volumes == sorted(volumes, reverse=True)
    assert (own.G <= 0).all() and given.pop[0].get("direction") is None
    np.testing.assert_array_equal(own.X, solve(problem, 150).X)
