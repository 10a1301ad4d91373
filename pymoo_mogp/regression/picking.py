"""The pick among a search's formulas, and the front that it is shown with."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from pymoo_mogp._checks import flag, positive_number
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.fitting.intervals import Rival, Uncertainty
from pymoo_mogp.fitting.uncertainty import polished
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.advice import advise
from pymoo_mogp.regression.estimates import Estimate, estimate_of, noise_of, places_when_lifted, rival_of
from pymoo_mogp.regression.fit import Entry, Fit
from pymoo_mogp.regression.front import group_losses, on_fronts, scores
from pymoo_mogp.regression.hall_of_fame import BEST_SUPPORTED, HallOfFame
from pymoo_mogp.regression.islands import models_of
from pymoo_mogp.regression.outliers import final_ranking
from pymoo_mogp.regression.refiner import Refiner
from pymoo_mogp.regression.searching import SearchResult
from pymoo_mogp.regression.task import Task
from pymoo_mogp.regression.templates.hall_of_fame import TemplateHall
from pymoo_mogp.regression.templates.picking import hall_of_individuals, pick_for_template
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.rewriting.text import digits_for, short_text
from pymoo_mogp.trees.rewriting.writing import rewritings
from pymoo_mogp.trees.tree import Tree, reals_of, tunable_nodes

_REFINED = 6
_LEAST_WEIGHT = 1e-3
# Of all the rivals' roots, so that a saved model stays small.
_MOST_NUMBERS = 50_000


def pick(
    result: Any,
    problem: Regression | None = None,
    *,
    held_out: Regression | None = None,
    round_constants: bool = True,
    max_time: float | None = None,
) -> Fit:
    """Fits and refines the formulas of a result, and picks the one of the shortest `description_length`.

    It warns if the front holds a far better fit, if single rows speak for another formula, or if `max_size` holds the
    fit back.

    Parameters
    ----------
    result : Result, SearchResult or list of Tree
        What `minimize` or `search` returned for a `Regression`, or formulas of your own.
    problem : Regression, optional
        The rows on which the formulas are fitted and judged; by default the result's own.
    held_out : Regression, optional
        Rows that the result has not seen. They give the front's validation scores, and nothing else.
    round_constants : bool
        False leaves every constant as it is fitted.
    max_time : float, optional
        The most seconds for refining.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Primitives, recommended
    >>> x = np.linspace(1, 5, 30)
    >>> y = 3 * x**2 + np.random.default_rng(0).normal(0, 0.3, 30)
    >>> problem = Regression(Primitives(["+", "*", "square"], ["x"]), x[:, None], y, max_size=20)
    >>> print(pick(minimize(problem, recommended(problem), ("n_gen", 20), seed=1)).tree)
    3.0*square(x)
    """
    rounds = flag("round_constants", round_constants)
    deadline = np.inf if max_time is None else time.monotonic() + positive_number("max_time", max_time)

    def has_time() -> bool:
        return time.monotonic() < deadline

    searched = _hall_of(result, problem)
    if isinstance(searched, TemplateHall):
        return pick_for_template(searched, problem, held_out, rounds, has_time)
    training = searched.task
    task = training if problem in (None, training.given) else _task_like(training, problem)
    hall = _refitted(HallOfFame(task, searched.refines), searched.contenders(), has_time)
    trees = [tree if rounds else _unrounded(hall, tree) for tree in hall.contenders()]
    trees, lengths, strays, displaced = final_ranking(task, trees, lambda: rounds and hall.refines and has_time())
    order = lengths.argsort(kind="stable").tolist()
    trees, lengths, displaced = [trees[row] for row in order], lengths[order], order.index(displaced)
    if rounds and hall.refines:
        trees[0] = hall.refiner.rounded(trees[0])
    best = polished(task.evidence.target, trees[0], ~are_round(reals_of(trees[0])))
    trees[0] = _best_spelling(task, best if task.allows(best) else trees[0])
    trees = [*map(hall.refiner.with_short_decimals, trees)]
    rows = {0, displaced, *on_fronts(task, trees, lengths)}
    survey, lifted = task.evidence.survey(trees), [*map(task.rules.conversion.lifted, trees)]
    shown = sorted({trees[row]: row for row in sorted(rows, reverse=True)}.values())
    shown.sort(key=lambda row: (lifted[row].size, -survey.loss[row]))
    estimates = {row: estimate_of(task.evidence, trees[row]) for row in {*shown, *range(len(trees))[:BEST_SUPPORTED]}}
    rivals = [] if task.evidence.target.loss.name == "logistic" else _rivals(task, estimates, lengths)
    entries = [_entry(task, trees[row], estimates[row], [] if row else rivals) for row in shown]
    front = [trees[row] for row in shown]
    columns = _scores(task, front, training, None if held_out is None else _task_like(training, held_out))
    columns |= {"description_length": lengths[shown] - lengths[0], "has_pole": survey.has_pole[shown]}
    advise(task, front, shown.index(0), estimates[0], strays, trees[displaced])
    return Fit(tuple(entries), columns, shown.index(0))


def description_length(problem: Regression, trees: Sequence[Tree]) -> np.ndarray:
    """How little the table supports each formula as it is written, in nats. Only differences matter.

    It is minus the logarithm of a prior, and of a fractional Bayes factor against a constant. All rows count, whereas
    `pick` may set a stray one aside.

    Parameters
    ----------
    problem : Regression
    trees : list of Tree

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> problem = Regression(Primitives(["+", "*"], ["x"]), [[1], [2], [3], [4]], [2.4, 4.7, 7.0, 9.5])
    >>> int(description_length(problem, [*map(problem.primitives.parse, ["x*x", "2.36*x"])]).argmin())
    1
    """
    task = Task(problem)
    if not (formulas := [*map(task.rules.conversion.lowered, _checked(trees, problem))]):
        return np.empty(0)
    task.evidence.calibrate(task.evidence.outputs(formulas[task.evidence.lengths(formulas).argmin()]))
    return task.evidence.lengths(formulas)


def _hall_of(result: Any, problem: Regression | None) -> HallOfFame | TemplateHall:
    if isinstance(result, SearchResult):
        return result._hall
    if isinstance(own := getattr(result, "problem", problem), Regression) and own.template is not None:
        return hall_of_individuals(own, result)
    if hasattr(result, "opt"):
        task = Task(result.problem)
        if result.opt is None:
            raise ValueError("the result holds no formula that obeys the rules and constraints; try search() instead")
        trees = models_of(task.given, list(trees_of(result.opt)))
    elif problem is None:
        raise TypeError("pick needs a result of minimize or search, or else trees and their problem")
    else:
        task, trees = Task(problem), _checked(result, problem)
    hall = HallOfFame(task)
    hall.add_fitted(map(task.rules.conversion.lowered, trees))
    return hall


def _checked(trees: Any, problem: Regression) -> list[Tree]:
    trees = [trees] if isinstance(trees, Tree | str) else list(np.ravel(np.array(trees, object)))
    for tree in trees:
        if not isinstance(tree, Tree) or tree.primitives != problem.primitives:
            raise TypeError(f"expected trees of the problem's primitives, not {tree!r:.60}")
    return trees


def _task_like(training: Task, problem: Any) -> Task:
    if isinstance(problem, Regression) and problem.primitives != training.problem.primitives:
        raise ValueError("the problems must have the same primitives")
    if getattr(problem, "rules", None) is not None and repr(problem.rules) != repr(training.given.rules):
        raise ValueError("the rules are those of the result's problem; to apply others, pick among its trees")
    return Task(problem, training.rules)


def _refitted(hall: HallOfFame, trees: list[Tree], has_time: Callable[[], bool]) -> HallOfFame:
    refits = hall.refiner.fitted(trees)
    hall.add(refit if hall.task.allows(refit) else tree for tree, refit in zip(trees, refits, strict=True))
    if not hall.lengths:
        raise ValueError(
            "no formula within max_size and the other rules has a finite loss on all rows; "
            "loosen them, or rescale the table's largest values"
        )
    hall.calibrate()
    hall.refine(hall.lengths, _REFINED, has_time)
    return hall


def _unrounded(hall: HallOfFame, tree: Tree) -> Tree:
    task, refiner = hall.task, hall.refiner
    wide = estimate_of(task.evidence, tree, phases=False).tree
    forms = [*refiner.fitted([wide]), *refiner.fitted([tree], keep_round=False)]
    return next(filter(task.allows, forms), tree)


def _best_spelling(task: Task, tree: Tree) -> Tree:
    """Of the forms with no more constants to fit, the shortest."""
    forms = [tree, *filter(task.allows, rewritings(tree, task.evidence.positive))]
    survey = task.evidence.survey(forms)
    is_usable = (survey.n_free <= survey.n_free[0]) & (survey.has_pole <= survey.has_pole[0])
    is_usable &= survey.loss <= survey.loss[0] * (1 + 1e-9)
    return forms[int(np.where(is_usable, [*map(_written_length, forms)], np.inf).argmin())]


def _written_length(tree: Tree) -> float:
    """Of two alike, one fraction is the better, unless it only divides by a number."""
    length = tree.size + 2 * tree.labels().count("/")
    if tree.label != "/":
        return length
    return length + (0.5 if 1 + tree.nodes["length"][1] in tunable_nodes(tree) else -0.5)


def _rivals(task: Task, estimates: dict[int, Estimate], lengths: np.ndarray) -> list[Rival]:
    """The best supported forms. Formulas that are one form once their constants are free count once."""
    rivals, seen = list[Rival](), list[float]()
    for row in sorted(estimates):
        weight, loss = float(np.exp(lengths[0] - lengths[row])), task.evidence.losses([estimates[row].tree])[0]
        if weight < _LEAST_WEIGHT or np.isclose(seen, loss, rtol=1e-6, atol=0).any():
            continue
        seen.append(loss)
        if (rival := rival_of(task, estimates[row], weight)) is not None:
            rivals.append(rival)
    return [rivals[row] for row in np.flatnonzero(np.cumsum([each.root.size for each in rivals]) <= _MOST_NUMBERS)]


@np.errstate(all="ignore")
def _entry(task: Task, tree: Tree, estimate: Estimate, rivals: list[Rival]) -> Entry:
    units, values, matrix, n_spare = (
        task.rules.units,
        reals_of(tree),
        estimate.errors.covariance,
        estimate.errors.n_spare,
    )
    names, factors = (None, np.ones(len(values))) if units is None else units.of_constants(tree)
    matrix, free = matrix[np.ix_(estimate.is_own, estimate.is_own)], reals_of(estimate.tree)[estimate.is_own] * factors
    errors = np.sqrt(np.diag(matrix)) * factors
    reach = np.where(errors > 0, errors * (ndtri(0.975) if n_spare is None else stdtrit(max(n_spare, 1), 0.975)), 0)
    is_round = are_round(values) & ~task.rules.is_measured(tree)
    constants: dict[str, Any] = {"value": values * factors, "standard_error": errors, "is_round": is_round}
    constants |= {} if names is None else {"unit": names, "in_formula": values}
    constants |= {"estimate": free, "low": free - reach, "high": free + reach}
    uncertainty = None
    if task.evidence.target.loss.name != "logistic" and (own := rival_of(task, estimate, 1.0)) is not None:
        places = places_when_lifted(task, tree)
        whole = np.zeros((len(places),) * 2)
        whole[np.ix_(places, places)] = matrix
        widening = 1.0 if task.given.sigma is None else float(np.sqrt(estimate.errors.excess))
        uncertainty = Uncertainty(tuple(rivals or [own]), noise_of(task.evidence), whole, widening)
    lifted = task.rules.conversion.lifted(tree)
    text, digits = short_text(lifted, task.given.X, 6), digits_for(lifted, task.given.X, 3, 0.02)
    return Entry(lifted, text, constants, matrix * np.outer(factors, factors), uncertainty, digits)


def _scores(task: Task, trees: list[Tree], training: Task, held_out: Task | None) -> dict[str, Any]:
    """For validation, a formula's constants are fitted to the training rows alone."""
    lifted = [*map(task.rules.conversion.lifted, trees)]
    columns: dict[str, Any] = {"size": np.array([tree.size for tree in lifted])}
    columns |= {"cost": np.array([*map(task.rules.cost, lifted)])} if task.rules.has_costs else {}
    columns |= {"train_score": scores(task.given, lifted), "train_loss": task.evidence.losses(trees)}
    validation = np.full((2, len(trees)), np.nan)
    if held_out is not None:
        blind = Refiner(training).fitted(trees)
        validation[:] = (
            scores(held_out.given, [*map(task.rules.conversion.lifted, blind)]),
            held_out.evidence.losses(blind),
        )
    columns |= {"validation_score": validation[0], "validation_loss": validation[1]}
    if (labels := task.given.group_labels) is not None:
        columns |= dict(zip((f"loss[{label}]" for label in labels), group_losses(task, trees).T, strict=True))
    return columns
