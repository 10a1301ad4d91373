"""Ohki's many-objective NSGA-II."""

from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp.algorithms.evolution import Evolution, refuse_beside
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.constraints import ConstraintPolicy
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival
from pymoo_mogp.survival.rankings import Ranking
from pymoo_mogp.survival.schedules import Schedule


class PPDNSGA2(Evolution):
    """NSGA-II with Pareto partial dominance, subset size scheduling (SSS) and elimination of duplicates (EoD).

    schedule: "sss" (the default), "list", "fixed" (with `r`), or a function `(progress, n_obj, random_state)`.
    interval, horizon, ranking: see `PartialDominanceSurvival`.
    eliminate_duplicates: EoD. A pymoo DuplicateElimination replaces its exact comparison.
    count_parents: EoD also marks a child that equals a parent.

    The other arguments are those of pymoo's NSGA2. Operators that are left out are chosen to fit the variables.

    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Knapsack
    >>> minimize(Knapsack.random(50, 4, seed=1), PPDNSGA2(), ("n_gen", 10), seed=1).F.shape[1]
    4
    """

    def __init__(
        self,
        pop_size: int = 100,
        sampling: Any = None,
        selection: Any = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        survival: Survival | None = None,
        *,
        schedule: str | Schedule | None = None,
        r: int | None = None,
        interval: int | None = None,
        horizon: int | None = None,
        ranking: str | Ranking | None = None,
        eliminate_duplicates: bool | DuplicateElimination = True,
        count_parents: bool = False,
        mating: InfillCriterion | None = None,
        repair: Repair | None = None,
        n_offsprings: int | None = None,
        local_search: Repair | None = None,
        restarts: Restarts | None = None,
        constraint_policy: ConstraintPolicy | None = None,
        **options: Any,
    ) -> None:
        sorting: dict[str, Any] = {
            "schedule": schedule,
            "r": r,
            "interval": interval,
            "ranking": ranking,
        }
        if survival is None:
            survival = PartialDominanceSurvival(**{name: value for name, value in sorting.items() if value is not None})
        else:
            refuse_beside("survival", **sorting)
        super().__init__(
            pop_size,
            sampling=sampling,
            selection=selection,
            crossover=crossover,
            mutation=mutation,
            mating=mating,
            repair=repair,
            survival=survival,
            eliminate_duplicates=eliminate_duplicates,
            count_parents=count_parents,
            n_offsprings=n_offsprings,
            local_search=local_search,
            restarts=restarts,
            constraint_policy=constraint_policy,
            horizon=horizon,
            **options,
        )
