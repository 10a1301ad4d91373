"""Hypervolume that is exact when that is cheap, and estimated otherwise."""

import moocore
import numpy as np
from numpy.typing import ArrayLike

from pymoo_mogp._checks import whole_number
from pymoo_mogp.indicators._points import CheckedIndicator, as_points

DEFAULT_SAMPLES = 2**18
MAX_OBJECTIVES = 31  # moocore's limit

# The most points for which the exact value costs about as much as an estimate.
_EXACT_UP_TO = {5: 1000, 6: 200, 7: 60, 8: 30}
_ALWAYS_EXACT_POINTS = 12


def exact_is_cheap(n_points: int, n_obj: int) -> bool:
    return n_obj <= 4 or n_points <= _EXACT_UP_TO.get(n_obj, _ALWAYS_EXACT_POINTS)


class Hypervolume(CheckedIndicator):
    """The volume that a front dominates up to `ref_point`. Objectives are minimised.

    With `exact=None` the method depends on the size of the front, and `is_exact(F)` tells which is used.
    An estimate takes `n_samples` fixed directions, so the same front always gets the same value.

    >>> Hypervolume([0, 0])([[-1, -2], [-2, -1]])
    3.0
    """

    def __init__(self, ref_point: ArrayLike, exact: bool | None = None, n_samples: int = DEFAULT_SAMPLES) -> None:
        super().__init__()
        points = as_points(ref_point, "ref_point")
        if len(points) != 1:
            raise ValueError(f"ref_point must be one point, not {len(points)}")
        self.ref_point = points[0]
        self.n_obj: int = whole_number("the number of objectives of a hypervolume", points.size, 1, MAX_OBJECTIVES)
        self.exact = exact
        self.n_samples = whole_number("n_samples", n_samples, 1, 2**31 - 1)

    def is_exact(self, F: np.ndarray) -> bool:
        return exact_is_cheap(len(F), self.n_obj) if self.exact is None else self.exact

    def _do(self, F: np.ndarray) -> float:
        inside = F[(self.ref_point > F).all(axis=1)]
        if not len(inside):
            return 0.0
        if self.is_exact(F):
            return moocore.hypervolume(inside, ref=self.ref_point)
        # The estimate is poor on objectives of unlike scales, so it is taken in the front's own unit box.
        extent = self.ref_point - inside.min(axis=0)
        unit = (inside - self.ref_point) / extent
        return moocore.hv_approx(unit, ref=np.zeros(self.n_obj), nsamples=self.n_samples) * extent.prod()
