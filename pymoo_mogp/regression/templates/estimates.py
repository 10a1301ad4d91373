"""The errors of a template's constants, from a fit in which none of its functions' constants is rounded."""

from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.covariance import Covariance, Curvature
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.scaling import can_scale
from pymoo_mogp.fitting.target import SmoothTarget, losses_of, with_rows
from pymoo_mogp.fitting.uncertainty import slopes_and_bends
from pymoo_mogp.regression.estimates import (
    REWEIGHINGS,
    known_noise,
    novel,
    scatter_of,
    slots_of,
    unbiased_weights,
    with_slots,
)
from pymoo_mogp.regression.templates.task import WELL_DETERMINED, TemplateTask, free_in, own_of
from pymoo_mogp.templates.fitted import TemplateRival
from pymoo_mogp.templates.frame import Guess
from pymoo_mogp.trees.rewriting.tokens import tokens_of

_STEPS, _TOLERANCE, _POLISHING_STEPS = 200, 1e-12, 4
_NEAR_ROUNDING, _NEARBY = 1e-11, 64
_PASSED_THROUGH = 0.03


class Estimate(NamedTuple):
    """`guess` also has its functions' unwritten factors and phases. `is_own` marks the values that are none of those.

    `n_spare` is None where the noise is known, and `excess` the factor by which known variances were too small.
    `target` has the weights of the fit.
    """

    guess: Guess
    is_own: np.ndarray
    covariance: Covariance
    curvature: Curvature
    n_spare: float | None
    excess: float
    target: SmoothTarget


def estimate_of(task: TemplateTask, guess: Guess) -> Estimate:
    """A round constant stays fixed only if others can stand in for it."""
    wide, is_own = with_all_slots(task, guess)
    is_free = independent(task, wide, is_own)
    estimate = estimate_with(task, wide, is_free)
    return estimate._replace(is_own=np.append(np.ones(len(guess.named), bool), is_own))


def with_all_slots(task: TemplateTask, guess: Guess, phases: bool = True) -> tuple[Guess, np.ndarray]:
    if not guess.bodies or not can_scale(task.template.given):
        return guess, np.ones(len(own_of(guess.bodies)), bool)
    trees, marks = zip(
        *(with_slots(each, [*slots_of(each, phases)]) for each in task.frame.trees_of(guess)), strict=True
    )
    wide = guess._replace(bodies=tuple(map(tokens_of, trees)))
    if not np.isfinite(task.frame.outputs(wide)).all():  # It has grown too large.
        return guess, np.ones(len(own_of(guess.bodies)), bool)
    return wide, np.concatenate(marks)


def independent(task: TemplateTask, guess: Guess, is_own: np.ndarray) -> np.ndarray:
    """The bodies' fitted constants, and then each other one that changes the outputs in a new way."""
    if (is_free := free_in(guess)).all():
        return is_free
    curvature = task.curvature(guess, np.ones(len(is_free), bool), least=WELL_DETERMINED)
    named = np.ones(len(curvature.dense) - len(is_free), bool)
    return novel(curvature.rest.T, np.append(named, is_free), np.append(named, is_own), curvature.least)[len(named) :]


@np.errstate(all="ignore")
def estimate_with(task: TemplateTask, guess: Guess, is_free: np.ndarray) -> Estimate:
    evidence, frame, target = task.evidence, task.frame, task.evidence.target
    guess = polished(task, guess, is_free, target)
    for _ in range(REWEIGHINGS):
        if (weights := unbiased_weights(evidence, frame.outputs(guess))) is None:
            break
        guess = polished(task, guess, is_free, target := target._replace(weights=weights))
    outputs, counts = frame.outputs(guess), evidence.counts
    weights, squares = _weights_and_squares(target, outputs, (~task.is_fixed).sum() + is_free.sum())
    if target.loss.name in ("mse", "relative") and squares < _NEAR_ROUNDING**2 * (weights @ outputs**2):
        squares = float(weights @ (_residuals(task, guess) ** 2 + (1e-16 * outputs) ** 2))
    curvature = task.curvature(guess, is_free, weights)
    n_spare, excess = float(counts.sum() - curvature.rank), 1.0
    if evidence.noise:
        variances, excess = known_noise(evidence, outputs, n_spare)
        # Each term is the same, unless the rows have further weights.
        dispersion = excess * np.average(weights * variances / counts, weights=target.weights)
    elif target.loss.name == "logistic":
        dispersion = np.average(target.weights / counts, weights=target.weights)
    else:
        dispersion = squares / n_spare if n_spare > 0 else np.inf
    covariance, is_own = curvature.inverse.scaled(np.sqrt(dispersion)), np.ones(len(curvature.is_fixed), bool)
    is_known = evidence.noise and excess == 1
    return Estimate(guess, is_own, covariance, curvature, None if is_known else n_spare, float(excess), target)


