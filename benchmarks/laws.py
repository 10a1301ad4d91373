"""How many physical laws `SymbolicRegressor` recovers from noisy rows, with and without units.

    python benchmarks/laws.py LAWS.json              # the Feynman laws, with ranges and units
    python benchmarks/laws.py LAWS.json --ablation

Run it with OMP_NUM_THREADS=1. Time is CPU time. It prints the tables of docs/benchmarks/regression.md.
"""

import argparse
import json
import time
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import sympy
from regression_ablations import ABLATIONS

from pymoo_mogp.sklearn import SymbolicRegressor

N_ROWS, MAX_SIZE, TOLERANCE = 2000, 40, 1e-9


def rows_of(law: dict[str, Any], random_state: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    symbols = {variable["name"]: sympy.Symbol(variable["name"]) for variable in law["variables"]}
    formula = sympy.sympify(law["formula"], {"arcsin": sympy.asin, "arccos": sympy.acos, "ln": sympy.log} | symbols)
    low, high = ([variable[end] for variable in law["variables"]] for end in ("low", "high"))
    X = random_state.uniform(low, high, (N_ROWS, len(symbols)))
    return X, sympy.lambdify(list(symbols.values()), formula)(*X.T)


def is_recovered(predicted: np.ndarray, y: np.ndarray) -> bool:
    """Whether the two differ by a constant factor or a constant offset."""
    limit = TOLERANCE * np.sqrt(np.mean(y**2))
    with np.errstate(all="ignore"):
        factor = (predicted @ y) / (predicted @ predicted)
        return bool(np.abs(factor * predicted - y).max() < limit or np.ptp(predicted - y) < limit)


def attempt(law: dict[str, Any], noise: float, with_units: bool, seconds: float, seed: int) -> tuple[bool, float, Any]:
    """The columns are shuffled and have no names."""
    random_state = np.random.default_rng([seed, *law["name"].encode()])
    (X, y), (X_fresh, y_fresh) = rows_of(law, random_state), rows_of(law, random_state)
    order, y = random_state.permutation(X.shape[1]), y + random_state.normal(0, noise * np.sqrt(np.mean(y**2)), len(y))
    units = {"X_units": [law["variables"][column]["unit"] for column in order], "y_units": law["unit"]}
    estimator, started = SymbolicRegressor(max_size=MAX_SIZE, max_time=seconds, random_state=seed), time.process_time()
    with mock.patch("time.monotonic", time.process_time):
        estimator.fit(X[:, order], y, **units if with_units else {})
    return is_recovered(estimator.predict(X_fresh[:, order]), y_fresh), time.process_time() - started, estimator.model_


def recovered(laws: list[dict[str, Any]], noise: float, with_units: bool, options: argparse.Namespace) -> np.ndarray:
    found = []
    for law in laws:
        is_found, seconds, model = attempt(law, noise, with_units, options.seconds, options.seed)
        found.append(is_found)
        if options.verbose:
            print(f"  {law['name']:10} {'recovered' if is_found else 'missed':9} {seconds:.1f} s  {model}", flush=True)
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("laws", type=Path)
    parser.add_argument("--half", choices=("tuning", "unseen"), help="the laws at even or at odd places of the file")
    parser.add_argument("--every", type=int, default=1, help="take only every so many of them")
    parser.add_argument("--noise", type=float, nargs="+", default=[0.0, 0.01, 0.1])
    parser.add_argument("--units", choices=("without", "with"), nargs="+", default=["without", "with"])
    parser.add_argument(
        "--ablation", nargs="*", choices=ABLATIONS, help="leave out each of these parts; by default all"
    )
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--seed", type=int, default=100)
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    laws = json.loads(options.laws.read_text(encoding="utf-8"))
    laws = (laws if options.half is None else laws[options.half == "unseen" :: 2])[:: options.every]
    warnings.simplefilter("ignore")
    attempt(laws[0], 0.01, True, 0.5, 0)  # Loads the kernels and pint.
    print("| left out | noise | units | recovered | at even places | at odd places |\n|---|---|---|--:|--:|--:|")
    for name in ["nothing"] if options.ablation is None else options.ablation or ABLATIONS:
        for noise in options.noise:
            for units in options.units:
                with ABLATIONS[name]():
                    found = recovered(laws, noise, units == "with", options)
                counts = " | ".join(f"{part.sum()} of {len(part)}" for part in (found, found[::2], found[1::2]))
                print(f"| {name} | {noise:.0%} | {units} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
