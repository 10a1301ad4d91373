"""The built-in functions, with all that is known of each in one record. True is 1, false is 0, and non-zero is true.

Stored trees know a built-in by its position, so a new one goes last.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_mogp.trees.evaluation import elementary
from pymoo_mogp.trees.evaluation.lanes import Lanes, Mask
from pymoo_mogp.trees.intervals import Interval, magnitude, power, quotient, span, tangent, wave


@dataclass(frozen=True)
class Builtin:
    name: str
    value: Callable[..., Lanes]
    # One for each argument, of the function's value and then its arguments.
    slopes: tuple[Callable[..., Any], ...]
    # Of the two ends of each argument's range; for a choice, of those of its branches. numba compiles it.
    interval: Callable[..., Interval]
    # A NumPy function, or an expression in a, b and c.
    numpy: str
    # Of the `SympyForms` in exports/sympy_expression.py, and then the arguments.
    sympy: Callable[..., Any]
    # An operator's name. Signs, powers, roots and bars are typeset by exports/latex.py, and the rest by name.
    latex: str | None = None
    # What becomes of the arguments' dimensions; see analysis/dimensions.py. With "none" they must have none.
    units: str = "none"
    first_type: type = float
    returns: type = float

    @property
    def argument_types(self) -> tuple[type, ...]:
        """The test of a choice may have another type than its branches."""
        other_type = float if len(self.slopes) == 3 else self.first_type
        return (self.first_type, *[other_type] * (len(self.slopes) - 1))


def _flat(*_: Lanes) -> float:
    return 0.0


def _named(name: str, slope: Callable[..., Any], interval: Callable[..., Interval]) -> Builtin:
    """A function that NumPy, SymPy and LaTeX all know by its name."""
    value = getattr(elementary, name)
    return Builtin(name, value, (slope,), interval, f"np.{name}", lambda s, a: s.call(name, a), "\\" + name)


def _from_c(
    name: str, c_name: str, slope: Callable[..., Any], interval: Callable[..., Interval], **forms: Any
) -> Builtin:
    """A rarer function, which the C library computes one row at a time. SymPy knows most by their C names."""
    forms.setdefault("numpy", f"np.{name}")
    forms.setdefault("sympy", lambda s, a: s.call(c_name, a))
    return Builtin(name, lambda a: elementary.from_c(c_name, a), (slope,), interval, **forms)


def _logarithm(base: int, interval: Callable[..., Interval]) -> Builtin:
    return _from_c(
        f"log{base}",
        f"log{base}",
        lambda y, a: 1.0 / (a * math.log(base)),
        interval,
        sympy=lambda s, a: s.divide(s.call("log", a), s.call("log", base)),
        latex=rf"\log_{{{base}}}",
    )


def _error_function(name: str, sign: float, interval: Callable[..., Interval]) -> Builtin:
    factor, numpy = 2 * sign / math.sqrt(math.pi), f"np.vectorize(math.{name}, otypes=[float])(a)"
    return _from_c(name, name, lambda y, a: elementary.exp(-a * a) * factor, interval, numpy=numpy)


def _truth(name: str, arity: int, holds: Callable[..., Mask], test: str, sympy: Any, **rest: Any) -> Builtin:
    interval = (lambda a, b: (0.0, 1.0)) if arity == 1 else (lambda a, b, c, d: (0.0, 1.0))
    forms = f"np.where({test}, 1.0, 0.0)", sympy
    return Builtin(
        name, lambda *inputs: holds(*inputs).as_number(), (_flat,) * arity, interval, *forms, returns=bool, **rest
    )


def _comparison(name: str, holds: Callable[[Lanes, Lanes], Mask], test: str, sympy: Callable[..., Any]) -> Builtin:
    return _truth(name, 2, holds, test, sympy, units="compared")


def _gate(name: str, arity: int, holds: Callable[..., Mask], test: str, sympy: Callable[..., Any]) -> Builtin:
    return _truth(name, arity, lambda *inputs: holds(*map(Lanes.is_true, inputs)), test, sympy, first_type=bool)


def _choice(
    name: str, test_type: type, holds: Callable[[Lanes], Mask], test: str, sympy: Callable[..., Any]
) -> Builtin:
    return Builtin(
        name,
        value=lambda a, b, c: holds(a).choose(b, c),
        slopes=(_flat, lambda y, a, b, c: holds(a).as_number(), lambda y, a, b, c: (~holds(a)).as_number()),
        interval=lambda a, b, c, d: (min(a, c), max(b, d)),
        numpy=f"np.where({test}, b, c)",
        sympy=sympy,
        units="chosen",
        first_type=test_type,
    )


def _extreme(name: str, first_wins: Callable[[Lanes, Lanes], Mask], relation: str, interval: Any) -> Builtin:
    return Builtin(
        name,
        value=lambda a, b: (first_wins(a, b) | a.is_nan()).choose(a, b),
        slopes=(lambda y, a, b: first_wins(a, b).as_number(), lambda y, a, b: (~first_wins(a, b)).as_number()),
        interval=interval,
        numpy=f"np.{name}imum",
        sympy=lambda s, a, b: s.choose(s.call(relation, a, b), a, b),
        latex="\\" + name,
        units="same",
    )


BUILTINS = (
    Builtin(
        "+",
        value=lambda a, b: a + b,
        slopes=(lambda y, a, b: 1.0, lambda y, a, b: 1.0),
        interval=lambda a, b, c, d: (a + c, b + d),
        numpy="np.add",
        sympy=lambda s, a, b: s.add(a, b),
        units="same",
    ),
    Builtin(
        "-",
        value=lambda a, b: a - b,
        slopes=(lambda y, a, b: 1.0, lambda y, a, b: -1.0),
        interval=lambda a, b, c, d: (a - d, b - c),
        numpy="np.subtract",
        sympy=lambda s, a, b: s.subtract(a, b),
        units="same",
    ),
    Builtin(
        "*",
        value=lambda a, b: a * b,
        slopes=(lambda y, a, b: b, lambda y, a, b: a),
        interval=lambda a, b, c, d: span(a * c, a * d, b * c, b * d),
        numpy="np.multiply",
        sympy=lambda s, a, b: s.multiply(a, b),
        units="product",
    ),
    Builtin(
        "/",
        value=lambda a, b: a / b,
        slopes=(lambda y, a, b: 1.0 / b, lambda y, a, b: -y / b),
        interval=lambda a, b, c, d: quotient(a, b, c, d),
        numpy="np.divide",
        sympy=lambda s, a, b: s.divide(a, b),
        units="quotient",
    ),
    _named("sin", lambda y, a: elementary.cos(a), lambda a, b: wave(a, b, math.pi / 2)),
    _named("cos", lambda y, a: -elementary.sin(a), lambda a, b: wave(a, b, 0.0)),
    _named("tan", lambda y, a: y.fma(y, 1.0), lambda a, b: tangent(a, b)),
    _choice("ifltz", float, lambda a: a < 0.0, "a < 0", lambda s, a, b, c: s.choose(s.call("Lt", a, 0), b, c)),
    _named("exp", lambda y, a: y, lambda a, b: (np.exp(a), np.exp(b))),
    _named("log", lambda y, a: 1.0 / a, lambda a, b: (np.log(a), np.log(b))),
    Builtin(
        "sqrt",
        value=Lanes.sqrt,
        slopes=(lambda y, a: 0.5 / y,),
        interval=lambda a, b: (np.sqrt(a), np.sqrt(b)),
        numpy="np.sqrt",
        sympy=lambda s, a: s.call("sqrt", a),
        units="root",
    ),
    Builtin(
        "abs",
        value=abs,
        slopes=(lambda y, a: a.lift(1.0).times_sign_of(a),),
        interval=lambda a, b: magnitude(a, b),
        numpy="np.abs",
        sympy=lambda s, a: s.call("Abs", a),
        units="same",
    ),
    Builtin(
        "neg",
        value=lambda a: -a,
        slopes=(lambda y, a: -1.0,),
        interval=lambda a, b: (-b, -a),
        numpy="np.negative",
        sympy=lambda s, a: s.multiply(-s.one, a),
        units="same",
    ),
    Builtin(
        "square",
        value=lambda a: a * a,
        slopes=(lambda y, a: a + a,),
        interval=lambda a, b: (magnitude(a, b)[0] ** 2, magnitude(a, b)[1] ** 2),
        numpy="np.square",
        sympy=lambda s, a: s.call("Pow", a, 2),
        units="square",
    ),
    Builtin(
        "pow",
        value=elementary.power,
        slopes=(lambda y, a, b: y * b / a, lambda y, a, b: y * elementary.log(a)),
        interval=lambda a, b, c, d: power(a, b, c, d),
        numpy="np.power",
        sympy=lambda s, a, b: s.call("Pow", a, b),
        units="power",
    ),
    _named("tanh", lambda y, a: y.fma(-y, 1.0), lambda a, b: (np.tanh(a), np.tanh(b))),
    _extreme("min", lambda a, b: a < b, "Lt", lambda a, b, c, d: (min(a, c), min(b, d))),
    _extreme("max", lambda a, b: a > b, "Gt", lambda a, b, c, d: (max(a, c), max(b, d))),
    Builtin(
        "protected_div",
        value=lambda a, b: b.equals(0.0).choose(1.0, a / b),
        slopes=(lambda y, a, b: b.equals(0.0).choose(0.0, 1.0 / b), lambda y, a, b: b.equals(0.0).choose(0.0, -y / b)),
        interval=lambda a, b, c, d: quotient(a, b, c, d),
        numpy="np.where(b == 0, 1.0, np.divide(a, b))",
        sympy=lambda s, a, b: s.branch(b, s.divide(a, b), s.one),
        units="quotient",
    ),
    Builtin(
        "protected_log",
        value=lambda a: a.equals(0.0).choose(0.0, elementary.log(abs(a))),
        slopes=(lambda y, a: a.equals(0.0).choose(0.0, 1.0 / a),),
        interval=lambda a, b: (np.log(magnitude(a, b)[0]), np.log(magnitude(a, b)[1])),
        numpy="np.where(a == 0, 0.0, np.log(np.abs(a)))",
        sympy=lambda s, a: s.call("log", s.branch(a, s.call("Abs", a), s.one)),
    ),
    Builtin(
        "protected_sqrt",
        value=lambda a: abs(a).sqrt(),
        slopes=(lambda y, a: (0.5 / y).times_sign_of(a),),
        interval=lambda a, b: (np.sqrt(magnitude(a, b)[0]), np.sqrt(magnitude(a, b)[1])),
        numpy="np.sqrt(np.abs(a))",
        sympy=lambda s, a: s.call("sqrt", s.call("Abs", a)),
        units="root",
    ),
    _comparison("lt", lambda a, b: a < b, "a < b", lambda s, a, b: s.exceeds(b, a)),
    _comparison("le", lambda a, b: a <= b, "a <= b", lambda s, a, b: s.opposite(s.exceeds(a, b))),
    _comparison("gt", lambda a, b: a > b, "a > b", lambda s, a, b: s.exceeds(a, b)),
    _comparison("ge", lambda a, b: a >= b, "a >= b", lambda s, a, b: s.opposite(s.exceeds(b, a))),
    _comparison("eq", lambda a, b: a.equals(b), "a == b", lambda s, a, b: s.opposite(s.truth(s.subtract(a, b)))),
    _comparison("ne", lambda a, b: ~a.equals(b), "a != b", lambda s, a, b: s.truth(s.subtract(a, b))),
    _gate("and", 2, lambda a, b: a & b, "np.logical_and(a, b)", lambda s, a, b: s.both(a, b)),
    _gate("or", 2, lambda a, b: a | b, "np.logical_or(a, b)", lambda s, a, b: s.either(a, b)),
    _gate("xor", 2, lambda a, b: a ^ b, "np.logical_xor(a, b)", lambda s, a, b: s.just_one(a, b)),
    _gate("nand", 2, lambda a, b: ~(a & b), "~np.logical_and(a, b)", lambda s, a, b: s.opposite(s.both(a, b))),
    _gate("nor", 2, lambda a, b: ~(a | b), "~np.logical_or(a, b)", lambda s, a, b: s.opposite(s.either(a, b))),
    _gate("not", 1, lambda a: ~a, "a == 0", lambda s, a: s.opposite(s.truth(a))),
    _choice("if_else", bool, Lanes.is_true, "a != 0", lambda s, a, b, c: s.branch(a, b, c)),
    _from_c(
        "arcsin",
        "asin",
        lambda y, a: 1.0 / a.fma(-a, 1.0).sqrt(),
        lambda a, b: (np.arcsin(a), np.arcsin(b)),
        latex=r"\arcsin",
    ),
    _from_c(
        "arccos",
        "acos",
        lambda y, a: -1.0 / a.fma(-a, 1.0).sqrt(),
        lambda a, b: (np.arccos(b), np.arccos(a)),
        latex=r"\arccos",
    ),
    _from_c(
        "arctan", "atan", lambda y, a: 1.0 / a.fma(a, 1.0), lambda a, b: (np.arctan(a), np.arctan(b)), latex=r"\arctan"
    ),
    Builtin(
        "arctan2",
        value=lambda a, b: elementary.from_c("atan2", a, b),
        slopes=(lambda y, a, b: b / a.fma(a, b * b), lambda y, a, b: -a / a.fma(a, b * b)),
        interval=lambda a, b, c, d: (-math.pi, math.pi),
        numpy="np.arctan2",
        sympy=lambda s, a, b: s.call("atan2", a, b),
        units="compared",
    ),
    _from_c(
        "sinh", "sinh", lambda y, a: elementary.from_c("cosh", a), lambda a, b: (np.sinh(a), np.sinh(b)), latex=r"\sinh"
    ),
    _from_c(
        "cosh",
        "cosh",
        lambda y, a: elementary.from_c("sinh", a),
        lambda a, b: (np.cosh(magnitude(a, b)[0]), np.cosh(magnitude(a, b)[1])),
        latex=r"\cosh",
    ),
    _from_c("arcsinh", "asinh", lambda y, a: 1.0 / a.fma(a, 1.0).sqrt(), lambda a, b: (np.arcsinh(a), np.arcsinh(b))),
    _from_c("arccosh", "acosh", lambda y, a: 1.0 / a.fma(a, -1.0).sqrt(), lambda a, b: (np.arccosh(a), np.arccosh(b))),
    _from_c("arctanh", "atanh", lambda y, a: 1.0 / a.fma(-a, 1.0), lambda a, b: (np.arctanh(a), np.arctanh(b))),
    _logarithm(10, lambda a, b: (np.log10(a), np.log10(b))),
    _logarithm(2, lambda a, b: (np.log2(a), np.log2(b))),
    _from_c(
        "log1p",
        "log1p",
        lambda y, a: 1.0 / (a + 1.0),
        lambda a, b: (np.log1p(a), np.log1p(b)),
        sympy=lambda s, a: s.call("log", s.add(s.one, a)),
    ),
    _from_c(
        "expm1",
        "expm1",
        lambda y, a: elementary.exp(a),
        lambda a, b: (np.expm1(a), np.expm1(b)),
        sympy=lambda s, a: s.subtract(s.call("exp", a), s.one),
    ),
    _error_function("erf", 1.0, lambda a, b: (math.erf(a), math.erf(b))),
    _error_function("erfc", -1.0, lambda a, b: (math.erfc(b), math.erfc(a))),
    Builtin(
        "sign",
        value=lambda a: (a > 0.0).choose(1.0, (a < 0.0).choose(-1.0, a)),
        slopes=(_flat,),
        interval=lambda a, b: (np.sign(a), np.sign(b)),
        numpy="np.sign",
        sympy=lambda s, a: s.call("sign", a),
        units="compared",
    ),
)

BUILTIN_NAMED = {builtin.name: builtin for builtin in BUILTINS}
BUILTIN_INDEX = {builtin.name: index for index, builtin in enumerate(BUILTINS)}
ALIASES = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
PAPER_FUNCTIONS = ("+", "-", "*", "/", "sin", "cos", "tan", "ifltz")
