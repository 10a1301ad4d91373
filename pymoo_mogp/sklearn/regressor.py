"""Symbolic regression as a scikit-learn estimator."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata
from sklearn.base import RegressorMixin

from pymoo_mogp._checks import one_of
from pymoo_mogp._gaps import unmasked, without_gaps
from pymoo_mogp.fitting.losses import check_magnitudes, loss_for
from pymoo_mogp.regression import DataSet
from pymoo_mogp.regression.budget import Watcher
from pymoo_mogp.sklearn.base import DEFAULT_PRIMITIVES, SymbolicEstimator, numbered

_LOSSES = {name: name for name in ("mse", "mae", "relative", "log", "huber", "poisson")}
_LOSSES |= {"squared_error": "mse", "absolute_error": "mae"}
_WIDE_SPAN = 300


class SymbolicRegressor(RegressorMixin, SymbolicEstimator):
    """Finds the front of formulas from small to accurate, and picks the one that the data support best.

    Parameters
    ----------
    primitives : list
        Built-in functions by name, callables or `Primitive`s.
    max_size : int
        The most nodes in a formula, with every constant and operator counted.
    max_time, generations : optional
        The search ends at whichever comes first; with neither, after 200 generations. Only without `max_time` does a
        `random_state` always give the same result.
    pop_size : int
        Of the default algorithm.
    algorithm : callable or Algorithm, optional
        A function from a `Regression` to a new pymoo algorithm, or an algorithm to be copied. By default `recommended`.
    round_constants : bool
        False leaves every constant as it is fitted.
    loss : str or callable
        "mse", "mae", "relative", "log", "huber", "poisson" for counts, or a function `loss(y, predicted)` that gives
        each row's loss.
    huber_delta : float, optional
        The error from which the Huber loss grows linearly. By default it follows from the scatter of the rows.
    validation_fraction : float
        The share of the rows that is held out of the search.
    max_rows : int
        Of a larger table, a sample of about this size is used.
    random_state : int or Generator, optional
    start_formulas : list of str, optional
        Guesses such as "2.0*sqrt(x0)", whose constants are fitted and from which the search sets out.
    warm_start : bool
        `fit` goes on with the search of the last fit.
    monotonic_cst : list or dict, optional
        For each column, 1 if the prediction must never fall with it, -1 if it must never rise, or 0.
    costs : dict, optional
        How many nodes a primitive counts as, such as `{"sin": 3}`.
    nesting : dict, optional
        How deeply one primitive may be nested in another: `{"sin": {"sin": 0, "cos": 0}}` allows neither in a sine.
    template : str, optional
        What is known of the formula, as in "A[batch]*exp(-rate(T, p)*t) + B". A name that is no column is a constant,
        `A[batch]` is one for each label in that column, and a function that is not known is searched for. Without such
        a function, `fit` is a curve fit on all rows.
    start_values, bounds : dict, optional
        For named constants, a number each, and a pair `(low, high)` in which None is no bound.

    Attributes
    ----------
    front_ : DataFrame
        The formulas, with their sizes and scores.
    model_ : Model
        The picked formula.
    constants_ : DataFrame
        Its constants. `value` is what the formula uses. `estimate`, `standard_error` and the 95% interval from `low`
        to `high` are those of a fit in which no constant is rounded. With a template each has a `name`.
    covariance_ : array
        Of the estimates.
    units_ : dict
        How each unit that was given was read.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(1, 5, (50, 2))
    >>> print(SymbolicRegressor(random_state=0).fit(X, X[:, 0] / X[:, 1]).model_)
    y = x0/x1
    """

    huber_delta: float | None = None

    def __init__(
        self,
        *,
        primitives: Sequence[Any] = DEFAULT_PRIMITIVES,
        max_size: int = 30,
        max_time: float | None = None,
        generations: int | None = None,
        pop_size: int = 100,
        loss: Any = "mse",
        validation_fraction: float = 0.2,
        max_rows: int = 10_000,
        random_state: Any = None,
        huber_delta: float | None = None,
        start_formulas: Any = None,
        warm_start: bool = False,
        monotonic_cst: Any = None,
        costs: Any = None,
        nesting: Any = None,
        algorithm: Any = None,
        round_constants: bool = True,
        template: str | None = None,
        start_values: Any = None,
        bounds: Any = None,
    ) -> None:
        self.template, self.start_values, self.bounds = template, start_values, bounds
        self.algorithm, self.round_constants = algorithm, round_constants
        self.start_formulas, self.warm_start, self.monotonic_cst = start_formulas, warm_start, monotonic_cst
        self.costs, self.nesting, self.huber_delta = costs, nesting, huber_delta
        self.primitives, self.max_size, self.loss = primitives, max_size, loss
        self.max_time, self.generations, self.pop_size = max_time, generations, pop_size
        self.validation_fraction, self.max_rows, self.random_state = validation_fraction, max_rows, random_state

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        *,
        sigma: Any = None,
        groups: Any = None,
        X_units: Any = None,
        y_units: Any = None,
        constant_units: Any = None,
        progress: Watcher | bool | None = None,
    ) -> Self:
        """Search for formulas of `y`.

        Parameters
        ----------
        X : array or DataFrame
        y : array
        sample_weight : array, optional
            Whole numbers count as repeats of their rows.
        sigma : float or array, optional
            The known standard deviation of each `y`. It weighs the rows, and sets the errors and intervals.
        groups : array, optional
            A label for each row; each group's error is then an objective of its own.
        X_units, y_units : optional
            A list or dict of the columns' units and the target's unit; "1" is a pure number.
            Every formula is then dimensionally sound.
        constant_units : list of str, optional
            Constants may have any product of powers of these units. Without them they are pure numbers.
        progress : bool or callable, optional
            A function is called each generation with the share that is done, and ends the search by returning True.
            By default a bar appears after two seconds, on a terminal or in a notebook.
        """
        with self._fitting() as (started, earlier):
            target = getattr(y, "name", None)
            name = self.loss if callable(self.loss) else _LOSSES[one_of("loss", self.loss, _LOSSES)]
            X, y, template = self._checked(X, without_gaps("y", y), y_numeric=True)
            y = y.astype(float, copy=False)
            # scikit-learn lets None and texts such as "nan" pass, and later the rows are in another order.
            if not (is_finite := np.isfinite(y)).all():
                raise ValueError(f"y must be finite, but row {is_finite.argmin()} is not")
            labels, kinds = _groups(groups, len(y))
            data, random_state = self._data_set(X, y, template, kinds, sample_weight=sample_weight, sigma=sigma)
            if labels is not None:
                data.strata = labels[data.strata]
            check_magnitudes(data.y)
            delta = _scatter(data) if name == "huber" and self.huber_delta is None else self.huber_delta
            units = {"X_units": X_units, "y_units": y_units, "constant_units": constant_units}
            problems = self._problems(data, template, units, loss=loss_for(name, y, delta), groups=groups is not None)
            self._search([problems], started, earlier, random_state, progress)
            self._keep(data, target)
        read = problems.training.rulebook.units
        self.units_ = {} if read is None else read.readings
        if name == "mse" and sample_weight is None and sigma is None:
            _advise_on_loss(data, self.model_._outputs(data.X)[:, 0])
        return self

    def predict(self, X: Any) -> np.ndarray:
        """A `NonFiniteWarning` names any rows on which the formula is not finite, and an `ExtrapolationWarning` any
        that lie far outside the training range."""
        return self._fitted_model().predict(self._new_rows(X))

    def predict_interval(
        self, X: Any, level: float = 0.95, kind: str = "mean", sigma: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends for the "mean", or for a new "observation", whose known error `sigma` may give.

        They allow for the other forms that the data support, and not only for the errors of the pick's constants.
        """
        return self._fitted_model().predict_interval(self._new_rows(X), level, kind, sigma)


