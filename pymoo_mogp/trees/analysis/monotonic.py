"""Proves by interval arithmetic that a tree never falls, or never rises, along a variable."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp.trees import opcodes
from pymoo_mogp.trees.analysis.poles import binary_range, fill_bounds, unary_range
from pymoo_mogp.trees.nodes import VARIABLE
from pymoo_mogp.trees.opcodes import ADD, DIV, MUL, SUB

# Intervals are too wide where a variable appears twice, so a box that fails is halved, up to this many times.
_MOST_HALVINGS = 10


@kernel
def is_monotonic(tree: np.ndarray, symbols: np.ndarray, ranges: np.ndarray, column: int, sign: int) -> bool:
    """Whether `sign` times the derivative by the column is nowhere negative. It errs on the side of False."""
    used = np.array([symbols[node.symbol].column for node in tree if symbols[node.symbol].opcode == VARIABLE])
    if not (used == column).any():
        return True
    bounds, slopes = np.empty((len(tree), 2)), np.empty((len(tree), 2))
    boxes = [(0, ranges.copy())]
    while boxes:
        depth, box = boxes.pop()
        if fill_bounds(tree, 0, symbols, box, bounds):
            _fill_slopes(tree, symbols, column, bounds, slopes)
            if sign * slopes[0, 0] >= 0 and sign * slopes[0, 1] >= 0:
                continue
        if depth == _MOST_HALVINGS:
            return False
        halved = used[depth // 2 % len(used)] if depth % 2 else column
        for end in range(2):
            half = box.copy()
            half[halved, end] = 0.5 * box[halved, 0] + 0.5 * box[halved, 1]
            boxes.append((depth + 1, half))
    return True


@subkernel
def _fill_slopes(tree: np.ndarray, symbols: np.ndarray, column: int, bounds: np.ndarray, slopes: np.ndarray) -> None:
    for node in range(len(tree) - 1, -1, -1):
        symbol, child = symbols[tree[node].symbol], node + 1
        low = high = 1.0 if symbol.opcode == VARIABLE and symbol.column == column else 0.0
        for position in range(symbol.arity):
            if slopes[child, 0] != 0.0 or slopes[child, 1] != 0.0:
                a, b = _partial(tree, symbols, node, position, bounds)
                a, b = binary_range(MUL, a, b, slopes[child, 0], slopes[child, 1]) if a <= b else (np.nan, np.nan)
                low, high = low + a, high + b
            child += tree[child].length
        slopes[node, 0], slopes[node, 1] = (low, high) if low <= high else (-1e100, 1e100)


@subkernel
def _partial(
    tree: np.ndarray, symbols: np.ndarray, node: int, position: int, bounds: np.ndarray
) -> tuple[float, float]:
    """The range of a node's derivative by one argument; NaN if it is not known."""
    opcode, first = symbols[tree[node].symbol].opcode, node + 1
    second = first + tree[first].length if symbols[tree[node].symbol].arity > 1 else first
    (low, high), (a, b), (c, d) = _at(bounds, node), _at(bounds, first), _at(bounds, second)
    if opcode in (ADD, SUB, opcodes.NEG):
        return (1.0, 1.0) if opcode == ADD or (opcode == SUB and not position) else (-1.0, -1.0)
    if opcode == MUL:
        return (a, b) if position else (c, d)
    if opcode == DIV:
        return binary_range(DIV, -high, -low, c, d) if position else (1.0 / d, 1.0 / c)
    if opcode == opcodes.SQUARE:
        return 2.0 * a, 2.0 * b
    if opcode == opcodes.SQRT:
        return 0.5 / max(high, 1e-100), 0.5 / max(low, 1e-100)
    if opcode == opcodes.EXP:
        return low, high
    if opcode == opcodes.LOG:
        return 1.0 / b, 1.0 / a
    if opcode in (opcodes.SIN, opcodes.COS):
        return unary_range(opcodes.COS, a, b) if opcode == opcodes.SIN else unary_range(opcodes.SIN, -b, -a)
    if opcode in (opcodes.TAN, opcodes.TANH):
        least, most = unary_range(opcodes.SQUARE, low, high)
        return (1.0 + least, 1.0 + most) if opcode == opcodes.TAN else (1.0 - most, 1.0 - least)
    if opcode == opcodes.ABS:
        return 1.0 if a >= 0.0 else -1.0, -1.0 if b <= 0.0 < -a else 1.0
    if opcode in (opcodes.MIN, opcodes.MAX):
        return 0.0, 1.0
    if opcode == opcodes.POW and a > 0.0:
        least, most = (np.log(a), np.log(b)) if position else binary_range(DIV, c, d, a, b)
        return binary_range(MUL, low, high, least, most)
    one, other, nearest = _slope(opcode, a), _slope(opcode, b), _slope(opcode, min(max(0.0, a), b))
    return min(one, other, nearest), max(one, other, nearest)


@subkernel
def _slope(opcode: int, a: float) -> float:
    """Of the rarer functions, whose slopes all rise or fall on either side of 0; NaN for any other."""
    if opcode in (opcodes.ARCSIN, opcodes.ARCCOS):
        return (1.0 if opcode == opcodes.ARCSIN else -1.0) / np.sqrt(max(1.0 - a * a, 1e-200))
    if opcode in (opcodes.ARCTAN, opcodes.ARCTANH):
        return 1.0 / (1.0 + (a * a if opcode == opcodes.ARCTAN else -a * a))
    if opcode in (opcodes.SINH, opcodes.COSH):
        return np.cosh(a) if opcode == opcodes.SINH else np.sinh(a)
    if opcode in (opcodes.ARCSINH, opcodes.ARCCOSH):
        return 1.0 / np.sqrt(max(a * a + (1.0 if opcode == opcodes.ARCSINH else -1.0), 1e-200))
    if opcode in (opcodes.ERF, opcodes.ERFC):
        return (2.0 if opcode == opcodes.ERF else -2.0) / np.sqrt(np.pi) * np.exp(-a * a)
    if opcode in (opcodes.LOG10, opcodes.LOG2):
        return 1.0 / (a * np.log(10.0 if opcode == opcodes.LOG10 else 2.0))
    return 1.0 / (1.0 + a) if opcode == opcodes.LOG1P else np.exp(a) if opcode == opcodes.EXPM1 else np.nan


@subkernel
def _at(bounds: np.ndarray, node: int) -> tuple[float, float]:
    return bounds[node, 0], bounds[node, 1]
