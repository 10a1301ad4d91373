"""A tree as a SymPy expression."""

from collections.abc import Callable
from functools import partial
from typing import Any

from pymoo_mogp._extras import require
from pymoo_mogp.exports.walking import translate
from pymoo_mogp.trees.primitive import Primitive
from pymoo_mogp.trees.tree import Tree

# SymPy's printers recurse several times for each level.
MAX_DEPTH = 100


def to_sympy(tree: Tree) -> Any:
    """SymPy is told not to evaluate it: it would turn `exp(x - 800.0)` into a product that no float can hold."""
    sympy = require("sympy", "sklearn")
    if tree.depth > MAX_DEPTH:
        raise ValueError(f"SymPy takes formulas of up to {MAX_DEPTH} levels, and this one has {tree.depth}")
    from sympy.utilities.lambdify import implemented_function

    functions = _builtins(sympy)
    for own in tree.primitives.functions:
        if isinstance(own, Primitive):
            functions[own.name] = partial(implemented_function(own.name, own.function), evaluate=False)
    return translate(
        tree,
        # With SymPy's usual 15 digits, printing or lambdify would round the constant.
        lambda value: sympy.Float(repr(value), 17),
        lambda column: sympy.Symbol(tree.primitives.variables[column]),
        lambda name, arguments: functions[name](*arguments),
    )


def _builtins(sympy: Any) -> dict[str, Callable[..., Any]]:
    def held(name: str) -> Callable[..., Any]:
        return partial(getattr(sympy, name), evaluate=False)

    power, log, absolute, one = held("Pow"), held("log"), held("Abs"), sympy.S.One

    def add(a: Any, b: Any) -> Any:
        return held("Add")(*sympy.Add.make_args(a), *sympy.Add.make_args(b))

    def multiply(a: Any, b: Any) -> Any:
        factors = [*sympy.Mul.make_args(a), *sympy.Mul.make_args(b)]
        # Printers misplace signs and brackets unless a product's numbers are one, and come first.
        number = sympy.Mul(*(factor for factor in factors if factor.is_Number))
        return held("Mul")(*[number] * (number is not one), *(factor for factor in factors if not factor.is_Number))

    def divide(a: Any, b: Any) -> Any:
        return multiply(a, power(b, -1))

    def choose(test: Any, if_true: Any, if_false: Any) -> Any:
        return sympy.Piecewise((if_true, test), (if_false, True), evaluate=False)

    def subtract(a: Any, b: Any) -> Any:
        return add(a, multiply(-one, b))

    def branch(a: Any, if_true: Any, if_false: Any) -> Any:
        return choose(held("Eq")(a, 0), if_false, if_true)

    # Truth values are not Piecewise: SymPy would take the reciprocal of the piece 0, even where that is never reached.
    def truth(a: Any) -> Any:
        return absolute(held("sign")(a))

    def exceeds(a: Any, b: Any) -> Any:
        return held("Heaviside")(subtract(a, b), 0)

    def both(a: Any, b: Any) -> Any:
        return multiply(truth(a), truth(b))

    def either(a: Any, b: Any) -> Any:
        return truth(add(truth(a), truth(b)))

    return {
        **{name: held(name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "tanh")},
        "+": add,
        "-": subtract,
        "*": multiply,
        "/": divide,
        "neg": lambda a: multiply(-one, a),
        "abs": absolute,
        "square": lambda a: power(a, 2),
        "pow": power,
        "min": lambda a, b: choose(held("Lt")(a, b), a, b),
        "max": lambda a, b: choose(held("Gt")(a, b), a, b),
        "ifltz": lambda a, b, c: choose(held("Lt")(a, 0), b, c),
        "if_else": branch,
        "protected_div": lambda a, b: branch(b, divide(a, b), one),
        "protected_log": lambda a: log(branch(a, absolute(a), one)),
        "protected_sqrt": lambda a: held("sqrt")(absolute(a)),
        "lt": lambda a, b: exceeds(b, a),
        "le": lambda a, b: subtract(one, exceeds(a, b)),
        "gt": exceeds,
        "ge": lambda a, b: subtract(one, exceeds(b, a)),
        "eq": lambda a, b: subtract(one, truth(subtract(a, b))),
        "ne": lambda a, b: truth(subtract(a, b)),
        "and": both,
        "or": either,
        "xor": lambda a, b: absolute(subtract(truth(a), truth(b))),
        "nand": lambda a, b: subtract(one, both(a, b)),
        "nor": lambda a, b: subtract(one, either(a, b)),
        "not": lambda a: subtract(one, truth(a)),
    }
