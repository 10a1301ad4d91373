"""The Levenberg-Marquardt method with variable projection: after each step, the linear constants are solved for.

G. Golub and V. Pereyra, "The differentiation of pseudo-inverses and nonlinear least squares problems whose variables
separate", SIAM J. Numer. Anal. 10, 1973.
"""

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp.fitting.curves.arrowhead import COLUMN, COUNT, GROUPING, OFFSET, step_for
from pymoo_mogp.fitting.loss_kernels import LOGISTIC, SQUARED, Code, linearise, mean_loss
from pymoo_mogp.fitting.normal_equations import weigh
from pymoo_mogp.trees.evaluation.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS, fill_outputs
from pymoo_mogp.trees.nodes import CONSTANT
from pymoo_mogp.trees.opcodes import ADD, DIV, MUL, NEG, SUB

_FIRST_DAMPING, _MOST_REJECTIONS, _MOST_SLOW_STEPS = 1e-3, 8, 2
_MOST_LOG_STEP = 5.0

# The symbols, the addresses of users' functions, the columns, which are written to, and each grouping's codes.
Table = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The targets, their weights, the loss, and the weights with which least squares comes near it.
Goal = tuple[np.ndarray, np.ndarray, Code, np.ndarray]
# The nodes, the constant that each is or -1, the plan, and the bounds of the values.
Curve = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# For `fill_jacobian`, its result, the slopes by constant, the targets and curvatures, and the failing node and passes.
Scratch = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel
def descend(
    forest: np.ndarray,
    slots: np.ndarray,
    jobs: np.ndarray,
    values: np.ndarray,
    plan: np.ndarray,
    bounds: np.ndarray,
    table: Table,
    goal: Goal,
    steps: int,
    tolerance: float,
) -> tuple[np.ndarray, int, int]:
    """Each job is a root and its number of constants, and has a row of `values`, which is fitted in place.

    Returns the losses, the number of passes over the table, and SUCCESS or the node at which a user's primitive failed.
    """
    y, _, loss, squares = goal
    largest, most, losses = 0, 0, np.empty(len(jobs))
    for job in range(len(jobs)):
        root, count = jobs[job, 0], 0
        for node in range(root, root + forest[root].length):
            count += table[0][forest[node].symbol].opcode == CONSTANT
        largest, most = max(largest, forest[root].length), max(most, count)
    status, rows = np.zeros(2, np.int64), np.empty((2, len(y)))
    status[0] = SUCCESS
    scratch = workspace_for(largest), np.empty((most, len(y))), np.empty((len(plan) + 2, len(y))), rows, status
    outputs, moved, spare = np.empty((1, len(y))), np.empty((1, len(y))), np.empty((1, len(y)))
    trial, solved, dampings = np.empty(values.shape[1]), np.empty(values.shape[1]), np.empty(len(plan))
    plain = goal if loss[0] == LOGISTIC else (y, squares, (SQUARED, loss[1], loss[2], loss[3]), squares)
    is_linear, only_linear = np.zeros(len(plan), np.bool_), np.empty(len(plan))
    for job in range(len(jobs)):
        root, count, best = jobs[job, 0], jobs[job, 1], values[job]
        end = root + forest[root].length
        curve = forest[root:end], slots[root:end], plan[:count], bounds
        if not job or root != jobs[job - 1, 0]:
            is_linear = linear_constants(curve[0], curve[1], table[0], count)
        n_linear = 0
        for constant in range(count):  # A negative damping keeps a constant where it is.
            only_linear[constant], n_linear = is_linear[constant] - 1.0, n_linear + is_linear[constant]
        has_linear = n_linear > 0
        least = _loss_at(best, curve, table, goal, outputs, status) if steps or not has_linear else np.inf
        if has_linear:  # They set out from 0, since a start of the wrong size would cost the solution its digits.
            _copy(best, trial)
            for constant in range(count):
                for place in range(plan[constant, OFFSET], plan[constant, OFFSET] + plan[constant, COUNT]):
                    trial[place] = (
                        min(max(0.0, bounds[0, place]), bounds[1, place]) if is_linear[constant] else best[place]
                    )
            is_finite = _loss_at(trial, curve, table, plain, moved, status) < np.inf
            if is_finite and _move(trial, only_linear, curve, table, plain, moved, scratch):
                reached = _loss_at(trial, curve, table, goal, moved, status)
                if reached < least:
                    least, outputs, moved = reached, moved, outputs
                    _copy(trial, best)
        damping, rejections, slow, by_factors = _FIRST_DAMPING, 0, 0, True
        for _ in range(steps if count and least < np.inf else 0):
            _copy(best, trial)
            for constant in range(count):
                dampings[constant] = 0.0 if is_linear[constant] and n_linear < count else damping
            reached = np.inf
            if _move(trial, dampings, curve, table, goal, outputs, scratch):
                if by_factors:
                    _as_factors(best, trial, dampings, curve)
                reached = _loss_at(trial, curve, table, goal, moved, status)
            if has_linear and reached < np.inf:
                _copy(trial, solved)
                if _move(solved, only_linear, curve, table, goal, moved, scratch):
                    lower = _loss_at(solved, curve, table, goal, spare, status)
                    if lower < reached:
                        reached, trial, solved, moved, spare = lower, solved, trial, spare, moved
            if reached < least:
                slow = slow + 1 if reached > (1 - tolerance) * least else 0
                by_factors ^= reached > 0.9 * least
                least, damping, rejections, outputs, moved = reached, damping / 8, 0, moved, outputs
                _copy(trial, best)
            elif reached < (1 + tolerance) * least:
                slow, damping = slow + 1, damping * 8
            else:
                rejections, by_factors = rejections + 1, not by_factors
                damping = max(damping, 1e-12) * 3.0**rejections
            if slow == _MOST_SLOW_STEPS or rejections == _MOST_REJECTIONS or not least or status[0] != SUCCESS:
                break
        if status[0] != SUCCESS:
            return losses, status[1], root + status[0]
        losses[job] = least
    return losses, status[1], SUCCESS


