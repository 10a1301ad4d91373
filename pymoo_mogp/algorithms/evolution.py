"""An elitist evolutionary algorithm, made of a sampling, a mating and a survival."""

import copy
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.algorithm import MetaAlgorithm
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp._checks import flag, instance_of, whole_number
from pymoo_mogp.algorithms.first_population import first_population
from pymoo_mogp.algorithms.recipe import VARIATION
from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.algorithms.start_points import are_start_points, checked_sampling
from pymoo_mogp.algorithms.wiring import wired_mating
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.constraints import ConstraintPolicy, apply_policy
from pymoo_mogp.core.loop import OPTIONS, BatchAlgorithm
from pymoo_mogp.core.mating import breed, contenders, listens
from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.core.parts import Part, argument_names, columns_of, parts_in
from pymoo_mogp.core.progress import evaluation_limit
from pymoo_mogp.core.protocols import offered_columns, primitive_sets
from pymoo_mogp.core.selection import checked_selection
from pymoo_mogp.core.survival import BatchSurvival, survivors_of
from pymoo_mogp.operators.defaults import default_operators, has_finite_bounds, variable_kind

MAX_POP_SIZE = 50_000
# The settings that no other is worked out from.
_PLAIN = {"sampling", "repair", "local_search", "n_offsprings", "constraint_policy", "restarts", "count_parents"}


