"""One job shop: its jobs, and the way each takes through the machines."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_mogp._checks import whole_number

MAX_MACHINES = 10_000
# Of jobs times machines, and of jobs times the longest route.
MAX_CELLS = 10_000_000
DUE_FACTOR = 1.5
_LONGEST_TIME = 1e100


class Shop:
    """Jobs, each a sequence of operations on machines that do one operation at a time.

    Parameters
    ----------
    routes : list of lists of int
        The machines that each job visits, in order, counted from 0. A row of an array may be padded with -1.
    times : list of lists of float
        The processing time of each of those operations.
    releases, due_dates, weights : list of float, optional
        By default each job arrives at 0, is due 1.5 times its work later, and weighs 1.
    warm_up, cool_down : int
        So many of the first and last jobs keep the shop busy, but do not count in the objectives.

    Examples
    --------
    >>> Shop(routes=[[0, 1], [1]], times=[[3, 2], [4]])
    Shop(2 jobs, 2 machines)
    """

    def __init__(
        self,
        routes: Sequence[Sequence[int]] | np.ndarray,
        times: Sequence[Sequence[float]] | np.ndarray,
        releases: Any = None,
        due_dates: Any = None,
        weights: Any = None,
        *,
        warm_up: int = 0,
        cool_down: int = 0,
    ) -> None:
        machines, durations = _padded("routes", routes, -1), _padded("times", times, np.nan)
        is_step = machines >= 0
        if durations.shape != machines.shape or np.isnan(durations[is_step]).any() or (durations[~is_step] > 0).any():
            raise ValueError("each job needs one time for each machine on its route")
        if not is_step[:, 0].all() or (is_step[:, 1:] > is_step[:, :-1]).any() or (machines[~is_step] != -1).any():
            raise ValueError("each job needs a route of at least one machine, and machines are counted from 0")
        if (machines % 1).any():
            raise ValueError("routes must hold the whole numbers of machines")
        self.n_jobs, self.n_machines = len(machines), int(min(machines.max(), 2**31)) + 1
        check_shop_size(self.n_jobs, self.n_machines)
        self.routes = _frozen(machines.astype(np.int64))
        self.times = _checked("times", np.where(is_step, durations, 0.0), machines.shape)
        shape = (self.n_jobs,)
        self.releases = _checked("releases", np.zeros(shape) if releases is None else releases, shape)
        due_dates = self.releases + DUE_FACTOR * self.times.sum(axis=1) if due_dates is None else due_dates
        self.due_dates = _checked("due_dates", due_dates, shape)
        self.weights = _checked("weights", np.ones(shape) if weights is None else weights, shape)
        self.warm_up = whole_number("warm_up", warm_up, 0, self.n_jobs - 1)
        self.cool_down = whole_number("cool_down", cool_down, 0, self.n_jobs - 1 - self.warm_up)
        # What the simulation reads, in one piece that later changes to the attributes cannot unbalance.
        work_left = np.ascontiguousarray(self.times[:, ::-1].cumsum(axis=1)[:, ::-1])
        jobs = np.column_stack([self.releases, self.due_dates, self.weights])
        arrivals, counted = np.argsort(self.releases, kind="stable"), (self.warm_up, self.n_jobs - self.cool_down)
        arrays = self.routes.copy(), self.times.copy(), work_left, is_step.sum(axis=1), jobs, arrivals
        self._tables = (*arrays, self.n_machines, *counted)

    @property
    def tables(self) -> tuple[Any, ...]:
        return self._tables

    def __repr__(self) -> str:
        return f"Shop({self.n_jobs} jobs, {self.n_machines} machines)"


def check_shop_size(n_jobs: int, n_machines: int) -> None:
    if not (n_jobs >= 1 and 1 <= n_machines <= MAX_MACHINES and n_jobs * n_machines <= MAX_CELLS):
        raise ValueError(
            f"a shop has 1 to {MAX_MACHINES:,} machines, and 1 to {MAX_CELLS:,} jobs times machines, "
            f"not {n_jobs:,} jobs and {n_machines:,} machines"
        )


def _padded(name: str, rows: Any, blank: float) -> np.ndarray:
    try:
        width = rows.shape[1] if isinstance(rows, np.ndarray) and rows.ndim == 2 else max(map(len, rows))
        if not 0 < len(rows) * width <= MAX_CELLS:
            raise ValueError(f"they must hold 1 to {MAX_CELLS:,} operations, padded to the longest route")
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            return np.array(rows, float, order="C")
        return np.array([[*row, *[blank] * (width - len(row))] for row in rows], float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold a list of numbers for each job: {error}") from None


def _checked(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = np.array(values, float, order="C")
    if array.shape != shape:
        raise ValueError(
            f"{name} must hold one number for each of the {shape[0]} jobs, but has the shape {array.shape}"
        )
    for place in np.argwhere(~((array >= 0) & (array < _LONGEST_TIME)))[:1]:
        raise ValueError(f"{name} must be finite and not negative, but job {place[0]} has {array[tuple(place)]}")
    return _frozen(array)


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
