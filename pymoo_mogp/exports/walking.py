"""What the exports share: one pass over a tree, from its leaves up."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from pymoo_mogp.trees.nodes import CONSTANTS, FOREIGN, VARIABLE
from pymoo_mogp.trees.tree import Tree

Result = TypeVar("Result")


def translate(
    tree: Tree,
    constant: Callable[[float], Result],
    variable: Callable[[int], Result],
    call: Callable[[str, list[Result]], Result],
) -> Result:
    """`variable` gets a column's number, and `call` a function's name and its translated arguments."""
    stack: list[Result] = []
    for index, _, value in reversed(tree.nodes.tolist()):
        symbol = tree.primitives.layout[index]
        if symbol.opcode in CONSTANTS:
            stack.append(constant(value))
        elif symbol.opcode == VARIABLE:
            stack.append(variable(symbol.column))
        else:
            stack.append(call(symbol.name, [stack.pop() for _ in symbol.argument_types]))
    return stack[0]


def used_columns(trees: Iterable[Tree]) -> set[int]:
    symbols = (tree.primitives.layout[index] for tree in trees for index in set(tree.nodes["symbol"].tolist()))
    return {symbol.column for symbol in symbols if symbol.opcode == VARIABLE}


def refuse_own_functions(tree: Tree, export: str) -> None:
    for index in tree.nodes["symbol"].tolist():
        if (symbol := tree.primitives.layout[index]).opcode == FOREIGN:
            raise ValueError(f"{export} cannot hold your own function {symbol.name!r}; use to_sympy() or pickle")


def printable(text: object) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in str(text))
