"""The check that every indicator applies to its input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.indicator import Indicator


def as_points(F: ArrayLike | None, name: str = "F", n_obj: int | None = None) -> np.ndarray:
    """`F` as a finite float array with a row a point. None, which pymoo gives for an infeasible run, is no points."""
    points = np.asarray([] if F is None else F, dtype=float)
    if points.size == 0:
        return np.empty((0, n_obj or 0))
    points = np.atleast_2d(points)
    if points.ndim != 2:
        raise ValueError(f"{name} must have a row a point and a column an objective, not the shape {points.shape}")
    if n_obj is not None and points.shape[1] != n_obj:
        raise ValueError(f"{name} must have {n_obj} objectives, not {points.shape[1]}")
    if not np.isfinite(points).all():
        raise ValueError(f"{name} holds NaN or infinite values")
    return points


class CheckedIndicator(Indicator):
    """A pymoo indicator that also takes lists, and refuses values that would give a meaningless score."""

    n_obj: int | None = None

    def do(self, F: ArrayLike | None, *args: Any, **kwargs: Any) -> float:
        return float(super().do(as_points(F, n_obj=self.n_obj), *args, **kwargs))
