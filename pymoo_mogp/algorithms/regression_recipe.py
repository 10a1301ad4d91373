"""The recommended recipe for regression."""

from typing import Any

from pymoo.core.problem import Problem

from pymoo_mogp.algorithms.recipe import Wishes
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.operators.local_search.least_squares_fit import LeastSquaresFit
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.tree.guided_mutation import GuidedMutation, can_guide
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.semantic import SemanticSurvival


def regression_recipe(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    selection = wishes.get("selection")
    mutation = wishes.get("mutation", TreeMutation(1.0, constant=0.5, shrink=1.5, insert=1.5))
    matings = [
        GeneticMating(wishes.get("crossover", SubtreeCrossover(1.0, p_function=0.7)), None, selection),
        GeneticMating(None, mutation, selection),
    ]
    if can_guide(problem.primitives):
        matings.append(GeneticMating(None, GuidedMutation(), selection))
    parts = {"mating": MatingMix(matings, [1, 1, 2][: len(matings)]), "survival": SemanticSurvival(**wishes.sorting)}
    if problem.primitives.constants is not None:
        parts["local_search"] = LeastSquaresFit(steps=5, tolerance=0.05, simplify=True)
    if objectives_of(problem).n_fitness == 1 and not wishes.has_restarts:
        parts["restarts"] = Restarts(patience=25)
    return parts
