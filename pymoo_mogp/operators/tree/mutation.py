"""Mutation of trees."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from pymoo_mogp._checks import probability, shares
from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp._random import below, stream_from, uniform
from pymoo_mogp.operators.tree.columns import drawn_columns, within_limits_or_parents
from pymoo_mogp.operators.tree.growing import grow, nudge_choice, nudge_constant, redraw_node, with_room
from pymoo_mogp.trees.nodes import CONSTANT, HEAD, NODE, splice
from pymoo_mogp.trees.tree import pack, unpack

SUBTREE, POINT, NUDGE, SHRINK, INSERT = range(5)
_NEW_SUBTREE_DEPTH = 3


class TreeMutation(Mutation):
    """Changes one of an individual's trees in one of five ways, with chances in proportion to their weights.

    Parameters
    ----------
    prob : float
        The chance that an individual mutates.
    subtree : float
        A subtree is replaced by a random one.
    point : float
        A node gets another symbol.
    constant : float
        A real constant takes a small step. Any other moves along the values that it may have, mostly not far: numbers
        by their size, and other objects by their order.
    shrink : float
        A subtree is replaced by a part of itself.
    insert : float
        A subtree becomes an argument of a new function.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> algorithm = MOGP(20, mutation=TreeMutation(0.5, shrink=1))
    >>> minimize(Spiral(), algorithm, ("n_gen", 5), seed=1).X.shape[1]
    1
    """

    def __init__(
        self,
        prob: float = 0.3,
        *,
        subtree: float = 1.0,
        point: float = 1.0,
        constant: float = 0.0,
        shrink: float = 0.0,
        insert: float = 0.0,
    ) -> None:
        super().__init__(prob=probability("prob", prob))
        self.subtree, self.point, self.constant, self.shrink, self.insert = subtree, point, constant, shrink, insert
        self._thresholds = np.cumsum(
            shares(subtree=subtree, point=point, constant=constant, shrink=shrink, insert=insert)
        )

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        return within_limits_or_parents(problem, lambda rows: self._mutants(problem, rows, random_state), X)

    def _mutants(self, problem: Problem, X: np.ndarray, random_state: np.random.Generator) -> np.ndarray:
        mutants = X.copy()
        for column, primitives, max_size, rows in drawn_columns(problem, len(X), random_state):
            forest = pack(X[rows, column], primitives)
            forest = _mutate_forest(forest, self._thresholds, max_size, primitives.symbols, stream_from(random_state))
            mutants[rows, column] = unpack(forest, primitives)[:, 0]
        return mutants


@kernel
def _mutate_forest(
    forest: np.ndarray, thresholds: np.ndarray, max_size: int, symbols: np.ndarray, stream: np.ndarray
) -> np.ndarray:
    mutants = np.empty(len(forest) + 2 * max_size, NODE)
    open_branches = np.empty((max_size, 2), np.int64)
    root = end = int64(0)
    while root < len(forest):
        way, draw = int64(SUBTREE), uniform(stream)
        while way < INSERT and draw >= thresholds[way]:
            way += 1
        mutants = with_room(mutants, end, max_size)
        end = mutate(forest, root, way, mutants, end, max_size, symbols, open_branches, stream)
        root += forest[root].length
    return mutants[:end]


@subkernel
def mutate(
    forest: np.ndarray,
    root: int,
    way: int,
    out: np.ndarray,
    start: int,
    max_size: int,
    symbols: np.ndarray,
    open_branches: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Write a mutant of the tree at `root` to `out[start:]`, and return its end."""
    size, has_head = forest[root].length, symbols[forest[root].symbol].opcode == HEAD
    node = root + has_head + below(stream, size - has_head)
    if size > max_size:
        way, node = SUBTREE, root
    elif way == NUDGE:
        n_constants = 0
        for candidate in range(root, root + size):
            if symbols[forest[candidate].symbol].opcode == CONSTANT or symbols[forest[candidate].symbol].n_values > 1:
                n_constants += 1
                node = candidate if below(stream, n_constants) == 0 else node
        way = NUDGE if n_constants else POINT
    length, symbol = forest[node].length, symbols[forest[node].symbol]
    room = max_size - size + length
    donor, at = forest, start + node - root
    part = node if (way == POINT) | (way == NUDGE) else -1
    if way == SHRINK:
        part = _part_of_type(forest, node, symbol.type, symbols, stream)
    if part < 0:
        # A shrink that found no part ends here too, with the smallest subtree of the type.
        depth = 1 if way == INSERT else 0 if way == SHRINK else 1 + below(stream, _NEW_SUBTREE_DEPTH)
        full_depth = 1 if way == INSERT else 0
        spare = room - (length if way == INSERT else symbol.smallest)
        grow(out, at, int64(symbol.type), spare, full_depth, depth, symbols, open_branches, stream)
        argument = _part_of_type(out, at, symbol.type, symbols, stream) if way == INSERT else -1
        if argument >= 0:
            splice(out, at, argument, forest, node, out, at)
        donor, part = out, at
    end = splice(forest, root, node, donor, part, out, start)
    if way == POINT:
        redraw_node(out, at, symbols, stream)
    elif way == NUDGE and symbol.opcode == CONSTANT:
        nudge_constant(out, at, stream)
    elif way == NUDGE:
        nudge_choice(out, at, symbols, stream)
    return end


@subkernel
def _part_of_type(nodes: np.ndarray, top: int, kind: int, symbols: np.ndarray, stream: np.ndarray) -> int:
    """A random node of the type `kind` below `top`, or -1."""
    chosen, seen = -1, 0
    for node in range(top + 1, top + nodes[top].length):
        if symbols[nodes[node].symbol].type == kind:
            seen += 1
            chosen = node if below(stream, seen) == 0 else chosen
    return chosen
