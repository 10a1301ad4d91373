"""Symbolic regression on a table."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from pymoo_mogp._checks import flag, real_number
from pymoo_mogp._gaps import without_gaps
from pymoo_mogp.fitting.losses import check_magnitudes, loss_for, spreads_of
from pymoo_mogp.fitting.scaling import can_scale, scaled
from pymoo_mogp.fitting.target import ROUNDING, SmoothTarget, losses_of, rounding_loss
from pymoo_mogp.problems.trees.columns import checked_column, checked_ranges, positive_column
from pymoo_mogp.problems.trees.judges import Judge, call_each
from pymoo_mogp.problems.trees.sign_classification import group_numbers
from pymoo_mogp.problems.trees.signatures import signatures
from pymoo_mogp.problems.trees.tables import require_numbers
from pymoo_mogp.problems.trees.tree_problem import DEFAULT_MAX_SIZE, TreeProblem
from pymoo_mogp.problems.trees.workers import Scores, join_scores
from pymoo_mogp.templates.frame import Frame
from pymoo_mogp.templates.knowledge import bounds_of, start_of
from pymoo_mogp.templates.template import Template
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
    template : str, optional
        A formula such as "A[batch]*exp(-rate(T)*t)". An individual then has a tree for each unknown function, and is
        judged with the named constants fitted to it. Sizes are those of these trees.
    start_values, bounds : dict, optional
        For named constants, a number each, and a pair `(low, high)` in which None is no bound.
    labels : dict, optional
        For each column in square brackets, the list of its labels. `X` then holds their positions in that list,
        unless the template also uses the column as a number.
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
    template: str | None = None
    start_values: Any = None
    labels: Any = None
    _bounds_by_name: Any = None
    _template: Template | None = None
    _frame: Frame | None = None
    _judges_floats = True
    # pymoo has a method `bounds`, and with a template the operators need other `primitives` than were given.
    _kept_as: ClassVar = {"bounds": "_bounds_by_name", "primitives": "_given_primitives"}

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
        template: str | None = None,
        start_values: Any = None,
        bounds: Any = None,
        labels: Any = None,
    ) -> None:
        self.loss, self.huber_delta, self.linear_scaling = loss, huber_delta, flag("linear_scaling", linear_scaling)
        require_numbers(primitives, "Regression")
        self.template, self.start_values, self._bounds_by_name = template, *map(_as_dict, (start_values, bounds))
        self._template = None if template is None else Template.on(template, primitives, X, labels)
        if self._template is not None:
            if linear_scaling or (pole_penalty, nonlinear_penalty) != (1, 1):
                raise ValueError("linear_scaling and the penalties do not go with a template; write a*f(x) + b in it")
            if dtype not in (np.float64, float, "float64"):
                raise ValueError(f"a template is fitted in float64, not in {dtype!r:.40}")
            X, self.labels = self._template.coded(X, labels is not None), self._template.labels
        elif any(given is not None for given in (start_values, bounds, labels)):
            raise ValueError("start_values, bounds and labels have no effect without a template")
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
            primitives if self._template is None else self._template.genome,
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
        self.ranges: Any = None if has_objects else checked_ranges(ranges, self.X)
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
        if self._template is not None:
            converted = self._template if rules is None else self.rulebook.template
            # A converted argument gives its parameter another name.
            object.__setattr__(self, "primitives", converted.genome)
            limits = bounds_of(converted, bounds)
            self._frame = Frame(converted, self._target, start_of(converted, start_values, limits), limits)

    @property
    def _given_primitives(self) -> Primitives:
        return self.primitives if self._template is None else self._template.given

    def _take_table(self, X: Any, dtype: Any) -> None:
        if self._template is None:
            super()._take_table(X, dtype)
        elif not len(X):
            raise ValueError("X has no rows")
        else:
            self.cases = Cases(X, len(self._template.columns))

    @property
    def extras(self) -> tuple[str, ...]:
        """ "errors" holds each row's loss, without its weight or any penalty."""
        return "signature", "errors"

    @property
    def X(self) -> np.ndarray:
        """The table. With groups, its rows are sorted by group, as are those of `y`, `weights` and `groups`.

        With a template it holds positions in `labels`, and 0 in unused columns, so predict on your own table instead.
        """
        assert self.cases is not None
        return self.cases.X

    @property
    def smooth_target(self) -> Any:
        """None unless trees are whole formulas on floats, since only those have derivatives."""
        is_whole = self._template is None and isinstance(self.cases, Cases) and not self.primitives.defined
        return self._target if is_whole else None

    def model(self, tree: Any) -> Any:
        """The tree whose own outputs have the loss of `tree`. Under linear scaling it has up to 4 nodes more.

        With a template it is the `FittedTemplate` of an individual's tree, or of its several trees.
        """
        if self._frame is not None:
            return self._frame.written(self._frame.completed(np.array([tree], object))[0])
        if not self.linear_scaling:
            return tree
        line = losses_of(self._target, tree.evaluate(self.X)[None])[1][0]
        if not np.isfinite(line).all():
            raise ValueError(f"the tree {tree} cannot be scaled, because it is not finite on the table")
        return self._through(tree, *line)

    def _violation(self, model: Any) -> float:
        """The most by which a model's own outputs break any of the `constraints`, or 0."""
        if not self.constraints:
            return 0.0
        outputs = model.evaluate(self.X) if self._frame is None else model._outputs(self.X)
        values = self._violations(np.array([model]), outputs[None], np.array([[1.0, 0.0]]))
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
        if (frame := self._frame) is not None:
            guesses = frame.completed(trees)
            models = np.array([*map(frame.written, guesses)])
            pairs = zip(models[:, None], guesses, strict=True)
            scores = join_scores([self._judge(model, frame.outputs(guess)[None], wanted) for model, guess in pairs])
            sizes = [model._size if self.rulebook is None else self.rulebook.cost(model) for model in models]
            return {"F": np.column_stack([-scores.pop("goodness"), -1 / np.maximum(sizes, 1)]), **scores}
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


def _as_dict(given: Any) -> Any:
    return given.to_dict() if hasattr(given, "to_dict") else given


def _penalty(name: str, value: Any) -> float:
    if real_number(name, value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value!r}")
    return float(value)
