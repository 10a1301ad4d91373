"""Symbolic regression as a scikit-learn estimator."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils.validation import validate_data

from pymoo_mogp._checks import one_of
from pymoo_mogp.sklearn.base import DEFAULT_PRIMITIVES, FLOATS, SymbolicEstimator, numbered
from pymoo_mogp.sklearn.search import Task, Watcher

_LOSSES = {"mse": "mse", "mae": "mae", "squared_error": "mse", "absolute_error": "mae"}


class SymbolicRegressor(RegressorMixin, SymbolicEstimator):
    """Finds the front of formulas from small to accurate, and picks one on held-out rows.

    primitives: built-in functions by name, callables or `Primitive`s.
    max_size: the most nodes in a formula, with every constant and operator counted.
    max_time, generations: the search ends at whichever comes first; with neither, after 200 generations. Only without
    `max_time` does a `random_state` always give the same result.
    loss: "mse" or "mae".
    validation_fraction: the share of the rows that is held out of the search.
    max_rows: of a larger table, a sample of about this size is used.

    After `fit`, `front_` is the table of formulas and `model_` the picked one.

    >>> X = np.random.default_rng(0).uniform(1, 5, (50, 2))
    >>> print(SymbolicRegressor(random_state=0).fit(X, X[:, 0] / X[:, 1]).model_)
    y = x0/x1
    """

    def __init__(
        self,
        *,
        primitives: Sequence[Any] = DEFAULT_PRIMITIVES,
        max_size: int = 30,
        max_time: float | None = None,
        generations: int | None = None,
        pop_size: int = 100,
        loss: str = "mse",
        validation_fraction: float = 0.2,
        max_rows: int = 10_000,
        random_state: Any = None,
    ) -> None:
        self.primitives, self.max_size, self.loss = primitives, max_size, loss
        self.max_time, self.generations, self.pop_size = max_time, generations, pop_size
        self.validation_fraction, self.max_rows, self.random_state = validation_fraction, max_rows, random_state

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, *, groups: Any = None, progress: Watcher | None = None
    ) -> Self:
        """groups: a label for each row; each group's error is then an objective of its own.

        progress: called each generation with the share that is done; it ends the search by returning True.
        """
        started, target = self._begin(), getattr(y, "name", None)
        loss = _LOSSES[one_of("loss", self.loss, _LOSSES)]
        X, y = validate_data(self, X, y, dtype=FLOATS, y_numeric=True)
        y = y.astype(float, copy=False)
        # scikit-learn lets None and texts such as "nan" pass, and later the rows are in another order.
        if not (is_finite := np.isfinite(y)).all():
            raise ValueError(f"y must be finite, but row {is_finite.argmin()} is not")
        group_names, kinds = None, np.zeros(len(y), np.int8)
        if groups is not None:
            if np.shape(groups) != y.shape:
                raise ValueError(f"groups must hold one label for each of {len(y)} rows, not {np.shape(groups)}")
            # NumPy would turn a NaN in a list of texts into the text "nan".
            labels, kinds = numbered(np.asarray(groups, None if hasattr(groups, "dtype") else object), "groups")
            group_names = labels.tolist()
        rows, random_state = self._split(X, y, sample_weight, kinds)
        task = Task(self._primitives(), rows, rows.y, loss, self.max_size, group_names)
        self._keep(self._search([task], started, random_state, progress), None, target)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """A `NonFiniteWarning` names the rows, if any, on which the formula is infinite or undefined."""
        return self._fitted_model().predict(self._new_rows(X))
