"""Several matings, each with a share of the children."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp._checks import instance_of, shares
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating, breed


class MatingMix(BatchMating):
    """Each child comes from one of `matings`, with chances in proportion to `weights`."""

    def __init__(self, matings: Sequence[InfillCriterion], weights: Sequence[float] | None = None) -> None:
        super().__init__()
        self.matings = [instance_of("each mating", mating, InfillCriterion) for mating in matings]
        self.weights = [1.0] * len(self.matings) if weights is None else list(weights)
        if not self.matings or len(self.weights) != len(self.matings):
            raise ValueError(f"a mix needs matings and a weight for each, not {len(self.matings)} and {self.weights}")
        self._shares = shares(**{f"weights[{index}]": weight for index, weight in enumerate(self.weights)})

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        children = Batch(X=parents["X"][:0])
        for mating, count in zip(
            self.matings, random_state.multinomial(n_children, self._shares).tolist(), strict=True
        ):
            if count:
                children = children.join(breed(mating, problem, parents, count, algorithm, random_state))
        return children

    def statistics(self) -> dict[str, float]:
        parts = [mating.statistics() for mating in self.matings if isinstance(mating, BatchMating)]
        return {name: value for part in parts for name, value in part.items()}
