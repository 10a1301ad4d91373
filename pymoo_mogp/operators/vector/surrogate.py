"""Predicts a problem's values, and its failures, from the designs that have been evaluated."""

import numpy as np

from pymoo_mogp.core.equality import repeats

_SMOOTHING, _TOO_NEAR = 1e-8, 1e-5
_MOST_RISK = 0.25


def predictions(
    seen: np.ndarray, values: np.ndarray, new: np.ndarray, n_obj: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `new`: its objectives, its violation, and 0 unless it is likely to fail or to teach nothing.

    `values` are the objectives and inequality constraints of `seen`, and NaN where the evaluation failed.
    """
    from scipy.spatial.distance import cdist  # It takes long to import.

    among, between, has_failed = cdist(seen, seen), cdist(new, seen), np.isnan(values[:, 0])
    doubts = np.zeros(len(new))
    if has_failed.all():
        doubts = 1 / (1 + between.min(axis=1))
    elif has_failed.any():
        # A linear kernel hardly overshoots, and follows the jump at the edge of a region that fails.
        risks = (1 - between) @ np.linalg.solve(1 - among + _SMOOTHING * np.eye(len(seen)), has_failed.astype(float))
        doubts = np.where(risks > _MOST_RISK, risks, 0.0)
    doubts[(between.min(axis=1) < _TOO_NEAR) | repeats(new)] = np.inf
    if has_failed.all():
        return np.zeros((len(new), n_obj)), np.zeros(len(new)), doubts
    rows = np.flatnonzero(~has_failed)
    seen, values, among, between = seen[rows], values[rows], among[np.ix_(rows, rows)], between[:, rows]
    # A few huge values would bend the whole model. This tames them, and keeps both order and feasibility.
    centre = np.median(values, axis=0) * (np.arange(values.shape[1]) < n_obj)
    deviations = np.abs(values - centre)
    scale = 3 * np.median(deviations, axis=0)
    scale = np.maximum(np.where(scale > 0, scale, deviations.max(axis=0)), 1e-100)

    # scipy's RBFInterpolator refuses fewer points than variables, so the linear part is a kernel with a large weight.
    def kernel(distances: np.ndarray, points: np.ndarray) -> np.ndarray:
        return distances * distances * distances + 100 * seen.shape[1] * (1 + points @ seen.T)

    tamed = np.arcsinh((values - centre) / scale)
    expected = kernel(between, new) @ np.linalg.solve(kernel(among, seen) + _SMOOTHING * np.eye(len(seen)), tamed)
    F = centre[:n_obj] + scale[:n_obj] * np.sinh(expected[:, :n_obj].clip(-200, 200))
    return F, np.maximum(expected[:, n_obj:], 0).sum(axis=1), doubts
