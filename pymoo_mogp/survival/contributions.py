"""What each point adds to a set, summed over many directions."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel


@kernel
def weighted_minima(weights: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """For each row of `weights` and each column of `gains`, the least product of their entries."""
    scores, last = np.empty((len(weights), gains.shape[1]), np.float32), len(gains) - 1
    for row in range(len(weights)):
        for point in range(gains.shape[1]):
            scores[row, point] = np.inf
        # Four objectives a pass, since the loop is not vectorised with one.
        for a in range(0, len(gains), 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            wa, wb, wc, wd = weights[row, a], weights[row, b], weights[row, c], weights[row, d]
            for point in range(gains.shape[1]):
                least = min(wb * gains[b, point], min(wc * gains[c, point], wd * gains[d, point]))
                scores[row, point] = min(min(scores[row, point], wa * gains[a, point]), least)
    return scores


@kernel
def thin_out(
    scores: np.ndarray, worth: np.ndarray, power: int, floor: float, protected: np.ndarray, n_keep: int
) -> tuple[np.ndarray, np.ndarray]:
    """Remove the point that adds least, again and again. Return a mask of the points left, and what each adds.

    A point adds to each direction in which it has the best score: the direction's `worth` times the gap between that
    score and the next, each made at least `floor` and taken to the `power`. Of equals, the last goes first.
    """
    n_directions, n_points = scores.shape
    ordered = scores.view(np.int32)  # Positive floats are in the order of their bits, and integer maxima vectorise.
    masks, added = np.empty(n_points, np.int32), np.zeros(n_points)
    for point in range(n_points):
        masks[point] = -1
    best, second = np.empty(n_directions, np.int32), np.zeros(n_directions, np.int32)
    leads, stale = np.zeros(n_directions), np.empty(n_directions, np.int64)
    for direction in range(n_directions):
        best[direction], stale[direction] = _highest(ordered[direction], masks), direction
    n_stale, n_left = n_directions, n_points
    while True:
        for direction in stale[:n_stale]:
            added[best[direction]] -= leads[direction]
            if not masks[best[direction]]:
                best[direction] = second[direction]
            leader = best[direction]
            masks[leader] = 0
            second[direction] = _highest(ordered[direction], masks)
            masks[leader] = -1
            top = max(np.float64(scores[direction, leader]), floor)
            runner_up = max(np.float64(scores[direction, second[direction]]), floor) if n_left > 1 else top
            leads[direction] = worth[direction] * abs(top**power - runner_up**power)
            added[leader] += leads[direction]
        if n_left <= n_keep:
            return masks, added
        removed, least = 0, np.inf
        for point in range(n_points):
            if added[point] <= least and masks[point] and not protected[point]:
                removed, least = point, added[point]
        masks[removed], n_left, n_stale = 0, n_left - 1, 0
        for direction in range(n_directions):
            if (best[direction] == removed) | (second[direction] == removed):
                stale[n_stale] = direction
                n_stale += 1


@subkernel
def _highest(ordered: np.ndarray, masks: np.ndarray) -> int:
    """The first point with the highest score, of those whose mask is all ones."""
    lowest = np.int32(-(2**31))
    top, from_end = lowest, np.int32(1)
    for point in range(len(masks)):
        top = max(top, np.int32((ordered[point] & masks[point]) | (lowest & ~masks[point])))
    for point in range(len(masks)):
        from_end = max(from_end, np.int32((len(masks) - point) & masks[point] & -np.int32(ordered[point] == top)))
    return len(masks) - from_end
