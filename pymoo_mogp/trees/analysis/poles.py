"""Whether a tree stays finite while each variable stays in a range, by interval arithmetic.

The test errs on the safe side: it treats each use of a variable as independent, so `1/(x - x + 1)` may have a pole.
"""

import math

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp.trees.builtin import BUILTIN_INDEX
from pymoo_mogp.trees.nodes import FIRST_BUILTIN, FOREIGN, VARIABLE, is_constant, same_tree


def opcodes(*names: str) -> list[int]:
    return [FIRST_BUILTIN + BUILTIN_INDEX[name] for name in names]


ADD, SUB, MUL, DIV, NEG, ABS = opcodes("+", "-", "*", "/", "neg", "abs")
SQUARE, SQRT, EXP, LOG = opcodes("square", "sqrt", "exp", "log")
SIN, COS, TAN, TANH, POW, MIN, MAX = opcodes("sin", "cos", "tan", "tanh", "pow", "min", "max")
_SAFE_DIV, _SAFE_LOG, _SAFE_SQRT = opcodes("protected_div", "protected_log", "protected_sqrt")
# Nothing is known of a user's primitive. It is taken to be finite, and to be 0 somewhere.
_UNKNOWN = 100.0


@kernel
def poles_in(forest: np.ndarray, starts: np.ndarray, symbols: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """For each tree, whether it may be infinite or undefined somewhere. `ranges` has a row (low, high) a variable."""
    bounds, found = np.empty((len(forest), 2)), np.empty(len(starts) - 1, np.bool_)
    for tree in range(len(found)):
        found[tree] = not fill_bounds(forest, starts[tree], symbols, ranges, bounds)
    return found


@subkernel
def fill_bounds(forest: np.ndarray, root: int, symbols: np.ndarray, ranges: np.ndarray, bounds: np.ndarray) -> bool:
    """Each node's range, up to the first that is not finite. Returns whether all are."""
    for node in range(root + forest[root].length - 1, root - 1, -1):
        symbol, first = symbols[forest[node].symbol], node + 1
        if symbol.opcode == VARIABLE:
            low, high = ranges[symbol.column, 0], ranges[symbol.column, 1]
        elif is_constant(symbol.opcode):
            low = high = forest[node].value
        elif symbol.opcode == FOREIGN:
            low, high = -_UNKNOWN, _UNKNOWN
        elif symbol.arity == 1:
            low, high = unary_range(symbol.opcode, bounds[first, 0], bounds[first, 1])
        else:
            second = first + forest[first].length
            if symbol.arity == 3:
                third = second + forest[second].length
                low, high = min(bounds[second, 0], bounds[third, 0]), max(bounds[second, 1], bounds[third, 1])
            else:
                a, b, c, d = bounds[first, 0], bounds[first, 1], bounds[second, 0], bounds[second, 1]
                low, high = binary_range(symbol.opcode, a, b, c, d)
                if symbol.opcode == MUL and low < 0.0 and same_tree(forest, first, forest, second):
                    low = 0.0
        if not (abs(low) < np.inf and abs(high) < np.inf):
            return False
        bounds[node, 0], bounds[node, 1] = low, high
    return True


@subkernel
def unary_range(opcode: int, low: float, high: float) -> tuple[float, float]:
    if opcode in (ABS, SQUARE, _SAFE_LOG, _SAFE_SQRT):
        low, high = max(low, -high, 0.0), max(-low, high)
    if opcode == ABS:
        return low, high
    if opcode == SQUARE:
        return low * low, high * high
    if opcode in (SQRT, _SAFE_SQRT):
        return np.sqrt(low), np.sqrt(high)
    if opcode in (LOG, _SAFE_LOG):
        return np.log(low), np.log(high)
    if opcode == EXP:
        return np.exp(low), np.exp(high)
    if opcode == TANH:
        return np.tanh(low), np.tanh(high)
    if opcode == NEG:
        return -high, -low
    if opcode == TAN:
        return (-np.inf, np.inf) if _meets(low, high, math.pi / 2, math.pi) else (np.tan(low), np.tan(high))
    if opcode in (SIN, COS):
        peak = math.pi / 2 if opcode == SIN else 0.0
        one, other = np.cos(low - peak), np.cos(high - peak)
        least = -1.0 if _meets(low, high, peak + math.pi, 2 * math.pi) else min(one, other)
        return least, 1.0 if _meets(low, high, peak, 2 * math.pi) else max(one, other)
    return 0.0, 1.0


@subkernel
def _meets(low: float, high: float, phase: float, period: float) -> bool:
    return np.ceil((low - phase) / period) <= (high - phase) / period


@subkernel
def binary_range(opcode: int, a: float, b: float, c: float, d: float) -> tuple[float, float]:
    """The range of the function on [a, b] and [c, d]."""
    if opcode == ADD:
        return a + c, b + d
    if opcode == SUB:
        return a - d, b - c
    if opcode == MUL:
        return _span(a * c, a * d, b * c, b * d)
    if opcode in (DIV, _SAFE_DIV):
        return (-np.inf, np.inf) if c <= 0.0 <= d else _span(a / c, a / d, b / c, b / d)
    if opcode == POW:
        if (a < 0.0 and not c == d == np.floor(c)) or (a <= 0.0 <= b and c < 0.0):
            return -np.inf, np.inf
        low, high = _span(a**c, a**d, b**c, b**d)
        return min(low, 0.0) if a < 0.0 < b else low, high
    if opcode == MIN:
        return min(a, c), min(b, d)
    if opcode == MAX:
        return max(a, c), max(b, d)
    return 0.0, 1.0


@subkernel
def _span(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    return min(a, b, c, d), max(a, b, c, d)
