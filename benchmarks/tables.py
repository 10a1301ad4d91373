"""Compares the estimators with pyoperon, gplearn and plain models, and measures exact recovery and a large fit.

    python benchmarks/tables.py regression DATA      # DATA holds Concrete.csv and the other tables
    python benchmarks/tables.py classification DATA
    python benchmarks/tables.py physics
    python benchmarks/tables.py million
    python benchmarks/tables.py evaluations DATA

Run it with OMP_NUM_THREADS=1. It prints the tables of docs/benchmarks/regression.md.
"""

import argparse
import resource
import time
import tomllib
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from pymoo.optimize import minimize
from sklearn.datasets import load_diabetes
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split
from table_rivals import Outcome, gplearn, linear, logistic, operon, shallow_tree

from pymoo_mogp import MOGP, Primitives, Regression, recommended
from pymoo_mogp.sklearn import SymbolicClassifier, SymbolicRegressor
from pymoo_mogp.sklearn.base import DEFAULT_PRIMITIVES
from pymoo_mogp.tables.reading import read_table

REGRESSION_TABLES = ("Concrete", "AirfoilSelfNoise", "Nikuradse_1", "diabetes")
CLASSIFICATION_TABLES = ("ionosphere", "wheat-seeds")
RECOVERED = 1e-6


