"""The share of a run that checkpoints take at their default. The target is under 2%.

    python benchmarks/checkpoint_cost.py [--generations 100000] [--folder DIR]

The time inside the callback is measured directly, since two whole runs differ by more than that from noise alone.
"""

import argparse
import tempfile
import time
from pathlib import Path

from pymoo.optimize import minimize

from pymoo_mogp import MOGP, PPDNSGA2, Checkpoint, Knapsack, Spiral, resume

RUNS = {"MOGP, spiral": (Spiral, MOGP), "PPDNSGA2, 1,000 x 10 knapsack": (Knapsack.random, PPDNSGA2)}


class TimedCheckpoint(Checkpoint):
    spent = 0.0
    writes = 0

    def __call__(self, algorithm):
        started, saved = time.perf_counter(), self.saved_generation
        super().__call__(algorithm)
        self.spent += time.perf_counter() - started
        self.writes += self.saved_generation != saved


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--generations", type=int, default=100_000, help="the length of each run")
    parser.add_argument("--folder", help="a folder on the disk to measure")
    options = parser.parse_args()
    print(
        "| run | trace | generations | writes | in the callback | share | file | opening it |\n|---|---|" + "--:|" * 6
    )
    for name, (problem, algorithm) in RUNS.items():
        minimize(problem(), algorithm(), ("n_gen", 50), seed=1)
        for trace in (False, True):
            with tempfile.TemporaryDirectory(dir=options.folder) as folder:
                checkpoint = TimedCheckpoint(folder, trace=trace)
                result = minimize(problem(), algorithm(), ("n_gen", options.generations), seed=1, callback=checkpoint)
                size, started = Path(folder, "checkpoint.mogp").stat().st_size, time.perf_counter()
                resume(folder)
                print(
                    f"| {name} | {'yes' if trace else 'no'} | {checkpoint.generation:,} | {checkpoint.writes} "
                    f"| {1000 * checkpoint.spent:.0f} ms | {checkpoint.spent / result.exec_time:.2%} "
                    f"| {size / 1000:.0f} kB | {1000 * (time.perf_counter() - started):.0f} ms |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
