"""Keeps individuals that behave alike from filling the population."""

from collections.abc import Callable

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.objectives import objectives_of, sizes_of
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.survival import WrappingSurvival, survivors_of


class DistinctSurvival(WrappingSurvival):
    """Of trees that behave alike, only the smallest enters another survival. The others fill any places that are left.

    Trees behave alike if the problem gives them the same `signature`, or else if they have the same `F`.

    Parameters
    ----------
    survival : Survival

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, HypervolumeSurvival, SpiralByRing
    >>> algorithm = MOGP(20, survival=DistinctSurvival(HypervolumeSurvival()))
    >>> minimize(SpiralByRing(), algorithm, ("n_gen", 5), seed=1).F.shape[1]
    7
    """

    reads = ("signature",)

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        def inner(distinct: Batch) -> Batch:
            return survivors_of(self.survival, problem, distinct, n_survive, algorithm, random_state)

        return distinct_first(problem, candidates, n_survive, inner)


def distinct_first(problem: Problem, candidates: Batch, n_survive: int, choose: Callable[[Batch], Batch]) -> Batch:
    F, objectives = candidates["F"], objectives_of(problem)
    if objectives.has_size:
        bulk = F[:, objectives.n_fitness]
    else:
        bulk = sizes_of(candidates) if primitive_sets(problem) else np.zeros(len(F))
    looks = np.column_stack([objectives.fitness(F), candidates.get("signature", bulk), candidates["CV"]])
    # Of two trees of one size the younger stays, so that the search can drift along a plateau.
    order = len(F) - 1 - np.argsort(bulk[::-1], kind="stable")
    is_lookalike = repeats(looks[order])
    survivors = choose(candidates.take(order[~is_lookalike]))
    if len(survivors) < n_survive and is_lookalike.any():
        fillers = candidates.take(order[is_lookalike][: n_survive - len(survivors)])
        fillers["rank"] = np.full(len(fillers), np.max(survivors.get("rank", 0)) + 1)
        survivors = survivors.join(fillers)
    return survivors
