"""What changes in parts during a run: the attributes that each lists in `state_names`.

A state is filed under its part's class name, not its place, so it outlives a change in how parts are wrapped.
"""

from collections import defaultdict
from numbers import Real
from typing import Any

from pymoo.core.callback import Callback
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.operator import Operator
from pymoo.core.survival import Survival

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.checkpoints.parts import argument_names
from pymoo_mogp.checkpoints.values import Codec, NotData

_HOLDERS = (Operator, InfillCriterion, Survival, DuplicateElimination, Callback)


def parts_of(algorithm: Evolution) -> dict[str, Any]:
    """The settings and parts that the algorithm runs with, which `setup` may have chosen or wrapped."""
    names = argument_names(Evolution) + argument_names(type(algorithm))
    return {name: getattr(algorithm, name) for name in sorted(names) if hasattr(algorithm, name)}


def states_of(root: Any, codec: Codec) -> dict[str, list[dict[str, Any]]]:
    return {kind: [state_of(part, codec) for part in parts] for kind, parts in _stateful_parts(root).items()}


def restore_states(root: Any, states: dict[str, list[dict[str, Any]]], codec: Codec, strict: bool = True) -> None:
    """Unless `strict`, the states of parts that `root` lacks are passed over."""
    parts = _stateful_parts(root)
    for kind, saved in states.items():
        if strict and len(saved) != len(parts[kind]):
            raise ValueError(f"it holds the state of {len(saved)} {kind:.60}, but the algorithm has {len(parts[kind])}")
        for part, state in zip(parts[kind], saved, strict=False):
            restore_state(part, state, codec)


def state_of(part: Any, codec: Codec) -> dict[str, Any]:
    try:
        return {name: codec.encode(getattr(part, name)) for name in getattr(part, "state_names", ())}
    except NotData as error:
        raise NotData(f"the state of {type(part).__name__}: {error}") from None


def restore_state(part: Any, state: dict[str, Any], codec: Codec) -> None:
    for name, data in state.items():
        if name not in getattr(part, "state_names", ()):
            raise ValueError(f"it holds {name!r:.60}, which is not in the state_names of {type(part).__name__}")
        value = codec.decode(data)
        is_ours = type(part).__module__.startswith("pymoo_mogp.")
        if is_ours and isinstance(getattr(part, name), Real) and not isinstance(value, Real):
            raise ValueError(f"the saved {name} of {type(part).__name__} must be a number")
        setattr(part, name, value)


def _stateful_parts(root: Any) -> defaultdict[str, list[Any]]:
    found, seen, pending = defaultdict(list), set(), [root]
    while pending:
        part = pending.pop()
        if id(part) in seen or isinstance(part, type):
            continue
        seen.add(id(part))
        if hasattr(part, "state_names"):
            found[type(part).__name__].append(part)
        if isinstance(part, Evolution):
            pending += parts_of(part).values() if part is root else ()
        elif isinstance(part, list | tuple | dict):
            pending += part.values() if isinstance(part, dict) else part
        elif isinstance(part, _HOLDERS) or hasattr(part, "state_names"):
            pending += [value for _, value in sorted(getattr(part, "__dict__", {}).items())]
    return found
