"""Repairs."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair, Repair

from pymoo_mogp.core.batch import Batch, keeps_methods


class GreedyRepair(Repair):
    """The repair that the problem offers as `problem.repair(X)`, written back to the individuals.

    For a `Knapsack` that is Zitzler and Thiele's greedy repair.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(self, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        if not callable(getattr(problem, "repair", None)):
            raise TypeError(f"GreedyRepair needs a problem with a method repair(X), and {problem.name()} has none")
        return problem.repair(X)


def offers_repair(problem: Problem) -> bool:
    """Whether `problem.repair(X)` is meant for our algorithms. A method of that name alone may be anything."""
    return bool(getattr(problem, "offers_repair", False))


def repaired(repair: Any, problem: Problem, batch: Batch, algorithm: Any, random_state: np.random.Generator) -> Batch:
    if repair is None or type(repair) is NoRepair or not len(batch):
        return batch
    if "individual" in batch or not keeps_methods(repair, Repair, "do", "__call__") or repair.vtype or repair.repair:
        return Batch.of(repair(problem, batch.population(), algorithm=algorithm, random_state=random_state))
    batch["X"] = np.asarray(repair._do(problem, batch["X"], algorithm=algorithm, random_state=random_state))
    return batch
