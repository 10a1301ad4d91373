"""The recommended recipe for regression."""

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.mogp import MOGP
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.mating import BatchMating, RepairedMating
from pymoo_mogp.operators.local_search.least_squares_fit import LeastSquaresFit
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.tree.guided_mutation import GuidedMutation, can_guide
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.semantic import SemanticSurvival


def regression_recipe(problem: Problem, pop_size: int, repair: Repair | None) -> Evolution:
    matings = [
        GeneticMating(SubtreeCrossover(1.0, p_function=0.7)),
        GeneticMating(None, TreeMutation(1.0, constant=0.5, shrink=1.5, insert=1.5)),
    ]
    if can_guide(problem.primitives):
        matings.append(GeneticMating(None, GuidedMutation()))
    breeding: BatchMating = Restarts(MatingMix(matings, [1, 1, 2][: len(matings)]))
    if problem.primitives.constants is not None:
        breeding = RepairedMating(breeding, LeastSquaresFit(steps=5, tolerance=0.05, simplify=True))
    survival = SemanticSurvival(patience=25 if problem.n_obj == 2 else None)
    return MOGP(pop_size, mating=breeding, survival=survival, repair=repair)