@kernel
def linear_constants(tree: np.ndarray, slots: np.ndarray, symbols: np.ndarray, count: int) -> np.ndarray:
    """Marks each constant in turn if the outputs are then still linear in all that are marked."""
    is_linear, degrees = np.zeros(count, np.bool_), np.empty(len(tree), np.int64)
    for constant in range(count):
        is_linear[constant] = True
        for node in range(len(tree) - 1, -1, -1):
            opcode, child = symbols[tree[node].symbol].opcode, node + 1
            degree = int64(slots[node] >= 0 and is_linear[slots[node]])
            while child < node + tree[node].length:
                if opcode in (ADD, SUB, NEG):
                    degree = max(degree, degrees[child])
                else:
                    degree += degrees[child] * (1 if opcode == MUL or (opcode == DIV and child == node + 1) else 2)
                child += tree[child].length
            degrees[node] = min(degree, 2)
        is_linear[constant] = degrees[0] < 2
    return is_linear


@subkernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@subkernel
def _as_factors(before: np.ndarray, after: np.ndarray, dampings: np.ndarray, curve: Curve) -> None:
    """The same step in the nonlinear constants' logarithms. In `exp(a*x**b)`, it is log(a) that follows b."""
    plan, bounds = curve[2], curve[3]
    for constant in range(len(plan)):
        for place in range(plan[constant, OFFSET], plan[constant, OFFSET] + plan[constant, COUNT]):
            share = after[place] / before[place] - 1.0
            if (
                dampings[constant] > 0
                and 1e-6 < abs(share) < _MOST_LOG_STEP
                and bounds[0, place] < after[place] < bounds[1, place]
            ):
                after[place] = min(max(before[place] * np.exp(share), bounds[0, place]), bounds[1, place])


@subkernel
def _write(values: np.ndarray, curve: Curve, table: Table) -> None:
    """A constant that differs by group is a column, plus a 0 by which it can be differentiated."""
    (tree, slots, plan, _), columns, codes = curve, table[2], table[3]
    for node in range(len(tree)):
        if slots[node] >= 0 and plan[slots[node], GROUPING] < 0:
            tree[node].value = values[plan[slots[node], OFFSET]]
    for constant in range(len(plan)):
        grouping, offset, column = plan[constant, GROUPING], plan[constant, OFFSET], plan[constant, COLUMN]
        for row in range(codes.shape[1] if grouping >= 0 else 0):
            columns[column, row] = values[offset + codes[grouping, row]]


@kernel
def _loss_at(
    values: np.ndarray, curve: Curve, table: Table, goal: Goal, outputs: np.ndarray, status: np.ndarray
) -> float:
    _write(values, curve, table)
    if status[0] == SUCCESS:
        status[0], status[1] = fill_outputs(curve[0], table[0], table[1], table[2], outputs), status[1] + 1
    return mean_loss(goal[2], outputs[0], goal[0], goal[1], 1.0, 0.0) if status[0] == SUCCESS else np.inf


@kernel
def _move(
    values: np.ndarray,
    dampings: np.ndarray,
    curve: Curve,
    table: Table,
    goal: Goal,
    outputs: np.ndarray,
    scratch: Scratch,
) -> bool:
    """One step within the bounds, from `values`, which give `outputs`."""
    (tree, slots, plan, bounds), (workspace, jacobian, slopes, rows, status) = curve, scratch
    _write(values, curve, table)
    if status[0] == SUCCESS:
        status[0], status[1] = fill_jacobian(tree, table[0], table[1], table[2], jacobian, workspace), status[1] + 1
    if status[0] != SUCCESS:
        return False
    seen = 0
    for constant in range(len(plan)):
        for row in range(slopes.shape[1]):
            slopes[constant, row] = 0.0
    for node in range(len(tree)):
        if slots[node] >= 0 and dampings[slots[node]] >= 0:
            total, own = slopes[slots[node]], jacobian[seen]
            for row in range(len(total)):
                total[row] += own[row]
        seen += table[0][tree[node].symbol].opcode == CONSTANT
    linearise(goal[2], outputs[0], goal[0], goal[1], 1.0, 0.0, rows[0], rows[1])
    weigh(slopes, len(plan), 1.0, outputs[0], rows[0], rows[1])
    step, at_bound = np.zeros(len(values)), np.empty(len(values), np.int64)
    for place in range(len(values)):
        is_low, is_high = values[place] <= bounds[0, place], values[place] >= bounds[1, place]
        at_bound[place] = 2 if is_low and is_high else np.int64(is_high) - np.int64(is_low)
    # A value that the others' steps would push across its bound is held too.
    n_held = 1
    while n_held:
        if not step_for(slopes, rows[0], plan, table[3], dampings, at_bound, step):
            return False
        n_held = 0
        for place in range(len(values)):
            if at_bound[place] != 2 and at_bound[place] * step[place] > 0:
                at_bound[place], n_held = 2, n_held + 1
    for place in range(len(values)):
        if abs(values[place] + step[place]) < np.inf:
            values[place] = min(max(values[place] + step[place], bounds[0, place]), bounds[1, place])
    return True
