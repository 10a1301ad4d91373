"""CMA-ES in its standard form (N. Hansen, "The CMA evolution strategy: a tutorial", 2016), with its state as data."""

import math
from typing import Any

import numpy as np

Strategy = dict[str, Any]


def new_strategy(mean: np.ndarray, spreads: np.ndarray) -> Strategy:
    n = len(mean)
    paths = {"step_path": np.zeros(n), "shape_path": np.zeros(n)}
    return {"mean": mean, "spreads": spreads, "step": 1.0, "shape": np.eye(n), "turns": 0, **paths}


def brood_size(strategy: Strategy) -> int:
    return 4 + int(3 * math.log(len(strategy["mean"])))


def ask(strategy: Strategy, random_state: np.random.Generator) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Points to evaluate, and the draws that `tell` needs back."""
    variances, axes = np.linalg.eigh(strategy["shape"])
    normal = random_state.normal(size=(brood_size(strategy), len(variances)))
    moves = normal @ (axes * np.sqrt(np.maximum(variances, 1e-20)) @ axes.T)
    return strategy["mean"] + strategy["step"] * moves * strategy["spreads"], (normal, moves)


def tell(strategy: Strategy, draws: tuple[np.ndarray, np.ndarray], best_first: np.ndarray) -> None:
    normal, moves = (each[best_first] for each in draws)
    count, n = moves.shape
    weights = math.log((count + 1) / 2) - np.log(np.arange(1, count + 1))
    good, bad = (
        np.maximum(weights, 0) / weights[weights > 0].sum(),
        np.minimum(weights, 0) / -weights[weights < 0].sum(),
    )
    mass = 1 / (good @ good)
    c_step, c_path = (mass + 2) / (n + mass + 5), (4 + mass / n) / (n + 4 + 2 * mass / n)
    c_one = 2 / ((n + 1.3) ** 2 + mass)
    c_many = min(1 - c_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    # The worst draws shrink the shape along their directions, by no more than keeps it positive definite.
    bad *= min(1 + c_one / c_many, 1 + 2 / (bad @ bad) / (mass + 2), (1 - c_one - c_many) / (n * c_many))

    strategy["turns"] += 1
    strategy["mean"] = strategy["mean"] + strategy["step"] * (good @ moves) * strategy["spreads"]
    path = (1 - c_step) * strategy["step_path"] + math.sqrt(c_step * (2 - c_step) * mass) * (good @ normal)
    length = float(np.linalg.norm(path)) / (math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2)))
    is_steady = length / math.sqrt(1 - (1 - c_step) ** (2 * strategy["turns"])) < 1.4 + 2 / (n + 1)
    trend = (1 - c_path) * strategy["shape_path"] + is_steady * math.sqrt(c_path * (2 - c_path) * mass) * (good @ moves)
    kept = 1 - c_one * (1 - (not is_steady) * c_path * (2 - c_path)) - c_many * (1 + bad.sum())
    pulls = good + bad * n / (normal**2).sum(axis=1)
    strategy["shape"] = kept * strategy["shape"] + c_one * np.outer(trend, trend) + c_many * (moves.T * pulls) @ moves
    damping = 1 + c_step + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1)
    strategy["step"] = min(1e30, strategy["step"] * math.exp(min(1.0, c_step / damping * (length - 1))))
    strategy["step_path"], strategy["shape_path"] = path, trend
