"""pymoo's crossover and mutation of real variables, compiled."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from pymoo_mogp._checks import positive_number, probability
from pymoo_mogp._kernel import kernel, subkernel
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
        settings = [each.value for each in (self.eta, self.prob_var, self.prob_bin, self.prob_exch)]
        if self.n_offsprings != 2 or not all(isinstance(value, int | float) for value in settings):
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
    # Where a bound is farther than this many gaps between the parents, its effect is below rounding.
    far = 2.0 ** (53.0 / (eta + 1.0))
    for pair in range(len(first)):
        swap_chance = swap_rate if uniform(stream) < swapping_share else 0.0
        for column in range(first.shape[1]):
            a, b = first[pair, column], second[pair, column]
            if uniform(stream) < rate and abs(a - b) > _TOO_CLOSE and low[column] != high[column]:
                least, gap, draw = min(a, b), abs(a - b), uniform(stream)
                down = min(far, 1.0 + 2.0 * max(least - low[column], 0.0) / gap)
                up = min(far, 1.0 + 2.0 * max(high[column] - least - gap, 0.0) / gap)
                spread_down = _spread(down, far, draw, eta)
                spread_up = spread_down if up == down else _spread(up, far, draw, eta)
                a = min(max(least + 0.5 * gap * (1.0 - spread_down), low[column]), high[column])
                b = min(max(least + 0.5 * gap * (1.0 + spread_up), low[column]), high[column])
                # As in pymoo, the first child gets the lower value unless they are swapped.
                is_swapped = uniform(stream) < swap_chance
                first[pair, column], second[pair, column] = b if is_swapped else a, a if is_swapped else b


@subkernel
def _spread(room: float, far: float, draw: float, eta: float) -> float:
    scaled = draw * (2.0 if room == far else 2.0 - math.exp(-(eta + 1.0) * math.log(room)))
    return math.exp(math.log(scaled if scaled <= 1.0 else 1.0 / (2.0 - scaled)) / (eta + 1.0))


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
