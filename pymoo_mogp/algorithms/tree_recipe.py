"""The recommended recipe for trees."""

from typing import Any

from pymoo.core.problem import Problem

from pymoo_mogp.algorithms.recipe import Wishes
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.core.protocols import offered_columns, primitive_sets, smooth_target_of
from pymoo_mogp.operators.local_search.cma_fit import CMAFit
from pymoo_mogp.operators.local_search.least_squares_fit import LeastSquaresFit
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.selection.lexicase import Lexicase
from pymoo_mogp.operators.selection.tournament import Tournament
from pymoo_mogp.operators.tree.guided_mutation import GuidedMutation, can_guide
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.partial_sampling import PartialSampling
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.distinct import DistinctSurvival
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival
from pymoo_mogp.survival.semantic import SemanticSurvival

# Each tuning serves one weighting of the objectives, and with many that is too small a part of the front.
_MOST_OBJECTIVES_TO_TUNE = 3


def tree_recipe(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    n_fitness = objectives_of(problem).n_fitness
    # On the scores of several objectives, lexicase selection would breed only the ends of the front.
    by_case = n_fitness == 1 or "hits" in offered_columns(problem)
    selection = wishes.get("selection", Lexicase(0.7) if by_case else Tournament())
    variations = [
        PartialSampling(p_mutation=0.03, selection=selection),
        GeneticMating(wishes.get("crossover", SubtreeCrossover(1.0, p_function=0.7)), selection=selection),
        GeneticMating(None, wishes.get("mutation", TreeMutation(1.0, constant=2, shrink=1, insert=1)), selection),
    ]
    is_smooth = smooth_target_of(problem) is not None and problem.primitives.constants is not None
    is_guided = is_smooth and n_fitness == 1 and can_guide(problem.primitives)
    if is_guided:
        variations.append(GeneticMating(None, GuidedMutation(tries=16), selection))
    parts: dict[str, Any] = {"mating": MatingMix(variations, [1, 2, 4, 2][: len(variations)]), "count_parents": True}
    if is_smooth:
        parts["local_search"] = LeastSquaresFit(0.5 if is_guided else 0.05, steps=3)
    elif n_fitness <= _MOST_OBJECTIVES_TO_TUNE and any(
        primitives.constants is not None for primitives in primitive_sets(problem)
    ):
        parts["local_search"] = CMAFit()
    if n_fitness > 1 and not wishes.sorting:
        return parts | {"survival": DistinctSurvival(HypervolumeSurvival())}
    # With many objectives there is no one best tree whose stalling could call for a restart.
    if n_fitness == 1 and not wishes.has_restarts:
        # A guided generation spends about ten times the evaluations.
        parts["restarts"] = Restarts(patience=80 if is_guided else 300, revisit=True)
    return parts | {"survival": SemanticSurvival(sharing=False, margin=True, **wishes.sorting)}
