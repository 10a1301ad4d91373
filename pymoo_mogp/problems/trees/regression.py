"""Symbolic regression on a table."""

from typing import Any

import numpy as np

from pymoo_mogp._checks import flag, one_of, real_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp.fitting.losses import LOSSES, best_line, group_losses
from pymoo_mogp.fitting.scaling import can_scale, scaled
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.problems.trees.sign_classification import group_numbers
from pymoo_mogp.problems.trees.tree_problem import DEFAULT_MAX_SIZE, TreeProblem, signatures
from pymoo_mogp.problems.trees.workers import Scores
from pymoo_mogp.trees.analysis.poles import ADD, DIV, MUL, NEG, SUB, poles_in
from pymoo_mogp.trees.nodes import CONSTANT, tree_starts
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, pack

# Residuals this small, beside the target, are rounding. Counting them would favour large trees that round luckily.
_ROUNDING = 1e-13
_MOST_ROUNDING_OF_SPREAD = 1e-6
_SMALLEST_TARGET, _LARGEST_TARGET = 1e-130, 1e150


class Regression(TreeProblem):
    """Minimise a loss on a table, and size. So `F` is `(loss, -1 / size)`, and a non-finite output is an infinite loss.

    loss: "mse", "mae", or "logistic", for which `y` is 0, 1 or a probability and the output is the log-odds.
    groups: a label for each row. Each group's loss is then an objective, in the labels' sorted order.
    linear_scaling: judge `a * tree + b` with the best a and b, which `model(tree)` writes out.
    pole_penalty: multiplies the loss of a tree that may be infinite or undefined somewhere within `ranges`, which
    holds a row (low, high) for each variable and defaults to the table's own.
    nonlinear_penalty: multiplies the loss once for each operation that is not a sum, a difference or a constant factor.

    >>> problem = Regression(Primitives(["+", "*"], ["x"]), [[1.0], [2.0]], [3.0, 5.0], linear_scaling=True)
    >>> print(problem.model(problem.primitives.parse("x")))
    2.0*x + 1.0
    """

    def __init__(
        self,
        primitives: Primitives,
        X: Any,
        y: Any,
        *,
        loss: str = "mse",
        weights: Any = None,
        groups: Any = None,
        linear_scaling: bool = False,
        pole_penalty: float = 1.0,
        ranges: Any = None,
        nonlinear_penalty: float = 1.0,
        max_size: int = DEFAULT_MAX_SIZE,
        cache_size: int = 0,
        executor: Any = None,
        dtype: Any = np.float64,
    ) -> None:
        self.loss, self.linear_scaling = one_of("loss", loss, LOSSES), flag("linear_scaling", linear_scaling)
        y, weights = (
            _column("y", y, len(X)),
            _column("weights", np.ones(len(X)) if weights is None else weights, len(X)),
        )
        self.pole_penalty = _penalty("pole_penalty", pole_penalty)
        self.nonlinear_penalty = _penalty("nonlinear_penalty", nonlinear_penalty)
        if loss == "logistic" and ((y < 0) | (y > 1)).any():
            raise ValueError('with loss="logistic", y must lie between 0 and 1')
        if np.abs(y).max(initial=0) > _LARGEST_TARGET:
            raise ValueError(f"y must lie within ±{_LARGEST_TARGET:g}, so that squared errors are finite; rescale it")
        if loss != "logistic" and 0 < np.abs(y).max(initial=0) < _SMALLEST_TARGET:
            raise ValueError(f"all of y is within ±{_SMALLEST_TARGET:g}, where squared errors round to 0; rescale it")
        if (weights < 0).any():
            raise ValueError(f"weights must not be negative, but that of row {np.argmax(weights < 0)} is")
        numbers = group_numbers(groups, len(X))
        if groups is not None:  # Each group becomes a run of rows.
            order = np.argsort(numbers, kind="stable")
            X, y, weights, numbers = np.asarray(X)[order], y[order], weights[order], numbers[order]
        self._bounds = np.concatenate([[0], np.cumsum(np.bincount(numbers))])
        super().__init__(
            primitives,
            (),
            X,
            n_goodness=max(1, len(self._bounds) - 1),
            max_size=max_size,
            cache_size=cache_size,
            executor=executor,
            dtype=dtype,
        )
        assert self.cases is not None
        for name, column in zip(primitives.variables, self.cases.columns, strict=True):
            if not np.isfinite(column).all():
                raise ValueError(f"X must be finite, but the column {name!r} is not")
        if not np.bincount(numbers, weights).all():
            raise ValueError("the weights must not all be zero, in any group")
        if linear_scaling and not can_scale(primitives):
            raise ValueError('linear_scaling needs constants and the functions "+" and "*", on floats')
        self.ranges = _checked_ranges(ranges, self.X)
        self.y, self.weights, self.groups = y, weights, None if groups is None else numbers
        self._shares = weights / weights.sum()
        self._group_shares = np.bincount(numbers, self._shares)
        self._noise = rounding_loss(loss, y, self._shares)

    @property
    def X(self) -> np.ndarray:
        """The table. With groups, its rows are sorted by group, as are those of `y`, `weights` and `groups`."""
        assert self.cases is not None
        return self.cases.X

    @property
    def smooth_target(self) -> SmoothTarget:
        assert self.cases is not None
        return SmoothTarget(self.cases, self.y, self._shares, LOSSES.index(self.loss), self.linear_scaling, exact=True)

    def model(self, tree: Tree) -> Tree:
        """The tree whose own outputs have the loss of `tree`. Under linear scaling it has up to 4 nodes more."""
        if not self.linear_scaling:
            return tree
        slope, offset = best_line(LOSSES.index(self.loss), tree.evaluate(self.X), self.y, self._shares)
        if not np.isfinite([slope, offset]).all():
            raise ValueError(f"the tree {tree} cannot be scaled, because it is not finite on the table")
        if not slope:
            return self.primitives.parse(repr(offset))
        negligible = _ROUNDING * np.sqrt(self._shares @ self.y**2)
        return scaled(tree, 1.0 if abs(slope - 1) < _ROUNDING else slope, 0.0 if abs(offset) < negligible else offset)

    def _judge(self, trees: np.ndarray, subjects: np.ndarray, wanted: set[str]) -> Scores:
        shares = group_losses(
            LOSSES.index(self.loss), subjects, self.y, self._shares, self._bounds, self.linear_scaling
        )
        losses = shares / self._group_shares
        losses[losses < self._noise] = 0.0
        if self.pole_penalty > 1 or self.nonlinear_penalty > 1:
            with np.errstate(over="ignore", invalid="ignore"):
                losses *= self._penalties(pack(trees, self.primitives))[:, None]
        # Equal losses stand for equal outputs: hashing the outputs would cost as much as computing them.
        return {"goodness": -losses} | (
            {"signature": signatures(np.log(losses + 1e-300))} if "signature" in wanted else {}
        )

    def _penalties(self, forest: np.ndarray) -> np.ndarray:
        starts, symbols = tree_starts(forest), self.primitives.symbols
        for_poles = np.where(poles_in(forest, starts, symbols, self.ranges), self.pole_penalty, 1.0)
        return for_poles * self.nonlinear_penalty ** count_nonlinear(forest, starts, symbols)


