"""Ablation of the recipe for trees on simulations: python benchmarks/tree_ablation.py --out DIR [--seeds N]"""

import argparse
import sys
from functools import partial
from pathlib import Path

import ant
import control
import jobshop
import numpy as np
from pymoo.optimize import minimize
from timing import kept, machine, print_table

sys.path.append(str(Path(__file__).parent / "studies"))
from tree_recipes import changed

CHANGES = [
    None,
    "no PS",
    "no subtree crossover",
    "no mutation",
    "no lexicase",
    "no local search",
    "no distinct behaviours",
]
# The job shop has many objectives, and the ant has neither cases nor constants.
UNUSED = {"job shop": ("no lexicase", "no local search"), "ant": ("no lexicase", "no local search"), "lander": ()}


def food_eaten(make, seed):
    problem, _ = ant.ant_problem()
    return -minimize(problem, make(problem), ("n_eval", 10_000), seed=seed).F[:, 0].min()


TASKS = {
    "job shop": lambda make, seed: jobshop.our_run(make, 4, 3000, seed),
    "lander": lambda make, seed: control.cost_ratio(control.lander, 2000, seed, make),
    "ant": food_eaten,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    seeds, columns = range(201, 201 + arguments.seeds), []
    for name, task in TASKS.items():
        runs = {
            change: [
                kept(arguments.out, f"{name}-{change}-{seed}", task, partial(changed, change=change), seed)
                for seed in seeds
            ]
            for change in CHANGES
            if change not in UNUSED[name]
        }
        runs = jobshop.hypervolumes(runs) if name == "job shop" else runs
        columns.append([f"{np.median(runs[change]):.3g}" if change in runs else "" for change in CHANGES])
    print(machine(), end="\n\n")
    rows = zip([change or "the whole recipe" for change in CHANGES], *columns, strict=True)
    print_table(["", "job shop: hypervolume", "lander: cost", "ant: food"], rows)