def _groups(groups: Any, n_rows: int) -> tuple[Any, Any]:
    if groups is None:
        return None, None
    if np.shape(unmasked("groups", groups)) != (n_rows,):
        raise ValueError(f"groups must hold one label for each of {n_rows} rows, not {np.shape(groups)}")
    # NumPy would turn a NaN in a list of texts into the text "nan".
    return numbered(np.asarray(groups, None if hasattr(groups, "dtype") else object), "groups")


def _scatter(rows: DataSet) -> float:
    """Half the typical gap between a target and those of its nearest rows, which holds the trend as well as noise."""
    if len(rows.y) < 4 or not np.ptp(rows.y):
        return 1.0
    scaled = rankdata(rows.X, axis=0)
    step = 1 + len(rows.y) // 500
    neighbours = KDTree(scaled).query(scaled[::step], min(6, len(scaled)))[1][:, 1:]
    deviations = np.abs(rows.y[::step] - np.median(rows.y[neighbours], axis=1))
    return 0.5 * float(np.median(deviations) or deviations.mean() or rows.y.std())


def _advise_on_loss(rows: DataSet, predicted: np.ndarray) -> None:
    if not ((rows.y > 0).all() or (rows.y < 0).all()):
        return
    low, high = np.quantile(np.abs(rows.y), [0.05, 0.95])
    share_off = np.mean(np.abs(predicted - rows.y) > 0.5 * np.abs(rows.y))
    if high > _WIDE_SPAN * low and share_off > 0.1:
        warnings.warn(
            f"the target spans {np.log10(high / low):.0f} decades, so squared errors see only its largest values, and "
            f'{share_off:.0%} of the rows are off by over half; try loss="relative" or loss="log"',
            stacklevel=3,
        )
