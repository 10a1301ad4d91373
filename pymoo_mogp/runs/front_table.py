"""A front as a table for people: maximised values, and the formula or the chosen items."""

from typing import Any

import numpy as np
from pymoo.core.result import Result

from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.problems.knapsack.problem import Knapsack
from pymoo_mogp.problems.trees.spiral import Spiral


def objective_names(problem: Any) -> list[str]:
    if variable_kind(problem) != "tree":
        return [f"profit_{number + 1}" for number in range(problem.n_obj)]
    return [*(["h1"] if problem.n_obj == 2 else [f"h1_{number}" for number in range(1, problem.n_obj)]), "h2"]


def best_first(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """The front's `X` and its maximised values, in falling order of the first objective, then of the second."""
    X, F = result.opt.get("X", "F")
    order = np.lexsort(F.T[::-1])
    return X[order], 0.0 - F[order]


def front_table(result: Result) -> dict[str, list[Any]]:
    problem, (X, values) = result.problem, best_first(result)
    table = dict(zip(objective_names(problem), map(as_cells, values.T), strict=True))
    if isinstance(problem, Knapsack):
        chosen = [np.flatnonzero(row) + 1 for row in (X if problem.n_ieq_constr else problem.repair(X))]
        return table | {"n_items": [*map(len, chosen)], "items": [" ".join(map(str, items)) for items in chosen]}
    trees = trees_of(X)
    if isinstance(problem, Spiral):
        table |= {"hits": [*map(problem.hits, trees)], "midpoint_hits": [*map(problem.midpoint_hits, trees)]}
    return table | {"size": [tree.size for tree in trees], "formula": [*map(str, trees)]}


def as_cells(numbers: np.ndarray) -> list[Any]:
    """Whole numbers lose their point, and NaN is an empty cell."""
    return [
        None if np.isnan(number) else int(number) if number.is_integer() and abs(number) < 2**53 else number
        for number in numbers.tolist()
    ]
