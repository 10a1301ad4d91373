"""The default `SymbolicRegressor` on real tables, beside ridge regression, gradient boosting and pyoperon.

    python benchmarks/real_tables.py PMLB            # PMLB holds tables as NAME.tsv.gz, with the column `target`
    python benchmarks/real_tables.py PMLB --ablation

Run it with OMP_NUM_THREADS=1. It prints the tables of docs/benchmarks/regression.md.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Memory
from regression_ablations import ABLATIONS
from sklearn.datasets import load_diabetes
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split
from table_rivals import Outcome, boosting, operon, ridge

from pymoo_mogp.sklearn import SymbolicRegressor

RIVALS = {"ridge": ridge, "boosting": boosting, "pyoperon": partial(operon, 30)}


def tables(folder: Path) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    found = {}
    for path in sorted(folder.glob("*.tsv.gz")):
        frame = pd.read_csv(path, sep="\t").astype(float)
        found[path.name.removesuffix(".tsv.gz")] = frame.drop(columns="target").to_numpy(), frame["target"].to_numpy()
    return found | {"diabetes": load_diabetes(return_X_y=True)}


def scored(fit: Callable[..., Outcome], X: np.ndarray, y: np.ndarray, seconds: int, seed: int) -> dict[str, tuple]:
    """The test R² and the size of each of a method's picks."""
    X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=seed)
    scores = {}
    for variant, (predict, size) in fit(X_train, y_train, seconds, seed).items():
        predicted = predict(X_test)
        scores[variant] = r2_score(y_test, predicted) if np.isfinite(predicted).all() else -np.inf, size
    return scores


def rival_scored(name: str, X: np.ndarray, y: np.ndarray, seconds: int, seed: int) -> dict[str, tuple]:
    return scored(RIVALS[name], X, y, seconds, seed)


def ours(generations: int | None, X: np.ndarray, y: np.ndarray, seconds: int, seed: int) -> Outcome:
    estimator = SymbolicRegressor(generations=generations, random_state=seed).fit(X, y)
    return {"": (estimator.predict, estimator.model_.trees[0].size)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", metavar="TABLE")
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--generations", type=int, help="ours; by default the estimator's own")
    parser.add_argument("--seconds", type=int, default=1, help="pyoperon's; about what our default takes")
    parser.add_argument(
        "--ablation", nargs="*", choices=ABLATIONS, help="leave out each of these parts; by default all"
    )
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the rivals' results")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rival, records = Memory(options.cache, verbose=0).cache(rival_scored), []
    parts = ["nothing"] if options.ablation is None else options.ablation or list(ABLATIONS)
    for table, (X, y) in tables(options.folder).items():
        for seed in range(options.splits) if table in (options.only or [table]) else ():
            for name in RIVALS:
                scores = rival(name, X, y, options.seconds, seed)
                records += [(table, seed, name + variant, *score) for variant, score in scores.items()]
            for part in parts:
                with ABLATIONS[part]():
                    score = scored(partial(ours, options.generations), X, y, options.seconds, seed)[""]
                records.append((table, seed, "ours" if part == "nothing" else f"ours without {part}", *score))
    report(pd.DataFrame(records, columns=["table", "seed", "method", "score", "size"]))


def report(runs: pd.DataFrame) -> None:
    scores = runs.pivot(index=["table", "seed"], columns="method", values="score")
    medians = scores.groupby("table").median()
    summary = {
        "mean": medians.mean(),
        "mean size": runs.groupby(["method", "table"])["size"].median().groupby("method").mean(),
        "tables over 0.03 below ridge": medians.lt(medians["ridge"] - 0.03, axis=0).sum(),
        "worst split, less ridge": scores.sub(scores["ridge"], axis=0).min(),
    }
    print(f"| median test R² | {' | '.join(medians)} |\n|---{'|--:' * medians.shape[1]}|")
    for name, row in [*medians.iterrows(), *summary.items()]:
        print(f"| {name} | {' | '.join(f'{row[method]:.3f}' for method in medians)} |")


if __name__ == "__main__":
    main()
