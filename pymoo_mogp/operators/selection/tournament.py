"""The choice of parents."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection

from pymoo_mogp._arrays import fill_shuffled
from pymoo_mogp._checks import whole_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import stream_from
from pymoo_mogp.core.batch import Batch, keeps_methods

SelectionFunction = Callable[[np.ndarray, int, np.random.Generator], Any]


class BatchSelection(Selection):
    """A pymoo selection whose work is done by `pick`."""

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self, problem: Problem, pop: Population, n_select: int, n_parents: int, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        return self.pick(Batch.of(pop), n_select, n_parents, np.random.default_rng(random_state))

    def pick(self, parents: Batch, n_matings: int, n_parents: int, random_state: np.random.Generator) -> np.ndarray:
        """Row numbers, in the shape (n_matings, n_parents)."""
        raise NotImplementedError


class Tournament(BatchSelection):
    """NSGA-II's tournament: the least constraint violation wins, then the lowest rank, then the largest crowding."""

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


def checked_selection(selection: Any) -> Any:
    if selection is not None and (isinstance(selection, type) or not callable(selection)):
        raise TypeError(f"selection must be a pymoo Selection or a function (F, n, random_state), not {selection!r}")
    return selection


def select(
    selection: Selection | SelectionFunction,
    problem: Problem,
    parents: Batch,
    shape: tuple[int, int],
    algorithm: Any,
    random_state: np.random.Generator,
) -> np.ndarray:
    """Row numbers in the shape (matings, parents of each), from any pymoo selection or from a function."""
    if keeps_methods(selection, BatchSelection, "do", "_do"):
        return selection.pick(parents, *shape, random_state)  # type: ignore[union-attr]
    if isinstance(selection, Selection):
        population = parents.population()
        rows = selection.do(problem, population, *shape, to_pop=False, algorithm=algorithm, random_state=random_state)
    else:
        rows = selection(parents["F"].copy(), shape[0] * shape[1], random_state)
    rows = np.asarray(rows)
    if rows.dtype == object:  # A selection may answer with the individuals themselves.
        row_of = {id(individual): row for row, individual in enumerate(parents["individual"])}
        rows = np.array([row_of.get(id(individual), -1) for individual in rows.flat])
    if rows.size != shape[0] * shape[1] or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= len(parents):
        raise ValueError(f"the selection must return {shape[0] * shape[1]} row numbers below {len(parents)}: {rows}")
    return rows.reshape(shape)
