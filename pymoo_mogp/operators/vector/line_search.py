"""A global search along each variable of one parent, whose trials are evaluated as ordinary children."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.selection import checked_selection, select
from pymoo_mogp.operators.selection.tournament import Tournament
from pymoo_mogp.operators.vector.coordinates import dominate, values_of
from pymoo_mogp.operators.vector.profiles import count_minima, enter_trials, next_places
from pymoo_mogp.operators.vector.reals import bounds_of
from pymoo_mogp.operators.vector.screening import kept_share

_MOST_TRIALS = 160  # along one variable
# Trials that are chosen at once cannot learn from each other, so a parent keeps its turn for this many generations.
_LEAST_ROUNDS = 4
_TURNS_FOR_A_NEW_START = 3


class LineSearch(BatchMating):
    """Searches the whole range of each variable of one parent, and joins the best values that it finds.

    A child differs from the parent in one variable. It lies where a better value is easiest to imagine, given the
    earlier trials of that variable, and at the vertex of a parabola if one fits there. The values that gave dominating
    children are then all put into one child. This finds the best of many local optima, however they are spaced, as
    long as the variables act separately near the parent. Every third search starts from a random point, which can
    bring back a part of the front that the population has lost.

    Parameters
    ----------
    trials : int
        A variable gets this many trials for each local optimum that it has shown, and at most 160. Then the search
        turns to another parent.
    selection : Selection, optional
        Chooses that parent; by default a binary tournament.

    References
    ----------
    It follows P. Baudiš and P. Pošík, "Global line search algorithm hybridized with quadratic interpolation and its
    extension to separable functions", GECCO, 2015, but for trying many points at once and keeping the parent fixed.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(20, mating=LineSearch())
    >>> bool(minimize(get_problem("rastrigin", n_var=10), algorithm, ("n_gen", 100), seed=1).F[0] < 1e-3)
    True
    """

    writes = ("is_start", "is_due")
    state_names = (
        *("point", "values", "bounds", "weights", "places", "merits", "counts", "tried", "rounds", "n_turns"),
        *("joined", "gains", "has_gained"),
    )

    def __init__(self, trials: int = 8, selection: Any = None) -> None:
        super().__init__()
        self.trials = whole_number("trials", trials, 1, _MOST_TRIALS)
        self.selection = checked_selection(selection) or Tournament()
        # The parent, its violation and objectives, and what makes one merit of the objectives.
        self.point, self.values, self.weights = (np.empty(0) for _ in range(3))
        self.bounds: np.ndarray = np.empty((2, 0))
        self.places, self.merits, self.counts, self.tried = (np.empty(0) for _ in range(4))
        self.rounds = self.n_turns = 0
        # Two joined points. The second also has the values that break a constraint alone, and may not together.
        self.joined, self.gains, self.has_gained = np.empty((0, 0)), np.empty(0), np.zeros(2, bool)

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        if (share := kept_share(algorithm)) < 1:
            n_children = int(n_children * share + random_state.random())
        low, high = bounds_of(problem, parents["X"], self)
        bounds = np.array([low, high])
        if not n_children:
            return Batch(X=np.empty((0, len(low))))
        is_begun = np.array_equal(bounds, self.bounds)
        whole = self._newly_joined()[:n_children] if is_begun else np.empty((0, len(low)))
        is_done = is_begun and self.rounds >= _LEAST_ROUNDS and bool(self.tried.sum() >= self._due().sum())
        self.n_turns += is_done
        if has_start := is_done and self.n_turns % _TURNS_FOR_A_NEW_START == 0 and len(whole) < n_children:
            # The present search goes on until this point is heard of.
            whole = np.concatenate([low + random_state.random((1, len(low))) * (high - low), whole])
        elif is_done or not is_begun:
            self.bounds, self.weights = bounds, _weights_of(parents)
            self._begin(parents, select(self.selection, problem, parents, (1, 1), algorithm, random_state)[0, 0])
        self.rounds += 1  # Not in `hear`, which is not called if all trials turn out to be duplicates.
        X = np.concatenate([whole, self._trials(n_children - len(whole), random_state)])
        children = Batch(X=np.minimum(np.maximum(X, low), high), is_start=np.arange(len(X)) < has_start)
        if share < 1:
            children["is_due"] = np.ones(len(X), bool)
        return children

    def _trials(self, count: int, random_state: np.random.Generator) -> np.ndarray:
        variables, (low, high) = self._next_variables(count, random_state), self.bounds
        places = next_places(self.places, self.merits, self.counts, variables, random_state.random(len(variables)))
        X = self.point[None].repeat(len(variables), axis=0)
        X[np.arange(len(X)), variables] = low[variables] + places * (high - low)[variables]
        return X

    def _begin(self, batch: Batch, row: int) -> None:
        low, high = self.bounds
        self.point, self.values = batch["X"][row].astype(float).clip(low, high), values_of(batch)[row]
        self.places, self.merits = np.zeros((2, len(low), _MOST_TRIALS))
        self.places[:, 0] = (self.point - low) / np.where(high > low, high - low, 1.0)
        self.counts, self.tried, self.rounds = np.ones(len(low), np.int64), np.zeros(len(low)), 0
        self.joined, self.gains = self.point[None].repeat(2, axis=0), np.zeros((2, len(low)))
        self.has_gained = np.zeros(2, bool)

    def _check_state(self) -> None:
        """It may come from a file, and kernels check no bounds."""
        shape = len(self.point), _MOST_TRIALS
        fits = self.places.shape == self.merits.shape == shape and self.counts.shape == shape[:1]
        if not (fits and self.counts.min() >= 1 and self.counts.max() <= _MOST_TRIALS):
            raise ValueError("the state of LineSearch does not fit the problem")

    def _due(self) -> np.ndarray:
        """The trials that each variable deserves."""
        self._check_state()
        minima = count_minima(self.merits, self.counts)
        # A few trials may miss all of a variable's ripples, which is likelier if the other variables have some.
        due = np.minimum(self.trials * np.maximum(minima, minima.mean() / 2), _MOST_TRIALS)
        return np.where(self.bounds[1] > self.bounds[0], due, 1e-9)

    def _next_variables(self, count: int, random_state: np.random.Generator) -> np.ndarray:
        """Those that have had the least share of their trials."""
        due = self._due()
        ahead = np.arange(1 + int(2 * count * due.max() / due.sum()) + 3)
        turns = (self.tried[:, None] + ahead + random_state.random((len(due), 1))) / due[:, None]
        variables = np.sort(np.argsort(turns, axis=None)[:count] // len(ahead))
        self.tried = self.tried + np.bincount(variables, minlength=len(due))
        return variables

    def _newly_joined(self) -> np.ndarray:
        is_new = self.has_gained & ((self.joined != self.point).sum(axis=1) > 1)
        is_new[1] &= (self.joined[0] != self.joined[1]).any()
        self.has_gained = np.zeros(2, bool)
        return self.joined[is_new]

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if not len(self.point):
            return
        self._check_state()
        if (starts := children.get("is_start", False) & (children.handicaps() < np.inf)).any():
            self._begin(children, starts.argmax())
            return
        # Children are known by their variables, as they may have been repaired, or be late ones of an earlier parent.
        is_moved = children["X"] != self.point
        rows = np.flatnonzero(is_moved.sum(axis=1) == 1)
        variables, values = is_moved[rows].argmax(axis=1), values_of(children)[rows]
        x, (low, high) = children["X"][rows, variables].astype(float), self.bounds[:, variables]
        with np.errstate(all="ignore"):
            changes, places = values - self.values, np.nan_to_num((x - low) / (high - low)).clip(0, 1)
            by_objectives = changes[:, 1:] @ self.weights
        merits = np.ascontiguousarray(changes[:, 0]) if self.values[0] > 0 else by_objectives
        enter_trials(self.places, self.merits, self.counts, variables, places, merits)
        self._join(0, variables, x, np.where(dominate(values, self.values), merits, 0.0))
        self._join(1, variables, x, np.where((changes[:, 1:] <= 0).all(axis=1), by_objectives, 0.0))

    def _join(self, which: int, variables: np.ndarray, x: np.ndarray, gains: np.ndarray) -> None:
        rows = np.flatnonzero(gains < self.gains[which, variables])
        if len(rows):
            rows = rows[np.argsort(-gains[rows], kind="stable")]  # The last to be written is the best.
            self.gains[which, variables[rows]], self.joined[which, variables[rows]] = gains[rows], x[rows]
            self.has_gained[which] = True


def _weights_of(parents: Batch) -> np.ndarray:
    usable = parents["F"][parents.handicaps() < np.inf]
    with np.errstate(all="ignore"):
        return 1 / np.maximum(usable.std(axis=0), 1e-100) if len(usable) else np.ones(usable.shape[1])
