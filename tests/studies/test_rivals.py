import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Real
from pymoo.problems import get_problem

from pymoo_mogp import Knapsack, Primitive, Primitives, Spiral, TreeProblem
from pymoo_mogp.operators.defaults import default_operators
from pymoo_mogp.studies import Budget, Recipe, Study
from pymoo_mogp.studies.directions import reference_directions
from pymoo_mogp.studies.execution import perform
from pymoo_mogp.studies.plan import Plan
from pymoo_mogp.studies.saved_runs import decode_run

RECIPES = {
    "nsga2": {},
    "nsga3": {},
    "moead": {"decomposition": "weighted-sum", "parallel": True},
    "ppdnsga2": {"schedule": "fixed", "r": "all"},
    "recommended": {"repair": "shared"},
    "pymoo.algorithms.moo.spea2:SPEA2": {},
}


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(vars={"x": Real(bounds=(0, 1)), "extra": Choice(options=[0, 1])}, n_obj=2)

    def _evaluate(self, X, out, **kwargs):
        out["F"] = [X["x"], 1 - X["x"] + X["extra"]]


def run_once(problem, recipe):
    outcome = perform(Plan(Study({"p": problem}, {"a": recipe}, 1, Budget(generations=4))).task(("p", "a", 1)))
    assert not outcome.error, outcome.details
    return decode_run(outcome.content)


@pytest.mark.parametrize("kind", RECIPES)
def test_every_kind_gives_feasible_knapsacks(kind):
    problem = Knapsack.random(n_items=300, n_obj=3, seed=1)
    run = run_once(problem, Recipe(kind, pop_size=10, **RECIPES[kind]))
    F, G = problem.evaluate(run.X)
    assert len(F)
    assert (G <= 0).all()
    np.testing.assert_allclose(F, run.F)
    assert run.generations == 4
    assert run.evaluations <= 40


@pytest.mark.parametrize("kind", ["nsga2", "nsga3", "moead", "mogp", "recommended"])
def test_every_kind_gives_formulas_that_match_the_front(kind):
    problem = Spiral()
    run = run_once(problem, Recipe(kind, pop_size=10))
    trees = np.array([[problem.primitives.parse(formula)] for formula in run.formulas])
    np.testing.assert_array_equal(problem.evaluate(trees), run.F)
    assert ("first_front" in run.trace[0].statistics) == (kind in ("mogp", "recommended"))


@pytest.mark.parametrize("kind", ["nsga2", "nsga3", "moead"])
def test_rivals_share_the_repair_and_take_a_crossover(kind):
    problem = Knapsack.random(n_items=20, n_obj=2, seed=1)
    algorithm = Recipe(kind, pop_size=10, crossover="uniform")(problem)
    assert type(algorithm.repair) is type(default_operators(problem).repair)
    assert (algorithm.mating.crossover.kind, algorithm.pop_size) == ("uniform", 10)


def test_nsga3_keeps_its_published_operators_on_real_variables():
    problem = get_problem("dtlz2")
    stock, shared = (Recipe("nsga3", pop_size=10, operators=choice)(problem) for choice in (None, "shared"))
    assert stock.mating.crossover.eta.value == 30
    assert shared.mating.crossover.eta.value == default_operators(problem).crossover.eta.value


def test_moead_refuses_constraints_that_it_would_ignore():
    with pytest.raises(ValueError, match="MOEA/D takes constraints only"):
        run_once(get_problem("bnh"), Recipe("moead", pop_size=10))


@pytest.mark.parametrize(("n_obj", "count"), [(2, 7), (3, 10), (7, 13)])
def test_there_are_as_many_directions_as_asked(n_obj, count):
    directions = reference_directions(n_obj, count)
    assert np.unique(directions, axis=0).shape == (count, n_obj)
    np.testing.assert_allclose(directions.sum(axis=1), 1)


@pytest.mark.parametrize("kind", ["nsga2", "nsga3", "ppdnsga2"])
def test_mixed_variables_run_and_keep_no_x(kind):
    run = run_once(Mixed(), Recipe(kind, pop_size=10))
    assert (run.X, run.F.shape[1], run.generations) == (None, 2, 4)


def test_a_tree_problem_with_a_users_functions_keeps_its_key_after_use():
    primitives = Primitives(["+", Primitive("twice", lambda a: 2 * a, compile=False)], ["x"])
    problem = TreeProblem(primitives, lambda outputs: -abs(outputs - 4).sum(), X=[[2.0]])
    before = run_once(problem, Recipe("mogp", pop_size=10))
    problem.evaluate(np.array([[primitives.parse("twice(x)")]]))
    after = run_once(problem, Recipe("mogp", pop_size=10))
    assert (after.key, after.formulas) == (before.key, before.formulas)


def test_the_papers_spellings_name_the_same_kinds():
    assert [Recipe(name).kind for name in ("NSGA-II", "NSGA-III", "MOEA/D")] == ["nsga2", "nsga3", "moead"]


def test_moead_by_import_path_gets_the_shared_operators():
    problem = Knapsack.random(20, 2)
    algorithm = Recipe("pymoo.algorithms.moo.moead:MOEAD", pop_size=10)(problem)
    assert type(algorithm.repair) is type(default_operators(problem).repair)
