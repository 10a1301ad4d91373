"""Classification by formulas, as a scikit-learn estimator."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from pymoo_mogp._checks import flag, one_of, positive_number, suggestion
from pymoo_mogp._gaps import unmasked
from pymoo_mogp.regression import DataSet
from pymoo_mogp.regression.budget import Watcher
from pymoo_mogp.sklearn.base import DEFAULT_PRIMITIVES, SymbolicEstimator, numbered


class SymbolicClassifier(ClassifierMixin, SymbolicEstimator):
    """Finds formulas for log-odds: of the second of two classes, or else of each class against the rest.

    Parameters
    ----------
    per_class : bool
        Each class's error is an objective of its own, and the classes count alike however rare they are.
    class_weight : dict or "balanced", optional
        The weight of each class's rows, by its label; "balanced" gives all classes the same total weight.
    loss : "logistic"
        scikit-learn calls it "log_loss".
    monotonic_cst : list or dict, optional
        The direction of the second class's probability along each column. It needs two classes.
    primitives, max_size, max_time, generations, pop_size, validation_fraction, max_rows, random_state
        As in `SymbolicRegressor`. `max_size` and `generations` hold for each formula, and `max_time` for all together.
    start_formulas, warm_start, costs, nesting, algorithm, round_constants, template, start_values, bounds
        As in `SymbolicRegressor`.

    Examples
    --------
    >>> X = np.arange(40.0).reshape(-1, 1)
    >>> model = SymbolicClassifier(generations=5, random_state=0).fit(X, ["low"] * 20 + ["high"] * 20)
    >>> model.predict([[3.0], [35.0]]).tolist()
    ['low', 'high']
    """

    class_weight: Any = None

    def __init__(
        self,
        *,
        primitives: Sequence[Any] = DEFAULT_PRIMITIVES,
        max_size: int = 30,
        max_time: float | None = None,
        generations: int | None = None,
        pop_size: int = 100,
        loss: str = "logistic",
        per_class: bool = False,
        validation_fraction: float = 0.2,
        max_rows: int = 10_000,
        random_state: Any = None,
        start_formulas: Any = None,
        warm_start: bool = False,
        monotonic_cst: Any = None,
        costs: Any = None,
        nesting: Any = None,
        class_weight: Any = None,
        algorithm: Any = None,
        round_constants: bool = True,
        template: str | None = None,
        start_values: Any = None,
        bounds: Any = None,
    ) -> None:
        self.template, self.start_values, self.bounds = template, start_values, bounds
        self.class_weight, self.algorithm, self.round_constants = class_weight, algorithm, round_constants
        self.start_formulas, self.warm_start, self.monotonic_cst = start_formulas, warm_start, monotonic_cst
        self.costs, self.nesting = costs, nesting
        self.primitives, self.max_size, self.loss, self.per_class = primitives, max_size, loss, per_class
        self.max_time, self.generations, self.pop_size = max_time, generations, pop_size
        self.validation_fraction, self.max_rows, self.random_state = validation_fraction, max_rows, random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None, *, progress: Watcher | bool | None = None) -> Self:
        """`sample_weight` and `progress` are as in `SymbolicRegressor.fit`."""
        with self._fitting() as (started, earlier):
            one_of("loss", self.loss, ("logistic", "log_loss"))
            target, per_class = getattr(y, "name", None), flag("per_class", self.per_class)
            X, y, template = self._checked(X, unmasked("y", y))
            # The check sorts the labels, which takes seconds for a million texts.
            check_classification_targets(y[:: 1 + len(y) // 10_000])
            self.classes_, kinds = numbered(y, "classes")
            labels, factors = self.classes_.tolist(), self._class_weights(per_class)
            if factors is not None and not factors.all():  # Such rows are left out, as are those of no weight.
                sample_weight = (factors[kinds] > 0) * np.asarray(1.0 if sample_weight is None else sample_weight)
            data, random_state = self._data_set(X, kinds, template, kinds, sample_weight=sample_weight)
            kinds, outputs = data.y.astype(int), []
            if len(np.unique(kinds)) < 2:
                raise ValueError(
                    "a classifier needs two or more classes, but the rows with a weight have only one class"
                )
            if self.class_weight is not None:
                factors = 1 / np.bincount(kinds, data.weights).clip(1e-300) if factors is None else factors
                data.weights = data.weights * factors[kinds]
            data.strata = self.classes_[kinds]
            for kind in [1] if len(labels) == 2 else range(len(labels)):
                own = copy.copy(data)
                own.y = (kinds == kind).astype(float)
                own.y = own.y if template is not None and not template.sets else _softened(own)
                outputs.append(self._problems(own, template, {}, loss="logistic", groups=per_class))
            if outputs[0].training.rulebook.directions and len(labels) > 2:
                raise ValueError(f"monotonic_cst needs two classes, and there are {len(labels)}")
            self._search(outputs, started, earlier, random_state, progress)
            self._keep(data, target)
        return self

    def _class_weights(self, per_class: bool) -> np.ndarray | None:
        """Those that were given by label."""
        given, labels = self.class_weight, self.classes_.tolist()
        if given is not None and per_class:
            raise ValueError("class_weight has no effect with per_class, under which the classes count alike")
        if given is None or (isinstance(given, str) and one_of("class_weight", given, ["balanced"])):
            return None
        if not isinstance(given, Mapping):
            raise TypeError(f'class_weight must be "balanced" or a dict from labels to weights, not {given!r:.60}')
        # A fold of a cross-validation may lack a class.
        if (unknown := given.keys() - set(labels)) and set(labels) - given.keys():
            label = min(unknown, key=str)
            raise ValueError(
                f"class_weight names {label!r}, which is no class; {suggestion(str(label), [*map(str, labels)])}"
            )
        weights = [(label, given.get(label, 1.0)) for label in labels]
        return np.array(
            [weight and positive_number(f"the weight of {label!r}", weight) for label, weight in weights], float
        )

    def _labels(self) -> tuple[Any, ...]:
        return tuple(self.classes_.tolist())

    def decision_function(self, X: Any) -> np.ndarray:
        """The formulas' values. A `NonFiniteWarning` names the rows, if any, on which one is not finite."""
        return self._fitted_model().decision_function(self._new_rows(X))

    def predict(self, X: Any) -> np.ndarray:
        numbers = self._fitted_model().class_numbers(self._new_rows(X))
        return self.classes_[numbers]

    def predict_proba(self, X: Any) -> np.ndarray:
        return self._fitted_model().predict_proba(self._new_rows(X))


def _softened(rows: DataSet) -> np.ndarray:
    """Platt's targets, a little inside 0 and 1. Without them, classes that can be separated have infinite log-odds."""
    sides = [(rows.weights[rows.y == side].sum(), rows.repeats[rows.y == side].sum()) for side in (0, 1)]
    # One row of the lighter side, so that a rare class in a sampled table is not drowned.
    one_row = min(weight / count for weight, count in sides if count)
    low, high = (one_row / (weight + 2 * one_row) for weight, _ in sides)
    return np.where(rows.y == 1, 1 - high, low)
