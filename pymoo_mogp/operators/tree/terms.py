"""A stock of small terms that a tree might gain: variables, parts of other trees, and functions of both."""

import numpy as np

from pymoo_mogp._kernel import int64, kernel, subkernel, summing_subkernel
from pymoo_mogp._random import below, uniform
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS, fill_outputs
from pymoo_mogp.trees.nodes import CONSTANT, DISCRETE, VARIABLE, copy_nodes, set_lengths

LONGEST_TERM = 16
_LONGEST_PART = 9


@subkernel
def put(nodes: np.ndarray, at: int, symbol: int, value: float) -> int:
    nodes[at].symbol, nodes[at].value = symbol, value
    return at + 1


@kernel
def draw_terms(
    donors: np.ndarray,
    count: int,
    symbols: np.ndarray,
    addresses: np.ndarray,
    columns: np.ndarray,
    n_rows: int,
    plus: int,
    times: int,
    stream: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, int, int]:
    """Up to `count` terms that are finite and not constant, as a forest, with their values on the table.

    Also returns the number of passes over the table, and SUCCESS or the node at which a user's primitive failed.
    """
    terms, values = np.empty((count + 64) * LONGEST_TERM, donors.dtype), np.empty((count, n_rows))
    starts, spreads = np.zeros(count + 1, np.int64), np.empty(count)
    n_functions = len(symbols) - len(columns) - 1
    n_variables = min(len(columns), count // 4 + 1)
    first_variable, n_terms, passes = below(stream, len(columns)), int64(0), 0
    for attempt in range(count):
        start = end = starts[n_terms]
        if attempt < n_variables:
            end = put(terms, start, n_functions + (first_variable + attempt) % len(columns), 0.0)
        elif attempt < n_variables + count // 4 or not n_terms:
            part = below(stream, len(donors))
            while symbols[donors[part].symbol].opcode in (VARIABLE, CONSTANT, DISCRETE) and part:
                part -= 1
            if donors[part].length <= _LONGEST_PART:
                end = copy_nodes(donors, part, part + donors[part].length, terms, start)
        else:
            function = below(stream, n_functions)
            if symbols[function].arity == 1 and uniform(stream) < 0.3:  # Most sets have few binary functions.
                function = times
            end = put(terms, start, function, 0.0)
            for position in range(symbols[function].arity):
                # Early terms are simpler, and so are drawn more often.
                argument = below(stream, min(n_variables, n_terms) if uniform(stream) < 0.6 else n_terms)
                p_changed = 0.6 if symbols[function].arity == 1 else 0.25 * position
                if uniform(stream) < p_changed:
                    end = _put_line(terms, end, values[argument], spreads[argument], plus, times, symbols, stream)
                end = copy_nodes(terms, starts[argument], starts[argument + 1], terms, end)
                if end - start > LONGEST_TERM:
                    break
        if 0 < end - start <= LONGEST_TERM:
            set_lengths(terms, start, end, symbols)
            passes += 1
            failed = fill_outputs(terms[start:end], symbols, addresses, columns, values[n_terms : n_terms + 1])
            if failed != SUCCESS:
                return terms[:end], values, passes, start + failed
            mean, spreads[n_terms] = mean_and_spread(values[n_terms])
            if 1e-6 * abs(mean) + 1e-100 < spreads[n_terms] < 1e100:
                n_terms += 1
                starts[n_terms] = end
    return terms[: starts[n_terms]], values[:n_terms], passes, SUCCESS


@subkernel
def _put_line(
    nodes: np.ndarray,
    at: int,
    values: np.ndarray,
    spread: float,
    plus: int,
    times: int,
    symbols: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Open a factor, a term or both that bring `values` to where functions bend, whatever the column's unit."""
    constant, draw, factor = len(symbols) - 1, uniform(stream), 1.0
    if draw < 0.65:
        factor = np.exp(2.5 * uniform(stream) - 1.5) / spread * (1.0 if uniform(stream) < 0.5 else -1.0)
    if draw > 0.5:
        offset = -factor * values[below(stream, len(values))] if uniform(stream) < 0.5 else 0.0
        offset += abs(factor) * spread * np.exp(3.0 * uniform(stream) - 2.0) * (offset == 0.0)
        at = put(nodes, put(nodes, at, plus, 0.0), constant, offset)
    return put(nodes, put(nodes, at, times, 0.0), constant, factor) if draw < 0.65 else at


@summing_subkernel
def mean_and_spread(values: np.ndarray) -> tuple[float, float]:
    total = squares = 0.0
    for row in range(len(values)):
        total += values[row]
    mean = total / len(values)
    for row in range(len(values)):
        squares += (values[row] - mean) * (values[row] - mean)
    return mean, np.sqrt(squares / len(values))
