"""Survival by what a point adds to the front: to its best weighted sums, and to its hypervolume."""

import functools
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import probability, whole_number
from pymoo_mogp.population.batch import Batch
from pymoo_mogp.survival.base import BatchSurvival
from pymoo_mogp.survival.contributions import scores_along, thin_out
from pymoo_mogp.survival.horizon import Horizon
from pymoo_mogp.survival.sorting import rank_and_crowd

K = {
    "margin": 0.2,
    "alpha": 0.01,
    "origin": 0,
    "upow": 1.0,
    "refresh": 10**9,
    "conc": 1.0,
    "conc0": None,
    "nws": 1000,
    "power": None,
}


class ContributionSurvival(BatchSurvival):
    """Sorts into fronts, and thins out the front that overflows by each point's contribution."""

    state_names = ("generation", "direction_seed", "first_front")

    def __init__(self, n_directions: int = 2000, sums_until: float = 0.7, horizon: int | None = None) -> None:
        super().__init__()
        self.n_directions = whole_number("n_directions", n_directions, 1, 100_000)
        self.sums_until = probability("sums_until", sums_until)
        self.horizon, self._horizon = horizon, Horizon(horizon)
        self.generation = self.direction_seed = 0

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        if not self.generation % K["refresh"]:
            self.direction_seed = int(random_state.integers(2**62))
        self.generation += 1
        share = self._horizon.progress(algorithm, self.generation).share if self.sums_until else 1.0
        scoring = functools.partial(self._scores, n_survive, share)
        return self._fittest(candidates, candidates["F"], n_survive, random_state, scoring)

    def _scores(
        self, n_survive: int, share: float, batch: Batch, F: np.ndarray, ranks: np.ndarray, crowding: np.ndarray
    ) -> np.ndarray:
        if len(F) <= n_survive:
            return crowding
        last = np.partition(ranks, n_survive - 1)[n_survive - 1]
        rows, n_keep = np.flatnonzero(ranks == last), n_survive - np.count_nonzero(ranks < last)
        front = F[rows] / 2
        front = front[:, np.ptp(front, axis=0) > 0]
        if not front.size:
            return crowding
        ideal = front.min(axis=0)
        span = np.ptp(front, axis=0)
        unit = (front - ideal) / span
        if K["alpha"] and not last:
            proper = rank_and_crowd(unit + K["alpha"] * unit.sum(axis=1, keepdims=True))[0] == 0
            shrink = np.maximum(unit[proper].max(axis=0), 1e-3)
            unit, span = unit / shrink, span * shrink
        n_obj = unit.shape[1]
        protected = np.zeros(len(rows), bool)
        crowding[rows] = -1.0
        if share < self.sums_until:
            conc = (
                K["conc"]
                if K["conc0"] is None
                else round(K["conc0"] + (K["conc"] - K["conc0"]) * share / self.sums_until, 2)
            )
            weights = _weights(n_obj, K["nws"], self.direction_seed, conc)
            scaled = unit if not K.get("raw") else (front - ideal) / span.max()
            sums = scores_along(weights, np.array((scaled.max(axis=0) - scaled).T, np.float32, order="C"), True)
            protected[sums.argmax(axis=1)] = True
            if np.count_nonzero(protected) >= n_keep:
                kept, added = thin_out(sums, 1, np.zeros(len(rows), bool), n_keep)
                crowding[rows[kept]] = np.maximum(added[kept], 0)
                return crowding
        reference = np.full(n_obj, 1 + K["margin"])
        if K["origin"]:
            reference = np.clip(-ideal / span, reference, K["origin"])
        gains = np.array((1 - unit / reference).T, np.float32, order="C")
        rays = _rays(n_obj, self.n_directions, self.direction_seed, K["upow"])
        kept, added = thin_out(scores_along(rays, gains, False), K["power"] or n_obj, protected, n_keep)
        crowding[rows[kept]] = np.maximum(added[kept], 0) + protected[kept] * len(rays)
        return crowding


def _even(n_obj: int, count: int, seed: int) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.Sobol(n_obj, seed=seed).random_base2(int(np.ceil(np.log2(count))))[:count].clip(1e-9, 1 - 1e-9)


@functools.lru_cache(8)
def _weights(n_obj: int, count: int, seed: int, conc: float) -> np.ndarray:
    weights = (-np.log(_even(n_obj, count, seed))) ** conc
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@functools.lru_cache(8)
def _rays(n_obj: int, count: int, seed: int, upow: float) -> np.ndarray:
    points = _even(n_obj, count, seed) ** upow
    return (points.max(axis=1, keepdims=True) / points).astype(np.float32)
