"""Runs a tree on one row as nested Python functions: for values that are no numbers, and for side effects.

Each step gets the row as its argument, so a routine may run in several threads, or within itself.
"""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from pymoo_mogp.trees.defined import bodies_of
from pymoo_mogp.trees.evaluation.calls import compiled_value, variable_check
from pymoo_mogp.trees.evaluation.values import IMMUTABLE, is_whole, own_copy, warn_of_ints
from pymoo_mogp.trees.grammar import Symbol, SymbolSet
from pymoo_mogp.trees.nodes import CALL, CONSTANTS, FOREIGN, PARAMETER, VARIABLE
from pymoo_mogp.trees.walking import fold

Step = Callable[[Sequence[Any]], Any]


def routine_of(forest: np.ndarray, primitives: SymbolSet, is_exact: bool) -> Step:
    """Of a forest of one tree. If it is not exact, each number is a float, as in compiled code."""
    main = routines_of(forest[bool(primitives.defined) :], primitives, is_exact)[""]
    return main if is_exact else lambda row: _number(main(row))


def routines_of(nodes: np.ndarray, primitives: SymbolSet, is_exact: bool, first: int = 0) -> dict[str, Step]:
    """Of each defined function, and unless `first` is 1 of the main tree."""
    routines: dict[str, Step] = {}

    def step(indices: list[int], node: int, symbol: Symbol, number: float, arguments: list[Step]) -> Step:
        if symbol.opcode == CALL:
            body = routines[symbol.name]
            called: Step = lambda row: body([argument(row) for argument in arguments])  # noqa: E731
            return _converted(called, symbol.returns, symbol.name) if is_exact else called
        if is_exact and symbol.opcode in (VARIABLE, PARAMETER):
            declared = primitives.defined.get(symbol.scope, primitives).variable_types[symbol.column]
            given = _converted(itemgetter(symbol.column), declared, symbol.name)
            return given if declared is symbol.returns else _converted(given, symbol.returns, symbol.name)
        if is_exact:
            return _exact_step(symbol, number, arguments, primitives.python_calls[indices[node]])
        if symbol.opcode in (VARIABLE, PARAMETER):
            return itemgetter(symbol.column)
        if symbol.opcode == FOREIGN:
            own, gives_int = _on_floats(symbol.meaning, arguments), symbol.meaning.returns is int
            return _watched(own, symbol.name) if gives_int and int in symbol.argument_types else own
        return (lambda _: number) if symbol.opcode in CONSTANTS else _builtin(symbol.opcode, arguments)

    bodies = [*bodies_of(nodes, primitives).items()]
    for scope, body in [*bodies[1:], *bodies[first:1]]:
        routines[scope] = fold(body, primitives.layout, partial(step, body["symbol"].tolist()))
    return routines


def constant_of(symbol: Symbol, number: float) -> Any:
    return number if symbol.returns is float and not symbol.meaning.objects else symbol.meaning.value(number)


def _exact_step(symbol: Symbol, number: float, arguments: list[Step], call: Any) -> Step:
    if symbol.opcode in CONSTANTS:
        value = constant_of(symbol, number)
        return (lambda _: value) if type(value) in IMMUTABLE else lambda _: own_copy(value)
    if symbol.opcode == FOREIGN:
        return (_lazily if symbol.meaning.lazy else _applied)(call.on_row(), arguments)
    if len(arguments) == 3:
        test, yes, no = arguments
        return lambda row: yes(row) if call(test(row)) else no(row)
    return _applied(call, arguments)


def _converted(step: Step, kind: Any, name: str) -> Step:
    """So an int that serves as a float becomes one."""
    number = variable_check(kind, name)
    return step if number is None else lambda row: value if type(value := step(row)) is kind else number(value)


def _applied(function: Callable[..., Any], steps: list[Step]) -> Step:
    if not steps:
        return lambda _: function()
    first, last = steps[0], steps[-1]
    if len(steps) == 1:
        return lambda row: function(first(row))
    if len(steps) == 2:
        return lambda row: function(first(row), last(row))
    return lambda row: function(*[step(row) for step in steps])


def _lazily(function: Callable[..., Any], steps: list[Step]) -> Step:
    if len(steps) == 2:
        first, last = steps
        return lambda row: function(partial(first, row), partial(last, row))
    return lambda row: function(*[partial(step, row) for step in steps])


def _number(value: Any) -> float:
    if isinstance(value, (str, bytes)):
        raise TypeError(f"a primitive of numbers gave the text {value!r:.40}; give it returns=str")
    return 0.0 if value is None else float(value)


def _on_floats(primitive: Any, arguments: list[Step]) -> Step:
    """Values pass between the user's primitives as they are, `None` too."""
    steps = [_typed(step, kind, primitive.name) for step, kind in zip(arguments, primitive.argument_types, strict=True)]
    if primitive.lazy:
        return _lazily(primitive.function, steps)
    if primitive.has_side_effects or not steps:
        return _applied(primitive.function, steps)
    on_numbers = primitive.call(np.dtype(float)).on_numbers
    return lambda row: on_numbers(*[0.0 if (value := step(row)) is None else value for step in steps])


def _typed(step: Step, kind: Any, name: str) -> Step:
    step = _watched(step, name) if kind is int else step
    return (lambda row: kind(_number(step(row)))) if kind in (bool, int) else step


def _watched(step: Step, name: str) -> Step:
    def whole(row: Sequence[Any]) -> Any:
        if not is_whole(_number(value := step(row))):
            warn_of_ints(name)
        return value

    return whole


def _builtin(opcode: int, arguments: list[Step]) -> Step:
    first, last = arguments[0], arguments[-1]
    if len(arguments) == 1:
        return lambda row: compiled_value(opcode, _number(first(row)), 0.0)
    if len(arguments) == 2:
        return lambda row: compiled_value(opcode, _number(first(row)), _number(last(row)))
    return lambda row: arguments[1](row) if compiled_value(opcode, _number(first(row)), 1.0) else last(row)
