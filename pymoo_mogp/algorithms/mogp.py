"""Ohki's multi-objective genetic programming."""

from typing import Any

from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp._checks import one_of
from pymoo_mogp.algorithms.evolution import Evolution, refuse_beside
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.constraints import ConstraintPolicy
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.tree.partial_sampling import PartialSampling
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.rankings import Ranking
from pymoo_mogp.survival.schedules import Schedule
from pymoo_mogp.survival.structural import Distance, StructuralSurvival


class MOGP(Evolution):
    """NSGA-II on trees, with partial sampling (PS) and structural distance (SD).

    variation: "ps" (the default), or "co+mu" for subtree crossover and mutation.
    p_met, p_t: see `PartialSampling`.
    n_objectives (3), ranking ("sd"), distance ("sd"): see `StructuralSurvival`.

    With two or more goodness objectives it also uses partial dominance with SSS, and EoD; `schedule`, `r`, `interval`,
    `horizon` and `eliminate_duplicates` are then as in `PPDNSGA2`. The other arguments are those of pymoo's NSGA2.

    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Spiral
    >>> minimize(Spiral(), MOGP(), ("n_gen", 10), seed=1).X.shape[1]
    1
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
        variation: str | None = None,
        p_met: float | None = None,
        p_t: float | str | None = None,
        n_objectives: int | None = None,
        ranking: str | Ranking | None = None,
        distance: str | Distance | None = None,
        schedule: str | Schedule | None = None,
        r: int | None = None,
        interval: int | None = None,
        horizon: int | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = None,
        count_parents: bool = False,
        mating: InfillCriterion | None = None,
        repair: Repair | None = None,
        n_offsprings: int | None = None,
        local_search: Repair | None = None,
        restarts: Restarts | None = None,
        constraint_policy: ConstraintPolicy | None = None,
        **options: Any,
    ) -> None:
        sorting = _given(n_objectives=n_objectives, ranking=ranking, distance=distance)
        sorting |= _given(schedule=schedule, r=r, interval=interval)
        if survival is None:
            survival = StructuralSurvival(**sorting, horizon=horizon)
        else:
            refuse_beside("survival", **sorting)
        chances, operators = _given(p_met=p_met, p_t=p_t), _given(crossover=crossover, mutation=mutation)
        if mating is not None:
            refuse_beside("mating", variation=variation, **chances)
        elif one_of("variation", variation or ("co+mu" if operators else "ps"), ("ps", "co+mu")) == "ps":
            refuse_beside('variation="ps"', **operators)
            mating, selection = PartialSampling(selection=selection, **chances), None
        else:
            refuse_beside("crossover and mutation", **chances)
            crossover = SubtreeCrossover() if crossover is None else crossover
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

    def _wire(self, problem: Problem) -> None:
        if variable_kind(problem) != "tree":
            raise TypeError(f"MOGP evolves trees, and {problem.name()} has no primitives; PPDNSGA2 takes any problem")
        if self.eliminate_duplicates is None and (objectives_of(problem).n_fitness > 1 or self.count_parents):
            self.eliminate_duplicates = True
        super()._wire(problem)


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}
