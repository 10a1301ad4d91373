"""The search distribution of CMA-ES, with the active update and the default rates of Hansen's tutorial."""

import functools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

_LEAST_SPREAD, _MOST_SPREAD, _MOST_CONDITION = 1e-13, 1e3, 1e14


@dataclass
class Gaussian:
    mean: np.ndarray
    sigma: float
    covariance: np.ndarray
    # The covariance's eigenvectors and the roots of its eigenvalues, as of the last decomposition.
    axes: np.ndarray
    lengths: np.ndarray
    sigma_path: np.ndarray
    covariance_path: np.ndarray
    n_updates: int = 0

    @classmethod
    def around(cls, mean: np.ndarray, sigma: float) -> Self:
        n = len(mean)
        return cls(mean, sigma, np.eye(n), np.eye(n), np.ones(n), np.zeros(n), np.zeros(n))

    def sample(self, count: int, random_state: np.random.Generator) -> np.ndarray:
        normal = random_state.standard_normal((count, len(self.mean)))
        return self.mean + (normal * (self.sigma * self.lengths)) @ self.axes.T

    def is_sound(self) -> bool:
        """False once it has shrunk to a point, grown without end, or become too thin for floating point."""
        longest, shortest = self.lengths.max(), self.lengths.min()
        return bool(_LEAST_SPREAD < self.sigma * longest < _MOST_SPREAD and longest**2 < _MOST_CONDITION * shortest**2)

    def update(self, ranked: np.ndarray) -> None:
        """Learn from samples that are sorted from the best to the worst."""
        n = len(self.mean)
        weights, mass, c_sigma, damping, c_path, c_one, c_mu = _rates(n, len(ranked))
        steps = (ranked - self.mean) / self.sigma
        whitened, gains = steps @ self.axes / self.lengths, np.maximum(weights, 0)
        step = gains @ steps
        self.mean, self.n_updates = self.mean + self.sigma * step, self.n_updates + 1

        push = math.sqrt(c_sigma * (2 - c_sigma) * mass) * (self.axes @ (gains @ whitened))
        self.sigma_path = (1 - c_sigma) * self.sigma_path + push
        stretch = math.sqrt(self.sigma_path @ self.sigma_path / n) / (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self.sigma *= math.exp(min(1.0, c_sigma / damping * (stretch - 1)))

        # While sigma is still far too small, the path would stretch the covariance in its place.
        is_settled = stretch < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - c_sigma) ** (2 * self.n_updates))
        fresh = c_path * (2 - c_path)
        self.covariance_path = path = (1 - c_path) * self.covariance_path + is_settled * math.sqrt(fresh * mass) * step
        kept = 1 - c_one * (1 - (not is_settled) * fresh) - c_mu * weights.sum()
        weights = np.where(weights > 0, weights, weights * n / ((whitened**2).sum(axis=1) + 1e-12))
        self.covariance = kept * self.covariance + c_one * np.outer(path, path) + (c_mu * weights * steps.T) @ steps
        if self.n_updates % max(1, int(0.5 / (n * (c_one + c_mu)))) == 0:
            variances, axes = np.linalg.eigh(self.covariance)
            self.axes, self.lengths = np.ascontiguousarray(axes), np.sqrt(np.maximum(variances, 1e-300))


@functools.lru_cache(256)
def _rates(n: int, count: int) -> tuple[np.ndarray, float, float, float, float, float, float]:
    raw = np.log((count + 1) / 2 / np.arange(1, count + 1))
    good, bad = raw[raw > 0], raw[raw < 0]
    mass, bad_mass = (float(part.sum() ** 2 / (part**2).sum()) for part in (good, bad))
    c_sigma = (mass + 2) / (n + mass + 5)
    damping = 1 + c_sigma + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1)
    c_one = 2 / ((n + 1.3) ** 2 + mass)
    c_mu = min(1 - c_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    negative = min(1 + c_one / c_mu, 1 + 2 * bad_mass / (mass + 2), (1 - c_one - c_mu) / (n * c_mu))
    weights = np.where(raw > 0, raw / good.sum(), negative * raw / -bad.sum())
    return weights, mass, c_sigma, damping, (4 + mass / n) / (n + 4 + 2 * mass / n), c_one, c_mu