@np.errstate(all="ignore")
def polished(task: TemplateTask, guess: Guess, is_free: np.ndarray, target: SmoothTarget) -> Guess:
    """Fitted to the last digit. The final steps are for constants that nearly stand in for each other."""
    frame = task.frame
    fitter = frame.fitter.with_weights(target.weights)
    guess = frame.fitted([guess], _STEPS, lambda _: is_free, fitter, _TOLERANCE)[0]
    for _ in range(_POLISHING_STEPS if guess.loss < np.inf else 0):
        bodies, form, values = frame.form_of(guess)
        moves, curvatures = weights_near(target.loss.code, frame.outputs(guess), target.y, target.weights)
        moved = np.clip(
            values + task.curvature(guess, is_free, curvatures).step(moves), *fitter.all_bounds(len(values))
        )
        loss = losses_of(target, fitter.rows.outputs(form, moved)[None])[0].item()
        if not loss < (1 - _TOLERANCE) * guess.loss:
            break
        guess = frame.guess_of(bodies, moved, loss)
    return guess


def rival_of(task: TemplateTask, estimate: Estimate, weight: float) -> TemplateRival | None:
    """There is none if the rows are too few to tell its errors."""
    covariance, n_spare = estimate.covariance, estimate.n_spare
    if not (np.isfinite(covariance.root).all() and np.isfinite(covariance.blocks).all()) or (n_spare or 1) <= 0:
        return None
    scatter, outputs = None, task.frame.outputs(estimate.guess)
    if task.given.factors is None:
        with np.errstate(all="ignore"):
            scatter = scatter_of(task.problem, task.evidence, outputs, n_spare, estimate.excess)
    model = task.frame.written(estimate.guess)
    return TemplateRival(model, weight, covariance, scatter, n_spare) if np.isfinite(scatter or 0) else None


def _residuals(task: TemplateTask, guess: Guess) -> np.ndarray:
    """A nearly exact fit seeks out lucky rounding, so they are averaged over values that are all but the same."""
    (_, form, values), rows, y = task.frame.form_of(guess), task.frame.fitter.rows, task.evidence.target.y
    slopes, places, total = rows.slopes(form, values), rows.places(values), np.zeros(len(y))
    for nearby in values * np.random.default_rng(0).normal(1, 1e-13, (_NEARBY, len(values))):
        shifts = (own * (nearby - values)[at] for own, at in zip(slopes, places, strict=True))
        total += y - rows.outputs(form, nearby) + sum(shifts)
    return total / _NEARBY


def _weights_and_squares(target: SmoothTarget, outputs: np.ndarray, n_free: int) -> tuple[np.ndarray, float]:
    """The loss's curvature in each row, and the sum of squares that goes with it.

    A loss with a kink has a curvature only on average. P. Huber, "Robust regression: asymptotics, conjectures and
    Monte Carlo", Ann. Statist. 1, 1973.
    """
    moves, curvatures = weights_near(target.loss.code, outputs, target.y, target.weights)
    if target.loss.name in (*SQUARES, "poisson", "logistic"):
        return curvatures, float(curvatures @ moves**2)
    slopes, bends = slopes_and_bends(target, outputs, moves)
    if target.loss.name != "mae" and (bends > 0.5 * curvatures).all():
        return bends, float((slopes**2 / bends).sum())
    # The fit passes through about one row for each constant, and those tell nothing of the noise.
    sizes = np.abs(moves)
    nearest = np.argsort(sizes, kind="stable")[: min(n_free, len(sizes) - 1)]
    others = np.setdiff1d(np.arange(len(sizes)), nearest[sizes[nearest] < _PASSED_THROUGH * sizes.mean()])
    slopes, bends = slopes_and_bends(rest := with_rows(target, others), outputs[others], moves[others])
    bend = bends.sum() / rest.weights.sum()
    return target.weights * bend, float((slopes**2 / rest.weights).mean() / bend * len(sizes))
