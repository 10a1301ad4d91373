"""Wierzbicki's achievement function: by how much a point misses a reference point in its worst objective."""

import numpy as np

from pymoo_mogp._kernel import kernel

# The weight of the sum of all objectives, without which a point could be needlessly poor in all but its worst.
_AUGMENTATION = 1e-3


def achievements(F: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A row for each of `points`, and a column for each row of `F`. Lower is better."""
    return np.array([(F - point).max(axis=1) for point in points]) + _AUGMENTATION * F.sum(axis=1)


def best_achievers(F: np.ndarray, point: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` rows with the least `max(F - point)`, and those values."""
    misses = (F - point).max(axis=1)
    rows = np.argsort(misses, kind="stable")[:count]
    return F[rows], misses[rows]


def nearest_in_turn(F: np.ndarray, targets: np.ndarray, is_last_resort: np.ndarray) -> np.ndarray:
    """For each target, the row that achieves it best of those that no earlier target has taken."""
    if F.shape[1:] != targets.shape[1:] or not len(targets) <= len(F) == len(is_last_resort):
        raise ValueError(f"{len(targets)} targets need as many rows with their objectives, not the shape {F.shape}")
    bases = _AUGMENTATION * F.sum(axis=1) + 1e9 * is_last_resort
    return _nearest_in_turn(np.array(F.T, float, order="C"), np.ascontiguousarray(targets, float), bases)


@kernel
def _nearest_in_turn(objectives: np.ndarray, targets: np.ndarray, bases: np.ndarray) -> np.ndarray:
    n_obj, n_rows = objectives.shape
    chosen, misses, is_taken = np.empty(len(targets), np.int64), np.empty(n_rows), np.zeros(n_rows, np.bool_)
    for target in range(len(targets)):
        for row in range(n_rows):
            misses[row] = -np.inf
        for objective in range(n_obj):
            for row in range(n_rows):
                misses[row] = max(misses[row], objectives[objective, row] - targets[target, objective])
        best, least = -1, np.inf
        for row in range(n_rows):
            if not is_taken[row] and (best < 0 or misses[row] + bases[row] < least):
                best, least = row, misses[row] + bases[row]
        chosen[target], is_taken[best] = best, True
    return chosen
