import typing
from collections.abc import Sequence

import numpy as np
import programs
import pytest
from programs import WIDENING, Animal, Dog, typed

from pymoo_mogp import ConstantFolding, Primitive, Primitives, Regression, TreeProblem, evaluate_row
from pymoo_mogp.regression import Rules, search

pytestmark = pytest.mark.filterwarnings("error")


def labels_in(primitives):
    trees = programs.trees(primitives, 100)
    assert all(primitives.parse(str(tree)) == tree for tree in trees)
    return {label for tree in trees for label in tree.labels()}


def test_a_subclass_serves_as_its_base_and_not_the_reverse():
    legs = Primitive("legs", lambda animal: animal.legs(), argument_types=[Animal], returns=float)
    bark = Primitive("bark", lambda dog: 1.0, argument_types=[Dog], returns=float)
    primitives = Primitives([legs, bark, "+"], {"dog": Dog, "hen": Animal}, None)
    tree = primitives.parse("legs(dog) + legs(hen) + bark(dog)")
    assert tree(Dog(), Animal()) == 7 and labels_in(primitives) == {"legs", "bark", "+", "dog", "hen"}
    assert tree.replace(5, tree.subtree(7))(Dog(), Animal()) == 9
    with pytest.raises(ValueError, match="bark needs Dog, not Animal"):
        primitives.parse("bark(hen)")
    sized = Primitives([typed(programs.length, Sequence, int)], {"s": str, "xs": list[int]}, None, int)
    assert labels_in(sized) == {"length", "s", "xs"}


def test_a_bool_is_no_int_and_a_variable_that_no_tree_can_use_is_named():
    with pytest.warns(UserWarning, match=r"no tree can use the variable\(s\) 'b' \(bool\), 's' \(str\)"):
        primitives = Primitives(["+"], {"b": bool, "n": int, "s": str}, None, int)
    assert labels_in(primitives) == {"+", "n"}


def test_an_int_that_nothing_takes_serves_as_a_float():
    primitives = Primitives(["+", "*"], {"n": int, "x": float})
    assert {"n", "x"} <= labels_in(primitives) and set(primitives.paths.values()) == {"compiled"}
    assert primitives.parse("n*x + 1")(3, 0.5) == 2.5 and primitives.parse("n")(3, 0.5) == 3
    sizes = Primitives([typed(programs.length, list, int), "/"], {"xs": list}, {int: range(1, 3)})
    assert sizes.parse("length(xs)/2")([1, 2, 3]) == 1.5


def test_builtins_work_on_bools_and_stay_compiled():
    primitives = Primitives(["if_else", "eq", "not"], dict.fromkeys("abc", bool), None, bool)
    X = np.indices((2, 2, 2)).reshape(3, -1).T
    tree = primitives.parse("if_else(a, eq(b, c), not(c))")
    expected = [(b == c) if a else not c for a, b, c in X]
    assert tree.evaluate(X).tolist() == [evaluate_row(tree.program, row) for row in X] == expected
    assert labels_in(primitives) == {"if_else", "eq", "not", *"abc"}


@pytest.mark.parametrize("constants", [{int: range(3)}, {int: range(3), float: range(3), bool: range(2)}])
def test_builtins_are_exact_on_ints(constants):
    primitives = Primitives(["+", "*", "max", "lt", "eq", "if_else"], {"n": int}, constants, int)
    tree = primitives.parse("if_else(lt(n, 2), 0, n*n + 1)")
    assert tree(10**9 + 7) == (10**9 + 7) ** 2 + 1 and type(tree(np.int64(3))) is int
    assert tree.evaluate(np.array([[1.0], [3.0]])).tolist() == tree([1, 3]).tolist() == [0, 10]
    assert evaluate_row(tree.program, np.array([3])) == 10
    assert {"+", "*", "max", "lt", "eq", "if_else", "n"} <= labels_in(primitives)
    with pytest.raises(TypeError, match=r"'n' has the type int, but its value is 2\.5"):
        tree(2.5)


def test_an_exponent_or_a_window_does_not_become_a_sum():
    power = Primitive("power", lambda x, n: x**n, argument_types=[float, int], returns=float)
    mean = Primitive("mean", lambda v, n: v[-n:].mean(), argument_types=[np.ndarray, int], returns=float)
    for function, variables in (power, {"x": float, "n": int}), (mean, {"x": np.ndarray}):
        primitives = Primitives(["+", "-", function], variables, {float: (-1, 1), int: range(2, 5)})
        with pytest.raises(ValueError, match="needs int, not float"):
            primitives.parse(f"{function.name}(x, 2 - 4)")


def folded(tree):
    return ConstantFolding()._do(TreeProblem(tree.primitives, len), np.array([[tree]]))[0, 0]


def test_trees_of_widened_forms_parse_back_and_fold_to_the_same_values():
    rows = [[3, 2, Animal()], [0, -0.5, Dog()]]
    for tree in programs.trees(WIDENING, 300):
        shorter = folded(tree)
        assert WIDENING.parse(str(tree)) == tree and WIDENING.parse(str(shorter)) == shorter
        assert [tree(*row) for row in rows] == tree.evaluate(rows).tolist() == shorter.evaluate(rows).tolist()


