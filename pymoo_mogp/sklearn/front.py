"""The table of a search's formulas, and the default pick among them."""

from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.problems.trees.regression import Regression, count_nonlinear, rounding_loss
from pymoo_mogp.sklearn.finishing import refitted, written_out
from pymoo_mogp.sklearn.search import POLE_PENALTY, Task
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.tree import Tree, pack

# The held-out rows are few, so their loss alone picks worse formulas than a blend with the training loss does.
_WEIGHT_OF_HELD_OUT = 0.25
# As in Akaike's criterion, a node must lower the loss by a share in 1 / rows, and by a least share on any table.
_COST_OF_A_NODE, _LEAST_COST_OF_A_NODE = 0.6, 0.001
# A curve is the best of the thousands that the search tried, so it fits far more noise than a constant does.
_COST_OF_A_CURVE = 10.0


class Formulas(NamedTuple):
    """In order of size. `columns` has one entry a tree in each."""

    trees: list[Tree]
    columns: dict[str, Any]


def front_of(task: Task, searched: Regression, trees: list[Tree]) -> Formulas:
    """Each tree is judged on the held-out rows as the search left it. Its constants are then fitted to all rows."""
    rows, is_held_out = task.rows, task.rows.is_held_out
    whole = task.problem(np.ones(len(is_held_out), bool))
    pairs = [
        (written_out(searched, tree), written_out(whole, refit, shorten=True))
        for tree, refit in zip(trees, refitted(whole, trees), strict=True)
    ]
    pairs = [pair for pair in pairs if None not in pair] or [(_fallback(task),) * 2]
    before, after = (np.array(side, object) for side in zip(*pairs, strict=True))
    outputs, has_pole = _outputs(after, rows.X), _poles(after, rows.ranges)
    penalties, sizes = np.where(has_pole, POLE_PENALTY, 1.0), np.array([tree.size for tree in after])
    members = [rows.kinds == kind for kind in np.unique(rows.kinds)] if task.group_names else [slice(None)]
    row_losses = _row_losses(task, outputs, task.targets)
    losses = np.column_stack([_mean_loss(task, row_losses[:, part], rows.weights[part]) for part in members])
    kept = _non_dominated(losses * penalties[:, None], sizes)
    columns = {"size": sizes[kept], "train_score": _scores(task, outputs[kept], rows.y, rows.weights)}
    columns["train_loss"] = _mean_loss(task, row_losses[kept], task.weights)
    columns["validation_score"], columns["validation_loss"] = _validated(task, before[kept])
    for kind, column in zip(np.unique(rows.kinds), losses[kept].T, strict=False):
        if task.group_names:
            columns[f"loss[{task.group_names[kind]}]"] = column
    held_out_loss = columns["validation_loss" if is_held_out.any() else "train_loss"]
    picked = _pick(columns["train_loss"], held_out_loss, penalties[kept], after[kept], len(rows.y))
    columns |= {"has_pole": has_pole[kept], "picked": np.arange(len(kept)) == picked}
    return Formulas(list(after[kept]), columns | {"formula": [*map(str, after[kept])]})


def _validated(task: Task, trees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The scores and the losses on the held-out rows; NaN if there are none."""
    rows, held_out = task.rows, task.rows.is_held_out
    if not held_out.any():
        return np.full(len(trees), np.nan), np.full(len(trees), np.nan)
    outputs = _outputs(trees, rows.X[held_out])
    losses = _mean_loss(task, _row_losses(task, outputs, task.targets[held_out]), task.weights[held_out])
    return _scores(task, outputs, rows.y[held_out], rows.weights[held_out]), losses


def _fallback(task: Task) -> Tree:
    """For when every tree of the search is undefined on some held-out row."""
    mean = float(np.average(task.targets, weights=task.weights))
    return task.primitives.parse(repr(float(np.log(mean / (1 - mean))) if task.loss == "logistic" else mean))


def _outputs(trees: np.ndarray, X: np.ndarray) -> np.ndarray:
    primitives = trees[0].primitives
    return evaluate_forest(pack(trees, primitives), len(trees), primitives, Cases(X, X.shape[1]))


def _poles(trees: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    forest = pack(trees, trees[0].primitives)
    return poles_in(forest, tree_starts(forest), trees[0].primitives.symbols, ranges)


@np.errstate(all="ignore")
def _row_losses(task: Task, outputs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    if task.loss == "logistic":
        losses = np.logaddexp(0, outputs) - targets * outputs
    else:
        losses = np.abs(outputs - targets) ** (2 if task.loss == "mse" else 1)
    return np.where(np.isnan(losses), np.inf, losses)


def _mean_loss(task: Task, row_losses: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A loss that is only rounding is 0, so that the smallest exact formula wins."""
    means = row_losses @ (weights / weights.sum())
    noise = rounding_loss(task.loss, task.targets, task.weights / task.weights.sum())
    return np.where(means < 1e4 * noise, 0.0, means)


@np.errstate(all="ignore")
def _scores(task: Task, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Accuracy, or R²."""
    shares = weights / weights.sum()
    if task.loss == "logistic":
        return 1 - ((outputs > 0) != y) @ shares
    errors, variance = (outputs - y) ** 2 @ shares, (y - y @ shares) ** 2 @ shares
    if not np.ptp(y):  # As in scikit-learn.
        return (errors <= rounding_loss("mse", y, shares)).astype(float)
    return np.where(np.isnan(errors), -np.inf, 1 - errors / variance)


def _non_dominated(losses: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    # Equivalent formulas differ in the last digits of their losses.
    with np.errstate(divide="ignore"):
        values = np.column_stack([sizes, np.log(losses).clip(-1e4, 1e4).round(9)])
    values, rows = np.unique(values, axis=0, return_index=True)
    return rows[rank_and_crowd(np.ascontiguousarray(values))[0] == 0]


def _pick(train: np.ndarray, held_out: np.ndarray, penalties: np.ndarray, trees: np.ndarray, n_rows: int) -> int:
    logs = np.log(np.maximum([train, held_out], np.finfo(float).tiny))
    blend = np.average(logs, axis=0, weights=[1 - _WEIGHT_OF_HELD_OUT, _WEIGHT_OF_HELD_OUT])
    forest = pack(trees, trees[0].primitives)
    starts = tree_starts(forest)
    for_nodes = np.diff(starts) * max(_COST_OF_A_NODE / n_rows, _LEAST_COST_OF_A_NODE)
    for_curves = count_nonlinear(forest, starts, trees[0].primitives.symbols) * _COST_OF_A_CURVE / n_rows
    return int(np.argmin(blend + np.log(penalties) + for_nodes + for_curves))
