"""Fits the constants of trees."""

import numpy as np

from pymoo_mogp.fitting.levenberg_marquardt import fit_forest
from pymoo_mogp.fitting.scaling import scaled
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.tree import pack, unpack


def fit_constants(
    target: SmoothTarget, steps: int, tolerance: float, jobs: np.ndarray, is_fixed: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Each job is a tree, and whether its outputs go through a line. `is_fixed` marks the trees' nodes."""
    primitives, through_line = jobs[0, 0].primitives, jobs[:, 1].astype(bool)
    forest, cases = pack(jobs[:, 0], primitives), target.cases
    table = primitives.addresses(cases.dtype), cases.columns, target.y, target.weights, target.loss.code
    starts = tree_starts(forest)
    is_fixed = np.zeros(len(forest), bool) if is_fixed is None else is_fixed
    lines, passes, failed = fit_forest(
        forest, starts, primitives.symbols, *table, through_line, is_fixed, steps, tolerance
    )
    if failed != SUCCESS:
        raise primitives.failure_at(forest, failed)
    trees = unpack(forest, primitives)[:, 0]
    if not target.scaled:
        for row in np.flatnonzero(through_line & np.isfinite(lines).all(axis=1)):
            trees[row] = scaled(trees[row], *lines[row])
    return {"trees": trees, "passes": passes}
