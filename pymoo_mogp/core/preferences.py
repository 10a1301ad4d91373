"""Reference points, checked against a problem and put on the axes along which nearness is measured."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.core.protocols import max_size_of

MAX_POINTS = 1000


def checked_points(ref_points: Any) -> np.ndarray:
    try:
        points = np.array(ref_points, float, ndmin=2)
    except (TypeError, ValueError):
        raise ValueError(f"ref_points must be rows of numbers of one length, not {ref_points!r:.60}") from None
    if points.ndim != 2 or not points.size or len(points) > MAX_POINTS:
        raise ValueError(f"ref_points must have 1 to {MAX_POINTS:,} rows of objectives, not the shape {points.shape}")
    if not np.isfinite(points).all():
        raise ValueError("ref_points must be finite; for an objective that does not matter, give a poor value")
    return points


def on_axes(F: np.ndarray, problem: Problem) -> np.ndarray:
    """Size counts by its logarithm, since all but the smallest trees are alike in `-1 / size`."""
    if not objectives_of(problem).has_size:
        return F
    return np.column_stack([F[:, :-1], -np.log(-F[:, -1])])


def as_values(points: np.ndarray, problem: Problem) -> np.ndarray:
    """The points as rows of `F`. A size that is left out is the largest allowed."""
    objectives = objectives_of(problem)
    if points.shape[1] not in (objectives.n_fitness, problem.n_obj):
        also = f", or {objectives.n_fitness} without the size" * objectives.has_size
        raise ValueError(f"each of ref_points needs {problem.n_obj} objectives{also}, not {points.shape[1]}")
    if not objectives.has_size:
        return points
    sizes = points[:, -1] if points.shape[1] == problem.n_obj else np.full(len(points), float(max_size_of(problem)))
    if ((sizes < -1) | ((sizes >= 0) & (sizes < 1))).any():
        raise ValueError("the last of a reference point is the size: a number of nodes, or -1 / size as in F")
    return np.column_stack([points[:, : objectives.n_fitness], np.where(sizes < 0, sizes, -1 / sizes)])


def points_on_axes(points: np.ndarray, problem: Problem) -> np.ndarray:
    return without_unnamed(on_axes(as_values(points, problem), problem), points)


def without_unnamed(placed: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A size that `points` leave out is infinite, which any tree achieves."""
    return np.where(np.arange(placed.shape[1]) < points.shape[1], placed, np.inf)
