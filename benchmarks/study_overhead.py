"""What the study runner costs, and what a second job gains. Run it on a quiet machine with two cores or more.

    python benchmarks/study_overhead.py

The targets: under 5% on top of plain `minimize` calls of ten seconds, and two jobs at least 1.7 times as fast as one.
The runner's times hold everything but the report: starting the workers, warming up, tracing and saving.
"""

import argparse
import tempfile
import time
from collections.abc import Callable

from pymoo.optimize import minimize

from pymoo_mogp import Knapsack
from pymoo_mogp.studies import Budget, Recipe, Study, run_study

MAX_OVERHEAD = 0.05
MIN_SPEED_UP = 1.7


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def run_afresh(study: Study, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if failures := run_study(study, folder, jobs=jobs).failures:
            raise SystemExit(f"runs failed: {failures}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=10, help="the length of one run")
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--algorithm", default="ppdnsga2", help="a kind of algorithm, as in a study file")
    options = parser.parse_args()

    problem, recipe = Knapsack.random(n_items=1000, n_obj=10, seed=1), Recipe(options.algorithm)
    algorithm = recipe(problem)
    minimize(problem, algorithm, ("n_gen", 3), seed=0)
    # A budget of seconds would hide the overhead, so it is turned into generations.
    generations = minimize(problem, algorithm, ("time", options.seconds), seed=0).algorithm.n_gen
    study = Study({"knapsack": problem}, {options.algorithm: recipe}, options.runs, Budget(generations=generations))

    plain = seconds_of(lambda: [minimize(problem, algorithm, ("n_gen", generations), seed=s) for s in study.seeds])
    one_job = seconds_of(lambda: run_afresh(study, jobs=1))
    two_jobs = seconds_of(lambda: run_afresh(study, jobs=2))
    overhead, speed_up = one_job / plain - 1, one_job / two_jobs
    print(f"{options.runs} runs of {options.algorithm}, {generations:,} generations each")
    print(f"minimize  {plain:7.1f} s")
    print(f"one job   {one_job:7.1f} s   overhead {overhead:.1%} (target: under {MAX_OVERHEAD:.0%})")
    print(f"two jobs  {two_jobs:7.1f} s   speed-up {speed_up:.2f} (target: {MIN_SPEED_UP} or more)")
    if overhead >= MAX_OVERHEAD or speed_up < MIN_SPEED_UP:
        raise SystemExit("a target is missed")


if __name__ == "__main__":
    main()
