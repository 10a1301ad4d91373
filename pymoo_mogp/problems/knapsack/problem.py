"""The many-objective 0/1 knapsack."""

from __future__ import annotations

import copy
from os import PathLike
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._arrays import as_words
from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.problems.knapsack import directed_packing, packing
from pymoo_mogp.problems.knapsack.files import MAX_ITEMS, MAX_OBJECTIVES, check_table_size, read_knapsack


class Knapsack(Problem):
    """The multi-objective knapsack: the most profit in each of m objectives, within each of k capacities.

    `F` is minus the profits, and `G` is weight minus capacity. An instance has up to a million items, 1,000 objectives,
    and 20 million profits and weights in all.

    Parameters
    ----------
    profits : array of shape (m, items)
    weights : array of shape (k, items)
    capacities : array of shape (k,)

    References
    ----------
    E. Zitzler and L. Thiele, "Multiobjective evolutionary algorithms: a comparative case study and the strength Pareto
    approach", IEEE Transactions on Evolutionary Computation 3(4), 1999.

    Examples
    --------
    >>> Knapsack([[3, 1], [1, 3]], [[2, 2]], [2]).evaluate(np.array([True, False]))
    (array([-3., -1.]), array([0.]))
    """

    offers_repair = True

    def __init__(self, profits: Any, weights: Any, capacities: Any) -> None:
        self.profits = _checked("profits", profits, "(objectives, items)", 2, signed=True)
        self.weights = _checked("weights", weights, "(knapsacks, items)", 2)
        self.capacities = _checked("capacities", capacities, "(knapsacks,)", 1)
        (n_obj, n_items), n_knapsacks = self.profits.shape, len(self.weights)
        if self.weights.shape[1] != n_items:
            raise ValueError(f"the shapes differ: profits has {n_items} items and weights has {self.weights.shape[1]}")
        if len(self.capacities) != n_knapsacks:
            raise ValueError(
                f"the shapes differ: {n_knapsacks} row(s) of weights but {len(self.capacities)} capacities"
            )
        check_table_size(n_items, n_obj, n_knapsacks)
        super().__init__(n_var=n_items, n_obj=n_obj, n_ieq_constr=n_knapsacks, xl=0, xu=1, vtype=bool)
        self.profits.flags.writeable = self.weights.flags.writeable = False  # The kernels work on copies.
        self._exact_front: np.ndarray | None = None
        self._item_tables: tuple[np.ndarray, np.ndarray] | None = None
        self._item_weights = packing.by_item(self.weights)
        self._item_values = packing.by_item(np.vstack([self.profits, self.weights]))
        self._drop_order = np.argsort(self._best_ratios(), kind="stable")

    @classmethod
    def random(cls, n_items: int = 1000, n_obj: int = 10, seed: int = 1, style: str = "ohki") -> Knapsack:
        """An instance with one knapsack for each objective.

        "ohki": profits and weights uniform in (0, 1), and capacities in (0, 100).
        "zitzler-thiele": whole numbers from 10 to 100, and each capacity is half of the total weight.
        """
        shape = whole_number("n_obj", n_obj, 1, MAX_OBJECTIVES), whole_number("n_items", n_items, 1, MAX_ITEMS)
        check_table_size(n_items, n_obj, n_obj)
        generator = np.random.default_rng(whole_number("seed", seed, 0))
        if one_of("style", style, ("ohki", "zitzler-thiele")) == "ohki":
            return cls(generator.random(shape), generator.random(shape), 100 * generator.random(n_obj))
        profits, weights = generator.integers(10, 101, (2, *shape))
        return cls(profits, weights, weights.sum(axis=1) / 2)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Knapsack:
        """Read a file in Zitzler and Thiele's format or the mobkp format. The latter also gives `pareto_front()`."""
        profits, weights, capacities, front = read_knapsack(path)
        problem = cls(profits, weights, capacities)
        problem._exact_front = None if front is None else -front
        return problem

    def without_constraints(self) -> Knapsack:
        """The same instance with no `G`, for MOEA/D. An overweight choice scores what it scores after the repair."""
        problem = copy.copy(self)
        problem.n_ieq_constr = 0
        return problem

    def repair(self, X: np.ndarray) -> np.ndarray:
        """A copy of `X` that fits: items are dropped in rising order of their best ratio of profit to weight."""
        words = as_words(self._bits(X)).copy()
        packing.drop_until_it_fits(words, self._item_weights, self.capacities, self._drop_order)
        return np.ascontiguousarray(words.view(bool)[:, : self.n_var])

    def repair_towards(self, X: np.ndarray, directions: np.ndarray, depths: np.ndarray | float = 0.0) -> np.ndarray:
        """A copy of `X` that fits and is full, by each row's own weighting of the objectives.

        Items rank by weighted profit per priced weight. A row drops its worst until it fits, and at least the share
        `depths` of its items. Then it takes the best that fit.
        """
        words = as_words(self._bits(X)).copy()
        directions = _checked("directions", directions, "(individuals, objectives)", 2)
        if directions.shape != (len(words), self.n_obj):
            raise ValueError(f"directions must have the shape {(len(words), self.n_obj)}, not {directions.shape}")
        depths = np.asarray(depths, float)
        if depths.shape not in ((), (len(words),)) or not ((depths >= 0) & (depths <= 1)).all():
            raise ValueError("depths must be a share in [0, 1], or one for each row of X")
        depths = np.full(len(words), depths)
        if self._item_tables is None:
            self._item_tables = directed_packing.item_tables(self.profits, self.weights, self.capacities)
        directions = (directions / np.maximum(directions.max(axis=1, keepdims=True), 1e-300)).astype(np.float32)
        directed_packing.drop_and_fill(
            words, directions, depths, *self._item_tables, self._item_weights, self.capacities
        )
        # Running sums drift, so the last word goes to the repair that sums as the evaluation does.
        return self.repair(words.view(bool)[:, : self.n_var])

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        bits = self._bits(X) if self.n_ieq_constr else self.repair(X)
        totals = packing.totals(as_words(bits), self._item_values)
        out["F"] = -totals[:, : self.n_obj]
        if self.n_ieq_constr:
            out["G"] = totals[:, self.n_obj : self.n_obj + self.n_ieq_constr] - self.capacities

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> np.ndarray | None:
        return self._exact_front

    def _bits(self, X: np.ndarray) -> np.ndarray:
        X = np.asarray(X)
        if (self.n_obj, self.n_var) != self.profits.shape or np.shape(self.capacities) != self.weights.shape[:1]:
            raise ValueError("a knapsack's n_var, n_obj and number of capacities cannot be changed; make a new one")
        if X.ndim != 2 or X.shape[1] != self.n_var:
            raise ValueError(f"X must have the shape (individuals, {self.n_var}), not {X.shape}")
        if X.dtype != bool and not ((X == 0) | (X == 1)).all():
            raise ValueError("X must hold only 0 and 1; a stock algorithm needs a binary sampling and operators")
        return X.astype(bool, copy=False)

    def _best_ratios(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            # Objective j is paired with knapsack j where there is one for each. Else weight is the share of all.
            paired = self.profits.shape == self.weights.shape or len(self.weights) == 1
            weights = self.weights if paired else np.nansum(self.weights / self.capacities[:, None], axis=0)
            return np.nan_to_num(self.profits / weights, nan=0.0).max(axis=0)


def _checked(name: str, values: Any, shape: str, ndim: int, signed: bool = False) -> np.ndarray:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers in the shape {shape}: {error}") from None
    if array.ndim != ndim or not array.size:
        raise ValueError(f"{name} must have the shape {shape} and not be empty, but its shape is {array.shape}")
    bad = ~np.isfinite(array) if signed else ~np.isfinite(array) | (array < 0)
    if bad.any():
        where = np.argwhere(bad)[0].tolist()
        rule = "finite" if signed else "finite and not negative"
        raise ValueError(f"{name} must be {rule}, but {name}{where} is {array[tuple(where)]}")
    with np.errstate(over="ignore"):
        if ndim == 2 and not np.isfinite(np.abs(array).sum(axis=1)).all():
            raise ValueError(f"{name} must be small enough for their sum to be finite")
    return array
