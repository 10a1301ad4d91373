"""A formula with all its constants set free, which is what their errors and its intervals are of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.fitting.intervals import Rival
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.scaling import can_scale
from pymoo_mogp.fitting.target import SmoothTarget, square_weights
from pymoo_mogp.fitting.uncertainty import covariance_root, jacobian_of, polished
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.nodes import FOREIGN
from pymoo_mogp.trees.rewriting.tokens import Tokens, tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree, reals_of, tunable_nodes, with_values
from pymoo_mogp.trees.walking import children_of

_STEPS, _TOLERANCE = 30, 1e-8
# Known errors are taken to be too small if chance would leave residuals so large less often than this.
_LEAST_CHANCE = 0.01
# The slopes of a user's own function are finite differences, and so less exact.
_LEAST_NOVELTY, _LEAST_NOVELTY_OF_OWN = 1e-11, 1e-5
_FACTOR_PASSES_THROUGH = "*", "/", "neg", "square", "sqrt"
REWEIGHINGS = 3


class Errors(NamedTuple):
    """`n_spare` is None where the noise is known. `excess` is the factor by which known variances were too small."""

    root: np.ndarray
    n_spare: float | None
    excess: float

    @property
    def covariance(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.root @ self.root.T


class Estimate(NamedTuple):
    """`tree` has the constants of the formula, which `is_own` marks, and its unwritten factors and phases."""

    tree: Tree
    is_own: np.ndarray
    errors: Errors


@np.errstate(all="ignore")
def errors_of(evidence: Evidence, tree: Tree, is_free: np.ndarray, target: SmoothTarget) -> Errors:
    counts, n_spare = evidence.counts, float(evidence.counts.sum() - is_free.sum())
    variances, excess = known_noise(evidence, evidence.outputs(tree), n_spare) if evidence.noise else (None, 1.0)
    root = (
        covariance_root(target, counts, tree, is_free, variances, evidence.emphasis)
        if is_free.any()
        else np.empty((0, 0))
    )
    return Errors(root * np.sqrt(excess), None if evidence.noise and excess == 1 else n_spare, float(excess))


@np.errstate(all="ignore")
def known_noise(evidence: Evidence, outputs: np.ndarray, n_spare: float) -> tuple[np.ndarray | None, float]:
    """The known variances, and the factor by which the residuals show them to be too small."""
    variances = evidence.variances(outputs)
    chi_squared = evidence.counts @ ((outputs - evidence.target.y) ** 2 / variances)
    return variances, chi_squared / n_spare if n_spare > 0 and chdtrc(n_spare, chi_squared) < _LEAST_CHANCE else 1.0


def estimate_of(evidence: Evidence, tree: Tree, phases: bool = True) -> Estimate:
    """A round constant stays fixed only if others can stand in for it, as for the 1 in `a*x/(b*x + 1)`."""
    slots = list(slots_of(tree, phases)) if can_scale(tree.primitives) and not tree.primitives.is_typed else []
    wide, is_own = with_slots(tree, slots)
    is_free = _independent(evidence, wide, is_own)
    if not is_free[~is_own].all():
        wide, is_kept = with_slots(tree, [slot for slot, free in zip(slots, is_free[~is_own], strict=True) if free])
        is_free, is_own = is_free[is_free | is_own], is_kept
    wide, target = unbiased(evidence, refitted(evidence.target, wide, is_free), is_free)
    wide = polished(target, wide, is_free)
    errors, whole = errors_of(evidence, wide, is_free, target), np.zeros((len(is_free), is_free.sum()))
    whole[is_free] = errors.root
    return Estimate(wide, is_own, errors._replace(root=whole))


def unbiased(evidence: Evidence, tree: Tree, is_free: np.ndarray) -> tuple[Tree, SmoothTarget]:
    target = evidence.target
    for _ in range(REWEIGHINGS):
        if (weights := unbiased_weights(evidence, evidence.outputs(tree))) is None:
            break
        tree = refitted(target := target._replace(weights=weights), tree, is_free)
    return tree, target


def unbiased_weights(evidence: Evidence, outputs: np.ndarray) -> np.ndarray | None:
    """A weight that follows a row's own `y` biases a fit by twice the noise's variance, so these follow the fit."""
    # The weight of a logarithm is y**2 / sigma**2, and that of any other value 1 / sigma**2.
    factors = (evidence.ratios(outputs) if evidence.target.loss.name == "log" else 1.0) / evidence.corrections(outputs)
    return None if (factors == 1).all() else evidence.target.weights * factors**2


def refitted(target: SmoothTarget, tree: Tree, is_free: np.ndarray) -> Tree:
    is_fixed = np.ones(tree.size, bool)
    is_fixed[tunable_nodes(tree)[is_free]] = False
    return fit_constants(target, _STEPS, _TOLERANCE, np.array([(tree, False)], object), is_fixed)["trees"][0]


def noise_of(evidence: Evidence) -> str:
    return name if (name := evidence.target.loss.name) in ("relative", "log", "poisson") else "even"


@np.errstate(all="ignore")
def rival_of(task: Task, estimate: Estimate, weight: float) -> Rival | None:
    """In the table's own units. There is none if the rows are too few to tell its errors."""
    root, n_spare, _ = estimate.errors
    if not np.isfinite(estimate.errors.covariance).all() or (n_spare is not None and n_spare <= 0):
        return None
    tree = task.rules.conversion.lifted(estimate.tree)
    whole = np.zeros((len(reals_of(tree)), root.shape[1]))
    whole[places_when_lifted(task, estimate.tree)] = root
    scatter, outputs = None, task.evidence.outputs(estimate.tree)
    if task.given.factors is None:
        scatter = scatter_of(task.problem, task.evidence, outputs, n_spare, estimate.errors.excess)
    return Rival(tree, weight, whole, scatter, n_spare) if np.isfinite(scatter or 0) else None


