"""The numbers that laws have: whole numbers, simple fractions, and their multiples of π and 1/π."""

import math
from bisect import bisect_left

import numpy as np


def _table() -> tuple[np.ndarray, np.ndarray]:
    """Each positive round number, and what it costs to state it, in nats."""
    entries = [(float(f"1e{power}"), 2.0 + 0.3 * abs(power)) for power in range(-12, 13)] + [(math.pi / 180, 3.0)]
    entries += [(float(whole), 0.3 + 1.7 * math.log(whole)) for whole in range(13, 101)]
    for top in range(1, 13):
        for bottom in range(1, 13):
            cost = 0.3 + 1.5 * math.log(top * bottom) + 0.5 * (top > 1 and bottom > 1)
            if math.gcd(top, bottom) == 1 and top * bottom <= 24:
                entries.append((top / bottom, 0.0 if top == bottom else cost))
                entries += [(top * math.pi / bottom, cost + 2.0), (top / (bottom * math.pi), cost + 2.5)]
    costs = dict(sorted(entries, key=lambda entry: -entry[1]))
    return np.array(sorted(costs)), np.array([costs[value] for value in sorted(costs)])


_MAGNITUDES, _COSTS = _table()
ROUND_NUMBERS = np.concatenate([-_MAGNITUDES[::-1], [0.0], _MAGNITUDES])
ROUND_COSTS = np.concatenate([_COSTS[::-1], [0.0], _COSTS])
_LISTED = ROUND_NUMBERS.tolist()


def costs_of(values: np.ndarray) -> np.ndarray:
    """Infinite for a number that is not exactly a round one."""
    places = np.searchsorted(ROUND_NUMBERS, values).clip(max=len(ROUND_NUMBERS) - 1)
    return np.where(ROUND_NUMBERS[places] == values, ROUND_COSTS[places], np.inf)


def are_round(values: np.ndarray) -> np.ndarray:
    return costs_of(values) < np.inf


def round_twin(value: float) -> float | None:
    """The round number, if any, from which `value` differs only by the rounding of a few operations."""
    twin = _LISTED[min(bisect_left(_LISTED, value - 1e-14 * abs(value)), len(_LISTED) - 1)]
    return twin if abs(twin - value) <= 4e-15 * abs(twin) else None
