"""The small changes that may make a formula plainer."""

import numpy as np

from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.trees.analysis.round_numbers import ROUND_COSTS, ROUND_NUMBERS
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.nodes import spliced
from pymoo_mogp.trees.rewriting.simplification import simplified
from pymoo_mogp.trees.tree import Tree, pack, unpack
from pymoo_mogp.trees.walking import children_of

# A constant is never moved by more standard errors than this.
_MOST_ERRORS = 3.3
# The right value may raise a biased loss by many nats, but hardly by this factor.
_MOST_LOSS = 1.1
# In nats. A small table tells a constant so roughly that many lie near a round number.
CAUTION_ON_FEW_ROWS = 2.0
# There are many costly round numbers, so together they would otherwise be near almost any constant.
_CAUTION = 1.6
# The cuts that are tried grow with the square of the size.
_MOST_NODES_FOR_CUTS = 60


@np.errstate(all="ignore")
def snaps_of(
    places: np.ndarray, values: np.ndarray, variances: np.ndarray, is_measured: np.ndarray, doubt: float
) -> list[dict[int, float]]:
    """New values by place, the likeliest first: a constant becomes a round number, or 0, or equal to another."""
    errors = np.sqrt(np.diag(variances))
    distances = np.abs(ROUND_NUMBERS - values[:, None]) / errors[:, None]
    prices = _CAUTION * ROUND_COSTS + distances**2 / 2
    # Some round number is near any vague constant. It counts only if being so near would be a coincidence.
    is_telling = prices + doubt < np.log(np.abs(values) / errors)[:, None] + 0.7
    is_telling &= (distances < _MOST_ERRORS) & (ROUND_NUMBERS != 0) & ~is_measured[:, None]
    prices = np.where(is_telling, prices, np.inf)
    nearest = ROUND_NUMBERS[prices.argmin(axis=1)]
    moves = [(price, {at: to}) for price, at, to in zip(prices.min(axis=1), places, nearest, strict=True)]
    moves += [
        ((value / error) ** 2 / 2 - 1, {at: 0.0}) for at, value, error in zip(places, values, errors, strict=True)
    ]
    for one, other in zip(*np.triu_indices(len(values), 1), strict=True):
        sign = np.sign(values[one] * values[other])
        gap = values[one] - sign * values[other]
        variance = variances[one, one] + variances[other, other] - 2 * sign * variances[one, other]
        if gap**2 < _MOST_ERRORS**2 * variance < (0.15 * values[one]) ** 2:
            mean = values[one] - gap / 2
            moves.append((gap**2 / variance / 2 + 1, {places[one]: mean, places[other]: sign * mean}))
    return [move for _, move in sorted((move for move in moves if move[0] < 12), key=lambda move: move[0])]


@np.errstate(all="ignore")
def cuts_of(tree: Tree, cases: Cases) -> list[Tree]:
    """A function gives way to one of its arguments, or a subtree to its mean."""
    primitives, nodes = tree.primitives, pack([tree], tree.primitives)
    if not 1 < tree.size <= _MOST_NODES_FOR_CUTS or primitives.is_typed or primitives.constants is None:
        return []
    lengths = nodes["length"].tolist()
    parts = [nodes[node : node + length] for node, length in enumerate(lengths)]
    means = evaluate_forest(np.concatenate(parts), len(parts), primitives, cases).mean(axis=1)
    cuts = []
    for node, mean in enumerate(means.tolist()):
        cuts += [spliced(nodes, node, parts[child]) for child in children_of(lengths, node)]
        if np.isfinite(mean) and nodes["symbol"][node] != len(primitives.symbols) - 1:
            cuts.append(spliced(nodes, node, np.array([(len(primitives.symbols) - 1, 1, mean)], nodes.dtype)))
    return list(unpack(simplified(np.concatenate(cuts), primitives), primitives)[:, 0])


def is_ruined(evidence: Evidence, before: float, after: float) -> bool:
    """Of the losses around a snap. Errors hold only near the fit, and a small move may ruin a steep formula."""
    return (
        np.diff(evidence.misfit(np.array([before, after]))).item() > _MOST_ERRORS**2 / 2 and after > _MOST_LOSS * before
    )
