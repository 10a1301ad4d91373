"""Time and peak memory as each dimension grows tenfold, and memory over a long run: python benchmarks/scale.py"""

import multiprocessing
import time
from pathlib import Path

import numpy as np
from pymoo.optimize import minimize
from timing import machine, print_table

import pymoo_mogp as mogp

PAPER = mogp.Primitives()


def knapsack(pop_size=100, n_items=1000, n_obj=10):
    return mogp.Knapsack.random(n_items, n_obj), mogp.PPDNSGA2(pop_size)


def regression(pop_size=100, n_rows=190, max_size=30):
    """The trees start at `max_size`, and are not selected for long enough to shrink much."""
    X = np.random.default_rng(1).uniform(-3, 3, (n_rows, 2))
    problem = mogp.Regression(PAPER, X, np.sin(X[:, 0] * X[:, 1]), max_size=max_size)
    return problem, mogp.MOGP(pop_size, sampling=mogp.TreeSampling(12, 12))


CASES = [
    (knapsack, "pop_size", [100, 1000, 10_000]),
    (knapsack, "n_items", [1000, 10_000]),
    (knapsack, "n_obj", [10, 100]),
    (regression, "pop_size", [100, 1000, 10_000]),
    (regression, "n_rows", [10_000, 100_000, 1_000_000]),
    (regression, "max_size", [200, 2000]),
]


def megabytes(field):
    """Linux's figure for this process: VmRSS now, or its peak VmHWM."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1000


def measure(build, settings):
    minimize(*build(), ("n_gen", 3), seed=1)
    before, stamps = megabytes("VmRSS"), []
    minimize(*build(**settings), ("n_gen", 6), seed=1, callback=lambda _: stamps.append(time.perf_counter()))
    return f"{1000 * np.median(np.diff(stamps)):,.1f}", f"{megabytes('VmHWM') - before:,.0f}"


def long_run(name):
    marks = {}

    def note(algorithm):
        if algorithm.n_gen in (1000, 100_000):
            marks[algorithm.n_gen] = f"{megabytes('VmRSS'):.1f}"

    problem, algorithm = (mogp.Spiral(), mogp.MOGP()) if name == "MOGP" else knapsack()
    minimize(problem, algorithm, ("n_gen", 100_000), seed=1, callback=note)
    return [name, *marks.values()]


if __name__ == "__main__":
    print(machine(), end="\n\n")
    # A process for each case, so that one's peak does not hide the next.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = [
            [build.__name__, f"{name} = {value:,}", *pool.apply(measure, (build, {name: value}))]
            for build, name, values in CASES
            for value in values
        ]
        print_table(["problem", "setting", "ms a generation", "peak MB beyond start-up"], rows)
        print()
        rows = [pool.apply(long_run, (name,)) for name in ("MOGP", "PPDNSGA2")]
        print_table(["algorithm", "MB at generation 1,000", "MB at 100,000"], rows)
