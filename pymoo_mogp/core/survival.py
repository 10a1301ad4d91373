"""What our survivals share: batches, constraints, and sorting into fronts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from pymoo_mogp._random import stream_from
from pymoo_mogp.core.batch import Batch, keeps_methods
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.sorting import best_first, rank_and_crowd

# Scores for all rows, the larger the better, from the rows, their sorted objectives, ranks and crowding distances.
Scoring = Callable[[Batch, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class BatchSurvival(Survival):
    """A pymoo survival whose work is done by `choose`."""

    reads_marks = True

    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)
        self.first_front = 0

    def do(
        self,
        problem: Problem,
        pop: Population,
        *args: Any,
        n_survive: int | None = None,
        return_indices: bool = False,
        **kwargs: Any,
    ) -> Any:
        if not len(pop):
            return [] if return_indices else pop
        survivors = self._do(problem, pop, *args, n_survive=min(n_survive or len(pop), len(pop)), **kwargs)
        if not return_indices:
            return survivors
        row_of = {id(individual): row for row, individual in enumerate(pop)}
        return [row_of[id(individual)] for individual in survivors if id(individual) in row_of]

    def _do(
        self,
        problem: Problem,
        pop: Population,
        *args: Any,
        n_survive: int,
        algorithm: Any = None,
        random_state: Any = None,
        **kwargs: Any,
    ) -> Population:
        survivors = self.choose(problem, Batch.of(pop), n_survive, algorithm, np.random.default_rng(random_state))
        # Stock NSGA2 reports rank 0 as its result, so here rank 0 is the Pareto front on the problem's objectives.
        ranks = survivors["rank"] + 1
        ranks[pareto_rows(survivors)] = 0
        survivors["rank"] = ranks
        return survivors.population()

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        """The survivors, marked with `rank` and `crowding`."""
        raise NotImplementedError

    def statistics(self) -> dict[str, float]:
        """What a trace should show of this survival."""
        return {"first_front": self.first_front}

    def _fittest(
        self, batch: Batch, values: np.ndarray, n_survive: int, random_state: Any, scoring: Scoring | None = None
    ) -> Batch:
        """NSGA-II's choice on the objectives `values`, with `scoring` in place of the crowding distance."""
        handicaps = batch.handicaps()
        if not handicaps.any():
            ranks, scores = _scored(batch, values, scoring)
        else:
            # As in NSGA2, the infeasible follow the feasible in order of violation. The unusable come last.
            fit = np.flatnonzero(handicaps == 0)
            ranks, scores = np.unique(handicaps, return_inverse=True)[1] + len(fit), np.zeros(len(batch))
            if len(fit):
                ranks[fit], scores[fit] = _scored(batch.take(fit) if scoring else batch, values[fit], scoring)
        batch["rank"], batch["crowding"] = ranks, scores
        self.first_front = int(np.count_nonzero(ranks == 0))
        return batch.take(best_first(ranks, scores, stream_from(random_state))[:n_survive])


def _scored(batch: Batch, values: np.ndarray, scoring: Scoring | None) -> tuple[np.ndarray, np.ndarray]:
    ranks, crowding = rank_and_crowd(values)
    return ranks, crowding if scoring is None else scoring(batch, values, ranks, crowding)


def pareto_rows(batch: Batch, most: int | None = None) -> np.ndarray:
    """The feasible rows that are non-dominated on all objectives, each `X` once, cut to `most` by crowding."""
    rows = np.flatnonzero(batch.handicaps() == 0)
    if len(rows):
        rows = rows[rank_and_crowd(batch["F"][rows])[0] == 0]
        rows = rows[~repeats(batch["X"][rows])]
    if most is not None and len(rows) > most:
        rows = np.sort(rows[np.argsort(-rank_and_crowd(batch["F"][rows])[1], kind="stable")[:most]])
    return rows


def survivors_of(
    survival: Any, problem: Problem, candidates: Batch, n_survive: int, algorithm: Any, random_state: Any
) -> Batch:
    """Run any pymoo survival on a batch."""
    if keeps_methods(survival, BatchSurvival, "do", "_do"):
        return survival.choose(problem, candidates, n_survive, algorithm, random_state)
    # pymoo's own survivals would let NaN win, so they do not get to see it.
    usable = np.flatnonzero(candidates.handicaps() < np.inf)
    population = (candidates.take(usable) if len(usable) else candidates).population()
    if not len(usable):
        return Batch.of(population[:n_survive])
    n_survive = min(n_survive, len(population))
    return Batch.of(
        survival.do(problem, population, n_survive=n_survive, algorithm=algorithm, random_state=random_state)
    )
