"""The diversity comparison indicator of Li, Yang and Liu (2014)."""

from collections.abc import Iterable

import moocore
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pymoo_mogp._checks import whole_number
from pymoo_mogp.indicators._points import CheckedIndicator, as_points


def default_divisions(n_obj: int) -> int:
    """Fewer boxes an axis as the objectives grow, or no two fronts would ever share a neighbourhood."""
    return max(3, round(50 / max(n_obj, 2)))


class DCI(CheckedIndicator):
    """The diversity comparison indicator: how well a front covers the grid boxes that the best points occupy.

    It runs from 0 to 1, and larger is better. Objectives are minimised.

    Parameters
    ----------
    fronts : list of array_like
        All the fronts that are compared. Their non-dominated points are the best points.
    div : int, optional
        The number of boxes on each axis; `max(3, round(50 / n_obj))` by default.
    bounds : pair of points, optional
        The grid's corners. By default it runs from the ideal point of the best points to half a box past their nadir
        point. Points outside it are ignored.

    References
    ----------
    M. Li, S. Yang and X. Liu, "Diversity comparison of Pareto front approximations in many-objective optimization",
    IEEE Transactions on Cybernetics 44(12), 2014.

    Examples
    --------
    >>> wide, narrow = [[0, 4], [2, 2], [4, 0]], [[2, 2]]
    >>> dci = DCI([wide, narrow], div=8)
    >>> dci(wide), round(dci(narrow), 2)
    (1.0, 0.33)
    """

    def __init__(self, fronts: Iterable[ArrayLike], div: int | None = None, bounds: ArrayLike | None = None) -> None:
        super().__init__()
        filled = [points for front in fronts if len(points := as_points(front, "each front"))]
        if not filled:
            raise ValueError("DCI needs at least one front with a point in it")
        self.n_obj: int = filled[0].shape[1]
        union = np.vstack([as_points(points, "each front", self.n_obj) for points in filled])
        best = union[moocore.is_nondominated(union)]
        self.div = default_divisions(self.n_obj) if div is None else whole_number("div", div, 1, 1_000_000)
        if bounds is None:
            self.lower, nadir = best.min(axis=0), best.max(axis=0)
            self.upper = nadir + (nadir - self.lower) / (2 * self.div)
        else:
            corners = as_points(bounds, "bounds", self.n_obj)
            if len(corners) != 2 or (corners[0] >= corners[1]).any():
                raise ValueError("bounds must be two points, the first below the second in every objective")
            self.lower, self.upper = corners
        self.occupied = self._boxes(best)

    def _boxes(self, F: np.ndarray) -> np.ndarray:
        inside = F[((self.lower <= F) & (self.upper >= F)).all(axis=1)]
        width = np.where(self.upper > self.lower, self.upper - self.lower, 1.0) / self.div
        return np.unique(np.minimum(np.floor((inside - self.lower) / width), self.div - 1), axis=0)

    def _do(self, F: np.ndarray) -> float:
        boxes = self._boxes(F)
        if not len(boxes) or not len(self.occupied):
            return 0.0
        distance, _ = KDTree(boxes).query(self.occupied)
        return np.maximum(0, 1 - np.round(distance**2) / (self.n_obj + 1)).mean()
