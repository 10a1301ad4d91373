"""The pick among the formulas for a template's functions, and the tables that it is shown with."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from pymoo_mogp.fitting.curves.covariance import Covariance
from pymoo_mogp.fitting.intervals import Uncertainty
from pymoo_mogp.fitting.target import losses_of
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.estimates import noise_of
from pymoo_mogp.regression.fit import Entry, Fit
from pymoo_mogp.regression.front import scores_of
from pymoo_mogp.regression.templates.advice import MOST_NAMES, advise, confounded, listing
from pymoo_mogp.regression.templates.estimates import (
    Estimate,
    estimate_of,
    independent,
    polished,
    rival_of,
    with_all_slots,
)
from pymoo_mogp.regression.templates.hall_of_fame import TemplateHall
from pymoo_mogp.regression.templates.task import TemplateTask, free_in, own_of
from pymoo_mogp.templates.fitted import TemplateRival
from pymoo_mogp.templates.frame import Guess
from pymoo_mogp.trees.rewriting.text import digits_for

_REFINED, _MOST_RIVALS, _LEAST_WEIGHT = 4, 12, 1e-3
# Of all the other rivals' covariances, so that a saved model stays small.
_MOST_NUMBERS = 30_000
_TRIED_FOR_FAULTS = 20


def pick_for_template(
    searched: TemplateHall,
    problem: Regression | None,
    held_out: Regression | None,
    rounds: bool,
    has_time: Callable[[], bool],
) -> Fit:
    training = searched.task
    task = training if problem in (None, training.given) else TemplateTask(problem, training)
    hall = TemplateHall(task, searched.refines)
    kept = hall.add(task.fitted(searched.contenders()))
    if not kept:
        raise ValueError(_why_none(searched))
    hall.calibrate()
    hall.refine(hall.ranked(), _REFINED, has_time)
    guesses = [guess if rounds else _unrounded(hall, guess) for guess in hall.contenders()]
    order = (lengths := task.lengths(guesses)).argsort(kind="stable")
    guesses, lengths = [guesses[row] for row in order], lengths[order]
    best = hall.refiner.rounded(guesses[0]) if rounds and hall.refines else guesses[0]
    exact = polished(task, best, free_in(best), task.evidence.target)
    guesses[0] = exact if task.allows(exact) else best
    rows = sorted({0, *hall.on_fronts(guesses, lengths)}, reverse=True)
    shown = [*{task.frame.trees_of(guesses[row]): row for row in rows}.values()]
    shown.sort(key=lambda row: (sum(map(len, guesses[row].bodies)), -guesses[row].loss))
    likely = np.flatnonzero(np.exp(lengths[0] - lengths) >= _LEAST_WEIGHT)[:_MOST_RIVALS].tolist()
    guesses = [task.frame.plainest(guess) if row in shown else guess for row, guess in enumerate(guesses)]
    estimates = {row: estimate_of(task, guesses[row]) for row in {*shown, *likely}}
    rivals = _rivals(task, [(estimates[row], float(np.exp(lengths[0] - lengths[row]))) for row in likely])
    entries = [_entry(task, guesses[row], estimates[row], [] if row else rivals) for row in shown]
    front = [guesses[row] for row in shown]
    columns = _scores(task, front, training, None if held_out is None else TemplateTask(held_out, training))
    columns |= {"description_length": lengths[shown] - lengths[0], "has_pole": np.array([*map(task.has_pole, front)])}
    advise(task, front, guesses[0], estimates[0], _names(task, estimates[0]))
    return Fit(tuple(entries), columns, shown.index(0))


def hall_of_individuals(problem: Regression, result: Any) -> TemplateHall:
    """Of a result of `minimize`, or of a list with a tree for each unknown function in each entry."""
    if getattr(result, "opt", result) is None:
        raise ValueError("the result holds no formula that obeys the rules and constraints; try search() instead")
    hall, frame = TemplateHall(task := TemplateTask(problem)), problem._frame
    assert frame is not None
    individuals = result.opt.get("X") if hasattr(result, "opt") else np.array(result, object, ndmin=1)
    guesses = frame.of_trees(individuals) if frame.template.sets else [Guess((), frame.reference)]
    if frame.template.sets:
        constants = ((np.nan,),) * len(frame.template.sets)
        task.measure_from(task.anywhere(constants, frame.start, np.random.default_rng(0)))
    hall.add(task.fitted(guesses) + task.fitted(guesses, keep_round=False))
    return hall


def _why_none(hall: TemplateHall) -> str:
    if hall.task.template.sets:
        return (
            "no formula within max_size and the other rules gives the template a finite loss on all rows; "
            "loosen them, or give start values"
        )
    if hall.task.rules.directions or hall.task.given.constraints:
        return "the best fit of the template breaks a constraint, or cannot be proved to obey monotonic_cst; try bounds"
    template, rows = hall.task.template, hall.task.frame.fitter.rows
    tried = np.random.default_rng(0).normal(1, 1, (_TRIED_FOR_FAULTS, template.layout.n_values))
    is_faulty: Any = ~np.isfinite([rows.outputs(template.form(()), values) for values in tried]).any(axis=0)
    place = ", ".join(
        f"{template.columns[each]} = {rows.cases.X[is_faulty.argmax(), each]:g}" for each in sorted(template.numbers)
    )
    cause = f"It seems to be undefined where {place}" if 0 < is_faulty.sum() < len(is_faulty) else "Give start values"
    return f"no constants were found with which the template has a finite loss on all rows. {cause}"


def _unrounded(hall: TemplateHall, guess: Guess) -> Guess:
    task = hall.task
    wide, is_own = with_all_slots(task, guess, phases=False)
    free = hall.refiner.best([polished(task, wide, independent(task, wide, is_own), task.evidence.target)])[0]
    return guess if free is None else free


def _rivals(task: TemplateTask, weighted: list[tuple[Estimate, float]]) -> list[TemplateRival]:
    """Formulas that are one form once their constants are free count once."""
    rivals, seen, n_numbers = list[TemplateRival](), list[float](), 0
    for estimate, weight in weighted:
        if np.isclose(seen, estimate.guess.loss, rtol=1e-6, atol=0).any():
            continue
        n_numbers += (estimate.covariance.root.size + estimate.covariance.blocks.size) * bool(seen)
        seen.append(estimate.guess.loss)
        if n_numbers <= _MOST_NUMBERS and (rival := rival_of(task, estimate, weight)) is not None:
            rivals.append(rival)
    return rivals


def _names(task: TemplateTask, estimate: Estimate) -> list[str]:
    """A function's own constants are numbered from the left."""
    names, is_own = [*task.template.value_names], iter(estimate.is_own[len(estimate.guess.named) :])
    for function, body in zip(task.template.parsed.unknowns, estimate.guess.bodies, strict=True):
        marks = [next(is_own) for _ in own_of([body])]
        numbers = np.cumsum(marks)
        names += [
            f"{function}.{number}" if mark else f"a factor in {function}"
            for mark, number in zip(marks, numbers, strict=True)
        ]
    return names


