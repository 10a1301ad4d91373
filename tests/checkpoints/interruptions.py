"""Breaks runs off, and compares how runs end."""

import contextlib
import multiprocessing
import time

import numpy as np
import pytest
from pymoo.optimize import minimize

from pymoo_mogp import Checkpoint

needs_fork = pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork and signals")


class Interruption(Exception):
    pass


def interrupt_at(generation):
    def interrupt(algorithm):
        if algorithm.n_iter == generation:
            raise Interruption

    return interrupt


def broken_run(folder, problem, algorithm, termination, saved_at, seed=1, **options):
    """Leaves the checkpoint of generation `saved_at`."""
    checkpoint = Checkpoint(folder, generations=saved_at, trace=True, callback=interrupt_at(saved_at + 1))
    with pytest.raises(Interruption):
        minimize(problem, algorithm, termination, seed=seed, callback=checkpoint, **options)


def whole_run(folder, problem, algorithm, termination, seed=1, **options):
    return minimize(problem, algorithm, termination, seed=seed, callback=Checkpoint(folder, trace=True), **options)


def ending(result):
    """All that a run leaves, in a form that is equal only bit for bit."""
    algorithm = result.algorithm
    arrays = [*result.pop.get("X", "F", "G"), *result.opt.get("X", "F")]
    trace = getattr(algorithm.callback, "trace", None)
    return {
        "arrays": [
            repr(array.tolist()) if array.dtype == object else (array.dtype, array.tobytes()) for array in arrays
        ],
        "counts": (algorithm.n_iter, algorithm.evaluator.n_eval),
        "next random number": np.random.Generator(algorithm.random_state.bit_generator).random(),
        "trace": trace and {name: column.tobytes() for name, column in trace.columns().items()},
    }


@contextlib.contextmanager
def child_process(function, *args):
    """A fork, which is a real process but need not import or load anything."""
    child = multiprocessing.get_context("fork").Process(target=function, args=args)
    child.start()
    try:
        yield child
    finally:
        child.kill()
        child.join()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)
