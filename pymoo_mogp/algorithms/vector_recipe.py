"""The recommended algorithm for variables other than trees."""

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.operators.bits import BitCrossover
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.near_mates import NearMates
from pymoo_mogp.survival.contribution_survival import ContributionSurvival


def vector_recipe(problem: Problem, pop_size: int = 100, repair: Repair | None = None) -> Evolution:
    return Evolution(
        pop_size,
        survival=ContributionSurvival(),
        selection=NearMates(),
        crossover=BitCrossover("uniform") if variable_kind(problem) == "binary" else None,
        repair=repair,
        count_parents=True,
    )
