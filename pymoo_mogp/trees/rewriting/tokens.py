"""A tree as a tuple in prefix order, which is easy to splice: a function's name, a column's number, or a float.

This is for primitives whose only constants are real, as those of the estimators are.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pymoo_mogp.trees.nodes import CONSTANT, NODE, VARIABLE
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree

Tokens = tuple[Any, ...]


def tokens_of(tree: Tree) -> Tokens:
    meanings = _vocabulary(tree.primitives)[0]
    return tuple(value if meanings[symbol] is None else meanings[symbol] for symbol, _, value in tree.nodes.tolist())


def tree_from(tokens: Sequence[Any], primitives: Primitives) -> Tree:
    """Raises a `KeyError` for a function that the primitives lack."""
    numbers, rows, lengths = _vocabulary(primitives)[1], [], list[int]()
    for token in reversed(tokens):
        is_constant = isinstance(token, float)
        (symbol, arity), length = numbers[None if is_constant else token], 1
        for _ in range(arity):
            length += lengths.pop()
        lengths.append(length)
        rows.append((symbol, length, token if is_constant else 0.0))
    tree = Tree(primitives, np.array(rows[::-1], NODE).tobytes())
    # Where a token has several forms, the parser finds those that fit.
    return primitives.parse(str(tree)) if primitives.is_typed and len(numbers) < len(primitives.layout) else tree


def substituted(tokens: Tokens, columns: Sequence[Tokens]) -> Tokens:
    """With a formula in the place of each column."""
    return tuple(part for token in tokens for part in (columns[token] if type(token) is int else (token,)))


@lru_cache(maxsize=32)
def arities_of(primitives: Primitives) -> dict[str, int]:
    return {name: arity for name, (_, arity) in _vocabulary(primitives)[1].items() if isinstance(name, str)}


def spans_of(tokens: Tokens, primitives: Primitives) -> list[tuple[int, int]]:
    """Where each token's subtree begins and ends."""
    arities, ends = arities_of(primitives), [0] * len(tokens)
    for node in reversed(range(len(tokens))):
        ends[node] = node + 1
        for _ in range(arities.get(tokens[node], 0)):
            ends[node] = ends[ends[node]]
    return list(enumerate(ends))


def are_finite(tokens: Tokens) -> bool:
    return all(math.isfinite(token) for token in tokens if isinstance(token, float))


@lru_cache(maxsize=32)
def _vocabulary(primitives: Primitives) -> tuple[list[Any], dict[Any, tuple[int, int]]]:
    layout = primitives.layout
    meanings = [None if s.opcode == CONSTANT else s.column if s.opcode == VARIABLE else s.name for s in layout]
    return meanings, {meaning: (n, len(layout[n].argument_types)) for n, meaning in enumerate(meanings)}
