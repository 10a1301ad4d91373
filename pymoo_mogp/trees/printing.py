"""Trees as text that parses back to the same tree."""

from collections.abc import Sequence

import numpy as np

from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANTS, DISCRETE, VARIABLE

PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2}
_TIGHTEST = 3


def node_labels(nodes: np.ndarray, layout: Sequence[Symbol]) -> list[str]:
    return [_label(layout[symbol], value) for symbol, _, value in nodes.tolist()]


def _label(symbol: Symbol, value: float) -> str:
    if symbol.opcode not in CONSTANTS:
        return symbol.name
    return repr(value).removesuffix(".0") if symbol.opcode == DISCRETE else repr(value)


def formula(nodes: np.ndarray, layout: Sequence[Symbol]) -> str:
    rows = nodes.tolist()
    pieces = []
    # What is left to print, last first: text, or a node with the precedence below which it needs brackets.
    pending: list[str | tuple[int, int]] = [(0, 0)]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        node, needed = item
        symbol = layout[rows[node][0]]
        if symbol.opcode in CONSTANTS:
            pieces.append(_label(symbol, rows[node][2]))
        elif symbol.opcode == VARIABLE:
            pieces.append(_quoted(symbol.name))
        else:
            pending += reversed(_call_parts(symbol, node, needed, rows))
    return "".join(pieces)


def _call_parts(symbol: Symbol, node: int, needed: int, rows: list[tuple[int, int, float]]) -> list:
    arguments, child = [], node + 1
    for _ in symbol.argument_types:
        arguments.append(child)
        child += rows[child][1]
    precedence = PRECEDENCE.get(symbol.name, _TIGHTEST)
    if precedence == _TIGHTEST:
        return [f"{symbol.name}(", *[part for argument in arguments for part in (", ", (argument, 0))][1:], ")"]
    # Floats do not associate, so a + (b + c) keeps its brackets.
    sign = f" {symbol.name} " if precedence == 1 else symbol.name
    parts = [(arguments[0], precedence), sign, (arguments[1], precedence + 1)]
    return ["(", *parts, ")"] if precedence < needed else parts


def _quoted(name: str) -> str:
    plain = name.isidentifier() and name.replace("_", "a").isalnum()
    return name if plain else "`" + name.replace("`", "``") + "`"
