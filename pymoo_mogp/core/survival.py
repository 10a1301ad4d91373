"""Survivals that work on batches, and the way to run any other pymoo survival on one."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from pymoo_mogp._checks import flag
from pymoo_mogp._random import stream_from
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.elite import elite_of
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.individuals import LINEAGE
from pymoo_mogp.core.mating import contenders
from pymoo_mogp.core.parts import Part, columns_of, keeps_methods
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.sorting import best_first, rank_and_crowd

# Scores for all rows, the larger the better, from the rows, their sorted objectives, ranks and crowding distances.
Scoring = Callable[[Batch, np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class BatchSurvival(Survival, Part):
    """A pymoo survival whose work is done on arrays, by `choose`.

    Parameters
    ----------
    filter_infeasible : bool
        As in pymoo: `choose` gets only feasible candidates with finite values, and any places that are left go to the
        others in order of violation. With False it gets all, and `candidates.handicaps()` tells them apart.

    Attributes
    ----------
    is_elitist : bool
        Set it to True if the survival never loses the best individuals. Otherwise the algorithm watches for that, at
        the cost of a sort, and keeps them for its result.

    Examples
    --------
    >>> class BySum(BatchSurvival):
    ...     def choose(self, problem, candidates, n_survive, algorithm, random_state):
    ...         candidates["crowding"] = -candidates["F"].sum(axis=1)
    ...         return candidates.take(np.argsort(-candidates["crowding"])[:n_survive])
    """

    filter_infeasible = True
    is_elitist = False
    # It ranks last what `EliminationOfDuplicates` has marked.
    reads_marks = True
    first_front = 0

    def __init__(self, filter_infeasible: bool = True) -> None:
        super().__init__(filter_infeasible=flag("filter_infeasible", filter_infeasible))

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        """Up to `n_survive` rows of `candidates`. Tournaments prefer a low `rank`, and then a large `crowding`."""
        raise NotImplementedError(f"{type(self).__name__} must define choose")

    def statistics(self) -> dict[str, float]:
        return {"first_front": self.first_front}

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
        algorithm: Running = None,
        random_state: Any = None,
        **kwargs: Any,
    ) -> Population:
        random_state, mating = np.random.default_rng(random_state), getattr(algorithm, "mating", None)
        elite_of(algorithm).follow(pop)
        candidates = Batch.of(pop, columns_of([self, mating])).without(*LINEAGE)
        candidates = contenders(mating, candidates, n_survive, algorithm, random_state)
        survivors = _chosen(self, problem, candidates, n_survive, algorithm, random_state)
        # Stock NSGA2 reports rank 0 as its result, so here rank 0 is the Pareto front on the problem's objectives.
        ranks = survivors.columns.get("rank", np.zeros(len(survivors), int)) + 1
        ranks[pareto_rows(survivors)] = 0
        survivors["rank"] = ranks
        survivors.columns.setdefault("crowding", np.zeros(len(survivors)))
        return survivors.population()

    def fittest(
        self, batch: Batch, values: np.ndarray, n_survive: int, random_state: Any, scoring: Scoring | None = None
    ) -> Batch:
        """NSGA-II's choice on the objectives `values`, marked with `rank` and `crowding`.

        `scoring(batch, values, ranks, crowding)` may replace the crowding distance; the larger a score the better.
        """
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


class WrappingSurvival(BatchSurvival):
    """Leaves part of its choice to another survival, and is as elitist as that one."""

    def __init__(self, survival: Survival) -> None:
        super().__init__(filter_infeasible=False)
        if not isinstance(survival, Survival):
            raise TypeError(f"survival must be a pymoo Survival, not {survival!r}")
        self.survival = survival

    @property
    def is_elitist(self) -> bool:  # type: ignore[override]
        return is_elitist(self.survival)

    def statistics(self) -> dict[str, float]:
        return self.survival.statistics() if isinstance(self.survival, Part) else {}


def _scored(batch: Batch, values: np.ndarray, scoring: Scoring | None) -> tuple[np.ndarray, np.ndarray]:
    ranks, crowding = rank_and_crowd(values)
    return ranks, crowding if scoring is None else scoring(batch, values, ranks, crowding)


def pareto_rows(batch: Batch, most: int | None = None) -> np.ndarray:
    """The feasible rows that are non-dominated on all objectives, each `X` once, cut to `most` by crowding."""
    rows = np.flatnonzero(batch.handicaps(strict=True) == 0)
    if len(rows):
        rows = rows[rank_and_crowd(batch["F"][rows])[0] == 0]
        rows = rows[~repeats(batch["X"][rows])]
    if most is not None and len(rows) > most:
        rows = np.sort(rows[np.argsort(-rank_and_crowd(batch["F"][rows])[1], kind="stable")[:most]])
    return rows


def is_elitist(survival: Any) -> bool:
    """A subclass with a choice of its own does not inherit the promise."""
    for holder in (survival, *type(survival).__mro__):
        if "is_elitist" in vars(holder) or holder.__module__.startswith("pymoo_mogp."):
            return getattr(survival, "is_elitist", False)
        if vars(holder).keys() & {"choose", "do", "_do"}:
            break
    return False


def survivors_of(
    survival: Any, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: Any
) -> Batch:
    """Run any pymoo survival on a batch."""
    if keeps_methods(survival, BatchSurvival, "do", "_do"):
        return _chosen(survival, problem, candidates, n_survive, algorithm, random_state)
    # pymoo's own survivals would let NaN win, so they do not get to see it.
    usable = np.flatnonzero(candidates.handicaps() < np.inf)
    population = (candidates.take(usable) if len(usable) else candidates).population()
    if not len(usable):
        return Batch.of(population[:n_survive])
    n_survive = min(n_survive, len(population))
    filters = list(warnings.filters)
    survivors = survival.do(problem, population, n_survive=n_survive, algorithm=algorithm, random_state=random_state)
    warnings.filters[:] = filters  # type: ignore[index]  # NSGA-III's turns off all the warnings of the process.
    return Batch.of(survivors)


def _chosen(
    survival: BatchSurvival, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: Any
) -> Batch:
    others = None
    if survival.filter_infeasible:
        handicaps = candidates.handicaps()
        order, n_fit = np.argsort(handicaps, kind="stable"), np.count_nonzero(handicaps == 0)
        others = candidates.take(order[n_fit:n_survive])
        if not n_fit:
            return others
        candidates, n_survive = candidates.take(order[:n_fit]), min(n_survive, int(n_fit))
    survivors = survival.choose(problem, candidates, n_survive, algorithm, random_state)
    if not isinstance(survivors, Batch) or not 0 < len(survivors) <= n_survive or "CV" not in survivors:
        raise ValueError(
            f"{type(survival).__name__}.choose must return candidates.take(rows) with 1 to {n_survive} rows, "
            f"not {survivors!r:.60}"
        )
    return survivors if others is None else survivors.join(others)
