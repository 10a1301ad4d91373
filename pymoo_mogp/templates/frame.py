"""A template with the rows that it is fitted to."""

import itertools
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.fitter import Fitter
from pymoo_mogp.fitting.curves.global_fit import GlobalFit
from pymoo_mogp.fitting.curves.images import Images
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.templates.fitted import FittedTemplate
from pymoo_mogp.templates.template import Template, TooLarge, numbered, with_numbers
from pymoo_mogp.trees.rewriting.tokens import Tokens, tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree, codes_of

_TOLERANCE, _STEPS_FOR_NAMED = 1e-5, 20


class Guess(NamedTuple):
    """A formula of its parameters for each unknown function, and the values of the named constants."""

    bodies: tuple[Tokens, ...]
    named: np.ndarray
    loss: float = np.inf

    def with_body(self, function: int, body: Tokens) -> "Guess":
        return Guess((*self.bodies[:function], body, *self.bodies[function + 1 :]), self.named)


class Frame:
    """`target` has the coded table. `start` has the start values of the named constants, or NaN."""

    def __init__(self, template: Template, target: SmoothTarget, start: np.ndarray, bounds: np.ndarray) -> None:
        self.template, self.start, rows = template, start, template.rows(target.cases.X[:, : len(template.columns)])
        target = target._replace(cases=rows.cases, scaled=False)
        self.fitter = Fitter(template.primitives, target, template.layout, rows.codes, bounds)

    @cached_property
    def reference(self) -> np.ndarray:
        """The named constants that suit a line as each unknown function. An individual's fit sets out from them."""
        if not self.template.sets:
            return self.anywhere((), self.start, np.random.default_rng(0)).named
        lines = tuple(line_of(len(each.variables)) for each in self.template.sets)
        return self.anywhere(lines, self.start, np.random.default_rng(0), effort=0.5, patience=2).named

    def form_of(self, guess: Guess, is_free: Any = None) -> tuple[list[Tokens], Tokens, np.ndarray]:
        """The bodies with their constants numbered, the whole form, and all its values."""
        bodies, own = numbered(guess.bodies, len(self.template.names), is_free)
        return bodies, self.template.form(bodies), np.concatenate([guess.named, own])

    def guess_of(self, bodies: Sequence[Tokens], values: np.ndarray, loss: float) -> Guess:
        """The reverse of `form_of`."""
        named, own = values[: len(self.start)], values[len(self.start) :].tolist()
        return Guess(tuple(with_numbers(body, len(self.template.names), own) for body in bodies), named, float(loss))

    def fitted(
        self,
        guesses: Sequence[Guess],
        steps: int,
        is_free: Callable[[Guess], Any] = lambda _: None,
        fitter: Fitter | None = None,
        tolerance: float = _TOLERANCE,
    ) -> list[Guess]:
        """`is_free` marks the bodies' constants that are fitted with the named ones."""
        results, jobs = [guess._replace(loss=np.inf) for guess in guesses], {}
        for row, guess in enumerate(guesses):
            try:
                jobs[row] = self.form_of(guess, is_free(guess))
            except TooLarge:
                continue
        bodies, forms, starts = zip(*jobs.values(), strict=True) if jobs else ((), (), ())
        fits = (fitter or self.fitter).fitted(forms, starts, steps, tolerance)
        for row, own, values, loss in zip(jobs, bodies, *fits, strict=True):
            results[row] = self.guess_of(own, values, loss)
        return results

    def anywhere(self, bodies: Sequence[Tokens], named: np.ndarray, random_state: Any, **settings: Any) -> Guess:
        """The least loss of these bodies. Their numbers and `named` are start values, or NaN."""
        try:
            bodies, form, start = self.form_of(guess := Guess(tuple(bodies), named))
        except TooLarge:
            return guess
        return self.guess_of(bodies, *GlobalFit(self.fitter, form, start, random_state, **settings).anywhere())

    def plainest(self, guess: Guess) -> Guess:
        """With the plainest of the named constants that give the same curve."""
        _, form, named = self.form_of(guess, itertools.repeat(False))
        if not len(named) or not guess.bodies:  # A curve fit has chosen already.
            return guess
        values = Images(self.fitter, form, self.start, self.fitter.are_linear(form, named)).plainest(named)
        return guess._replace(named=values)

    def of_trees(self, individuals: np.ndarray) -> list[Guess]:
        rows, sets = individuals.reshape(len(individuals), -1), self.template.sets
        if sets and rows.shape[1] != len(sets):
            raise ValueError(f"the template has {len(sets)} unknown function(s), and needs a tree for each")
        for trees, primitives in zip(rows.T, sets, strict=False):
            codes_of(trees, primitives)
        return [Guess(tuple(map(tokens_of, trees[: len(sets)])), self.reference) for trees in rows]

    def completed(self, individuals: np.ndarray) -> list[Guess]:
        """With the named constants fitted to their trees."""
        return self.fitted(self.of_trees(individuals), _STEPS_FOR_NAMED, lambda _: itertools.repeat(False))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"reference": self.reference}  # Or else each worker would search for it.

    def trees_of(self, guess: Guess) -> tuple[Tree, ...]:
        return tuple(map(tree_from, guess.bodies, self.template.sets))

    def written(self, guess: Guess) -> FittedTemplate:
        return FittedTemplate(self.template, self.trees_of(guess), guess.named)

    def arguments(self, guess: Guess, function: int, fitter: Fitter | None = None) -> list[np.ndarray]:
        """For each call of an unknown function, a table with a column for each argument."""
        (bodies, _, values), rows = self.form_of(guess), (fitter or self.fitter).rows
        calls = (parts for each, parts in self.template.calls(lambda each, _: bodies[each])[1] if each == function)
        return [np.column_stack([rows.outputs(part, values) for part in parts]) for parts in calls]

    def levers(self, guess: Guess, function: int, n_nodes: int = 1, fitter: Fitter | None = None) -> np.ndarray:
        """The slopes of the outputs by a term at each of a function's first nodes, and by a factor there, in turn.

        Each has a row for each call, in the order of `arguments`.
        """
        (bodies, _, values), template = self.form_of(guess), self.template
        first, body = template.layout.n_constants(values), bodies[function]
        probes = (("+", ~(first + 2 * node), "*", ~(first + 2 * node + 1), body[node]) for node in range(n_nodes))
        probed, values = (*itertools.chain(*probes), *body[n_nodes:]), np.append(values, [0.0, 1.0] * n_nodes)

        def through(own: int) -> np.ndarray:
            form = template.calls(lambda each, call: probed if call == own else bodies[each])[0]
            return (fitter or self.fitter).rows.slopes(form, values)[first:]

        calls = template.calls(lambda each, _: bodies[each])[1]
        return np.stack([through(call) for call, (each, _) in enumerate(calls) if each == function], axis=1)

    def outputs(self, guess: Guess) -> np.ndarray:
        try:
            return self.fitter.rows.outputs(*self.form_of(guess)[1:])
        except TooLarge:
            return np.full(len(self.fitter.target.y), np.nan)


def line_of(arity: int) -> Tokens:
    """With constants that are yet to be drawn."""
    return (*["+"] * arity, np.nan, *(token for parameter in range(arity) for token in ("*", np.nan, parameter)))
