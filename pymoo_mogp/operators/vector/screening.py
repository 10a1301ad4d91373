"""Spends a small budget only on the children that a model of the problem expects most of."""

from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import MatingWrapper, breed
from pymoo_mogp.core.progress import budget_of
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.core.thinning import additions
from pymoo_mogp.operators.vector.real_form import in_unit_box, real_form
from pymoo_mogp.operators.vector.surrogate import predictions
from pymoo_mogp.survival.reference_points import ReferencePointSurvival

_REMEMBERED, _LEAST_CANDIDATES, _MOST_CANDIDATES = 200, 20, 2000
_KEPT_SHARE = "share_that_passes_screening"
# With fewer evaluations for each variable, a mating that plans its children would not get far, and is screened too.
_LEAST_TO_PLAN = 60


def kept_share(algorithm: Running) -> float:
    """Of the children being bred. A mating that plans its children breeds only so many, and marks them `is_due`."""
    return 1.0 if algorithm is None else algorithm.data.get(_KEPT_SHARE, 1.0)


class SurrogateScreening(MatingWrapper):
    """Breeds more children than are needed, and keeps those that a surrogate model ranks best.

    The model interpolates the objectives and inequality constraints of the last 200 children with cubic radial basis
    functions, and learns where evaluations fail, which is where a value is not finite. It is for real, integer and
    mixed variables with bounds, and takes a few milliseconds a generation. It follows the preferences of a
    `ReferencePointSurvival`. A `LineSearch` keeps its share unscreened if there are 60 evaluations for each variable.

    Parameters
    ----------
    mating : InfillCriterion
    factor : int
        The candidates for each child. Fewer than 20 children get as many as 20 do, and no generation over 2,000.
    max_budget : int, optional
        Screen only in runs that are limited to this many evaluations or fewer, or to generations that hold no more.

    References
    ----------
    R. G. Regis and C. A. Shoemaker, "Local function approximation in evolutionary algorithms for the optimization of
    costly functions", IEEE Transactions on Evolutionary Computation 8(5), 2004.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2, DifferentialMating
    >>> algorithm = PPDNSGA2(20, mating=SurrogateScreening(DifferentialMating()))
    """

    state_names = ("seen_X", "seen_values")
    _problem: Any = None

    def __init__(self, mating: InfillCriterion | None = None, factor: int = 8, max_budget: int | None = None) -> None:
        super().__init__(mating)
        self.factor = whole_number("factor", factor, 1)
        self.max_budget = None if max_budget is None else whole_number("max_budget", max_budget, 1)
        # In their real form, the latest first. The values are `F` and `G`, and NaN where the evaluation failed.
        self.seen_X, self.seen_values = np.empty(0), np.empty(0)
        self._is_on = False

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        self._is_on, self._problem = self.max_budget is None or budget_of(algorithm) <= self.max_budget, problem
        if self._is_on and not len(self.seen_X):
            self._remember(parents)
        count = min(self.factor * max(n_children, _LEAST_CANDIDATES), _MOST_CANDIDATES)
        if not self._is_on or len(self.seen_X) < 3 or self.factor == 1 or count <= n_children:
            return breed(self.mating, problem, parents, n_children, algorithm, random_state)
        notes, outer_share = {} if algorithm is None else algorithm.data, kept_share(algorithm)
        if budget_of(algorithm) >= _LEAST_TO_PLAN * problem.n_var:
            notes[_KEPT_SHARE] = outer_share * n_children / count
        try:
            candidates = breed(self.mating, problem, parents, count, algorithm, random_state)
        finally:
            notes.pop(_KEPT_SHARE, None)
            notes |= {_KEPT_SHARE: outer_share} if outer_share < 1 else {}
        if len(candidates) <= n_children:
            return candidates
        order = self._best_first(problem, candidates, parents, n_children, algorithm, random_state)
        return candidates.take(np.sort(order[:n_children]))

    def _best_first(
        self, problem: Problem, candidates: Batch, parents: Batch, count: int, algorithm: Running, random_state: Any
    ) -> np.ndarray:
        # Designs that are out for evaluation count with their predicted values, or each ask would fill the same gap.
        out, n_new = getattr(algorithm, "outstanding", Population.empty())[-_REMEMBERED:], len(candidates)
        X = np.concatenate([out.get("X"), candidates["X"]]) if len(out) else candidates["X"]
        seen, new = (in_unit_box(problem, each, self) for each in (self.seen_X, real_form(problem, X)))
        F, violations, doubts = predictions(seen, self.seen_values, new, problem.n_obj)
        is_fit, is_new = (violations == 0) & (doubts == 0), np.arange(len(X)) >= len(X) - n_new
        known = np.concatenate([parents["F"][parents.handicaps() == 0], F[is_fit & ~is_new]])
        scores, F, is_fit = np.zeros(n_new), F[is_fit & is_new], is_fit[is_new]
        survival: Any = getattr(algorithm, "survival", None)
        is_steered = isinstance(survival, ReferencePointSurvival) and random_state.random() >= survival.wide_share(
            algorithm
        )
        if len(F) and is_steered:
            scores[is_fit] = survival.preference(problem, np.concatenate([F, known]), len(parents))[: len(F)]
        elif len(F):
            scores[is_fit] = _promise(F, known, count)
        is_due = candidates.get("is_due", np.zeros(n_new, bool))
        return np.lexsort((random_state.random(n_new), -scores, violations[is_new], doubts[is_new], ~is_due))

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if self._is_on:
            self._remember(children)
        super().hear(children, survived, algorithm)

    def _remember(self, batch: Batch) -> None:
        values = np.hstack([batch["F"], batch["G"]]) if "G" in batch else batch["F"]
        values = np.where((np.abs(values) < 1e100).all(axis=1, keepdims=True), values, np.nan)
        X = real_form(self._problem, batch["X"])
        if len(self.seen_X):
            X, values = np.concatenate([X, self.seen_X]), np.concatenate([values, self.seen_values])
        self.seen_X, self.seen_values = X[:_REMEMBERED], values[:_REMEMBERED]


def _promise(F: np.ndarray, known: np.ndarray, count: int) -> np.ndarray:
    """A score for each row: by its front, and in the first by what it adds to the hypervolume of the known points."""
    ranks, crowding = rank_and_crowd(np.concatenate([F, known]))
    is_first, added = ranks[: len(F)] == 0, np.zeros(len(F))
    if is_first.any():
        added[is_first] = additions(F[is_first], known[ranks[len(F) :] == 0], count)
    keys = np.column_stack([-ranks[: len(F)], added, crowding[: len(F)]])
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()
