import pickle

import numpy as np
import plain
import pytest
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

from pymoo_mogp import MOGP, PPDNSGA2, Knapsack, Primitives, Spiral, TreeProblem, recommended

BUILDERS = [lambda problem, size=20: PPDNSGA2(size), lambda problem, size=20: recommended(problem, size)]
either_algorithm = pytest.mark.parametrize("build", BUILDERS, ids=["paper", "recommended"])


class Given(Problem):
    def __init__(self, objectives, constraint=None, n_obj=3, **kwargs):
        super().__init__(
            **{"n_var": 3, "xl": 0, "xu": 1} | kwargs, n_obj=n_obj, n_ieq_constr=int(constraint is not None)
        )
        self.objectives, self.constraint = objectives, constraint

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = self.objectives(X.astype(float))
        if self.constraint:
            out["G"] = self.constraint(X)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("build", [*BUILDERS, lambda problem: PPDNSGA2(20, survival=RankAndCrowding())])
def test_a_non_finite_objective_never_wins(bad, build):
    problem = Given(lambda X: np.column_stack([X[:, 1], np.where(X[:, 0] < 0.5, bad, X[:, 0]), 1 - X[:, 1]]))
    result = minimize(problem, build(problem), ("n_gen", 20), seed=1)
    plain.assert_sound_result(result, problem)
    assert (result.pop.get("X")[:, 0] >= 0.5).all()


@either_algorithm
def test_nothing_finite(build):
    problem = Given(lambda X: X * np.nan)
    with pytest.warns(UserWarning, match="no individual has finite objectives"):
        assert minimize(problem, build(problem), ("n_gen", 5), seed=1).F is None


@either_algorithm
def test_nothing_feasible(build):
    problem = Given(lambda X: X, lambda X: np.where(X[:, 1] < 0.5, np.nan, 1 + X[:, 0]))
    with pytest.warns(UserWarning, match="no feasible point"):
        assert minimize(problem, build(problem), ("n_gen", 5), seed=1).F is None
    nearest = minimize(problem, build(problem), ("n_gen", 40), seed=1, return_least_infeasible=True)
    assert 1 <= nearest.CV.item() < 1.02


@either_algorithm
@pytest.mark.parametrize("termination", [("n_gen", 200), ("n_eval", 10**4)])
def test_a_search_space_smaller_than_the_population(build, termination):
    problem = Given(lambda X: np.column_stack([X @ [1, 2, 4], -X @ [1, 2, 4]]), n_obj=2, vtype=bool)
    with pytest.warns(UserWarning, match="search space may be smaller"):
        result = minimize(problem, build(problem), termination, seed=1)
    assert sorted(result.F[:, 0]) == list(range(8))


@pytest.mark.parametrize("build", [lambda problem: MOGP(), recommended])
@pytest.mark.filterwarnings("ignore:the run ends")
def test_a_space_of_three_trees(build):
    problem = TreeProblem(Primitives(["+"], ["x"], None), lambda outputs: outputs[0], [[1.0]], max_size=3)
    assert {str(tree) for tree in minimize(problem, build(problem), ("n_eval", 500), seed=1).X[:, 0]} == {"x", "x + x"}


@either_algorithm
def test_constant_objectives(build):
    problem = Given(lambda X: X * [1, 0, 0])
    assert minimize(problem, build(problem), ("n_gen", 40), seed=1).F.max() < 0.01
    flat = Given(lambda X: X * 0)
    assert not minimize(flat, build(flat), ("n_gen", 10), seed=1).F.any()


@pytest.mark.parametrize(
    "build", [*BUILDERS, lambda problem, size: MOGP(size) if problem.n_var == 1 else PPDNSGA2(size)]
)
@pytest.mark.parametrize("problem", [Spiral(), Knapsack.random(50, 4)])
def test_a_population_of_two(build, problem):
    plain.assert_sound_result(minimize(problem, build(problem, 2), ("n_gen", 100), seed=1), problem)


def test_an_exception_names_the_tree_and_the_run_goes_on_unchanged():
    seen = []

    def goodness(tree):
        seen.append(tree)
        if len(seen) == 50:
            raise RuntimeError("the simulator crashed")
        return tree.depth

    problem = TreeProblem(Primitives(), goodness)
    with pytest.raises(RuntimeError, match="simulator crashed") as caught:
        minimize(problem, MOGP(20), ("n_gen", 8), seed=1)
    assert caught.value.__notes__[0].endswith(str(seen[-1]))
    resumed = caught.value.algorithm.run()
    assert list(resumed.pop.get("X")) == list(minimize(problem, MOGP(20), ("n_gen", 8), seed=1).pop.get("X"))


def test_an_exception_names_the_vector():
    seen = []
    problem = FunctionalProblem(2, [sum, lambda x: seen.append(x.copy()) or 1 / (30 - len(seen))], xl=0, xu=1)
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(problem, PPDNSGA2(20), ("n_gen", 5), seed=1)
    assert repr(seen[-1]) in caught.value.__notes__[0]
    assert len(caught.value.algorithm.pop) == 20


def test_a_problem_without_bounds():
    with pytest.raises(ValueError, match="no finite bounds"):
        minimize(Given(lambda X: X, xl=None, xu=None), PPDNSGA2(), ("n_gen", 2))


@pytest.mark.filterwarnings("ignore:the default termination")
def test_a_start_without_a_finite_point_under_the_default_termination():
    problem = Given(lambda X: np.where(X[:, :1] < 0.99, np.nan, X))
    result = minimize(
        problem, PPDNSGA2(6, sampling=np.full((6, 3), 0.9) + np.arange(6)[:, None] / 100), seed=1, verbose=True
    )
    assert (result.X[:, 0] >= 0.99).all()


def test_an_exception_can_leave_a_worker():
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(TreeProblem(Primitives(), lambda tree: 1 / 0), MOGP(5), ("n_gen", 2))
    assert isinstance(caught.value.algorithm, MOGP)
    assert pickle.loads(pickle.dumps(caught.value)).__notes__ == caught.value.__notes__


def test_a_subset_that_is_too_large_costs_no_evaluation():
    with pytest.raises(ValueError, match="r = 4 exceeds the 3"):
        minimize(TreeProblem(Primitives(), lambda tree: 1 / 0), MOGP(r=4), ("n_gen", 2))


@either_algorithm
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:the run ends")
def test_integers_keep_within_bounds_that_are_not_whole(build):
    seen = []
    problem = Given(lambda X: seen.append(X) or X * [1, -1, 1], vtype=int, xl=[0.3, -6.7, -2], xu=[5.7, -2.4, 2])
    assert minimize(problem, build(problem), ("n_gen", 30), seed=1).X.tolist() == [[1, -3, -2]]
    assert np.vstack(seen).min(axis=0).tolist() == [1, -6, -2] and np.vstack(seen).max(axis=0).tolist() == [5, -3, 2]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Given(None, xl=[0, 2, 0]), "variable 1 has no value from its lower bound 2 up to its upper 1"),
        (Given(None, vtype=int, xl=0.2, xu=0.8), "variable 0 has no whole number"),
        (Problem(vars={"width": Real()}), "variable 'width' has no finite bounds"),
        (Problem(vars={"count": Integer(bounds=(5, 1))}), "variable 'count' has no whole number"),
    ],
)
def test_bounds_that_cannot_be_sampled_name_the_variable(problem, message):
    with pytest.raises(ValueError, match=message):
        minimize(problem, PPDNSGA2(), ("n_gen", 2))
