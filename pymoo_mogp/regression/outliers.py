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

# Beyond this, a row weighs more in its own fitted value than all others together.
_MOST_LEVERAGE = 0.5
_MOST_OUTLIERS, _ROWS_FOR_EACH, _MOST_SUSPECTS = 10, 20, 5
# In nats. Formulas whose priors are nearer than this have the same curves.
_PLAINER = 1.0


class Ranking(NamedTuple):
    """`strays` has the targets of the rows that the lengths leave out."""

    trees: list[Tree]
    lengths: np.ndarray
    strays: np.ndarray


def final_ranking(task: Task, given: Sequence[Tree], may_refine: Callable[[], bool]) -> Ranking:
    """The leader loses a row of high leverage and all are judged again, as long as a plainer one then leads.

    The trees keep their order. Refining a leader without its row may add one at the end.
    """
    whole, trees = task.evidence, list(given)
    lengths, kept = whole.lengths(trees), np.ones(len(whole.counts), bool)
    most = 0 if whole.target.loss.name == "logistic" else min(_MOST_OUTLIERS, whole.counts.sum() // _ROWS_FOR_EACH)
    for _ in range(int(most)):
        best = int(lengths.argmin())
        for row in _suspects(whole, trees[best], kept):
            rows = kept & (np.arange(len(kept)) != row)
            others, again = _judged_on(task, rows, trees, best, may_refine)
            priors = whole.prior(whole.survey([others[again.argmin()], trees[best]])._replace(doubt=np.zeros(2)))
            if priors[0] < priors[1] - _PLAINER:
                trees, lengths, kept = others, again, rows
                break
        else:
            break
    return Ranking(trees, lengths, task.given.y[task.given.weights > 0][~kept])


def _suspects(evidence: Evidence, tree: Tree, kept: np.ndarray) -> np.ndarray:
    """A constant that fits a stray row may happen to be a 1 that is not written, so those count too."""
    pulls = leverages(evidence.target, estimate_of(evidence, tree, phases=False).tree) / evidence.counts
    rows = np.flatnonzero(kept & (pulls > _MOST_LEVERAGE))
    return rows[np.argsort(-pulls[rows], kind="stable")][:_MOST_SUSPECTS]


def _judged_on(
    task: Task, rows: np.ndarray, trees: list[Tree], best: int, may_refine: Callable[[], bool]
) -> tuple[list[Tree], np.ndarray]:
    refiner = Refiner(_on_rows(task, rows))
    rest, refits = refiner.evidence, refiner.fitted(trees)
    rest.calibrate(refits[rest.lengths(refits).argmin()])
    steps = [*itertools.takewhile(lambda _: may_refine(), refiner.steps(refits[best]))] if may_refine() else []
    for whole in Refiner(task).fitted(steps[-1:]):
        if task.allows(whole) and task.evidence.losses([whole]) < np.inf:
            trees, refits = [*trees, whole], [*refits, steps[-1]]
    return trees, rest.lengths(refits)


def _on_rows(task: Task, rows: np.ndarray) -> Task:
    """The rules, the ranges and the weights of groups stay those of all rows."""
    part = copy.copy(task)
    part.problem = variant(task.problem, rows, groups=None, ranges=task.problem.ranges)
    part.evidence = Evidence(part.problem, task.evidence.costs, task.evidence.emphasis[rows])
    return part
