"""Survival by what a point adds to the front's hypervolume."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.core.survival import BatchSurvival
from pymoo_mogp.survival.contributions import thin_out
from pymoo_mogp.survival.exact_contributions import thin_out_exactly
from pymoo_mogp.survival.front_box import FrontBox, box_around
from pymoo_mogp.survival.rays import MAX_POWER, rays_from_ideal, rays_from_reference

_CORNER_COSINE = 0.95
# Reference points, in spans of the front from its ideal point. Nearer ones wear the front's edges away.
_REFERENCE_WITH_CORNERS = 1.5
_REFERENCE_WITHOUT_CORNERS = 2.0
_ORIGIN_LIMITS = 1.1, 10.0
_MOST_SCORES = 2**24
# `best_rows` takes this many new points at a time, and at least this many rays.
_CHUNK, _LEAST_RAYS = 1000, 4000


class HypervolumeSurvival(BatchSurvival):
    """Sorts into fronts. From the front that overflows, it removes the least contributor to hypervolume, one by one.

    With two objectives the contributions are exact. With more they are estimated along rays, in a way that follows
    the front's shape:

    - A front with corners, where one objective is bad and all others are good, dominates most of its box. Rays from
      the ideal point measure the rest, and the point nearest to each corner always survives.
    - Any other front is measured from the reference point, for which a quarter of the rays is enough. An objective
      that is negative all over the front counts as a negated gain, and its reference is 0.

    Parameters
    ----------
    rays_per_point : int
        The number of rays for each survivor.

    References
    ----------
    The rule is that of SMS-EMOA: N. Beume, B. Naujoks and M. Emmerich, "SMS-EMOA: Multiobjective selection based on
    dominated hypervolume", European Journal of Operational Research 181(3), 2007.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(20, survival=HypervolumeSurvival())
    >>> minimize(get_problem("dtlz2", n_obj=5), algorithm, ("n_gen", 20), seed=1).F.shape
    (20, 5)
    """

    state_names = ("ray_seed", "first_front")

    def __init__(self, rays_per_point: int = 40) -> None:
        super().__init__(filter_infeasible=False)
        self.rays_per_point = whole_number("rays_per_point", rays_per_point, 1, 10_000)
        self.ray_seed: int | None = None

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        if self.ray_seed is None:
            self.ray_seed = int(random_state.integers(2**62))
        return self.fittest(candidates, candidates["F"], n_survive, random_state, partial(self._scores, n_survive))

    def _scores(
        self, n_survive: int, batch: Batch, F: np.ndarray, ranks: np.ndarray, crowding: np.ndarray
    ) -> np.ndarray:
        if len(F) <= n_survive:
            return crowding
        overflowing = np.partition(ranks, n_survive - 1)[n_survive - 1]
        rows, n_keep = np.flatnonzero(ranks == overflowing), n_survive - np.count_nonzero(ranks < overflowing)
        # Crowding decides among the points that no ray meets first.
        rows = rows[np.argsort(-crowding[rows], kind="stable")]
        box = box_around(F[rows])
        if box is not None:
            crowding[rows] = self._contributions(box, int(n_keep), self.rays_per_point * n_survive)
        return crowding

    def _contributions(self, box: FrontBox, n_keep: int, n_rays: int) -> np.ndarray:
        """What each point adds to the `n_keep` that stay, and -1 for those that go."""
        n_points, n_obj = box.points.shape
        cosines = box.points / (np.linalg.norm(box.points, axis=1, keepdims=True) + 1e-12)
        protected, power = np.zeros(n_points, bool), min(n_obj, MAX_POWER)
        n_rays = min(n_rays, _MOST_SCORES // n_obj)
        if has_corners := self._has_corners(cosines):
            protected[self._corners(box, cosines)] = n_keep > n_obj
        if n_obj == 2:
            reference = np.full(2, _REFERENCE_WITH_CORNERS if has_corners else self._reference(box))
            return np.where(protected, np.inf, thin_out_exactly(box.points, reference, protected, n_keep))
        if has_corners:
            # A score is the reciprocal of the share of a ray that is not dominated, so below 1 it is outside the box.
            gains, power, floor = _REFERENCE_WITH_CORNERS / (box.points + 1e-6), -power, 1.0
            rays, volumes = rays_from_ideal(n_obj, n_rays, self.ray_seed)
        else:
            gains, floor = 1 - box.points / self._reference(box), 0.0
            rays, volumes = rays_from_reference(n_obj, -(-n_rays // 4), self.ray_seed)
        added = thin_out(gains, rays[: _MOST_SCORES // n_points], volumes, power, floor, protected, n_keep)
        return np.where(protected, np.inf, added)

    def _has_corners(self, cosines: np.ndarray) -> bool:
        return bool(cosines.max() > _CORNER_COSINE)

    def _corners(self, box: FrontBox, cosines: np.ndarray) -> np.ndarray:
        # The box is the front's own, so without these a front that shrinks along an axis would seem to improve.
        return np.where(box.is_proper[:, None], cosines, -1.0).argmax(axis=0)

    def _reference(self, box: FrontBox) -> np.ndarray:
        is_gain = box.origin > box.points.max(axis=0)
        return np.where(is_gain, box.origin.clip(*_ORIGIN_LIMITS), _REFERENCE_WITHOUT_CORNERS)


def best_rows(F: np.ndarray, count: int) -> np.ndarray:
    """In rising order, `count` rows of a front that together have nearly the most hypervolume."""
    if len(F) <= count:
        return np.arange(len(F))
    survival = HypervolumeSurvival(max(40, _LEAST_RAYS // count))
    survival.ray_seed = 0
    # The points come in an even mix, so that each chunk spans nearly the whole front.
    order = np.argsort(np.arange(len(F)) * np.sqrt(2) % 1)
    rows, step = order[:count], max(count, _CHUNK)
    for start in range(count, len(F), step):
        rows = np.concatenate([rows, order[start : start + step]])
        scores = survival._scores(count, Batch(), F[rows], *rank_and_crowd(F[rows]))
        rows = rows[np.argsort(-scores, kind="stable")[:count]]
    return np.sort(rows)
