"""Matings that work on batches, and the way to run any other pymoo mating from one."""

from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp._checks import instance_of
from pymoo_mogp.core.batch import Batch, keeps_methods
from pymoo_mogp.operators.vector.repair import repaired


class BatchMating(InfillCriterion):
    """A pymoo mating whose work is done by `breed`."""

    def __init__(self) -> None:
        super().__init__()

    def do(self, problem: Problem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        return self._do(problem, pop, n_offsprings, **kwargs)

    def _do(
        self,
        problem: Problem,
        pop: Population,
        n_offsprings: int,
        algorithm: Any = None,
        random_state: Any = None,
        parents: Any = None,
        **kwargs: Any,
    ) -> Population:
        group = pop if parents is None else pop[np.ravel(parents)]
        children = self.breed(problem, Batch.of(group), n_offsprings, algorithm, np.random.default_rng(random_state))
        return self._hand_over(problem, children.population(), algorithm)

    def _hand_over(self, problem: Problem, children: Population, algorithm: Any) -> Population:
        """A last step for children that go to a stock algorithm."""
        return children

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        raise NotImplementedError

    def statistics(self) -> dict[str, float]:
        """What a trace should show of this mating."""
        return {}

    @property
    def extras(self) -> tuple[str, ...]:
        """The further outputs that this mating would like from the problem."""
        parts = [getattr(self, name, None) for name in ("selection", "mating")] + getattr(self, "matings", [])
        return tuple(name for part in parts for name in getattr(part, "extras", ()))


class MatingWrapper(BatchMating):
    """A step after another mating."""

    def __init__(self, mating: InfillCriterion) -> None:
        super().__init__()
        if not isinstance(mating, InfillCriterion):
            raise TypeError(f"mating must be a pymoo Mating, not {mating!r}")
        self.mating = mating

    def __getattr__(self, name: str) -> Any:
        """pymoo code expects to find the operators on `algorithm.mating`."""
        if name in ("selection", "crossover", "mutation"):
            return getattr(self.mating, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def statistics(self) -> dict[str, float]:
        return self.mating.statistics() if isinstance(self.mating, BatchMating) else {}


class RepairedMating(MatingWrapper):
    """Repairs the children of any mating. pymoo's own algorithms leave those of a given mating as they are."""

    def __init__(self, mating: InfillCriterion, repair: Repair) -> None:
        super().__init__(mating)
        self.repair = instance_of("repair", repair, Repair)

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        children = breed(self.mating, problem, parents, n_children, algorithm, random_state)
        return repaired(self.repair, problem, children, algorithm, random_state)


def breed(
    mating: Any, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
) -> Batch:
    if keeps_methods(mating, BatchMating, "do", "_do"):
        return mating.breed(problem, parents, n_children, algorithm, random_state)
    return Batch.of(
        mating.do(problem, parents.population(), n_children, algorithm=algorithm, random_state=random_state)
    )