@np.errstate(all="ignore")
def _entry(task: TemplateTask, guess: Guess, estimate: Estimate, rivals: list[TemplateRival]) -> Entry:
    model, is_own, n_spare = task.frame.written(guess), estimate.is_own, estimate.n_spare
    values, free, names = task.frame.form_of(guess)[2], task.frame.form_of(estimate.guess)[2], _names(task, estimate)
    errors = np.where(
        estimate.curvature.is_fixed,
        0.0,
        np.nan_to_num(np.sqrt(estimate.covariance.variances), nan=np.inf, posinf=np.inf),
    )
    exact, near = confounded(estimate, free)
    others = [""] * len(free)
    for places in (*near, *exact):
        for place in places:
            shown = [names[other] for other in places[: MOST_NAMES + 1] if other != place]
            others[place] = listing(shown, len(places) - 1) if shown else ""
    errors[np.concatenate([[], *exact]).astype(int)] = np.inf
    reach = np.where(errors > 0, errors * (ndtri(0.975) if n_spare is None else stdtrit(max(n_spare, 1), 0.975)), 0)
    low, high = np.clip([free - reach, free + reach], *task.frame.fitter.all_bounds(len(free)))
    is_round = ~free_in(guess) & ~task.rules.is_measured(model)
    constants: dict[str, Any] = {
        "name": np.array(names, object)[is_own],
        "value": values,
        "standard_error": errors[is_own],
    }
    constants["is_round"] = np.append(np.zeros(len(guess.named), bool), is_round)
    if task.rules.units is not None and (dimensions := task.rules.dimensions_of(model)) is not None:
        units = np.repeat(
            np.array(task.rules.units.texts(dimensions), object), task.template.layout.counts(len(dimensions))
        )
        constants |= {"unit": units, "in_formula": values}
    constants |= {"estimate": free[is_own], "low": low[is_own], "high": high[is_own]}
    constants["confounded_with"] = np.array(others, object)[is_own]
    covariance: Covariance = estimate.covariance._replace(root=estimate.covariance.root[is_own])
    uncertainty = None
    if task.evidence.target.loss.name != "logistic" and (own := rival_of(task, estimate, 1.0)) is not None:
        widening = 1.0 if task.given.sigma is None else float(np.sqrt(estimate.excess))
        uncertainty = Uncertainty(tuple(rivals or [own]), noise_of(task.evidence), covariance, widening)
    X = task.frame.fitter.rows.filled(values).X
    text = "\n  ".join(model._lines(digits_for(model.tree, X, 6, 1e-4)))
    return Entry(model.tree, text, constants, covariance, uncertainty, digits_for(model.tree, X, 3, 0.02), model)


def _scores(
    task: TemplateTask, guesses: list[Guess], training: TemplateTask, held_out: TemplateTask | None
) -> dict[str, Any]:
    """For validation, the constants are fitted to the training rows alone."""
    models, given = [*map(task.frame.written, guesses)], task.given
    columns: dict[str, Any] = {"size": np.array([model._size for model in models])}
    columns |= {"cost": np.array([*map(task.rules.cost, models)])} if task.rules.has_costs else {}
    outputs = np.array([model._outputs(given.X) for model in models])
    columns |= {"train_score": scores_of(given, outputs), "train_loss": np.array([guess.loss for guess in guesses])}
    validation = np.full((2, len(guesses)), np.nan)
    if held_out is not None:
        blind = np.array(
            [training.frame.written(guess)._outputs(held_out.given.X) for guess in training.fitted(guesses)]
        )
        validation[:] = scores_of(held_out.given, blind), [*map(held_out.loss_of, blind[:, held_out.given.weights > 0])]
    columns |= {"validation_score": validation[0], "validation_loss": validation[1]}
    if given.group_labels is not None:
        losses = losses_of(given._target, outputs, given._bounds)[0] / given._group_shares
        columns |= dict(zip((f"loss[{label}]" for label in given.group_labels), losses.T, strict=True))
    return columns
