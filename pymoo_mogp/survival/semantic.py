"""A survival for trees that looks at what they do, and that starts afresh when the search stalls."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import flag, whole_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.survival import pareto_rows
from pymoo_mogp.survival.rankings import Ranking
from pymoo_mogp.survival.structural import StructuralSurvival

# Goodness must rise by this share of itself to count as progress.
_LEAST_PROGRESS = 1e-3
# The limit on size is drawn anew at each restart, from this share of the smallest perfect tree's size upwards.
_TIGHTEST_LIMIT = 0.7


class SemanticSurvival(StructuralSurvival):
    """`StructuralSurvival` with four changes.

    distinct: of trees that behave alike only the smallest competes, and the others rank last.
    sharing: on a classification, the third objective is not `h3` but the hits, each shared among the trees that have
    it. So rare hits count most.
    patience: after so many generations without a better or smaller best tree, it asks a `Restarts` mating for a new
    population, and keeps the old front in its archive.
    revisit: every second new population also gets the archive. And once a tree hits every row, each new population
    is held below that tree's size, since only a smaller one can add to the front.
    """

    state_names = (*StructuralSurvival.state_names, "best", "idle", "n_restarts", "size_limit")

    def __init__(
        self,
        n_objectives: int = 3,
        ranking: str | Ranking = "sd+cd",
        *,
        distinct: bool = True,
        sharing: bool = True,
        patience: int | None = None,
        revisit: bool = False,
    ) -> None:
        super().__init__(n_objectives, ranking)
        self.distinct, self.sharing = flag("distinct", distinct), flag("sharing", sharing)
        self.patience = None if patience is None else whole_number("patience", patience, 1)
        self.revisit = flag("revisit", revisit)
        self.extras = ("signature",) * self.distinct + ("hits",) * (self.sharing or self.revisit)
        self.best: list[float] | None = None
        self.idle = self.n_restarts = 0
        self.size_limit: float | None = None

    @property
    def is_stalled(self) -> bool:
        return self.patience is not None and self.idle >= self.patience

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        if self.is_stalled and "is_fresh" in candidates and candidates["is_fresh"].any():
            candidates = self._start_afresh(candidates, n_survive, random_state)
        if self.size_limit is not None:
            fitting = np.flatnonzero(candidates["F"][:, -1] <= -1 / self.size_limit)
            candidates = candidates.take(fitting) if len(fitting) else candidates
        rows = np.arange(len(candidates))
        distinct, lookalikes = _split_by_looks(candidates) if self.distinct else (rows, rows[:0])
        survivors = super().choose(problem, candidates.take(distinct), n_survive, algorithm, random_state)
        if len(survivors) < n_survive and len(lookalikes):
            fillers = candidates.take(lookalikes[: n_survive - len(survivors)])
            fillers["rank"] = np.full(len(fillers), survivors["rank"].max() + 1)
            survivors = survivors.join(fillers)
        if self.patience is not None:
            survivors["is_fresh"] = np.zeros(len(survivors), bool)
            self._note_progress(survivors)
        return survivors

    def _objectives(self, candidates: Batch) -> np.ndarray:
        is_shared = self.sharing and "hits" in candidates and self.n_objectives == 3
        if self.ranking != "cd" or (self.n_objectives == 3 and not is_shared):
            with_distance = super()._objectives(candidates)
            if not is_shared:
                return with_distance
        if not is_shared:
            return candidates["F"]
        shared = _shared_hits(np.ascontiguousarray(candidates["hits"], bool))
        return np.concatenate([candidates["F"], -shared[:, None]], axis=1)

    def _start_afresh(self, candidates: Batch, n_survive: int, random_state: np.random.Generator) -> Batch:
        held = candidates if self.archive is None else self.archive.join(candidates)
        held = held.take(np.flatnonzero(~repeats(np.column_stack([held["F"], held["CV"]]))))
        self.archive = held.take(pareto_rows(held, most=n_survive))
        self.best, self.idle, self.n_restarts = None, 0, self.n_restarts + 1
        fresh = candidates.take(np.flatnonzero(candidates["is_fresh"]))
        if not self.revisit:
            return fresh
        if "hits" in self.archive and (is_perfect := self.archive["hits"].all(axis=1)).any():
            smallest = -1 / self.archive["F"][is_perfect, -1].min()
            self.size_limit = float(max(1.0, (smallest - 1) * random_state.uniform(_TIGHTEST_LIMIT, 1.0)))
        return fresh if self.n_restarts % 2 else fresh.join(self.archive)

    def _note_progress(self, survivors: Batch) -> None:
        F, handicaps = survivors["F"], survivors.handicaps()
        badness = F[:, :-1].sum(axis=1)
        leader = np.lexsort((F[:, -1], badness, handicaps))[0]
        best = [float(handicaps[leader]), float(badness[leader]), float(F[leader, -1])]
        if self.best is None:
            self.best = best
        elif best[:2] < [self.best[0], self.best[1] - _LEAST_PROGRESS * abs(self.best[1])] or (
            best[:2] <= self.best[:2] and best[2] < self.best[2]
        ):
            self.best, self.idle = best, 0
        else:
            self.idle += 1


def _split_by_looks(candidates: Batch) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the smallest tree of each behaviour, and those of the rest."""
    F = candidates["F"]
    # Without signatures, trees look alike if they have the same goodness and size.
    detail = candidates["signature"] if "signature" in candidates else F[:, -1]
    looks = np.column_stack([F[:, :-1], detail, candidates["CV"]])
    # Of two trees of one size the younger stays, so that the search can drift along a plateau.
    order = len(F) - 1 - np.argsort(F[::-1, -1], kind="stable")
    is_lookalike = repeats(looks[order])
    return order[~is_lookalike], order[is_lookalike]


@kernel
def _shared_hits(hits: np.ndarray) -> np.ndarray:
    n_trees, n_cases = hits.shape
    counts, worth = np.zeros(n_cases, np.int32), np.empty(n_cases, np.int32)
    for tree in range(n_trees):
        for case in range(n_cases):
            counts[case] += hits[tree, case]
    # In fixed point the sums are exact in any order, so they vectorise.
    for case in range(n_cases):
        worth[case] = 2**30 // max(counts[case], 1)
    shared = np.empty(n_trees)
    for tree in range(n_trees):
        total = 0
        for case in range(n_cases):
            total += worth[case] * hits[tree, case]
        shared[tree] = total / 2**30
    return shared
