"""The tree, and its way into and out of kernels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.foreign import take_failure
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.evaluation.programs import FRAME_SLOTS, PrimitiveFailure, program_of, run_program
from pymoo_mogp.trees.evaluation.side_effects import Routine
from pymoo_mogp.trees.grammar import SymbolSet, type_name
from pymoo_mogp.trees.nodes import CONSTANT, DISCRETE, MAX_TREE_SIZE, NODE, spliced, tree_starts
from pymoo_mogp.trees.parsing import parse_nodes
from pymoo_mogp.trees.printing import formula, node_labels
from pymoo_mogp.trees.walking import children_of, depths_of

_NUMBERS = (float, int, np.floating, np.integer, np.bool_)
_LARGEST_PROGRAM = (FRAME_SLOTS - 1) * NODE.itemsize


class Tree:
    """An immutable, hashable expression. `Primitives.parse` and the operators make them.

    Call it with a number or an array for each variable. Its nodes are numbered in prefix order, from 0 at the root,
    as in `labels()`.

    Parameters
    ----------
    primitives : Primitives
    code : bytes
        The nodes in the library's own layout, unchecked. To make a tree yourself, use `Primitives.parse`.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> tree = Primitives(variables=["x", "y"]).parse("x*y + 1")
    >>> tree(3.0, 0.5), tree(x=[1, 2], y=2)
    (2.5, array([3., 5.]))
    >>> tree.label, tree.children
    ('+', (Tree('x*y'), Tree('1.0')))
    >>> tree.replace(3, tree.subtree(1))
    Tree('x*(x*y) + 1.0')
    """

    # No __len__ or __getitem__: NumPy would unpack a tree that had both. The last two slots are filled on first use.
    __slots__ = ("_code", "_primitives", "_program", "_routine")
    _program: np.ndarray
    _routine: Routine

    def __init__(self, primitives: SymbolSet, code: bytes) -> None:
        self._primitives, self._code = primitives, code

    @property
    def primitives(self) -> Any:
        """The `Primitives` that the tree is made of."""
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
        return int(depths_of(self.nodes["length"]).max())

    @property
    def constants(self) -> np.ndarray:
        """The constants' values, in prefix order."""
        nodes = self.nodes
        opcodes = self._primitives.symbols["opcode"][nodes["symbol"]]
        return nodes["value"][(opcodes == CONSTANT) | (opcodes == DISCRETE)]

    @property
    def label(self) -> str:
        """The root's name, or its value as text if it is a constant."""
        return node_labels(self.nodes[:1], self._primitives.layout)[0]

    @property
    def returns(self) -> Hashable:
        """The root's type."""
        return self._primitives.layout[self.nodes[0]["symbol"]].returns

    @property
    def children(self) -> tuple[Tree, ...]:
        """The root's arguments, from left to right."""
        return tuple(map(self.subtree, children_of(self.nodes["length"].tolist(), 0)))

    def subtree(self, node: int) -> Tree:
        """The tree under the node with this number."""
        node = whole_number("node", node, 0, self.size - 1)
        end = node + int(self.nodes["length"][node])
        return Tree(self._primitives, self._code[node * NODE.itemsize : end * NODE.itemsize])

    def replace(self, node: int, subtree: Tree | str) -> Tree:
        """A new tree with `subtree`, a tree or a formula of the same type, at the node with this number."""
        old, primitives = self.subtree(node), self._primitives
        if isinstance(subtree, str):
            subtree = Tree(primitives, parse_nodes(subtree, primitives, old.returns).tobytes())
        if not isinstance(subtree, Tree):
            raise TypeError(f"subtree must be a Tree or a formula, not {subtree!r}")
        new = pack([subtree], primitives)
        if subtree.returns != old.returns:
            raise ValueError(f"node {node} must give {type_name(old.returns)}, not {type_name(subtree.returns)}")
        whole_number("the size of the tree", self.size - old.size + subtree.size, 1, MAX_TREE_SIZE)
        return Tree(primitives, spliced(pack([self], primitives), int(node), new).tobytes())

    @property
    def program(self) -> np.ndarray:
        """The tree as a read-only array for `evaluate_row`."""
        try:
            return self._program
        except AttributeError:
            self._program = program_of(np.frombuffer(bytearray(self._code), NODE), self._primitives)
            return self._program

    def labels(self) -> list[str]:
        """Each node's name or value, in prefix order."""
        return node_labels(self.nodes, self._primitives.layout)

    def parents(self) -> np.ndarray:
        """Each node's upper node, in prefix order; -1 for the root."""
        lengths = self.nodes["length"].tolist()
        parents = [-1] * len(lengths)
        for node, length in enumerate(lengths):
            for child in children_of(lengths, node) if length > 1 else ():
                parents[child] = node
        return np.array(parents)

    def evaluate(self, X: Any) -> np.ndarray:
        """The output for each row of `X`, whose columns are the variables: by name if it has them, else in order."""
        cases = Cases(X, self._primitives.variables)
        return evaluate_forest(np.frombuffer(bytearray(self._code), NODE), 1, self._primitives, cases)[0]

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        """A float for numbers, and for arrays an array of their common shape."""
        primitives = self._primitives
        if named or len(values) != len(primitives.variables):
            values = _in_order(primitives.variables, values, named)
        for value in values:
            if not isinstance(value, _NUMBERS):
                return self._on_arrays(values)
        if primitives.has_side_effects:
            if not hasattr(self, "_routine"):
                self._routine = Routine(self.nodes, primitives)
            return self._routine([*map(float, values)])
        if len(self._code) > _LARGEST_PROGRAM:
            return self._on_arrays(values)
        try:
            return run_program(self.program, np.array(values, float))
        except PrimitiveFailure:
            error = take_failure()
        error.add_note(f"raised by a primitive in the tree {self}")
        raise error

    def _on_arrays(self, values: tuple[Any, ...]) -> Any:
        if any(value is None for value in values):
            raise TypeError("a tree takes numbers or arrays, not None")
        columns = np.broadcast_arrays(*values)
        outputs = self.evaluate(np.stack(columns, axis=-1).reshape(-1, len(columns)) if columns else [[]])
        return outputs.reshape(columns[0].shape) if columns and columns[0].ndim else outputs.item()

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


