"""A front in its own units, from its ideal point at 0 to its nadir point at 1."""

from dataclasses import dataclass, replace

import numpy as np

from pymoo_mogp.core.sorting import rank_and_crowd

_LEAST_TRADE_OFF, _FAIR_TRADE_OFF = 1e-3, 1e-2
_BULK = 0.9
_FARTHEST = 1e18
# Since an early population, an objective's range counts as having shrunk at most this much more than another's.
_MOST_SHRINKAGE = 1e-6
# A range that has grown more than this was not shown by that population, as in a biased problem.
_MOST_GROWTH = 10.0


@dataclass(frozen=True)
class FrontBox:
    points: np.ndarray  # without the objectives that are constant
    origin: np.ndarray  # where all objectives are 0
    is_proper: np.ndarray  # The other points buy a tiny gain with a huge loss, and do not stretch the box.
    shrinkage: np.ndarray | None  # the box's sides, in those of an early population

    def take(self, rows: np.ndarray) -> "FrontBox":
        return replace(self, points=self.points[rows], is_proper=self.is_proper[rows])

    def is_fair(self) -> np.ndarray:
        """A stricter `is_proper`, in an early population's units. Far points cannot pass it by stretching the box."""
        if self.shrinkage is None:
            return self.is_proper
        return _is_proper(self.points * self.shrinkage, _FAIR_TRADE_OFF)


def box_around(F: np.ndarray, early_ranges: np.ndarray | None = None) -> FrontBox | None:
    """None if all points are equal. `early_ranges` are the `usual_ranges` of an early population."""
    halves = np.divide(F, 2.0, order="F")  # Their range is finite, and columns are what is reduced.
    ideal = halves.min(axis=0)
    extent = halves.max(axis=0) - ideal
    varies = extent > 0
    if not varies.any():
        return None
    offsets, usual = (halves - ideal)[:, varies], None if early_ranges is None else early_ranges[varies]
    span = extent = _resolved(extent[varies], usual)
    is_proper = _is_proper(offsets / extent)
    if not is_proper.all():
        # An outlier distorts the ranges, so a point is improper only if it is so on the scale of the bulk as well.
        ordered = np.maximum(np.sort(offsets, axis=0), extent / _FARTHEST)
        is_proper |= _is_proper(offsets / _resolved(ordered[int(_BULK * (len(F) - 1))], usual))
        # A few proper points say little of the ranges.
        span = _resolved(np.maximum(offsets[is_proper].max(axis=0), ordered[(len(F) - 1) // 2]), usual)
    with np.errstate(over="ignore"):
        shrinkage = None if usual is None else np.minimum(span / np.where(usual > 0, usual, span), _MOST_GROWTH)
        return FrontBox(offsets / span, -ideal[varies] / span, is_proper, shrinkage)


def usual_ranges(F: np.ndarray) -> np.ndarray:
    """From the best to the median. The worst value is left out however often it occurs, as it may be a penalty."""
    ordered = np.sort(F / 2.0, axis=0)
    middles = np.count_nonzero(ordered < ordered[-1], axis=0) // 2
    return ordered[middles, np.arange(F.shape[1])] - ordered[0]


def _resolved(ranges: np.ndarray, usual: np.ndarray | None) -> np.ndarray:
    """An objective in which all points nearly agree is not magnified, or its rounding errors would decide."""
    ranges = np.maximum(ranges, 1e-300)
    if usual is None or not (usual > 0).any():
        return ranges
    with np.errstate(over="ignore", invalid="ignore"):
        least = _MOST_SHRINKAGE * usual * min(1.0, (ranges[usual > 0] / usual[usual > 0]).max())
    return np.where(np.isfinite(least), np.maximum(ranges, least), ranges)


def _is_proper(points: np.ndarray, trade_off: float = _LEAST_TRADE_OFF) -> np.ndarray:
    return rank_and_crowd(points + trade_off * points.sum(axis=1, keepdims=True))[0] == 0
