"""A mix of matings that learns which of them give survivors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion

from pymoo_mogp._checks import probability, whole_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.operators.mating.mix import MatingMix

_FIRST_RATE = 0.3


class AdaptiveMating(MatingMix):
    """Adaptive operator selection: each mating breeds in proportion to the share of its recent children that survived.

    Parameters
    ----------
    matings : sequence of InfillCriterion
        Any pymoo matings, for any kind of variables.
    weights : sequence of float, optional
        Each multiplies its mating's rate of survival. By default they are equal.
    floor : float
        The share of the children that is bred by the weights alone, so that no mating dies out.
    memory : int
        A generation's evidence fades by the factor e over this many further children.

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

    state_names = ("tried", "survived")

    def __init__(
        self,
        matings: Sequence[InfillCriterion],
        weights: Sequence[float] | None = None,
        floor: float = 0.3,
        memory: int = 500,
    ) -> None:
        super().__init__(matings, weights)
        self.floor, self.memory = probability("floor", floor), whole_number("memory", memory, 1)
        self.tried, self.survived = np.zeros((2, len(self.matings)))

    @property
    def shares(self) -> np.ndarray:
        # One imagined child at the common rate keeps a mating that has hardly been tried from looking hopeless.
        common = (self.survived.sum() + _FIRST_RATE) / (self.tried.sum() + 1)
        merits = self._shares * (self.survived + common) / (self.tried + 1)
        return self.floor * self._shares + (1 - self.floor) * merits / merits.sum()

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Any) -> None:
        if "operator" in children:
            makers, count = np.searchsorted(self._firsts[1:], children["operator"], "right"), len(self.matings)
            kept = np.exp(-len(children) / self.memory)
            self.tried = kept * self.tried + np.bincount(makers, minlength=count)[:count]
            self.survived = kept * self.survived + np.bincount(makers, survived, count)[:count]
        super().hear(children, survived, algorithm)

    def statistics(self) -> dict[str, float]:
        return super().statistics() | {f"share_{index}": share for index, share in enumerate(self.shares.tolist())}
