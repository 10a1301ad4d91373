"""Warnings about a pick that its user should not take on trust."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtr

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.target import losses_of, sample_of, square_weights
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.regression.estimates import Estimate, refitted
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.regression.linear_models import linear_formulas
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.rewriting.text import short_text
from pymoo_mogp.trees.rewriting.tokens import Tokens, are_finite, tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree, outputs_of, reals_of, tunable_nodes

# Another formula is clearly better if it is ahead by so many nats, and has at most such a share of the pick's loss.
_CLEAR_LEAD, _FAR_BETTER, _BETTER = 10.0, 0.1, 0.8
_MOST_TERMS, _MOST_ROWS, _MOST_CELLS = 64, 2000, 200_000
_MOST_OFFSETS = 8
_LEAST_CHANCE = 1e-3
_FOLLOWS = (
    "sigma seems to be worked out from the measured values, which biases the fit and may mislead the pick; only the "
    'estimates are corrected. Work it out from the predictions and fit again, or use loss="poisson" for counts'
)
_IS_NO_SHARE = (
    'with loss="log", a sigma that is not a share of the measured values biases the fit; only the estimates are '
    'corrected. loss="mse" has no such bias'
)


def advise(task: Task, trees: list[Tree], picked: int, estimate: Estimate, strays: np.ndarray, displaced: Tree) -> None:
    """`strays` has the targets of the rows that the ranking set aside, and `displaced` led with them."""
    survey, messages = task.evidence.survey(trees), []
    fits, losses = task.evidence.misfit(survey.loss, survey.n_slots), survey.loss
    shares = np.where(survey.size <= survey.size[picked], _BETTER, _FAR_BETTER)
    is_better = (fits < fits[picked] - _CLEAR_LEAD) & (losses < shares * losses[picked])
    if len(strays):
        messages.append(
            f"another formula leads only by the row(s) whose target is {', '.join(f'{y:.6g}' for y in strays)}: "
            f"{short_text(task.rules.conversion.lifted(displaced), task.given.X, 4)}. The pick is ranked without "
            "them, but fitted to all rows. If they are wrong, drop them or use a robust loss; if they are right, "
            "take that formula from the front"
        )
    elif is_better.any():
        row = int(np.where(is_better, fits + task.evidence.prior(survey), np.inf).argmin())
        messages.append(
            f"a formula on the front fits far better than the pick, with a loss of {losses[row]:.3g} against "
            f"{losses[picked]:.3g}, but it is less plain or less safe: "
            + short_text(task.rules.conversion.lifted(trees[row]), task.given.X, 4)
        )
    if losses[picked] and (larger := _too_large(task, trees[picked], losses[picked])) is not None:
        messages.append(
            f"max_size={task.rules.max_size} holds the fit back: a formula of {larger.size} nodes has a loss of "
            f"{task.evidence.losses([larger])[0]:.3g}, against the pick's {losses[picked]:.3g}"
        )
    if losses[picked] > (1 + 1e-6) * task.evidence.null_loss + task.evidence.rounding and task.rules.units is not None:
        messages.append("the pick fits worse than a constant; check the units, or add constant_units")
    if _has_differences(task, trees[picked], losses[picked]):
        messages.append(
            "°C and °F are read as temperatures, but the pick fits far better if one is a difference of temperatures; "
            'if so, write "delta_degC" or "delta_degF"'
        )
    if survey.has_pole[picked]:
        messages.append(
            "the picked formula may be infinite or undefined somewhere within the columns' ranges; "
            "the data support it better than any that cannot be"
        )
    outputs, n_spare = task.evidence.outputs(estimate.tree), task.evidence.counts.sum() - len(estimate.is_own)
    messages += of_known_noise(task.evidence, task.given.sigma is not None, outputs, n_spare, estimate.errors.excess)
    messages += [] if task.given.sigma is None else _of_sigma(task, estimate)
    for message in messages:
        warnings.warn(message, stacklevel=3)


def of_known_noise(
    evidence: Evidence, has_sigma: bool, outputs: np.ndarray, n_spare: float, excess: float
) -> list[str]:
    if excess > 1:
        return [
            f"the rows scatter around the pick {np.sqrt(excess):.3g} times as much as "
            f"{'sigma says' if has_sigma else 'Poisson counts do'}, so errors and intervals are widened by that factor"
        ]
    if not has_sigma:
        return []
    with np.errstate(all="ignore"):
        chi_squared = evidence.counts @ ((outputs - evidence.target.y) ** 2 / evidence.variances(outputs))
    if not (chi_squared < _FAR_BETTER * n_spare and chdtr(n_spare, chi_squared) < _LEAST_CHANCE):
        return []
    return [
        f"the rows scatter around the pick only {np.sqrt(chi_squared / n_spare):.2g} times as much as sigma says, "
        "so errors and intervals may be far too wide; sigma is a standard deviation in the unit of the target"
    ]


def of_bias(evidence: Evidence) -> str:
    return _IS_NO_SHARE if evidence.target.loss.name == "log" else _FOLLOWS


@np.errstate(all="ignore")
def _of_sigma(task: Task, estimate: Estimate) -> Iterator[str]:
    evidence = task.evidence
    outputs = evidence.outputs(estimate.tree)
    follows, errors = (evidence.corrections(outputs) != 1).any(), np.sqrt(np.diag(estimate.errors.covariance))
    is_log = evidence.target.loss.name == "log"
    if (follows or is_log) and (is_free := errors > 0).any():
        biases = reals_of(refitted(evidence.target, estimate.tree, is_free)) - reals_of(estimate.tree)
        if (np.abs(biases) > errors).any():
            yield of_bias(evidence)


def _has_differences(task: Task, tree: Tree, loss: float) -> bool:
    """Tries the pick without the offset of each such unit, and of all."""
    (factors, offsets), target = task.rules.conversion, task.evidence.target
    singles = [offsets * (np.arange(len(offsets)) == place) for place in np.flatnonzero(offsets)[-_MOST_OFFSETS:]]
    for *shifts, shift in (factors * dropped for dropped in singles + [offsets] * (len(singles) > 1)):
        other = target._replace(cases=Cases(target.cases.X - shifts, len(shifts)), y=target.y - shift)
        refit = refitted(other, tree, np.ones(len(tunable_nodes(tree)), bool))
        if losses_of(other, outputs_of([refit], other.cases))[0].item() < _FAR_BETTER * loss:
            return True
    return False


@np.errstate(all="ignore")
def _too_large(task: Task, tree: Tree, loss: float) -> Tree | None:
    """A clearly better formula that breaks only `max_size`: a linear one, or the pick with linear terms added."""
    primitives, evidence = tree.primitives, task.evidence
    if not can_guide(primitives):
        return None
    n_rows = min(_MOST_ROWS, max(4 * _MOST_TERMS, _MOST_CELLS // len(primitives.variables)))
    target = sample_of(evidence.target, n_rows, np.random.default_rng(0))
    X, columns = target.cases.X, list[Tokens]((column,) for column in range(len(primitives.variables)))
    outputs = tree.evaluate(X)
    moves, weights = weights_near(target.loss.code, outputs, target.y, target.weights)
    weights = weights if target.loss.name == "logistic" else square_weights(target)
    sums = linear_formulas(X, outputs + moves, weights, columns, _MOST_TERMS)
    added = [("+", *tokens_of(tree), *tokens) for tokens in linear_formulas(X, moves, weights, columns, _MOST_TERMS)]
    # A few of each, from the longest down, are enough to tell.
    tried = [each[-1:0:-1][:: 1 + len(each) // 4] for each in (sums, added)]
    trees = [tree_from(tokens, primitives) for each in tried for tokens in each if are_finite(tokens)]
    trees = [each for each in trees if task.rules.is_only_too_large(each)]
    if not trees:
        return None
    lengths = np.where(evidence.losses(trees) < _BETTER * loss, evidence.lengths(trees), np.inf)
    return trees[lengths.argmin()] if lengths.min() < evidence.lengths([tree])[0] - _CLEAR_LEAD else None
