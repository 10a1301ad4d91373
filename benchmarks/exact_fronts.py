"""The share of the exact hypervolume that PPDNSGA2 reaches: python benchmarks/exact_fronts.py DATA --out DIR

DATA holds `mobkp/*.in`, and `zitzler-thiele/knapsack.100.2` with its `.front.csv`.
"""

import argparse
from pathlib import Path

import moocore
import numpy as np
from timing import print_table

from pymoo_mogp import PPDNSGA2, Knapsack
from pymoo_mogp.studies import Budget, Study, run_study


def volume(F):
    return moocore.hypervolume(F, np.zeros(F.shape[1]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--out", type=Path, required=True, help="the folder for saved runs")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    first = arguments.data / "zitzler-thiele" / "knapsack.100.2"
    problems = {path.name: Knapsack.read(path) for path in (first, *sorted(arguments.data.glob("mobkp/*.in")))}
    fronts = {name: problem.pareto_front() for name, problem in problems.items()}
    fronts[first.name] = -np.loadtxt(f"{first}.front.csv", delimiter=",", skiprows=1)[:, 1:]
    study = Study(problems=problems, algorithms={"SSS": PPDNSGA2()}, seeds=10, budget=Budget(generations=2000))
    results, rows = run_study(study, arguments.out, jobs=arguments.jobs), []
    for name, exact in fronts.items():
        found = [results.runs[name, "SSS", seed].F for seed in study.seeds]
        beyond = sum(not (exact <= point).all(axis=1).any() for F in found for point in F)
        share = np.median([volume(F) for F in found]) / volume(exact)
        rows.append([f"`{name}`", str(exact.shape[1]), f"{len(exact):,}", f"{share:.1%}", str(beyond)])
    print_table(["instance", "objectives", "exact points", "share of the hypervolume", "points beyond the front"], rows)
