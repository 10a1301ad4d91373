"""Removes the constants that a tree does not need. Its values stay the same, but for rounding.

A subtree without variables becomes one constant. A constant factor or term goes where other constants can do its work,
as in `2*(3*x + 1)`, `exp(x + 1)*2` or `(2*x)/(y + 3)*4`.
"""

from collections.abc import Sequence

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp.trees.evaluation.interpreter import fill_outputs
from pymoo_mogp.trees.evaluation.lanes import SIMD_BYTES
from pymoo_mogp.trees.nodes import CONSTANT, FOREIGN, VARIABLE, copy_nodes, set_lengths, splice
from pymoo_mogp.trees.opcodes import ABS, ADD, DIV, EXP, LOG, MUL, NEG, SQRT, SQUARE, SUB
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, pack, unpack

# The work grows with the cube of the size at worst, so larger trees are left as they are.
MOST_NODES = 500
# The columns of a tree's survey. A subtree scales, or shifts, if new constants alone can multiply it, or add to it.
_OPCODE, _PARENT, _IS_FIXED, _SCALES, _SHIFTS = range(5)


def simplified(forest: np.ndarray, primitives: Primitives, up_to_line: bool = False) -> np.ndarray:
    """With `up_to_line`, a tree may also change by a factor and a term."""
    if primitives.constants is None or not primitives.is_flat:
        return forest
    return _simplify(forest, primitives.symbols, primitives.addresses(np.dtype(float)), up_to_line)


def simplified_trees(
    trees: Sequence[Tree] | np.ndarray, primitives: Primitives, up_to_line: bool = False
) -> list[Tree]:
    return list(unpack(simplified(pack(trees, primitives), primitives, up_to_line), primitives)[:, 0])


