"""Which individuals keep a problem's limits on the size and the depth of trees."""

from typing import Any

import numpy as np

from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.core.protocols import max_depth_of, max_size_of, primitive_sets
from pymoo_mogp.trees.defined import steps_of
from pymoo_mogp.trees.nodes import MAX_TREE_SIZE, tree_starts
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import pack
from pymoo_mogp.trees.walking import depths_of


def shallow_enough(trees: Any, primitives: Primitives, max_depth: int | None) -> np.ndarray:
    """For each tree, whether it is within `max_depth`, and its calls within the limit on what a tree may run."""
    fits = np.ones(len(trees), bool)
    if max_depth is not None or primitives.defined:
        forest = pack(trees, primitives)
        if max_depth is not None:
            depths = np.maximum.reduceat(depths_of(forest["length"]), tree_starts(forest)[:-1])
            fits &= depths - bool(primitives.defined) <= max_depth
        if primitives.defined:
            fits &= steps_of(forest, primitives.symbols) <= MAX_TREE_SIZE
    return fits


def within_limits(problem: Any, X: np.ndarray, knows_sizes: bool = False) -> np.ndarray:
    """For each individual, whose trees lie along the last axis. With `knows_sizes`, each tree alone is small enough."""
    rows, max_depth = X.reshape(-1, X.shape[-1]), max_depth_of(problem)
    fits = np.ones(len(rows), bool)
    if len(rows) and (X.shape[-1] > 1 or not knows_sizes):
        fits = sizes_of(rows) <= max_size_of(problem)
    for trees, primitives in zip(rows.T, primitive_sets(problem), strict=True):
        fits &= shallow_enough(trees, primitives, max_depth)
    return fits.reshape(X.shape[:-1])