@kernel
def count_nonlinear(forest: np.ndarray, starts: np.ndarray, symbols: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(starts) - 1, np.int64)
    for tree in range(len(counts)):
        for node in range(starts[tree], starts[tree + 1]):
            opcode = symbols[forest[node].symbol].opcode
            if opcode in (MUL, DIV):
                first, second = forest[node + 1], forest[node + 1 + forest[node + 1].length]
                has_factor = opcode == MUL and symbols[first.symbol].opcode == CONSTANT
                counts[tree] += not (has_factor or symbols[second.symbol].opcode == CONSTANT)
            else:
                counts[tree] += forest[node].length > 1 and opcode not in (ADD, SUB, NEG)
    return counts


def rounding_loss(loss: str, y: np.ndarray, shares: np.ndarray) -> float:
    """The loss below which a fit is exact."""
    noise = _ROUNDING**2 * float(shares @ y**2)
    if np.ptp(y):  # Beside a huge offset, all of the target's variation would pass for rounding.
        noise = min(noise, _MOST_ROUNDING_OF_SPREAD**2 * float(shares @ (y - shares @ y) ** 2))
    return {"mse": noise, "mae": noise**0.5, "logistic": 0.0}[loss]


def _penalty(name: str, value: Any) -> float:
    if real_number(name, value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value!r}")
    return float(value)


def _checked_ranges(ranges: Any, X: np.ndarray) -> np.ndarray:
    bounds = np.array(np.column_stack([X.min(axis=0), X.max(axis=0)]) if ranges is None else ranges, float, order="C")
    if bounds.shape != (X.shape[1], 2) or not (bounds[:, 0] <= bounds[:, 1]).all():
        raise ValueError(f"ranges must hold a row (low, high) for each of the {X.shape[1]} variables, not {ranges!r}")
    return bounds


def _column(name: str, values: Any, n_rows: int) -> np.ndarray:
    try:
        column = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if column.shape != (n_rows,):
        raise ValueError(
            f"{name} must hold one number for each of the {n_rows} rows of X, but has shape {column.shape}"
        )
    if not np.isfinite(column).all():
        raise ValueError(f"{name} must be finite, but row {np.argmin(np.isfinite(column))} is not")
    return column
