"""The functions of a set as Python calls them on values of any type."""

import functools
import operator
import reprlib
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from pymoo_mogp._kernel import kernel
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.evaluation.programs import builtin_value
from pymoo_mogp.trees.evaluation.values import (
    IMMUTABLE,
    MAX_INT_BITS,
    NUMBER_BYTES,
    TooLarge,
    as_number,
    collect,
    is_pandas,
    own_copy,
    own_size,
    plain_copies,
    state_of,
    stopped,
)
from pymoo_mogp.trees.grammar import Symbol, SymbolSet
from pymoo_mogp.trees.kinds import NUMBER_TYPES

_ON_ANY_VALUES: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    **{name: getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")},
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "not": operator.not_,
    "nand": lambda a, b: not (a and b),
    "nor": lambda a, b: not (a or b),
    "square": lambda a: a * a,
}
_ON_INTS: dict[str, Callable[..., Any]] = {"min": min, "max": max}
# Each of a primitive's first calls is checked for changes. Later there is one check for so many calls, or bytes.
_CALLS_CHECKED, _CALLS_FOR_A_CHECK, _BYTES_FOR_A_CALL = 256, 32, 256


@kernel
def compiled_value(opcode: int, first: float, second: float) -> float:
    """For a choice, whether its first branch runs if `second` is 1."""
    return builtin_value(opcode, first, second, 0.0)


def builtin_call(symbol: Symbol) -> Callable[..., Any]:
    """On floats it agrees with compiled code to the last bit, and on ints it is exact. A choice gives its test."""
    kind, opcode = symbol.argument_types[0], symbol.opcode
    if len(symbol.argument_types) == 3:
        return bool if symbol.name == "if_else" else lambda a: a < 0
    function = _ON_ANY_VALUES.get(symbol.name) or (_ON_INTS.get(symbol.name) if kind is int else None)
    # In a set without types, truth values are floats.
    if function is None or (symbol.returns is float and BUILTIN_NAMED[symbol.name].returns is bool):
        return lambda a, b=0.0: compiled_value(opcode, float(a), float(b))
    if kind is int and symbol.name in ("*", "square"):
        return lambda *factors: _bounded(function(*factors))
    return function


def _bounded(value: int) -> int:
    if value.bit_length() > MAX_INT_BITS:
        raise TooLarge(f"an integer has grown beyond {MAX_INT_BITS:,} bits")
    return value


class OwnCall:
    """A user's function, kept from changing what other nodes see, and with its results checked.

    It gets copies of containers. Other objects cannot be copied safely, so they are watched.
    """

    def __init__(self, symbol: Symbol, primitives: SymbolSet) -> None:
        self._primitive, self._returns = symbol.meaning, number_type(symbol.returns, symbol.meaning.returns)
        self._most_bytes = primitives.defined.get(symbol.scope, primitives).max_bytes
        self._has_side_effects = primitives.has_side_effects
        self._is_guarded = not self._has_side_effects and not IMMUTABLE.issuperset(symbol.argument_types)
        self._as_number = as_number(self._returns, f"the result of {symbol.name!r}")
        self._n_checks = self._until_check = 0

    def on_row(self) -> Callable[..., Any]:
        function, kind = self._guarded if self._is_guarded else self._primitive.function, self._returns
        max_bytes, name = self._most_bytes, self._primitive.name
        is_plain, is_number = kind in (float, bool), kind in NUMBER_TYPES

        def call(*arguments: Any) -> Any:
            try:
                value = function(*arguments)
            except Exception as error:
                # With side effects, it may be the signal to a simulation that its time is up.
                if isinstance(error, StopIteration) and not self._has_side_effects:
                    raise self._noted(stopped(), arguments) from error
                self._noted(error, arguments)
                raise
            if is_plain and type(value) is kind:
                return value
            if is_number:
                return self._number(value)
            own_size(value, max_bytes, name)
            return value

        return call

    def on_columns(self, columns: list[list[Any]], count: int, most_bytes: int) -> tuple[list[Any], int]:
        """The values, and about their bytes. It does what `on_row` does, but checks whole columns where it can."""
        function, values, n_bytes = self._primitive.function, list[Any](), 0
        copies = [*map(plain_copies, columns)] if self._is_guarded else columns
        if None in copies:
            function, copies = self._guarded, columns
        results = map(function, *copies) if columns else (function() for _ in range(count))
        try:
            if self._returns in NUMBER_TYPES:
                values.extend(results)
            else:
                n_bytes = collect(results, values, count, self._most_bytes, most_bytes, self._primitive.name)
            if len(values) < count:
                raise stopped()
        except Exception as error:
            self._noted(error, tuple(column[len(values)] for column in columns))
            raise
        if self._returns not in NUMBER_TYPES:
            return values, n_bytes
        if {*map(type, values)} != {self._returns}:
            values = [*map(self._number, values)]
        elif self._returns is int:
            _bounded(max(max(values), -min(values)))
        return values, NUMBER_BYTES * count

    def _number(self, value: Any) -> Any:
        if type(value) is not self._returns:
            value = self._as_number(0 if value is None and self._primitive.has_side_effects else value)
        return _bounded(value) if self._returns is int else value

    def _noted(self, error: Exception, arguments: tuple[Any, ...]) -> Exception:
        if not self._primitive.lazy and not isinstance(error, TooLarge):
            error.add_note(f"raised by the primitive {self._primitive.name!r} for the arguments {_in_short(arguments)}")
        return error

    def _guarded(self, *arguments: Any) -> Any:
        self._until_check -= 1
        if self._until_check >= 0:
            return self._primitive.function(*map(own_copy, arguments))
        watched = [each for each in arguments if not isinstance(each, Iterator) and not is_pandas(each.__class__)]
        before = state_of(watched)
        value = self._primitive.function(*map(own_copy, arguments))
        if before is not None and state_of(watched) != before:
            # No error, since an object may just keep something that it has worked out.
            self._until_check = sys.maxsize
            warnings.warn(
                f"the primitive {self._primitive.name!r} has changed an object that it was given, which other nodes "
                "and trees share. Unless that was only a cache, the results are wrong: let it change a copy",
                stacklevel=2,
            )
            return value
        self._n_checks += 1
        pause = len(before or b"") // _BYTES_FOR_A_CALL
        is_early = self._n_checks < _CALLS_CHECKED and pause < _CALLS_CHECKED
        self._until_check = 0 if is_early else _CALLS_FOR_A_CHECK + pause
        return value


def _in_short(arguments: tuple[Any, ...]) -> str:
    try:
        return reprlib.repr(arguments)
    except ValueError:  # Python refuses to write a huge integer.
        return "(...)"


def number_type(form: Any, declared: Any) -> Any:
    """What a value becomes: an int that serves as a float is one, but an int that serves as an object stays an int."""
    return declared if form not in NUMBER_TYPES and declared in NUMBER_TYPES else form


@functools.lru_cache(maxsize=1024)
def variable_check(kind: Any, name: str) -> Callable[[Any], Any] | None:
    return as_number(kind, f"the variable {name!r}") if kind in NUMBER_TYPES else None
