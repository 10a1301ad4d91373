"""Reads a table as a product of powers of its columns, times a function of few such products."""

from typing import NamedTuple

import numpy as np

_MOST_COLUMNS, _MOST_COLUMNS_FOR_CURVES = 40, 14
_MOST_ROWS, _STEPS = 2000, 8
# A power law is worth a search if it, or its curved form, is this many nats better than a linear model.
_LEAST_EVIDENCE = 25.0


class PowerLaw(NamedTuple):
    """Exponents have one entry a column of the table.

    `is_separable` marks the columns that enter only as a factor, with a round exponent. `inner` holds the exponents of
    the one product, if any, on which the rest seems to depend, and `outer` those of the factor beside it.
    """

    exponents: np.ndarray
    is_separable: np.ndarray
    inner: np.ndarray | None
    outer: np.ndarray
    is_telling: bool


@np.errstate(all="ignore")
def power_law(X: np.ndarray, y: np.ndarray, weights: np.ndarray, dimensions: np.ndarray) -> PowerLaw | None:
    """None if the table does not allow one. An index has no dimension by `dimensions`, whose columns are those of X."""
    step = 1 + (len(y) - 1) // _MOST_ROWS
    X, y, weights = X[::step], y[::step], weights[::step]
    columns = np.flatnonzero(((X == 0).mean(axis=0) < 0.1) & (np.ptp(np.abs(X), axis=0) > 1e-9 * np.abs(X).max(axis=0)))
    rows = X[:, columns].all(axis=1)
    if not 0 < len(columns) <= min(_MOST_COLUMNS, rows.sum() // 5) or not y[rows].any():
        return None
    logs, roots = np.log(np.abs(X[rows][:, columns])), np.sqrt(weights[rows])
    spreads, y = logs.std(axis=0).clip(1e-12), y[rows] / np.abs(y[rows] * roots).max()
    logs = (logs - logs.mean(axis=0)) / spreads
    # Noise may turn small values negative, and their magnitudes would flatten the exponents.
    balance = (y * np.abs(y)) @ roots**2 / (y**2 @ roots**2)
    fit = _LogLinear(np.sign(balance) * y if abs(balance) > 0.97 else np.abs(y), roots)
    lines = np.column_stack([np.ones(len(y)), logs])
    start = np.linalg.lstsq(lines, np.log(np.abs(y).clip(0.01 * np.median(np.abs(y[y != 0])))))[0]
    plain = fit.solve(lines, start)
    if not np.isfinite(plain).all():
        return None

    def spread_out(values: np.ndarray) -> np.ndarray:
        whole = np.zeros(X.shape[1], values.dtype)
        whole[columns] = values
        return whole

    exponents, errors = plain[1:] / spreads, fit.errors(lines, plain)
    is_separable, index, beside = np.zeros(len(columns), bool), None, exponents
    if len(columns) <= _MOST_COLUMNS_FOR_CURVES and len(y) > 3 * len(columns) * (len(columns) + 1):
        pairs = np.triu_indices(len(columns))
        squares = np.column_stack([lines, logs[:, pairs[0]] * logs[:, pairs[1]]])
        curved = fit.solve(squares, np.pad(plain, (0, len(pairs[0]))))
        bends, strengths = np.zeros((2, len(columns), len(columns)))
        bends[pairs], strengths[pairs] = curved[lines.shape[1] :], fit.strengths(squares, curved)[lines.shape[1] :]
        exponents = curved[1 : lines.shape[1]] / spreads
        is_bent = (strengths + strengths.T).max(axis=1) > np.maximum(16.0, 0.01 * strengths.max())
        is_separable = ~is_bent & (np.abs(exponents - np.round(2 * exponents) / 2) < 0.08)
        errors = min(errors, fit.errors(squares, curved) * np.exp(2 * len(pairs[0]) / len(y)))
        if not is_separable.all() and np.isfinite(bends).all():
            values, vectors = np.linalg.eigh((bends + bends.T) * np.outer(~is_separable, ~is_separable))
            guesses = vectors[:, np.abs(values).argmax()] / spreads, exponents * ~is_separable
            index, beside = _best_index(fit, lines, plain, spreads, guesses, dimensions[:, columns])
    linear = np.column_stack([np.ones(len(y)), X[rows] / np.abs(X[rows]).max(axis=0).clip(1e-300)]) * roots[:, None]
    missed = y * roots - linear @ np.linalg.lstsq(linear, y * roots)[0]
    is_telling = bool(len(y) / 2 * np.log(missed @ missed / errors) > _LEAST_EVIDENCE)
    found = None if index is None else spread_out(index)
    return PowerLaw(spread_out(exponents), spread_out(is_separable), found, spread_out(beside), is_telling)


class _LogLinear(NamedTuple):
    """Fits `exp(features @ coefficients)` to y, whose noise need not be in proportion to it."""

    y: np.ndarray
    roots: np.ndarray

    def solve(self, features: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        for _ in range(_STEPS):
            slopes, residuals = self._linearised(features, coefficients)
            if not np.isfinite(slopes).all():
                break
            step = np.linalg.lstsq(slopes.T @ slopes, slopes.T @ residuals)[0]
            coefficients = coefficients + step / max(1.0, np.abs(features @ step).mean())
            if np.abs(step).max() < 1e-4:
                break
        return coefficients

    def errors(self, features: np.ndarray, coefficients: np.ndarray) -> float:
        return float(np.nan_to_num((((self.y - np.exp(features @ coefficients)) * self.roots) ** 2).sum(), nan=np.inf))

    def strengths(self, features: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        """Each coefficient's square, over its variance."""
        slopes, residuals = map(np.nan_to_num, self._linearised(features, coefficients))
        influences = np.linalg.pinv(np.nan_to_num(slopes.T @ slopes), hermitian=True) @ slopes.T * residuals
        return np.nan_to_num(coefficients**2 / ((influences**2).sum(axis=1) + 1e-12))

    def _linearised(self, features: np.ndarray, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # What the model misses is in proportion to y, so that the largest rows must not decide alone.
        predicted = np.exp(features @ coefficients)
        scales = self.roots / np.sqrt((predicted * self.roots) ** 2 + np.mean((self.y * self.roots) ** 2))
        return features * (predicted * scales)[:, None], (self.y - predicted) * scales


def _best_index(
    fit: _LogLinear,
    lines: np.ndarray,
    plain: np.ndarray,
    spreads: np.ndarray,
    guesses: tuple[np.ndarray, ...],
    dimensions: np.ndarray,
) -> tuple[np.ndarray | None, np.ndarray]:
    """Of the whole exponents near each guess, those whose polynomial explains most; and the power law beside it."""
    free = np.eye(len(spreads)) - np.linalg.pinv(dimensions) @ dimensions if len(dimensions) else np.eye(len(spreads))
    directions = [each / np.abs(each).max() for guess in guesses if np.abs(each := free @ guess).max() > 1e-9]
    indices = {tuple(np.round(scale * each) + 0.0) for each in directions for scale in (0.6, 1, 1.4, 2, 3)}
    best: tuple[float, np.ndarray | None, np.ndarray] = np.inf, None, plain[1:] / spreads
    for index in map(np.array, sorted(indices)):
        if np.abs(dimensions @ index).max(initial=0) < 1e-9:
            along = lines[:, 1:] @ (index * spreads)
            features = np.column_stack([lines, (along / along.std().clip(1e-12))[:, None] ** np.arange(2, 6)])
            found = fit.solve(features, np.pad(plain, (0, 4)))
            length = len(along) / 2 * np.log(fit.errors(features, found)) + np.abs(index).sum()
            if length < best[0]:
                best = length, index, found[1 : lines.shape[1]] / spreads
    return best[1:]
