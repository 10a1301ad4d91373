"""Tries a user's function on a few numbers, to learn whether arrays and single rows give the same values."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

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
            return np.asarray(function(*(column.copy() for column in columns)), float)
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
