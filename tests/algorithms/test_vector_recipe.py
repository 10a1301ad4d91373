import tracemalloc

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman

from pymoo_mogp import PPDNSGA2, Checkpoint, CompiledPM, GreedyRepair, Knapsack, NearMates, recommended, resume
from pymoo_mogp.core import check_part
from pymoo_mogp.core.parts import parts_in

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


def within(problem, budget, **arguments):
    return minimize(problem, recommended(problem, **arguments), ("n_eval", budget), seed=1)


class OnSphere(Problem):
    def __init__(self):
        super().__init__(n_var=5, n_obj=2, n_eq_constr=1, xl=-2, xu=2)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["H"] = -X[:, :2], (X**2).sum(axis=1) - 1


def test_it_crosses_infeasible_regions_that_stop_the_feasibility_rule():
    problem = get_problem("dc2dtlz1", n_var=5)
    assert np.median(within(problem, 15_000).F.sum(axis=1)) < 0.52
    with pytest.warns(UserWarning, match="no feasible"):
        within(problem, 5000, constraint_policy=False, parts={"coordinate_search": None})


def test_a_front_on_an_equality_constraint():
    result = within(OnSphere(), 10_000)
    assert len(result.F) > 80 and np.abs(result.H).max() <= 1e-4 and np.median(np.linalg.norm(result.F, axis=1)) > 0.99


@pytest.mark.parametrize(("name", "budget"), [("rosenbrock", 5000), ("rastrigin", 5000)])
def test_one_objective_with_a_bent_valley_or_many_optima(name, budget):
    assert within(get_problem(name, n_var=5), budget).F[0] < 1e-3


def test_a_small_budget_beats_nsga2_at_a_small_population():
    problem = get_problem("dtlz2")
    fronts = within(problem, 300).F, minimize(problem, NSGA2(20), ("n_eval", 300), seed=1).F
    ours, theirs = (moocore.hypervolume(F, ref=[1.1] * 3) for F in fronts)
    assert ours > 1.2 * theirs


@pytest.mark.parametrize(
    ("termination", "options", "sizes"),
    [
        (("n_eval", 400), {}, (20, 40)),
        (("n_eval", 400), {"pop_size": 50}, (50, 50)),
        (("n_eval", 400), {"sampling": np.random.default_rng(1).random((30, 3))}, (30, 40)),
        (("n_gen", 3), {}, (100, 100)),
    ],
)
def test_the_population_fits_the_budget_unless_it_is_given(termination, options, sizes):
    problem, seen = get_problem("zdt1", n_var=3), []
    for made, passed in ((options, {}), ({}, options)):
        seen.clear()
        minimize(
            problem,
            recommended(problem, **made),
            termination,
            seed=1,
            callback=lambda run: seen.append(len(run.pop)),
            **passed,
        )
        # The last generation may begin just before the population has its full size.
        assert seen[0] == sizes[0] and sizes[1] - 2 * (sizes[0] < sizes[1]) <= max(seen) <= sizes[1]


def test_a_sized_run_resumes_exactly_and_keeps_its_size_under_a_longer_budget(tmp_path):
    problem = get_problem("tnk")
    whole = within(problem, 400)
    broken = recommended(problem).setup(
        problem, termination=("n_eval", 400), seed=1, callback=Checkpoint(tmp_path, generations=1)
    )
    while broken.evaluator.n_eval < 270:
        broken.next()
    broken.callback.folder.unlock()
    assert np.array_equal(resume(tmp_path, problem).F, whole.F)
    for budget in (3500, 3600):
        longer = resume(tmp_path, problem, termination=("n_eval", budget))
        assert (len(longer.pop), longer.algorithm.evaluator.n_eval) == (40, budget)


def test_given_operators_replace_their_own_kind_even_as_attributes():
    problem = get_problem("zdt1")
    given, altered = recommended(problem, selection=NearMates(3), mutation=CompiledPM(7)), recommended(problem)
    altered.selection, altered.mutation, altered.pop_size = NearMates(3), CompiledPM(7), 33
    for algorithm in (given, altered):
        parts = list(parts_in(algorithm.setup(problem, termination=("n_eval", 300)).mating))
        assert [part.eta.value for part in parts if isinstance(part, CompiledPM)] == [7]
        assert [part.selection.k for part in parts if "selection" in vars(part)] == [3] * 3
    assert (given.pop_size, altered.pop_size) == (20, 33)


@pytest.mark.filterwarnings("ignore:no feasible")
@pytest.mark.parametrize(
    "problem", [Mixed(), OnSphere(), get_problem("g1"), TravelingSalesman(np.random.default_rng(1).random((9, 2)))]
)
def test_each_kind_of_recipe_keeps_the_promises_of_a_part(problem):
    assert check_part(recommended(problem, 12), problem) is None
