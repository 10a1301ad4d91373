import copy
import pickle

import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_mogp import Primitives, structural_distance
from pymoo_mogp.trees.nodes import MAX_TREE_SIZE

PAPER = Primitives()


@pytest.mark.parametrize("primitives", [PAPER, plain.EVERYTHING, plain.TYPED])
def test_random_trees_round_trip(primitives):
    for tree in plain.random_trees(primitives, 300, seed=1):
        assert primitives.parse(str(tree)) == tree


@pytest.mark.parametrize("text", ["x - (y - x)", "x + (y + x)", "x/(y*x)", "(x + y)*x", "x - -2.91", "-0.0*1e-300"])
def test_printing_keeps_what_matters(text):
    assert str(PAPER.parse(text)) == text


@pytest.mark.parametrize(("text", "size", "depth"), [("-2.91", 1, 0), ("x -2.91", 3, 1), (" sin ( (x)+\n1 ) ", 4, 2)])
def test_size_and_depth(text, size, depth):
    assert (PAPER.parse(text).size, PAPER.parse(text).depth) == (size, depth)


@settings(derandomize=True, deadline=None)
@given(st.text(min_size=1), st.floats(allow_nan=False, allow_infinity=False))
def test_any_variable_name_and_constant_round_trip(name, value):
    primitives = Primitives(variables=[name])
    tree = primitives.parse(f"sin(`{name.replace('`', '``')}`)*{value!r}")
    assert primitives.parse(str(tree)) == tree
    assert list(tree.constants) == [value]


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from(["x", "1", "sin(", "ifltz(", "(", ")", ",", "+", "-", "*", " ", "`"]), max_size=9))
def test_any_text_parses_or_names_a_position(pieces):
    try:
        tree = plain.EVERYTHING.parse("".join(pieces))
    except ValueError as error:
        assert "at position" in str(error)
    else:
        plain.assert_valid(tree, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + sinn(y)", "unknown function 'sinn' at position 5; did you mean 'sin'"),
        ("x + z", "unknown variable 'z' at position 5"),
        ("y*ifltz(x, y)", r"ifltz takes 3 argument\(s\), not 2 at position 3"),
        ("sin()", r"sin takes 1 argument\(s\), not 0"),
        ("(x + y", "never closed at position 1"),
        ("x)", r"unexpected '\)' at position 2"),
        ("x y", "expected an operator"),
        ("", "not the end"),
        ("1e999", "too large"),
        ("-x", "needs the primitive 'neg'"),
        pytest.param("(" * 1_000_000, "at most 100,000", id="nesting"),
        pytest.param("x" + "+x" * MAX_TREE_SIZE, "at most 100,000", id="size"),
    ],
)
def test_bad_formulas(text, message):
    with pytest.raises(ValueError, match=message):
        PAPER.parse(text)


@pytest.mark.parametrize(("text", "message"), [("x + y", "gives float, not bool"), ("not(x)", "needs bool, not float")])
def test_ill_typed_formulas(text, message):
    with pytest.raises(ValueError, match=message):
        plain.TYPED.parse(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sin(" * 9999 + "0.0" + ")" * 9999, 0),
        ("x" + " + x" * 5000, 5001),
        ("x + (" * 4999 + "x + x" + ")" * 4999, 5001),
    ],
    ids=["unary", "left", "right"],
)
def test_a_long_chain_needs_no_recursion(text, value):
    tree = PAPER.parse(text)
    assert tree.size >= 10_000 and tree.depth >= 5000
    assert str(tree) == text
    assert tree.evaluate([[1.0, 0.0]]) == value
    assert pickle.loads(pickle.dumps(tree)) == tree
    assert structural_distance(tree, tree) == 0


def test_trees_are_immutable_values():
    tree = PAPER.parse("x + 1.0")
    assert copy.deepcopy(tree) is tree
    assert len({tree, Primitives().parse("x+1"), PAPER.parse("x + 2.0")}) == 2
    assert np.array([tree, tree]).shape == (2,)
    with pytest.raises(AttributeError):
        tree.size = 1
    with pytest.raises(ValueError, match="read-only"):
        tree.nodes["value"] = 0
