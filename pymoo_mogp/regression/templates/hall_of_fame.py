"""The formulas that have been found for a template's functions, ranked by their evidence."""

from collections.abc import Callable, Iterable

import numpy as np

from pymoo_mogp.regression.front import non_dominated
from pymoo_mogp.regression.hall_of_fame import BEST_SUPPORTED
from pymoo_mogp.regression.templates.refiner import TemplateRefiner
from pymoo_mogp.regression.templates.task import TemplateTask
from pymoo_mogp.templates.frame import Guess
from pymoo_mogp.trees.analysis.round_numbers import round_twin
from pymoo_mogp.trees.tree import Tree

# In nats. A formula that trails the best by more is refined only if it leads those that it came with.
_MOST_SAVED = 10.0
_Key = tuple[Tree, ...]


class TemplateHall:
    def __init__(self, task: TemplateTask, refines: bool = True) -> None:
        self.task, self.refiner, self.refines = task, TemplateRefiner(task), refines
        self._kept: dict[_Key, tuple[float, Guess]] = {}
        self._seen: dict[tuple[str, ...], tuple[float, Guess] | None] = {}
        self._refined: set[tuple[str, ...]] = set()

    def ranked(self) -> list[tuple[float, Guess]]:
        return sorted(self._kept.values(), key=lambda pair: pair[0])

    def contenders(self) -> list[Guess]:
        """The best supported formulas, and the fronts by size of both loss and description length."""
        lengths, guesses = zip(*self.ranked(), strict=True) if self._kept else ((), ())
        rows = {
            *range(len(guesses))[:BEST_SUPPORTED],
            *(self.on_fronts(list(guesses), np.array(lengths)) if guesses else ()),
        }
        return [guesses[row] for row in sorted(rows)]

    def on_fronts(self, guesses: list[Guess], lengths: np.ndarray) -> set[int]:
        task = self.task
        sizes = [task.rules.cost(task.frame.written(guess)) for guess in guesses]
        losses = np.log(np.maximum([guess.loss for guess in guesses], task.evidence.rounding + 1e-300)).round(6)
        return {*non_dominated(sizes, losses), *non_dominated(sizes, lengths)}

    def add(self, fits: Iterable[Guess]) -> list[tuple[float, Guess]]:
        """Keeps each in its best form, if the rules allow one, and returns those with their lengths."""
        kept = []
        for fit in (fit for fit in fits if fit.loss < np.inf):
            if (mark := _mark(fit)) not in self._seen:
                best, length = self.refiner.best([self.refiner.gauged(fit)])
                self._seen[mark] = None if best is None else self._keep(length, best)
            kept += [pair] if (pair := self._seen[mark]) else []
        return kept

    def refine(
        self, pairs: list[tuple[float, Guess]], count: int, has_time: Callable[[], bool]
    ) -> list[tuple[float, Guess]]:
        """Refines those of the best few that have not been, and returns all the steps."""
        steps = list[tuple[float, Guess]]()
        most = min((length for length, _ in self._kept.values()), default=np.inf) + _MOST_SAVED
        ranked = [guess for length, guess in sorted(pairs, key=lambda pair: pair[0]) if self.refines]
        hopeful = ranked[: max(1, sum(length < most for length, _ in pairs))]
        for guess in [*{_mark(guess): guess for guess in hopeful if _mark(guess) not in self._refined}.values()][
            :count
        ]:
            for step, length in self.refiner.steps(guess) if has_time() else ():
                steps.append(self._keep(length, step))
                if _mark(step) in self._refined or not has_time():
                    break
                self._refined.add(_mark(step))
            self._refined.add(_mark(guess))
        return steps

    def calibrate(self) -> None:
        """Lets the best formula's residuals say how much a row counts."""
        evidence, guesses = self.task.evidence, [guess for _, guess in self.ranked()]
        before = evidence.discount
        if guesses:
            evidence.calibrate(self.task.frame.outputs(guesses[0]))
        if abs(np.log(evidence.discount / before)) < 0.1:
            evidence.discount = before
            return
        guesses = self.contenders()
        self._kept, self._seen = {}, {}
        for length, guess in zip(self.task.lengths(guesses), guesses, strict=True):
            self._keep(length, guess)

    def _keep(self, length: float, guess: Guess) -> tuple[float, Guess]:
        key = self.task.frame.trees_of(guess)
        self._kept[key] = min(self._kept.get(key, (np.inf, guess)), (float(length), guess), key=lambda pair: pair[0])
        return self._kept[key]


def _mark(guess: Guess) -> tuple[str, ...]:
    """Fits of one form that end at one loss are taken to be one."""
    shapes = (
        " ".join("c" if isinstance(token, float) and round_twin(token) != token else str(token) for token in body)
        for body in guess.bodies
    )
    return *shapes, f"{guess.loss:.4g}"
