"""The recommended algorithm for variables other than trees."""

from typing import Any

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.mating.directed import DirectedMating, offers_directed_repair
from pymoo_mogp.operators.selection.near_mates import NearMates
from pymoo_mogp.operators.vector.bit_swap import BitSwap
from pymoo_mogp.operators.vector.bits import BitCrossover, BitFlip
from pymoo_mogp.operators.vector.repair import offers_repair
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival


def vector_recipe(problem: Problem, pop_size: int = 100, repair: Repair | None = None) -> Evolution:
    if variable_kind(problem) == "binary":
        variation = _on_bits(problem, repair)
    else:
        # With few objectives, near mates mostly share a local optimum, and distant ones help to leave it.
        variation = {"selection": NearMates() if problem.n_obj > 3 else None}
    return Evolution(pop_size, survival=HypervolumeSurvival(), repair=repair, count_parents=True, **variation)


def _on_bits(problem: Problem, repair: Repair | None) -> dict[str, Any]:
    is_constrained = problem.has_constraints() or offers_repair(problem) or repair is not None
    # Uniform crossover mixes so thoroughly that it needs nearer mates.
    operators: dict[str, Any] = {
        "crossover": BitCrossover("uniform"),
        "mutation": BitSwap() if is_constrained else BitFlip(),
        "selection": NearMates(25) if problem.n_obj > 1 else None,
    }
    return {"mating": DirectedMating(**operators)} if repair is None and offers_directed_repair(problem) else operators
