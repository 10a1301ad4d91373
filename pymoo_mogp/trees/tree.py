"""The tree, and its way into and out of kernels."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp.trees.defined import as_own, bodies_of, check_steps
from pymoo_mogp.trees.evaluation.cases import Cases, with_ints_checked
from pymoo_mogp.trees.evaluation.foreign import take_failure
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.evaluation.object_table import ObjectTable, needs_objects, rows_of
from pymoo_mogp.trees.evaluation.programs import FRAME_SLOTS, PrimitiveFailure, program_of, run_program
from pymoo_mogp.trees.evaluation.routines import Step, constant_of, routine_of
from pymoo_mogp.trees.evaluation.values import as_outputs, is_whole, own_copy, warn_of_ints
from pymoo_mogp.trees.grammar import SymbolSet
from pymoo_mogp.trees.kinds import NUMBER_TYPES, is_number, type_name
from pymoo_mogp.trees.nodes import CONSTANT, DISCRETE, HEAD, MAX_TREE_SIZE, NODE, spliced, tree_starts
from pymoo_mogp.trees.parsing import parse_nodes
from pymoo_mogp.trees.printing import formula, node_labels, with_definitions
from pymoo_mogp.trees.walking import children_of, depths_of

_NUMBERS = (float, int, np.floating, np.integer, np.bool_)
_LARGEST_PROGRAM = (FRAME_SLOTS - 1) * NODE.itemsize


class Tree:
    """An immutable, hashable expression. `Primitives.parse` and the operators make them.

    Call it with a value for each variable; where all are numbers, arrays of them will do. Its nodes are numbered in
    prefix order, from 0 at the root, as in `labels()`. The trees of the functions that it may call belong to it: they
    count in its size, and their nodes follow its own.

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

    # No __len__ or __getitem__: NumPy would unpack a tree that had both. Slots for running it are filled on first use.
    __slots__ = ("_addresses", "_code", "_primitives", "_program", "_routines")
    _addresses: bytes
    _program: np.ndarray
    _routines: dict[bool, Step]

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
        """The most edges from a root to a leaf: 0 for a single terminal. A function's tree counts on its own."""
        return int(depths_of(self.nodes["length"]).max())

    @property
    def constants(self) -> np.ndarray:
        """The constants' values, in prefix order."""
        nodes, layout = self.nodes, self._primitives.layout
        opcodes = self._primitives.symbols["opcode"][nodes["symbol"]]
        is_constant = (opcodes == CONSTANT) | (opcodes == DISCRETE)
        rows = nodes[is_constant].tolist() if self._primitives.holds_objects else ()
        if not any(layout[index].meaning.objects for index, _, _ in rows):
            return nodes["value"][is_constant]
        return as_outputs([own_copy(constant_of(layout[index], value)) for index, _, value in rows], object)

    @property
    def functions(self) -> dict[str, Tree]:
        """The tree of each automatically defined function, by name."""
        bodies = bodies_of(self.nodes, self._primitives)
        return {name: self._part(bodies[name], name) for name in self._primitives.defined}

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
        """The tree under the node with this number, with the functions that it may call."""
        node = whole_number("node", node, 0, self.size - 1)
        end = node + int(self.nodes["length"][node])
        if self._primitives.defined:
            return self._part(self.nodes[node:end], self._primitives.layout[self.nodes["symbol"][node]].scope)
        return Tree(self._primitives, self._code[node * NODE.itemsize : end * NODE.itemsize])

    def _part(self, nodes: np.ndarray, scope: str) -> Tree:
        primitives = self._primitives
        own = as_own(nodes, scope, bodies_of(self.nodes, primitives), primitives)
        return Tree(primitives.defined[scope] if scope else primitives, own.tobytes())

    def replace(self, node: int, subtree: Tree | str) -> Tree:
        """A new tree with `subtree`, a tree or a formula of the same type, at the node with this number.

        The functions stay those of this tree, unless the node is in one of them.
        """
        old, primitives = self.subtree(node), self._primitives
        scope = primitives.layout[self.nodes["symbol"][node]].scope
        if isinstance(subtree, str):
            new = parse_nodes(subtree, primitives.vocabularies[scope], old.returns)
        elif isinstance(subtree, Tree):
            new = np.frombuffer(bytearray(_checked_code(subtree, old.primitives)), NODE)
            new = new[: new["length"][0]]
            try:
                if subtree.returns != old.returns or scope:  # Its root may have another form that fits.
                    new = parse_nodes(formula(new, old.primitives.layout), primitives.vocabularies[scope], old.returns)
            except ValueError:
                kinds = f"{type_name(old.returns)}, not {type_name(subtree.returns)}"
                raise ValueError(f"node {node} must give {kinds}") from None
        else:
            raise TypeError(f"subtree must be a Tree or a formula, not {subtree!r}")
        whole_number("the size of the tree", self.size - int(old.nodes["length"][0]) + len(new), 1, MAX_TREE_SIZE)
        has_head = bool(primitives.defined)
        return checked_tree(spliced(pack([self], primitives), int(node) + has_head, new)[has_head:], primitives)

    @property
    def program(self) -> np.ndarray:
        """The tree as a read-only array for `evaluate_row`."""
        primitives = self._primitives
        # A primitive gets another address when something that it reads has changed.
        addresses = primitives.addresses(np.dtype(float)).tobytes() if primitives.reads_globals else b""
        try:
            if self._addresses == addresses:
                return self._program
        except AttributeError:
            pass
        self._program, self._addresses = program_of(pack([self], primitives), primitives), addresses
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
        primitives = self._primitives
        if not needs_objects(primitives, X):
            cases = with_ints_checked(Cases(X, primitives.variables), primitives.variables, primitives.variable_types)
            return evaluate_forest(pack([self], primitives), 1, primitives, cases)[0]
        table = ObjectTable(rows_of(X, primitives.variables), primitives)
        try:
            return as_outputs([*map(own_copy, table.values(self.nodes))], self.returns)
        except Exception as error:
            error.add_note(f"raised in the tree {self}")
            raise

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        """The output for these values. For arrays in place of numbers, it is an array of their common shape."""
        primitives = self._primitives
        if named or len(values) != len(primitives.variables):
            values = _in_order(primitives.variables, values, named)
        if primitives.runs_in_python or primitives.has_labels:
            if _stand_for_numbers(values, primitives):
                _warn_of_labels(primitives)
                return self._on_arrays(values)
            if primitives.runs_in_python or not all(map(is_number, values)):
                return self._run(values, True)
        for value in values:
            if not isinstance(value, _NUMBERS):
                return self._on_arrays(values)
        if int in primitives.variable_types:
            for value, name, kind in zip(values, primitives.variables, primitives.variable_types, strict=True):
                if kind is int and not is_whole(value):
                    warn_of_ints(name)
        if primitives.has_side_effects:
            return self._run([*map(float, values)], False)
        if len(self._code) > _LARGEST_PROGRAM:
            return self._on_arrays(values)
        try:
            return run_program(self.program, np.array(values, float))
        except PrimitiveFailure:
            error = take_failure()
        error.add_note(f"raised by a primitive in the tree {self}")
        raise error

    def _run(self, row: Sequence[Any], is_exact: bool) -> Any:
        try:
            routine = self._routines[is_exact]
        except (AttributeError, KeyError):
            routine = routine_of(pack([self], self._primitives), self._primitives, is_exact)
            self._routines = {is_exact: routine}
        try:
            return routine(row)
        except Exception as error:
            error.add_note(f"raised in the tree {self}")
            raise

    def _on_arrays(self, values: tuple[Any, ...]) -> Any:
        if any(value is None for value in values):
            raise TypeError("a tree takes numbers or arrays, not None")
        # NumPy's common type for ints and floats, or for signed and unsigned ints, would round the ints.
        kind = object if self._primitives.runs_in_python else None
        columns = np.broadcast_arrays(*(np.asarray(value, kind) for value in values))
        outputs = self.evaluate(np.stack(columns, axis=-1).reshape(-1, len(columns)) if columns else [[]])
        return outputs.reshape(columns[0].shape) if columns and columns[0].ndim else outputs.item()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self._code == other._code and self._primitives == other._primitives

    def __hash__(self) -> int:
        return hash(self._code)

    def __str__(self) -> str:
        return with_definitions(self.nodes, self._primitives, lambda body: formula(body, self._primitives.layout))

    def __repr__(self) -> str:
        return f"Tree({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree, (self._primitives, self._code)

    def __copy__(self) -> Tree:
        return self

    def __deepcopy__(self, memo: Any) -> Tree:
        return self


