"""What constants are fitted to."""

from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.loss_kernels import group_losses
from pymoo_mogp.fitting.losses import Loss
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.foreign import take_failure

# Residuals this small, beside the target, are rounding. Counting them would favour large trees that round luckily.
ROUNDING = 1e-13
_MOST_ROUNDING_OF_SPREAD = 1e-6


class SmoothTarget(NamedTuple):
    """What constants can be fitted to by least squares."""

    cases: Cases
    y: np.ndarray
    weights: np.ndarray
    loss: Loss
    scaled: bool  # whether outputs pass through the best line first
    exact: bool  # whether this is the goodness itself, and not just a guide to it


def sample_of(target: SmoothTarget, max_rows: int, random_state: np.random.Generator) -> SmoothTarget:
    """At most `max_rows` of the target, in float64."""
    cases = target.cases
    if cases.n_rows <= max_rows:
        return target if cases.dtype == np.float64 else target._replace(cases=Cases(cases.X, len(cases.columns)))
    return with_rows(target, random_state.choice(cases.n_rows, max_rows, replace=False))


def with_rows(target: SmoothTarget, rows: np.ndarray) -> SmoothTarget:
    sample = Cases(target.cases.X[rows], len(target.cases.columns))
    return target._replace(cases=sample, y=target.y[rows], weights=target.weights[rows], loss=target.loss.on_rows(rows))


def square_weights(target: SmoothTarget) -> np.ndarray:
    """The weights with which least squares comes near the target's loss."""
    return target.weights / target.y**2 if target.loss.name == "log" else target.weights


def losses_of(target: SmoothTarget, outputs: np.ndarray, bounds: Any = None) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `outputs`, its share of the loss in each run of cases between `bounds`; and its line."""
    runs = np.array([0, len(target.y)]) if bounds is None else bounds
    losses, lines = group_losses(target.loss.code, outputs, target.y, target.weights, runs, target.scaled)
    if target.loss.own is not None and np.isnan(losses).any():
        raise take_failure()
    return losses, lines


def rounding_loss(target: SmoothTarget) -> float:
    """The loss below which a fit is exact."""
    if target.loss.name == "logistic":
        return 0.0
    y, plain = target.y, target._replace(scaled=False)
    # The error is large enough to be represented beside y, and the loss is taken to shrink as a power of it.
    rows = np.flatnonzero(y)  # At 0 a loss of ratios is only a limit.
    nonzero = plain._replace(y=y[rows], weights=plain.weights[rows], loss=plain.loss.on_rows(rows))
    wide, narrow = losses_of(nonzero, y[rows] * np.array([[1 + 1e-5], [1 + 1e-6]]))[0][:, 0]
    noise = narrow * (narrow / wide) ** np.log10(1e-6 / ROUNDING) if narrow > 0 else 0.0
    if np.ptp(y) > 1e-14 * np.abs(y).max():  # Beside a huge offset, all of y's variation would pass for rounding.
        spread = losses_of(plain, np.full((1, len(y)), np.average(y, weights=target.weights)))[0][0, 0]
        noise = min(noise, spread * _MOST_ROUNDING_OF_SPREAD ** (1 if target.loss.name == "mae" else 2))
    return float(noise)
