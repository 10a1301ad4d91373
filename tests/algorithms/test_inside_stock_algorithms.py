import numpy as np
import plain
import pytest
from pymoo.algorithms.moo.age import AGEMOEA
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import pymoo_mogp as mogp

DIRECTIONS = get_reference_directions("das-dennis", 2, n_partitions=23)
SIZED = [NSGA2, SPEA2, SMSEMOA, AGEMOEA]
VARIATIONS = {
    "ps": lambda: {"crossover": mogp.PartialSamplingCrossover(), "mutation": mogp.TreeMutation()},
    "subtree": lambda: {"crossover": mogp.SubtreeCrossover(), "mutation": mogp.TreeMutation()},
    "mating": lambda: {"mating": mogp.EliminationOfDuplicates(mogp.PartialSampling())},
}


@pytest.mark.parametrize(
    ("kind", "variation"),
    [(kind, name) for kind in (*SIZED, NSGA3, RVEA, MOEAD) for name in VARIATIONS if (kind, name) != (MOEAD, "mating")],
)
def test_stock_algorithms_evolve_trees(kind, variation):
    problem, parts = mogp.Spiral(max_size=40), VARIATIONS[variation]()
    if kind is not MOEAD:
        parts["eliminate_duplicates"] = mogp.TreeDuplicateElimination()
    algorithm = kind(24 if kind in SIZED else DIRECTIONS, sampling=mogp.TreeSampling(), **parts)
    result = minimize(problem, algorithm, ("n_gen", 12), seed=1)
    np.testing.assert_array_equal(result.F, problem.evaluate(result.X))
    assert result.algorithm.evaluator.n_eval > 200
    for tree in result.pop.get("X")[:, 0]:
        plain.assert_valid(tree, 40)
    if kind is not MOEAD and variation != "mating":
        assert len(set(result.pop.get("X")[:, 0])) == len(result.pop)


@pytest.mark.parametrize("problem", [mogp.Spiral(), mogp.SpiralByRing()])
def test_the_structural_survival_inside_nsga2(problem):
    parts = {"sampling": mogp.TreeSampling(), "eliminate_duplicates": mogp.TreeDuplicateElimination()}
    algorithm = NSGA2(30, mating=mogp.PartialSampling(), survival=mogp.StructuralSurvival(), **parts)
    plain.assert_sound_result(minimize(problem, algorithm, ("n_gen", 90), seed=1), problem)


@pytest.mark.parametrize("survival", [{}, {"survival": mogp.PartialDominanceSurvival(interval=7)}])
def test_partial_dominance_and_eod_inside_nsga2(survival):
    problem = mogp.Knapsack.random(20, 5, style="zitzler-thiele")
    repaired = mogp.RepairedMating(mogp.GeneticMating(mogp.BitCrossover(), mogp.BitFlip()), mogp.GreedyRepair())
    parts = {"sampling": BinaryRandomSampling(), "repair": mogp.GreedyRepair(), **survival}
    result = minimize(problem, NSGA2(30, mating=mogp.EliminationOfDuplicates(repaired), **parts), ("n_gen", 40), seed=1)
    plain.assert_sound_result(result, problem)
    assert np.isfinite(result.pop.get("F")).all() and result.algorithm.evaluator.n_eval < 30 * 40


def test_moead_on_the_knapsack_without_constraints():
    problem = mogp.Knapsack.random(40, 2, style="zitzler-thiele")
    parts = {"sampling": BinaryRandomSampling(), "crossover": mogp.BitCrossover(), "mutation": mogp.BitFlip()}
    algorithm = MOEAD(DIRECTIONS, repair=mogp.GreedyRepair(), **parts)
    plain.assert_sound_result(minimize(problem.without_constraints(), algorithm, ("n_gen", 10), seed=1), problem)


def test_ppdnsga2_evolves_trees():
    problem = mogp.SpiralByRing(2)
    plain.assert_sound_result(minimize(problem, mogp.PPDNSGA2(20), ("n_gen", 10), seed=1), problem)


@pytest.mark.parametrize("kind", [NSGA2, SPEA2, RVEA, MOEAD])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_non_finite_trees_lose_in_stock_algorithms(kind, bad):
    problem = mogp.TreeProblem(mogp.Primitives(), lambda tree: bad if "x" in tree.labels() else tree.depth, max_size=9)
    parts = VARIATIONS["ps"]() | ({} if kind is MOEAD else {"eliminate_duplicates": mogp.TreeDuplicateElimination()})
    algorithm = kind(24 if kind in SIZED else DIRECTIONS, sampling=mogp.TreeSampling(), **parts)
    assert np.isfinite(problem.evaluate(minimize(problem, algorithm, ("n_gen", 8), seed=1).X)).all()
