"""Reads a formula by the shunting-yard method, so that nesting costs no recursion."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from pymoo_mogp._checks import suggestion
from pymoo_mogp.trees.grammar import Symbol, SymbolSet
from pymoo_mogp.trees.kinds import type_name
from pymoo_mogp.trees.literals import Literals, Reading, Readings
from pymoo_mogp.trees.nodes import CONSTANTS, HEAD, MAX_TREE_SIZE, NODE, PARAMETER, VARIABLE
from pymoo_mogp.trees.printing import PRECEDENCE, signature

MAX_FORMULA_LENGTH = 10_000_000

_SPACE = re.compile(r"\s*")
_NUMBER = re.compile(r"([+-]?)\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)")
_CALL = re.compile(r"([^\s\d()+\-*/^,`][^\s()+\-*/^,`]*)\s*\(")
NAME = re.compile(r"([^\W\d]\w*)|`((?:[^`]|``)++)`")
_DEFINITION = re.compile(r";\s*(\w+)\s*(\((?:`[^`]*+`|[^()`])*+\))?\s*=")
_POWER_SIGN = re.compile(r"\s*(\*\*|\^)")
_NEGATION, _POWER = 3, 4
_NAMED_POWERS = {2.0: "square", 0.5: "sqrt"}


@dataclass
class Waiting:
    """An operator, a call or a bracket whose operands are still being read."""

    function: str | None
    position: int
    precedence: int = 0
    values_before: int = 0


@dataclass
class _Operand:
    """A node, whose type is open until a function, or the root, says which it needs."""

    readings: Readings
    position: int
    size: int = 1
    number: float | None = None
    written: str = ""


class Vocabulary:
    """What the formulas of one scope may name."""

    def __init__(self, layout: Sequence[Symbol], scope: str = "") -> None:
        self.layout, self.scope, self.literals = layout, scope, Literals(layout, scope)
        # The forms of each.
        self.variables: dict[str, list[int]] = {}
        self.functions: dict[str, list[int]] = {}
        for index, symbol in enumerate(layout):
            if symbol.scope == scope and symbol.opcode not in (HEAD, *CONSTANTS):
                names = self.variables if symbol.opcode in (VARIABLE, PARAMETER) else self.functions
                names.setdefault(symbol.name, []).append(index)


def parse_tree(text: str, primitives: SymbolSet) -> np.ndarray:
    """The main formula, and after semicolons that of each defined function, in any order."""
    parser = Parser(_checked(text), primitives.vocabularies[""], 0, bool(primitives.defined))
    bodies = {"": parser.nodes(primitives.returns)}
    while text[parser.position + 1 :].strip():
        if not (match := _DEFINITION.match(text, parser.position)):
            raise parser.error("expected a definition, such as f(p, q) = p + q,", parser.position + 1)
        name, start = match[1], match.start(1)
        if name not in primitives.defined:
            raise parser.error(f"no set is named {name[:80]!r}", start, suggestion(name[:80], primitives.defined))
        if name in bodies:
            raise parser.error(f"{name} is defined a second time", start)
        expected = signature(name, primitives.defined[name].variables)
        if match[2] and re.sub(r"[\s`]", "", name + match[2]) != re.sub(r"[\s`]", "", expected):
            raise parser.error(f"expected {expected}", start)
        parser = Parser(text, primitives.vocabularies[name], match.end(), True)
        bodies[name] = parser.nodes(primitives.defined[name].returns)
    for name, each in primitives.defined.items():
        if name not in bodies:
            hint = f'add "; {signature(name, each.variables)} = ..."'
            raise parser.error(f"the function {name} lacks its formula", len(text), hint)
    nodes = np.frombuffer(b"".join(bodies[name].tobytes() for name in ("", *primitives.defined)), NODE)
    if len(nodes) > MAX_TREE_SIZE:
        raise parser.error(f"a tree may have at most {MAX_TREE_SIZE:,} nodes")
    return nodes


def parse_nodes(text: str, vocabulary: Vocabulary, root_type: Hashable) -> np.ndarray:
    """One formula."""
    return Parser(_checked(text), vocabulary, 0, False).nodes(root_type)


def _checked(text: str) -> str:
    if not isinstance(text, str):
        raise TypeError(f"a formula must be text, not {text!r}")
    if len(text) > MAX_FORMULA_LENGTH:
        raise ValueError(f"a formula may have at most {MAX_FORMULA_LENGTH:,} characters, not {len(text):,}")
    return text


class Parser:
    def __init__(self, text: str, vocabulary: Vocabulary, start: int, ends_at_semicolon: bool) -> None:
        self.text, self.position = text, start
        self.ends = ("", ";") if ends_at_semicolon else ("",)
        self.layout, self.scope, self.literals = vocabulary.layout, vocabulary.scope, vocabulary.literals
        self.variables, self.functions = vocabulary.variables, vocabulary.functions
        self.postfix: list[_Operand] = []
        self.values: list[_Operand] = []  # The finished operands.
        self.waiting: list[Waiting] = []

    def nodes(self, root_type: Hashable) -> np.ndarray:
        wants_operand = True
        while self.text[self._skip_space() : self.position + 1] not in self.ends or wants_operand:
            wants_operand = self._read_operand() if wants_operand else self._read_operator()
            self._check_limits()
        self._finish_operators(1)
        self._check_limits()
        if self.waiting:
            raise self.error("a bracket is never closed", self.waiting[-1].position)
        if root_type not in (root := self.values[0]).readings:
            raise self.error(f"the formula gives {self._type_of(root, root_type)}, not {type_name(root_type)}", 0)
        # From the root down, each node takes the form that its parent needs.
        wanted, rows = [root_type], []
        for operand in reversed(self.postfix):
            _, symbol, value = operand.readings[wanted.pop()]
            wanted += self.layout[symbol].argument_types
            rows.append((symbol, operand.size, value))
        return self.in_prefix_order(rows[::-1])

    def _check_limits(self) -> None:
        if len(self.postfix) > MAX_TREE_SIZE or len(self.waiting) > 2 * MAX_TREE_SIZE:
            raise self.error(f"a tree may have at most {MAX_TREE_SIZE:,} nodes or levels", self.position)

    def _skip_space(self) -> int:
        self.position = _SPACE.match(self.text, self.position).end()  # type: ignore[union-attr]
        return self.position

    def _read_operand(self) -> bool:
        """Read a value, or what opens one. True if an operand must still follow."""
        start, character = self.position, self.text[self.position : self.position + 1]
        match, literal = _NUMBER.match(self.text, start), self.literals.label_at(self.text, start)
        if literal and literal[0] not in self.variables and literal[1] > (match.end() if match else start):
            if not (readings := self.literals.of_label(literal[0])):
                raise self.error(f"unknown constant {literal[0]:.80}", start, self.literals.listing())
            self._push(_Operand(readings, start))
            self.position = literal[1]
            return False
        if match and not (match[1] == "-" and _POWER_SIGN.match(self.text, match.end())):  # -2**2 is -(2**2).
            self._emit_number(match[1] + match[2], start)
        elif (match := _CALL.match(self.text, start)) and match[1].isidentifier():
            self.waiting.append(Waiting(self._function(match[1], start), start, 0, len(self.values)))
            self.position = match.end()
            return not self.text.startswith(")", self._skip_space())
        elif match := NAME.match(self.text, start):
            if match[1] in ("pi", "π") and match[1] not in self.variables:
                self._emit_pi(start)
            else:
                self._emit(self._variable(match[1] or match[2].replace("``", "`"), start), start)
        elif character in ("(", "-"):
            self.waiting.append(Waiting(None, start, _NEGATION if character == "-" else 0))
            self.position += 1
            return True
        elif character in ("[", "{", "<") and any(s.meaning.objects for s in self.literals.symbols.values()):
            raise self.error("unknown constant", start, self.literals.listing())
        else:
            raise self.error(f"expected a number, a name or '(', not {repr(character) if character else 'the end'}")
        self.position = match.end()
        return False

    def _read_operator(self) -> bool:
        """Read what follows a value. True if an operand must come next."""
        start, character = self.position, self.text[self.position]
        if match := _POWER_SIGN.match(self.text, start):  # Nothing binds tighter, and a**b**c is a**(b**c).
            self.waiting.append(Waiting(None, start, _POWER))
            self.position = match.end()
            return True
        if character not in "+-*/,)":
            raise self.error(f"expected an operator, not {character!r}")
        self._finish_operators(PRECEDENCE.get(character, 1))
        if character in PRECEDENCE:
            self.waiting.append(Waiting(self._function(character, start), start, PRECEDENCE[character]))
        elif not self.waiting or (character == "," and self.waiting[-1].function is None):
            raise self.error(f"unexpected {character!r}")
        elif character == ")":
            self._close(self.waiting.pop())
        self.position += 1
        return character != ")"

    def _finish_operators(self, precedence: int) -> None:
        while self.waiting and self.waiting[-1].precedence >= precedence:
            operator = self.waiting.pop()
            if operator.function is not None:
                self._emit(self.functions[operator.function], operator.position)
            elif operator.precedence == _POWER:
                self._emit_power(operator.position)
            else:
                self._emit_negation(operator.position)

    def _emit_power(self, position: int) -> None:
        name = _NAMED_POWERS.get(self.values[-1].number or 0.0)
        if name is not None and self._arity(name) == 1:
            del self.postfix[-1], self.values[-1]
            self._emit(self.functions[name], position)
        else:
            problem = "this power needs the primitive " + f"{name!r} or " * bool(name)
            self._emit(self._needed("pow", 2, problem, position), position)

    def _emit_negation(self, position: int) -> None:
        if "neg" not in self.functions and (number := self.values[-1]).number is not None:
            del self.postfix[-1], self.values[-1]
            digits = number.written.lstrip("+-")
            self._emit_number(digits if number.written.startswith("-") else "-" + digits, number.position)
        else:
            problem = "a minus sign before anything but a number needs the primitive "
            self._emit(self._needed("neg", 1, problem, position), position)

    def _emit_pi(self, position: int) -> None:
        if self.literals.symbols and "pi" not in self.functions:
            self._emit_number(repr(math.pi), position)
        else:
            self._emit(self._needed("pi", 0, "pi needs constants, or the primitive ", position), position)

    def _arity(self, name: str) -> int | None:
        return len(self.layout[self.functions[name][0]].argument_types) if name in self.functions else None

    def _needed(self, name: str, arity: int, problem: str, position: int) -> list[int]:
        if self._arity(name) != arity:
            raise self.error(problem + repr(name), position)
        return self.functions[name]

    def _close(self, opened: Waiting) -> None:
        if (name := opened.function) is not None:
            if (given := len(self.values) - opened.values_before) != self._arity(name):
                raise self.error(f"{name} takes {self._arity(name)} argument(s), not {given}", opened.position)
            self._emit(self.functions[name], opened.position)

    def _emit_number(self, written: str, position: int) -> None:
        if not math.isfinite(value := float(written)):
            raise self.error("the number is too large for a float", position)
        self._push(_Operand(self.literals.of_number(value, written), position, 1, value, written))

    def _push(self, operand: _Operand) -> None:
        self.values.append(operand)
        self.postfix.append(operand)

    def _emit(self, forms: list[int], position: int) -> None:
        first = len(self.values) - len(self.layout[forms[0]].argument_types)
        arguments, readings, misfits = self.values[first:], Readings(), []
        del self.values[first:]
        for index in forms:
            symbol = self.layout[index]
            pairs = [*zip(arguments, symbol.argument_types, strict=True)]
            if misfit := [(operand, kind) for operand, kind in pairs if kind not in operand.readings]:
                misfits.append(misfit)
            else:
                reading = Reading(sum(operand.readings[kind].distance for operand, kind in pairs), index)
                readings[symbol.returns] = min(readings.get(symbol.returns, reading), reading)
        if not readings:
            operand, kind = min(misfits, key=len)[-1]
            raise self.error(f"{symbol.name} needs {type_name(kind)}, not {self._type_of(operand, kind)}", position)
        self._push(_Operand(readings, position, 1 + sum(operand.size for operand in arguments)))

    def _type_of(self, operand: _Operand, wanted: Hashable) -> str:
        """Of an operand that does not fit. A number may have a plainer cause, which is raised."""
        if operand.number is not None and not self.literals.symbols:
            raise self.error("these primitives have no constants", operand.position)
        if operand.number is not None and (cause := self.literals.why_not(operand.number, wanted)):
            raise self.error(cause, operand.position)
        return type_name(min(operand.readings, key=operand.readings.__getitem__)) if operand.readings else "a number"

    def _function(self, name: str, position: int) -> str:
        if name not in self.functions:
            is_defined = self.scope and any(symbol.scope == name for symbol in self.layout)
            hint = f"the set {self.scope!r} does not hold it, and a circle of calls is not allowed" * bool(is_defined)
            raise self.error(f"unknown function {name[:80]!r}", position, hint or suggestion(name[:80], self.functions))
        return name

    def _variable(self, name: str, position: int) -> list[int]:
        if name not in self.variables:
            hint = f"call it as {name}(...)" if name in self.functions else suggestion(name[:80], self.variables)
            raise self.error(f"unknown variable {name[:80]!r}", position, hint)
        return self.variables[name]

    def error(self, problem: str, position: int | None = None, hint: str = "") -> ValueError:
        return pointing(self.text, problem, self.position if position is None else position, hint)

    @staticmethod
    def in_prefix_order(postfix: Sequence[tuple[int, int, float]]) -> np.ndarray:
        # In prefix order a node follows its ancestors and all that lies to the left of its subtree.
        nodes = np.zeros(len(postfix), NODE)
        ancestor_starts: list[int] = []
        for index in reversed(range(len(postfix))):
            while ancestor_starts and ancestor_starts[-1] > index:
                ancestor_starts.pop()
            start = index - postfix[index][1] + 1
            nodes[start + len(ancestor_starts)] = postfix[index]
            ancestor_starts.append(start)
        return nodes


def pointing(text: str, problem: str, position: int, hint: str = "") -> ValueError:
    first = max(0, position - 40)
    excerpt = re.sub(r"\s", " ", text[first : position + 40])
    message = f"{problem} at position {position + 1}" + (f"; {hint}" if hint else "")
    return ValueError(f"{message}\n  {excerpt}\n  {' ' * (position - first)}^")
