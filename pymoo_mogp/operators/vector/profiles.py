"""What is known of a function along each variable, and where to try it next.

A profile is a row of `places`, which rise from 0 to 1, and a row of their `merits`. `counts` has the lengths.
"""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel

# A trial should promise to beat the best by this share of the profile's range.
_LEAST_GAIN = 1e-6
# As shares of an interval: how near to its end a parabola's vertex may be, and how far chance moves any other trial.
_MARGIN, _JITTER = 0.02, 0.2


@kernel
def enter_trials(
    places: np.ndarray, merits: np.ndarray, counts: np.ndarray, variables: np.ndarray, at: np.ndarray, found: np.ndarray
) -> None:
    """A trial that failed counts as the worst of its profile."""
    for trial, variable in enumerate(variables):
        merit = found[trial] if abs(found[trial]) < 1e150 else _range(merits[variable], counts[variable])[1]
        counts[variable] = _entered(places[variable], merits[variable], counts[variable], at[trial], merit)


@kernel
def count_minima(merits: np.ndarray, counts: np.ndarray) -> np.ndarray:
    minima = np.zeros(len(counts), np.int64)
    for variable, count in enumerate(counts):
        merit = merits[variable]
        for at in range(count):
            minima[variable] += (at == 0 or merit[at] < merit[at - 1]) and (
                at == count - 1 or merit[at] <= merit[at + 1]
            )
    return minima


@kernel
def next_places(
    places: np.ndarray, merits: np.ndarray, counts: np.ndarray, variables: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """A place for each of the sorted `variables`. A variable's later trials reckon with its earlier ones."""
    chosen, count = np.empty(len(variables)), 0
    place, merit = np.empty(places.shape[1] + len(variables)), np.empty(places.shape[1] + len(variables))
    for trial, variable in enumerate(variables):
        if trial == 0 or variable != variables[trial - 1]:
            count = counts[variable]
            for at in range(count):
                place[at], merit[at] = places[variable, at], merits[variable, at]
        chosen[trial], expected = _next_place(place, merit, count, draws[trial])
        count = _entered(place, merit, count, chosen[trial], expected)
    return chosen


@subkernel
def _next_place(place: np.ndarray, merit: np.ndarray, count: int, draw: float) -> tuple[float, float]:
    """With the merit that a straight line predicts there."""
    best, worst = _range(merit, count)
    is_flat = count < 3 or best == worst
    least = _LEAST_GAIN * (worst - best) + 1e-300
    # STEP takes the interval in which the flattest parabola would reach below the best.
    easiest, start, end, rise, fall, left = 0.0, 0.0, 1.0, 0.0, 0.0, -1
    for at in range(-1, count):
        low, high = place[at] if at >= 0 else 0.0, place[at + 1] if at + 1 < count else 1.0
        before = np.sqrt(merit[at] - best + least) if at >= 0 else 0.0
        after = np.sqrt(merit[at + 1] - best + least) if at + 1 < count else 0.0
        ease = high - low if is_flat else (high - low) / (before + after)
        if ease > easiest:
            easiest, start, end, fall, rise, left = ease, low, high, before, after, at
    if is_flat:
        return start + draw * (end - start), worst
    if left < 0 or left == count - 1:
        return (0.0, merit[0]) if left < 0 else (1.0, merit[left])
    share = (_vertex(place, merit, min(max(left + (merit[left] >= merit[left + 1]), 1), count - 2)) - start) / (
        end - start
    )
    if not _MARGIN < share < 1 - _MARGIN:
        share = min(max(fall / (fall + rise), 0.25), 0.75) + _JITTER * (draw - 0.5)
    return start + share * (end - start), merit[left] + share * (merit[left + 1] - merit[left])


@subkernel
def _vertex(place: np.ndarray, merit: np.ndarray, at: int) -> float:
    """The lowest point of the parabola through a trial and its two neighbours, or -1."""
    before = (merit[at] - merit[at - 1]) / (place[at] - place[at - 1])
    after = (merit[at + 1] - merit[at]) / (place[at + 1] - place[at])
    if after <= before:
        return -1.0
    return (place[at - 1] + place[at] - before * (place[at + 1] - place[at - 1]) / (after - before)) / 2


@subkernel
def _range(merit: np.ndarray, count: int) -> tuple[float, float]:
    best = worst = merit[0]
    for at in range(count):
        best, worst = min(best, merit[at]), max(worst, merit[at])
    return best, worst


@subkernel
def _entered(place: np.ndarray, merit: np.ndarray, count: int, new_place: float, new_merit: float) -> int:
    """The new count. A place that is there already, or that finds no room, is left out."""
    position = 0
    while position < count and place[position] < new_place:
        position += 1
    if count == len(place) or (position < count and place[position] == new_place):
        return count
    for at in range(count, position, -1):
        place[at], merit[at] = place[at - 1], merit[at - 1]
    place[position], merit[position] = new_place, new_merit
    return count + 1
