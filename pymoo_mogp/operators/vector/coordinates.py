"""A local search along single variables, whose trials are evaluated as ordinary children."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.selection import checked_selection, select
from pymoo_mogp.operators.selection.tournament import Tournament
from pymoo_mogp.operators.vector.reals import bounds_of

# Steps are shares of a variable's range.
_FIRST_STEP, _LONGEST_STEP, _STEP_AFTER_MOVING = 0.1, 0.5, 3e-3
_SETTLED, _SHORTEST_STEP = 1e-4, 1e-9
_GROWTH, _RETREAT = 1.5, -0.6
_WIDEST_JUMP = 0.3
# The chance that a trial is a step and not a jump, before and after its variable has settled.
_STEPS_BEFORE, _STEPS_AFTER = 0.5, 0.15


class CoordinateSearch(BatchMating):
    """Improves one point at a time. Each child changes one of its variables, by an adapted step or by a random jump.

    All the changes that gave a dominating child are then made at once, and kept unless that is worse than the best of
    them alone. This is fast where the variables act separately, even if they are many or each has local optima.

    Parameters
    ----------
    patience : int
        The trials for each variable, without success, after which the search turns to another parent.
    selection : Selection, optional
        Chooses that parent; by default a binary tournament.

    References
    ----------
    The steps follow H. H. Rosenbrock, "An automatic method for finding the greatest or least value of a function",
    The Computer Journal 3(3), 1960, without his rotation of the axes.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(20, mating=CoordinateSearch())
    >>> bool(minimize(get_problem("rastrigin", n_var=10), algorithm, ("n_gen", 300), seed=1).F[0] < 1e-3)
    True
    """

    writes = ("coordinate", "is_step")
    state_names = ("point", "values", "is_merged", "fallback", "steps", "idle", "cursor")

    def __init__(self, patience: int = 6, selection: Any = None) -> None:
        super().__init__()
        self.patience = whole_number("patience", patience, 1)
        self.selection = checked_selection(selection) or Tournament()
        # `values` are the violation and the objectives of `point`, or of `fallback` until a merged point is evaluated.
        self.point, self.values, self.fallback, self.steps = (np.empty(0) for _ in range(4))
        self.is_merged = False
        self.idle = self.cursor = 0

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        low, high = bounds_of(problem, parents["X"], self)
        self._choose_point(problem, parents, algorithm, random_state)
        columns = (self.cursor + np.arange(n_children)) % len(low)
        self.cursor = (self.cursor + n_children) % len(low)
        steps, (kinds, lengths) = self.steps[columns], random_state.random((2, n_children))
        is_step = kinds < np.where(np.abs(steps) > _SETTLED, _STEPS_BEFORE, _STEPS_AFTER)
        jumps = random_state.normal(0, _WIDEST_JUMP, n_children) * 0.1**lengths
        moved = self.point[columns] + np.where(is_step, steps * (0.5 + lengths), jumps) * (high - low)[columns]
        X = self.point[None].repeat(n_children, axis=0)
        X[np.arange(n_children), columns] = np.minimum(np.maximum(moved, low[columns]), high[columns])
        if self.is_merged:
            X[:1], columns[:1], is_step[:1] = self.point, -1, False
        # A step into a wall gives a duplicate, which is never heard of again.
        self.steps[columns[is_step & (self.point == X).all(axis=1)]] *= _RETREAT
        return Batch(X=X, coordinate=columns, is_step=is_step)

    def _choose_point(self, problem: Problem, parents: Batch, algorithm: Running, random_state: Any) -> None:
        values, n_var = values_of(parents), parents["X"].shape[1]
        if len(self.point) != n_var or self.idle > self.patience * n_var:
            row = select(self.selection, problem, parents, (1, 1), algorithm, random_state)[0, 0]
            is_first = len(self.steps) != n_var
            self.steps = np.full(n_var, _FIRST_STEP) if is_first else np.maximum(np.abs(self.steps), 10 * _SETTLED)
            self.idle = 0
        elif not self.is_merged and len(better := np.flatnonzero(dominate(values, self.values))):
            row = _best_last(values, better)[-1]
        else:
            return
        self.point, self.values, self.is_merged = parents["X"][row].astype(float), values[row], False

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if "coordinate" not in children:  # They were told without being asked for.
            return
        X, values, columns, is_step = children["X"], values_of(children), children["coordinate"], children["is_step"]
        self.idle += len(children)
        if self.is_merged:
            self.is_merged = False
            if columns[0] >= 0 or dominate(self.values[None], values[0])[0]:
                self.point = self.fallback
                return
            self.point, self.values = X[0].astype(float), values[0]
        wins = dominate(values, self.values)
        self.steps[columns[is_step]] *= np.where(wins[is_step], _GROWTH, _RETREAT)
        jumped = columns[wins & ~is_step]
        self.steps[jumped] = np.maximum(np.abs(self.steps[jumped]), _STEP_AFTER_MOVING)
        self.steps = np.where(np.abs(self.steps) < _SHORTEST_STEP, _SETTLED, np.minimum(self.steps, _LONGEST_STEP))
        self.steps = np.maximum(self.steps, -_LONGEST_STEP)
        if len(rows := _best_last(values, np.flatnonzero(wins))):
            self.idle = 0 if survived[rows].any() else self.idle
            self.fallback, self.values = X[rows[-1]].astype(float), values[rows[-1]]
            self.point = self.fallback.copy()
            self.point[columns[rows]] = X[rows, columns[rows]]
            self.is_merged = bool((self.point != self.fallback).any())


def values_of(batch: Batch) -> np.ndarray:
    return np.concatenate([batch.handicaps()[:, None], batch["F"]], axis=1)


def dominate(values: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Which rows have less violation, or as much and dominating objectives."""
    columns, other = np.ascontiguousarray(values.T), other[:, None]  # Short rows are slow to reduce.
    is_less = columns < other
    return is_less[0] | ((columns <= other).all(axis=0) & is_less.any(axis=0))


def _best_last(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if len(rows) < 2:
        return rows
    with np.errstate(all="ignore"):
        return rows[np.lexsort((-values[rows, 1:].sum(axis=1), -values[rows, 0]))]