def _stand_for_numbers(values: tuple[Any, ...], primitives: SymbolSet) -> bool:
    """Whether they are arrays of the numbers that the variables take, and not values of their own."""
    if primitives.has_labels and primitives.holds_objects:
        return False
    arrays = [
        (value, kind) for value, kind in zip(values, primitives.variable_types, strict=True) if not is_number(value)
    ]
    try:
        return bool(arrays) and all(
            kind in NUMBER_TYPES or (np.ndim(value) and np.asarray(value).dtype.kind in "fiub")
            for value, kind in arrays
        )
    except ValueError:  # A ragged list.
        return False


def _warn_of_labels(primitives: SymbolSet) -> None:
    for name in primitives.label_reducers:
        warnings.warn(
            f"a label names a kind of number, so {name!r} gets the entries of an array one by one. To pass "
            "it whole, use a class such as np.ndarray as the type; otherwise give the Primitive per_row=True",
            stacklevel=3,
        )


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
    """The trees as one forest. Those with defined functions get a head."""
    codes = codes_of(trees, primitives)
    if not primitives.defined:
        return np.frombuffer(bytearray().join(codes), NODE)
    forest = np.frombuffer(bytearray(NODE.itemsize).join([b"", *codes]), NODE)
    lengths = np.fromiter(map(len, codes), int, len(codes)) // NODE.itemsize + 1
    heads = np.cumsum(lengths) - lengths
    forest["symbol"][heads], forest["length"][heads] = np.argmax(primitives.symbols["opcode"] == HEAD), lengths
    return forest


def unpack(forest: np.ndarray, primitives: SymbolSet) -> np.ndarray:
    """A forest's trees as an object array of shape (n, 1), which is pymoo's `X`."""
    code, bounds = forest.tobytes(), (tree_starts(forest) * NODE.itemsize).tolist()
    # Calling `__init__` would cost a third more.
    trees, head = list(map(object.__new__, repeat(Tree, len(bounds) - 1))), NODE.itemsize * bool(primitives.defined)
    start = head
    for tree, end in zip(trees, bounds[1:], strict=True):
        tree._primitives, tree._code, start = primitives, code[start:end], end + head
    return np.fromiter(trees, object, len(trees)).reshape(-1, 1)


def checked_tree(nodes: np.ndarray, primitives: SymbolSet) -> Tree:
    tree = Tree(primitives, nodes.tobytes())
    if primitives.defined:
        check_steps(pack([tree], primitives), primitives)
    return tree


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
