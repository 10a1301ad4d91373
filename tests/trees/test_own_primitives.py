import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.special

from pymoo_mogp import Primitive, Primitives

X = np.random.default_rng(0).uniform(0.1, 2, (600, 2))
x, y = X.T


def larger(a, b):
    return np.where(a > b, a, b)


def floor_by_fraction(a):
    return math.floor(Fraction(a))


def picky(a):
    if a > 1.9:
        raise KeyError("too large")
    return a


@pytest.mark.parametrize(
    ("function", "text", "expected", "path"),
    [
        (np.hypot, "hypot(x, 2.0) + hypot(1.0, y)", np.hypot(x, 2) + np.hypot(1, y), "compiled"),
        (larger, "larger(x, y + y)", np.maximum(x, 2 * y), "compiled"),
        (Primitive("five", lambda *v: v[0] - v[4], 5), "five(x, x, x, x, y)", x - y, "compiled"),
        (Primitive("pi", lambda: math.pi), "pi() + x", math.pi + x, "compiled"),
        (scipy.special.erf, "erf(x) + erf(1.0)", scipy.special.erf(x) + math.erf(1), "numpy"),
        (floor_by_fraction, "floor_by_fraction(x + y)", np.floor(x + y), "python"),
        (Primitive("total", lambda a: np.sum(a), compile=False, per_row=True), "total(x)", x, "python"),
    ],
)
def test_any_callable_is_a_primitive(function, text, expected, path):
    primitives = Primitives(["+", function])
    np.testing.assert_allclose(primitives.parse(text).evaluate(X), expected)
    assert list(primitives.paths.values()) == ["compiled", path]


@pytest.mark.parametrize("compile", [True, False])
def test_bool_arguments_arrive_as_bools(compile):
    both = Primitive("both", lambda a, b: a & b, argument_types=[bool, bool], returns=bool, compile=compile)
    tree = Primitives(["lt", both], returns=bool).parse("both(lt(x, y), lt(1.0, x))")
    np.testing.assert_array_equal(tree.evaluate(X), (x < y) & (x > 1))


@pytest.mark.parametrize("compile", [True, False])
def test_an_exception_keeps_its_type_and_names_the_tree(compile):
    tree = Primitives(["+", Primitive("picky", picky, compile=compile)]).parse("picky(x) + y")
    with pytest.raises(KeyError, match=r"in the tree picky\(x\) \+ y"):
        tree.evaluate(X)
    assert tree.evaluate([[1.0, 1.0]]) == 2


def test_a_used_tree_pickles():
    tree = Primitives([larger]).parse("larger(x, y)")
    np.testing.assert_array_equal(tree.evaluate(X), pickle.loads(pickle.dumps(tree)).evaluate(X))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"functions": ["+", "if_else"], "returns": float}, "no tree of type bool can be made"),
        ({"functions": ["+"], "returns": "angle"}, "type angle can be made, and the root"),
        ({"variables": [], "constants": None}, "no tree of type float"),
        ({"functions": ["sine"]}, "did you mean 'sin'"),
        ({"functions": ["+", "add"]}, "'\\+' is used 2 times"),
        ({"variables": ["x", "x"]}, "'x' is used 2 times"),
        ({"variables": "xy"}, "must be a list"),
        ({"functions": [lambda a: a]}, "cannot name a primitive"),
        ({"constants": (2, 1)}, "low <= high"),
    ],
)
def test_bad_sets(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Primitives(**arguments)


def test_a_wrong_arity_is_refused():
    with pytest.raises(ValueError, match="cannot be called with 3"):
        Primitive("larger", larger, 3)


LEVELS = np.array([1.0, 2.0])


def lookup(a):
    return LEVELS[int(a)]


def guarded_division(a, b):
    try:
        return a / b
    except ZeroDivisionError:
        return 1.0


def test_a_compiled_primitive_cannot_read_out_of_bounds():
    with pytest.raises(IndexError):
        Primitives([lookup]).parse("lookup(x)").evaluate([[1e10, 0.0]])


@pytest.mark.parametrize(
    ("function", "expected"),
    [(guarded_division, 1.0), (lambda a, b: float(a / b), np.inf), (lambda a, b: a / b, np.inf)],
)
@pytest.mark.parametrize("compile", [True, False])
def test_division_by_zero_is_ieee_unless_the_function_guards_it(function, expected, compile):
    assert Primitives([Primitive("f", function, compile=compile)]).parse("f(x, y)").evaluate([[1.0, 0.0]]) == expected


def test_numpy_functions_whose_arguments_only_look_optional():
    tree = Primitives(["lt", np.where, np.clip]).parse("where(lt(x, y), clip(x, 0.5, 1.0), y)")
    np.testing.assert_array_equal(tree.evaluate(X), np.where(x < y, x.clip(0.5, 1), y))


@pytest.mark.parametrize("function", [lambda a: (a, 2 * a), lambda a: [a, 2 * a]])
def test_a_function_that_returns_several_numbers_is_refused(function):
    with pytest.raises(TypeError, match=r"real number(.|\n)*primitive 'pair'"):
        Primitives([Primitive("pair", function)]).parse("pair(x)").evaluate(X)
