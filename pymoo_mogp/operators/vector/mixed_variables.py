"""Mating on mixed variables."""

from typing import Any

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.mixed import MixedVariableMating
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.operators.mating.genetic import mutated
from pymoo_mogp.operators.selection.tournament import Tournament, select


class MixedMating(BatchMating):
    """pymoo's operators for each type of variable, with any selection and a further `mutation` of the whole."""

    def __init__(self, selection: Any = None, mutation: Mutation | None = None) -> None:
        super().__init__()
        self.selection, self.mutation = selection or Tournament(), mutation

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        rows = select(self.selection, problem, parents, (-(-n_children // 2), 2), algorithm, random_state)
        by_type = MixedVariableMating(selection=_Chosen(rows), eliminate_duplicates=NoDuplicateElimination())
        children = by_type._do(
            problem, parents.population(), n_children, algorithm=algorithm, random_state=random_state
        )
        return mutated(self.mutation, problem, Batch(X=children[:n_children].get("X")), algorithm, random_state)


class _Chosen(Selection):
    def __init__(self, rows: np.ndarray) -> None:
        super().__init__()
        self.rows = rows

    def _do(self, problem: Problem, pop: Population, *args: Any, **kwargs: Any) -> np.ndarray:
        return self.rows
