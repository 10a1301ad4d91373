"""Losses on a table, and the line `slope * output + offset` that minimises each. Weights sum to 1."""

import math

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel, summing_subkernel

LOSSES = ("mse", "mae", "logistic")
MSE, MAE, LOGISTIC = range(3)
_NEWTON_STEPS = 15


@kernel
def best_line(loss: int, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Exact for MSE. For the other losses, a few reweighted steps from there."""
    slope, offset = _least_squares_line(outputs, y, weights)
    if loss == MSE:
        return slope, offset
    if loss == LOGISTIC:
        slope, offset = _first_logistic_line(outputs, y, weights, slope, offset)
    targets, curvatures = np.empty(len(y)), np.empty(len(y))
    least = mean_loss(loss, outputs, y, weights, slope, offset)
    for _ in range(_NEWTON_STEPS):
        linearise(loss, outputs, y, weights, slope, offset, targets, curvatures)
        slope_step, offset_step = _least_squares_line(outputs, targets, curvatures)
        reached = mean_loss(loss, outputs, y, weights, slope + slope_step, offset + offset_step)
        if not reached < least:
            break
        slope, offset, gain, least = slope + slope_step, offset + offset_step, least - reached, reached
        if gain < 1e-3 * least:
            break
    return slope, offset


@subkernel
def _first_logistic_line(
    outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, slope: float, offset: float
) -> tuple[float, float]:
    """Newton's step from the best constant, given the least-squares line. For a rare class it must be shortened."""
    total = rate = 0.0
    for row in range(len(y)):
        total, rate = total + weights[row], rate + weights[row] * y[row]
    rate = min(max(rate / total, 1e-12), 1.0 - 1e-12)
    log_odds, length = math.log(rate / (1.0 - rate)), 1.0 / (rate * (1.0 - rate))
    at_start = total * (-math.log1p(-rate) - rate * log_odds)
    while length > 8.0:
        if not mean_loss(LOGISTIC, outputs, y, weights, length * slope, log_odds + length * (offset - rate)) > at_start:
            break
        length /= 4.0
    return length * slope, log_odds + length * (offset - rate)


@summing_subkernel
def _least_squares_line(outputs: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    total = mean_output = mean_y = 0.0
    for row in range(len(y)):
        total += weights[row]
        mean_output += weights[row] * outputs[row]
        mean_y += weights[row] * y[row]
    mean_output, mean_y = mean_output / total, mean_y / total
    variance = covariance = 0.0
    for row in range(len(y)):
        centred = outputs[row] - mean_output
        variance += weights[row] * centred * centred
        covariance += weights[row] * centred * (y[row] - mean_y)
    # A spread that is only rounding noise must not be blown up into a fit.
    noise = 1e-9 if outputs.itemsize == 8 else 1e-4
    slope = covariance / variance if variance > max(total * (noise * mean_output) ** 2, 1e-200) else 0.0
    return slope, mean_y - slope * mean_output


@summing_subkernel
def mean_loss(loss: int, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, slope: float, offset: float) -> float:
    """Infinite if any output is not finite."""
    total = 0.0
    if loss == MSE:
        for row in range(len(y)):
            residual = slope * outputs[row] + offset - y[row]
            total += weights[row] * residual * residual
    elif loss == MAE:
        for row in range(len(y)):
            total += weights[row] * abs(slope * outputs[row] + offset - y[row])
    else:
        for row in range(len(y)):
            score = slope * outputs[row] + offset
            total += weights[row] * (math.log1p(math.exp(-abs(score))) + score * ((score > 0.0) - y[row]))
    return total if total < np.inf else np.inf


@subkernel
def linearise(
    loss: int,
    outputs: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    slope: float,
    offset: float,
    targets: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    """The loss near this line as weighted least squares: each prediction should move by its target."""
    for row in range(len(y)):
        targets[row], curvatures[row] = y[row] - (slope * outputs[row] + offset), weights[row]
    if loss == MAE:
        floor = 0.01 * mean_loss(loss, outputs, y, weights, slope, offset) + 1e-300
        for row in range(len(y)):
            curvatures[row] *= floor / max(abs(targets[row]), floor)
    elif loss == LOGISTIC:
        for row in range(len(y)):
            chance = 1.0 / (1.0 + math.exp(-(slope * outputs[row] + offset)))
            curvature = max(chance * (1.0 - chance), 1e-6)
            targets[row], curvatures[row] = (y[row] - chance) / curvature, weights[row] * curvature


@kernel
def group_losses(
    loss: int, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, bounds: np.ndarray, scaled: bool
) -> np.ndarray:
    """For each tree, its share of the loss in each run of rows between `bounds`."""
    losses = np.empty((len(outputs), len(bounds) - 1))
    for tree in range(len(outputs)):
        slope, offset = best_line(loss, outputs[tree], y, weights) if scaled else (1.0, 0.0)
        for group in range(len(bounds) - 1):
            start, end = bounds[group], bounds[group + 1]
            rows = outputs[tree][start:end]
            losses[tree, group] = mean_loss(loss, rows, y[start:end], weights[start:end], slope, offset)
    return losses
