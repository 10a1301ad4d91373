"""Which formulas are shown, and their scores."""

import numpy as np

from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.fitting.target import ROUNDING, losses_of
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import POLE_PENALTY
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.tree import Tree, outputs_of, pack

# With many groups, hardly any formula dominates another.
_MOST_FORMULAS = 200
_CELLS_AT_ONCE = 2**20


def _by_loss(task: Task, trees: list[Tree]) -> np.ndarray:
    """The rows of those that none beats in both size and loss. A possible pole counts as more loss."""
    primitives = task.problem.primitives
    forest = pack(trees, primitives)
    has_pole = poles_in(forest, tree_starts(forest), primitives.symbols, task.evidence.ranges)
    with np.errstate(divide="ignore", over="ignore"):
        losses = group_losses(task, trees) * np.where(has_pole, POLE_PENALTY, 1.0)[:, None]
        return _non_dominated(task, trees, np.log(losses))


def on_fronts(task: Task, trees: list[Tree], lengths: np.ndarray) -> set[int]:
    """The rows on the front of size against loss, or against description length."""
    return {*_by_loss(task, trees), *_non_dominated(task, trees, lengths)}


def _non_dominated(task: Task, trees: list[Tree], values: np.ndarray) -> np.ndarray:
    return non_dominated([task.rules.cost(task.rules.conversion.lifted(tree)) for tree in trees], values)


def non_dominated(sizes: list[int], values: np.ndarray) -> np.ndarray:
    """Equivalent formulas differ in the last digits, and of them the first is kept."""
    table, rows = np.unique(np.column_stack([sizes, values.clip(-1e12, 1e12).round(9)]), axis=0, return_index=True)
    return np.sort(rows[rank_and_crowd(np.ascontiguousarray(table))[0] == 0])[:_MOST_FORMULAS]


def group_losses(task: Task, trees: list[Tree]) -> np.ndarray:
    problem, target = task.problem, task.evidence.target
    step = max(1, _CELLS_AT_ONCE // len(problem.y))
    parts = (outputs_of(trees[first : first + step], target.cases) for first in range(0, len(trees), step))
    losses = np.concatenate([losses_of(target, outputs, problem._bounds)[0] for outputs in parts])
    return np.where(losses <= task.evidence.rounding, 0.0, losses / problem._group_shares)


def scores(problem: Regression, trees: list[Tree]) -> np.ndarray:
    return scores_of(problem, outputs_of(trees, problem.smooth_target.cases))


@np.errstate(all="ignore")
def scores_of(problem: Regression, outputs: np.ndarray) -> np.ndarray:
    """Accuracy, or R²."""
    used, outputs = problem.weights > 0, outputs * (1.0 if problem.factors is None else problem.factors)
    outputs, y, shares = outputs[:, used], problem.y[used], problem.weights[used] / problem.weights.sum()
    if problem._target.loss.name == "logistic":
        return 1 - ((outputs > 0) != (y > 0.5)) @ shares
    errors, variance = (outputs - y) ** 2 @ shares, (y - y @ shares) ** 2 @ shares
    if not np.ptp(y):  # As in scikit-learn.
        return (errors <= ROUNDING**2 * y[0] ** 2).astype(float)
    return np.where(np.isnan(errors), -np.inf, 1 - errors / variance)
