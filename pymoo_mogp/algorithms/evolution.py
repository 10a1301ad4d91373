"""An elitist evolutionary algorithm, made of a sampling, a mating and a survival."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp.algorithms.choices import Choices
from pymoo_mogp.algorithms.configuration import SETTINGS, STAGES, Configured
from pymoo_mogp.algorithms.first_population import first_population, newcomers
from pymoo_mogp.algorithms.settings import DETAILS
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.algorithms.stages import build_stages, links_of
from pymoo_mogp.algorithms.start_points import are_start_points, check_told
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.constraints import ConstraintPolicy
from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.core.parameters import parameter_names
from pymoo_mogp.core.parts import Part, columns_of, parts_in
from pymoo_mogp.core.progress import budget_of, evaluation_limit
from pymoo_mogp.core.protocols import offered_columns, primitive_sets
from pymoo_mogp.operators.defaults import has_finite_bounds, variable_kind
from pymoo_mogp.operators.mating.restarts import Restarts
from pymoo_mogp.operators.vector.permutation_type import as_permutations, is_declared_permutation


class Evolution(Configured):
    """The (mu + lambda) algorithm that `MOGP`, `PPDNSGA2`, `KozaGP` and `recommended` are made of.

    Each part that is left as None is chosen to fit the problem's variables. Each parameter is also an attribute and a
    keyword of `minimize`, with the same effect.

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
    remember : int
        A run of at most this many evaluations, up to 20,000, has the front of all that it evaluated as its result.
        If it eliminates duplicates, it evaluates no design twice.
    **options
        pymoo's, such as `termination`, `seed`, `callback`, `verbose` and `archive`.

    Attributes
    ----------
    parts : mapping
        The parts by name. Printing the algorithm shows them.
    mating, repair, restarts, pop_size
        After `setup` they read as what runs. `mating` is then the variation within a wrapper for each further stage.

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
    # The problem and the parts that have been prepared for it, and the `pop_size` that `sizing` has planned with.
    _prepared: tuple[Any, ...] = ()
    _most = 0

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
        remember: int | None = None,
        **options: Any,
    ) -> None:
        self._begin(arguments_of(Evolution, locals()), options)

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
        names = {*SETTINGS, *(name for name in self._own_parameters() if hasattr(self, name))}
        settings = {name: getattr(self, name) for name in sorted(names)}
        return settings | ({name: self._chosen()[name] for name in ("pop_size", "n_offsprings")} if self.sizing else {})

    @property
    def recipe(self) -> tuple[Callable[..., "Evolution"], dict[str, Any]] | None:
        """If `recommended` made this algorithm: that function, and the options that it was given."""
        given = {name: value for name, value in self.get_params().items() if value is not None}
        return self._choices.recipe and (self._choices.recipe.maker, given)

    def fit_size(self) -> None:
        """Set `pop_size` and `n_offsprings` to what `sizing` plans for this point of the run."""
        if self.sizing is not None:
            size = self.sizing.size(self.evaluator.n_eval)
            brood = self._chosen()["n_offsprings"] or self.sizing.brood(size, evaluation_limit(self.termination, 1))
            self.__dict__.update(pop_size=size, n_offsprings=brood)

    def _build(self, problem: Problem, settings: dict[str, Any]) -> None:
        built = build_stages(problem, settings, self._choices)
        self.__dict__.update(built, eliminate_duplicates=settings["eliminate_duplicates"])
        self._links = links_of(self.mating, self._stages.variation)
        is_number = variable_kind(problem, self.sampling) in ("real", "integer")
        self._is_unbounded = is_number and not has_finite_bounds(problem)
        parts = [self.survival, self.mating, self.constraint_policy]
        self.columns = columns_of(parts)
        self.extras = tuple(name for name in offered_columns(problem) if name in self.columns)
        known = set(map(id, self._prepared)) if self._prepared and self._prepared[0] is problem else set()
        prepared = problem, self.sizing, *parts_in(parts)
        for part in prepared[2:]:
            if isinstance(part, Part) and id(part) not in known:
                part.prepare(problem, self)
        is_planned = self.is_initialized and id(self.sizing) in known and self._most == settings["pop_size"]
        if self.sizing is not None and not is_planned:
            n_given = len(self.sampling) if are_start_points(self.sampling) else 0
            # Generations tell the budget only if their size does not follow from the plan.
            budget = evaluation_limit(self.termination, settings["n_offsprings"] or math.inf)
            self.sizing.plan(budget, settings["pop_size"], problem.n_obj, n_given)
        self._prepared, self._most = prepared, settings["pop_size"]
        self.fit_size()
        self._remembers = budget_of(self) <= settings.get("remember", 0)

    def _as_running(self) -> dict[str, Any]:
        """The arguments with which this class makes the algorithm as it is now, without a recipe."""
        settings = dict(self._chosen())
        if self._choices.override("repair") is False:
            settings["repair"] = False
        if settings["restarts"] is not None and self.restarts is not None and self.restarts._shows_stage:
            settings["restarts"] = copy.copy(self.restarts)  # That is the one which runs.
            settings["restarts"].mating = None
        if self._choices.in_mating:
            settings |= dict.fromkeys(self._choices.in_mating, False) | {"count_parents": False}
        return settings

    def _has_own_operators(self) -> bool:
        return any(map(self._choices.override, ("crossover", "mutation", "mating")))

    def _first_brood(self) -> Batch:
        return first_population(self, self._has_own_operators())

    def _newcomers(self, count: int) -> Batch:
        return newcomers(self, count, self._has_own_operators())

    def _check_own(self, designs: Population) -> None:
        check_told(designs, self.problem, variable_kind(self.problem, self.sampling), self._has_own_operators())

    def _batch_size(self) -> int | None:
        return self._chosen()["n_offsprings"] if self._choices.recipe else None

    def _next_brood(self, most: float) -> Batch:
        self._follow_edits()
        self.fit_size()
        children = self._breed(int(min(self.n_offsprings, most)))
        if self._is_unbounded and children["X"].dtype.kind == "f" and not np.isfinite(children["X"]).all():
            raise ValueError(
                "the operators made children that are not finite; SBX and PM need finite bounds xl and xu, "
                "so give the problem some, or pass a crossover and a mutation that need none"
            )
        if len(children) and is_declared_permutation(self.problem):
            children["X"] = as_permutations(children["X"], self.problem, "the operators made the child")
        return children

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "_choices" in state:
            return
        # Release 0.2 pickled it, and there `setup` had wrapped the mating for good.
        given = {name: state[name] for name in SETTINGS}
        given |= dict.fromkeys(DETAILS["mating"][:3] if given["mating"] else ())
        given |= dict(zip(("pop_size", "n_offsprings"), state["_sizes"], strict=True)) if given["sizing"] else {}
        if self.problem is not None:
            self._prepared = self.problem, given["sizing"], *parts_in([given["survival"], given["mating"]])
            self._most = given["pop_size"]
        self._choices = Choices(dict.fromkeys(given))
        self.set_params(**given)
        self._choices.in_mating = set(STAGES if self.problem is not None else ())


def arguments_of(kind: type, names: dict[str, Any]) -> dict[str, Any]:
    """A constructor's arguments, from its `locals()`."""
    return {name: names[name] for name in parameter_names(kind)}
