"""Evenly spread directions, for any number of objectives."""

import functools

import numpy as np
from pymoo.util.ref_dirs import get_reference_directions

from pymoo_mogp._checks import whole_number
from pymoo_mogp.indicators.lattices import lattice

MAX_DIRECTIONS = 2000  # the energy method holds every pair of directions in memory


@functools.cache
def reference_directions(n_obj: int, count: int) -> np.ndarray:
    """Exactly `count` directions: Das and Dennis's lattice if one has that size, else pymoo's least-energy set."""
    whole_number("the number of objectives for reference directions", n_obj, 2)
    whole_number(f"pop_size, with reference directions for {n_obj} objectives,", count, n_obj, MAX_DIRECTIONS)
    even = lattice(n_obj, count)
    return even if len(even) == count else get_reference_directions("energy", n_obj, count, seed=1)
