"""Losses on a table, and the line `slope * output + offset` that minimises each."""

import math

import numpy as np
from numba import types

from pymoo_mogp._kernel import kernel, subkernel, summing_subkernel
from pymoo_mogp.trees.evaluation.instructions import address_of, call_foreign, pointer_like, stack_memory

SQUARED, ABSOLUTE, LOGISTIC, HUBER, LOGARITHMIC, POISSON, OWN = range(7)
# The kind, Huber's delta, the address of a user's function, and each row's unit of y, where that matters.
Code = tuple[int, float, int, np.ndarray]

_NEWTON_STEPS, _HALVINGS = 15, 4
# Below this share of the target the logarithm goes on as its tangent, so that a negative prediction can be mended.
_LEAST_RATIO = 1e-3
_LEAST_RATE = 1e-12
_BLOCK_ROWS = 1024
# Four blocks of floats and two operands.
_scratch = stack_memory(types.float64, 4 * _BLOCK_ROWS + 4)
_WORDS = np.zeros(1, np.int64)


@kernel
def best_line(loss: Code, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Exact for squared errors. For the other losses, a few reweighted steps from there."""
    if loss[0] == SQUARED:
        return _least_squares_line(outputs, y, weights)
    targets, curvatures = np.empty(len(y)), weights.copy()
    if loss[0] == LOGARITHMIC:
        curvatures /= y * y
    slope, offset = _least_squares_line(outputs, y, curvatures)
    if loss[0] == LOGISTIC:
        slope, offset = _first_logistic_line(loss, outputs, y, weights, slope, offset)
    least = mean_loss(loss, outputs, y, weights, slope, offset)
    if loss[0] >= POISSON:  # These may be of relative errors, or undefined where a plain line turns negative.
        sum_y = sum_outputs = total = 0.0
        for row in range(len(y)):
            sum_y, sum_outputs = sum_y + weights[row] * y[row], sum_outputs + weights[row] * outputs[row]
            total, curvatures[row] = total + weights[row], weights[row] / y[row] ** 2 if y[row] else 0.0
        relative = _least_squares_line(outputs, y, curvatures)
        for other_slope, other_offset in (relative, (sum_y / sum_outputs, 0.0), (0.0, sum_y / total)):
            other = mean_loss(loss, outputs, y, weights, other_slope, other_offset)
            if other < least:
                slope, offset, least = other_slope, other_offset, other
    for _ in range(_NEWTON_STEPS):
        linearise(loss, outputs, y, weights, slope, offset, targets, curvatures)
        slope_step, offset_step = _least_squares_line(outputs, targets, curvatures)
        reached = np.inf
        for _ in range(_HALVINGS):
            reached = mean_loss(loss, outputs, y, weights, slope + slope_step, offset + offset_step)
            if reached != np.inf or least == np.inf:
                break
            slope_step, offset_step = slope_step / 2, offset_step / 2
        if not reached < least:
            break
        slope, offset, gain, least = slope + slope_step, offset + offset_step, least - reached, reached
        if gain < 1e-3 * least:
            break
    return slope, offset


@subkernel
def _first_logistic_line(
    loss: Code, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, slope: float, offset: float
) -> tuple[float, float]:
    """Newton's step from the best constant, given the least-squares line. For a rare class it must be shortened."""
    total = rate = 0.0
    for row in range(len(y)):
        total, rate = total + weights[row], rate + weights[row] * y[row]
    rate = min(max(rate / total, 1e-12), 1.0 - 1e-12)
    log_odds, length = math.log(rate / (1.0 - rate)), 1.0 / (rate * (1.0 - rate))
    at_start = total * (-math.log1p(-rate) - rate * log_odds)
    while length > 8.0:
        if not mean_loss(loss, outputs, y, weights, length * slope, log_odds + length * (offset - rate)) > at_start:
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
def mean_loss(
    loss: Code, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, slope: float, offset: float
) -> float:
    """Infinite if any output is not finite or not allowed, and NaN if a user's loss raised an exception."""
    (kind, delta, _, units), total = loss, 0.0
    if kind == SQUARED:
        for row in range(len(y)):
            residual = slope * outputs[row] + offset - y[row]
            total += weights[row] * residual * residual
    elif kind == ABSOLUTE:
        for row in range(len(y)):
            total += weights[row] * abs(slope * outputs[row] + offset - y[row])
    elif kind == LOGISTIC:
        for row in range(len(y)):
            score = slope * outputs[row] + offset
            total += weights[row] * (math.log1p(math.exp(-abs(score))) + score * ((score > 0.0) - y[row]))
    elif kind == HUBER:
        for row in range(len(y)):
            error = abs((slope * outputs[row] + offset - y[row]) * (units[row] if len(units) else 1.0))
            inner = min(error, delta)
            total += weights[row] * inner * (error - 0.5 * inner)
    elif kind == LOGARITHMIC:
        for row in range(len(y)):
            total += weights[row] * _log((slope * outputs[row] + offset) / y[row]) ** 2
    elif kind == POISSON:
        for row in range(len(y)):
            unit = units[row] if len(units) else 1.0
            count, rate = unit * y[row], unit * (slope * outputs[row] + offset)
            excess = (rate - count) / count
            half = count * (excess - math.log1p(excess)) if count else rate
            total += 2.0 * weights[row] * (half if rate >= 0.0 else np.inf)
    else:
        scratch = address_of(_scratch())
        for first in range(0, len(y), _BLOCK_ROWS):
            if not _call_own(loss, outputs, y, slope, offset, first, scratch, 1.0):
                return np.nan
            values = pointer_like(y, scratch)
            for row in range(first, min(first + _BLOCK_ROWS, len(y))):
                # A loss that is negative by more than rounding has left its domain, as a deviance does below 0.
                value, size = values[row - first], abs(y[row] * (units[row] if len(units) else 1.0))
                total += weights[row] * ((abs(value) if value >= -1e-9 * size else np.inf) + 0.0 * outputs[row])
    return total if abs(total) < np.inf else np.inf


@subkernel
def linearise(
    loss: Code,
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
    if loss[0] != SQUARED:
        _reweigh(loss, outputs, y, weights, slope, offset, targets, curvatures)


@summing_subkernel
def _reweigh(
    loss: Code,
    outputs: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    slope: float,
    offset: float,
    targets: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    kind, delta, _, units = loss
    if kind == ABSOLUTE:
        errors = total = 0.0
        for row in range(len(y)):
            errors, total = errors + weights[row] * abs(targets[row]), total + weights[row]
        floor = 0.01 * errors / total + 1e-300
        for row in range(len(y)):
            curvatures[row] *= floor / max(abs(targets[row]), floor)
    elif kind == LOGISTIC:
        for row in range(len(y)):
            chance = 1.0 / (1.0 + math.exp(-(slope * outputs[row] + offset)))
            curvature = max(chance * (1.0 - chance), 1e-6)
            targets[row], curvatures[row] = (y[row] - chance) / curvature, weights[row] * curvature
    elif kind == HUBER:
        for row in range(len(y)):
            unit = units[row] if len(units) else 1.0
            curvatures[row] *= unit * unit * delta / max(abs(unit * targets[row]), delta)
    elif kind == LOGARITHMIC:
        for row in range(len(y)):
            ratio = (slope * outputs[row] + offset) / y[row]
            scale = max(ratio, _LEAST_RATIO) * y[row]
            targets[row], curvatures[row] = -_log(ratio) * scale, weights[row] / (scale * scale)
    elif kind == POISSON:
        for row in range(len(y)):
            unit = units[row] if len(units) else 1.0
            curvatures[row] *= unit * unit / max(unit * (slope * outputs[row] + offset), _LEAST_RATE)
    else:
        _reweigh_own(loss, outputs, y, slope, offset, targets, curvatures)


@subkernel
def _reweigh_own(
    loss: Code,
    outputs: np.ndarray,
    y: np.ndarray,
    slope: float,
    offset: float,
    targets: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    """Each row gets the parabola that has its least value at y, and the loss's slope at the prediction."""
    scratch, step = address_of(_scratch()), 1e-4
    values = pointer_like(y, scratch)
    for first in range(0, len(y), _BLOCK_ROWS):
        last = min(first + _BLOCK_ROWS, len(y))
        _call_own(loss, outputs, y, slope, offset, first, scratch, 1.0)
        for row in range(first, last):
            values[3 * _BLOCK_ROWS + row - first] = values[row - first]
        _call_own(loss, outputs, y, slope, offset, first, scratch, 1.0 + step)
        for row in range(first, last):
            rise = (values[row - first] - values[3 * _BLOCK_ROWS + row - first]) / (step * targets[row] ** 2)
            curvatures[row] *= rise if 0.0 < rise < np.inf else 0.0


@subkernel
def _call_own(
    loss: Code,
    outputs: np.ndarray,
    y: np.ndarray,
    slope: float,
    offset: float,
    first: int,
    scratch: int,
    stretch: float,
) -> bool:
    """Puts a block of rows' losses at `scratch`, with their errors multiplied by `stretch`."""
    count, units, values = min(_BLOCK_ROWS, len(y) - first), loss[3], pointer_like(y, scratch)
    for row in range(first, first + count):
        unit, predicted = units[row] if len(units) else 1.0, slope * outputs[row] + offset
        values[_BLOCK_ROWS + row - first] = unit * y[row]
        values[2 * _BLOCK_ROWS + row - first] = unit * (predicted + (stretch - 1.0) * (predicted - y[row]))
    operands = scratch + 32 * _BLOCK_ROWS
    table = pointer_like(_WORDS, operands)
    table[0], table[1], table[2], table[3] = scratch + 8 * _BLOCK_ROWS, 1, scratch + 16 * _BLOCK_ROWS, 1
    return call_foreign(loss[2], operands, scratch, count) == 0


@subkernel
def _log(ratio: float) -> float:
    return math.log(ratio) if ratio > _LEAST_RATIO else math.log(_LEAST_RATIO) + ratio / _LEAST_RATIO - 1.0


@kernel
def group_losses(
    loss: Code, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray, bounds: np.ndarray, scaled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For each tree, its share of the loss in each run of rows between `bounds`; and its line."""
    losses, lines = np.empty((len(outputs), len(bounds) - 1)), np.empty((len(outputs), 2))
    for tree in range(len(outputs)):
        slope, offset = best_line(loss, outputs[tree], y, weights) if scaled else (1.0, 0.0)
        lines[tree, 0], lines[tree, 1] = slope, offset
        for group in range(len(bounds) - 1):
            start, end = bounds[group], bounds[group + 1]
            rows, part = outputs[tree][start:end], (loss[0], loss[1], loss[2], loss[3][start:end])
            losses[tree, group] = mean_loss(part, rows, y[start:end], weights[start:end], slope, offset)
    return losses, lines


@kernel
def weights_near(loss: Code, outputs: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The loss near `outputs` as weighted least squares: how far each should move, and its weight."""
    targets, curvatures = np.empty(len(y)), np.empty(len(y))
    linearise(loss, outputs, y, weights, 1.0, 0.0, targets, curvatures)
    return targets, curvatures
