"""What the study runner costs, and what a second job gains. Run it on a quiet machine with two cores or more.

    python benchmarks/study_overhead.py

The runner's times hold everything but the report: starting the workers, warming up, tracing and saving. The overhead is
in CPU time, so `--one-job`, which leaves out the second job, also serves on a busy machine (but not on Windows).
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable

from pymoo.optimize import minimize

from pymoo_mogp import Knapsack
from pymoo_mogp.studies import Budget, Recipe, Study, run_study


def seconds_of(work: Callable[[], object]) -> tuple[float, float]:
    """Wall time, and the CPU time of this process and its workers."""
    started, cpu_started = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - started, sum(os.times()[:4]) - cpu_started


def run_afresh(study: Study, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if failures := run_study(study, folder, jobs=jobs).failures:
            raise SystemExit(f"runs failed: {failures}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=10, help="the length of one run")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--algorithm", default="ppdnsga2", help="a kind of algorithm, as in a study file")
    parser.add_argument("--one-job", action="store_true", help="do not measure two jobs")
    options = parser.parse_args()

    problem, recipe = Knapsack.random(n_items=1000, n_obj=10, seed=1), Recipe(options.algorithm)
    algorithm = recipe(problem)
    minimize(problem, algorithm, ("n_gen", 3), seed=0)
    # A budget of seconds would hide the overhead, so it is turned into generations.
    generations = minimize(problem, algorithm, ("time", options.seconds), seed=0).algorithm.n_gen
    study = Study({"knapsack": problem}, {options.algorithm: recipe}, options.runs, Budget(generations=generations))

    _, plain = seconds_of(lambda: [minimize(problem, algorithm, ("n_gen", generations), seed=s) for s in study.seeds])
    wall, cpu = seconds_of(lambda: run_afresh(study, jobs=1))
    print(f"{options.runs} runs of {options.algorithm}, {generations:,} generations each")
    print(f"minimize  {plain:7.1f} CPU seconds")
    print(f"one job   {cpu:7.1f} CPU seconds, {cpu / plain - 1:.1%} more")
    if not options.one_job:
        print(f"two jobs are {wall / seconds_of(lambda: run_afresh(study, jobs=2))[0]:.2f} times as fast as one")


if __name__ == "__main__":
    main()
