"""What the types of a set of primitives mean: which of them are numbers, and which may stand for which."""

from collections.abc import Hashable
from numbers import Real
from types import UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np

NUMBER_TYPES = (float, int, bool)


def type_name(kind: Hashable) -> str:
    return str(kind) if get_origin(kind) else getattr(kind, "__name__", str(kind))


def is_number(value: Any) -> bool:
    """Whether a float can stand for it. An instance of a user's subclass would lose its class."""
    if (kind := type(value)) in NUMBER_TYPES:
        return True
    return issubclass(kind, (np.floating, np.integer, np.bool_)) and kind is not np.timedelta64


def is_object_type(kind: Any) -> bool:
    """Whether its values cannot be numbers. A label or an empty class may just name a kind of number."""
    while hasattr(kind, "__supertype__"):
        kind = kind.__supertype__
    if not isinstance(kind, type):
        return get_origin(kind) is not None
    return kind is object or not (issubclass(kind, Real | np.bool_) or adds_nothing(kind, object))


def holds_items(kind: Hashable) -> bool:
    return any(serves_as(kind, container) for container in (list, tuple, set, frozenset, dict, str, bytes))


def adds_nothing(kind: type, base: type) -> bool:
    """Whether the class has no methods or attributes but those of the base."""
    members = [member for each in kind.__mro__ if each not in base.__mro__ for member in vars(each).items()]
    return not any(callable(member) or not name.startswith("_") for name, member in members)


def serves_as(given: Any, wanted: Any) -> bool:
    """A subclass serves as its base, and `list[int]` as `list` or `Sequence[int]`. But a truth value is no integer."""
    if given == wanted or wanted is object or wanted is Any:
        return True
    if get_origin(wanted) in (Union, UnionType):
        return any(serves_as(given, member) for member in get_args(wanted))
    try:
        if not issubclass(get_origin(given) or given, get_origin(wanted) or wanted) or (given, wanted) == (bool, int):
            return False
    except TypeError:  # One of them is a label.
        return False
    items, wanted_items = get_args(given), get_args(wanted)
    is_of_any_length = wanted_items[1:] == (...,) or (len(wanted_items) == 1 and get_origin(wanted) is not tuple)
    if get_origin(given) is tuple and items and is_of_any_length:
        return all(item is ... or serves_as(item, wanted_items[0]) for item in items)
    return not wanted_items or (len(items) == len(wanted_items) and all(map(serves_as, items, wanted_items)))
