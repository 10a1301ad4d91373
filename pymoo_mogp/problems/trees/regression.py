"""Symbolic regression on a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_mogp._checks import flag, real_number
from pymoo_mogp._gaps import without_gaps
from pymoo_mogp.fitting.losses import check_magnitudes, loss_for, spreads_of
from pymoo_mogp.fitting.scaling import can_scale, scaled
from pymoo_mogp.fitting.target import ROUNDING, SmoothTarget, losses_of, rounding_loss
from pymoo_mogp.problems.trees.judges import Judge, call_each
from pymoo_mogp.problems.trees.sign_classification import group_numbers
from pymoo_mogp.problems.trees.signatures import signatures
from pymoo_mogp.problems.trees.tables import require_numbers
from pymoo_mogp.problems.trees.tree_problem import DEFAULT_MAX_SIZE, TreeProblem
from pymoo_mogp.problems.trees.workers import Scores
from pymoo_mogp.trees.analysis.curves import curves_in
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.object_table import needs_objects, rows_of
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, pack


class Regression(TreeProblem):
    """Minimise a loss on a table, and size. So `F` is `(loss, -1 / size)`, and a non-finite output is an infinite loss.

    Parameters
    ----------
    primitives : Primitives
    X : array of shape (rows, variables)
    y : array of shape (rows,)
    loss : str or callable
        "mse", "mae", "huber", "relative" for `(predicted / y - 1)**2`, "log" for `log(predicted / y)**2`,
        "poisson" for the deviance of counts, or "logistic", for which `y` is 0, 1 or a probability and the output is
        the log-odds. A function `loss(y, predicted)` gives each row's loss, which must be 0 where the two are equal
        and positive elsewhere.
    huber_delta : float, optional
        The error from which the Huber loss grows linearly.
    weights : array of shape (rows,), optional
    sigma : float or array of shape (rows,), optional
        The known standard deviation of each `y`, for the losses "mse", "relative" and "log". It weighs the rows.
    repeats : array of shape (rows,), optional
        How many observations each row stands for. It sets the size of the sample, and leaves the weights as they are.
    groups : array of shape (rows,), optional
        A label for each row. Each group's loss is then an objective, in the labels' sorted order.
    factors : array of shape (rows,), optional
        A known factor of the law. The predictions are then `factors` times the model's outputs.
    constraints : callable or list of callables
        Each gets a tree's predictions, after any scaling, and holds where it returns at most 0.
    rules : pymoo_mogp.regression.Rules, optional
        Units, directions and the like. Together they are one more constraint.
    linear_scaling : bool
        Judge `a * tree + b` with the best a and b, which `model(tree)` writes out.
    pole_penalty : float
        Multiplies the loss of a tree that may be infinite or undefined somewhere within `ranges`.
    ranges : array of shape (variables, 2), optional
        Each variable's lowest and highest value; by default the table's own.
    nonlinear_penalty : float
        Multiplies the loss once for each operation that is not a sum, a difference or a constant factor, and several
        times for a sine or cosine of many periods.
    max_size, max_depth, cache_size, executor, dtype
        As in `TreeProblem`.

    Examples
    --------
    >>> problem = Regression(Primitives(["+", "*"], ["x"]), [[1.0], [2.0]], [3.0, 5.0], linear_scaling=True)
    >>> print(problem.model(problem.primitives.parse("x")))
    2.0*x + 1.0
    """

    # What a problem that an earlier release pickled lacks.
    sigma: Any = None
    repeats: Any = None
    rules: Any = None
    rulebook: Any = None
    group_labels: Any = None
    _judges_floats = True

    def __init__(
        self,
        primitives: Primitives,
        X: Any,
        y: Any,
        *,
        loss: Any = "mse",
        huber_delta: float | None = None,
        weights: Any = None,
        sigma: Any = None,
        repeats: Any = None,
        groups: Any = None,
        factors: Any = None,
        constraints: Judge | Sequence[Judge] = (),
        rules: Any = None,
        linear_scaling: bool = False,
        pole_penalty: float = 1.0,
        ranges: Any = None,
        nonlinear_penalty: float = 1.0,
        max_size: int = DEFAULT_MAX_SIZE,
        max_depth: int | None = None,
        cache_size: int = 0,
        executor: Any = None,
        dtype: Any = np.float64,
    ) -> None:
        self.loss, self.huber_delta, self.linear_scaling = loss, huber_delta, flag("linear_scaling", linear_scaling)
        require_numbers(primitives, "Regression")
        if has_objects := isinstance(primitives, Primitives) and needs_objects(primitives, X):
            X = rows_of(X, primitives.variables)
        y = checked_column("y", y, len(without_gaps("X", X)))
        weights = checked_column("weights", np.ones(len(X)) if weights is None else weights, len(X))
        self.pole_penalty = _penalty("pole_penalty", pole_penalty)
        self.nonlinear_penalty = _penalty("nonlinear_penalty", nonlinear_penalty)
        chosen = loss_for(loss, y, huber_delta)
        if factors is not None and (
            chosen.name == "logistic" or not (factors := checked_column("factors", factors, len(X))).all()
        ):
            raise ValueError("factors must not be 0, and do not go with the logistic loss")
        if chosen.name != "logistic":
            check_magnitudes(y)
        if (weights < 0).any():
            raise ValueError(f"weights must not be negative, but that of row {np.argmax(weights < 0)} is")
        sigma = None if sigma is None else positive_column("sigma", sigma, len(X))
        repeats = None if repeats is None else positive_column("repeats", repeats, len(X))
        numbers = group_numbers(groups, len(X))
        self._given_order: Any = slice(None)
        if groups is not None:  # Each group becomes a run of rows.
            order = np.argsort(numbers, kind="stable")
            X = X if has_objects else Cases(X, primitives.variables).X
            X, y, weights, numbers = X[order], y[order], weights[order], numbers[order]
            factors, sigma, repeats = (None if part is None else part[order] for part in (factors, sigma, repeats))
            self._given_order, self.group_labels = np.argsort(order), np.unique(groups)
        self._bounds = np.concatenate([[0], np.cumsum(np.bincount(numbers))])
        super().__init__(
            primitives,
            (),
            X,
            constraints=constraints,
            n_goodness=max(1, len(self._bounds) - 1),
            max_size=max_size,
            max_depth=max_depth,
            cache_size=cache_size,
            executor=executor,
            dtype=dtype,
        )
        analyses = linear_scaling, rules, ranges is not None, self.pole_penalty > 1, self.nonlinear_penalty > 1
        if (has_objects or primitives.defined) and any(analyses):
            raise ValueError(
                "linear_scaling, rules, ranges and the penalties need formulas on floats, without defined functions"
            )
        for name, column in () if has_objects else zip(primitives.variables, self.cases.columns, strict=True):
            if not np.isfinite(column).all():
                raise ValueError(f"X must be finite, but the column {name!r} is not")
        if not np.bincount(numbers, weights).all():
            raise ValueError("the weights must not all be zero, in any group")
        if linear_scaling and not can_scale(primitives):
            raise ValueError('linear_scaling needs constants and the functions "+" and "*", on floats')
        self.ranges: Any = None if has_objects else _checked_ranges(ranges, self.X)
        self.y, self.weights, self.groups = y, weights, None if groups is None else numbers
        self.factors, self.sigma, self.repeats, self.rules = factors, sigma, repeats, rules
        if sigma is not None:
            spreads = spreads_of(chosen, y, sigma)
            weights = weights * (spreads.min() / spreads) ** 2
        self._group_shares = np.bincount(numbers, weights / weights.sum())
        chosen, targets, shares = chosen.for_kernels(y, weights / weights.sum(), factors)
        self._target = SmoothTarget(self.cases, targets, shares, chosen, self.linear_scaling, exact=True)
        self._noise = rounding_loss(self._target)
        typical = np.abs(targets).min() if chosen.name == "log" else np.sqrt(np.average(targets**2, weights=shares))
        self._negligible = ROUNDING * typical
        if rules is not None:
            if not callable(getattr(rules, "on", None)):
                raise TypeError(f"rules must be a pymoo_mogp.regression.Rules, not {rules!r:.60}")
            self.rulebook = rules.on(self)
            self.n_ieq_constr += 1

    @property
    def extras(self) -> tuple[str, ...]:
        """ "errors" holds each row's loss, without its weight or any penalty."""
        return "signature", "errors"

    @property
    def X(self) -> np.ndarray:
        """The table. With groups, its rows are sorted by group, as are those of `y`, `weights` and `groups`."""
        assert self.cases is not None
        return self.cases.X

    @property
    def smooth_target(self) -> Any:
        """None unless trees are formulas on floats, since only those have derivatives."""
        return self._target if isinstance(self.cases, Cases) and not self.primitives.defined else None

    def model(self, tree: Tree) -> Tree:
        """The tree whose own outputs have the loss of `tree`. Under linear scaling it has up to 4 nodes more."""
        if not self.linear_scaling:
            return tree
        line = losses_of(self._target, tree.evaluate(self.X)[None])[1][0]
        if not np.isfinite(line).all():
            raise ValueError(f"the tree {tree} cannot be scaled, because it is not finite on the table")
        return self._through(tree, *line)

    def _violation(self, model: Tree) -> float:
        """The most by which a tree's own outputs break any of the `constraints`, or 0."""
        if not self.constraints:
            return 0.0
        values = self._violations(np.array([model]), model.evaluate(self.X)[None], np.array([[1.0, 0.0]]))
        return float(np.nan_to_num(values, nan=np.inf).max(initial=0))

    def _through(self, tree: Tree, slope: float, offset: float) -> Tree:
        if not slope:
            return self.primitives.parse(repr(float(offset)))
        is_needed = abs(offset) >= self._negligible
        return scaled(tree, 1.0 if abs(slope - 1) < ROUNDING else slope, offset if is_needed else 0.0)

    def _judge(self, trees: np.ndarray, subjects: np.ndarray, wanted: set[str]) -> Scores:
        shares, lines = losses_of(self._target, subjects, self._bounds)
        losses = shares / self._group_shares
        losses[losses < self._noise] = 0.0
        if self.pole_penalty > 1 or self.nonlinear_penalty > 1:
            with np.errstate(over="ignore", invalid="ignore"):
                losses *= self._penalties(pack(trees, self.primitives))[:, None]
        scores = {"goodness": -losses}
        if "signature" in wanted:  # Equal losses stand for equal outputs, which cost as much to hash as to compute.
            scores["signature"] = signatures(np.log(losses + 1e-300))
        if "errors" in wanted:
            scores["errors"] = self._errors(subjects, lines)
        violations = [self._violations(trees, subjects, lines)] if self.constraints else []
        if self.rulebook is not None:
            pairs = zip(trees, np.nan_to_num(lines), strict=True)
            models = [self._through(tree, *line) for tree, line in pairs] if self.linear_scaling else trees
            violations.append(np.array([[self.rulebook.violation(model)] for model in models]))
        return scores | ({"G": np.hstack(violations)} if violations else {})

    def _score(self, wanted: set[str], trees: np.ndarray, seed: int | None = None) -> Scores:
        scores = super()._score(wanted, trees, seed)
        if self.rulebook is not None:
            scores["F"][:, -1] = [-1 / self.rulebook.cost(tree) for tree in trees]
        return scores

    @np.errstate(all="ignore")
    def _errors(self, outputs: np.ndarray, lines: np.ndarray) -> np.ndarray:
        loss, y, weights = self._target.loss.for_kernels(self.y, np.ones(len(self.y)), self.factors)
        plain = self._target._replace(y=y, weights=weights, loss=loss, scaled=False)
        return losses_of(plain, lines[:, :1] * outputs + lines[:, 1:], np.arange(len(y) + 1))[0][:, self._given_order]

    @np.errstate(all="ignore")
    def _violations(self, trees: np.ndarray, outputs: np.ndarray, lines: np.ndarray) -> np.ndarray:
        predictions = (lines[:, :1] * outputs + lines[:, 1:]) * (1.0 if self.factors is None else self.factors)
        return call_each(
            self.constraints, "constraint", (len(self.constraints), 1), trees, predictions[:, self._given_order]
        )

    def _penalties(self, forest: np.ndarray) -> np.ndarray:
        has_pole, products, curves = curves_in(forest, tree_starts(forest), self.primitives.symbols, self.ranges)
        return np.where(has_pole, self.pole_penalty, 1.0) * self.nonlinear_penalty ** (products + curves)


def _penalty(name: str, value: Any) -> float:
    if real_number(name, value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value!r}")
    return float(value)


def positive_column(name: str, values: Any, n_rows: int) -> np.ndarray:
    """One number stands for all rows."""
    column = checked_column(name, np.full(n_rows, values) if np.ndim(values) == 0 else values, n_rows)
    if (column <= 0).any():
        raise ValueError(f"{name} must be positive, but row {np.argmax(column <= 0)} is not")
    return column


def _checked_ranges(ranges: Any, X: np.ndarray) -> np.ndarray:
    bounds = np.array(np.column_stack([X.min(axis=0), X.max(axis=0)]) if ranges is None else ranges, float, order="C")
    if bounds.shape != (X.shape[1], 2) or not (bounds[:, 0] <= bounds[:, 1]).all():
        raise ValueError(f"ranges must hold a row (low, high) for each of the {X.shape[1]} variables, not {ranges!r}")
    return bounds


def checked_column(name: str, values: Any, n_rows: int) -> np.ndarray:
    without_gaps(name, values)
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