def places_when_lifted(task: Task, tree: Tree) -> np.ndarray:
    """Which constants of the lifted tree are its own, and not conversions of units."""
    return np.isnan(
        reals_of(task.rules.conversion.lifted(with_values(tree, dict.fromkeys(tunable_nodes(tree), np.nan))))
    )


def scatter_of(
    problem: Regression, evidence: Evidence, outputs: np.ndarray, n_spare: float | None, excess: float
) -> float:
    """Of a row like those of the table."""
    counts, noise = evidence.counts, noise_of(evidence)
    predicted = outputs * (1.0 if problem.factors is None else problem.factors)
    scale = {"even": 1.0, "poisson": np.sqrt(predicted.clip(1e-12))}.get(noise, np.abs(predicted))
    if evidence.noise:
        known = np.ones(len(counts)) if problem.sigma is None else problem.sigma / scale
        return float(np.sqrt(excess * np.average(known**2, weights=counts)))
    residuals = np.log(problem.y / predicted) if noise == "log" else (problem.y - predicted) / scale
    size = np.sqrt(np.average(residuals**2, weights=counts))
    if evidence.target.loss.name not in (*SQUARES, "poisson"):  # Outliers would swell a mean square.
        size = np.quantile(np.abs(residuals), 0.95, weights=counts, method="inverted_cdf") / ndtri(0.975)
    return float(size * np.sqrt(counts.sum() / (n_spare or np.nan)))


def slots_of(tree: Tree, phases: bool) -> Iterator[tuple[int, str]]:
    """The nodes before which an operation with a constant may stand unwritten, from left to right.

    A factor of 1 may on the whole, on each term of a sum, and on a function's argument. A wave may have a phase of 0:
    far from the origin, its frequency would otherwise stand in for that, and seem to be known far too well.
    """
    tokens, lengths, places = tokens_of(tree), tree.nodes["length"].tolist(), {0}
    for node, token in enumerate(tokens):
        if token not in _FACTOR_PASSES_THROUGH:
            places.update(children_of(lengths, node))
        if phases and node and tokens[node - 1] in ("sin", "cos"):
            yield node, "+"
        if node in places and token not in ("+", "-") and not isinstance(token, float):
            yield node, "*"


def with_slots(tree: Tree, slots: list[tuple[int, str]]) -> tuple[Tree, np.ndarray]:
    if not slots:
        return tree, np.ones(len(reals_of(tree)), bool)
    parts: list[Tokens] = [(token,) for token in tokens_of(tree)]
    for node, operation in reversed(slots):
        parts[node] = (operation, np.nan, *parts[node])
    marked = tree_from([token for part in parts for token in part], tree.primitives)
    is_own, neutral = ~np.isnan(reals_of(marked)), [float(operation == "*") for _, operation in slots]
    return with_values(marked, dict(zip(tunable_nodes(marked)[~is_own], neutral, strict=True))), is_own


@np.errstate(all="ignore")
def _independent(evidence: Evidence, tree: Tree, is_own: np.ndarray) -> np.ndarray:
    """The fitted constants, and then each other one that changes the outputs in a new way."""
    rows = jacobian_of(tree, evidence.target.cases) * np.sqrt(square_weights(evidence.target))
    rows = np.nan_to_num(rows / np.abs(rows).max(axis=1, keepdims=True))
    is_free = ~are_round(reals_of(tree))
    if is_free.all():
        return is_free
    # Only the angles between the rows matter, and these few columns keep them.
    rows = np.transpose(np.linalg.qr(rows.T, mode="r"))
    return novel(rows, is_free, is_own, least_novelty(tree) * np.sqrt(evidence.target.cases.n_rows))


def least_novelty(tree: Tree) -> float:
    has_own = FOREIGN in tree.primitives.symbols["opcode"][tree.nodes["symbol"]]
    return _LEAST_NOVELTY_OF_OWN if has_own else _LEAST_NOVELTY


def novel(rows: np.ndarray, is_free: np.ndarray, is_own: np.ndarray, least: float) -> np.ndarray:
    """`rows` has the slopes by each constant."""
    rows, is_free = rows.copy(), is_free.copy()
    for place in np.lexsort([~is_own, ~is_free]):
        if (novelty := np.linalg.norm(rows[place])) > least:
            is_free[place], direction = True, rows[place] / novelty
            rows -= np.outer(rows @ direction, direction)
    return is_free
