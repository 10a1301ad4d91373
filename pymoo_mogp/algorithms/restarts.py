"""Starts a stalled search again."""

from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from pymoo_mogp._checks import instance_of
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import MatingWrapper, breed
from pymoo_mogp.operators.defaults import default_operators


class Restarts(MatingWrapper):
    """`mating`, except that when a `SemanticSurvival` has lost its patience, the children are sampled afresh."""

    def __init__(self, mating: InfillCriterion, sampling: Sampling | None = None) -> None:
        super().__init__(mating)
        self.sampling = instance_of("sampling", sampling, Sampling)

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Any, random_state: np.random.Generator
    ) -> Batch:
        if not getattr(getattr(algorithm, "survival", None), "is_stalled", False):
            return breed(self.mating, problem, parents, n_children, algorithm, random_state)
        sampling = self.sampling or default_operators(problem).sampling
        X = sampling(problem, n_children, algorithm=algorithm, random_state=random_state).get("X")
        return Batch(X=X, is_fresh=np.ones(len(X), bool))
