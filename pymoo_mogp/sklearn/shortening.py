"""Cuts an exact formula down, so that `-1.0*(b - a + 1e-17)` is shown as `a - b`."""

from collections.abc import Iterator

import numpy as np

from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.fitting.losses import MSE
from pymoo_mogp.fitting.target import SmoothTarget, sample_of
from pymoo_mogp.problems.trees.regression import Regression, rounding_loss
from pymoo_mogp.trees.analysis.simplification import simplified
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.tree import Tree, pack, unpack

# The cuts that are tried grow with the square of the size.
_MOST_NODES = 40
_ROWS_FOR_TRYING = 128
_STEPS, _TOLERANCE = 8, 0.1


def shortened(problem: Regression, model: Tree) -> Tree:
    """Takes the largest cut that leaves `model` exact once its constants are fitted again, until there is none."""
    whole = problem.smooth_target._replace(loss=MSE, scaled=False)
    sample, primitives = sample_of(whole, _ROWS_FOR_TRYING, np.random.default_rng(0)), problem.primitives
    while 1 < model.size <= _MOST_NODES and not primitives.is_typed:
        cuts = np.concatenate([cut for nodes in _with_a_sign_changed(model) for cut in _cuts(nodes)])
        trees = dict.fromkeys(unpack(simplified(cuts, primitives), primitives)[:, 0])
        fitted = fit_constants(sample, _STEPS, _TOLERANCE, np.array([(tree, False) for tree in trees]))["trees"]
        promising = sorted(fitted[_are_exact(sample, fitted)], key=lambda tree: tree.size)
        shorter = next((tree for tree in promising if _are_exact(whole, [tree])[0]), None)
        if shorter is None:
            break
        model = shorter
    return _with_round_constants(model)


@np.errstate(all="ignore")
def _are_exact(target: SmoothTarget, trees: np.ndarray | list[Tree]) -> np.ndarray:
    primitives = trees[0].primitives
    errors = evaluate_forest(pack(trees, primitives), len(trees), primitives, target.cases) - target.y
    return errors**2 @ target.weights <= rounding_loss("mse", target.y, target.weights)


def _with_a_sign_changed(tree: Tree) -> Iterator[np.ndarray]:
    """The tree itself, and with each sum turned into either difference. A factor of -1 can then be cut."""
    nodes, names = tree.nodes, tree.primitives.functions
    yield nodes
    if "+" in names and "-" in names:
        for node in np.flatnonzero(np.isin(nodes["symbol"], [names.index("+"), names.index("-")])):
            second, end = node + 1 + nodes["length"][node + 1], node + nodes["length"][node]
            swapped = np.concatenate([nodes[: node + 1], nodes[second:end], nodes[node + 1 : second], nodes[end:]])
            for changed, name in ((nodes.copy(), "+"), (nodes.copy(), "-"), (swapped, "-")):
                changed["symbol"][node] = names.index(name)
                if changed.tobytes() != nodes.tobytes():
                    yield changed


def _cuts(nodes: np.ndarray) -> Iterator[np.ndarray]:
    """Each function, replaced by each of its arguments."""
    ends = np.arange(len(nodes)) + nodes["length"]
    for node, end in enumerate(ends):
        child = node + 1
        while child < end:
            cut = np.concatenate([nodes[:node], nodes[child : ends[child]], nodes[end:]])
            cut["length"][:node] -= (ends[:node] >= end) * (len(nodes) - len(cut))
            yield cut
            child = ends[child]


def _with_round_constants(tree: Tree) -> Tree:
    """In an exact formula, 1.9999999999999996 is 2."""
    nodes = tree.nodes.copy()
    rounded = np.array([float(f"{value:.8g}") for value in nodes["value"].tolist()])
    nodes["value"] = np.where(np.abs(rounded - nodes["value"]) <= 1e-12 * np.abs(rounded), rounded, nodes["value"])
    return Tree(tree.primitives, nodes.tobytes())
