"""The figures of docs/benchmarks/many-objectives.md: python benchmarks/many_objectives.py STUDY [--data DIR]

Finished runs are kept in --out, so a study can be stopped, or run in parts with --problems and --algorithms.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import re
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from timing import print_table

from pymoo_mogp.indicators import Hypervolume
from pymoo_mogp.studies import Study, read_study, run_study
from pymoo_mogp.studies.significance import compare
from pymoo_mogp.survival.contributions import thin_out
from pymoo_mogp.survival.rays import rays_from_reference

STUDIES = Path(__file__).parent / "studies"


def best_rows(profits, count=100, n_rays=2**15):
    """Nearly the `count` rows with the most hypervolume from the origin."""
    rays, volumes = rays_from_reference(profits.shape[1], n_rays, seed=0)
    gains, protected = profits / profits.max(axis=0), np.zeros(len(profits), bool)
    return np.flatnonzero(thin_out(gains, rays, volumes, profits.shape[1], 0.0, protected, count) >= 0)


def relaxation_limit(problem, rounds=5, solves=300):
    """The hypervolume of 100 optima of the linear relaxation, whose weightings are refined in rounds."""
    random, shape = np.random.default_rng(0), (solves, problem.n_obj)
    weightings, profits = np.empty((0, problem.n_obj)), np.empty((0, problem.n_obj))
    fresh = random.exponential(size=shape) ** random.uniform(0.3, 2.0, (solves, 1))
    for _ in range(rounds):
        optima = [
            linprog(-each @ problem.profits, problem.weights, problem.capacities, bounds=(0, 1)).x for each in fresh
        ]
        weightings, profits = np.vstack([weightings, fresh]), np.vstack([profits, optima @ problem.profits.T])
        rows = best_rows(profits)
        weightings, profits = weightings[rows], profits[rows]
        fresh = random.choice(weightings, solves) * random.lognormal(0, 0.5, shape)
    return Hypervolume(np.zeros(problem.n_obj))(-profits)


def volumes_of(results):
    return {problem: scores.samples("hv") for problem, scores in results.scores.items()}


def ratios(results, is_baseline):
    """Median hypervolumes, as ratios to that of the best baseline."""
    yield "problem", "algorithm", "seeds", "ratio", "least", "most", "hypervolume", "CPU seconds", "generations"
    for problem, samples in volumes_of(results).items():
        best = max((np.median(sample) for name, sample in samples.items() if is_baseline(name)), default=np.nan)
        for name, sample in samples.items():
            runs = results.scores[problem].runs_of(name)
            shares = (f"{value / best:.3f}" for value in (np.median(sample), sample.min(), sample.max()))
            seconds, generations = np.median([(run.cpu_seconds, run.generations) for run in runs], axis=0)
            yield (
                problem,
                name,
                len(sample),
                *shares,
                f"{np.median(sample):.4g}",
                f"{seconds:.1f}",
                f"{generations:.0f}",
            )


def against_rivals(results):
    return ratios(results, lambda name: not name.startswith("recommended"))


def against_whole(results):
    return ratios(results, lambda name: name == "whole")


def against_limit(results):
    yield "problem", "limit", "algorithm", "share of the limit"
    for problem, samples in volumes_of(results).items():
        limit = relaxation_limit(results.study.problems[problem].problem)
        for name, sample in samples.items():
            yield problem, f"{limit:.4g}", name, f"{np.median(sample) / limit:.1%}"


def against_exact_front(results):
    yield "problem", "points", "seeds", "of the best 100", "worst seed", "of the whole front"
    for problem, samples in volumes_of(results).items():
        front, sample = results.study.problems[problem].problem.pareto_front(), samples["recommended"]
        volume = Hypervolume(np.zeros(front.shape[1]), exact=True)
        best = volume(front[best_rows(-front)])
        shares = np.median(sample) / best, sample.min() / best, np.median(sample) / volume(front)
        yield problem, len(front), len(sample), *(f"{share:.2%}" for share in shares)


def against_nsga3(results):
    yield "problem", "seeds", "NSGA-III", "recommended", "verdict", "CPU time, NSGA-III / recommended"
    verdicts, names = Counter(), ("NSGA-III", "recommended")
    for problem, samples in volumes_of(results).items():
        scores = results.scores[problem]
        verdict = {1: "better", 0: "tie", -1: "worse"}[compare(samples, "NSGA-III")["recommended"].direction]
        verdicts[verdict] += 1
        medians = (f"{np.median(samples[name]) / 1.1**scores.n_obj:.4f}" for name in names)
        theirs, ours = (np.median([run.cpu_seconds for run in scores.runs_of(name)]) for name in names)
        yield problem, len(samples["recommended"]), *medians, verdict, f"{theirs / ours:.1f}"
    yield "all", "", "", "", ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()), ""


# Each figure's study file and table.
FIGURES = {
    "knapsack-screening": ("knapsack-screening", against_rivals),
    "knapsacks": ("knapsacks", against_rivals),
    "limit": ("knapsacks", against_limit),
    "exact-fronts": ("exact-fronts", against_exact_front),
    "dtlz-wfg": ("dtlz-wfg", against_nsga3),
    "equal-time": ("equal-time", against_rivals),
    "ablation": ("ablation", against_whole),
}


def part_of(study, problem_pattern, algorithm_pattern, n_seeds):
    problems = {name: entry for name, entry in study.problems.items() if re.search(problem_pattern, name)}
    algorithms = {}
    for name, entry in study.algorithms.items():
        met = [problem for problem in entry.problems or problems if problem in problems]
        if met and re.search(algorithm_pattern, name):
            algorithms[name] = replace(entry, problems=met)
    return Study(problems, algorithms, study.seeds[:n_seeds], study.budget, indicators=["hv"])


def show_progress(progress):
    print(f"{progress.done}/{progress.total}", *progress.name or (), progress.error, file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=FIGURES, metavar="STUDY", help=", ".join(FIGURES))
    parser.add_argument("--data", help="the folder that holds zitzler-thiele/ and mobkp/")
    parser.add_argument("--out", type=Path, default="many-objectives-runs")
    parser.add_argument("--problems", default="", help="a regular expression for their names")
    parser.add_argument("--algorithms", default="", help="likewise")
    parser.add_argument("--seeds", type=int, help="use only the first few")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    name, table = FIGURES[options.figure]
    try:
        study = read_study(STUDIES / f"{name}.toml", data=options.data)
        study = part_of(study, options.problems, options.algorithms, options.seeds)
        results = run_study(study, options.out / name, jobs=options.jobs, on_progress=show_progress)
    except ValueError as error:
        parser.error(str(error))
    if results.failures:
        sys.exit(f"{len(results.failures)} runs failed; see {results.folder / 'failures.log'}")
    header, *rows = table(results)
    print_table(header, rows)


if __name__ == "__main__":
    main()
