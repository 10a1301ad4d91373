"""Tries a user's function on a few numbers, to learn whether arrays and single rows give the same values."""

import copy
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pymoo_mogp.trees.kinds import NUMBER_TYPES, adds_nothing, is_number

# The first holds what nearly any function accepts. Neither is sorted, so that a running maximum or a sort shows.
_MILD = (0.5, 2.0, 0.0, 1.25, 3.0)
_WIDE = (0.3, -1.7, 41.5, 0.0, -0.5, 2.5, 1.0, -230.0, 0.001, 7.0, -1.0, 0.75, 1e4, -3.5, 1.5, -0.02, 2.0)

Columns = list[np.ndarray]


def probes_for(passed_as: Sequence[Any]) -> list[Columns]:
    """Tables of arguments. An integer may be an index or a count, so it stays small."""
    return [
        [
            np.roll(values if kind is np.float64 else np.resize(_MILD, len(values)), shift).astype(kind)
            for shift, kind in enumerate(passed_as)
        ]
        for values in (_MILD, _WIDE)
    ]


def values_of(function: Callable[..., Any], columns: Columns) -> np.ndarray | None:
    """What the function gives for whole columns; None if it does not take them."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            values = np.asarray(function(*(column.copy() for column in columns)))
            return None if values.dtype.kind in "SU" else values.astype(float)
    except Exception:
        return None


def agree(one: np.ndarray | None, other: np.ndarray | None, tolerance: float = 1e-7) -> bool:
    if one is None or other is None or one.shape != other.shape:
        return False
    return np.allclose(one, other, rtol=tolerance, atol=tolerance, equal_nan=True)


def mixes_rows(function: Callable[..., Any], by_row: Callable[..., Any], columns: Columns) -> bool:
    """Whether a row's value depends on the other rows, as in `np.roll(x, 1)` or `x - np.mean(x)`."""
    at_once = values_of(function, columns)
    if at_once is None or not agree(at_once, values_of(function, columns)):  # A random function proves nothing.
        return False
    if at_once.ndim == 0:  # Of one number, a mean is that number and a spread is 0. `np.max([a, b])` is neither.
        alone = values_of(by_row, columns)
        if len(columns) > 1 or alone is None or np.allclose(at_once, alone):
            return False
        return agree(alone, columns[0].astype(float)) or not alone.any()
    rows = [values_of(function, [column[[row]] for column in columns]) for row in range(len(columns[0]))]
    if any(value is None or value.shape != (1,) for value in rows):  # As with np.diff, or a function of numbers only.
        return at_once.ndim == 1 and values_of(by_row, columns) is None and at_once.size >= len(rows) - 2
    return at_once.shape == (len(rows),) and not agree(at_once, np.array(rows).ravel(), 1e-5)


def shows_objects(primitive: Any) -> bool:
    """Whether a trial shows that the labels among its types stand for other values than numbers."""
    has_labels = _takes_labels(primitive) or primitive.returns not in NUMBER_TYPES
    if not has_labels or primitive.has_side_effects or primitive.is_random:
        return False
    try:
        value = _tried(primitive, 1.0)
    except (TypeError, AttributeError, IndexError):
        # Such a function may still work row by row on arrays, as `v[v < 0] = 0` does.
        return _takes_labels(primitive) and _shape(primitive) != (len(_MILD),)
    except Exception:  # It may need other numbers.
        return False
    is_plain = is_number(value) or (isinstance(value, float) and adds_nothing(type(value), float))
    return primitive.returns not in NUMBER_TYPES and not is_plain and getattr(value, "shape", None) != ()


def reduces_labels(primitive: Any) -> bool:
    """Whether it makes one number of whole arrays that stand for its labels, as a dot product does."""
    is_tried = _takes_labels(primitive) and not (primitive.has_side_effects or primitive.is_random or primitive.per_row)
    return is_tried and _shape(primitive) == ()


def _takes_labels(primitive: Any) -> bool:
    return any(kind not in NUMBER_TYPES for kind in primitive.argument_types)


def _shape(primitive: Any) -> tuple[int, ...] | None:
    try:
        return np.shape(_tried(primitive, np.array(_MILD)))
    except Exception:
        return None


def _tried(primitive: Any, for_labels: Any) -> Any:
    arguments = [kind(1) if kind in NUMBER_TYPES else copy.copy(for_labels) for kind in primitive.argument_types]
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return primitive.function(*arguments)
