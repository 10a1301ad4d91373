"""Trees as text that parses back to the same tree."""

from collections.abc import Callable, Sequence

import numpy as np

from pymoo_mogp.trees.defined import bodies_of
from pymoo_mogp.trees.grammar import Symbol, SymbolSet
from pymoo_mogp.trees.nodes import CONSTANTS, PARAMETER, VARIABLE
from pymoo_mogp.trees.walking import fold

PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2}
_TIGHTEST = 3
# Text stays in nested lists, since joining at each node would take quadratic time.
Text = str | list
_Written = tuple[Text, int]  # With its precedence.


def node_labels(nodes: np.ndarray, layout: Sequence[Symbol]) -> list[str]:
    return [_label(layout[symbol], value) for symbol, _, value in nodes.tolist()]


def _label(symbol: Symbol, value: float) -> str:
    return symbol.meaning.label(value) if symbol.opcode in CONSTANTS else symbol.name


def signature(name: str, parameters: Sequence[str]) -> str:
    return f"{name}({', '.join(map(quoted, parameters))})"


def with_definitions(nodes: np.ndarray, primitives: SymbolSet, write: Callable[[np.ndarray], str]) -> str:
    """The main formula, and after semicolons those of the functions that it may call."""
    if not primitives.defined:
        return write(nodes)
    heads = ["", *(f"{each} = " for each in primitives.signatures)]
    return "; ".join(
        head + write(body) for head, body in zip(heads, bodies_of(nodes, primitives).values(), strict=True)
    )


def formula(nodes: np.ndarray, layout: Sequence[Symbol]) -> str:
    return joined(fold(nodes, layout, _written)[0])


def joined(nested: Text) -> str:
    pieces, pending = [], [nested]
    while pending:
        if isinstance(text := pending.pop(), str):
            pieces.append(text)
        else:
            pending += reversed(text)
    return "".join(pieces)


def _written(_: int, symbol: Symbol, value: float, arguments: list[_Written]) -> _Written:
    if symbol.opcode in CONSTANTS:
        return _label(symbol, value), _TIGHTEST
    if symbol.opcode in (VARIABLE, PARAMETER):
        return quoted(symbol.name), _TIGHTEST
    if (precedence := PRECEDENCE.get(symbol.name)) is None:
        return [f"{symbol.name}(", *[part for text, _ in arguments for part in (", ", text)][1:], ")"], _TIGHTEST
    # Floats do not associate, so a + (b + c) keeps its brackets.
    left, right = (["(", text, ")"] if own < precedence + side else text for side, (text, own) in enumerate(arguments))
    return [left, f" {symbol.name} " if precedence == 1 else symbol.name, right], precedence


def quoted(name: str) -> str:
    plain = name.isidentifier() and name.replace("_", "a").isalnum()
    return name if plain else "`" + name.replace("`", "``") + "`"
