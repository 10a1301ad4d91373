"""Damped normal equations in which each row touches the dense unknowns and only one of many small blocks.

The blocks are eliminated first, so the work grows in proportion to their number.
"""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp.fitting.normal_equations import dot, fill_normal_equations, solve, substitute_forwards

# The columns of a plan, which has a row for each constant. A place is that in a block, or the first dense one.
GROUPING, OFFSET, COUNT, COLUMN, PLACE, IS_IN_BLOCK = range(6)
# So that unknowns that stand in for each other still have a solution.
_RIDGE = 1e-13

# The dense matrix and gradient; and for each block its matrix, its products with the dense unknowns, and its gradient.
Equations = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel
def step_for(
    slopes: np.ndarray,
    targets: np.ndarray,
    plan: np.ndarray,
    codes: np.ndarray,
    dampings: np.ndarray,
    at_bound: np.ndarray,
    step: np.ndarray,
) -> bool:
    """Fills `step`. `at_bound` is -1 or 1 where a value may not move that way, and 2 where it may not move."""
    n_dense = width = n_blocks = main = 0
    for row in plan:
        if row[IS_IN_BLOCK]:
            width, n_blocks, main = width + 1, row[COUNT], row[GROUPING]
        else:
            n_dense += row[COUNT]
    normal, gradient = np.zeros((n_dense + 2, n_dense)), np.zeros(n_dense)
    blocks, cross = np.zeros((n_blocks, width, width)), np.zeros((n_blocks, n_dense, width))
    pulls, equations = np.zeros((n_blocks, width)), np.empty(len(plan), np.int64)
    whole = normal, gradient, blocks, cross, pulls
    if n_blocks:
        _accumulate(slopes, targets, plan, codes, main, equations, whole)
    else:
        fill_normal_equations(slopes, n_dense, targets, normal, gradient)
    _damp(plan, dampings, at_bound, whole)
    size = max(n_dense, width)
    factor, dense, own = np.empty((size, size)), np.empty(n_dense), np.empty(width)
    reduced, rest = np.empty((n_dense, width)), np.empty(width)
    for block in range(n_blocks):
        if not solve(blocks[block], pulls[block], width, 0.0, factor, own):
            return False
        for one in range(n_dense):
            for unknown in range(width):
                reduced[one, unknown] = cross[block, one, unknown]
            if dot(reduced[one], reduced[one]):
                gradient[one] -= dot(reduced[one], own)
                substitute_forwards(factor, width, reduced[one])
                for other in range(one + 1):
                    normal[one, other] -= dot(reduced[one], reduced[other])
    if not solve(normal, gradient, n_dense, 0.0, factor, dense):
        return False
    for block in range(n_blocks):
        for unknown in range(width):
            rest[unknown] = pulls[block, unknown]
            for one in range(n_dense):
                rest[unknown] -= cross[block, one, unknown] * dense[one]
        solve(blocks[block], rest, width, 0.0, factor, own)
        for unknown in range(width):
            pulls[block, unknown] = own[unknown]
    for row in plan:
        for label in range(row[COUNT]):
            step[row[OFFSET] + label] = pulls[label, row[PLACE]] if row[IS_IN_BLOCK] else dense[row[PLACE] + label]
    return True


@subkernel
def _accumulate(
    slopes: np.ndarray,
    targets: np.ndarray,
    plan: np.ndarray,
    codes: np.ndarray,
    main: int,
    places: np.ndarray,
    equations: Equations,
) -> None:
    """Only lower triangles are filled."""
    normal, gradient, blocks, cross, pulls = equations
    for row in range(len(targets)):
        block = codes[main, row]
        for one in range(len(plan)):
            in_block, slope = plan[one, IS_IN_BLOCK], slopes[one, row]
            is_spread = plan[one, GROUPING] >= 0 and not in_block
            places[one] = place = plan[one, PLACE] + (codes[plan[one, GROUPING], row] if is_spread else 0)
            if not slope:
                continue
            if in_block:
                pulls[block, place] += slope * targets[row]
            else:
                gradient[place] += slope * targets[row]
            for other in range(one + 1):
                product = slope * slopes[other, row]
                if in_block and plan[other, IS_IN_BLOCK]:
                    blocks[block, place, places[other]] += product
                elif in_block:
                    cross[block, places[other], place] += product
                elif plan[other, IS_IN_BLOCK]:
                    cross[block, place, places[other]] += product
                else:
                    normal[place, places[other]] += product


@subkernel
def _damp(plan: np.ndarray, dampings: np.ndarray, at_bound: np.ndarray, equations: Equations) -> None:
    """A value that is pulled across its bound leaves the equations."""
    normal, gradient, blocks, cross, pulls = equations
    for constant in range(len(plan)):
        in_block = plan[constant, IS_IN_BLOCK]
        for label in range(plan[constant, COUNT]):
            matrix, pull = (blocks[label], pulls[label]) if in_block else (normal, gradient)
            place, side = plan[constant, PLACE] + (0 if in_block else label), at_bound[plan[constant, OFFSET] + label]
            matrix[place, place] *= 1.0 + max(dampings[constant], 0.0) + _RIDGE
            if side != 2 and side * pull[place] <= 0:
                continue
            pull[place] = 0.0
            for other in range(len(pull)):
                matrix[place, other] = matrix[other, place] = 0.0
            for other in range(len(gradient) if in_block else len(blocks)):
                if in_block:
                    cross[label, other, place] = 0.0
                else:
                    for unknown in range(blocks.shape[1]):
                        cross[other, place, unknown] = 0.0
