"""Reads a formula as a user types it, and writes it with the functions and constants that a set of primitives has."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.trees.builtin import BUILTIN_NAMED, BUILTINS
from pymoo_mogp.trees.constants import ConstantSource
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANT, CONSTANTS, FIRST_BUILTIN, FOREIGN, MAX_TREE_SIZE, VARIABLE
from pymoo_mogp.trees.parsing import Vocabulary, parse_nodes
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.printing import PRECEDENCE, Text, joined, quoted
from pymoo_mogp.trees.tree import Tree
from pymoo_mogp.trees.walking import fold

_MOST_POWER = 1000
# Other ways to write a function of a and b, the best first. Each holds wherever the function is defined.
_IDENTITIES = {
    "neg": ("-1*a", "0 - a", "a/-1", "a - a - a"),
    "+": ("a - neg(b)",),
    "-": ("a + neg(b)",),
    "/": ("protected_div(a, b)", "a*pow(b, -1)"),
    "square": ("a*a", "pow(a, 2)"),
    "sqrt": ("protected_sqrt(a)", "pow(a, 0.5)"),
    "pow": ("exp(log(a)*b)",),  # But for a negative base, so whole powers are multiplied out instead.
    "exp": ("pow(e, a)",),
    "log": ("protected_log(a)",),
    "ln": ("log(a)",),
    "log10": ("log(a)/log(10)",),
    "log2": ("log(a)/log(2)",),
    "sin": ("cos(a - pi/2)",),
    "cos": ("sin(a + pi/2)",),
    "tan": ("sin(a)/cos(a)",),
    "sinh": ("(exp(a) - exp(-a))/2",),
    "cosh": ("(exp(a) + exp(-a))/2",),
    "tanh": ("1 - 2/(exp(2*a) + 1)",),
    "abs": ("max(a, -a)", "sqrt(square(a))"),
    "inv": ("1/a",),
}
_KNOWN = {**dict.fromkeys(_IDENTITIES, 1), **{builtin.name: len(builtin.slopes) for builtin in BUILTINS}}
UFUNCS = {each.name: getattr(np, each.numpy[3:]) for each in BUILTINS if each.numpy[3:].isidentifier()}


class _Missing(ValueError):
    """The set lacks something for one way of writing; another may do."""


class _Piece(NamedTuple):
    text: Text
    size: int = 1
    value: float | None = None  # If it holds no variable.


def read_formula(text: str, primitives: Primitives) -> Tree:
    """A tree with the formula's values wherever that is defined. If `primitives.parse` reads `text`, it is that tree.

    Without the primitive "pow", a power whose exponent is not a whole number needs a base that is not negative.

    Examples
    --------
    >>> read_formula("exp(-x) + x^3", Primitives(["+", "*", "square", "exp"], ["x"]))
    Tree('exp(-1.0*x) + x*square(x)')
    """
    if not primitives.is_flat:
        return primitives.parse(text)
    with suppress(ValueError):
        return primitives.parse(text)
    nodes, layout = _parsed(text, primitives.layout)
    variables = {name: _Piece(quoted(name)) for name in primitives.variables}
    writer = _Writer(primitives)
    try:
        whole = writer.formula(nodes, layout, variables, frozenset())
        tree = primitives.parse(joined(writer.operand(whole, primitives.returns, frozenset()).text))
    except _Missing as error:
        raise ValueError(f"the formula {text!r:.80} needs {error}") from None
    for name in (each.name for each in primitives.functions if not isinstance(each, str) and each.has_side_effects):
        if tree.labels().count(name) != sum(layout[index].name == name for index in nodes["symbol"].tolist()):
            raise ValueError(f"these primitives cannot write {text!r:.80} with the same calls of {name!r}")
    return tree


def _parsed(text: str, symbols: Sequence[Symbol]) -> tuple[np.ndarray, list[Symbol]]:
    """The nodes and their symbols, in a set without types that also has all known functions, e and any number."""
    wide = {(name, False): Symbol(name, FIRST_BUILTIN, (float,) * arity, float) for name, arity in _KNOWN.items()}
    if re.search(r"\be\b", text):  # Or else an error would offer it as a variable.
        wide["e", True] = Symbol("e", VARIABLE, (), float)
    for each in (symbol for symbol in symbols if symbol.opcode not in CONSTANTS):
        untyped = replace(each, argument_types=(float,) * len(each.argument_types), returns=float)
        wide[each.name, each.opcode == VARIABLE] = untyped
    layout = [*wide.values(), Symbol("constant", CONSTANT, (), float, meaning=ConstantSource((-1.0, 1.0)))]
    return parse_nodes(text, Vocabulary(layout), float), layout


@cache
def _identity(text: str) -> tuple[np.ndarray, list[Symbol]]:
    return _parsed(text, [Symbol(name, VARIABLE, (), float) for name in "ab"])


def _number(value: float) -> _Piece:
    return _Piece(repr(value), 1, value)


class _Writer:
    """`busy` names the functions that are being rewritten, so that no identity leads back to one of them."""

    def __init__(self, primitives: Primitives) -> None:
        self.sources = primitives.constant_sources
        self.symbols = {symbol.name: symbol for symbol in primitives.layout[: len(primitives.functions)]}
        # A user's own "log" may be any function, so identities do not rely on it, unless it is NumPy's.
        own = (each for each in primitives.functions if not isinstance(each, str))
        self.own = {each.name for each in own if each.function is not UFUNCS.get(each.name)}

    def formula(self, nodes: np.ndarray, layout: list[Symbol], variables: dict[str, _Piece], busy: frozenset) -> _Piece:
        def visit(_: int, symbol: Symbol, value: float, arguments: list[_Piece]) -> _Piece:
            if symbol.opcode == CONSTANT:
                return _number(value)
            if symbol.opcode == VARIABLE:
                return variables.get(symbol.name) or _number(math.e)
            if symbol.opcode == FOREIGN and symbol.name in self.own:
                return self._node(symbol.name, arguments, busy)
            return self._call(symbol.name, arguments, busy)

        return fold(nodes, layout, visit)

    def _call(self, name: str, arguments: list[_Piece], busy: frozenset) -> _Piece:
        values = [argument.value for argument in arguments]
        if name in UFUNCS and None not in values:
            with np.errstate(all="ignore"):
                value = float(UFUNCS[name](*values))
            if math.isfinite(value):
                if not self._has(value, float):
                    with suppress(_Missing):
                        return self._rewritten(name, arguments, busy)._replace(value=value)
                return _number(value)  # Even one that the set lacks may serve as an exponent.
        if name == "*" and 1 in values:
            return arguments[values[0] == 1]
        if name == "/" and values[1] and "/" not in self.symbols and math.isfinite(1 / values[1]):
            with suppress(_Missing):
                return self._call("*", [_number(1 / values[1]), arguments[0]], busy)
        return self._rewritten(name, arguments, busy)

    def _rewritten(self, name: str, arguments: list[_Piece], busy: frozenset) -> _Piece:
        forms = _IDENTITIES.get(name, ())
        missing = _Missing(f"the primitive {name!r}" + "".join(f", or those of {form}" for form in forms[:1]))
        if name in self.symbols and name not in self.own:
            try:
                return self._node(name, arguments, busy)
            except _Missing as error:
                missing = error
        if name in busy:
            raise missing
        busy |= {name}
        if name == "pow":
            busy |= {"log"}  # A protected logarithm would give 1 for 0**b.
            base, exponent = (argument.value for argument in arguments)
            if exponent is not None and abs(exponent) > _MOST_POWER:
                raise ValueError(f"an exponent beyond ±{_MOST_POWER:,}, as {exponent:g} is, needs the primitive 'pow'")
            if exponent is not None and not exponent % 1:
                return self._power(arguments[0], exponent, busy)
            if exponent is not None and not 8 * exponent % 1:
                with suppress(_Missing):
                    return self._power(arguments[0], exponent, busy)
            if base is not None and base < 0:
                raise _Missing(f"the primitive 'pow' for a power of {base:g}")
        for form in forms:
            try:
                return self.formula(*_identity(form), dict(zip("ab", arguments, strict=False)), busy)
            except _Missing as error:
                missing = missing if name in BUILTIN_NAMED else error
        raise missing

    def _power(self, base: _Piece, exponent: float, busy: frozenset) -> _Piece:
        """By products, squares and roots."""
        if exponent in (0, 1):
            return base if exponent else _number(1.0)
        if exponent < 0:
            return self._call("/", [_number(1.0), self._power(base, -exponent, busy)], busy)
        if exponent < 1:
            return self._call("sqrt", [self._power(base, 2 * exponent, busy)], busy)
        if not exponent % 2:
            return self._call("square", [self._power(base, exponent / 2, busy)], busy)
        first = exponent // 1 if exponent % 1 else 1
        return self._call("*", [self._power(base, first, busy), self._power(base, exponent - first, busy)], busy)

    def _node(self, name: str, arguments: list[_Piece], busy: frozenset) -> _Piece:
        kinds = self.symbols[name].argument_types
        arguments = [self.operand(argument, kind, busy) for argument, kind in zip(arguments, kinds, strict=True)]
        if (size := 1 + sum(argument.size for argument in arguments)) > MAX_TREE_SIZE:
            raise ValueError(f"with these primitives the formula has over {MAX_TREE_SIZE:,} nodes")
        start, between = ("(", f" {name} ") if name in PRECEDENCE else (f"{name}(", ", ")
        return _Piece([start, *[part for each in arguments for part in (between, each.text)][1:], ")"], size)

    def operand(self, piece: _Piece, kind: Any, busy: frozenset) -> _Piece:
        """The piece as a value of that type: a number that the set lacks is made from its opposite."""
        if piece.value is None or piece.size > 1 or self._has(piece.value, kind):
            return piece
        if kind is float and "number" not in busy and self._has(-piece.value, kind):
            with suppress(_Missing):
                return self._rewritten("neg", [_number(-piece.value)], busy | {"number"})
        raise _Missing(f"the number {piece.value:g}, which is not among the primitives' constants")

    def _has(self, value: float, kind: Any) -> bool:
        return kind in self.sources and not self.sources[kind].lacks(value)
