"""The Levenberg-Marquardt method on each tree's constants."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel, summing_subkernel
from pymoo_mogp.problems.losses import best_line, linearise, mean_loss
from pymoo_mogp.trees.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.interpreter import SUCCESS, fill_outputs
from pymoo_mogp.trees.nodes import CONSTANT

# Past these, one step would cost more than many generations. Such a tree is left as it is.
MOST_CONSTANTS = 100
MOST_NODES = 2000
# A step that gains less than this share of the loss ends the fit.
_LEAST_GAIN = 0.02
_MOST_REJECTIONS = 2


@kernel
def fit_forest(
    forest: np.ndarray,
    starts: np.ndarray,
    symbols: np.ndarray,
    addresses: np.ndarray,
    columns: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    loss: int,
    scaled: np.ndarray,
    steps: int,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Fits in place. Returns each tree's line and number of passes over the table, and SUCCESS or the failing node."""
    n_trees, largest = len(starts) - 1, 0
    for index in range(n_trees):
        largest = max(largest, min(starts[index + 1] - starts[index], MOST_NODES))
    workspace, most = workspace_for(largest), min(largest, MOST_CONSTANTS)
    # Two more unknowns than constants: the line's slope and offset.
    jacobian, normal = np.empty((most + 2, len(y))), np.empty((most + 2, most + 2))
    factor, gradient, step = np.empty((most + 2, most + 2)), np.empty(most + 2), np.empty(most + 2)
    outputs, trial, targets, curvatures = (
        np.empty((1, len(y))),
        np.empty((1, len(y))),
        np.empty(len(y)),
        np.empty(len(y)),
    )
    places, kept = np.empty(largest, np.int64), np.empty(largest)
    lines, passes = np.zeros((n_trees, 2)), np.zeros(n_trees, np.int64)
    for index in range(n_trees):
        tree, lines[index, 0] = forest[starts[index] : starts[index + 1]], 1.0
        count = _find_constants(tree, symbols, places) if len(tree) <= MOST_NODES else most + 1
        if count > most:
            continue
        n_unknowns = count + 2 * scaled[index]
        least, damping, rejections, is_stale = np.inf, 1e-3, 0, True
        for attempt in range(steps + 1 if count else 1):
            if attempt:
                if is_stale:
                    failed = fill_jacobian(tree, symbols, addresses, columns, jacobian, workspace)
                    if failed != SUCCESS:
                        return lines, passes, starts[index] + failed
                    passes[index] += 1
                    linearise(loss, outputs[0], y, weights, lines[index, 0], lines[index, 1], targets, curvatures)
                    _weigh(jacobian, count, lines[index, 0], outputs[0], targets, curvatures)
                    _normal_equations(jacobian, n_unknowns, targets, normal, gradient)
                if not _solve(normal, gradient, n_unknowns, damping, factor, step):
                    break
                for constant in range(count):
                    kept[constant] = tree[places[constant]].value
                    moved = kept[constant] + step[constant]
                    tree[places[constant]].value = moved if abs(moved) < np.inf else kept[constant]
            failed = fill_outputs(tree, symbols, addresses, columns, trial)
            if failed != SUCCESS:
                return lines, passes, starts[index] + failed
            passes[index] += 1
            slope, offset = best_line(loss, trial[0], y, weights) if scaled[index] else (1.0, 0.0)
            reached = mean_loss(loss, trial[0], y, weights, slope, offset)
            is_stale = reached < least
            if is_stale:
                is_done, least, damping = reached > (1 - _LEAST_GAIN) * least, reached, damping / 10
                outputs, trial, lines[index, 0], lines[index, 1] = trial, outputs, slope, offset
            else:
                for constant in range(count if attempt else 0):
                    tree[places[constant]].value = kept[constant]
                damping, rejections = max(100 * damping, 0.01), rejections + 1
                is_done = rejections == _MOST_REJECTIONS or not attempt
            if is_done:
                break
    return lines, passes, SUCCESS


@subkernel
def _find_constants(tree: np.ndarray, symbols: np.ndarray, places: np.ndarray) -> int:
    count = 0
    for node in range(len(tree)):
        if symbols[tree[node].symbol].opcode == CONSTANT:
            places[count], count = node, count + 1
    return count


@subkernel
def _weigh(
    jacobian: np.ndarray,
    n_constants: int,
    slope: float,
    outputs: np.ndarray,
    targets: np.ndarray,
    curvatures: np.ndarray,
) -> None:
    """Turn weighted least squares into plain least squares, with the line's two rows after the constants'."""
    roots, by_slope = jacobian[n_constants + 1], jacobian[n_constants]
    for row in range(len(targets)):
        roots[row] = np.sqrt(curvatures[row])
        targets[row] *= roots[row]
        by_slope[row] = outputs[row] * roots[row]
    for constant in range(n_constants):
        derivative = jacobian[constant]
        for row in range(len(targets)):
            value = derivative[row] * slope * roots[row]
            # A branch that is not taken may still be infinite, and 0 times that is NaN.
            derivative[row] = value if abs(value) < 1e150 else 0.0


@summing_subkernel
def _normal_equations(
    jacobian: np.ndarray, n_unknowns: int, targets: np.ndarray, normal: np.ndarray, gradient: np.ndarray
) -> None:
    for first in range(n_unknowns):
        one, total = jacobian[first], 0.0
        for row in range(len(targets)):
            total += one[row] * targets[row]
        gradient[first] = total
        for second in range(first + 1):
            other, total = jacobian[second], 0.0
            for row in range(len(targets)):
                total += one[row] * other[row]
            normal[first, second] = total


@subkernel
def _solve(
    normal: np.ndarray, gradient: np.ndarray, size: int, damping: float, factor: np.ndarray, step: np.ndarray
) -> bool:
    """By Cholesky's method. LAPACK through numba would add seconds of compiling and raise on a singular matrix."""
    for row in range(size):
        for column in range(row + 1):
            rest = normal[row, column] if column < row else normal[row, row] * (1.0 + damping + 1e-13) + 1e-300
            for earlier in range(column):
                rest -= factor[row, earlier] * factor[column, earlier]
            if column == row and not 0.0 < rest < np.inf:
                return False
            factor[row, column] = rest / factor[column, column] if column < row else np.sqrt(rest)
        rest = gradient[row]
        for earlier in range(row):
            rest -= factor[row, earlier] * step[earlier]
        step[row] = rest / factor[row, row]
    for row in range(size - 1, -1, -1):
        for later in range(row + 1, size):
            step[row] -= factor[later, row] * step[later]
        step[row] /= factor[row, row]
    return True
