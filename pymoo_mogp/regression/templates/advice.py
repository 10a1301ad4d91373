"""Warnings about a fitted template that its user should not take on trust."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtrc

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.target import losses_of
from pymoo_mogp.regression.advice import of_bias, of_known_noise
from pymoo_mogp.regression.templates.estimates import Estimate
from pymoo_mogp.regression.templates.task import TemplateTask
from pymoo_mogp.templates.frame import Guess

MOST_NAMES, _MOST_SETS = 6, 4
# Constants whose errors exceed them, and which are correlated so closely, are told apart only in name.
_CLOSE, _MOST_FOR_CORRELATIONS = 0.999, 300
_ADVICE = "Drop one or fix it by equal bounds; or, if a column lies far from 0, subtract its middle in the template"
_LEAST_CHANCE, _MUCH_MORE_NOISE = 1e-3, 2.0
_ERRORS_AWAY, _LEAST_RISE = 8.0, 0.06
_FAR_BETTER, _CLEAR_LEAD = 0.1, 10.0


def listing(names: Sequence[str], count: int = 0) -> str:
    """`count` is their number, if only the first are given."""
    if (count := count or len(names)) > MOST_NAMES:
        return f"{', '.join(names[: MOST_NAMES - 1])} and {count - MOST_NAMES + 1:,} more"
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
    exact, near = confounded(estimate, values)
    shared = _shared(estimate, [*exact, *near])
    messages = [*_of_constants(task, estimate, exact, near, names), *_of_functions(task, front, picked)]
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
        messages += [*_of_noisy_groups(task, estimate, outputs)] or _of_uneven_noise(
            task, estimate, outputs, shared, names
        )
    if (
        evidence.target.loss.name == "logistic"
        and not picked.bodies
        and ((outputs > 0) == (evidence.target.y > 0.5)).all()
    ):
        messages.append(
            "the template separates the classes, so its errors mean nothing unless bounds fix its steepness"
        )
    if evidence.target.loss.name in SQUARES and picked.loss > evidence.rounding and not len(_at_bounds(task, estimate)):
        messages += _of_flat_loss(task, estimate, shared, names)
    for message in messages:
        warnings.warn(message, stacklevel=5)


def _of_constants(
    task: TemplateTask, estimate: Estimate, exact: list[np.ndarray], near: list[np.ndarray], names: Sequence[str]
) -> Iterator[str]:
    if idle := [names[each[0]] for each in exact if len(each) == 1]:
        yield f"the data say nothing of {listing(idle)}, so its value is arbitrary; if it matters, give start values"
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
            yield f"the data {verb} tell apart {listed}{more}: {result}. " + _ADVICE
    if len(places := _at_bounds(task, estimate)):
        yield f"the fit ends at the bound of {listing([names[int(at)] for at in places])}, so errors are only rough"


def _at_bounds(task: TemplateTask, estimate: Estimate) -> np.ndarray:
    return np.flatnonzero((estimate.guess.named == task.frame.fitter.bounds).any(axis=0) & ~task.is_fixed)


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


def _shared(estimate: Estimate, confounded_sets: list[np.ndarray]) -> np.ndarray:
    """The places of the named constants that are not in blocks, and are told apart; none if they are very many."""
    places = np.setdiff1d(estimate.curvature.dense, np.concatenate([[], *confounded_sets]))
    places = places[places < len(estimate.guess.named)].astype(int)
    return places[: len(places) * (len(places) <= _MOST_FOR_CORRELATIONS)]


def _of_flat_loss(task: TemplateTask, estimate: Estimate, places: np.ndarray, names: Sequence[str]) -> Iterator[str]:
    """Errors come from the slopes at the fit. At a kink, one row's slope may promise what the loss does not keep."""
    (_, form, values), rows, covariance = (
        task.frame.form_of(estimate.guess),
        task.frame.fitter.rows,
        estimate.covariance,
    )
    unscaled, flat = estimate.curvature.inverse.variances, list[str]()
    for place in places:
        column = covariance.root @ covariance.root[place]
        # The nearer steps are there since the farthest may land on the fit's mirror image.
        steps = np.outer([-1, 1], [0.25, 0.5, 1]).ravel() * _ERRORS_AWAY / np.sqrt(column[place])
        losses = losses_of(estimate.target, np.array([rows.outputs(form, values + step * column) for step in steps]))[0]
        rises = losses.reshape(2, -1).max(axis=1) - estimate.guess.loss
        expected = _ERRORS_AWAY**2 * column[place] / unscaled[place]
        flat += [names[place]] * bool(rises.min() < _LEAST_RISE * expected)
    if flat:
        yield f"the error of {listing(flat)} is too small: the loss rises far more slowly, as it may at a kink"


def _of_noisy_groups(task: TemplateTask, estimate: Estimate, outputs: np.ndarray) -> Iterator[str]:
    """All groups' errors come from the scatter of all rows."""
    target, rows, (_, form, values) = estimate.target, task.frame.fitter.rows, task.frame.form_of(estimate.guess)
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    leverages = curvatures * estimate.curvature.inverse.spreads(rows, rows.slopes(form, values)) ** 2
    spare = (task.evidence.counts - np.nan_to_num(leverages, posinf=1.0)).round(6).clip(0)
    for codes, (column, labels) in zip(rows.codes, task.template.labels.items(), strict=True):
        squares, n_spare = (np.bincount(codes, each, len(labels)) for each in (curvatures * moves**2, spare))
        ratios = np.nan_to_num(squares / n_spare / (squares.sum() / n_spare.sum()), posinf=0)
        is_noisy = (ratios > _MUCH_MORE_NOISE) & (chdtrc(n_spare, ratios * n_spare) < _LEAST_CHANCE / len(labels))
        if is_noisy.any():
            yield (
                f"where {column!r} is {listing([repr(labels[each]) for each in np.flatnonzero(is_noisy)])}, the rows "
                f"scatter up to {np.sqrt(ratios[is_noisy].max()):.2g} times as much as all do, so those groups' errors "
                "are too small, and the others' too large. If the template is right, give sigma or choose a loss "
                "that suits the noise"
            )


def _of_uneven_noise(
    task: TemplateTask, estimate: Estimate, outputs: np.ndarray, places: np.ndarray, names: Sequence[str]
) -> Iterator[str]:
    """Sets the errors of the shared constants against Huber's sandwich estimate."""
    (_, form, values), target, counts = task.frame.form_of(estimate.guess), estimate.target, task.evidence.counts
    rows, inverse = task.frame.fitter.rows, estimate.curvature.inverse
    if not len(places):
        return
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    slopes, pulls = rows.slopes(form, values), np.empty(len(places))
    for row, place in enumerate(places):
        column = inverse.root @ inverse.root[place]
        influences = sum(own * column[at] for own, at in zip(slopes, rows.places(values), strict=True))
        pulls[row] = ((influences * curvatures * moves) ** 2 / counts).sum()
    ratios = np.nan_to_num(pulls / estimate.covariance.variances[places])
    if 1e6 > ratios.max() > max(2.0, 1 + 10 / np.sqrt(len(counts))):
        yield (
            f"the rows scatter unevenly around the fit, so the error of {names[places[ratios.argmax()]]} may be "
            f"{np.sqrt(ratios.max()):.2g} times as large as it is given. If the template is right, give sigma or "
            "choose a loss that suits the noise"
        )
