"""Cuts a front down to the points that add most to its hypervolume."""

import numpy as np

from pymoo_mogp.core.front_box import FrontBox, box_around
from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.indicators.contributions import thin_out
from pymoo_mogp.indicators.exact_contributions import thin_out_exactly
from pymoo_mogp.indicators.rays import MAX_POWER, rays_from_ideal, rays_from_reference

_CORNER_COSINE = 0.95
# Reference points, in spans of the front from its ideal point. Nearer ones wear the front's edges away.
_REFERENCE_WITH_CORNERS, NEAR_REFERENCE, FAR_REFERENCE = 1.5, 1.3, 3.0
# Where the reference point is the origin: its limits, and what stands in for it in an objective that is no gain.
_ORIGIN_LIMITS, _WITHOUT_ORIGIN = (1.1, 10.0), 2.0
_MOST_SCORES = 2**24
# `best_rows` takes this many new points at a time, and at least this many rays.
_CHUNK, _LEAST_RAYS = 3000, 4000


def contribution_scores(
    F: np.ndarray,
    ranks: np.ndarray,
    crowding: np.ndarray,
    n_survive: int,
    n_rays: int,
    ray_seed: int,
    reference: float | None = NEAR_REFERENCE,
    early_ranges: np.ndarray | None = None,
) -> np.ndarray:
    """`crowding`, with contributions in its place in the front that overflows.

    `reference` is that of a front without corners. With None, it is 0 for an objective that is a negated gain.
    """
    if len(F) <= n_survive:
        return crowding
    overflowing = np.partition(ranks, n_survive - 1)[n_survive - 1]
    rows, n_keep = np.flatnonzero(ranks == overflowing), n_survive - np.count_nonzero(ranks < overflowing)
    # Crowding decides among the points that no ray meets first.
    rows = rows[np.argsort(-crowding[rows], kind="stable")]
    box = box_around(F[rows], early_ranges)
    if box is not None:
        if not box.is_proper.all():  # Improper points go first, from the farthest.
            order = np.argsort(np.where(box.is_proper, 0.0, box.points.max(axis=1)), kind="stable")
            rows, box = rows[order], box.take(order)
        crowding[rows] = _contributions(box, int(n_keep), n_rays, ray_seed, reference)
    return crowding


def additions(new: np.ndarray, held: np.ndarray, count: int) -> np.ndarray:
    """What each of the best `count` new points adds to the held ones, and -1 for the others. All are one front."""
    points = np.concatenate([held, new])
    if (box := box_around(points)) is None:
        return np.zeros(len(new))
    is_held, n_keep = np.arange(len(points)) < len(held), len(held) + min(count, len(new))
    return _contributions(box, n_keep, _LEAST_RAYS // 2, 0, NEAR_REFERENCE, is_held)[len(held) :]


def _contributions(
    box: FrontBox, n_keep: int, n_rays: int, ray_seed: int, far: float | None, held: np.ndarray | None = None
) -> np.ndarray:
    """What each point adds to the `n_keep` that stay, and -1 for those that go."""
    n_points, n_obj = box.points.shape
    cosines = box.points / (np.linalg.norm(box.points, axis=1, keepdims=True) + 1e-12)
    protected, power = np.zeros(n_points, bool) if held is None else held, min(n_obj, MAX_POWER)
    n_rays = min(n_rays, _MOST_SCORES // n_obj)
    if has_corners := cosines.max() > _CORNER_COSINE:
        # The box is the front's own, so without its ends a front that shrinks along an axis would seem to improve.
        if held is None:
            protected[_ends(box, cosines)] = n_keep > n_obj
        reference = np.full(n_obj, _REFERENCE_WITH_CORNERS)
    elif far is not None:
        reference = np.full(n_obj, far)
    else:
        is_gain = box.origin > box.points.max(axis=0)
        reference = np.where(is_gain, box.origin.clip(*_ORIGIN_LIMITS), _WITHOUT_ORIGIN)
    if n_obj == 2:
        return np.where(protected, np.inf, thin_out_exactly(box.points, reference, protected, n_keep))
    if has_corners:
        # A score is the reciprocal of the share of a ray that is not dominated, so below 1 it is outside the box.
        gains, power, floor = reference / (box.points + 1e-6), -power, 1.0
        rays, volumes = rays_from_ideal(n_obj, n_rays, ray_seed)
    else:
        gains, floor = 1 - box.points / reference, 0.0
        rays, volumes = rays_from_reference(n_obj, -(-n_rays // 4), ray_seed)
    added = thin_out(gains, rays[: _MOST_SCORES // n_points], volumes, power, floor, protected, n_keep)
    return np.where(protected, np.inf, added)


def _ends(box: FrontBox, cosines: np.ndarray) -> np.ndarray:
    """The point nearest to each corner. Where the front lacks the corner, that may be an outlier, and must be fair."""
    nearness = np.where(box.is_proper[:, None], cosines, -1.0)
    is_corner, ends = nearness.max(axis=0) > _CORNER_COSINE, nearness.argmax(axis=0)
    if is_corner.all():
        return ends
    return np.where(is_corner, ends, np.where(box.is_fair()[:, None], nearness, -2.0).argmax(axis=0))


def best_rows(F: np.ndarray, count: int) -> np.ndarray:
    """In rising order, `count` rows of a front that together have nearly the most hypervolume."""
    if len(F) <= count:
        return np.arange(len(F))
    n_rays = max(_LEAST_RAYS, 3 * count)
    # The points come in an even mix, so that each chunk spans nearly the whole front.
    order = np.argsort(np.arange(len(F)) * np.sqrt(2) % 1)
    rows, step = order[:count], max(count, _CHUNK)
    for start in range(count, len(F), step):
        rows = np.concatenate([rows, order[start : start + step]])
        scores = contribution_scores(F[rows], *rank_and_crowd(F[rows]), count, n_rays, ray_seed=0)
        rows = rows[np.argsort(-scores, kind="stable")[:count]]
    return np.sort(rows)
