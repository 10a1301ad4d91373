"""Brings a checkpoint of format 1 up to format 2. There the survival held the elite and the state of restarts."""

from typing import Any

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.core.parts import parts_in
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival
from pymoo_mogp.survival.semantic import SemanticSurvival

_OF_RESTARTS = ("best", "idle", "n_restarts", "size_limit")
# In release 0.1 these survivals were those of `recommended`.
_OF_RECIPES = ("HypervolumeSurvival", "SemanticSurvival")


def recipe_of(snapshot: dict[str, Any]) -> dict[str, Any] | None:
    """What `recommended` was given, if it made the saved algorithm."""
    if snapshot["format"] > 1:
        return snapshot["recipe"]
    arguments = snapshot["algorithm"]["arguments"]
    if (arguments.get("survival") or {}).get("name") not in _OF_RECIPES:
        return None
    return {name: arguments[name] for name in ("pop_size", "repair") if arguments.get(name) is not None}


def migrated(snapshot: dict[str, Any], algorithm: Evolution) -> dict[str, Any]:
    """`algorithm` is the one that will go on, set up."""
    if snapshot["format"] > 1:
        return snapshot
    states = {kind: [dict(state) for state in saved] for kind, saved in snapshot["states"].items()}
    elite = None
    for part in parts_in(algorithm.survival):
        for state in states.get(type(part).__name__, ()):
            if isinstance(part, PartialDominanceSurvival):
                elite = state.pop("archive", None) or elite
            if isinstance(part, SemanticSurvival):
                of_restarts = {name: state.pop(name) for name in _OF_RESTARTS if name in state}
                if algorithm.restarts is not None:
                    states.setdefault(type(algorithm.restarts).__name__, [{}])[0].update(of_restarts)
    return snapshot | {"states": states, "elite": elite, "digests": {}}
