"""A tree as a SymPy expression."""

from collections.abc import Mapping
from functools import partial
from keyword import iskeyword
from typing import Any

import numpy as np

from pymoo_mogp._extras import require
from pymoo_mogp.exports.walking import translate
from pymoo_mogp.templates.fitted import Grouped
from pymoo_mogp.templates.labels import codes_of
from pymoo_mogp.trees.builtin import BUILTINS
from pymoo_mogp.trees.primitive import Primitive
from pymoo_mogp.trees.tree import Tree

# SymPy's printers recurse several times for each level.
MAX_DEPTH = 100


def to_sympy(tree: Tree, grouped: Mapping[int, Grouped], suffix: str = "") -> Any:
    """SymPy is told not to evaluate it: it would turn `exp(x - 800.0)` into a product that no float can hold.

    A constant that differs by group is a function of its column, which `lambdify` can call with labels. `suffix`
    tells those of several formulas apart.
    """
    sympy = require("sympy", "sklearn")
    if tree.depth > MAX_DEPTH:
        raise ValueError(f"SymPy takes formulas of up to {MAX_DEPTH} levels, and this one has {tree.depth}")
    from sympy.utilities.lambdify import implemented_function

    functions = {builtin.name: partial(builtin.sympy, SympyForms(sympy)) for builtin in BUILTINS}
    for own in tree.primitives.functions:
        if isinstance(own, Primitive):
            functions[own.name] = partial(implemented_function(own.name, own.function), evaluate=False)

    def variable(column: int) -> Any:
        if (own := grouped.get(column)) is None:
            return sympy.Symbol(tree.primitives.variables[column])
        return lookups[column](variable(own.column), evaluate=False)

    lookups = {
        column: implemented_function(
            name + (suffix or "_" * iskeyword(name)), partial(_looked_up, tree.primitives.variables[index], values)
        )
        for column, (name, index, values) in grouped.items()
    }
    return translate(
        tree,
        # With SymPy's usual 15 digits, printing or lambdify would round the constant.
        lambda value: sympy.Float(repr(value), 17),
        variable,
        lambda name, arguments: functions[name](*arguments),
    )


def _looked_up(column: str, values: dict[Any, float], labels: Any) -> np.ndarray:
    codes = codes_of(column, np.ravel(labels), tuple(values))
    return np.array([*values.values()])[codes].reshape(np.shape(labels))


class SympyForms:
    """The operations in which the built-ins give their SymPy forms. None is evaluated."""

    def __init__(self, sympy: Any) -> None:
        self._sympy, self.one = sympy, sympy.S.One

    def call(self, name: str, *arguments: Any) -> Any:
        return getattr(self._sympy, name)(*arguments, evaluate=False)

    def add(self, a: Any, b: Any) -> Any:
        return self.call("Add", *self._sympy.Add.make_args(a), *self._sympy.Add.make_args(b))

    def subtract(self, a: Any, b: Any) -> Any:
        return self.add(a, self.multiply(-self.one, b))

    def multiply(self, a: Any, b: Any) -> Any:
        factors = [*self._sympy.Mul.make_args(a), *self._sympy.Mul.make_args(b)]
        # Printers misplace signs and brackets unless a product's numbers are one, and come first.
        number = self._sympy.Mul(*(factor for factor in factors if factor.is_Number))
        others = (factor for factor in factors if not factor.is_Number)
        return self.call("Mul", *[number] * (number is not self.one), *others)

    def divide(self, a: Any, b: Any) -> Any:
        return self.multiply(a, self.call("Pow", b, -1))

    def choose(self, test: Any, if_true: Any, if_false: Any) -> Any:
        if all(side.is_Number for side in test.args):  # lambdify fails on a comparison of numbers that is left open.
            test = test.func(*test.args)
        return self.call("Piecewise", (if_true, test), (if_false, True))

    def branch(self, a: Any, if_true: Any, if_false: Any) -> Any:
        return self.choose(self.call("Eq", a, 0), if_false, if_true)

    # Truth values are not Piecewise: SymPy would take the reciprocal of the piece 0, even where that is never reached.
    def truth(self, a: Any) -> Any:
        return self.call("Abs", self.call("sign", a))

    def opposite(self, truth: Any) -> Any:
        return self.subtract(self.one, truth)

    def exceeds(self, a: Any, b: Any) -> Any:
        return self.call("Heaviside", self.subtract(a, b), 0)

    def both(self, a: Any, b: Any) -> Any:
        return self.multiply(self.truth(a), self.truth(b))

    def either(self, a: Any, b: Any) -> Any:
        return self.truth(self.add(self.truth(a), self.truth(b)))

    def just_one(self, a: Any, b: Any) -> Any:
        return self.call("Abs", self.subtract(self.truth(a), self.truth(b)))
