import numpy as np
import plain
import pytest

from pymoo_mogp import Primitives, structural_distance
from pymoo_mogp.trees.analysis.distance import summed_distances
from pymoo_mogp.trees.tree import pack

PAPER = Primitives()


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ("x + y", "x * y", 1),
        ("sin(x)", "sin(y)", 1 / 2),
        ("ifltz(x, y, x)", "ifltz(y, y, y)", 1 / 3),
        ("x + y", "x + x", 1 / 4),
        ("sin(x + y)", "sin(x + 1.5)", 1 / 8),
        ("x + 1.0", "x + 2.0", 0),
    ],
)
def test_check_values(a, b, expected):
    assert structural_distance(PAPER.parse(a), PAPER.parse(b)) == pytest.approx(expected)
    assert structural_distance(PAPER.parse(b), PAPER.parse(a)) == pytest.approx(expected)


def test_constants_by_value():
    assert structural_distance(PAPER.parse("x + 1.0"), PAPER.parse("x + 2.0"), by_value=True) == 1 / 4


@pytest.mark.parametrize("by_value", [False, True])
def test_sums_agree_with_all_pairs(by_value):
    primitives = Primitives(["+", "sin", "ifltz"])
    trees = plain.random_trees(primitives, 40, seed=3, min_depth=0, max_depth=4)
    trees += trees[:5]
    sums = summed_distances(pack(trees, primitives), len(trees), primitives.symbols, by_value)
    np.testing.assert_allclose(sums, [sum(plain.distance(a, b, by_value) for b in trees) for a in trees])
