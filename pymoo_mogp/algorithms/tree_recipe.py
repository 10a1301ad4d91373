"""The recommended recipe for trees."""

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.mogp import MOGP
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.mating import BatchMating, RepairedMating
from pymoo_mogp.operators.local_search.least_squares_fit import LeastSquaresFit
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.selection.lexicase import Lexicase
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.partial_sampling import PartialSampling
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.semantic import SemanticSurvival


def tree_recipe(problem: Problem, pop_size: int, repair: Repair | None) -> Evolution:
    selection = Lexicase(0.7)
    variations = [
        PartialSampling(p_mutation=0.03, selection=selection),
        GeneticMating(SubtreeCrossover(1.0, p_function=0.7), selection=selection),
        GeneticMating(None, TreeMutation(1.0, constant=2, shrink=1, insert=1), selection),
    ]
    mating: BatchMating = Restarts(MatingMix(variations, [1, 2, 4]))
    if getattr(problem, "smooth_target", None) is not None and problem.primitives.constants is not None:
        mating = RepairedMating(mating, LeastSquaresFit(0.05, steps=3))
    # With many objectives there is no one best tree whose stalling could call for a restart.
    survival = SemanticSurvival(patience=300 if problem.n_obj == 2 else None, revisit=True)
    return MOGP(pop_size, mating=mating, survival=survival, repair=repair)
