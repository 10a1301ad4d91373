"""Das and Dennis's lattices on the simplex."""

import math

import numpy as np
from pymoo.util.ref_dirs import get_reference_directions


def lattice(n_obj: int, at_most: int) -> np.ndarray:
    partitions = 1
    while math.comb(partitions + n_obj, n_obj - 1) <= at_most:
        partitions += 1
    return get_reference_directions("das-dennis", n_obj, n_partitions=partitions)


def dense_directions(n_obj: int, at_most: int) -> np.ndarray:
    """A quick lattice for sampling a true front, with an inner layer where one lattice lies only on the edges."""
    whole = lattice(n_obj, at_most)
    if (whole > 0).all(axis=1).any():
        return whole
    outer = lattice(n_obj, at_most // 2)
    return np.vstack([outer, outer / 2 + 0.5 / n_obj])
