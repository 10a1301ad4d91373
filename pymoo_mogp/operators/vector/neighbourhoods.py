"""The individuals that are nearest to a parent in objective space."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp._random import below, stream_from, uniform

# In a larger population, a neighbourhood is found among this many members, drawn at random.
_MOST_SEARCHED = 200


def neighbourhoods(
    F: np.ndarray, rows: np.ndarray, share: float, near: float, least: int, random_state: np.random.Generator
) -> np.ndarray:
    """For each of `rows`, the nearest `share` of the others, but `least` or more of them, in no order.

    Only with the probability `near`: the other rows get members that are drawn at random.
    """
    searched = min(len(F), _MOST_SEARCHED)
    count = max(1, min(searched - 1, max(least, round(share * searched))))
    return _nearest(
        np.array(F.T, float, order="C"), rows.astype(np.int64), count, searched, near, stream_from(random_state)
    )


@kernel
def _nearest(
    objectives: np.ndarray, rows: np.ndarray, count: int, searched: int, near: float, stream: np.ndarray
) -> np.ndarray:
    n_obj, n_points = objectives.shape
    for objective in range(n_obj):
        _scale(objectives[objective])
    found, distances = np.empty((len(rows), count), np.int64), np.empty(n_points, np.float32)
    others, keys = np.empty(n_points, np.int64), np.empty(searched, np.float32)
    for point in range(n_points):
        others[point] = point
    for at, row in enumerate(rows):
        is_near = uniform(stream) < near and n_points > 1
        for place in range(count if not is_near else searched if searched < n_points else 0):
            other = place + below(stream, n_points - place)
            others[place], others[other] = others[other], others[place]
        if not is_near:
            for place in range(count):
                found[at, place] = others[place]
            continue
        for point in range(n_points):
            distances[point] = 0.0
        for objective in range(n_obj):
            own = objectives[objective, row]
            for point in range(n_points):
                distances[point] += (objectives[objective, point] - own) ** 2
        distances[row] = np.inf
        for place in range(searched):
            keys[place] = distances[others[place]]
        _take_least(keys.view(np.int32), others, found[at])
    return found


@subkernel
def _scale(values: np.ndarray) -> None:
    """To the range from 0 to 1. What is not finite goes far outside."""
    low, high = np.inf, -np.inf
    for value in values:
        if abs(value) < np.inf:
            low, high = min(low, value / 2), max(high, value / 2)
    for at in range(len(values)):
        values[at] = (values[at] / 2 - low) / max(high - low, 1e-300) if abs(values[at]) < np.inf else 10.0


@subkernel
def _take_least(keys: np.ndarray, names: np.ndarray, taken: np.ndarray) -> None:
    """The keys are the bits of floats that are not negative. Bisecting for a threshold runs on vectors."""
    low, high = 0, 2**31 - 1
    while high - low > 1:
        middle, count = np.int32((low + high) // 2), np.int32(0)
        for at in range(len(keys)):
            count = np.int32(count + (keys[at] < middle))
        if count > len(taken):
            high = int(middle)
        else:
            low = int(middle)
            if count == len(taken):
                break
    filled = 0
    for at in range(len(keys)):
        if filled < len(taken):
            taken[filled] = names[at]
            filled += keys[at] < low
    for at in range(len(keys)):
        if filled < len(taken) and keys[at] == low:
            taken[filled], filled = names[at], filled + 1