@kernel
def _simplify(forest: np.ndarray, symbols: np.ndarray, addresses: np.ndarray, up_to_line: bool) -> np.ndarray:
    out, trial = np.empty(len(forest), forest.dtype), np.empty(MOST_NODES, forest.dtype)
    survey, factors = np.empty((MOST_NODES, 5), np.int64), np.empty(MOST_NODES)
    no_columns, value = np.empty((0, SIMD_BYTES // 8)), np.empty((1, 1))
    constant = len(symbols) - 1
    root = end = int64(0)
    while root < len(forest):
        copy_nodes(forest, root, root + forest[root].length, out, end)
        tree, node, has_changed = out[end:], int64(0), True
        while node < tree[0].length <= MOST_NODES:
            if has_changed:
                _survey(tree, symbols, survey)
            has_changed, length = False, int64(tree[node].length)
            if length > 1 and survey[node, _IS_FIXED] and symbols[tree[node].symbol].type == symbols[constant].type:
                fill_outputs(tree[node : node + length], symbols, addresses, no_columns, value)
                if abs(value[0, 0]) < np.inf:
                    trial[0].symbol, trial[0].length, trial[0].value, has_changed = constant, 1, value[0, 0], True
                    splice(tree, int64(0), node, trial, int64(0), tree, int64(0))
            elif ADD <= survey[node, _OPCODE] <= DIV:
                has_changed = _drop_constant(tree, node, trial, survey, factors, up_to_line)
                has_changed = has_changed or _lift_numerator(tree, node, trial, survey, symbols)
            node = 0 if has_changed else node + 1
        root, end = root + forest[root].length, end + tree[0].length
    return out[:end]


@subkernel
def _survey(tree: np.ndarray, symbols: np.ndarray, survey: np.ndarray) -> None:
    for node in range(tree[0].length - 1, -1, -1):
        opcode, first = symbols[tree[node].symbol].opcode, node + 1
        is_fixed, child, last = opcode != VARIABLE and opcode != FOREIGN, first, first
        while child < node + tree[node].length:
            survey[child, _PARENT], is_fixed = node, is_fixed and survey[child, _IS_FIXED] != 0
            last, child = child, child + tree[child].length
        scales = shifts = np.int64(opcode == CONSTANT)
        if opcode in (ADD, SUB):
            scales = survey[first, _SCALES] & survey[last, _SCALES]
            shifts = survey[first, _SHIFTS] | survey[last, _SHIFTS]
        elif opcode in (MUL, DIV):
            scales = survey[first, _SCALES] | survey[last, _SCALES]
            shifts = survey[first, _SHIFTS] & (survey[last, _OPCODE] == CONSTANT)
            shifts |= survey[last, _SHIFTS] & (opcode == MUL and survey[first, _OPCODE] == CONSTANT)
        survey[node, _OPCODE], survey[node, _IS_FIXED] = opcode, is_fixed
        survey[node, _SCALES], survey[node, _SHIFTS] = scales, shifts


@subkernel
def _drop_constant(
    tree: np.ndarray, node: int, trial: np.ndarray, survey: np.ndarray, factors: np.ndarray, up_to_line: bool
) -> bool:
    """Where `node` is `slope * part + offset`, put `part` in its place if other constants can make up for that."""
    opcode, first = survey[node, _OPCODE], node + 1
    second = first + tree[first].length
    if survey[second, _OPCODE] == CONSTANT:
        part, value = first, tree[second].value
        slope = value if opcode == MUL else 1.0 / value if opcode == DIV else 1.0
        offset = value if opcode == ADD else -value if opcode == SUB else 0.0
    elif survey[first, _OPCODE] == CONSTANT and opcode != DIV:
        part, value = second, tree[first].value
        slope, offset = value if opcode == MUL else -1.0 if opcode == SUB else 1.0, 0.0 if opcode == MUL else value
    else:
        return False
    size = copy_nodes(tree, 0, tree[0].length, trial, 0)
    if survey[part, _SCALES]:
        _scale(trial, part, slope, survey, factors)
        slope = 1.0
    if survey[part, _SHIFTS]:
        _shift(trial, part, offset / slope, survey)
        offset = 0.0
    at = node
    while at and (slope != 1.0 or offset != 0.0) and slope == slope:
        slope, offset = _pass_up(trial, at, slope, offset, survey, factors)
        at = survey[at, _PARENT]
    total = slope + 1.0 / slope + offset
    for index in range(size):
        total += trial[index].value
    if not (abs(total) < np.inf and (up_to_line or (slope == 1.0 and offset == 0.0))):
        return False
    splice(trial, int64(0), node, trial, part, tree, int64(0))
    return True


@subkernel
def _lift_numerator(tree: np.ndarray, node: int, trial: np.ndarray, survey: np.ndarray, symbols: np.ndarray) -> bool:
    """`v*(c/u)` becomes `(v/u)*c`, and `v/(c/u)` becomes `(v*u)/c`. From there the constant may be dropped."""
    opcode, other = survey[node, _OPCODE], node + 1
    quotient = other + tree[other].length
    if opcode == MUL and survey[other, _OPCODE] == DIV and survey[other + 1, _OPCODE] == CONSTANT:
        other, quotient = quotient, other
    if opcode < MUL or survey[quotient, _OPCODE] != DIV or survey[quotient + 1, _OPCODE] != CONSTANT:
        return False
    times = 0
    while times < len(symbols) and symbols[times].opcode != MUL:
        times += 1
    if survey[other, _OPCODE] == CONSTANT or times == len(symbols):
        return False
    end = copy_nodes(tree, other, other + tree[other].length, trial, 0)
    end = copy_nodes(tree, quotient + 2, quotient + tree[quotient].length, trial, end)
    end = copy_nodes(tree, quotient + 1, quotient + 2, trial, end)
    tree[node + 1].symbol, tree[node + 1].value = tree[quotient].symbol if opcode == MUL else times, 0.0
    set_lengths(tree, node, copy_nodes(trial, 0, end, tree, node + 2), symbols)
    return True


@subkernel
def _pass_up(
    tree: np.ndarray, node: int, slope: float, offset: float, survey: np.ndarray, factors: np.ndarray
) -> tuple[float, float]:
    """The old value of `node` is a line of its new one. Returns that line for its parent; NaN if there is none."""
    parent = survey[node, _PARENT]
    opcode, is_first = survey[parent, _OPCODE], node == parent + 1
    other = node + tree[node].length if is_first else parent + 1
    if opcode in (ADD, SUB):
        offset = -offset if opcode == SUB and not is_first else offset
        if survey[other, _SHIFTS]:
            _shift(tree, other, -offset if opcode == SUB and is_first else offset, survey)
            offset = 0.0
        if slope != 1.0 and not survey[other, _SCALES]:
            return np.nan, 0.0
        if slope != 1.0:
            _scale(tree, other, 1.0 / slope, survey, factors)
        return slope, offset
    if opcode in (MUL, DIV):
        if offset != 0.0:
            if survey[other, _OPCODE] != CONSTANT or (opcode == DIV and not is_first):
                return np.nan, 0.0
            offset = offset * tree[other].value if opcode == MUL else offset / tree[other].value
        if not survey[other, _SCALES]:
            return slope if opcode == MUL or is_first else 1.0 / slope, offset
        _scale(tree, other, slope if opcode == MUL else 1.0 / slope, survey, factors)
        return 1.0, offset
    if opcode == NEG:
        return slope, -offset
    if opcode == EXP and slope == 1.0:
        return np.exp(offset), 0.0
    if opcode == LOG and offset == 0.0:
        return 1.0, np.log(slope)
    if opcode in (SQUARE, SQRT, ABS) and offset == 0.0:
        return slope * slope if opcode == SQUARE else np.sqrt(slope) if opcode == SQRT else abs(slope), 0.0
    return np.nan, 0.0


@subkernel
def _scale(tree: np.ndarray, top: int, factor: float, survey: np.ndarray, factors: np.ndarray) -> None:
    factors[top], node = factor, top
    while node < top + tree[top].length:
        opcode, factor, first = survey[node, _OPCODE], factors[node], node + 1
        if factor == 1.0 or opcode == CONSTANT:
            tree[node].value *= factor
            node += tree[node].length
            continue
        second = first + tree[first].length
        if opcode in (ADD, SUB):
            factors[first] = factors[second] = factor
        elif survey[first, _SCALES]:
            factors[first], factors[second] = factor, 1.0
        else:
            factors[first], factors[second] = 1.0, factor if opcode == MUL else 1.0 / factor
        node = first


@subkernel
def _shift(tree: np.ndarray, node: int, offset: float, survey: np.ndarray) -> None:
    while survey[node, _OPCODE] != CONSTANT:
        opcode, first = survey[node, _OPCODE], node + 1
        second = first + tree[first].length
        if opcode in (ADD, SUB):
            node = first if survey[first, _SHIFTS] else second
            offset = -offset if opcode == SUB and node == second else offset
        elif survey[second, _OPCODE] == CONSTANT:
            node, offset = first, offset / tree[second].value if opcode == MUL else offset * tree[second].value
        else:
            node, offset = second, offset / tree[first].value
    tree[node].value += offset
