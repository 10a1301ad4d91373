"""One search for formulas: `minimize` on a `Regression`, within a limit of time or generations."""

import functools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.optimize import minimize
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from pymoo_mogp.algorithms.recommended import recommended
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.fitting.scaling import LINE_NODES, can_scale
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.sklearn.rows import Rows
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree

# A formula that may have a pole must be this many times as accurate as one that has none.
POLE_PENALTY = 4.0
# Among all the functions that a search tries, some fit noise. So each must lower the loss by this many rows' share.
_NONLINEAR_COST, _MOST_NONLINEAR_COST = 4.0, 0.1
# New rows fall a little outside the table's range, so the search keeps poles this share of the range further off.
_MARGIN = 0.05
# In smaller formulas, a line around every tree would take too many of the nodes.
_LEAST_SIZE_FOR_SCALING = 13
_GENERATIONS_TO_SHORTEN = 25
# What is left to do after the search takes about a generation's time for every so many rows.
_ROWS_FOR_A_GENERATION = 1500

# Gets the share of the search that is done. It ends the search by returning True.
Watcher = Callable[[float], bool | None]


class Task(NamedTuple):
    """With `group_names`, each of the rows' kinds has an objective of its own. `targets` stand in for the rows' `y`."""

    primitives: Primitives
    rows: Rows
    targets: np.ndarray
    loss: str
    max_size: int
    group_names: list[Any] | None

    @property
    def weights(self) -> np.ndarray:
        """Groups count alike, however many rows they have."""
        weights, kinds = self.rows.weights, self.rows.kinds
        return weights if self.group_names is None else weights / np.bincount(kinds, weights)[kinds]

    def problem(self, is_used: np.ndarray) -> Regression:
        is_scaled = can_scale(self.primitives) and self.max_size >= _LEAST_SIZE_FOR_SCALING
        return Regression(
            self.primitives,
            self.rows.X[is_used],
            self.targets[is_used],
            loss=self.loss,
            weights=self.weights[is_used],
            groups=None if self.group_names is None else self.rows.kinds[is_used],
            linear_scaling=is_scaled,
            pole_penalty=POLE_PENALTY,
            ranges=_widened(self.rows.ranges),
            nonlinear_penalty=1 + min(_NONLINEAR_COST / is_used.sum(), _MOST_NONLINEAR_COST),
            max_size=self.max_size - LINE_NODES * is_scaled,
        )


class Limits(NamedTuple):
    pop_size: int
    generations: int | None
    seconds: float | None


def search(task: Task, limits: Limits, seed: int, progress: Watcher | None) -> tuple[Regression, list[Tree], int]:
    """The problem on the training rows, the trees of its front, and the number of generations that were run."""
    problem = task.problem(~task.rows.is_held_out)
    ends = [] if limits.generations is None else [MaximumGenerationTermination(limits.generations)]
    if limits.seconds is not None:
        ends.append(_InTime(max(limits.seconds, 1e-9), 1 + len(task.targets) / _ROWS_FOR_A_GENERATION))
    termination = TerminateIfAny(*ends, _Early(ends, progress))
    result = minimize(problem, recommended(problem, limits.pop_size), termination, seed=seed, copy_termination=False)
    if result.X is None:
        raise ValueError("no formula has a finite loss on this table; rescale its largest values")
    return problem, trees_of(result), result.algorithm.n_gen - 1


@functools.cache
def load_kernels() -> None:
    """The first search in a process loads its kernels, and the first after an install compiles them."""
    X = np.linspace(1, 2, 8).reshape(-1, 1)
    problem = Regression(Primitives(["+", "*"], ["x"]), X, 1 / X[:, 0], linear_scaling=True, pole_penalty=POLE_PENALTY)
    problem.model(minimize(problem, recommended(problem, 30), ("n_gen", 3), seed=1).X[0, 0])


def _widened(ranges: np.ndarray) -> np.ndarray:
    """A column keeps its sign, so that it may still divide or have a root."""
    low, high = ranges.T
    margin = _MARGIN * high - _MARGIN * low
    lower = np.where(low >= 0, np.maximum(low - margin, low / 2), low - margin)
    return np.column_stack([lower, np.where(high <= 0, np.minimum(high + margin, high / 2), high + margin)])


class _InTime(TimeBasedTermination):
    """Ends early enough to leave the time of `spare_generations`."""

    def __init__(self, seconds: float, spare_generations: float) -> None:
        super().__init__(seconds)
        self.spare_generations, self.pace = spare_generations, 0.0
        self.started = self.last = time.monotonic()

    def _update(self, algorithm: Any) -> float:
        now = time.monotonic()
        self.pace, self.last = 0.8 * self.pace + 0.2 * (now - self.last), now
        return (now - self.started + min(self.spare_generations * self.pace, self.max_time / 2)) / self.max_time


class _Early(Termination):
    """Ends when `progress` asks for it, or when an exact formula has stopped getting shorter."""

    def __init__(self, limits: list[Termination], progress: Watcher | None) -> None:
        super().__init__()
        self.limits, self.progress = limits, progress
        self.shortest, self.found_at = 0.0, np.inf

    def _update(self, algorithm: Any) -> float:
        F = algorithm.parents["F"]
        shortest = F[~F[:, :-1].any(axis=1), -1].min(initial=0.0)
        if shortest < self.shortest:
            self.shortest, self.found_at = shortest, algorithm.n_gen
        is_stopped = self.progress is not None and self.progress(min(1.0, max(limit.perc for limit in self.limits)))
        return float(bool(is_stopped) or algorithm.n_gen >= self.found_at + _GENERATIONS_TO_SHORTEN)
