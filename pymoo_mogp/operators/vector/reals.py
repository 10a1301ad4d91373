"""pymoo's crossover and mutation of real variables, compiled."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from pymoo_mogp._checks import positive_number, probability
from pymoo_mogp._kernel import int64, kernel, subkernel
from pymoo_mogp._random import random_bits, stream_from, uniform

_TOO_CLOSE = 1e-14  # pymoo's


class CompiledSBX(SBX):
    """Simulated binary crossover. Its children have the distribution of pymoo's `SBX`, and come much faster.

    Parameters
    ----------
    eta : float
        The larger it is, the nearer the children are to their parents.
    prob : float
        The chance that a pair is crossed.
    prob_var : float
        The chance that a variable of such a pair is.

    References
    ----------
    K. Deb and R. B. Agrawal, "Simulated binary crossover for continuous search space", Complex Systems 9, 1995.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(crossover=CompiledSBX(eta=30))
    """

    def __init__(self, eta: float = 15, prob: float = 0.9, prob_var: float = 0.5) -> None:
        settings = {"prob": probability("prob", prob), "prob_var": probability("prob_var", prob_var)}
        super().__init__(eta=positive_number("eta", eta), **settings)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        settings = self.eta.value, self.prob_var.value, self.prob_bin.value, self.prob_exch.value
        if self.n_offsprings != 2 or not {*map(type, settings)} <= {int, float}:
            # pymoo's parameter control gives each mating settings of its own.
            return super()._do(problem, X, *args, random_state=random_state, **kwargs)
        children = np.array(X, float, order="C")
        low, high = bounds_of(problem, children, self)
        eta, rate, swap_rate, swapping_share = map(float, settings)
        _cross(children[0], children[1], low, high, eta, rate, swap_rate, swapping_share, stream_from(random_state))
        return children


class CompiledPM(PM):
    """Polynomial mutation. Its mutants have the distribution of pymoo's `PM`, and come much faster.

    Parameters
    ----------
    eta : float
        The larger it is, the smaller the steps.
    prob : float
        The chance that a child is mutated.
    prob_var : float, optional
        The chance that a variable of such a child is; by default 1 / n, and at most a half.

    References
    ----------
    K. Deb and M. Goyal, "A combined genetic adaptive search (GeneAS) for engineering design", Computer Science and
    Informatics 26(4), 1996.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(mutation=CompiledPM(eta=10))
    """

    def __init__(self, eta: float = 20, prob: float = 0.9, prob_var: float | None = None) -> None:
        prob_var = None if prob_var is None else probability("prob_var", prob_var)
        super().__init__(eta=positive_number("eta", eta), prob=probability("prob", prob), prob_var=prob_var)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        eta, rate = self.eta.value, min(0.5, 1 / X.shape[1]) if self.prob_var is None else self.prob_var.value
        if self.at_least_once or not (isinstance(eta, int | float) and isinstance(rate, int | float)):
            return super()._do(problem, X, *args, random_state=random_state, **kwargs)
        mutants = np.array(X, float, order="C")
        if rate:
            _mutate(mutants, *bounds_of(problem, mutants, self), float(eta), float(rate), stream_from(random_state))
        return mutants


def bounds_of(problem: Problem, X: np.ndarray, operator: Any) -> tuple[np.ndarray, np.ndarray]:
    """The bounds as kernels need them: one number for each column of `X`."""
    low, high = np.array(problem.xl, float), np.array(problem.xu, float)
    if not low.shape == high.shape == X.shape[-1:]:
        raise ValueError(f"{type(operator).__name__} needs bounds xl and xu for each of the {X.shape[-1]} variables")
    return low, high


@kernel
def _cross(
    first: np.ndarray,
    second: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    eta: float,
    rate: float,
    swap_rate: float,
    swapping_share: float,
    stream: np.ndarray,
) -> None:
    # It goes in passes over a pair's crossed variables, since those run on vectors and no branch is mispredicted.
    n_var = first.shape[1]
    crossed, draws, spreads = np.empty(n_var + 1, np.int64), np.empty(2 * n_var), np.empty(2 * n_var)
    for pair in range(len(first)):
        count = 0
        for column in range(n_var):
            crossed[count] = column
            is_apart = abs(first[pair, column] - second[pair, column]) > _TOO_CLOSE
            count += (uniform(stream) < rate) & is_apart & (low[column] != high[column])
        for at, column in enumerate(crossed[:count]):
            a, b = first[pair, column], second[pair, column]
            least, gap = min(a, b), abs(a - b)
            draws[at] = draws[count + at] = uniform(stream)
            spreads[at] = gap / (gap + 2.0 * max(least - low[column], 0.0))
            spreads[count + at] = gap / (gap + 2.0 * max(high[column] - least - gap, 0.0))
        _raise(spreads[: 2 * count], eta + 1.0)
        for at in range(2 * count):
            scaled = draws[at] * (2.0 - spreads[at])
            spreads[at] = scaled if scaled <= 1.0 else 1.0 / (2.0 - scaled)
        _raise(spreads[: 2 * count], 1.0 / (eta + 1.0))
        swap_chance = swap_rate if uniform(stream) < swapping_share else 0.0
        for at, column in enumerate(crossed[:count]):
            a, b = first[pair, column], second[pair, column]
            middle, half = 0.5 * (a + b), 0.5 * abs(a - b)
            # As in pymoo, the first child gets the lower value unless they are swapped.
            side = int64(uniform(stream) < swap_chance)
            a = middle + (2 * side - 1) * half * spreads[at + side * count]
            b = middle - (2 * side - 1) * half * spreads[at + count - side * count]
            first[pair, column] = min(max(a, low[column]), high[column])
            second[pair, column] = min(max(b, low[column]), high[column])


@subkernel
def _raise(values: np.ndarray, power: float) -> None:
    """The usual values of eta need only squares and square roots, which are far faster than a general power."""
    while power > 1 and power % 2 == 0:
        for at in range(len(values)):
            values[at] *= values[at]
        power /= 2
    while power < 1 and (1 / power) % 2 == 0:
        for at in range(len(values)):
            values[at] = math.sqrt(values[at])
        power *= 2
    for at in range(len(values) if power != 1 else 0):
        values[at] **= power


@kernel
def _mutate(X: np.ndarray, low: np.ndarray, high: np.ndarray, eta: float, rate: float, stream: np.ndarray) -> None:
    # The gaps between mutated variables are geometric, so the work is in the mutations and not in the variables.
    position, log_keep = -1.0, math.log1p(-rate)
    while True:
        position += 1.0 + np.floor(math.log(1.0 - uniform(stream)) / log_keep)
        if not position < X.size:
            return
        row, column = int(position) // X.shape[1], int(position) % X.shape[1]
        x, span = X[row, column], high[column] - low[column]
        if span != 0:
            sign, draw = 1.0 if random_bits(stream) & np.uint64(1) else -1.0, uniform(stream)
            behind = (x - low[column] if sign > 0 else high[column] - x) / span
            step = 1.0 - (draw + (1.0 - draw) * min(max(behind, 0.0), 1.0) ** (eta + 1.0)) ** (1.0 / (eta + 1.0))
            X[row, column] = min(max(x + sign * step * span, low[column]), high[column])
