"""The final ranking, in which no curve may owe its place to a row that it fits by following that row's own value."""

import copy
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.uncertainty import leverages
from pymoo_mogp.regression.estimates import estimate_of
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.regression.refiner import Refiner
from pymoo_mogp.regression.task import Task, variant
from pymoo_mogp.trees.tree import Tree

# From here on, a row weighs as much in its own fitted value as all others together.
_HIGH_LEVERAGE = 0.5
_MOST_OUTLIERS, _ROWS_FOR_EACH, _MOST_SUSPECTS = 10, 20, 5
# Every trial keeps this many different rows, since fewer cannot tell a curve from a line.
_ROWS_OF_A_CURVE = 3
# In nats. Formulas whose priors are nearer than this have the same curves.
_PLAINER = 1.0


class Ranking(NamedTuple):
    """`strays` has the targets of the rows that the lengths leave out, and `displaced` is the leader with them."""

    trees: list[Tree]
    lengths: np.ndarray
    strays: np.ndarray
    displaced: int


class _Trial(NamedTuple):
    """A ranking on some rows, with the curves and the loss of its leader, and the row that the old one fits worst."""

    rows: np.ndarray
    trees: list[Tree]
    lengths: np.ndarray
    is_plainer: bool
    merit: tuple[float, float]
    worst_row: int


def final_ranking(task: Task, given: Sequence[Tree], may_refine: Callable[[], bool]) -> Ranking:
    """The leader loses a row of high leverage and all are judged again, as long as a plainer one then leads.

    The trees keep their order. Refining a leader without its row may add one at the end.
    """
    whole, trees = task.evidence, list(given)
    lengths, kept = whole.lengths(trees), np.ones(len(whole.counts), bool)
    first = int(lengths.argmin())
    most = min(_MOST_OUTLIERS, whole.counts.sum() // _ROWS_FOR_EACH, len(kept) - 1 - _ROWS_OF_A_CURVE)
    for _ in range(0 if whole.target.loss.name == "logistic" else int(most)):
        best, upsets = int(lengths.argmin()), []
        for row in _suspects(whole, trees[best], kept):
            trial = _without(task, kept, row, trees, best, may_refine)
            # A gross error elsewhere can hide what the other rows show, so the leader must lose without that too.
            if trial.is_plainer and _without(task, trial.rows, trial.worst_row, trees, best, may_refine).is_plainer:
                upsets.append(trial)
        if not upsets:
            break
        chosen = min(upsets, key=lambda trial: trial.merit)
        kept, trees, lengths = chosen.rows, chosen.trees, chosen.lengths
    return Ranking(trees, lengths, task.given.y[task.given.weights > 0][~kept], first)


def _suspects(evidence: Evidence, tree: Tree, kept: np.ndarray) -> np.ndarray:
    """A constant that fits a stray row may happen to be a 1 that is not written, so those count too."""
    pulls = leverages(evidence.target, estimate_of(evidence, tree, phases=False).tree) / evidence.counts
    # A stray row that was entered twice has just ½, but for rounding.
    rows = np.flatnonzero(kept & (pulls.round(2) >= _HIGH_LEVERAGE))
    return rows[np.argsort(-pulls[rows], kind="stable")][:_MOST_SUSPECTS]


def _without(
    task: Task, kept: np.ndarray, row: int, trees: list[Tree], best: int, may_refine: Callable[[], bool]
) -> _Trial:
    rows = kept & (np.arange(len(kept)) != row)
    refiner = Refiner(_on_rows(task, rows))
    rest, refits = refiner.evidence, refiner.fitted(trees)
    rest.calibrate(rest.outputs(refits[rest.lengths(refits).argmin()]))
    steps = [*itertools.takewhile(lambda _: may_refine(), refiner.steps(refits[best]))] if may_refine() else []
    for whole in Refiner(task).fitted(steps[-1:]):
        if task.allows(whole) and task.evidence.losses([whole]) < np.inf:
            trees, refits = [*trees, whole], [*refits, steps[-1]]
    leader = int((lengths := rest.lengths(refits)).argmin())
    survey = task.evidence.survey([trees[leader], trees[best]])
    priors = task.evidence.prior(survey._replace(doubt=np.zeros(2)))
    merit = survey.products[0] + survey.curves[0], rest.losses([refits[leader]])[0]
    worst = np.flatnonzero(rows)[(rest.errors_by_row(rest.outputs(refits[best])) / rest.counts).argmax()]
    return _Trial(rows, trees, lengths, priors[0] < priors[1] - _PLAINER, merit, worst)


def _on_rows(task: Task, rows: np.ndarray) -> Task:
    """The rules, the ranges and the weights of groups stay those of all rows."""
    part = copy.copy(task)
    part.problem = variant(task.problem, rows, groups=None, ranges=task.problem.ranges)
    part.evidence = Evidence(part.problem, task.evidence.costs, task.evidence.emphasis[rows])
    return part
