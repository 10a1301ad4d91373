"""What each point adds to a set, summed over many directions. Points are columns of gains: the larger, the better."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel


@kernel
def scores_along(directions: np.ndarray, gains: np.ndarray, as_sums: bool) -> np.ndarray:
    """For each direction and point, the sum of the products of their entries, or else the least of those."""
    scores = np.empty((len(directions), gains.shape[1]), np.float32)
    for direction in range(len(directions)):
        row = scores[direction]
        for point in range(len(row)):
            row[point] = 0.0 if as_sums else np.inf
        for objective in range(len(gains)):
            factor, values = directions[direction, objective], gains[objective]
            if as_sums:
                for point in range(len(row)):
                    row[point] += factor * values[point]
            else:
                for point in range(len(row)):
                    product = factor * values[point]
                    row[point] = product if product < row[point] else row[point]
    return scores


@kernel
def thin_out(scores: np.ndarray, power: int, protected: np.ndarray, n_keep: int) -> tuple[np.ndarray, np.ndarray]:
    """Remove the point that adds least, again and again, and return those left with what each adds.

    A set is worth the sum over the directions of its best score to the `power`. Of equals, the last point goes first.
    """
    n_directions, n_points = scores.shape
    left, added = np.empty(n_points, np.uint32), np.zeros(n_points)
    for point in range(n_points):
        left[point] = point
    best, second = np.zeros(n_directions, np.int32), np.zeros(n_directions, np.int32)
    leads, stale = np.zeros(n_directions), np.empty(n_directions + 1, np.int64)
    n_left, removed = n_points, 0  # Every direction starts with point 0 as its best, so all are stale.
    while True:
        n_stale = 0
        for direction in range(n_directions):
            if (best[direction] == removed) | (second[direction] == removed):
                stale[n_stale] = direction
                n_stale += 1
        for direction in stale[:n_stale]:
            added[best[direction]] -= leads[direction]
            best[direction], second[direction], leads[direction] = _leaders(scores[direction], left[:n_left], power)
            added[best[direction]] += leads[direction]
        if n_left <= n_keep:
            return left[:n_left], added
        place, least = 0, np.inf
        for position in range(n_left):
            if added[left[position]] <= least and not protected[left[position]]:
                place, least = position, added[left[position]]
        removed, n_left = np.int64(left[place]), n_left - 1
        for position in range(place, n_left):
            left[position] = left[position + 1]


@subkernel
def _leaders(scores: np.ndarray, points: np.ndarray, power: int) -> tuple[int, int, float]:
    """The best two points, and the lead of the first. Only scores above 0 count."""
    best = second = np.int64(points[0])
    top = runner_up = np.float32(0.0)
    for point in points:
        score = scores[point]
        if score > runner_up:
            if score > top:
                second, runner_up, best, top = best, top, np.int64(point), score
            else:
                second, runner_up = np.int64(point), score
    return best, second, np.float64(top) ** power - np.float64(runner_up) ** power
