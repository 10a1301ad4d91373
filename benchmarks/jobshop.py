"""Dispatching rules: python benchmarks/jobshop.py --out DIR [--data DATA] [--seeds N] [dynamic] [speed] [taillard]

Finished runs are kept in DIR. DATA holds the folder `jobshop`, with Taillard's instances and `best-known.csv`.
"""

import argparse
import csv
import sys
import time
from functools import partial
from pathlib import Path

import moocore
import numpy as np
from pymoo.optimize import minimize
from scipy.stats import mannwhitneyu
from timing import kept, machine, print_table

import pymoo_mogp as mogp
from pymoo_mogp.core import sizes_of

FOUR = ["mean-flowtime", "max-flowtime", "mean-weighted-tardiness", "max-tardiness"]
OBJECTIVES = {4: FOUR, 6: [*FOUR, "mean-tardiness", "max-weighted-flowtime"]}
BUDGETS = (10_000, 50_000)
OURS = {"recommended": mogp.recommended, "MOGP()": lambda problem: mogp.MOGP()}
DEAP = {"DEAP NSGA-II": "nsga2", "DEAP NSGA-III": "nsga3"}


def dynamic_problem(count, seed):
    """Each seed trains on two shops of its own. All are judged on the same 10 others."""
    return mogp.JobShop.dynamic(OBJECTIVES[count], n_jobs=200, seed=seed, max_size=511)


def unseen_problem(count):
    return mogp.JobShop(mogp.RandomShops(10, n_jobs=500), OBJECTIVES[count], seed=987_654)


def judged(trees, count):
    X = np.array(trees).reshape(-1, 1)
    return {"F": unseen_problem(count).evaluate(X)[:, :count].tolist(), "sizes": sizes_of(X).tolist()}


def our_run(make, count, budget, seed):
    problem = mogp.JobShop.dynamic(OBJECTIVES[count], n_jobs=200, seed=seed)
    return judged(mogp.trees_of(minimize(problem, make(problem), ("n_eval", budget), seed=seed)), count)


def deap_runs(kind, count, budgets, seed):
    import deap_rules

    return [judged(front, count) for front in deap_rules.evolve(dynamic_problem(count, seed), kind, seed, budgets)]


def hypervolumes(runs):
    """On the unseen shops, in the box of all the runs' joint front, with the reference point 10% beyond it."""
    joint = moocore.filter_dominated(np.vstack([run["F"] for sample in runs.values() for run in sample]))
    ideal, span = joint.min(axis=0), np.ptp(joint, axis=0)
    reference = np.full(len(span), 1.1)
    return {name: [moocore.hypervolume((run["F"] - ideal) / span, reference) for run in runs[name]] for name in runs}


def covered(run, classic):
    """The number of classic rules that some rule of the run dominates or matches."""
    return sum((np.array(run["F"]) <= values * (1 + 1e-12)).all(axis=1).any() for values in classic)


def dynamic(arguments):
    for count in OBJECTIVES:
        classic = [*map(unseen_problem(count).measure, mogp.JobShop.classic_rules().values())]
        for place, budget in enumerate(BUDGETS):
            seeds, runs = range(1, 1 + arguments.seeds[place]), {}
            for name, make in OURS.items():
                run = partial(our_run, make, count, budget)
                runs[name] = [kept(arguments.out, f"{name}-{count}-{budget}-{seed}", run, seed) for seed in seeds]
            for name, kind in DEAP.items():
                runs[name] = []
                for seed in seeds:  # DEAP follows no schedule, so a short run is the start of a long one.
                    budgets = BUDGETS if seed <= arguments.seeds[1] else BUDGETS[:1]
                    run = partial(deap_runs, kind, count, budgets)
                    runs[name].append(kept(arguments.out, f"{kind}-{count}-{budgets[-1]}-{seed}", run, seed)[place])
            volumes = hypervolumes(runs) if seeds else {}
            for name in volumes:
                rival = max((volumes[name] for name in DEAP), key=np.median)
                size = np.median([np.median(run["sizes"]) for run in runs[name]])
                figures = (
                    f"{np.median(volumes[name]) / np.median(rival):.2f}",
                    f"{mannwhitneyu(volumes[name], rival)[1]:.2g}",
                )
                n_covered = np.median([covered(run, classic) for run in runs[name]])
                yield count, f"{budget:,}", len(seeds), name, *figures, f"{size:g}", f"{n_covered:g} of {len(classic)}"


