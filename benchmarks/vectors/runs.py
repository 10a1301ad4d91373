"""Runs that are kept on disk, and their scores."""

import time
import warnings
from pathlib import Path

import moocore
import numpy as np
from pymoo.optimize import minimize


def front_of(population):
    """The feasible, non-dominated part. NSGA-III thins its `res.F`, so all are judged on their populations."""
    F = population.get("F")[population.get("FEAS")[:, 0]]
    return moocore.filter_dominated(F) if len(F) > 1 and F.shape[1] > 1 else np.sort(F, axis=0)[:1]


def run(problem, algorithm, budget, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = minimize(problem, algorithm, ("n_eval", budget), seed=seed, return_least_infeasible=True)
    return front_of(result.pop if problem.n_obj > 1 else result.opt)


class Runs:
    def __init__(self, folder):
        self.folder = Path(folder)

    def front(self, name, problem, label, make, budget, seed):
        path = self.folder / f"{name}-{budget}" / f"{label}#{seed}.npz"
        if not path.exists():
            start = time.process_time()
            F = run(problem, make(problem), budget, seed)
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(path, F=F, seconds=time.process_time() - start)
        return np.load(path)["F"]

    def fronts(self, name, problem, label, make, budget, n_seeds):
        return [self.front(name, problem, label, make, budget, seed) for seed in range(1, n_seeds + 1)]
