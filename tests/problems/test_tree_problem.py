import copy
import multiprocessing
import pickle
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from unittest import mock

import numpy as np
import plain
import pytest
from pymoo.optimize import minimize

from pymoo_mogp import MOGP, Primitives, TreeProblem

PRIMITIVES = Primitives(["+", "*", "/"], ["x"])
X = np.linspace(-1, 1, 9)[:, None]


def closeness(outputs):
    return -np.abs(outputs - X[:, 0] ** 3).mean()


def run(problem, generations=8):
    return minimize(problem, MOGP(20), ("n_gen", generations), seed=1)


def test_goodness_from_outputs_and_from_the_tree_agree():
    on_table = run(TreeProblem(PRIMITIVES, closeness, X))
    plain.assert_sound_result(on_table, on_table.problem)
    np.testing.assert_array_equal(on_table.F, run(TreeProblem(PRIMITIVES, lambda tree: closeness(tree.evaluate(X)))).F)


def test_several_goodness_values_and_constraints():
    problem = TreeProblem(
        PRIMITIVES, lambda out: (out[0], out[-1]), X, n_goodness=2, constraints=lambda out: out.max() - 2
    )
    F, G = problem.evaluate(np.array([[PRIMITIVES.parse("x*3.0")]]))
    assert (list(F[0]), list(G[0])) == ([3, -3, -1 / 3], [1])
    plain.assert_sound_result(run(problem), problem)


@pytest.mark.parametrize(("cache_size", "repeats"), [(10_000, False), (0, True)])
def test_the_cache_evaluates_no_tree_twice(cache_size, repeats):
    calls = Counter()
    primitives = Primitives(["+", "*"], ["x"], constants=None)
    run(TreeProblem(primitives, lambda tree: calls.update([tree]) or tree.depth, max_size=9, cache_size=cache_size))
    assert (max(calls.values()) > 1) == repeats


def test_the_cache_is_bounded_and_changes_nothing():
    problem = TreeProblem(PRIMITIVES, closeness, X, cache_size=5)
    np.testing.assert_array_equal(run(problem).F, run(TreeProblem(PRIMITIVES, closeness, X, cache_size=0)).F)
    assert len(problem._cache) == 5


def dask_client():
    distributed = pytest.importorskip("distributed")
    return distributed.Client(processes=False, n_workers=2, protocol="tcp://", host="127.0.0.1", dashboard_address=None)


@pytest.mark.parametrize(
    "start",
    [
        lambda: ThreadPoolExecutor(1),
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
        dask_client,
    ],
    ids=["one thread", "threads", "processes", "dask"],
)
def test_workers_do_not_change_the_result(start):
    with start() as executor:
        problem = TreeProblem(PRIMITIVES, np.mean, X, executor=executor)
        spread = run(problem, 3)
        assert copy.deepcopy(problem).workers.executor is problem.workers.executor
        assert pickle.loads(pickle.dumps(problem)).workers.executor is None
    assert list(spread.pop.get("X")) == list(run(TreeProblem(PRIMITIVES, np.mean, X), 3).pop.get("X"))


def test_a_large_pool_gets_a_task_for_each_worker():
    trees = np.empty((100, 1), object)
    trees[:, 0] = [PRIMITIVES.parse(f"x + {number}.0") for number in range(100)]
    with ThreadPoolExecutor(50) as pool, mock.patch.object(pool, "submit", wraps=pool.submit) as submit:
        TreeProblem(PRIMITIVES, np.mean, X, executor=pool).evaluate(trees)
    assert submit.call_count == 64


@pytest.mark.parametrize(
    ("goodness", "message"),
    [(lambda out: out, "returned 9 numbers, not 1"), (lambda out: None, "returned None"), (lambda out: 1j, "complex")],
)
def test_a_wrong_return_value_is_explained(goodness, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(TreeProblem(PRIMITIVES, goodness, X))
