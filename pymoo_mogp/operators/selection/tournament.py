"""The choice of parents."""

import numpy as np

from pymoo_mogp._arrays import fill_shuffled
from pymoo_mogp._checks import whole_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import stream_from
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.selection import BatchSelection


class Tournament(BatchSelection):
    """NSGA-II's tournament: the least constraint violation wins, then the lowest rank, then the largest crowding.

    Parameters
    ----------
    size : int
        The number of entrants.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import PPDNSGA2, Knapsack
    >>> algorithm = PPDNSGA2(20, selection=Tournament(4))
    >>> minimize(Knapsack.random(50, 4), algorithm, ("n_gen", 5), seed=1).F.shape[1]
    4
    """

    def __init__(self, size: int = 2) -> None:
        super().__init__()
        self.size = whole_number("size", size, 1, 1000)

    def pick(self, parents: Batch, n_matings: int, n_parents: int, random_state: np.random.Generator) -> np.ndarray:
        keys = np.zeros((len(parents), 3))
        keys[:, 0] = parents.handicaps()
        if "rank" in parents:
            keys[:, 1] = parents["rank"]
        if "crowding" in parents:
            keys[:, 2] = -parents["crowding"]
        return _winners(keys, n_matings * n_parents, self.size, stream_from(random_state)).reshape(-1, n_parents)


@kernel
def _winners(keys: np.ndarray, count: int, size: int, stream: np.ndarray) -> np.ndarray:
    # Entrants come from shuffles of the population, so that each enters equally often.
    entrants, winners = np.zeros(len(keys), np.int64), np.empty(count, np.int64)
    used = len(keys)
    for tournament in range(count):
        best = -1
        for _ in range(size):
            if used == len(keys):
                fill_shuffled(entrants, stream)
                used = 0
            new, used = entrants[used], used + 1
            if best < 0 or (keys[new, 0], keys[new, 1], keys[new, 2]) < (keys[best, 0], keys[best, 1], keys[best, 2]):
                best = new
        winners[tournament] = best
    return winners