def load(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    if name == "diabetes":
        return load_diabetes(return_X_y=True)
    *features, target = read_table(folder / f"{name}.csv").columns
    y = target.labels() if name in CLASSIFICATION_TABLES else target.numbers
    return np.column_stack([column.numbers for column in features]), y


def ours(kind: type, max_size: int, X: np.ndarray, y: np.ndarray, seconds: int, seed: int) -> Outcome:
    estimator = kind(max_size=max_size, max_time=seconds, random_state=seed).fit(X, y)
    return {"": (estimator.predict, sum(tree.size for tree in estimator.model_.trees))}


def timed(run: Callable[[], Outcome], seconds: float) -> tuple[Outcome, float, float]:
    """A run that was held up for long, as on a suspended machine, is done again."""
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        outcome = run()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        if wall < 2 * seconds + 5:
            break
    return outcome, wall, cpu


def compare(options: argparse.Namespace, name: str, methods: dict[str, Callable[..., Outcome]]) -> None:
    """The methods take turns on each split, so that a change in the machine's load falls on all alike."""
    X, y = load(options.data, name)
    is_regression, records = name in REGRESSION_TABLES, defaultdict(list)
    for seed in range(options.first_seed, options.first_seed + options.splits):
        X_train, X_test, y_train, y_test = train_test_split(
            X, y, random_state=seed, stratify=None if is_regression else y
        )
        for method, fit in methods.items():
            outcome, wall, cpu = timed(partial(fit, X_train, y_train, options.seconds, seed), options.seconds)
            for variant, (predict, size) in outcome.items():
                predicted = predict(X_test)
                if is_regression:
                    score = r2_score(y_test, predicted) if np.isfinite(predicted).all() else -np.inf
                else:
                    score = np.mean(predicted == y_test)
                records[method + variant].append((score, size, wall, cpu))
    for method, runs in records.items():
        (score, size, wall, cpu), worst = np.median(runs, axis=0), min(runs)[0]
        print(f"| {name} | {method} | {score:.4f} | {worst:.3g} | {size:g} | {wall:.1f} | {cpu:.1f} |", flush=True)


def print_heading(*names: str) -> None:
    print(f"| {' | '.join(names)} |\n{'|---' * len(names)}|")


def regression(options: argparse.Namespace) -> None:
    print_heading("table", "method", "median test R²", "worst", "nodes", "wall s", "CPU s")
    methods = {}
    for size in (30, 100):
        methods[f"ours, {size}"] = partial(ours, SymbolicRegressor, size)
        methods[f"pyoperon, {size}"] = partial(operon, size)
    for name in options.only or REGRESSION_TABLES:
        compare(options, name, methods | {"gplearn": partial(gplearn, False), "linear": linear})


def classification(options: argparse.Namespace) -> None:
    print_heading("table", "method", "median test accuracy", "worst", "nodes", "wall s", "CPU s")
    for name in options.only or CLASSIFICATION_TABLES:
        methods = {
            "ours, 30": partial(ours, SymbolicClassifier, 30),
            "tree of depth 4": shallow_tree,
            "linear": logistic,
        }
        if len(set(load(options.data, name)[1])) == 2:
            methods["gplearn"] = partial(gplearn, True)
        compare(options, name, methods)


def laws(part: str, seed: int) -> Iterator[tuple[str, list[str], np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Each law's training rows, and rows that lie outside their range in every variable, by up to a fifth of it."""
    for name, entry in tomllib.loads(Path(__file__).with_name("physics_formulas.toml").read_text())[part].items():
        law = Primitives(DEFAULT_PRIMITIVES, [key for key in entry if key != "formula"]).parse(entry.pop("formula"))
        (low, high), random_state = np.array(list(entry.values()), float).T, np.random.default_rng(seed)
        inside = random_state.uniform(low, high, (500, len(entry)))
        beyond = random_state.uniform(0, 0.2, inside.shape)
        outside = np.where(random_state.random(inside.shape) < 0.5, low * (1 - beyond), high + beyond * (high - low))
        outside = outside[np.isfinite(law.evaluate(outside))]
        yield name, list(entry), inside, law.evaluate(inside), outside, law.evaluate(outside)


def physics(options: argparse.Namespace) -> None:
    import pandas as pd

    print_heading("law", "relative error", "wall s", "CPU s", "formula")
    errors = []
    for name, variables, X, y, X_outside, y_outside in laws(options.part, options.first_seed):
        estimator = SymbolicRegressor(max_time=options.seconds, random_state=options.first_seed)
        _, wall, cpu = timed(partial(estimator.fit, pd.DataFrame(X, columns=variables), y), options.seconds)
        errors.append(np.abs(estimator.model_.predict(X_outside) / y_outside - 1).max())
        print(f"| {name} | {errors[-1]:.0e} | {wall:.1f} | {cpu:.1f} | `{estimator.model_.trees[0]}` |", flush=True)
    print(f"\n{np.sum(np.array(errors) < RECOVERED)} of {len(errors)} are recovered.")


def million(options: argparse.Namespace) -> None:
    def peak_megabytes() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in kB.

    at_start, random_state = peak_megabytes(), np.random.default_rng(options.first_seed)
    X = random_state.uniform(1, 5, (1_000_000, 20))
    y = X[:, 0] * np.sin(X[:, 1]) + X[:, 2] / X[:, 3] + random_state.normal(0, 0.3, len(X))
    estimator = SymbolicRegressor(max_time=options.seconds, random_state=options.first_seed)
    _, wall, cpu = timed(partial(estimator.fit, X, y), options.seconds)
    print(f"max_time {options.seconds} s: {wall:.2f} s, with {cpu:.2f} s of CPU; R² {estimator.score(X, y):.4f}")
    print(f"{peak_megabytes() - at_start:.0f} MB beyond start-up, with the table's {X.nbytes / 2**20:.0f} MB")
    print(estimator.model_)


def evaluations(options: argparse.Namespace) -> None:
    print_heading("table", "evaluations", "`recommended`", "`MOGP()`")
    for name in options.only or REGRESSION_TABLES:
        X, y = load(options.data, name)
        primitives = Primitives(DEFAULT_PRIMITIVES, [f"x{column}" for column in range(X.shape[1])])
        problem = Regression(primitives, X, y, linear_scaling=True, max_size=50)
        for budget in (10_000, 50_000):
            scores = []
            for seed in range(options.first_seed, options.first_seed + options.splits):
                first = minimize(problem, recommended(problem), ("n_eval", budget), seed=seed)
                # The last generation overshoots the budget, so the rival gets what was really spent.
                second = minimize(problem, MOGP(), ("n_eval", first.algorithm.evaluator.n_eval), seed=seed)
                scores.append([1 - result.F[:, 0].min() / y.var() for result in (first, second)])
            print("| {} | {:,} | {:.3f} | {:.3f} |".format(name, budget, *np.median(scores, axis=0)), flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (regression, classification, physics, million, evaluations)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=parts)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the tables")
    parser.add_argument("--seconds", type=int, help="for each fit; by default 3, but 30 for physics and 10 for million")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=REGRESSION_TABLES + CLASSIFICATION_TABLES)
    parser.add_argument("--part", choices=("test", "tuning"), default="test", help="of physics_formulas.toml")
    options = parser.parse_args()
    if options.data is None and options.what not in ("physics", "million"):
        parser.error(f"{options.what} needs the folder of the tables")
    options.seconds = options.seconds or {"physics": 30, "million": 10}.get(options.what, 3)
    warnings.simplefilter("ignore")
    if options.what != "million":
        SymbolicRegressor(generations=2).fit(np.arange(20.0).reshape(-1, 1), np.arange(20.0))
    parts[options.what](options)


if __name__ == "__main__":
    main()
