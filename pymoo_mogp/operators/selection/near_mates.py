"""Mates that are alike. With many objectives, parents from distant parts of the front have poor children."""

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import below, stream_from
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.selection import BatchSelection
from pymoo_mogp.operators.selection.tournament import Tournament


class NearMates(BatchSelection):
    """A tournament of `size` picks the first parent. Each mate is the nearest to it of `k` others, drawn at random.

    Distance is Euclidean, with each objective scaled to its range in the population.

    Parameters
    ----------
    k : int
        From 1 to 1,000. The larger it is, the stronger the mating restriction.
    size : int

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(selection=NearMates(25))
    """

    def __init__(self, k: int = 10, size: int = 2) -> None:
        super().__init__()
        self.k = whole_number("k", k, 1, 1000)
        self.size, self._tournament = size, Tournament(size)

    def pick(self, parents: Batch, n_matings: int, n_parents: int, random_state: np.random.Generator) -> np.ndarray:
        if parents.handicaps().any():  # Until all are feasible, being so counts for more than being alike.
            return self._tournament.pick(parents, n_matings, n_parents, random_state)
        rows = self._tournament.pick(parents, n_matings, 1, random_state).repeat(n_parents, axis=1)
        halves = parents["F"] / 2.0  # Their range is finite.
        span = np.ptp(halves, axis=0)
        unit = np.ascontiguousarray((halves - halves.min(axis=0)) / np.where(span > 0, span, 1.0), float)
        if len(parents) > 1:
            _find_mates(rows, unit, self.k, stream_from(random_state))
        return rows


@kernel
def _find_mates(rows: np.ndarray, points: np.ndarray, k: int, stream: np.ndarray) -> None:
    for mating in range(len(rows)):
        first = rows[mating, 0]
        for mate in range(1, rows.shape[1]):
            nearest = np.inf
            for _ in range(k):
                other = below(stream, len(points) - 1)
                other += other >= first
                distance = 0.0
                for objective in range(points.shape[1]):
                    distance += (points[first, objective] - points[other, objective]) ** 2
                if distance < nearest:
                    rows[mating, mate], nearest = other, distance
