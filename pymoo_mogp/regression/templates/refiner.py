"""Leaves in a template's functions only what the data support, and nothing that the named constants can do."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from pymoo_mogp.regression.moves import CAUTION_ON_FEW_ROWS, cuts_of, is_ruined, snaps_of
from pymoo_mogp.regression.templates.estimates import estimate_with
from pymoo_mogp.regression.templates.task import WELL_DETERMINED, TemplateTask, free_in, own_of
from pymoo_mogp.templates.frame import Guess
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.rewriting.simplification import simplified_trees
from pymoo_mogp.trees.rewriting.tokens import tokens_of
from pymoo_mogp.trees.rewriting.writing import rewritings
from pymoo_mogp.trees.tree import Tree

_STEPS_FOR_TRYING, _ROWS_FOR_TRYING = 6, 1000
_CUTS_FOLLOWED, _SNAPS_TRIED = 3, 3
_MOST_HELD, _MOST_WAYS = 8, 8
# A loss that is higher by a smaller share is the same.
_SAME = 1e-4


class TemplateRefiner:
    """A descent on description length, among the formulas that the task allows."""

    def __init__(self, task: TemplateTask) -> None:
        self.task, self.frame = task, task.frame
        self._sample = task.frame.fitter.sample(_ROWS_FOR_TRYING, np.random.default_rng(0))

    def best(self, guesses: Iterable[Guess], thorough: bool = False) -> tuple[Guess | None, float]:
        """Of these fits in their tidy forms."""
        forms = [form for guess in guesses if guess.loss < np.inf for form in self._forms(guess, thorough)]
        forms = [*filter(self.task.allows, forms)]
        lengths = np.nan_to_num(self.task.lengths(forms), nan=np.inf, posinf=np.inf)
        return (forms[lengths.argmin()], lengths.min()) if lengths.min(initial=np.inf) < np.inf else (None, np.inf)

    def steps(self, guess: Guess) -> Iterator[tuple[Guess, float]]:
        """Ever better supported formulas, with their lengths."""
        best, least = self.best([guess])
        while best is not None:
            yield best, least
            for change in (self._snaps, self._cuts, self._respellings):
                other, length = self.best(map(self.gauged, change(best)))
                if length < least - 1e-3:
                    best, least = other, length
                    break
            else:
                return

    def rounded(self, guess: Guess) -> Guess:
        """With each constant made round that could hardly be so near to a round number by chance."""
        task = self.task
        doubt = float(task.survey([guess]).doubt[0]) + CAUTION_ON_FEW_ROWS * task.evidence.fewness
        while moves := [move for move in self._moves(guess, doubt) if len(move) == 1 and all(move.values())]:
            other = self.best(self._moved(guess, moves[:1]))[0]
            if other is None or free_in(other).sum() >= free_in(guess).sum():
                break
            if is_ruined(task.evidence, guess.loss, other.loss):
                break
            guess = other
        return guess

    @np.errstate(all="ignore")
    def gauged(self, guess: Guess) -> Guess:
        """Each constant of a function that others can stand in for becomes 1 or 0, as the factor does in `A*f(x)`."""
        is_whole = [len(body) == 1 and token != 0 for body in guess.bodies for token in own_of([body])]
        if not guess.loss < np.inf or not (is_free := free_in(guess) | np.array(is_whole, bool)).any():
            return guess
        directions, first = self.task.curvature(guess, is_free, least=WELL_DETERMINED).open_directions, len(guess.named)
        bodies, _, values = self.frame.form_of(guess)
        for place in (np.flatnonzero(directions[first:].any(axis=1)) + first).tolist():
            # The others follow in proportion, or by the same steps. Their own rounded constants stay.
            tried = [
                np.where(np.arange(len(values)) == place, new, moved)
                for follows in _ways_to_follow(directions, place)
                for new in (1.0, -1.0, 0.0)
                for moved in (
                    values + follows * (new - values[place]),
                    values * _signed_power(new / values[place], (follows * values[place] / values).round(6)),
                )
                if np.isfinite(moved).all()
            ]
            fits = self.task.fitted([self.frame.guess_of(bodies, each, np.inf) for each in tried], steps=0)
            most = guess.loss * (1 + _SAME) + self.task.evidence.rounding
            forms = [form for fit in fits if fit.loss <= most for form in self._forms(fit, False)]
            if forms := [form for form in forms if _awkwardness(form)[:3] < _awkwardness(guess)[:3]]:
                return self.gauged(min(forms, key=_awkwardness))
        return guess

    def _forms(self, guess: Guess, thorough: bool) -> list[Guess]:
        """Each function in its shortest tidy form; and with `thorough`, one at a time in its others."""
        options = [
            self._tidy(guess, function, tree, thorough) for function, tree in enumerate(self.frame.trees_of(guess))
        ]
        firsts = tuple(tokens_of(own[0]) for own in options)
        others = (
            (*firsts[:at], tokens_of(tree), *firsts[at + 1 :]) for at, own in enumerate(options) for tree in own[1:]
        )
        return [guess._replace(bodies=bodies) for bodies in (firsts, *others)]

    def _tidy(self, guess: Guess, function: int, tree: Tree, thorough: bool) -> list[Tree]:
        positive = np.flatnonzero(self.task.ranges(guess, function)[:, 0] >= 0).tolist()
        [plain] = simplified_trees([tree], tree.primitives)
        tidy = rewritings(tree, positive, thorough)
        return tidy if any(form.size <= plain.size + 2 for form in tidy) else [plain, *tidy]

    def _respellings(self, guess: Guess) -> list[Guess]:
        """`a - c/(x + b)` is `a*x/(x + b)` if a constant of the whole fraction is 0."""
        forms = self._forms(guess, True)
        return [*forms, *(other for form in forms[1:] for other in self._snaps(self.gauged(form)))]

    def _snaps(self, guess: Guess) -> list[Guess]:
        """The likeliest moves, and all of them at once."""
        likely = self._moves(guess)
        together = {at: to for move in likely[::-1] if len(move) == 1 for at, to in move.items()}
        return self._moved(guess, [*likely[:_SNAPS_TRIED], *[together] * (len(together) > 1)])

    def _moves(self, guess: Guess, doubt: float = 0.0) -> list[dict[int, float]]:
        if not guess.loss < np.inf or not (is_free := free_in(guess)).any():
            return []
        estimate, places = estimate_with(self.task, guess, is_free), np.flatnonzero(is_free)
        root = estimate.covariance.root[len(guess.named) + places]
        is_measured = self.task.rules.is_measured(self.frame.written(guess))[places]
        with np.errstate(all="ignore"):
            return snaps_of(places, own_of(estimate.guess.bodies)[places], root @ root.T, is_measured, doubt)

    def _moved(self, guess: Guess, moves: list[dict[int, float]]) -> list[Guess]:
        (bodies, _, values), changed = self.frame.form_of(guess), []
        for move in moves:
            other = values.copy()
            other[len(guess.named) + np.array(list(move))] = list(move.values())
            # Writing a formula anew joins equal constants, which are then fitted as one.
            changed.append(self._forms(self.frame.guess_of(bodies, other, np.inf), False)[0])
        return self.task.fitted(changed)

    def _cuts(self, guess: Guess) -> list[Guess]:
        """The best few."""
        cuts = []
        for function, tree in enumerate(self.frame.trees_of(guess)):
            arguments = np.vstack(self.frame.arguments(guess, function, self._sample))
            for cut in dict.fromkeys(cuts_of(tree, Cases(arguments, arguments.shape[1]))):
                cuts.append(guess.with_body(function, tokens_of(cut)))
        tried = self.task.fitted(cuts, steps=_STEPS_FOR_TRYING, fitter=self._sample)
        misfits = self.task.evidence.misfit(np.array([each.loss for each in tried]))
        merits = misfits + [sum(map(len, each.bodies)) for each in tried]
        return self.task.fitted([tried[row] for row in np.argsort(merits, kind="stable")[:_CUTS_FOLLOWED]])


def _awkwardness(guess: Guess) -> tuple[float, ...]:
    """A function that plays no part is 0 if it can be, and else 1."""
    wholes = own_of([body for body in guess.bodies if len(body) == 1])
    signs = (wholes != 0).sum() + (wholes < 0).sum()
    return free_in(guess).sum(), sum(map(len, guess.bodies)), signs, (guess.named < 0).sum()


def _ways_to_follow(directions: np.ndarray, place: int) -> list[np.ndarray]:
    """How each value moves when that in `place` moves by 1.

    Among several open directions, one that mixes a factor with a shift holds only for small steps. So these are the
    ones in which as many other dense values stay as can.
    """
    ways = [directions @ directions[place] / (directions[place] @ directions[place])]
    others = [row for row in np.flatnonzero(directions.any(axis=1))[::-1][:_MOST_HELD] if row != place]
    for held in itertools.islice(itertools.combinations(others, directions.shape[1] - 1), _MOST_WAYS):
        if held and np.linalg.cond(_by_rows(directions[[place, *held]])) < 1e8:
            ways.append(directions @ np.linalg.inv(directions[[place, *held]])[:, 0])
    return ways


def _by_rows(matrix: np.ndarray) -> np.ndarray:
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def _signed_power(base: float, exponents: np.ndarray) -> np.ndarray:
    exponents = np.nan_to_num(exponents, posinf=0, neginf=0)
    return abs(base) ** exponents * np.where((base < 0) & (exponents.round() % 2 == 1), -1, 1)