class Evolution(BatchAlgorithm):
    """The (mu + lambda) algorithm that `MOGP`, `PPDNSGA2` and `recommended` are made of.

    Each part that is left as None is chosen to fit the problem's variables.

    Parameters
    ----------
    pop_size : int
        From 2 to 50,000.
    survival : Survival
        Any pymoo survival. A `BatchSurvival` keeps the run on arrays.
    sampling : Sampling, or start points
        Points may be a Population, an array, a DataFrame, or a list of rows, trees or dicts.
    selection, crossover, mutation : pymoo operators
        Or else give a whole `mating`.
    mating : InfillCriterion
    repair : Repair
        Applied to the first population and to all children.
    local_search : Repair
        Applied to children only, before `repair`.
    restarts : Restarts
    constraint_policy : ConstraintPolicy
        By default, feasible individuals come first.
    eliminate_duplicates : bool or DuplicateElimination
        Drop a child that equals another child or a member of the elite.
    count_parents : bool
        Also drop one that equals a parent.
    n_offsprings : int
        The children in a generation; by default `pop_size`.
    sizing : PopulationSizing
        Fits the population to a limit on evaluations. `pop_size` is then the largest that it may be.
    horizon : int
        The run's length in generations, for parts that follow a schedule when the termination does not tell it.
    **options
        pymoo's, such as `termination`, `seed`, `callback`, `verbose` and `archive`.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import HypervolumeSurvival
    >>> algorithm = Evolution(20, survival=HypervolumeSurvival())
    >>> minimize(get_problem("zdt1"), algorithm, ("n_eval", 250), seed=1).algorithm.evaluator.n_eval
    250
    """

    # pymoo's binary tournament reads this.
    tournament_type = "comp_by_rank_and_crowding"
    # If `recommended` made this algorithm: that function, and the options that it was given.
    recipe: tuple[Callable[..., "Evolution"], dict[str, Any]] | None = None

    def __init__(
        self,
        pop_size: int,
        *,
        survival: Survival,
        sampling: Any = None,
        selection: Any = None,
        crossover: Crossover | None = None,
        mutation: Mutation | None = None,
        mating: InfillCriterion | None = None,
        repair: Repair | None = None,
        local_search: Repair | None = None,
        restarts: Restarts | None = None,
        constraint_policy: ConstraintPolicy | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        count_parents: bool = False,
        n_offsprings: int | None = None,
        sizing: PopulationSizing | None = None,
        horizon: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, 2, MAX_POP_SIZE)
        self.n_offsprings = whole_number(
            "n_offsprings", pop_size if n_offsprings is None else n_offsprings, 1, MAX_POP_SIZE
        )
        self.sizing = instance_of("sizing", sizing, PopulationSizing)
        # As they were given. `sizing` changes the attributes, and a brood that was not given follows the population.
        self._sizes = self.pop_size, n_offsprings
        self._planned_size = self.pop_size
        self.horizon = None if horizon is None else whole_number("horizon", horizon, 1)
        self.survival = instance_of("survival", survival, Survival)
        self.sampling, self.selection = checked_sampling(sampling), checked_selection(selection)
        self.crossover = instance_of("crossover", crossover, Crossover)
        self.mutation = instance_of("mutation", mutation, Mutation)
        self.mating = instance_of("mating", mating, InfillCriterion)
        if mating is not None:
            refuse_beside("mating", selection=selection, crossover=crossover, mutation=mutation)
        self.repair = instance_of("repair", repair, Repair)
        self.local_search = instance_of("local_search", local_search, Repair)
        self.restarts = instance_of("restarts", restarts, Restarts)
        if restarts is not None and restarts.mating is not None:
            raise ValueError("a Restarts that wraps a mating is passed as mating=; leave its mating out for restarts=")
        self.constraint_policy = instance_of("constraint_policy", constraint_policy, ConstraintPolicy)
        if constraint_policy is not None and not isinstance(survival, BatchSurvival):
            raise TypeError(f"a constraint_policy needs a BatchSurvival, which {type(survival).__name__} is not")
        if isinstance(eliminate_duplicates, NoDuplicateElimination):
            eliminate_duplicates = False
        if eliminate_duplicates is not None and not isinstance(eliminate_duplicates, DuplicateElimination):
            eliminate_duplicates = flag("eliminate_duplicates", eliminate_duplicates)
        self.eliminate_duplicates = eliminate_duplicates
        self.count_parents = flag("count_parents", count_parents)
        if count_parents and eliminate_duplicates is False:
            raise ValueError("count_parents has no effect beside eliminate_duplicates=False")

    def statistics(self) -> dict[str, float]:
        """The last generation's `first_front` size, and `r`, `p_t` and `mean_size` where they apply."""
        values: dict[str, float] = {}
        for part in (self.survival, self.mating, self.constraint_policy):
            values |= part.statistics() if isinstance(part, Part) else {}
        if primitive_sets(self.problem):
            values["mean_size"] = float(sizes_of(self.parents).mean())
        return values

    def settings(self) -> dict[str, Any]:
        """The settings and parts that the algorithm runs with, which `setup` may have chosen or wrapped."""
        names = {*argument_names(Evolution), *argument_names(type(self))}
        settings = {name: getattr(self, name) for name in sorted(names) if hasattr(self, name)}
        return settings | (dict(zip(("pop_size", "n_offsprings"), self._sizes, strict=True)) if self.sizing else {})

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        names = {*argument_names(Evolution), *self._argument_names()} - {*OPTIONS}
        if changes := {name: kwargs.pop(name) for name in names & kwargs.keys()}:
            self._change(problem, copy.deepcopy(changes))
        # Not in `_setup`, which pymoo's wrappers of algorithms override without calling it.
        super().setup(problem, *args, **kwargs)
        self._take_up_attributes(problem)
        self._wire(problem)
        if self.sizing is not None:
            n_given = len(self.sampling) if are_start_points(self.sampling) else 0
            self.sizing.plan(evaluation_limit(self.termination), self._sizes[0], problem.n_obj, n_given)
            self.fit_size()
        return self

    def fit_size(self) -> None:
        """Set `pop_size` and `n_offsprings` to what `sizing` plans for this point of the run."""
        if self.sizing is not None and (size := self.sizing.size(self.evaluator.n_eval)) != self._planned_size:
            self.pop_size = self._planned_size = size
            self.n_offsprings = self._sizes[1] or size

    def _take_up_attributes(self, problem: Problem) -> None:
        """Somebody may have set a size or an operator on the object that `recommended` gave."""
        if self.recipe is None or primitive_sets(problem) or hasattr(self, "_default_sampling"):
            return
        if (self.pop_size, self.n_offsprings) != (self._sizes[0], self._sizes[1] or self._sizes[0]):
            self.sizing = None
        operators = {name: getattr(self, name) for name in VARIATION if getattr(self, name) is not None}
        if operators and self.mating is not None and self.mating is self.arguments[1].get("mating"):
            twin = self.recipe[0](problem, **self.recipe[1] | operators)
            self.mating = twin.mating

    def _argument_names(self) -> list[str]:
        return [*argument_names(self._maker()), *(("schedule", "r", "interval", "ranking") if self.recipe else ())]

    def _change(self, problem: Problem, changes: dict[str, Any]) -> None:
        """Take settings that were given to `minimize`, as the constructor would have."""
        maker = self._maker()
        if self.recipe is not None:
            twin = self.recipe[0](problem, **self.recipe[1] | changes)
        elif changes.keys() <= set(argument_names(maker)):
            args, kwargs = self.arguments
            twin = maker(**dict(zip(argument_names(maker), args, strict=False)) | kwargs | changes)
        else:
            twin = Evolution(**{name: getattr(self, name) for name in argument_names(Evolution)} | changes)
        for name in changes if changes.keys() <= _PLAIN and self.recipe is None else argument_names(Evolution):
            setattr(self, name, getattr(twin, name))
        if type(twin) is maker:
            self.arguments, self.recipe = twin.arguments, twin.recipe
        self._sizes, self._planned_size = twin._sizes, twin._planned_size

    def _maker(self) -> type["Evolution"]:
        """This algorithm's class, below any of pymoo's wrappers."""
        kinds = (kind for kind in type(self).__mro__ if issubclass(kind, Evolution))
        return next(kind for kind in kinds if not issubclass(kind, MetaAlgorithm))

    def _wire(self, problem: Problem) -> None:
        defaults = default_operators(problem, self.sampling)
        # The user's operators may keep an encoding that our sampling knows nothing of.
        has_own_operators = any((self.crossover, self.mutation, self.mating))
        self._default_sampling = defaults.sampling
        self._fills_up = bool(primitive_sets(problem)) or not has_own_operators or self._varies_by_default()
        self._is_unbounded = variable_kind(problem, self.sampling) in ("real", "integer") and not has_finite_bounds(
            problem
        )
        if self.repair is None:
            self.repair = defaults.repair
        self.mating, self.restarts = wired_mating(self, problem, defaults)
        parts = [self.survival, self.mating, self.constraint_policy]
        self.columns = columns_of(parts)
        self.extras = tuple(name for name in offered_columns(problem) if name in self.columns)
        for part in parts_in(parts):
            if isinstance(part, Part):
                part.prepare(problem, self)

    def _varies_by_default(self) -> bool:
        return self.recipe is not None and not self.recipe[1].keys() & {"crossover", "mutation", "mating"}

    def _first_brood(self) -> Batch:
        return first_population(self, self._default_sampling, self._fills_up)

    def _next_brood(self, most: float) -> Batch:
        self.fit_size()
        count = int(min(self.n_offsprings, most))
        children = breed(self.mating, self.problem, self.parents, count, self, self.random_state)
        # The parents fill every place, so a child that ranks last never survives.
        marked = children.columns.pop("is_duplicate", None)
        if marked is not None and marked.any():
            children = children.take(np.flatnonzero(~marked))
        if not len(children):
            warnings.warn(
                f"the run ends at generation {self.n_iter}, because mating finds no new individual; "
                "the search space may be smaller than the population",
                stacklevel=2,
            )
            self.termination.terminate()
        elif self._is_unbounded and children["X"].dtype.kind == "f" and not np.isfinite(children["X"]).all():
            raise ValueError(
                "the operators made children that are not finite; SBX and PM need finite bounds xl and xu, "
                "so give the problem some, or pass a crossover and a mutation that need none"
            )
        return children

    def _survivors(self, candidates: Batch) -> Batch:
        if self.constraint_policy is not None:
            self.constraint_policy.adapt(candidates, self)
            for batch in filter(None, (candidates, self.elite.members)):
                apply_policy(self.constraint_policy, batch, self)
        candidates = contenders(self.mating, candidates, self.pop_size, self, self.random_state)
        return survivors_of(self.survival, self.problem, candidates, self.pop_size, self, self.random_state)

    def _tell_mating(self, children: Batch, survivors: Batch) -> None:
        if listens(self.mating):
            alive = set(survivors.identities())
            self.mating.hear(children, np.array([key in alive for key in children.identities()]), self)


def refuse_beside(whole: str, **parts: Any) -> None:
    """An argument that a given operator would override is an error, not something to ignore."""
    for name, value in parts.items():
        if value is not None:
            raise ValueError(f"{name} has no effect beside {whole}; give it to that, or leave one of them out")
