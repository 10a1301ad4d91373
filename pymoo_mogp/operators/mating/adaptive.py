"""A mix of matings that learns which of them give survivors."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, probability, whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.running import Running
from pymoo_mogp.operators.mating.leads import leads_of
from pymoo_mogp.operators.mating.mix import MatingMix


class AdaptiveMating(MatingMix):
    """Adaptive operator selection: each mating breeds in proportion to the mean reward of its recent children.

    Parameters
    ----------
    matings : sequence of InfillCriterion
        Any pymoo matings, for any kind of variables.
    weights : sequence of float, optional
        Each multiplies its mating's mean reward. By default they are equal.
    floor : float
        The share of the children that is bred by the weights alone, so that no mating dies out.
    memory : int
        A generation's evidence fades by the factor e over this many further children.
    credit : {"survival", "progress"}
        A child earns 1 if it survives, or else the distance by which a survivor is ahead of all parents in objective
        space. "progress" suits real variables, where tiny steps survive often and gain little.

    Attributes
    ----------
    shares : ndarray
        Each mating's present chance of breeding a child.

    References
    ----------
    This is probability matching: D. E. Goldberg, "Probability matching, the magnitude of reinforcement, and classifier
    system bidding", Machine Learning 5, 1990.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import PPDNSGA2, BitFlip, GeneticMating, Knapsack
    >>> mating = AdaptiveMating([GeneticMating(None, BitFlip(rate)) for rate in (0.02, 0.5)])
    >>> result = minimize(Knapsack.random(100, 2), PPDNSGA2(mating=mating), ("n_gen", 50), seed=1)
    >>> result.algorithm.statistics()["share_0"] > 0.6
    True
    """

    state_names = ("tried", "earned")

    def __init__(
        self,
        matings: Sequence[InfillCriterion],
        weights: Sequence[float] | None = None,
        floor: float = 0.3,
        memory: int = 500,
        credit: str = "survival",
    ) -> None:
        super().__init__(matings, weights)
        self.floor, self.memory = probability("floor", floor), whole_number("memory", memory, 1)
        self.credit = one_of("credit", credit, ("survival", "progress"))
        self.tried, self.earned = np.zeros((2, len(self.matings)))
        self._parents: Batch | None = None

    @property
    def shares(self) -> np.ndarray:
        # One imagined child with the common reward keeps a mating that has hardly been tried from looking hopeless.
        common = (self.earned.sum() + 1e-200) / (self.tried.sum() + 1)
        merits = self._shares * (self.earned + common) / (self.tried + 1)
        return self.floor * self._shares + (1 - self.floor) * merits / merits.sum()

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        self._parents = parents if self.credit == "progress" else None
        return super().breed(problem, parents, n_children, algorithm, random_state)

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if "operator" in children:
            makers, count = np.searchsorted(self._firsts[1:], children["operator"], "right"), len(self.matings)
            makers[children["operator"] < 0] = count  # Newcomers count for no mating.
            rewards = survived if self._parents is None else leads_of(children, survived, self._parents)
            kept = np.exp(-len(children) / self.memory)
            self.tried = kept * self.tried + np.bincount(makers, minlength=count)[:count]
            self.earned = kept * self.earned + np.bincount(makers, rewards, count)[:count]
        super().hear(children, survived, algorithm)

    def statistics(self) -> dict[str, float]:
        return super().statistics() | {f"share_{index}": share for index, share in enumerate(self.shares.tolist())}
