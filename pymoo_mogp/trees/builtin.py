"""The built-in functions: their types, values and derivatives. True is 1, false is 0, and any non-zero is true."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pymoo_mogp.trees.vector import functions as vector_math
from pymoo_mogp.trees.vector.lanes import Lanes, Mask


@dataclass(frozen=True)
class Builtin:
    name: str
    argument_types: tuple[type, ...]
    returns: type
    value: Callable[..., Lanes]
    # One for each argument, of the function's value and then its arguments.
    slopes: tuple[Callable[..., Any], ...]
    # What becomes of the arguments' dimensions; see `analysis/dimensions.py`. With "none" they must have none.
    units: str = "none"


def _numeric(name: str, value: Callable[..., Lanes], *slopes: Callable[..., Any], units: str = "none") -> Builtin:
    return Builtin(name, (float,) * len(slopes), float, value, slopes, units)


def _flat(*_: Lanes) -> float:
    return 0.0


def _comparison(name: str, holds: Callable[[Lanes, Lanes], Mask]) -> Builtin:
    return Builtin(name, (float, float), bool, lambda a, b: holds(a, b).as_number(), (_flat, _flat), "compared")


def _gate(name: str, arity: int, holds: Callable[..., Mask]) -> Builtin:
    def value(*inputs: Lanes) -> Lanes:
        return holds(*(lanes.is_true() for lanes in inputs)).as_number()

    return Builtin(name, (bool,) * arity, bool, value, (_flat,) * arity)


def _branch(name: str, test_type: type, test: Callable[[Lanes], Mask]) -> Builtin:
    slopes = (_flat, lambda y, a, b, c: test(a).as_number(), lambda y, a, b, c: (~test(a)).as_number())
    return Builtin(name, (test_type, float, float), float, lambda a, b, c: test(a).choose(b, c), slopes, "chosen")


def _extreme(name: str, first_wins: Callable[[Lanes, Lanes], Mask]) -> Builtin:
    return _numeric(
        name,
        lambda a, b: (first_wins(a, b) | a.is_nan()).choose(a, b),
        lambda y, a, b: first_wins(a, b).as_number(),
        lambda y, a, b: (~first_wins(a, b)).as_number(),
        units="same",
    )


BUILTINS = (
    _numeric("+", lambda a, b: a + b, lambda y, a, b: 1.0, lambda y, a, b: 1.0, units="same"),
    _numeric("-", lambda a, b: a - b, lambda y, a, b: 1.0, lambda y, a, b: -1.0, units="same"),
    _numeric("*", lambda a, b: a * b, lambda y, a, b: b, lambda y, a, b: a, units="product"),
    _numeric("/", lambda a, b: a / b, lambda y, a, b: 1.0 / b, lambda y, a, b: -y / b, units="quotient"),
    _numeric("sin", vector_math.sin, lambda y, a: vector_math.cos(a)),
    _numeric("cos", vector_math.cos, lambda y, a: -vector_math.sin(a)),
    _numeric("tan", vector_math.tan, lambda y, a: y.fma(y, 1.0)),
    _branch("ifltz", float, lambda a: a < 0.0),
    _numeric("exp", vector_math.exp, lambda y, a: y),
    _numeric("log", vector_math.log, lambda y, a: 1.0 / a),
    _numeric("sqrt", Lanes.sqrt, lambda y, a: 0.5 / y, units="root"),
    _numeric("abs", abs, lambda y, a: a.lift(1.0).times_sign_of(a), units="same"),
    _numeric("neg", lambda a: -a, lambda y, a: -1.0, units="same"),
    _numeric("square", lambda a: a * a, lambda y, a: a + a, units="square"),
    _numeric(
        "pow", vector_math.power, lambda y, a, b: y * b / a, lambda y, a, b: y * vector_math.log(a), units="power"
    ),
    _numeric("tanh", vector_math.tanh, lambda y, a: y.fma(-y, 1.0)),
    _extreme("min", lambda a, b: a < b),
    _extreme("max", lambda a, b: a > b),
    _numeric(
        "protected_div",
        lambda a, b: b.equals(0.0).choose(1.0, a / b),
        lambda y, a, b: b.equals(0.0).choose(0.0, 1.0 / b),
        lambda y, a, b: b.equals(0.0).choose(0.0, -y / b),
        units="quotient",
    ),
    _numeric(
        "protected_log",
        lambda a: a.equals(0.0).choose(0.0, vector_math.log(abs(a))),
        lambda y, a: a.equals(0.0).choose(0.0, 1.0 / a),
    ),
    _numeric("protected_sqrt", lambda a: abs(a).sqrt(), lambda y, a: (0.5 / y).times_sign_of(a), units="root"),
    _comparison("lt", lambda a, b: a < b),
    _comparison("le", lambda a, b: a <= b),
    _comparison("gt", lambda a, b: a > b),
    _comparison("ge", lambda a, b: a >= b),
    _comparison("eq", lambda a, b: a.equals(b)),
    _comparison("ne", lambda a, b: ~a.equals(b)),
    _gate("and", 2, lambda a, b: a & b),
    _gate("or", 2, lambda a, b: a | b),
    _gate("xor", 2, lambda a, b: a ^ b),
    _gate("nand", 2, lambda a, b: ~(a & b)),
    _gate("nor", 2, lambda a, b: ~(a | b)),
    _gate("not", 1, lambda a: ~a),
    _branch("if_else", bool, Lanes.is_true),
)

BUILTIN_INDEX = {builtin.name: index for index, builtin in enumerate(BUILTINS)}
ALIASES = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
PAPER_FUNCTIONS = ("+", "-", "*", "/", "sin", "cos", "tan", "ifltz")
