"""Checks of what comes with a table: a number for each row, or a range for each variable."""

from typing import Any

import numpy as np

from pymoo_mogp._gaps import without_gaps


def positive_column(name: str, values: Any, n_rows: int) -> np.ndarray:
    """One number stands for all rows."""
    column = checked_column(name, np.full(n_rows, values) if np.ndim(values) == 0 else values, n_rows)
    if (column <= 0).any():
        raise ValueError(f"{name} must be positive, but row {np.argmax(column <= 0)} is not")
    return column


def ranges_of(X: np.ndarray) -> np.ndarray:
    """A row (low, high) for each column."""
    return np.column_stack([X.min(axis=0), X.max(axis=0)])


def checked_ranges(ranges: Any, X: np.ndarray) -> np.ndarray:
    bounds = np.array(ranges_of(X) if ranges is None else ranges, float, order="C")
    if bounds.shape != (X.shape[1], 2) or not (bounds[:, 0] <= bounds[:, 1]).all():
        raise ValueError(f"ranges must hold a row (low, high) for each of the {X.shape[1]} variables, not {ranges!r}")
    return bounds


def checked_column(name: str, values: Any, n_rows: int) -> np.ndarray:
    without_gaps(name, values)
    try:
        column = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if column.shape != (n_rows,):
        raise ValueError(
            f"{name} must hold one number for each of the {n_rows} rows of X, but has shape {column.shape}"
        )
    if not np.isfinite(column).all():
        raise ValueError(f"{name} must be finite, but row {np.argmin(np.isfinite(column))} is not")
    return column
