"""The tree, and its way into and out of kernels."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.nodes import CONSTANT, NODE, tree_starts
from pymoo_mogp.trees.printing import formula, node_labels

if TYPE_CHECKING:
    from pymoo_mogp.trees.primitives import Primitives


class Tree:
    """An immutable, hashable expression. `Primitives.parse` and the operators make them."""

    # No __len__ or __getitem__: NumPy would unpack a tree that had both.
    __slots__ = ("_code", "_primitives")

    def __init__(self, primitives: Primitives, code: bytes) -> None:
        self._primitives, self._code = primitives, code

    @property
    def primitives(self) -> Primitives:
        return self._primitives

    @property
    def nodes(self) -> np.ndarray:
        """The nodes in prefix order, read-only."""
        return np.frombuffer(self._code, NODE)

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self._code) // NODE.itemsize

    @property
    def depth(self) -> int:
        """The most edges from the root to a leaf: 0 for a single terminal."""
        depths = [0] * self.size
        for node, parent in enumerate(self.parents().tolist()[1:], 1):
            depths[node] = depths[parent] + 1
        return max(depths)

    @property
    def constants(self) -> np.ndarray:
        """The constants' values, in prefix order."""
        nodes = self.nodes
        return nodes["value"][self._primitives.symbols["opcode"][nodes["symbol"]] == CONSTANT]

    def labels(self) -> list[str]:
        """Each node's name or value, in prefix order."""
        return node_labels(self.nodes, self._primitives.layout)

    def parents(self) -> np.ndarray:
        """Each node's upper node, in prefix order; -1 for the root."""
        lengths = self.nodes["length"].tolist()
        parents = [-1] * len(lengths)
        for node, length in enumerate(lengths):
            child = node + 1
            while child < node + length:
                parents[child] = node
                child += lengths[child]
        return np.array(parents)

    def evaluate(self, X: Any) -> np.ndarray:
        """The output for each row of `X`, whose columns are the variables in order."""
        cases = Cases(X, len(self._primitives.variables))
        return evaluate_forest(np.frombuffer(bytearray(self._code), NODE), 1, self._primitives, cases)[0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self._code == other._code and self._primitives == other._primitives

    def __hash__(self) -> int:
        return hash(self._code)

    def __str__(self) -> str:
        return formula(self.nodes, self._primitives.layout)

    def __repr__(self) -> str:
        return f"Tree({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, (self._primitives, self._code)

    def __copy__(self) -> Tree:
        return self

    def __deepcopy__(self, memo: Any) -> Tree:
        return self


def codes_of(trees: Iterable[Any], primitives: Primitives) -> list[bytes]:
    """Each tree's nodes as bytes. Kernels trust what they get, so this refuses trees of other primitives."""
    listed = trees.tolist() if isinstance(trees, np.ndarray) else list(trees)
    try:
        codes = [tree._code for tree in listed if tree._primitives is primitives]
    except AttributeError:
        codes = []
    return codes if len(codes) == len(listed) else [_checked_code(tree, primitives) for tree in listed]


def pack(trees: Iterable[Any], primitives: Primitives) -> np.ndarray:
    """The trees as one forest."""
    return np.frombuffer(bytearray().join(codes_of(trees, primitives)), NODE)


def unpack(forest: np.ndarray, primitives: Primitives) -> np.ndarray:
    """A forest's trees as an object array of shape (n, 1), which is pymoo's `X`."""
    code, bounds = forest.tobytes(), (tree_starts(forest) * NODE.itemsize).tolist()
    # Calling `__init__` would cost a third more.
    trees, start = list(map(object.__new__, repeat(Tree, len(bounds) - 1))), 0
    for tree, end in zip(trees, bounds[1:], strict=True):
        tree._primitives, tree._code, start = primitives, code[start:end], end
    return np.fromiter(trees, object, len(trees)).reshape(-1, 1)


def _checked_code(tree: Any, primitives: Primitives) -> bytes:
    if not isinstance(tree, Tree):
        raise TypeError(f"expected a Tree, not {tree!r}; stock algorithms need sampling=TreeSampling()")
    if tree._primitives != primitives:
        raise ValueError(f"the tree {tree} is made of other primitives; convert it with primitives.parse(str(tree))")
    return tree._code
