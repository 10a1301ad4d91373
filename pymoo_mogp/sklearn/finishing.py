"""Turns a search's trees into the formulas that a user gets."""

import numpy as np

from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.sklearn.shortening import shortened
from pymoo_mogp.trees.analysis.simplification import simplified
from pymoo_mogp.trees.tree import Tree, pack, unpack

_STEPS, _TOLERANCE = 6, 1e-4


def refitted(problem: Regression, trees: list[Tree]) -> list[Tree]:
    """The trees with their constants fitted to `problem`. A tree stays as it is if that would give it a pole."""
    jobs = np.array([(tree, problem.linear_scaling) for tree in trees], object)
    fitted = fit_constants(problem.smooth_target, _STEPS, _TOLERANCE, jobs)["trees"]
    is_better = _losses(problem, list(fitted)) < _losses(problem, trees)
    return list(np.where(is_better, fitted, jobs[:, 0]))


def written_out(problem: Regression, tree: Tree, shorten: bool = False) -> Tree | None:
    """The tree with its scaling, and without constants that it does not need. None if it is not finite."""
    loss = _losses(problem, [tree])[0]
    if not np.isfinite(loss):
        return None
    primitives = problem.primitives
    model = unpack(simplified(pack([problem.model(tree)], primitives), primitives), primitives)[0, 0]
    return shortened(problem, model) if shorten and loss == 0 else model


def _losses(problem: Regression, trees: list[Tree]) -> np.ndarray:
    return problem.evaluate(np.array(trees, object).reshape(-1, 1))[:, :-1].sum(axis=1)
