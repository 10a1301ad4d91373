"""One generation, from top to bottom: restarts, variation, local search, repair, duplicates, evaluation, survival."""

import warnings
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.survival import Survival

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.constraints import ConstraintPolicy, apply_policy
from pymoo_mogp.core.evaluation import evaluate, evaluations_left
from pymoo_mogp.core.individuals import LINEAGE
from pymoo_mogp.core.mating import breed, contenders, listens
from pymoo_mogp.core.populations import Populations
from pymoo_mogp.core.repair import repaired
from pymoo_mogp.core.running import Running, RunningAlgorithm
from pymoo_mogp.core.survival import survivors_of

# A brood of nothing but duplicates spends no evaluation, so without a limit a run could go on for ever.
MOST_BROODS = 100


class Restarting(Protocol):
    def is_due(self, problem: Problem, parents: Batch, algorithm: RunningAlgorithm) -> bool: ...

    def fresh(
        self, problem: Problem, count: int, algorithm: RunningAlgorithm, random_state: np.random.Generator
    ) -> Batch: ...

    def admitted(
        self, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch: ...


class Eliminating(Protocol):
    def duplicates(self, children: Batch, parents: Batch, algorithm: Running) -> np.ndarray: ...


@runtime_checkable
class Replacing(Protocol):
    """A survival that never compares parents with children, and so can say beforehand which parents stay."""

    def staying(self, problem: Problem, parents: Batch, n_children: int, n_survive: int) -> Batch: ...


@dataclass(frozen=True, slots=True)
class Stages:
    """What runs. `setup` builds it from the algorithm's settings."""

    sampling: Sampling
    restarts: Restarting | None
    variation: InfillCriterion
    # The rounding of integers, the local search and the repair, as far as there are any.
    repairs: tuple[Repair, ...]
    elimination: Eliminating | None
    constraint_policy: ConstraintPolicy | None
    survival: Survival
    is_elitist: bool


class Generation(Populations):
    """pymoo's `ask` is `_breed`, and its `tell` is `_survive`."""

    _stages: Stages
    sampling: Any
    repair: Repair | None
    local_search: Repair | None
    eliminate_duplicates: Any
    _avoids_history = False

    def _breed(self, count: int) -> Batch:
        stages, problem, parents, random_state = self._stages, self.problem, self.parents, self.random_state
        for _ in range(MOST_BROODS):
            if stages.restarts is not None and stages.restarts.is_due(problem, parents, self):
                children = stages.restarts.fresh(problem, count, self, random_state)
            else:
                children = breed(stages.variation, problem, parents, count, self, random_state)
            for repair in stages.repairs:
                children = repaired(repair, problem, children, self, random_state)
            if not len(children):
                break
            # A mating may also mark duplicates itself. They would rank last and never survive, so they are dropped.
            marked = children.columns.pop("is_duplicate", None)
            if stages.elimination is not None:
                marked = stages.elimination.duplicates(children, parents, self) | self._were_tried(children)
            if marked is not None and marked.any():
                children = children.take(np.flatnonzero(~marked))
            if len(children):
                return children
        # A population that has converged on few values may have been all round its neighbourhood.
        if (self._remembers or self._avoids_history) and (newcomers := self._newcomers(count)):
            return newcomers
        warnings.warn(
            f"the run ends at generation {self.n_iter}, because mating finds no new individual; "
            "the search space may be smaller than the population",
            stacklevel=2,
        )
        self.termination.terminate()
        return children

    def _were_tried(self, children: Batch) -> np.ndarray:
        if self._history is None or not (self._remembers or self._avoids_history):
            return np.zeros(len(children), bool)
        return self._history.holds(children["X"])

    def _newcomers(self, count: int) -> Batch:
        """Up to `count` samples that have not been tried."""
        raise NotImplementedError

    def _evaluate(self, children: Batch) -> Batch:
        children = evaluate(children, self.problem, self, self.extras)
        children.identify()
        return children

    def _with_parents(self, children: Batch) -> Batch:
        """After a renewal that left the parents as they were, only those that stay are judged on the new scenarios."""
        if not self.has_outdated_values:
            return self.parents.join(children)
        parents, survival = self.parents, self._stages.survival
        if isinstance(survival, Replacing):  # Unless a callback has put in another since.
            parents = survival.staying(self.problem, parents, len(children), self.pop_size)
        parents = parents.take(np.arange(int(min(len(parents), evaluations_left(self)))))
        candidates = self._evaluated_again(parents).join(children)
        self._renew_elite(candidates)
        self.has_outdated_values = False
        return candidates

    def _survive(self, children: Batch) -> None:
        stages, size, random_state = self._stages, self.pop_size, self.random_state
        candidates = children.without(*LINEAGE)
        if self.is_initialized:
            candidates = self._with_parents(candidates)
        if self._remembers:
            self._remember(children, candidates)
        if stages.constraint_policy is not None:
            stages.constraint_policy.adapt(candidates, self)
            for batch in filter(None, (candidates, self.elite.members)):
                apply_policy(stages.constraint_policy, batch, self)
        if stages.restarts is not None:
            candidates = stages.restarts.admitted(candidates, size, self, random_state)
        candidates = contenders(stages.variation, candidates, size, self, random_state)
        if not stages.is_elitist:
            candidates.identify()
        self.pop = survivors = survivors_of(stages.survival, self.problem, candidates, size, self, random_state)
        if not (stages.is_elitist or self._remembers):
            self._keep_best(candidates, survivors)
        is_restart = stages.restarts is not None and "is_fresh" in children and children["is_fresh"].any()
        if self.is_initialized and not is_restart and listens(stages.variation):
            alive = set(survivors.identities())
            stages.variation.hear(children, np.array([key in alive for key in children.identities()]), self)
