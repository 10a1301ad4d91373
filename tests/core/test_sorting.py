import numpy as np
import plain
import pytest

from pymoo_mogp.core.sorting import best_first, rank_and_crowd


@pytest.mark.parametrize("n_obj", [1, 2, 3, 10])
@pytest.mark.parametrize("n_points", [1, 2, 63, 64, 65, 300])
@pytest.mark.parametrize("levels", [2, 6, 10**9])
def test_ranks_and_crowding_agree_with_the_definition(n_points, n_obj, levels):
    F = np.random.default_rng(n_points + n_obj).integers(levels, size=(n_points, n_obj)).astype(float)
    ranks, crowding = rank_and_crowd(F)
    np.testing.assert_array_equal(ranks, plain.ranks(F))
    for rank in set(ranks):
        if np.count_nonzero(ranks == rank) > 1:
            np.testing.assert_allclose(crowding[ranks == rank], plain.crowding(F[ranks == rank]))


def test_huge_values_do_not_overflow():
    assert rank_and_crowd(np.array([[-1.7e308, 1.7e308], [0, 0], [1.7e308, -1.7e308]]))[1].tolist() == [
        np.inf,
        2,
        np.inf,
    ]


def test_ties_are_broken_at_random():
    ranks, scores = np.array([1, 0, 0, 0]), np.array([9.0, 1.0, 1.0, np.inf])
    orders = {tuple(best_first(ranks, scores, np.array([seed], np.uint64))) for seed in range(20)}
    assert orders == {(3, 1, 2, 0), (3, 2, 1, 0)}
