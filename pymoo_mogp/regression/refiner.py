"""Leaves in a formula only what the data support: drops terms, snaps constants to round numbers, and fits again."""

from collections.abc import Iterable, Iterator

import numpy as np

from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.fitting.target import SmoothTarget, sample_of
from pymoo_mogp.regression.estimates import errors_of, unbiased
from pymoo_mogp.regression.moves import CAUTION_ON_FEW_ROWS, cuts_of, is_ruined, snaps_of
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.rewriting.simplification import simplified_trees
from pymoo_mogp.trees.rewriting.writing import rewritings
from pymoo_mogp.trees.tree import Tree, pack, reals_of, tunable_nodes, with_values

_STEPS, _TOLERANCE = 12, 1e-5
_STEPS_FOR_TRYING, _ROWS_FOR_TRYING = 4, 2000
_CUTS_FOLLOWED, _SNAPS_TRIED = 2, 2


class Refiner:
    """A descent on description length, among the formulas that the task allows. It counts its passes over the table."""

    def __init__(self, task: Task) -> None:
        self.evidence, self.is_allowed, self.is_measured = task.evidence, task.allows, task.rules.is_measured
        self.n_passes = 0
        self._sample = sample_of(self.evidence.target, _ROWS_FOR_TRYING, np.random.default_rng(0))
        self._finished: set[Tree] = set()

    def fitted(self, trees: Iterable[Tree], keep_round: bool = True) -> list[Tree]:
        return self._fitted(self.evidence.target, _STEPS, trees, keep_round)

    def forms(self, tree: Tree) -> list[Tree]:
        """The tidy forms of a tree that are allowed; and the tree itself, unless one of those is about as short."""
        tidy = [form for form in rewritings(tree, self.evidence.positive, False) if self.is_allowed(form)]
        [plain] = simplified_trees([tree], tree.primitives)
        if any(form.size <= plain.size + 2 for form in tidy):
            return tidy
        return tidy + [form for form in (plain, tree) if self.is_allowed(form)][:1]

    def steps(self, tree: Tree) -> Iterator[Tree]:
        """Ever better supported formulas, from the tree with its constants fitted."""
        best, least = self._best([tree, *self.fitted([tree])])
        while best is not None and best not in self._finished:
            self._finished.add(best)
            yield best
            for change in (self._snaps, self._respellings, self._cuts, self._respelt_snaps):
                other, length = self._best(change(best), as_written=change == self._respellings)
                if length < least - 1e-3:
                    best, least = other, length
                    break

    def rounded(self, tree: Tree) -> Tree:
        """With each constant made round that could hardly be so near to a round number by chance."""
        doubt = float(self.evidence.survey([tree]).doubt[0]) + CAUTION_ON_FEW_ROWS * self.evidence.fewness
        while moves := [move for move in self._moves(tree, doubt) if len(move) == 1 and all(move.values())]:
            if (other := self._best(self._moved(tree, moves[:1]))[0]) is None or _n_free(other) >= _n_free(tree):
                break
            if is_ruined(self.evidence, *self.evidence.losses([tree, other])):
                break
            tree = other
        return tree

    def with_short_decimals(self, tree: Tree) -> Tree:
        """In an exact formula, 1.6999999999999997 is 1.7."""
        values, short = reals_of(tree), np.array([float(f"{value:.8g}") for value in reals_of(tree)])
        if not (is_near := (short != values) & (np.abs(short - values) <= 1e-12 * np.abs(values))).any():
            return tree
        other = with_values(tree, dict(zip(tunable_nodes(tree)[is_near], short[is_near], strict=True)))
        before, after = self.evidence.losses([tree, other])
        return other if after <= before * (1 + 1e-9) and self.is_allowed(other) else tree

    def _respellings(self, tree: Tree) -> list[Tree]:
        return [form for form in rewritings(tree, self.evidence.positive) if self.is_allowed(form)]

    def _best(self, trees: list[Tree], as_written: bool = False) -> tuple[Tree | None, float]:
        forms = list(dict.fromkeys(trees if as_written else (form for tree in trees for form in self.forms(tree))))
        if not forms:
            return None, np.inf
        lengths, self.n_passes = self.evidence.lengths(forms), self.n_passes + len(forms)
        return (forms[lengths.argmin()], lengths.min()) if lengths.min() < np.inf else (None, np.inf)

    def _snaps(self, tree: Tree) -> list[Tree]:
        """The likeliest moves, and all of them at once."""
        likely = self._moves(tree)
        together = {at: to for move in likely[::-1] if len(move) == 1 for at, to in move.items()}
        return self._moved(tree, [*likely[:_SNAPS_TRIED], *[together] * (len(together) > 1)])

    def _respelt_snaps(self, tree: Tree) -> list[Tree]:
        """`a - c/(x + b)` is `a*x/(x + b)` if a constant of the whole fraction is 0."""
        return [other for form in self._respellings(tree) if form != tree for other in self._snaps(form)]

    def _moved(self, tree: Tree, moves: list[dict[int, float]]) -> list[Tree]:
        # Writing a formula anew joins equal constants, which are then fitted as one.
        changed = [with_values(tree, move) for move in moves]
        return self.fitted((rewritings(each, self.evidence.positive, False) or [each])[0] for each in changed)

    @np.errstate(all="ignore")
    def _moves(self, tree: Tree, doubt: float = 0.0) -> list[dict[int, float]]:
        is_free = ~are_round(reals_of(tree))
        if not is_free.any():
            return []
        tree, target = unbiased(self.evidence, tree, is_free)
        places, values = tunable_nodes(tree)[is_free], reals_of(tree)[is_free]
        variances = errors_of(self.evidence, tree, is_free, target).covariance
        return snaps_of(places, values, variances, self.is_measured(tree)[is_free], doubt)

    @np.errstate(all="ignore")
    def _cuts(self, tree: Tree) -> list[Tree]:
        """The best few."""
        tried = self._fitted(self._sample, _STEPS_FOR_TRYING, cuts_of(tree, self._sample.cases), True)
        if not tried:
            return []
        return self.fitted(
            tried[row] for row in np.argsort(self.evidence.lengths(tried), kind="stable")[:_CUTS_FOLLOWED]
        )

    def _fitted(self, target: SmoothTarget, steps: int, trees: Iterable[Tree], keep_round: bool) -> list[Tree]:
        if not (trees := list(trees)):
            return []
        is_fixed = are_round(pack(trees, trees[0].primitives)["value"]) & keep_round
        fits = fit_constants(target, steps, _TOLERANCE, np.array([(tree, False) for tree in trees], object), is_fixed)
        self.n_passes += int(fits["passes"].sum())
        return list(fits["trees"])


def _n_free(tree: Tree) -> int:
    return int((~are_round(reals_of(tree))).sum())
