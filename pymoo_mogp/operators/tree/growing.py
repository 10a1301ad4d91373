"""Kernels that make random, well-typed nodes and subtrees within a budget of nodes.

`spare` is how many nodes a tree may still gain beyond the smallest way to finish it. A symbol uses up its `growth`.
"""

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp._random import below, normal, uniform
from pymoo_mogp.trees.constants import discrete_value, index_of_value
from pymoo_mogp.trees.nodes import CONSTANT, DISCRETE, is_constant, set_lengths


@kernel
def with_room(nodes: np.ndarray, used: int, more: int) -> np.ndarray:
    """`nodes`, or a longer copy if `more` nodes would not fit after the first `used`."""
    if used + more <= len(nodes):
        return nodes
    longer = np.empty(2 * (used + more), nodes.dtype)
    for node in range(used):
        longer[node] = nodes[node]
    return longer


@subkernel
def random_symbol(symbols: np.ndarray, kind: int, spare: int, function_only: bool, stream: np.ndarray) -> int:
    """A symbol of the type `kind` that fits. If no function fits, `function_only` is waived."""
    n_fitting = n_functions = 0
    for symbol in symbols:
        fits = symbol.type == kind and symbol.growth <= spare
        n_fitting += fits
        n_functions += fits and symbol.arity > 0
    least_arity = 1 if function_only and n_functions else 0
    skip = below(stream, n_functions if least_arity else n_fitting)
    for index in range(len(symbols)):
        if symbols[index].type == kind and symbols[index].growth <= spare and symbols[index].arity >= least_arity:
            if skip == 0:
                return index
            skip -= 1
    return -1


@subkernel
def write_node(nodes: np.ndarray, at: int, symbol: int, symbols: np.ndarray, stream: np.ndarray) -> None:
    entry = symbols[symbol]
    nodes[at].symbol = symbol
    nodes[at].value = entry.low + (entry.high - entry.low) * uniform(stream) if entry.opcode == CONSTANT else 0.0
    if entry.opcode == DISCRETE:
        nodes[at].value = discrete_value(entry, below(stream, entry.n_values))


@subkernel
def redraw_node(nodes: np.ndarray, at: int, symbols: np.ndarray, stream: np.ndarray) -> None:
    """Give a node another symbol with the same types, if there is one. A constant may just get a new value."""
    old, chosen, seen = nodes[at].symbol, int64(nodes[at].symbol), 0
    for index in range(len(symbols)):
        alike = symbols[index].type == symbols[old].type and symbols[index].arity == symbols[old].arity
        if alike and (index != old or is_constant(symbols[old].opcode)):
            for argument in range(symbols[old].arity):
                alike &= symbols[index].argument_types[argument] == symbols[old].argument_types[argument]
            seen += alike
            if alike and below(stream, seen) == 0:
                chosen = index
    write_node(nodes, at, chosen, symbols, stream)


@subkernel
def nudge_constant(nodes: np.ndarray, at: int, stream: np.ndarray) -> None:
    """A step whose scale is log-uniform, from a thousandth of the value to all of it."""
    value = nodes[at].value + (abs(nodes[at].value) + 0.01) * 10.0 ** (-3.0 * uniform(stream)) * normal(stream)
    if abs(value) < np.inf:
        nodes[at].value = value


@subkernel
def nudge_choice(nodes: np.ndarray, at: int, symbols: np.ndarray, stream: np.ndarray) -> None:
    """A step along a discrete constant's values, whose length is log-uniform from one place to all on that side."""
    symbol, value = symbols[nodes[at].symbol], nodes[at].value
    # A generator's draws may repeat.
    n_below, first_above = index_of_value(symbol, value), index_of_value(symbol, np.nextafter(value, np.inf))
    n_above = symbol.n_values - first_above if discrete_value(symbol, first_above) > value else 0
    rises = n_above > 0 and (n_below == 0 or uniform(stream) < 0.5)
    room = n_above if rises else n_below
    step = min(room, int64((room + 1.0) ** uniform(stream)))
    nodes[at].value = discrete_value(symbol, first_above + step - 1 if rises else n_below - step)


@subkernel
def grow(
    nodes: np.ndarray,
    start: int,
    kind: int,
    spare: int,
    full_depth: int,
    max_depth: int,
    symbols: np.ndarray,
    open_branches: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Write a random tree at `nodes[start:]` and return its end. Above `full_depth`, all nodes are functions."""
    open_branches[0, 0], open_branches[0, 1] = kind, 0
    n_open, end = 1, start
    while n_open:
        n_open -= 1
        branch_type, depth = open_branches[n_open, 0], open_branches[n_open, 1]
        symbol = random_symbol(symbols, branch_type, spare if depth < max_depth else 0, depth < full_depth, stream)
        write_node(nodes, end, symbol, symbols, stream)
        spare -= symbols[symbol].growth
        end += 1
        for argument in range(symbols[symbol].arity - 1, -1, -1):
            open_branches[n_open, 0], open_branches[n_open, 1] = symbols[symbol].argument_types[argument], depth + 1
            n_open += 1
    set_lengths(nodes, start, end, symbols)
    return end
