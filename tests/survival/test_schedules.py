import itertools
import math

import numpy as np
import pytest

from pymoo_mogp import FixedSchedule, ListSchedule, SubsetSizeScheduling
from pymoo_mogp.survival.schedules import next_subset


def subsets(schedule, n_obj, count, progress=0.0, seed=1):
    generator = np.random.default_rng(seed)
    return [tuple(next_subset(schedule, progress, n_obj, generator)) for _ in range(count)]


def test_fixed_visits_every_combination_in_a_seeded_order():
    seen = subsets(FixedSchedule(3), 6, 40)
    assert sorted(seen[:20]) == list(itertools.combinations(range(6), 3))
    assert seen[:20] == seen[20:] != subsets(FixedSchedule(3), 6, 20, seed=2)


def test_fixed_does_not_list_huge_numbers_of_combinations():
    assert math.comb(100, 50) > 2**64
    seen = subsets(FixedSchedule(50), 100, 200)
    assert len(set(seen)) == 200 and {len(subset) for subset in seen} == {50}


@pytest.mark.parametrize(
    ("n_obj", "sizes"),
    [
        (4, [2, 2, 3, 3, 4]),
        (6, [3, 3, 5, 5, 6]),
        (8, [3, 5, 5, 7, 8]),
        (10, [3, 6, 6, 8, 10]),
        (20, [6, 12, 12, 16, 20]),
        (1, [1] * 5),
    ],
)
def test_table_1(n_obj, sizes):
    assert [len(subsets(ListSchedule(), n_obj, 1, progress)[0]) for progress in (0.29, 0.3, 0.5, 0.89, 0.9)] == sizes


@pytest.mark.parametrize(
    ("n_obj", "progress", "sizes"),
    [
        (10, 0, {3}),
        (10, 0.5, {3, 4, 5, 6, 7, 8}),
        (10, 1, {7, 8, 9, 10}),
        (6, 0.5, {2, 3, 4, 5}),
        (2, 0, {2}),
        (1, 0, {1}),
    ],
)
def test_subset_size_scheduling(n_obj, progress, sizes):
    assert {len(subset) for subset in subsets(SubsetSizeScheduling(), n_obj, 200, progress)} == sizes


@pytest.mark.parametrize("answer", [0, 4, [], [3], [-1], [0.5], None])
def test_a_bad_answer_from_a_schedule(answer):
    with pytest.raises(ValueError, match="schedule"):
        subsets(lambda *_: answer, 3, 1)
