"""An elitist evolutionary algorithm, made of a sampling, a mating and a survival."""

import copy
import warnings
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp._checks import flag, instance_of, whole_number
from pymoo_mogp.algorithms.first_population import checked_sampling, first_population
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.loop import BatchAlgorithm
from pymoo_mogp.core.mating import BatchMating, RepairedMating, breed
from pymoo_mogp.core.survival import BatchSurvival, pareto_rows, survivors_of
from pymoo_mogp.operators.defaults import Operators, default_operators, variable_kind
from pymoo_mogp.operators.mating.duplicates import EliminationOfDuplicates
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.selection.tournament import checked_selection
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival

MAX_POP_SIZE = 50_000


class Evolution(BatchAlgorithm):
    """Each part that is left as None is chosen to fit the problem's variables."""

    # pymoo's binary tournament reads this.
    tournament_type = "comp_by_rank_and_crowding"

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
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        count_parents: bool = False,
        n_offsprings: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.pop_size = whole_number("pop_size", pop_size, 2, MAX_POP_SIZE)
        self.n_offsprings = whole_number(
            "n_offsprings", pop_size if n_offsprings is None else n_offsprings, 1, MAX_POP_SIZE
        )
        self.survival = instance_of("survival", survival, Survival)
        self.sampling, self.selection = checked_sampling(sampling), checked_selection(selection)
        self.crossover = instance_of("crossover", crossover, Crossover)
        self.mutation = instance_of("mutation", mutation, Mutation)
        self.mating = instance_of("mating", mating, InfillCriterion)
        if mating is not None:
            refuse_beside("mating", selection=selection, crossover=crossover, mutation=mutation)
        self.repair = instance_of("repair", repair, Repair)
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
        values = self.survival.statistics() if isinstance(self.survival, BatchSurvival) else {}
        if isinstance(self.mating, BatchMating):
            values |= self.mating.statistics()
        if variable_kind(self.problem) == "tree":
            values["mean_size"] = float(np.mean([tree.size for tree in self.parents["X"][:, 0]]))
        return values

    def setup(self, problem: Problem, *args: Any, **kwargs: Any) -> Any:
        # Not in `_setup`, which pymoo's wrappers of algorithms override without calling it.
        super().setup(problem, *args, **kwargs)
        self._wire(problem)
        return self

    def _wire(self, problem: Problem) -> None:
        if isinstance(self.survival, PartialDominanceSurvival):
            self.survival.check(problem)
        defaults = default_operators(problem, self.sampling)
        # The user's operators may keep an encoding that our sampling knows nothing of.
        own_encoding = variable_kind(problem) != "tree" and any((self.crossover, self.mutation, self.mating))
        self._default_sampling, self._fills_up = defaults.sampling, not own_encoding
        if self.repair is None:
            self.repair = defaults.repair
        mating = self._default_mating(defaults) if self.mating is None else self.mating
        elimination = mating if isinstance(mating, EliminationOfDuplicates) else None
        if elimination is not None:
            mating = elimination.mating
        if self.repair is not None:
            mating = RepairedMating(mating, self.repair)
        if elimination is not None:
            elimination = copy.copy(elimination)
            elimination.mating, mating = mating, elimination
        elif self.eliminate_duplicates:
            mating = EliminationOfDuplicates(mating, count_parents=self.count_parents, equality=self._equality())
        self.mating = mating
        wanted = (*getattr(mating, "extras", ()), *getattr(self.survival, "extras", ()))
        self.extras = tuple(name for name in wanted and getattr(problem, "extras", ()) if name in wanted)

    def _default_mating(self, defaults: Operators) -> InfillCriterion:
        if defaults.mating is None or self.crossover is not None:
            mating = GeneticMating(
                self.crossover or defaults.crossover, self.mutation or defaults.mutation, self.selection
            )
            # With the default crossover's rounding the variables are integers, whatever the mutation makes of them.
            rounding = defaults.crossover.repair if self.crossover is None and self.mutation is not None else None
            return mating if rounding is None else RepairedMating(mating, rounding)
        from pymoo_mogp.operators.vector.mixed_variables import MixedMating

        return MixedMating(self.selection, self.mutation)

    def _equality(self) -> DuplicateElimination | None:
        return self.eliminate_duplicates if isinstance(self.eliminate_duplicates, DuplicateElimination) else None

    def _first_brood(self) -> Batch:
        return first_population(self, self._default_sampling, self._fills_up, self._equality())

    def _next_brood(self) -> Batch:
        children = breed(self.mating, self.problem, self.parents, self.n_offsprings, self, self.random_state)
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
        return children

    def _survivors(self, candidates: Batch) -> Batch:
        return survivors_of(self.survival, self.problem, candidates, self.pop_size, self, self.random_state)

    def _best(self) -> Batch:
        held, archive = self.parents, getattr(self.survival, "archive", None)
        if isinstance(archive, Batch):
            held = held.join(archive)
        rows = pareto_rows(held, most=self.pop_size if self.problem.n_obj > 1 else 1)
        return held.take(rows if len(rows) else np.array([held.handicaps().argmin()]))


def refuse_beside(whole: str, **parts: Any) -> None:
    """An argument that a given operator would override is an error, not something to ignore."""
    for name, value in parts.items():
        if value is not None:
            raise ValueError(f"{name} has no effect beside {whole}; give it to that, or leave one of them out")