def _in_order(variables: tuple[str, ...], values: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
    rest = variables[len(values) :]
    if len(values) > len(variables) or set(named) != set(rest):
        given = f"{len(values)} value(s)" + (f" and {list(named)}" if named else "")
        hint = "; for one row, write tree(*row)" if len(values) == 1 and np.ndim(values[0]) else ""
        raise TypeError(f"the tree takes one value for each of {list(variables)}, not {given}{hint}")
    return (*values, *(named[name] for name in rest))


def codes_of(trees: Iterable[Any], primitives: SymbolSet) -> list[bytes]:
    """Each tree's nodes as bytes. Kernels trust what they get, so this refuses trees of other primitives."""
    listed = trees.tolist() if isinstance(trees, np.ndarray) else list(trees)
    try:
        codes = [tree._code for tree in listed if tree._primitives is primitives]
    except AttributeError:
        codes = []
    return codes if len(codes) == len(listed) else [_checked_code(tree, primitives) for tree in listed]


def pack(trees: Iterable[Any], primitives: SymbolSet) -> np.ndarray:
    """The trees as one forest."""
    return np.frombuffer(bytearray().join(codes_of(trees, primitives)), NODE)


def unpack(forest: np.ndarray, primitives: SymbolSet) -> np.ndarray:
    """A forest's trees as an object array of shape (n, 1), which is pymoo's `X`."""
    code, bounds = forest.tobytes(), (tree_starts(forest) * NODE.itemsize).tolist()
    # Calling `__init__` would cost a third more.
    trees, start = list(map(object.__new__, repeat(Tree, len(bounds) - 1))), 0
    for tree, end in zip(trees, bounds[1:], strict=True):
        tree._primitives, tree._code, start = primitives, code[start:end], end
    return np.fromiter(trees, object, len(trees)).reshape(-1, 1)


def outputs_of(trees: Sequence[Tree], cases: Cases) -> np.ndarray:
    """With one row a tree and one column a case. There must be a tree."""
    primitives = trees[0]._primitives
    return evaluate_forest(pack(trees, primitives), len(trees), primitives, cases)


def tunable_nodes(tree: Tree) -> np.ndarray:
    """The numbers of the real constants."""
    return np.flatnonzero(tree._primitives.symbols["opcode"][tree.nodes["symbol"]] == CONSTANT)


def reals_of(tree: Tree) -> np.ndarray:
    return tree.nodes["value"][tunable_nodes(tree)]


def with_values(tree: Tree, values: dict[int, float]) -> Tree:
    """With other values for the real constants of these numbers."""
    nodes = tree.nodes.copy()
    nodes["value"][list(values)] = list(values.values())
    return Tree(tree.primitives, nodes.tobytes())


def _checked_code(tree: Any, primitives: SymbolSet) -> bytes:
    if not isinstance(tree, Tree):
        raise TypeError(f"expected a Tree, not {tree!r}; stock algorithms need sampling=TreeSampling()")
    if tree._primitives != primitives:
        raise ValueError(f"the tree {tree} is made of other primitives; convert it with primitives.parse(str(tree))")
    return tree._code
