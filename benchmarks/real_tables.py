"""The default `SymbolicRegressor` on real tables, beside ridge regression, gradient boosting and pyoperon.

    python benchmarks/real_tables.py PMLB            # PMLB holds tables as NAME.tsv.gz, with the column `target`
    python benchmarks/real_tables.py PMLB --ablation

Run it with OMP_NUM_THREADS=1. It prints the tables of docs/benchmarks/regression.md.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.metrics import r2_score
from sklearn.model_selection import train_test_split
from table_rivals import Outcome, boosting, operon, ridge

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
