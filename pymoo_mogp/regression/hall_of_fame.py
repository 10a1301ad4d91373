"""The formulas that a search has found so far, ranked by their evidence."""

from collections.abc import Callable, Iterable

import numpy as np

from pymoo_mogp.regression.front import on_fronts
from pymoo_mogp.regression.refiner import Refiner
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.tree import Tree

# A formula is not refined if it would trail the best even without this share of its own cost.
_MOST_SAVED = 0.7
_TREES_AT_ONCE, BEST_SUPPORTED = 100, 20


class HallOfFame:
    def __init__(self, task: Task, refines: bool = True) -> None:
        self.refines = refines
        self.task, self.evidence, self.refiner = task, task.evidence, Refiner(task)
        self.lengths: dict[Tree, float] = {}
        self.least_loss = np.inf
        self._offered: set[Tree] = set()
        self._refined: set[Tree] = set()

    @property
    def best(self) -> Tree | None:
        return min(self.lengths, key=self.lengths.__getitem__, default=None)

    def ranked(self) -> list[Tree]:
        return sorted(self.lengths, key=self.lengths.__getitem__)

    def contenders(self) -> list[Tree]:
        """The best supported formulas, and the fronts by size of both loss and description length."""
        if not (trees := self.ranked()):
            return []
        lengths = np.array([self.lengths[tree] for tree in trees])
        rows = {*range(len(trees))[:BEST_SUPPORTED], *on_fronts(self.task, trees, lengths)}
        return [trees[row] for row in sorted(rows)]

    def add(self, trees: Iterable[Tree]) -> list[Tree]:
        """Keeps each new tree in its best form, if the rules allow one, and returns those."""
        new = [tree for tree in dict.fromkeys(trees) if tree not in self._offered]
        self._offered.update(new)
        kept = []
        for forms in filter(None, map(self.refiner.forms, new)):
            lengths = self.evidence.lengths(forms)
            if lengths.min() < np.inf:
                kept.append(forms[lengths.argmin()])
                self.lengths[kept[-1]] = float(lengths.min())
        self.least_loss = min([self.least_loss, *(self.evidence.losses(kept) if kept else ())])
        return kept

    def add_fitted(self, trees: Iterable[Tree]) -> list[Tree]:
        """Guesses are kept as they are, and with all their constants fitted."""
        guesses = list(trees)
        return self.add([*guesses, *self.refiner.fitted(guesses, keep_round=False)])

    def calibrate(self) -> None:
        """Lets the best formula's residuals say how much a row counts."""
        before = self.evidence.discount
        if (best := self.best) is not None:
            self.evidence.calibrate(self.evidence.outputs(best))
        if abs(np.log(self.evidence.discount / before)) < 0.1:
            self.evidence.discount = before
            return
        for part in _parts(self.lengths):
            self.lengths.update(zip(part, self.evidence.lengths(part).tolist(), strict=True))

    def refine(self, trees: Iterable[Tree], count: int, has_time: Callable[[], bool]) -> list[Tree]:
        """Refines the best few of `trees` that have not been, and returns all the steps."""
        steps, hopes = list[Tree](), dict[Tree, tuple[float, float]]()
        for part in _parts(trees if self.refines else ()):
            survey = self.evidence.survey(part)
            # Refining may remove a hazard, or the constants that make it costly.
            misfits, lengths = (
                self.evidence.misfit(survey.loss),
                self.evidence.fit(survey) + self.evidence.prior(survey),
            )
            hopes |= {
                tree: (length, _MOST_SAVED * max(length - misfit, 0))
                for tree, misfit, length in zip(part, misfits.tolist(), lengths.tolist(), strict=True)
            }
        hopeful = sorted(hopes, key=hopes.__getitem__)[: 2 * count]
        for tree in [tree for tree in hopeful if tree not in self._refined][:count]:
            if hopes[tree][0] - hopes[tree][1] > min(self.lengths.values()):
                continue
            self._refined.add(tree)
            for step in self.refiner.steps(tree):
                self._refined.add(step)
                self.lengths[step] = float(self.evidence.lengths([step])[0])
                steps.append(step)
                if not has_time():
                    return steps
        return steps


def _parts(trees: Iterable[Tree]) -> list[list[Tree]]:
    distinct = list(dict.fromkeys(trees))
    return [distinct[first : first + _TREES_AT_ONCE] for first in range(0, len(distinct), _TREES_AT_ONCE)]
