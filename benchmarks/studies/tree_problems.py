"""Tree problems besides the spiral, for the studies beside this file."""

from itertools import product

import numpy as np

from pymoo_mogp import Primitives, Regression, SignClassification


def parity(n_bits):
    """Even parity from Koza's four gates."""
    bits = np.array(list(product([0, 1], repeat=n_bits)))
    gates = Primitives(["and", "or", "nand", "nor"], [f"b{bit}" for bit in range(n_bits)], constants=None)
    return SignClassification(gates, bits, bits.sum(axis=1) % 2 == 0)


def checkerboard(n_squares, n_points=256):
    points = np.random.default_rng(0).uniform(0, n_squares, (n_points, 2))
    return SignClassification(Primitives(constants=(-5, 5)), points, np.where(np.floor(points).sum(axis=1) % 2, 1, -1))


def pagie():
    """Pagie and Hogeweg's surface, on a 20 by 20 grid."""
    X = np.array(list(product(np.linspace(-5, 5, 20), repeat=2)))
    return Regression(Primitives(constants=(-5, 5)), X, (1 / (1 + X**-4.0)).sum(axis=1))
