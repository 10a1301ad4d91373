import numpy as np
import pytest

from pymoo_mogp import Spiral, SpiralByRing

PERFECT = "sin(ifltz(3.122*y*y - x*x, -2.91*x, 3.21*y/cos(sin(-0.843*x/y))))"


@pytest.mark.parametrize(
    ("text", "hits"), [("x", 96), ("y", 94), ("sin(3.0*y)", 108), (PERFECT, 190), ("x - x", 0), ("1.0/(x - x)", 0)]
)
def test_check_values(text, hits):
    problem = Spiral()
    tree = problem.primitives.parse(text)
    assert problem.hits(tree) == hits
    assert list(problem.evaluate(np.array([[tree]]))[0]) == [-hits / 190, -1 / tree.size]


def test_the_perfect_tree():
    problem = Spiral()
    tree = problem.primitives.parse(PERFECT)
    assert (tree.size, problem.midpoint_hits(tree), str(tree)) == (25, 184, PERFECT)


def test_rings_score_each_arm_apart():
    problem = SpiralByRing(n_rings=2)
    inside = problem.primitives.parse("3.53125*3.53125 - x*x - y*y")
    assert list(problem.evaluate(np.array([[inside]]))[0, :-1]) == [0, -1, -1, 0]
