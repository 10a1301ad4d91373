"""Crossover and mutation of bit strings."""

import math
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from pymoo_mogp._arrays import as_words
from pymoo_mogp._checks import one_of, probability
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import below, random_bits, stream_from, uniform


class BitCrossover(Crossover):
    """Compiled "two-point" or "uniform" crossover.

    Parameters
    ----------
    kind : {"two-point", "uniform"}
    prob : float
        The chance that a pair is crossed.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(crossover=BitCrossover("uniform"))
    """

    def __init__(self, kind: str = "two-point", prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=probability("prob", prob))
        self.kind = one_of("kind", kind, ("two-point", "uniform"))

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        bits = copied_bits(X, self).reshape(-1, X.shape[-1])
        if self.kind == "two-point":
            _swap_segments(bits.view(np.uint8), stream_from(random_state))
            return bits.reshape(X.shape)
        words = as_words(bits)
        _swap_at_random(words, stream_from(random_state))
        return words.view(bool)[:, : X.shape[-1]].reshape(X.shape)


class BitFlip(Mutation):
    """Flips each bit with probability `rate`, by default 1 / n.

    Parameters
    ----------
    rate : float, optional
    prob : float
        The chance that a child is mutated.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(mutation=BitFlip(0.01))
    """

    def __init__(self, rate: float | None = None, prob: float = 1.0) -> None:
        super().__init__(prob=probability("prob", prob))
        self.rate = None if rate is None else probability("rate", rate)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        bits = copied_bits(X, self)
        rate = min(0.5, 1 / X.shape[1]) if self.rate is None else self.rate
        if rate:
            _flip(bits.reshape(-1), rate, stream_from(random_state))
        return bits


def copied_bits(X: np.ndarray, operator: Any) -> np.ndarray:
    bits = X.astype(bool, order="C")
    if X.dtype != bool and (bits != X).any():
        raise ValueError(
            f"{type(operator).__name__} needs variables that are 0 or 1, not {X[bits != X][0]}; "
            "give the problem vtype=bool, or pass sampling=BinaryRandomSampling()"
        )
    return bits


@kernel
def _swap_segments(bits: np.ndarray, stream: np.ndarray) -> None:
    """The first half of the rows are paired with the second."""
    n_pairs, n_bits = len(bits) // 2, bits.shape[1]
    for pair in range(n_pairs):
        # Two different cuts between bits. A string too short for that is cut once.
        first, second = 1 + below(stream, n_bits - 1), 1 + below(stream, max(n_bits - 2, 0))
        second += second >= first
        start, end = min(first, second), min(max(first, second), n_bits)
        one, other = bits[pair, start:end], bits[n_pairs + pair, start:end]
        for bit in range(len(one)):
            one[bit], other[bit] = other[bit], one[bit]


@kernel
def _swap_at_random(words: np.ndarray, stream: np.ndarray) -> None:
    n_pairs = len(words) // 2
    for pair in range(n_pairs):
        for word in range(words.shape[1]):
            differing = words[pair, word] ^ words[n_pairs + pair, word]
            swapped = differing & random_bits(stream)
            words[pair, word] ^= swapped
            words[n_pairs + pair, word] ^= swapped


@kernel
def _flip(bits: np.ndarray, rate: float, stream: np.ndarray) -> None:
    # The gaps between flips are geometric, so the work is in the flips and not in the bits.
    position, log_keep = -1.0, math.log1p(-rate)
    while True:
        position += 1.0 + np.floor(math.log(1.0 - uniform(stream)) / log_keep)
        if not position < len(bits):
            return
        bits[int(position)] = not bits[int(position)]
