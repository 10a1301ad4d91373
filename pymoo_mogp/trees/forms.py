"""Makes the types of a set fit together, by giving its symbols further forms.

A subclass gets a form that returns its base, and a built-in gets forms for other types than float. Each node of a tree
then has just the type that its parent takes, so kernels need know nothing of either.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any

from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.kinds import is_object_type, serves_as
from pymoo_mogp.trees.nodes import CONSTANTS, FIRST_BUILTIN, VARIABLE

WHOLE_ARITHMETIC = ("+", "-", "*", "neg", "abs", "square", "min", "max")
CHOICES = ("if_else", "ifltz")
_COMPARED: dict[str, tuple[type, ...]] = dict.fromkeys(("lt", "le", "gt", "ge"), (int,))
_COMPARED |= dict.fromkeys(("eq", "ne"), (int, bool, str))


def with_forms(symbols: list[Symbol], root: Hashable) -> list[Symbol]:
    """The functions and variables keep their places, and the constants stay last. New forms come between."""
    wanted = _wanted(symbols, root)
    # Where there are floats to meet, a root of any type is not use enough for ints.
    on_ints = (*WHOLE_ARITHMETIC, *CHOICES)
    meets_floats = root in (object, Any) and any(
        s.returns is float and (s.opcode < FIRST_BUILTIN or s.name not in on_ints) for s in symbols
    )
    ints_are_floats = not any(serves_as(int, kind) for kind in _wanted(symbols, float if meets_floats else root))
    # Constant ints become floats only along with other ints, and where the set has no floats to give.
    has_floats = any(symbol.opcode in CONSTANTS and symbol.returns is float for symbol in symbols)
    has_ints = any(symbol.opcode not in CONSTANTS and serves_as(symbol.returns, int) for symbol in symbols)

    def serves(symbol: Symbol, kind: Hashable) -> bool:
        if ints_are_floats and kind is float and serves_as(symbol.returns, int):
            return symbol.opcode not in CONSTANTS or (has_ints and not has_floats)
        return serves_as(symbol.returns, kind)

    kinds = [*dict.fromkeys([*wanted, *[int] * (not ints_are_floats), bool, str])]
    flow = _Flow(root, kinds, serves)
    overloads = _overloads(symbols, flow)
    made = flow.made([*symbols, *overloads])
    symbols = list(symbols)
    for place, symbol in enumerate(symbols):
        forms = [form for form in overloads if form.opcode == symbol.opcode]
        if forms and not made.issuperset(symbol.argument_types):
            symbols[place] = overloads.pop(overloads.index(forms[0]))
    plain = [*symbols, *overloads]
    wanted = _wanted(plain, root)
    widened = [replace(s, returns=kind) for s in plain for kind in wanted if kind != s.returns and serves(s, kind)]
    # A choice with a form of its own for a type needs no second one, which would print alike.
    own = {(s.opcode, s.returns) for s in plain if _is_choice(s)}
    widened = [symbol for symbol in widened if (symbol.opcode, symbol.returns) not in own]
    constants = [symbol for symbol in [*widened, *symbols] if symbol.opcode in CONSTANTS]
    if overloads or any(symbol.opcode in CONSTANTS for symbol in widened):
        constants = [replace(symbol, meaning=replace(symbol.meaning, shows_type=True)) for symbol in constants]
    return [symbol for symbol in [*plain, *widened] if symbol.opcode not in CONSTANTS] + constants


def unused_variables(symbols: list[Symbol], root: Hashable) -> list[Symbol]:
    """Those that no tree can hold, in any of their forms."""
    reached = _Flow(root, _wanted(symbols, root), lambda symbol, kind: symbol.returns == kind).reached(symbols)
    variables = [symbol for symbol in reversed(symbols) if symbol.opcode == VARIABLE]
    used = {symbol.name for symbol in variables if symbol.returns in reached}
    return [*{symbol.name: symbol for symbol in variables if symbol.name not in used}.values()][::-1]


def _wanted(symbols: Iterable[Symbol], root: Hashable) -> list[Hashable]:
    return [*dict.fromkeys([root, *(kind for symbol in symbols for kind in symbol.argument_types)])]


class _Flow:
    """Which types can be made, depend on an input, or can stand in a tree, if these symbols were the set."""

    def __init__(self, root: Hashable, kinds: list[Hashable], serves: Callable[[Symbol, Hashable], bool]) -> None:
        self.root, self.kinds, self._serves = root, kinds, serves
        self._served: dict[Any, set[Hashable]] = {}

    def served(self, symbol: Symbol) -> set[Hashable]:
        if (key := (symbol.returns, symbol.opcode in CONSTANTS)) not in self._served:
            self._served[key] = {kind for kind in self.kinds if self._serves(symbol, kind)}
        return self._served[key]

    def made(self, symbols: list[Symbol]) -> set[Hashable]:
        return _closure(symbols, set(), lambda s, made: self.served(s) if made.issuperset(s.argument_types) else ())

    def fed(self, symbols: list[Symbol]) -> set[Hashable]:
        """A choice between constants is not fed by its test. In a set without inputs, every type counts as fed."""

        def feeds(symbol: Symbol, fed: set[Hashable]) -> Iterable[Hashable]:
            is_input = not symbol.argument_types and symbol.opcode not in CONSTANTS
            return self.served(symbol) if is_input or fed.intersection(_operands(symbol)) else ()

        made = self.made(symbols)
        return _closure([s for s in symbols if made.issuperset(s.argument_types)], set(), feeds) or made

    def reached(self, symbols: list[Symbol]) -> set[Hashable]:
        made = self.made(symbols)
        possible = [symbol for symbol in symbols if made.issuperset(symbol.argument_types)]
        return _closure(possible, {self.root}, lambda s, reached: s.argument_types if reached & self.served(s) else ())

    def usable(self, forms: list[Symbol], symbols: list[Symbol]) -> list[Symbol]:
        made, reached = self.made(symbols), self.reached(symbols)
        return [form for form in forms if made.issuperset(form.argument_types) and reached & self.served(form)]


def _closure(symbols: list[Symbol], kinds: set[Hashable], adds: Callable[..., Iterable[Hashable]]) -> set[Hashable]:
    count = -1
    while count < len(kinds):
        count = len(kinds)
        for symbol in symbols:
            kinds.update(adds(symbol, kinds))
    return kinds


def _operands(symbol: Symbol) -> tuple[Hashable, ...]:
    return symbol.argument_types[1:] if _is_choice(symbol) else symbol.argument_types


def _is_choice(symbol: Symbol) -> bool:
    return symbol.opcode >= FIRST_BUILTIN and symbol.name in CHOICES


def _overloads(symbols: list[Symbol], flow: _Flow) -> list[Symbol]:
    builtins = [symbol for symbol in symbols if symbol.opcode >= FIRST_BUILTIN]
    # Among numbers, a built-in that has work to do on floats stays with them: an exponent must not become a sum.
    if not any(is_object_type(kind) for s in symbols for kind in (s.returns, *s.argument_types)):
        usable, fed = flow.usable(builtins, symbols), flow.fed(symbols) | {flow.root}
        builtins = [symbol for symbol in builtins if symbol not in usable or not fed.issuperset(_operands(symbol))]
    forms = [form for symbol in builtins for form in _other_forms(symbol, flow.kinds)]
    # Nor must a window that is one of a few constants, unless the built-in has no other use.
    fed = flow.fed([*symbols, *forms])
    useful = [form for form in forms if form.name == "if_else" or form.argument_types[0] in fed]
    busy = {form.opcode for form in flow.usable([*builtins, *useful], [*symbols, *useful])}
    forms = [form for form in forms if form in useful or form.opcode not in busy]
    return flow.usable(forms, [*symbols, *forms])


def _other_forms(symbol: Symbol, kinds: list[Hashable]) -> list[Symbol]:
    arity = len(symbol.argument_types)
    if symbol.name in CHOICES:
        tests = [bool] if symbol.name == "if_else" else [float, int]
        signatures: list[Any] = [((test, kind, kind), kind) for test in tests for kind in kinds]
    elif symbol.name in WHOLE_ARITHMETIC:
        signatures = [((int,) * arity, int)]
    else:
        signatures = [((kind, kind), bool) for kind in _COMPARED.get(symbol.name, ())]
    forms = [replace(symbol, argument_types=arguments, returns=returns) for arguments, returns in signatures]
    return [form for form in forms if form != symbol and all(kind in kinds for kind in form.argument_types)]
