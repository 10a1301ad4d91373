"""The search for a template's unknown functions.

Near a fit of the whole, each function has a weighted regression of its own on its arguments. The free search runs on
that, and what it finds is fitted and judged within the template. Shapes are grown there directly.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp.fitting.curves.global_fit import GlobalFit
from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.budget import Budget
from pymoo_mogp.regression.growth import Growth
from pymoo_mogp.regression.templates.hall_of_fame import TemplateHall
from pymoo_mogp.regression.templates.task import TemplateTask
from pymoo_mogp.templates.frame import Guess, line_of
from pymoo_mogp.templates.template import TooLarge
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.reading import read_formula
from pymoo_mogp.trees.rewriting.tokens import Tokens, tokens_of
from pymoo_mogp.trees.tree import Tree

_GENERATIONS_OF_A_TURN, _REFINED_EACH_TURN, _SEEDS = 25, 4, 2
_DEGREE = 4
# A row is left out of a function's regression if its error there is so many times the function's size.
_MOST_NOISE = 3.0
_LEAST_GAIN = 1e-4

# Runs the free search on a problem for so many generations from these formulas, and gives its best.
FreeSearch = Callable[[Regression, int, list[Tree]], list[Tree]]


class TemplateSearch:
    def __init__(
        self, problem: Regression, budget: Budget, random_state: np.random.Generator, without: set[str]
    ) -> None:
        self.task, self.budget, self.random, self.without = TemplateTask(problem), budget, random_state, without
        self.frame, self.sets = self.task.frame, self.task.template.sets
        self.hall = TemplateHall(self.task, "refinement" not in without)

    def run(self, free_search: FreeSearch, starts: Sequence[Any], earlier: Sequence[str]) -> None:
        if not self.sets:
            if starts:
                raise ValueError(
                    "start_formulas are for unknown functions, and the template has none; see start_values"
                )
            self._fit_curve()
            return
        given = [self._start(str(formula)) for formula in starts]
        anchors = [self._anywhere(bodies, self.frame.start) for bodies in self._first_bodies()]
        self.task.measure_from(anchors[0])
        best = min(anchors, key=lambda anchor: anchor.loss)
        fits = [self._anywhere(bodies, self.frame.start) for bodies in given]
        fits += self.task.fitted([Guess(bodies, best.named) for bodies in (*given, *self._readable(earlier))])
        self._judged([*anchors, *fits])
        growth = Growth(self.frame, self.task.rules.max_size, self.random)
        self._grow(growth, [anchors[0], anchors[0]._replace(named=best.named)], 2 + len(self.sets))
        self._grow(growth, anchors[1:3], 2)
        turn, leader = 0, None
        while True:
            self.hall.calibrate()
            ranked = [guess for _, guess in self.hall.ranked()]
            if ranked and ranked[0] is not leader and self.budget.has_time():
                # Better functions may show that the named constants were in the wrong place.
                leader = ranked[0]
                self._judged([self._anywhere(leader.bodies, leader.named)])
                seeds = [guess for _, guess in self.hall.ranked()[:_SEEDS]]
                self._grow(growth, seeds + growth.without_columns(seeds[0]), 1)
                ranked = [guess for _, guess in self.hall.ranked()]
            is_exact = ranked and ranked[0].loss <= self.task.evidence.rounding
            if self.budget.is_spent or (is_exact and turn >= len(self.sets)):
                return
            best = min([best, *ranked], key=lambda guess: guess.loss)
            # In turns near the best supported formula and near the closest one, which may be too large.
            anchor = ranked[0] if ranked and turn // len(self.sets) % 2 else best
            if not self._turn(free_search, anchor, turn % len(self.sets)):
                self.budget.spend(lambda: None)
            turn += 1
            if not anchor.loss < np.inf:
                return

    def _fit_curve(self) -> None:
        _, form, start = self.frame.form_of(Guess((), self.frame.start))
        fit = GlobalFit(self.frame.fitter, form, start, self.random, has_time=self.budget.has_time)
        best = fit.anywhere(near := fit.near())
        self.hall.add([Guess((), *best)])
        if np.isnan(start).any() or not (1.01 * best.loss + fit.rounding < near.loss < np.inf):
            return
        curvature, target = self.task.curvature(guess := Guess((), *near), np.empty(0, bool)), self.task.evidence.target
        moves = weights_near(target.loss.code, self.frame.outputs(guess), target.y, target.weights)[0]
        if not curvature.confounded and curvature.gain(moves) < _LEAST_GAIN:  # Or else they led to no minimum at all.
            warnings.warn(
                f"the start values lead to a minimum with the loss {near.loss:.3g}, and the fit is a better one "
                f"elsewhere, with {best.loss:.3g}; bounds keep a constant near its start",
                stacklevel=4,
            )

    def _first_bodies(self) -> Iterator[tuple[Tokens, ...]]:
        """Constants, lines, power laws and polynomials. Even one that is not allowed finds the named constants."""
        if not can_guide(self.sets[0]):
            for body in [(np.nan,), (0,)] if self.sets[0].constants else [(0,)]:
                yield (body,) * len(self.sets)
            return
        arities = [len(each.variables) for each in self.sets]
        yield ((np.nan,),) * len(self.sets)
        yield tuple(map(line_of, arities))
        if "pow" in self.sets[0].functions:
            yield tuple(
                (*["*"] * count, np.nan, *(t for each in range(count) for t in ("pow", each, np.nan)))
                for count in arities
            )
        if 1 in arities:
            polynomial = (*("+", np.nan, "*", 0) * _DEGREE, np.nan)
            yield tuple(polynomial if count == 1 else line_of(count) for count in arities)

    def _anywhere(self, bodies: Sequence[Tokens], named: np.ndarray) -> Guess:
        return self.task.anywhere(bodies, named, self.random, has_time=self.budget.has_time)

    def _judged(self, guesses: list[Guess]) -> list[tuple[float, Guess]]:
        kept = self.hall.add(self.task.fitted(guesses))
        return kept + self.hall.refine(kept, _REFINED_EACH_TURN, self.budget.has_time)

    def _grow(self, growth: Growth, seeds: list[Guess], depth: int) -> None:
        if can_guide(self.sets[0]) and "shapes" not in self.without:
            growth.grow(seeds, self._judged, self.budget.has_time, depth)

    def _turn(self, free_search: FreeSearch, anchor: Guess, function: int) -> bool:
        if not anchor.loss < np.inf or (problem := self._problem(anchor, function)) is None:
            return False
        start = self.frame.trees_of(anchor)[function]
        starts = [start] if problem.rulebook.fault(start, with_directions=False) is None else []
        before = self.budget.n_generations
        guesses = [
            anchor.with_body(function, tokens_of(tree)) for tree in free_search(problem, _GENERATIONS_OF_A_TURN, starts)
        ]
        self._judged([*guesses, *self.task.fitted(guesses, keep_round=False)])
        return self.budget.n_generations > before

    @np.errstate(all="ignore")
    def _problem(self, anchor: Guess, function: int) -> Regression | None:
        """The values that the function should have, by a Gauss-Newton step. Several calls share each residual."""
        frame, target, rules = self.frame, self.task.evidence.target, self.task.rules
        moves, curvatures = weights_near(target.loss.code, frame.outputs(anchor), target.y, target.weights)
        try:
            levers, tree = frame.levers(anchor, function)[0], frame.trees_of(anchor)[function]
        except TooLarge:
            return None
        X, total = np.vstack(frame.arguments(anchor, function)), (levers**2).sum(axis=0)
        values, weights = tree.evaluate(X), (levers**2 * curvatures).ravel()
        y = values + (levers * moves / total).ravel()
        noise = np.sqrt(np.mean(curvatures * moves**2) / weights)
        used = np.isfinite(X).all(axis=1) & (np.abs(y) < 1e100) & (weights > 0) & (weights < np.inf)
        if used.sum() < 3 or np.abs(y[used]).max() < 1e-100:
            return None
        is_telling = used & (noise <= _MOST_NOISE * np.abs(values[used]).max())
        used = is_telling if 2 * is_telling.sum() > used.sum() else used
        units = dict.fromkeys(("X_units", "y_units", "constant_units")) | (
            rules.units.of_function(function) if rules.units else {}
        )
        return Regression(
            tree.primitives,
            X[used],
            y[used],
            weights=weights[used] / weights[used].max(),
            rules=replace(
                rules.rules, monotonic_cst=None, **(units if can_guide(tree.primitives) else dict.fromkeys(units))
            ),
            max_size=max(rules.max_size - len(self.sets) + 1, 1),
            max_depth=rules.max_depth,
        )

    def _start(self, text: str) -> tuple[Tokens, ...]:
        try:
            bodies = self._bodies(text)
        except ValueError as error:
            raise ValueError(f"cannot read the start formula {text!r:.80}: {error}") from None
        model = self.frame.written(Guess(bodies, np.ones(len(self.frame.start))))
        if fault := self.task.rules.fault(model, with_directions=False):
            raise ValueError(f"the start formula {text!r:.80} {fault}")
        return bodies

    def _readable(self, texts: Sequence[str]) -> Iterator[tuple[Tokens, ...]]:
        for text in texts:
            try:
                yield self._bodies(text)
            except ValueError:  # It is of other functions, or has a primitive that is no longer among them.
                continue

    def _bodies(self, text: str) -> tuple[Tokens, ...]:
        """Definitions such as "f(x) = 2*x; g(z) = 1/z", as the front has them; or the formula of the only function."""
        names, bodies = list(self.task.template.parsed.unknowns), dict[str, Tokens]()
        definitions = list(re.finditer(r"(?:^|;)\s*(\w+)\s*(?:\(((?:`[^`]*`|[^()`=])*)\))?\s*=", text))
        if not definitions and len(names) == 1:
            return (tokens_of(read_formula(text, self.sets[0])),)
        for match, end in zip(definitions, [*(each.start() for each in definitions[1:]), len(text)], strict=False):
            if match[1] not in names:
                raise ValueError(f"the template has no unknown function {match[1]!r}")
            own = self.sets[names.index(match[1])]
            given = own.variables if match[2] is None else re.findall(r"`(?:[^`]|``)+`|\w+", match[2])
            if len(given) != len(own.variables):
                raise ValueError(f"{match[1]} takes {len(own.variables)} argument(s), not {len(given)}")
            parameters = [name[1:-1].replace("``", "`") if name.startswith("`") else name for name in given]
            own = Primitives(own.functions, parameters, own.given_constants)
            bodies[match[1]] = tokens_of(read_formula(text[match.end() : end], own))
        for name in (name for name in names if name not in bodies):
            raise ValueError(f'it lacks "{name}({", ".join(self.sets[names.index(name)].variables)}) = ..."')
        return tuple(bodies[name] for name in names)
