"""Symbols and their types, and the table of them that kernels read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from pymoo_mogp.trees.constants import ConstantSource
from pymoo_mogp.trees.kinds import type_name
from pymoo_mogp.trees.nodes import CONSTANTS, HEAD, MAX_TREE_SIZE, SYMBOL


@dataclass(frozen=True)
class Symbol:
    """One form of a function, a variable or a kind of constant. Its types are exact, as kernels need them."""

    name: str
    opcode: int
    argument_types: tuple[Hashable, ...]
    returns: Hashable
    # Of a variable or a parameter; for a call, the place of the tree that it calls.
    column: int = 0
    # The name of the defined function in whose tree it may stand, or "" for the main tree.
    scope: str = ""
    # The `Primitive` of a user's function, the `ConstantSource` of a constant, or the set of a defined function.
    meaning: Any = field(default=None, compare=False)


class SymbolSet(Protocol):
    """All that trees, the parser and the interpreters need of a `Primitives`, which itself builds on them."""

    functions: tuple[Any, ...]
    variables: tuple[str, ...]
    variable_types: tuple[Hashable, ...]
    constant_sources: dict[Hashable, ConstantSource]
    returns: Hashable
    defined: dict[str, Any]
    layout: tuple[Symbol, ...]
    symbols: np.ndarray
    own: tuple[Any, ...]
    has_side_effects: bool
    has_labels: bool
    max_bytes: int

    @property
    def reads_globals(self) -> bool: ...

    @property
    def is_random(self) -> np.ndarray: ...

    @property
    def python_calls(self) -> list[Any]: ...

    @property
    def runs_in_python(self) -> bool: ...

    @property
    def holds_objects(self) -> bool: ...

    @property
    def signatures(self) -> list[str]: ...

    @property
    def label_reducers(self) -> list[str]: ...

    @property
    def vocabularies(self) -> dict[str, Any]: ...

    def addresses(self, dtype: np.dtype) -> np.ndarray: ...

    def failure_at(self, forest: np.ndarray, node: int) -> BaseException: ...


def symbol_table(symbols: Sequence[Symbol], root_type: Hashable) -> np.ndarray:
    """Refuses a set in which some type that is needed cannot be made.

    Each scope has its own copy of every type. So operators, which keep types, never move code between scopes.
    """
    given = [(None if symbol.opcode == HEAD else symbol.scope, symbol.returns) for symbol in symbols]
    taken = [_scoped_arguments(symbol) for symbol in symbols]
    root = (None if (None, root_type) in given else "", root_type)
    smallest = _smallest_sizes(given, taken)
    needs = [
        (kind, "the root" if symbol.opcode == HEAD else f"an argument of {symbol.name!r}")
        for symbol, kinds in zip(symbols, taken, strict=True)
        for kind in kinds
    ]
    if missing := [(kind, where) for kind, where in [*needs, (root, "the root")] if kind not in smallest]:
        # A type that nothing returns is the cause; the others only follow from it.
        kind, where = min(missing, key=lambda need: need[0] in given)
        raise ValueError(
            f"no tree of type {type_name(kind[1])} can be made, and {where} needs one; "
            f"add a variable or constants of that type, or a function that returns it from types that can be made"
        )
    numbers = {kind: number for number, kind in enumerate(dict.fromkeys([root, *smallest]))}
    table = np.zeros(len(symbols), SYMBOL)
    for row, symbol, kind, arguments in zip(table, symbols, given, taken, strict=True):
        row["opcode"], row["arity"], row["column"] = symbol.opcode, len(arguments), symbol.column
        row["type"], row["smallest"] = numbers[kind], smallest[kind]
        row["growth"] = 1 + sum(smallest[argument] for argument in arguments) - smallest[kind]
        row["argument_types"][: row["arity"]] = [numbers[argument] for argument in arguments]
        if symbol.opcode in CONSTANTS:
            symbol.meaning.write_to(row)
    return table


def least_depth(table: np.ndarray) -> int:
    """Of any tree, with a head if it has one."""
    made, depth = np.zeros(table["type"].max() + 1, bool), -1
    is_unused = np.arange(table["argument_types"].shape[1]) >= table["arity"][:, None]
    while not made[0]:
        made[table["type"][(made[table["argument_types"]] | is_unused).all(axis=1)]], depth = True, depth + 1
    return depth


def _scoped_arguments(symbol: Symbol) -> list[Any]:
    """The head's argument types come with their scopes."""
    return [kind if symbol.opcode == HEAD else (symbol.scope, kind) for kind in symbol.argument_types]


def _smallest_sizes(given: list[Any], taken: list[list[Any]]) -> dict[Any, int]:
    smallest: dict[Any, int] = {}
    shrunk = True
    while shrunk:
        shrunk = False
        for returns, arguments in zip(given, taken, strict=True):
            if all(kind in smallest for kind in arguments):
                size = 1 + sum(smallest[kind] for kind in arguments)
                if size < smallest.get(returns, MAX_TREE_SIZE + 1):
                    smallest[returns], shrunk = size, True
    return smallest
