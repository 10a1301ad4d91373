import numpy as np
import plain
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population

from pymoo_mogp import (
    BitCrossover,
    BitFlip,
    BitSwap,
    EliminationOfDuplicates,
    Knapsack,
    PartialDominanceSurvival,
    Primitives,
    Tournament,
)
from pymoo_mogp.core import elite_of
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.equality import repeats


def crossed(kind, n_bits):
    parents = np.stack([np.zeros((500, n_bits), bool), np.ones((500, n_bits), bool)])
    children = BitCrossover(kind)._do(None, parents, random_state=np.random.default_rng(1))
    assert (children[0] != children[1]).all() and not parents[0].any()
    return children[0]


@pytest.mark.parametrize("n_bits", [3, 10, 64])
def test_two_point_crossover_swaps_one_inner_segment(n_bits):
    child = crossed("two-point", n_bits)
    assert (np.diff(child, axis=1).sum(axis=1) == 2).all()
    assert child[:, 1:-1].any(axis=0).all()


def test_uniform_crossover_swaps_half_of_each_bit():
    assert np.abs(crossed("uniform", 21).mean(axis=0) - 0.5).max() < 0.08


@pytest.mark.parametrize(("rate", "share"), [(None, 1 / 50), (0.3, 0.3), (0.0, 0), (1.0, 1)])
def test_bits_flip_at_their_rate(rate, share):
    flipped = BitFlip(rate)._do(None, np.zeros((4000, 50), bool), random_state=np.random.default_rng(1))
    assert flipped.mean() == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize("dtype", [bool, np.int32, float, object])
@pytest.mark.parametrize("width", [1, 5, 8])
def test_repeats_agree_with_a_set(dtype, width):
    rows = (np.random.default_rng(width).integers(-1, 2, (200, width)) * np.array([[1.0], [-1.0]] * 100)).astype(dtype)
    keys = list(map(tuple, rows.tolist()))
    assert repeats(rows[50:], rows[:50]).tolist() == [keys[row] in keys[:row] for row in range(50, 200)]


def test_repeats_among_trees_and_dictionaries():
    trees = plain.population_of([Primitives().parse(text) for text in ("x + 1", "x + 2", "x+1.0")]).get("X")
    assert repeats(trees).tolist() == [False, False, True]
    assert repeats(np.array([{"a": 1, "b": "c"}, {"a": 2, "b": "c"}, {"b": "c", "a": 1}])).tolist() == [
        False,
        False,
        True,
    ]


class Always(InfillCriterion):
    def __init__(self, X):
        super().__init__()
        self.X = np.array(X, bool)

    def do(self, *args, **kwargs):
        return Population.new(X=self.X)


@pytest.mark.parametrize(("count_parents", "marks"), [(False, [0, 1, 1, 0]), (True, [0, 1, 1, 1])])
def test_eod_marks_and_does_not_replace(count_parents, marks):
    algorithm = NSGA2(survival=PartialDominanceSurvival())
    elite_of(algorithm).members = Batch(X=np.array([[True, True]]), F=np.zeros((1, 2)), CV=np.zeros(1))
    mating = EliminationOfDuplicates(Always([[1, 0], [1, 0], [1, 1], [0, 0]]), count_parents=count_parents)
    parents = Population.new(X=np.array([[False, False]]))
    children = mating.do(Knapsack.random(2, 2), parents, 4, algorithm=algorithm)
    assert children.get("is_duplicate").tolist() == marks
    assert [bool(child.evaluated) for child in children] == marks


def test_tournament_prefers_feasible_then_rank_then_crowding():
    def winner(**columns):
        batch = Batch(
            X=np.zeros((2, 1)), F=np.zeros((2, 2)), **{name: np.array(v, float) for name, v in columns.items()}
        )
        return set(Tournament().pick(batch, 20, 2, np.random.default_rng(1)).flat)

    assert winner(CV=[1, 0], rank=[0, 5], crowding=[9, 0]) == {1}
    assert winner(CV=[0, 0], rank=[0, 5], crowding=[0, 9]) == {0}
    assert winner(CV=[0, 0], rank=[0, 0], crowding=[0, 9]) == {1}
    assert winner(CV=[0, 0]) == {0, 1}


@pytest.mark.parametrize(("operator", "shape"), [(BitCrossover(), (2, 1, 4)), (BitFlip(), (2, 4)), (BitSwap(), (2, 4))])
def test_bit_operators_take_zeros_and_ones_only(operator, shape):
    def apply(X):
        return operator._do(None, X.reshape(shape), random_state=np.random.default_rng(1))

    X = np.array([0.0, 1, 1, 0, 1, 1, 0, 0])
    np.testing.assert_array_equal(apply(X), apply(X == 1))
    with pytest.raises(ValueError, match=r"0 or 1, not 0\.5"):
        apply(X / 2)
