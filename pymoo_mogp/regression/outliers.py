"""The final ranking, in which no curve may owe its place to a row that it fits by following that row's own value."""

import copy
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.uncertainty import leverages
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.regression.refiner import Refiner
from pymoo_mogp.regression.task import Task, variant
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.tree import Tree, reals_of

# Beyond this, a row weighs more in its own fitted value than all others together.
_MOST_LEVERAGE = 0.5
_MOST_OUTLIERS, _ROWS_FOR_EACH = 10, 20
# In nats. Formulas whose priors are nearer than this have the same curves.
_PLAINER = 1.0


class Ranking(NamedTuple):
    """`strays` has the targets of the rows that the lengths leave out."""

    trees: list[Tree]
    lengths: np.ndarray
    strays: np.ndarray


def final_ranking(task: Task, given: Sequence[Tree], may_refine: Callable[[], bool] = lambda: False) -> Ranking:
    """The leader loses its row of most leverage and all are judged again, as long as a plainer one then leads.

    The trees keep their order. Refining a leader without its row may add one at the end.
    """
    whole, trees = task.evidence, list(given)
    lengths, kept = whole.lengths(trees), np.ones(len(whole.counts), bool)
    most = 0 if whole.target.loss.name == "logistic" else min(_MOST_OUTLIERS, whole.counts.sum() // _ROWS_FOR_EACH)
    for _ in range(int(most)):
        leader = trees[best := lengths.argmin()]
        pulls = leverages(whole.target, leader, ~are_round(reals_of(leader))) / whole.counts * kept
        if not pulls.max() > _MOST_LEVERAGE:
            break
        rows = kept & (np.arange(len(kept)) != pulls.argmax())
        refiner = Refiner(_on_rows(task, rows))
        rest, refits, added = refiner.evidence, refiner.fitted(trees), []
        rest.calibrate(refits[rest.lengths(refits).argmin()])
        steps = [*itertools.takewhile(lambda _: may_refine(), refiner.steps(refits[best]))] if may_refine() else []
        if steps and task.allows(refit := Refiner(task).fitted(steps[-1:])[0]):
            refits, added = [*refits, steps[-1]], [refit]
        again = rest.lengths(refits)
        before, after = whole.prior(whole.survey([leader, refits[again.argmin()]])._replace(doubt=np.zeros(2)))
        if after > before - _PLAINER:
            break
        trees, lengths, kept = trees + added, again, rows
    return Ranking(trees, lengths, task.given.y[task.given.weights > 0][~kept])


def _on_rows(task: Task, rows: np.ndarray) -> Task:
    """The rules, the ranges and the weights of groups stay those of all rows."""
    part = copy.copy(task)
    part.problem = variant(task.problem, rows, groups=None, ranges=task.problem.ranges)
    part.evidence = Evidence(part.problem, task.evidence.costs, task.evidence.emphasis[rows])
    return part
