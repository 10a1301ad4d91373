"""Finds the term that, added or multiplied at a node, explains most of a tree's residuals."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp._random import below, uniform
from pymoo_mogp.operators.levenberg_marquardt import MOST_CONSTANTS, MOST_NODES, find_constants
from pymoo_mogp.operators.normal_equations import (
    dot,
    fill_normal_equations,
    fill_products,
    solve,
    substitute_forwards,
    weigh,
)
from pymoo_mogp.operators.terms import LONGEST_TERM, mean_and_spread, put
from pymoo_mogp.problems.losses import best_line, linearise
from pymoo_mogp.trees.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.interpreter import SUCCESS, fill_outputs
from pymoo_mogp.trees.nodes import copy_nodes, set_lengths

# What becomes of a subtree v, with t the term: v + c*t, v*(1 + c*t), c0 + c*t, the mean of v, and 1*v or 0 + v.
ADD_TERM, MULTIPLY, REPLACE, PRUNE, LOOSEN = range(5)
_MOST_GROWTH = LONGEST_TERM + 5
_DAMPING = 1e-7


@kernel
def insert_terms(
    forest: np.ndarray,
    ways: np.ndarray,
    terms: np.ndarray,
    term_starts: np.ndarray,
    term_values: np.ndarray,
    tries: int,
    max_size: int,
    arithmetic: np.ndarray,
    symbols: np.ndarray,
    addresses: np.ndarray,
    columns: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    loss: int,
    scaled: bool,
    stream: np.ndarray,
) -> tuple[np.ndarray, int, int]:
    """The mutants, the number of passes over the table, and SUCCESS or the node at which a user's primitive failed.

    `arithmetic` holds the symbols +, * and /; the last is -1 if there is none. A mutant may be over `max_size` by the
    few nodes that simplifying is likely to remove.
    """
    plus, times, over, constant = arithmetic[0], arithmetic[1], arithmetic[2], len(symbols) - 1
    largest = min(max_size, MOST_NODES) + _MOST_GROWTH
    most = min(largest, MOST_CONSTANTS) + 2
    out, workspace = np.empty(len(forest) + len(ways) * _MOST_GROWTH, forest.dtype), workspace_for(largest)
    jacobian, normal, factor = np.empty((most + 1, len(y))), np.empty((most + 2, most)), np.empty((most, most))
    gradient, step, products = np.empty(most), np.empty(most), np.empty((2, most + 1))
    values, outputs, changes = np.empty((1, len(y))), np.empty((1, len(y))), np.empty((2, len(y)))
    targets, curvatures, lever = np.empty(len(y)), np.empty(len(y)), np.empty(len(y))
    places, pair = np.empty(largest, np.int64), np.empty(2, np.int64)
    root = end = passes = 0
    for way in ways:
        tree, start = forest[root : root + forest[root].length], end
        node = 0 if way <= MULTIPLY and uniform(stream) < 0.1 else below(stream, len(tree))
        for _ in range(8):  # Small subtrees are most of a tree, and leave the least room.
            if (way == PRUNE and tree[node].symbol == constant) or (way == REPLACE and tree[node].length < 2):
                node = below(stream, len(tree))
        after, mean = node + tree[node].length, 0.0
        if way in (MULTIPLY, REPLACE, PRUNE):
            failed, passes = fill_outputs(tree[node:after], symbols, addresses, columns, values), passes + 1
            if failed != SUCCESS:
                return forest, passes, root + node + failed
            mean = mean_and_spread(values[0])[0]
        # The host has a new constant at the node. The derivative by it tells how a change there reaches the output.
        at = copy_nodes(tree, 0, node, out, start)
        if way in (REPLACE, PRUNE):
            end = put(out, at, constant, mean if abs(mean) < np.inf else 1.0)
        else:
            is_factor = way == MULTIPLY or (way == LOOSEN and uniform(stream) < 0.5)
            end = put(out, put(out, at, times if is_factor else plus, 0.0), constant, 1.0 if is_factor else 0.0)
            end = copy_nodes(tree, node, after, out, end)
        end = copy_nodes(tree, after, len(tree), out, end)
        set_lengths(out, start, end, symbols)
        host, root = out[start:end], root + len(tree)
        room = max_size - len(host) + (1 if way == REPLACE else -1)
        if way >= PRUNE or len(host) > largest or room < 1 or not len(term_values):
            continue
        count = find_constants(host, symbols, places)
        if count + 2 > most:
            continue
        failed, passes = fill_outputs(host, symbols, addresses, columns, outputs), passes + 2
        if failed == SUCCESS:
            failed = fill_jacobian(host, symbols, addresses, columns, jacobian, workspace)
        if failed != SUCCESS:
            return out[:end], passes, start + failed
        slope, offset = best_line(loss, outputs[0], y, weights) if scaled else (1.0, 0.0)
        linearise(loss, outputs[0], y, weights, slope, offset, targets, curvatures)
        weigh(jacobian, count, slope if slope else 1.0, outputs[0], targets, curvatures)
        new, size = 0, count + 2 * scaled
        while places[new] < node:
            new += 1
        for row in range(len(y)):
            lever[row] = jacobian[new, row]
            # Only a replaced subtree's constant is sure to stay.
            jacobian[new, row] *= way == REPLACE
            jacobian[size, row] = targets[row]
        fill_normal_equations(jacobian, size, targets, normal, gradient)
        if not solve(normal, gradient, size, _DAMPING, factor, step):
            continue
        substitute_forwards(factor, size, gradient)
        best, most_gain, weight, next_term, left = -1, 0.0, 0.0, below(stream, len(term_values)), len(term_values)
        for _ in range(0, tries, 2):
            found = 0
            while found < 2 and left:
                next_term, left = (next_term + 1) % len(term_values), left - 1
                if terms[term_starts[next_term]].length <= room:
                    _multiply(lever, term_values[next_term], changes[found])
                    pair[found], found = next_term, found + 1
            if not found:
                break
            fill_products(changes[0], changes[found - 1], jacobian, size + 1, products, 0)
            passes += found
            for side in range(found):
                # What is left of the change, and of its fit to the residuals, once the other constants have moved.
                substitute_forwards(factor, size, products[side])
                known = products[side, :size]
                novelty = dot(changes[side], changes[side]) * (1.0 + _DAMPING) - dot(known, known)
                fit = products[side, size] - dot(known, gradient)
                gain = fit * fit / novelty / (1.0 + 0.1 * terms[term_starts[pair[side]]].length)
                if most_gain < gain < np.inf:
                    best, most_gain, weight = pair[side], gain, fit / novelty
        if best < 0:
            continue
        _multiply(lever, term_values[best], changes[0])
        for unknown in range(size):
            gradient[unknown] = normal[size, unknown] - weight * dot(changes[0], jacobian[unknown])
        solve(normal, gradient, size, _DAMPING, factor, step)
        is_plain = way != ADD_TERM and uniform(stream) < 0.3
        for index in range(0 if is_plain else count):
            moved = host[places[index]].value + step[index]
            host[places[index]].value = moved if abs(moved) < np.inf else host[places[index]].value
        term_mean = mean_and_spread(term_values[best])[0]
        at += way != REPLACE
        term = terms[term_starts[best] :][: terms[term_starts[best]].length]
        if way == ADD_TERM:
            end = _put_term(out, at, end, times, weight, term, symbols)
        elif is_plain and term_mean and abs(out[at].value * (term_mean + 1.0 / term_mean)) < np.inf:
            # The term alone, without the constant beside it, is the form that laws of nature have.
            divides = over >= 0 and weight * term_mean * out[at].value < 0.0
            size_kept = out[at].value * (term_mean if divides else 1.0 / term_mean)
            end = _put_term(out, at, end, over if divides else times, size_kept, term, symbols)
        else:
            end = _open_gap(out, at, end, 2)
            put(out, put(out, at, plus, 0.0), constant, out[at + 2].value)
            end = _put_term(out, at + 2, end, times, weight, term, symbols)
        set_lengths(out, start, end, symbols)
    return out[:end], passes, SUCCESS


@subkernel
def _multiply(one: np.ndarray, other: np.ndarray, out: np.ndarray) -> None:
    for row in range(len(out)):
        out[row] = one[row] * other[row]


@subkernel
def _open_gap(nodes: np.ndarray, at: int, end: int, width: int) -> int:
    for node in range(end - 1, at - 1, -1):
        nodes[node + width] = nodes[node]
    return end + width


@subkernel
def _put_term(
    nodes: np.ndarray, at: int, end: int, operator: int, weight: float, term: np.ndarray, symbols: np.ndarray
) -> int:
    """Replace the constant at `at` with `weight * term` or `weight / term`, and return the tree's new end."""
    end = _open_gap(nodes, at, end, len(term) + 1)
    copy_nodes(term, 0, len(term), nodes, put(nodes, put(nodes, at, operator, 0.0), len(symbols) - 1, weight))
    return end
