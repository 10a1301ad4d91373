"""A mutation of bit strings that mostly keeps the number of ones."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from pymoo_mogp._checks import probability
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import below, stream_from, uniform
from pymoo_mogp.operators.vector.bits import copied_bits

_FLIPS_PER_CHILD = 1.5


class BitSwap(Mutation):
    """Flips 1.5 bits on average. With the probability `paired`, a flip is balanced by an opposite one.

    At the edge of a constraint a lone flip breaks it or wastes room, while a swap can improve.

    Parameters
    ----------
    paired : float
    prob : float
        The chance that a child is mutated.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(mutation=BitSwap())
    """

    def __init__(self, paired: float = 0.8, prob: float = 1.0) -> None:
        super().__init__(prob=probability("prob", prob))
        self.paired = probability("paired", paired)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        bits = copied_bits(X, self)
        _swap(bits, random_state.poisson(_FLIPS_PER_CHILD, len(bits)), self.paired, stream_from(random_state))
        return bits


@kernel
def _swap(bits: np.ndarray, counts: np.ndarray, paired: float, stream: np.ndarray) -> None:
    n_bits = bits.shape[1]
    for row in range(len(bits)):
        for _ in range(counts[row]):
            first = below(stream, n_bits)
            was = bits[row, first]
            # The search is bounded, since there may be no opposite bit.
            for _ in range(4 * n_bits if uniform(stream) < paired else 0):
                second = below(stream, n_bits)
                if bits[row, second] != was:
                    bits[row, second] = was
                    break
            bits[row, first] = not was
