"""Wierzbicki's achievement function: by how much a point misses a reference point in its worst objective."""

import numpy as np

from pymoo_mogp._kernel import kernel

# The weight of the sum of all objectives, without which a point could be needlessly poor in all but its worst.
_AUGMENTATION = 1e-3


def achievements(F: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A row for each of `points`, and a column for each row of `F`. Lower is better."""
    return np.array([(F - point).max(axis=1) for point in points]) + _AUGMENTATION * F.sum(axis=1)


def best_achievers(F: np.ndarray, point: np.ndarray, count: int, worst: float) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` rows with the least `max(F - point)`, and `count` such values.

    None is above `worst`, which also stands in for rows that are lacking. So more rows never give higher values.
    """
    misses = np.minimum((F - point).max(axis=1), worst)
    rows = np.argsort(misses, kind="stable")[:count]
    return F[rows], np.append(misses[rows], np.full(count - len(rows), worst))


def nearest_in_turn(F: np.ndarray, targets: np.ndarray, distance: float, penalty: float) -> np.ndarray:
    """For each target, the row that achieves it best, of those beyond `distance` from all that earlier ones took.

    If there is no such row, any that is left will do. A row that a taken one dominates counts as `penalty` worse. Of
    equal rows the last is taken, which is the youngest.
    """
    if F.shape[1:] != targets.shape[1:] or len(targets) > len(F):
        raise ValueError(f"{len(targets)} targets need as many rows with their objectives, not the shape {F.shape}")
    objectives, targets = np.array(F.T, float, order="C"), np.ascontiguousarray(targets, float)
    return _nearest_in_turn(
        objectives, targets, _AUGMENTATION * objectives.sum(axis=0), float(distance), float(penalty)
    )


@kernel
def _nearest_in_turn(
    objectives: np.ndarray, targets: np.ndarray, sums: np.ndarray, distance: float, penalty: float
) -> np.ndarray:
    n_obj, n_rows = objectives.shape
    chosen, misses, squares = np.empty(len(targets), np.int64), np.empty(n_rows), np.empty(n_rows)
    standing = np.zeros(n_rows, np.int64)  # 0 is free, 1 is too near to one that is taken, and 2 is taken.
    bases, leads = sums.copy(), np.empty(n_rows)
    for target in range(len(targets)):
        for row in range(n_rows):
            misses[row], squares[row], leads[row] = -np.inf, 0.0, 0.0
        for objective in range(n_obj):
            for row in range(n_rows):
                misses[row] = max(misses[row], objectives[objective, row] - targets[target, objective])
        best = 0
        for row in range(n_rows):
            is_as_good = misses[row] + bases[row] <= misses[best] + bases[best]
            if standing[row] < standing[best] or (standing[row] == standing[best] and is_as_good):
                best = row
        for objective in range(n_obj):
            for row in range(n_rows):
                squares[row] += (objectives[objective, row] - objectives[objective, best]) ** 2
                leads[row] = max(leads[row], objectives[objective, best] - objectives[objective, row])
        for row in range(n_rows):
            standing[row] = max(standing[row], int(squares[row] <= distance * distance))
            bases[row] = bases[row] if leads[row] else sums[row] + penalty
        chosen[target], standing[best] = best, 2
    return chosen
