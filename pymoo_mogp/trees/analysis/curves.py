"""How far from linear a tree is."""

import math

import numpy as np

from pymoo_mogp._kernel import kernel
from pymoo_mogp.trees.analysis.poles import fill_bounds
from pymoo_mogp.trees.nodes import CONSTANT
from pymoo_mogp.trees.opcodes import ADD, COS, DIV, MUL, NEG, POW, SIN, SQRT, SQUARE, SUB, TANH

# With enough periods a sine fits any noise. So each doubling beyond the first few counts as further curves.
_FREE_PERIODS, _CURVES_OF_A_DOUBLING = 4.0, 1.5
# Laws seldom nest a sine, cosine or hyperbolic tangent with another function, but such nests mimic any peak or step.
_MORE_FOR_NESTING, _MORE_FOR_A_POWER, _MORE_FOR_TANH = 1.5, 0.5, 0.5


@kernel
def curves_in(
    forest: np.ndarray, starts: np.ndarray, symbols: np.ndarray, ranges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each tree: whether it may have a pole, its products, quotients and powers, and its other functions."""
    n_trees, bounds = len(starts) - 1, np.zeros((len(forest), 2))
    has_pole, products, curves = np.empty(n_trees, np.bool_), np.zeros(n_trees), np.zeros(n_trees)
    # 1 in a function or a denominator, and 2 in a sine, cosine or hyperbolic tangent.
    within = np.zeros(len(forest), np.int64)
    for tree in range(n_trees):
        has_pole[tree] = not fill_bounds(forest, starts[tree], symbols, ranges, bounds)
        for node in range(starts[tree], starts[tree + 1]):
            opcode, inner, end = symbols[forest[node].symbol].opcode, node + 1, node + forest[node].length
            is_bounded = opcode in (SIN, COS, TANH)
            if opcode in (MUL, DIV):
                first, second = forest[node + 1], forest[node + 1 + forest[node + 1].length]
                has_factor = opcode == MUL and symbols[first.symbol].opcode == CONSTANT
                products[tree] += not (has_factor or symbols[second.symbol].opcode == CONSTANT)
                inner = inner + first.length if opcode == DIV else end
            elif opcode in (SQUARE, SQRT):
                products[tree], inner = products[tree] + 1, end
            elif forest[node].length > 1 and opcode not in (ADD, SUB, NEG):
                periods = (bounds[node + 1, 1] - bounds[node + 1, 0]) / (2 * math.pi) if opcode in (SIN, COS) else 0.0
                curves[tree] += 1 + _CURVES_OF_A_DOUBLING * math.log2(min(max(periods / _FREE_PERIODS, 1.0), 1e9))
                curves[tree] += _MORE_FOR_NESTING * (within[node] + is_bounded > 1)
                curves[tree] += _MORE_FOR_A_POWER * (opcode == POW) + _MORE_FOR_TANH * (opcode == TANH)
            else:
                continue
            for below in range(inner, end):
                within[below] = max(within[below], 1 + is_bounded)
    return has_pole, products, curves
