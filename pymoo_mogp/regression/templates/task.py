"""A regression with a template, as formulas for its unknown functions are judged on it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_mogp.fitting.curves.covariance import Curvature
from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.target import losses_of
from pymoo_mogp.problems.trees.columns import ranges_of
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.estimates import least_novelty
from pymoo_mogp.regression.evidence import Evidence, Survey, anatomy, widened
from pymoo_mogp.regression.rules import Rules
from pymoo_mogp.regression.task import variant
from pymoo_mogp.regression.templates.rules import TemplateRulebook
from pymoo_mogp.templates.frame import Frame, Guess
from pymoo_mogp.templates.template import TooLarge
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.rewriting.tokens import Tokens
from pymoo_mogp.trees.tree import pack

# How little a direction may be determined before it counts as open, unless slopes are only finite differences.
WELL_DETERMINED, _DETERMINED = 1e-10, 2e-13
_STEPS, _UNUSUAL_DEGREE = 30, 5
_EFFORT, _PATIENCE = 0.4, 2


class TemplateTask:
    """`problem` is `given` without the rows of no weight. With `like`, the rules, start values and bounds are its."""

    given: Regression
    baseline: Guess | None

    def __init__(self, given: Regression, like: "TemplateTask | None" = None) -> None:
        if like is not None and getattr(given, "_template", None) != like.given._template:
            raise ValueError("the problems must have the same template, columns and labels; labels= names them all")
        source: Any = (like.given if like else given)._frame
        self.given, self.template, used = given, source.template, given.weights > 0
        self.rules: TemplateRulebook = like.rules if like else given.rulebook or TemplateRulebook(Rules(), given)
        columns = self.template.rows(given.X).cases.X
        self.problem = variant(given, used, primitives=self.template.primitives, X=columns, groups=None)
        self.evidence = Evidence(self.problem, np.empty(0), np.ones(used.sum()))
        self.frame = Frame(self.template, self.evidence.target, source.start, source.fitter.bounds)
        self.is_fixed = np.equal(*self.frame.fitter.bounds)
        self.evidence.n_rows = max(self.evidence.n_rows - (~self.is_fixed).sum(), 2.0)
        self._n_absorbed = 0
        self.baseline = like.baseline if like else None
        if self.baseline is not None:
            self.measure_from(self.fitted([self.baseline])[0])

    def measure_from(self, baseline: Guess) -> None:
        """A formula is judged by what it adds to a template whose unknown functions are constants."""
        self.baseline = baseline
        if self.evidence.rounding < baseline.loss < self.evidence.null_loss:
            self.evidence.null_loss = baseline.loss
        if baseline.loss < np.inf and (levels := own_of(baseline.bodies)).size == len(baseline.bodies):
            with suppress(TooLarge):
                self._n_absorbed = self._count_absorbed(baseline, levels)

    def _count_absorbed(self, baseline: Guess, levels: np.ndarray) -> int:
        """How many of the functions' factors other constants can stand in for.

        Each function is tried with a high power of its own, which no other term is likely to have.
        """
        bodies = list[Tokens]()
        for function, level in enumerate(levels.tolist()):
            scaled = "*", 1 / float(np.abs(self.ranges(baseline, function)[0]).max() or 1.0), 0
            bodies.append(("*", level or 1.0, "+", 1.0, *("*", *scaled) * (_UNUSUAL_DEGREE + function - 1), *scaled))
        are_factors = np.concatenate([np.arange(len(own_of([body]))) == 0 for body in bodies])
        curves = baseline._replace(bodies=tuple(bodies))
        free, fixed = (
            self.curvature(curves, mask, least=WELL_DETERMINED) for mask in (are_factors, are_factors & False)
        )
        return len(bodies) - (free.rank - fixed.rank)

    def fitted(
        self, guesses: Sequence[Guess], keep_round: bool = True, steps: int = _STEPS, fitter: Fitter | None = None
    ) -> list[Guess]:
        return self.frame.fitted(guesses, steps, lambda guess: free_in(guess) | (not keep_round), fitter)

    def anywhere(self, bodies: Sequence[Tokens], named: np.ndarray, random_state: Any, **settings: Any) -> Guess:
        """A short search, since formulas for the functions are many."""
        return self.frame.anywhere(bodies, named, random_state, effort=_EFFORT, patience=_PATIENCE, **settings)

    def allows(self, guess: Guess) -> bool:
        try:
            self.frame.form_of(guess)
        except TooLarge:
            return False
        if not guess.loss < np.inf or self.rules.fault(model := self.frame.written(guess)) is not None:
            return False
        return not self.given.constraints or not self.given._violation(model)

    def lengths(self, guesses: Sequence[Guess]) -> np.ndarray:
        """A pole counts once if a function has it, and once if the whole does, which the template alone may seem to."""
        if not guesses:
            return np.empty(0)
        survey, evidence = self.survey(guesses), self.evidence
        whole = survey._replace(has_pole=np.array([*map(self.has_pole, guesses)]))
        return evidence.fit(survey) + evidence.prior(survey) + (evidence.hazard(survey) + evidence.hazard(whole)) / 2

    def survey(self, guesses: Sequence[Guess]) -> Survey:
        parts = np.zeros((len(Survey._fields) - 3, len(guesses)))
        for row, guess in enumerate(guesses):
            for function, (tree, rules) in enumerate(zip(self.frame.trees_of(guess), self.rules.forms, strict=True)):
                parts[:, row] += np.ravel(anatomy([tree], self.ranges(guess, function), rules.costs))
        outputs = np.array([*map(self.frame.outputs, guesses)])
        survey = self.evidence.survey_of(outputs, [*parts[:-1], parts[-1] > 0], np.zeros(len(guesses)))
        # A factor that is left to other constants is no choice, and nor has a function that is 0 one.
        n_zeros = np.array(
            [sum(body == (0.0,) and isinstance(body[0], float) for body in each.bodies) for each in guesses]
        )
        return survey._replace(n_slots=np.maximum(survey.n_slots - self._n_absorbed - n_zeros, survey.n_free))

    def has_pole(self, guess: Guess) -> bool:
        model = self.frame.written(guess)
        nodes, symbols = pack([model.tree], model.tree.primitives), model.tree.primitives.symbols
        return bool(poles_in(nodes, tree_starts(nodes), symbols, self.rules.ranges(model))[0])

    def ranges(self, guess: Guess, function: int) -> np.ndarray:
        """Of a function's arguments, with a margin."""
        arguments = np.nan_to_num(np.vstack(self.frame.arguments(guess, function))).clip(-1e300, 1e300)
        return widened(ranges_of(arguments))

    def loss_of(self, outputs: np.ndarray) -> float:
        return float(losses_of(self.evidence.target, outputs[None])[0].item())

    def curvature(
        self, guess: Guess, is_free: np.ndarray, weights: np.ndarray | None = None, least: float = _DETERMINED
    ) -> Curvature:
        """Of the named constants' values and all of the bodies' own, of which those that `is_free` marks take part."""
        (_, form, values), target, rows = self.frame.form_of(guess), self.evidence.target, self.frame.fitter.rows
        if weights is None:
            weights = weights_near(target.loss.code, rows.outputs(form, values), target.y, target.weights)[1]
        least = own if (own := least_novelty(rows.written(form, values)[0])) > WELL_DETERMINED else least
        return Curvature(rows, rows.slopes(form, values), np.sqrt(weights), np.append(self.is_fixed, ~is_free), least)


def own_of(bodies: Sequence[Tokens]) -> np.ndarray:
    return np.array([token for body in bodies for token in body if isinstance(token, float)])


def free_in(guess: Guess) -> np.ndarray:
    """Which of the bodies' own constants are fitted, and not round."""
    return ~are_round(own_of(guess.bodies))
