"""The rows that a fit works on: sampled if they are too many, merged if they repeat, and split for validation."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pymoo_mogp._arrays import as_words
from pymoo_mogp._checks import one_of, probability, whole_number
from pymoo_mogp._gaps import without_gaps
from pymoo_mogp.problems.trees.columns import checked_column, positive_column, ranges_of
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.problems.trees.sign_classification import group_numbers
from pymoo_mogp.problems.trees.signatures import row_hashes
from pymoo_mogp.trees.evaluation.cases import column_names, in_order_of
from pymoo_mogp.trees.primitives import Primitives

# So that a rare class or group is not lost from the sample of a large table.
_LEAST_ROWS_OF_A_KIND = 50
_LEAST_HELD_OUT, _MANY_REPEATS = 2, 20
_CELLS_AT_ONCE = 2**16


class DataSet:
    """A table, made ready for a search. Equal rows are merged, so their order makes no difference.

    Parameters
    ----------
    X : array or DataFrame
    y : array
    sample_weight : array, optional
        Whole numbers count as repeats of their rows. Any others only weigh the rows against each other.
    sigma : float or array, optional
        The known standard deviation of each `y`.
    strata : array, optional
        A label for each row, such as its class or group. Each label is kept in the sample and in the split.
    max_rows : int
        Of a larger table, a sample of about this size is used.
    validation_fraction : float
        The share of the rows that is held out, unless that is fewer than two or leaves only one value of `y`.
    random_state : int or Generator, optional

    Attributes
    ----------
    X, y, weights, sigma, strata : array
        Of the different rows that are used.
    repeats, held_out : array
        How many observations each of them stands for, and how many of those are held out.
    ranges : array of shape (columns, 2)
        Each column's lowest and highest value in the whole table.

    Examples
    --------
    >>> data = DataSet(np.arange(10.0).reshape(-1, 1), np.arange(10.0), random_state=0)
    >>> [len(data.problem(Primitives(["+"], ["x"]), rows).y) for rows in ("training", "held_out", "all")]
    [8, 2, 10]
    """

    def __init__(
        self,
        X: Any,
        y: Any,
        *,
        sample_weight: Any = None,
        sigma: Any = None,
        strata: Any = None,
        max_rows: int = 10_000,
        validation_fraction: float = 0.2,
        random_state: Any = None,
    ) -> None:
        whole_number("max_rows", max_rows, 10)
        if probability("validation_fraction", validation_fraction) == 1:
            raise ValueError("validation_fraction must be below 1, to leave rows for the search")
        self._names = [*map(str, column_names(without_gaps("X", X)))]
        X = np.column_stack(list(X.values())) if isinstance(X, Mapping) else np.asarray(X)
        X = X if X.dtype == np.float32 else X.astype(float, copy=False)
        if X.ndim != 2 or not X.size:
            raise ValueError(f"X must have rows and columns, but its shape is {X.shape}")
        y, weights = checked_column("y", y, len(X)), _checked_weights(sample_weight, len(X))
        errors = np.ones(len(y), np.float32) if sigma is None else positive_column("sigma", sigma, len(X))
        kinds, random_state = group_numbers(strata, len(X)), np.random.default_rng(random_state)
        if not weights.all():
            X, y, weights, errors, kinds = (part[weights > 0] for part in (X, y, weights, errors, kinds))
        self.ranges = ranges_of(X).astype(float)
        if not (is_finite := np.isfinite(self.ranges).all(axis=1)).all():
            raise ValueError(f"X must be finite, but its column {is_finite.argmin()}, from 0, is not")
        counts = _repeats(weights)
        sampler, rows, chances = np.random.default_rng(random_state.integers(2**32)), slice(None), 1.0
        if len(y) > max_rows:
            rows, chances = _sample(_copies(X, y, kinds), counts, kinds, max_rows, sampler)
        # A power of two scales without rounding, and keeps the sum finite.
        weights, counts = np.ldexp(weights[rows], -np.frexp(weights.max())[1]) / chances, counts[rows]
        table = np.column_stack([X[rows], y[rows], kinds[rows], errors[rows]])
        distinct, copy_of = np.unique(table, axis=0, return_inverse=True)
        weights, self.repeats = np.bincount(copy_of.ravel(), weights), np.bincount(copy_of.ravel(), counts)
        self._chances = np.ones(len(distinct))
        self._chances[copy_of.ravel()] = chances
        self.X, self.y, kinds = distinct[:, :-3], distinct[:, -3], distinct[:, -2].astype(np.int64)
        self.weights = np.ldexp(weights, -np.frexp(weights.max())[1])
        self.sigma = None if sigma is None else distinct[:, -1]
        self.strata = None if strata is None else np.unique(strata)[kinds]
        self.held_out = _held_out(self.y, kinds, self.repeats, validation_fraction, random_state)

    def problem(self, primitives: Primitives, rows: str = "training", **settings: Any) -> Regression:
        """A `Regression` on the rows "training", "held_out" or "all", with any of its other arguments.

        `groups=True` gives each of the strata an objective of its own.
        """
        parts = {"training": self.repeats - self.held_out, "held_out": self.held_out, "all": self.repeats}
        repeats = parts[one_of("rows", rows, parts)]
        if not (used := repeats > 0).any():
            raise ValueError("no rows are held out")
        if not isinstance(has_groups := settings.pop("groups", None), bool | np.bool_ | None):
            raise TypeError("groups must be True or False; give each row's label to the DataSet, as strata")
        for name in sorted(settings.keys() & {"weights", "sigma", "repeats", "factors"}):
            raise TypeError(f"{name} would not follow the rows, which a DataSet merges and splits")
        if has_groups and self.strata is None:
            raise ValueError("groups=True needs a DataSet with strata")
        columns = {"y": self.y, "weights": self.weights * (repeats / self.repeats), "repeats": repeats}
        columns |= {"sigma": self.sigma, "groups": self.strata if has_groups else None}
        order: Any = slice(None)
        if self._names:
            numbers = np.array([tuple(range(len(self._names)))], [(name, int) for name in self._names])
            order = list(in_order_of(primitives.variables, numbers)[0])
        given = {name: column[used] for name, column in columns.items() if column is not None}
        return Regression(primitives, self.X[used][:, order], **given, **{"ranges": self.ranges[order]} | settings)


def _checked_weights(sample_weight: Any, n_rows: int) -> np.ndarray:
    given = 1.0 if sample_weight is None else sample_weight
    weights = checked_column("sample_weight", np.full(n_rows, given) if np.isscalar(given) else given, n_rows)
    if (weights < 0).any() or not weights.any():
        raise ValueError("sample_weight must not be negative, and the weights must not all be zero")
    return weights


def _repeats(weights: np.ndarray) -> np.ndarray:
    if weights.max() >= 2**40 or (weights % 1).any():
        return np.ones(len(weights))
    if weights.min() > 1 or weights.mean() > _MANY_REPEATS:
        warnings.warn(
            f"the weights are all whole{' and none is 1' * bool(weights.min() > 1)}, and they count as repeats: "
            f"{weights.sum():,.0f} observations "
            f"in {len(weights):,} rows. If they are 1/sigma**2, give sigma instead",
            stacklevel=4,
        )
    return weights


def _copies(X: np.ndarray, y: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """A number that a row shares with its copies. Sorting a million rows themselves would take seconds."""
    hashes, step = np.empty(len(y)), 1 + _CELLS_AT_ONCE // X.shape[1]
    for part in (slice(first, first + step) for first in range(0, len(y), step)):
        block = np.column_stack([X[part], y[part], kinds[part]]).astype(float, copy=False) + 0.0
        hashes[part] = row_hashes(as_words(block))
    order, copies = hashes.argsort(), np.zeros(len(y), np.int32)
    copies[order[1:]] = np.cumsum(np.diff(hashes[order]) != 0, dtype=np.int32)
    return copies


def _sample(
    copies: np.ndarray, counts: np.ndarray, kinds: np.ndarray, max_rows: int, random_state: np.random.Generator
) -> tuple[Any, Any]:
    """The rows that are drawn, and the chances that they had, which grow with their repeats. Copies go together."""
    repeats = np.bincount(copies, counts)
    if len(repeats) <= max_rows:
        return slice(None), 1.0
    # Rows that repeat so often that they are sure to be drawn must not use up the sample.
    rate = max_rows / np.minimum(repeats, counts.sum() / max_rows).sum()
    chances = np.empty(len(repeats))
    chances[copies] = np.maximum(rate, _LEAST_ROWS_OF_A_KIND / np.bincount(kinds, counts).clip(1))[kinds]
    chances *= repeats
    rows = np.flatnonzero((random_state.random(len(repeats)) < chances)[copies])
    return rows, chances[copies[rows]].clip(max=1)


def _held_out(
    y: np.ndarray, kinds: np.ndarray, counts: np.ndarray, fraction: float, random_state: np.random.Generator
) -> np.ndarray:
    """One observation from each stretch of the targets of each kind, so that both sides are alike.

    A row that repeats keeps a copy in the search, since it may be all that is known of its setting.
    """
    held_out = np.floor(fraction * counts)
    for kind in np.unique(kinds):
        members = random_state.permutation(np.flatnonzero(kinds == kind))
        members = members[np.argsort(y[members], kind="stable")]
        ends = np.cumsum(fraction * counts[members] - held_out[members])
        if count := int(ends[-1] + 1e-9):
            marks = (np.arange(count) + random_state.random(count)) * ends[-1] / count
            held_out[members[np.searchsorted(ends, marks).clip(max=len(members) - 1)]] += 1
    held_out = np.minimum(held_out, np.maximum(counts - 1, 1))
    would_leave_no_variation = np.ptp(y) > 0 and np.ptp(y[held_out < counts]) == 0
    return held_out * (held_out.sum() >= _LEAST_HELD_OUT and not would_leave_no_variation)
