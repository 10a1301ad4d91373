"""All the non-dominated points of a run."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import moocore
import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.core.archive import BatchArchive
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.individuals import VALUES
from pymoo_mogp.core.thinning import best_rows

_COLUMNS = ("X", *VALUES, "CV")
_LEAST_BACKLOG = 2000


class ParetoArchive(BatchArchive):
    """Every feasible, non-dominated point that a run evaluated. Pass it as `archive=` to any pymoo algorithm.

    The filled archive is the result's `archive`; the one that you pass stays empty. It has no effect on the search.
    Of several points with equal objectives it keeps the first. A checkpoint saves it, and `resume` brings it back.

    Under a problem's `renew_every` it is emptied at each renewal, since values on different scenarios do not compare
    and judging its points again would take evaluations from the search. In the result it is true on the common
    scenarios, but holds only what was evaluated after the return to those: the front of the last population, the
    elite and any children that the budget still paid for. `reevaluate()` empties it in the same way.

    Parameters
    ----------
    max_size : int, optional
        Beyond this size, the points that add least hypervolume are dropped. A later point may then enter although a
        dropped one dominates it. By default there is no limit.

    Attributes
    ----------
    X, F : ndarray
        The variables and objectives, in the order in which the points were found.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> archive = minimize(get_problem("dtlz2"), PPDNSGA2(20), ("n_gen", 50), seed=1, archive=ParetoArchive()).archive
    >>> len(archive) > 20, archive.best(5).get("F").shape
    (True, (5, 3))
    """

    _view: Batch | None = None

    def __init__(self, max_size: int | None = None) -> None:
        self.max_size = None if max_size is None else whole_number("max_size", max_size, 1)
        self._front = Batch(X=np.empty((0, 0)), F=np.empty((0, 0)), CV=np.empty(0))
        # New points wait until they are as many as the old ones, so that a long run is not sorted in each generation.
        self._backlog: tuple[Batch, ...] = ()
        self._n_waiting = 0

    @property
    def members(self) -> Batch:
        """The points as a batch."""
        if self.max_size is None:
            self._merge()
            return Batch(**self._front.columns)
        # What a bounded archive drops must not depend on when somebody looks at it.
        self._view = self._merged() if self._view is None else self._view
        return Batch(**self._view.columns)

    @property
    def X(self) -> np.ndarray:
        return self.get("X")

    @property
    def F(self) -> np.ndarray:
        return self.get("F")

    def get(self, *names: str) -> Any:
        """The columns `X`, `F`, `G`, `H` or `CV`, as `Population.get` gives them."""
        members = self.members
        columns = [members.get(one_of("column", name, _COLUMNS), np.empty((len(members), 0))) for name in names]
        copies = tuple(
            column[:, None].copy() if name == "CV" else column.copy()
            for name, column in zip(names, columns, strict=True)
        )
        return copies[0] if len(names) == 1 else copies

    def population(self) -> Population:
        """The points as pymoo's individuals."""
        return self.members.population()

    def best(self, k: int) -> Population:
        """`k` points that together have nearly the most hypervolume, or all if there are no more."""
        members = self.members
        return members.take(best_rows(members["F"], whole_number("k", k, 1))).population()

    def with_batch(self, batch: Batch) -> Self:
        n_obj = next((held["F"].shape[1] for held in (self._front, *self._backlog[:1]) if len(held)), None)
        if n_obj not in (None, batch["F"].shape[1]):
            raise ValueError(f"the archive holds points with {n_obj} objectives, not {batch['F'].shape[1]}")
        points = Batch(**{name: batch[name] for name in _COLUMNS if name in batch})
        points = points.take(np.flatnonzero(points.handicaps(strict=True) == 0))
        grown = copy.copy(self)
        if len(points):
            grown._backlog, grown._n_waiting = (*self._backlog, points), self._n_waiting + len(points)
        elif not len(self._front):
            grown._front = points  # It has the right shapes.
        grown._view = None
        # Thinning costs more than sorting, and the longer points wait the more of them are dominated by then.
        if grown._n_waiting > max(len(self._front), _LEAST_BACKLOG if self.max_size is None else 5 * self.max_size):
            grown._merge()
        return grown

    def emptied(self) -> Self:
        return type(self)(self.max_size)

    def stored(self) -> tuple[Batch, int]:
        """The points, and how many of the last are still waiting. `restored` makes the same archive of them."""
        if self.max_size is None or not self._backlog:
            return self.members, 0
        return self._all_held(), self._n_waiting

    def restored(self, points: Batch, n_waiting: int) -> Self:
        is_waiting = np.arange(len(points)) >= len(points) - n_waiting
        archive = self.with_batch(points.take(~is_waiting))
        archive._merge()
        return archive.with_batch(points.take(is_waiting)) if n_waiting else archive

    def _all_held(self) -> Batch:
        batches = [batch for batch in (self._front, *self._backlog) if len(batch)]
        return Batch(**{name: np.concatenate([batch[name] for batch in batches]) for name in batches[0].columns})

    def _merge(self) -> None:
        self._front, self._backlog, self._n_waiting = self._merged(), (), 0

    def _merged(self) -> Batch:
        if not self._backlog:
            return self._front
        points = self._all_held()
        rows = np.flatnonzero(~repeats(points["F"]))
        F = points["F"][rows]
        rows = rows[moocore.is_nondominated(F)] if F.shape[1] > 1 else rows[[F.argmin()]]
        if self.max_size is not None:
            rows = rows[best_rows(points["F"][rows], self.max_size)]
        return points.take(rows)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Individual]:
        return iter(self.population())

    def __getitem__(self, rows: Any) -> Any:
        chosen = np.arange(len(self))[rows]
        population = self.members.take(np.atleast_1d(chosen)).population()
        return population if np.ndim(chosen) else population[0]

    def __repr__(self) -> str:
        return f"ParetoArchive({len(self)} points)"

    def __deepcopy__(self, memo: Any) -> Self:
        return self
