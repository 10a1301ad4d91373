"""The recommended recipe for trees."""

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.mogp import MOGP
from pymoo_mogp.operators.genetic_mating import GeneticMating
from pymoo_mogp.operators.least_squares_fit import LeastSquaresFit
from pymoo_mogp.operators.lexicase import Lexicase
from pymoo_mogp.operators.mating import RepairedMating
from pymoo_mogp.operators.mating_mix import MatingMix
from pymoo_mogp.operators.partial_sampling import PartialSampling
from pymoo_mogp.operators.restarts import Restarts
from pymoo_mogp.operators.subtree_crossover import SubtreeCrossover
from pymoo_mogp.operators.tree_mutation import TreeMutation
from pymoo_mogp.survival.semantic import SemanticSurvival


def tree_recipe(problem: Problem, pop_size: int, repair: Repair | None) -> Evolution:
    mutation = TreeMutation(1.0, constant=2, shrink=1, insert=1)
    mating = MatingMix(
        [
            PartialSampling(p_mutation=0.02, selection=Lexicase()),
            GeneticMating(SubtreeCrossover(1.0, p_function=0.7), selection=Lexicase()),
            GeneticMating(None, mutation, Lexicase()),
        ],
        [1, 1, 2],
    )
    breeding = Restarts(mating)
    target = getattr(problem, "smooth_target", None)
    if target is not None and target.exact and problem.primitives.constants is not None:
        breeding = RepairedMating(breeding, LeastSquaresFit())
    survival = SemanticSurvival(patience=500 if problem.n_obj == 2 else None)
    return MOGP(pop_size, mating=breeding, survival=survival, repair=repair)