def test_folding_never_rounds_an_int():
    huge = "square(" * 5 + "9" + ")" * 5
    tree = Primitives(["+", "-", "square"], {"n": int}, {int: range(10)}, int).parse(f"n + ({huge} + 1 - {huge})")
    assert folded(tree)(0) == 1


def test_rules_hold_for_every_form():
    floor = Primitive("floor", np.floor, argument_types=[float], returns=int)
    primitives = Primitives(["+", floor], {"n": int, "x": float})
    rules = Rules(costs={"floor": 10}, nesting={"floor": {"floor": 0}})
    book = Regression(primitives, np.eye(2), [1, 2], rules=rules).rulebook
    assert book.cost(primitives.parse("floor(x)")) == 11 and "nests" in book.fault(primitives.parse("floor(floor(n))"))


def test_sets_of_numbers_that_worked_stay_as_they_were():
    class Angle(float):
        pass

    angle = Primitive("angle", lambda x: Angle(x), argument_types=[float], returns=Angle, compile=False)
    assert evaluate_row(Primitives([angle], ["x"], returns=Angle).parse("angle(x)").program, np.ones(1)) == 1
    assert labels_in(Primitives(["+"], {"x": float}, {int: range(3)})) == {"+", "x"}
    assert Primitives([], [], {np.ndarray: (0, 1)}, np.ndarray).parse("0.5")() == 0.5


@pytest.mark.parametrize(
    "options", [{}, {"compile": False}, {"compile": False, "per_row": True}, {"side_effects": True}], ids=str
)
def test_own_ints_that_a_float_cannot_hold_are_named_or_exact(options):
    mul = Primitive("mul", lambda a, b: a * b, argument_types=[int, int], returns=int, **options)
    mod = Primitive("mod", lambda a, b: a % b, argument_types=[int, int], returns=int, **options)
    arguments, text = ([mul, mod], {"n": int}, {int: range(11)}), "mod(mul(mul(n, n), mul(n, n)), 10)"
    tree = Primitives(*arguments, int).parse(text)
    assert options or set(tree.primitives.paths.values()) == {"compiled"}
    for run in tree, lambda n: tree.evaluate([[n]])[0], lambda n: evaluate_row(tree.program, np.array([n])):
        assert run(1003) == 1
        with pytest.warns(UserWarning, match=r"not a whole number below 2\*\*53") as caught:
            run(10001)
        assert {str(each.message).split("'")[1] for each in caught} == {"mul", "mod"}
        with pytest.raises(UserWarning, match="'mul'"):
            run(10001)
    assert Primitives(*arguments, object).parse(text)(10001) == 1


@pytest.mark.parametrize("value", [2**53 + 1, 2.5])
def test_an_input_that_is_no_exact_int_is_named(value):
    tree, row = Primitives(["eq"], {"a": int, "b": int}, None, bool).parse("eq(a, b)"), [1, value]
    assert tree(2**53 - 1, 2**53 - 2) == 0
    for run in lambda: tree(*row), lambda: tree.evaluate([row]), lambda: TreeProblem(tree.primitives, sum, [row]):
        with pytest.warns(UserWarning, match="an int of 'b'"):
            run()
    with pytest.warns(UserWarning, match=r"below 2\*\*24"):
        TreeProblem(tree.primitives, sum, [[1, 2**24 + 1]], dtype=np.float32)


@pytest.mark.parametrize(
    ("given", "wanted", "serves"),
    [
        (list[int], Sequence[int], True),
        (typing.List[int], list[int], True),  # noqa: UP006
        (list[list[Dog]], typing.Sequence[Sequence[Animal]], True),
        (tuple[int, ...], Sequence[int], True),
        (tuple[int, int], tuple[int, ...], True),
        (tuple[int, str], Sequence[int], False),
        (tuple[int, ...], tuple[int, int], False),
        (list[str], Sequence[int], False),
        (Sequence[int], list[int], False),
        (list, list[int], False),
    ],
)
def test_a_container_serves_if_its_class_and_its_items_do(given, wanted, serves):
    arguments = [typed(programs.length, wanted, int)], {"xs": given}, None, int
    if serves:
        assert Primitives(*arguments).parse("length(xs)")([4, 5]) == 2
    else:
        with pytest.raises(ValueError, match="type"):
            Primitives(*arguments)


def test_the_probes_of_a_search_cause_no_warning_about_ints():
    power = Primitive("power", lambda x, n: x**n, argument_types=[float, int])
    X = np.column_stack([np.linspace(1, 2, 30), np.arange(30) % 3])
    problem = Regression(Primitives(["+", power], {"x": float, "n": int}), X, X[:, 0] ** X[:, 1])
    assert "power(x, n)" in map(str, search(problem, generations=3, seed=1).trees)


def test_folding_never_wraps_an_exact_int():
    mul = Primitive("mul", lambda a, b: a * b, argument_types=[int, int], returns=int)
    tree = Primitives(["+", mul], {"n": int}, {int: {0, 2**32}}, int).parse(f"n + mul({2**32}, {2**32})")
    assert folded(tree)(1) == 2**64 + 1
