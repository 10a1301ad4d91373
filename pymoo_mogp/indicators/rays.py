"""Evenly spread rays. A volume is an integral over rays of their length to the power of the dimension."""

import functools
import itertools
import math

import numpy as np

# Past this power, single rays would outweigh all others, and lengths would underflow.
MAX_POWER = 50


@functools.lru_cache(8)
def rays_from_ideal(n_obj: int, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Rays through the simplex, each stretched to end on the unit cube, and the volume that each stands for."""
    rays = -np.log(_in_unit_cube(n_obj, count, seed))
    rays /= rays.max(axis=1, keepdims=True)
    lengths = rays.sum(axis=1)
    return rays.astype(np.float32), (lengths / lengths.max()) ** min(n_obj, MAX_POWER)


@functools.lru_cache(8)
def rays_from_reference(n_obj: int, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The reciprocals of rays that end evenly on the unit cube's far faces, and so stand for equal volumes."""
    points = _in_unit_cube(n_obj, count, seed)
    return (points.max(axis=1, keepdims=True) / points).astype(np.float32), np.ones(count)


@functools.lru_cache(64)
def even_offsets(n_obj: int, count: int) -> np.ndarray:
    """Steps that trade objectives against each other, in evenly spread directions. Their lengths rise from 0 to 1."""
    from scipy.special import ndtri  # It takes long to import.

    directions = ndtri(_in_unit_cube(n_obj, count, 0))
    directions -= directions.mean(axis=1, keepdims=True)
    directions[1::2] = -directions[:-1:2]
    lengths = np.arange(count)[:, None] / max(count - 1, 1)
    return lengths * directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-12)


def _in_unit_cube(n_dim: int, count: int, seed: int) -> np.ndarray:
    """A Kronecker sequence, which is more even than random points, and is so from its start."""
    primes = (n for n in itertools.count(2) if all(n % factor for factor in range(2, math.isqrt(n) + 1)))
    steps = np.sqrt(list(itertools.islice(primes, n_dim)))
    start = np.random.default_rng(seed).random(n_dim)
    return ((start + np.arange(count)[:, None] * steps) % 1).clip(1e-9, 1 - 1e-9)
