"""The checks of an algorithm's settings, whether they come as arguments, attributes or keywords to `minimize`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp._checks import flag, instance_of, whole_number
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.algorithms.start_points import checked_sampling
from pymoo_mogp.core.constraints import ConstraintPolicy
from pymoo_mogp.core.history import MOST_REMEMBERED
from pymoo_mogp.core.parts import holds
from pymoo_mogp.core.preferences import checked_points
from pymoo_mogp.core.selection import checked_selection
from pymoo_mogp.core.survival import BatchSurvival
from pymoo_mogp.operators.mating.restarts import Restarts

MAX_POP_SIZE = 50_000
# The parts that False turns off.
OPTIONAL = {
    "repair": Repair,
    "local_search": Repair,
    "restarts": Restarts,
    "constraint_policy": ConstraintPolicy,
    "sizing": PopulationSizing,
}
KINDS = OPTIONAL | {"mating": InfillCriterion, "survival": Survival, "crossover": Crossover, "mutation": Mutation}
# The settings from which a mating and a survival are made, unless one is given whole.
DETAILS = {
    "mating": ("selection", "crossover", "mutation", "variation", "p_met", "p_t"),
    "survival": ("n_objectives", "ranking", "distance", "schedule", "r", "interval", "n_elites", "hall_size"),
}


def _elimination(name: str, value: Any) -> Any:
    if isinstance(value, DuplicateElimination):
        return False if isinstance(value, NoDuplicateElimination) else value
    return flag(name, value)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **{name: partial(instance_of, kind=kind) for name, kind in KINDS.items()},
    "pop_size": partial(whole_number, low=2, high=MAX_POP_SIZE),
    "n_offsprings": partial(whole_number, low=1, high=MAX_POP_SIZE),
    "horizon": partial(whole_number, low=1),
    "remember": partial(whole_number, low=1, high=MOST_REMEMBERED),
    "sampling": lambda _, value: checked_sampling(value),
    "selection": lambda _, value: checked_selection(value),
    "ref_points": lambda _, value: checked_points(value),
    "eliminate_duplicates": _elimination,
    "count_parents": flag,
}


def checked(name: str, value: Any) -> Any:
    """The value as it is kept. A detail that is not checked here is checked by the part that is made from it."""
    is_unset = value is None or (value is False and name in OPTIONAL)
    return value if is_unset or name not in _CHECKS else _CHECKS[name](name, value)


def refuse_beside(whole: str, **details: Any) -> None:
    """A setting that another would override is an error, not something to ignore."""
    for name, value in details.items():
        if value is not None:
            raise ValueError(f"{name} has no effect beside {whole}; give it to that, or leave one of them out")


def check_together(settings: Mapping[str, Any]) -> None:
    """`settings` are those of `Evolution`, as a class or a recipe has chosen them."""
    for name in ("pop_size", "survival"):
        if settings[name] is None:
            raise TypeError(f"{name} must be given, and not as None")
    restarts, survival = settings["restarts"], settings["survival"]
    if restarts and restarts.mating is not None and not holds(settings["mating"], restarts):
        raise ValueError("a Restarts that wraps a mating is passed as mating=; leave its mating out for restarts=")
    if settings["constraint_policy"] and not isinstance(survival, BatchSurvival):
        raise TypeError(f"a constraint_policy needs a BatchSurvival, which {type(survival).__name__} is not")
    if settings["count_parents"] and settings["eliminate_duplicates"] is False:
        raise ValueError("count_parents has no effect beside eliminate_duplicates=False")