def speed(arguments):
    """DEAP as its manual advises: `gp.compile` makes a Python function, which a Python simulation calls."""
    import deap_rules
    from deap import gp

    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    import plain_shop

    problem = mogp.JobShop.dynamic(FOUR, n_jobs=200, cache_size=0)
    minimize(problem, mogp.recommended(problem), ("n_gen", 3), seed=1)
    started = time.process_time()
    result = minimize(problem, mogp.recommended(problem), ("n_eval", 5000), seed=1)
    ours = 5000 * len(problem.instances) / (time.process_time() - started)
    pset, trees = deap_rules.primitive_set(problem.primitives), mogp.trees_of(result.pop)
    names = {name: f"f{number}" for number, name in enumerate(problem.primitives.functions)}
    rules = [
        gp.PrimitiveTree.from_string(" ".join(names.get(word, word) for word in tree.labels()), pset) for tree in trees
    ]
    started = time.process_time()
    values = [[plain_shop.simulate(shop, gp.compile(rule, pset)) for shop in problem.instances] for rule in rules]
    theirs = len(rules) * len(problem.instances) / (time.process_time() - started)
    assert np.allclose([np.mean([each[FOUR[0]] for each in row]) for row in values], result.pop.get("F")[:, 0])
    yield f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.0f}"


def taillard_rule(seed):
    shops = [*mogp.RandomShops(24, 15, 15, None)(np.random.default_rng([seed, 0]))]
    shops += mogp.RandomShops(8, 30, 20, None)(np.random.default_rng([seed, 1]))
    problem = mogp.JobShop(shops, "makespan")
    result = minimize(problem, mogp.recommended(problem), ("n_eval", 5000), seed=seed)
    return str(mogp.trees_of(result)[result.F[:, 0].argmin()])


def taillard(arguments):
    folder = arguments.data / "jobshop"
    with (folder / "best-known.csv").open() as file:
        best = {row["instance"]: float(row["makespan"]) for row in csv.DictReader(file)}
    rules = [kept(arguments.out, f"taillard-{seed}", taillard_rule, seed) for seed in range(1, 1 + arguments.seeds[0])]
    for size, numbers in ("15 by 15", range(1, 11)), ("30 by 20", range(41, 51)):
        problems = {name: mogp.JobShop.read(folder / name) for name in (f"ta{number:02}" for number in numbers)}
        gaps = [
            100 * np.mean([problem.measure(rule)[0] / best[name] - 1 for name, problem in problems.items()])
            for rule in ["FDD/MWKR", *rules]
        ]
        yield size, f"{gaps[0]:.1f}%", f"{np.median(gaps[1:]):.1f}%", f"{min(gaps[1:]):.1f}% to {max(gaps[1:]):.1f}%"


HEADERS = {
    dynamic: ["objectives", "evaluations", "seeds", "algorithm", "hypervolume", "p", "nodes", "classic rules covered"],
    speed: ["our simulations a second", "DEAP's", "ratio"],
    taillard: ["instances", "FDD/MWKR", "evolved rule", "range over seeds"],
}

if __name__ == "__main__":
    parts = {part.__name__: part for part in HEADERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--seeds", type=int, nargs=2, default=(10, 10), help="for the short and the long budget")
    arguments = parser.parse_args()
    print(machine("deap"))
    for part in map(parts.__getitem__, arguments.parts or parts):
        print()
        print_table(HEADERS[part], part(arguments))
