"""Reads a template, with the parser of formulas and a vocabulary that grows as names turn up."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pymoo_mogp._checks import suggestion
from pymoo_mogp.trees.builtin import BUILTINS
from pymoo_mogp.trees.constants import ConstantSource
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANT, FIRST_BUILTIN, VARIABLE
from pymoo_mogp.trees.parsing import NAME, Parser, Vocabulary, Waiting, pointing
from pymoo_mogp.trees.printing import quoted
from pymoo_mogp.trees.rewriting.tokens import Tokens

MAX_LENGTH, MAX_NODES, MAX_CONSTANTS, MAX_UNKNOWNS, MAX_ARGUMENTS = 10_000, 300, 60, 8, 20
SYNONYMS = {"ln": "log", "fabs": "abs", "minimum": "min", "maximum": "max"}
SYNONYMS |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")}
_INDEX = re.compile(r"\s*\[\s*(?:([^\W\d]\w*)|`((?:[^`]|``)++)`)\s*\]")
_BRACKET, _UNIT = re.compile(r"\s*\["), re.compile(r"\s*\[[^][]*\]\s*$")
_HINTS = {
    "=": "write only the right side of the equation",
    ".": "write a function without its module, as in exp(x)",
    ",": "a decimal mark is a point",
    "[": "square brackets follow only the name of a constant",
    "{": "use round brackets",
    "−": "use the minus sign of the keyboard",  # noqa: RUF001
    **dict.fromkeys("×·", "a product needs *"),  # noqa: RUF001
    **dict.fromkeys("<>", "compare with lt(a, b) or gt(a, b)"),
}


class Call(NamedTuple):
    """The token of an unknown function."""

    function: int
    arity: int


class Parsed(NamedTuple):
    """Each token has the position in the text where it begins.

    `constants` has for each name the column by whose labels it differs, or None. `unknowns` has each one's arity.
    `spans` tells where the text names a column as a number.
    """

    text: str
    tokens: Tokens
    positions: tuple[int, ...]
    constants: dict[str, int | None]
    unknowns: dict[str, int]
    spans: tuple[tuple[int, int, int], ...]

    def error(self, problem: str, node: int, hint: str = "") -> ValueError:
        return pointing(self.text, problem, self.positions[node], hint)


def parse_template(text: str, columns: Sequence[str], own: Sequence[Symbol]) -> Parsed:
    """`own` are the functions that are known besides the built-ins, or in their place."""
    if not isinstance(text, str):
        raise TypeError(f'a template must be text, such as "A*exp(-k*t)", not {text!r:.60}')
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a template may have at most {MAX_LENGTH:,} characters, not {len(text):,}")
    try:
        return _TemplateParser(text, columns, own).parsed()
    except ValueError as error:
        raise ValueError(f"cannot read the template: {error}") from None


def bare(column: str) -> str:
    """A header without its unit: `t` for "t [s]"."""
    return _UNIT.sub("", column).strip()


class _TemplateParser(Parser):
    def __init__(self, text: str, columns: Sequence[str], own: Sequence[Symbol]) -> None:
        arities = {each.name: len(each.slopes) for each in BUILTINS} | {s.name: len(s.argument_types) for s in own}
        layout = [Symbol(name, FIRST_BUILTIN, (float,) * arity, float) for name, arity in arities.items()]
        layout.append(Symbol("constant", CONSTANT, (), float, meaning=ConstantSource((-1.0, 1.0))))
        super().__init__(text, Vocabulary(layout), 0, False)
        self.symbols, self.known, self.columns = layout, set(arities), list(columns)
        self.meanings: dict[int, object] = dict(enumerate(arities))
        self.constants: dict[str, int | None] = {}
        self.unknowns: dict[str, int] = {}
        self.spans: list[tuple[int, int, int]] = []

    def parsed(self) -> Parsed:
        nodes = self.nodes(float)
        # The same order, with each node's position as its value.
        positions = self.in_prefix_order([(0, operand.size, operand.position) for operand in self.postfix])["value"]
        tokens = tuple(self.meanings.get(symbol, value) for symbol, _, value in nodes.tolist())
        places = tuple(positions.astype(int).tolist())
        return Parsed(self.text, tokens, places, self.constants, self.unknowns, tuple(self.spans))

    def _check_limits(self) -> None:
        if len(self.postfix) > MAX_NODES or len(self.waiting) > MAX_NODES:
            raise self.error(f"a template may have at most {MAX_NODES} nodes or levels")

    def _read_operand(self) -> bool:
        start = self.position
        if self.text.startswith("+", start):
            self.position += 1
            return True
        if self.text.startswith(("\N{MINUS SIGN}", "{"), start):
            raise self.error(f"unexpected {self.text[start]!r}", hint=_HINTS[self.text[start]])
        if not (match := NAME.match(self.text, start)) or self.text[match.end() :].lstrip().startswith("("):
            is_known = match is not None and SYNONYMS.get(match[1], match[1]) in self.known
            if match and not is_known and (not match[1] or self._column(match[1], start) is not None):
                raise self.error(f"{match[0]} is no function", start, f"a product needs *, as in {match[0]}*(...)")
            return super()._read_operand()
        name, self.position = match[1] or match[2].replace("``", "`"), match.end()
        if (column := self._column(name, start)) is not None:
            if _BRACKET.match(self.text, self.position):
                hint = "a unit is left out, and a constant needs a name of its own"
                raise self.error(f"{match[0]} is a column, so no square bracket may follow it", start, hint)
            self.spans.append((start, match.end(), column))
            self._emit(self._leaf(column), start)
        elif not match[1]:
            raise self.error(f"no column is named {name[:80]!r}", start, suggestion(name[:80], self.columns))
        elif name in ("pi", "π") and not _BRACKET.match(self.text, self.position):
            self._emit_pi(start)
        else:
            self._emit(self._leaf(~self._constant(name, start)), start)
        return False

    def _constant(self, name: str, start: int) -> int:
        index = None
        if match := _INDEX.match(self.text, self.position):
            given, at = match[1] or match[2].replace("``", "`"), match.start(1 if match[1] else 2)
            if (index := self._column(given, at)) is None:
                raise self.error(f"no column is named {given[:80]!r}", at, suggestion(given[:80], self.columns))
            self.position = match.end()
        elif _BRACKET.match(self.text, self.position):
            raise self.error("square brackets hold the name of one column, as in A[batch],")
        if name in self.unknowns or any(each.function == name for each in self.waiting if name not in self.known):
            raise self.error(f"{name} is a function elsewhere, and a constant", start)
        if self.constants.setdefault(name, index) != index:
            raise self.error(f"{name} has other square brackets than before", start, "give it another name")
        if len(self.constants) > MAX_CONSTANTS:
            raise self.error(f"a template may have at most {MAX_CONSTANTS} named constants", start)
        return list(self.constants).index(name)

    def _column(self, name: str, position: int) -> int | None:
        found = [place for place, column in enumerate(self.columns) if column == name]
        found = found or [place for place, column in enumerate(self.columns) if bare(column) == name]
        if len(found) > 1:
            hint = f"write the whole name, as in {quoted(self.columns[found[0]])}"
            raise self.error(f"several columns are named {name[:80]!r}", position, hint)
        return found[0] if found else None

    def _leaf(self, token: int) -> list[int]:
        return self._symbol(Symbol("", VARIABLE, (), float), token)

    def _symbol(self, symbol: Symbol, token: object) -> list[int]:
        self.meanings[len(self.symbols)] = token
        self.symbols.append(symbol)
        return [len(self.symbols) - 1]

    def _read_operator(self) -> bool:
        if (character := self.text[self.position]) not in "+-*/^)" and not self._is_comma_of_a_call(character):
            is_operand = character.isalnum() or character in "(_`"
            hint = (
                "a product needs *, and a name with spaces goes in backticks" if is_operand else _HINTS.get(character)
            )
            raise self.error(f"expected an operator, not {character!r},", hint=hint or "")
        return super()._read_operator()

    def _is_comma_of_a_call(self, character: str) -> bool:
        opened = [each for each in self.waiting if not each.precedence]
        return character == "," and bool(opened) and opened[-1].function is not None

    def _function(self, name: str, position: int) -> str:
        name = name if name in self.known else SYNONYMS.get(name, name)
        if name not in self.known and (name in self.constants or name in ("pi", "π")):
            raise self.error(f"{name} is a constant", position, f"a product needs *, as in {name}*(...)")
        return name

    def _close(self, opened: Waiting) -> None:
        if (name := opened.function) is not None and name not in self.functions:
            if not 0 < (arity := len(self.values) - opened.values_before) <= MAX_ARGUMENTS:
                raise self.error(f"an unknown function takes 1 to {MAX_ARGUMENTS} arguments", opened.position)
            if len(self.unknowns) == MAX_UNKNOWNS:
                raise self.error(f"a template may have at most {MAX_UNKNOWNS} unknown functions", opened.position)
            symbol = Symbol(name, FIRST_BUILTIN, (float,) * arity, float)
            self.functions[name], self.unknowns[name] = self._symbol(symbol, Call(len(self.unknowns), arity)), arity
        super()._close(opened)
