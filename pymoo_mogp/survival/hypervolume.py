"""Survival by what a point adds to the front's hypervolume."""

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.front_box import usual_ranges
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.survival import BatchSurvival
from pymoo_mogp.core.thinning import FAR_REFERENCE, NEAR_REFERENCE, contribution_scores
from pymoo_mogp.problems.knapsack.problem import Knapsack

# The turnovers of the population after which its ranges no longer show penalties and overflows.
_SETTLING = 2


class HypervolumeSurvival(BatchSurvival):
    """Sorts into fronts. From the front that overflows, it removes the least contributor to hypervolume, one by one.

    With two objectives the contributions are exact. With more they are estimated along rays, in a way that follows
    the front's shape:

    - A front with corners, where one objective is bad and all others are good, dominates most of its box. Rays from
      the ideal point measure the rest, and the point nearest to each corner always survives.
    - Any other front is measured from the reference point, for which a quarter of the rays is enough.

    Shifting or scaling an objective changes nothing. The exceptions are trees and `Knapsack`, whose objectives are
    known to be negated gains: there the reference of one that is negative all over the front is 0. Points that buy a
    tiny gain with a huge loss go first.

    Parameters
    ----------
    rays_per_point : int
        The number of rays for each survivor.

    References
    ----------
    The rule is that of SMS-EMOA: N. Beume, B. Naujoks and M. Emmerich, "SMS-EMOA: Multiobjective selection based on
    dominated hypervolume", European Journal of Operational Research 181(3), 2007.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(20, survival=HypervolumeSurvival())
    >>> minimize(get_problem("dtlz2", n_obj=5), algorithm, ("n_gen", 20), seed=1).F.shape
    (20, 5)
    """

    is_elitist = True
    state_names = ("ray_seed", "first_front", "early_ranges", "n_dropped")
    n_dropped = 0
    early_ranges: np.ndarray | None = None

    def __init__(self, rays_per_point: int = 40) -> None:
        super().__init__(filter_infeasible=False)
        self.rays_per_point = whole_number("rays_per_point", rays_per_point, 1, 10_000)
        self.ray_seed: int | None = None

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        if self.ray_seed is None:
            self.ray_seed = int(random_state.integers(2**62))
        if self.early_ranges is not None and self.early_ranges.shape != candidates["F"].shape[1:]:
            self.early_ranges, self.n_dropped = None, 0  # It has met another problem.
        sizes = n_survive, self.rays_per_point * n_survive, self.ray_seed, _reference_for(problem, candidates)

        def scores(batch: Batch, F: np.ndarray, ranks: np.ndarray, crowding: np.ndarray) -> np.ndarray:
            # The errors of trees may be of any size for long.
            if self.early_ranges is None and not primitive_sets(problem):
                self.n_dropped += max(0, len(F) - n_survive)
                self.early_ranges = usual_ranges(F) if self.n_dropped >= _SETTLING * n_survive else None
            return contribution_scores(F, ranks, crowding, *sizes, self.early_ranges)

        return self.fittest(candidates, candidates["F"], n_survive, random_state, scores)


def _reference_for(problem: Problem, candidates: Batch) -> float | None:
    if primitive_sets(problem) or isinstance(problem, Knapsack):
        return None
    # A front of subsets spreads only slowly, so its ends need a reward.
    return FAR_REFERENCE if candidates["X"].dtype == bool else NEAR_REFERENCE
