"""The recommended algorithm for variables other than trees."""

from typing import Any

from pymoo.core.problem import Problem

from pymoo_mogp.algorithms.recipe import VARIATION, Wishes
from pymoo_mogp.core.protocols import offers_directed_repair, offers_repair
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.mating.directed import DirectedMating
from pymoo_mogp.operators.selection.near_mates import NearMates
from pymoo_mogp.operators.vector.bit_swap import BitSwap
from pymoo_mogp.operators.vector.bits import BitCrossover, BitFlip
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival


def vector_recipe(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    if variable_kind(problem, wishes.get("sampling")) == "binary":
        variation = _on_bits(problem, wishes)
    else:
        # With few objectives, near mates mostly share a local optimum, and distant ones help to leave it.
        variation = {name: wishes.get(name) for name in VARIATION}
        variation["selection"] = wishes.get("selection", NearMates() if problem.n_obj > 3 else None)
    survival = PartialDominanceSurvival(**wishes.sorting) if wishes.sorting else HypervolumeSurvival()
    return {"survival": survival, "count_parents": True, **variation}


def _on_bits(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    repair = wishes.get("repair")
    is_constrained = problem.has_constraints() or offers_repair(problem) or repair is not None
    # Uniform crossover mixes so thoroughly that it needs nearer mates.
    operators: dict[str, Any] = {
        "crossover": BitCrossover("uniform"),
        "mutation": BitSwap() if is_constrained else BitFlip(),
        "selection": NearMates(25) if problem.n_obj > 1 else None,
    }
    operators = {name: wishes.get(name, operator) for name, operator in operators.items()}
    return {"mating": DirectedMating(**operators)} if repair is None and offers_directed_repair(problem) else operators
