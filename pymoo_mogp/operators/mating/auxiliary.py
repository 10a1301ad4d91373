"""A second population that may cross infeasible regions."""

import copy
from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp._checks import instance_of, probability
from pymoo_mogp.core.batch import IDENTITY, Batch
from pymoo_mogp.core.individuals import LINEAGE
from pymoo_mogp.core.mating import MatingWrapper, breed, listens, operator_names, with_operator
from pymoo_mogp.core.progress import share_done
from pymoo_mogp.core.running import Running, RunningAlgorithm
from pymoo_mogp.operators.mating.sectors import best_by_sector

# The tolerance starts at this quantile of the members' violations, and falls geometrically to this share of it.
_QUANTILE, _LAST_TOLERANCE = 0.9, 1e-4
_LEAST_SIZE = 10


class AuxiliaryPopulation(MatingWrapper):
    """Constraint handling by a second population, half as large, which breeds every second generation.

    It first ignores the constraints, and so crosses infeasible regions. Then its tolerance of violations shrinks, which
    pulls it to the feasible front from the far side, and onto equality constraints. It keeps the best point of each
    sector of objective space. All children are offered to both populations, and only the main one gives the result.

    Parameters
    ----------
    mating : InfillCriterion
        The main population's mating.
    auxiliary : InfillCriterion, optional
        The second population's; by default a copy of `mating`.
    push, pull : float
        The shares of the run at which the tolerance begins to shrink, and at which the second population ends.

    Attributes
    ----------
    members : Batch or None
        The second population.

    References
    ----------
    It combines ideas of K. Li, R. Chen, G. Fu and X. Yao, "Two-archive evolutionary algorithm for constrained
    multiobjective optimization", IEEE Transactions on Evolutionary Computation 23(2), 2019, and Z. Fan and others,
    "Push and pull search for solving constrained multi-objective optimization problems", Swarm and Evolutionary
    Computation 44, 2019.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2, DifferentialMating
    >>> algorithm = PPDNSGA2(30, mating=AuxiliaryPopulation(DifferentialMating()))
    >>> bool((minimize(get_problem("tnk"), algorithm, ("n_gen", 30), seed=1).G <= 0).all())
    True
    """

    state_names = ("members", "first_tolerance", "has_bred")

    def __init__(
        self,
        mating: InfillCriterion | None = None,
        auxiliary: InfillCriterion | None = None,
        push: float = 0.4,
        pull: float = 0.85,
    ) -> None:
        super().__init__(mating)
        self.auxiliary: Any = instance_of("auxiliary", auxiliary, InfillCriterion) or copy.deepcopy(mating)
        if auxiliary is mating is not None:
            raise ValueError("auxiliary must not be the same object as mating; leave it out to get a copy")
        self.push, self.pull = probability("push", push), probability("pull", pull)
        if push > pull:
            raise ValueError(f"push must not be above pull, but they are {push} and {pull}")
        self.members: Batch | None = None
        self.first_tolerance: float | None = None
        self.has_bred = False
        self._size = _LEAST_SIZE

    @property
    def operator_names(self) -> tuple[str, ...]:
        return (*operator_names(self.mating), *(f"auxiliary {name}" for name in operator_names(self.auxiliary)))

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        self._size = max(len(parents) // 2, min(len(parents), _LEAST_SIZE))
        if algorithm is None or share_done(algorithm) >= self.pull:
            self.members = self.first_tolerance = None
        elif self.members is None:
            self._admit(parents, algorithm)
        self.has_bred = self.members is not None and not self.has_bred
        if self.members is None or not self.has_bred:
            return with_operator(breed(self.mating, problem, parents, n_children, algorithm, random_state))
        children = breed(self.auxiliary, problem, Batch(**self.members.columns), n_children, algorithm, random_state)
        # Their parents would be taken for rows of the main population.
        return with_operator(children.without("parents"), len(operator_names(self.mating)))

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        # Not by `has_bred`, since ask and tell may bring back the children of both populations together.
        first = len(operator_names(self.mating))
        is_own = children["operator"] >= first if "operator" in children else np.zeros(len(children), bool)
        if self.members is not None and algorithm is not None:
            kept, violations = self._admit(children, algorithm)
            if is_own.any() and listens(self.auxiliary):
                own = Batch(**children.columns | {"violation": violations}).take(is_own)
                self.auxiliary.hear(with_operator(own, -first), kept[is_own], algorithm)
        if not is_own.all():
            super().hear(children.take(~is_own) if is_own.any() else children, survived[~is_own], algorithm)

    def _admit(self, newcomers: Batch, algorithm: RunningAlgorithm) -> tuple[np.ndarray, np.ndarray]:
        """Which newcomers stay, and their violations as this population counts them."""
        tolerance, strict = self._tolerance(share_done(algorithm)), newcomers.handicaps(strict=True)
        usable, kept = np.flatnonzero(strict < np.inf), np.zeros(len(newcomers), bool)
        if len(usable):
            candidates = newcomers.without(IDENTITY, *LINEAGE, "rank", "crowding", "is_duplicate", "n_gen").take(usable)
            n_old = 0 if self.members is None else len(self.members)
            candidates = candidates if self.members is None else self.members.join(candidates)
            candidates["violation"] = np.where(candidates["CV"] <= tolerance, 0.0, candidates["CV"])
            rows = best_by_sector(candidates["F"], candidates["violation"], self._size, n_old or len(usable))
            self.members, kept[usable[rows[rows >= n_old] - n_old]] = candidates.take(rows), True
        return kept, np.where(strict <= tolerance, 0.0, strict)

    def _tolerance(self, share: float) -> float:
        if share < self.push or self.members is None:
            return float(np.finfo(float).max)
        if self.first_tolerance is None:
            self.first_tolerance = float(np.quantile(self.members["CV"], _QUANTILE))
        pulled = (share - self.push) / max(0.9 * (self.pull - self.push), 1e-9)
        return self.first_tolerance * _LAST_TOLERANCE**pulled if pulled < 1 else 0.0
