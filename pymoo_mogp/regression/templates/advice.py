"""Warnings about a fitted template that its user should not take on trust."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.regression.advice import of_bias, of_known_noise
from pymoo_mogp.regression.templates.estimates import Estimate
from pymoo_mogp.regression.templates.task import TemplateTask
from pymoo_mogp.templates.frame import Guess

_MOST_NAMES, _MOST_SETS = 6, 4
# Constants whose errors exceed them, and which are correlated so closely, are told apart only in name.
_CLOSE, _MOST_FOR_CORRELATIONS = 0.999, 300
_FAR_BETTER, _CLEAR_LEAD = 0.1, 10.0


def listing(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


@np.errstate(all="ignore")
def confounded(estimate: Estimate, values: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The sets of values that the data cannot tell apart at all, and those that they hardly can."""
    exact, covariance = estimate.curvature.confounded, estimate.covariance
    errors = np.sqrt(covariance.variances)
    vague = np.setdiff1d(np.flatnonzero((errors > np.abs(values)) & (errors < np.inf)), np.concatenate([[], *exact]))
    vague = vague[:_MOST_FOR_CORRELATIONS].astype(int)
    rows = np.array([covariance.times(np.eye(1, len(values), place)[0])[vague] for place in vague]).reshape(
        len(vague), -1 if len(vague) else 0
    )
    is_close = np.abs(rows / np.outer(errors[vague], errors[vague])) > _CLOSE
    near = {tuple(vague[row]) for row in is_close if row.sum() > 1}
    return exact, [np.array(each) for each in sorted(near) if not any({*each} < {*other} for other in near)]


@np.errstate(all="ignore")
def advise(task: TemplateTask, front: list[Guess], picked: Guess, estimate: Estimate, names: Sequence[str]) -> None:
    """`names` are those of the estimate's values."""
    evidence, values = task.evidence, task.frame.form_of(estimate.guess)[2]
    outputs, n_spare = task.frame.outputs(estimate.guess), evidence.counts.sum() - estimate.curvature.rank
    messages = [*_of_constants(task, estimate, values, names), *_of_functions(task, front, picked)]
    if n_spare <= 0 and not evidence.noise:
        messages.append(
            f"{evidence.counts.sum():,.0f} row(s) are too few to tell the errors of {len(values):,} constant(s)"
        )
    messages += of_known_noise(evidence, task.given.sigma is not None, outputs, n_spare, estimate.excess)
    errors = np.sqrt(estimate.covariance.variances)[: len(picked.named)]
    is_reweighed = estimate.target is not evidence.target and task.given.sigma is not None
    if is_reweighed and (np.abs(estimate.guess.named - picked.named) > errors).any():
        messages.append(of_bias(evidence))
    if evidence.target.loss.name in SQUARES and not evidence.noise and picked.loss > evidence.rounding and n_spare > 0:
        messages += _of_uneven_noise(task, estimate, outputs, names)
    for message in messages:
        warnings.warn(message, stacklevel=5)


def _of_constants(task: TemplateTask, estimate: Estimate, values: np.ndarray, names: Sequence[str]) -> Iterator[str]:
    exact, near = confounded(estimate, values)
    if idle := [names[each[0]] for each in exact if len(each) == 1]:
        yield f"the data say nothing of {listing(idle)}, so the value is arbitrary and the error infinite"
    for sets, verb, result in (
        (
            [each for each in exact if len(each) > 1],
            "cannot",
            "only a combination counts, so their values are arbitrary",
        ),
        (near, "can hardly", "their errors exceed their values"),
    ):
        if sets:
            listed = "; nor ".join(listing([names[place] for place in each]) for each in sets[:_MOST_SETS])
            more = f"; nor {len(sets) - _MOST_SETS:,} more sets" * (len(sets) > _MOST_SETS)
            yield f"the data {verb} tell apart {listed}{more}: {result}. Drop one, or fix it by equal bounds"
    named = estimate.guess.named
    if len(places := np.flatnonzero((named == task.frame.fitter.bounds).any(axis=0) & ~task.is_fixed)):
        yield f"the fit ends at the bound of {listing([names[int(at)] for at in places])}, so errors are only rough"


def _of_functions(task: TemplateTask, front: list[Guess], picked: Guess) -> Iterator[str]:
    if not picked.bodies:
        return
    survey = task.survey([picked, *front])
    fits = task.evidence.misfit(survey.loss, survey.n_slots)
    if (is_better := (fits < fits[0] - _CLEAR_LEAD) & (survey.loss < _FAR_BETTER * survey.loss[0])).any():
        other = front[int(np.where(is_better, fits + task.evidence.prior(survey), np.inf).argmin()) - 1]
        yield (
            f"a formula on the front fits far better than the pick, with a loss of {other.loss:.3g} against "
            f"{picked.loss:.3g}, but it is less plain or less safe: "
            + "; ".join(task.frame.written(other)._lines(4)[1:])
        )
    if survey.has_pole[0]:
        yield (
            "a picked function may be infinite or undefined somewhere within the ranges of its arguments; "
            "the data support it better than any that cannot be"
        )


def _of_uneven_noise(
    task: TemplateTask, estimate: Estimate, outputs: np.ndarray, names: Sequence[str]
) -> Iterator[str]:
    """Sets the errors of the shared constants against Huber's sandwich estimate."""
    (_, form, values), target, counts = task.frame.form_of(estimate.guess), estimate.target, task.evidence.counts
    rows, inverse = task.frame.fitter.rows, estimate.curvature.inverse
    places = np.setdiff1d(estimate.curvature.dense, np.concatenate([[], *estimate.curvature.confounded]))
    places = places[places < len(estimate.guess.named)].astype(int)
    if not 0 < len(places) <= _MOST_FOR_CORRELATIONS:
        return
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    slopes, pulls = rows.slopes(form, values), np.empty(len(places))
    for row, place in enumerate(places):
        column = inverse.root @ inverse.root[place]
        influences = sum(own * column[at] for own, at in zip(slopes, rows.places(values), strict=True))
        pulls[row] = ((influences * curvatures * moves) ** 2 / counts).sum()
    ratios = np.nan_to_num(pulls / estimate.covariance.variances[places])
    if ratios.max() > max(1.7, 1 + 8 / np.sqrt(len(counts))):
        yield (
            f"the rows scatter unevenly around the fit, so the error of {names[places[ratios.argmax()]]} may be "
            f"{np.sqrt(ratios.max()):.2g} times as large as it is given. If the template is right, give sigma or "
            "choose a loss that suits the noise"
        )
