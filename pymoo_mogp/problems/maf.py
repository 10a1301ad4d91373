"""MaF1 to MaF8, with their fronts.

R. Cheng, M. Li, Y. Tian, X. Zhang, S. Yang, Y. Jin and X. Yao, "A benchmark test suite for evolutionary many-objective
optimization", Complex & Intelligent Systems 3(1), 2017. Where readings differ, this is that of the authors' PlatEMO.
"""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from scipy.stats import qmc

from pymoo_mogp._checks import whole_number
from pymoo_mogp.indicators.lattices import dense_directions

_FRONT_POINTS = 2000
_MOST_OBJECTIVES = 100
# The two stretches of each of DTLZ7's first objectives that belong to its front.
_FIRST_END, _SECOND_START, _SECOND_END = 0.2514118360, 0.6316265307, 0.8594008566


class _MaF(Problem):
    """The first `n_obj - 1` variables give a point's position, and the others its distance from the front."""

    n_distance = 10

    def __init__(self, n_obj: int = 3, n_var: int | None = None) -> None:
        n_obj = whole_number("n_obj", n_obj, 2, _MOST_OBJECTIVES)
        n_var = n_obj - 1 + self.n_distance if n_var is None else whole_number("n_var", n_var, n_obj)
        super().__init__(n_var=n_var, n_obj=n_obj, xl=0.0, xu=1.0, vtype=float)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self._objectives(X[:, : self.n_obj - 1], X[:, self.n_obj - 1 :])

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _directions(self, ref_dirs: np.ndarray | None) -> np.ndarray:
        return dense_directions(self.n_obj, _FRONT_POINTS) if ref_dirs is None else np.asarray(ref_dirs, float)

    def _on_sphere(self, ref_dirs: np.ndarray | None) -> np.ndarray:
        directions = self._directions(ref_dirs)
        return directions / np.linalg.norm(directions, axis=1, keepdims=True)

    def _doublings(self) -> np.ndarray:
        return 2.0 ** np.arange(1, self.n_obj + 1)


class MaF1(_MaF):
    """An inverted simplex."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return (1 + _bowl(distance)) * (1 - _products(position, 1 - position))

    def _calc_pareto_front(self, ref_dirs: np.ndarray | None = None) -> np.ndarray:
        return 1 - self._directions(ref_dirs)


class MaF2(_MaF):
    """The middle of a sphere. Each objective has distance variables of its own."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        groups = np.split(distance, distance.shape[1] // self.n_obj * np.arange(1, self.n_obj), axis=1)
        return (1 + np.hstack([_bowl(group) for group in groups]) / 4) * _sphere(position / 2 + 0.25)

    def _calc_pareto_front(self) -> np.ndarray:
        # Each objective is least and greatest where the positions are at one bound up to some index, then at the other.
        steps = np.tri(self.n_obj, self.n_obj - 1, -1)
        return _sphere(np.vstack([steps, 1 - steps[1:-1], _spread(self.n_obj - 1)]) / 2 + 0.25)


class MaF3(_MaF):
    """A convex front, with DTLZ3's local optima."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return self._bent((1 + _rastrigin(distance)) * _sphere(position))

    def _calc_pareto_front(self, ref_dirs: np.ndarray | None = None) -> np.ndarray:
        return self._bent(np.sqrt(self._directions(ref_dirs)))

    def _bent(self, F: np.ndarray) -> np.ndarray:
        return F ** np.append(np.full(self.n_obj - 1, 4), 2)


class MaF4(_MaF):
    """An inverted and badly scaled sphere, with DTLZ3's local optima."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return (1 + _rastrigin(distance)) * (1 - _sphere(position)) * self._doublings()

    def _calc_pareto_front(self, ref_dirs: np.ndarray | None = None) -> np.ndarray:
        return (1 - self._on_sphere(ref_dirs)) * self._doublings()


class MaF5(_MaF):
    """A badly scaled sphere, with DTLZ4's bias."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return (1 + _bowl(distance)) * _sphere(position**100) * self._doublings()[::-1]

    def _calc_pareto_front(self, ref_dirs: np.ndarray | None = None) -> np.ndarray:
        return self._on_sphere(ref_dirs) * self._doublings()[::-1]


class MaF6(_MaF):
    """A front that is a curve, whatever the number of objectives."""

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        g = _bowl(distance)
        drawn_in = (0.5 + g * position[:, 1:]) / (1 + g)
        return (1 + 100 * g) * _sphere(np.hstack([position[:, :1], drawn_in]))

    def _calc_pareto_front(self) -> np.ndarray:
        position = np.full((_FRONT_POINTS, self.n_obj - 1), 0.5)
        position[:, 0] = np.linspace(0, 1, _FRONT_POINTS)
        return _sphere(position)


class MaF7(_MaF):
    """DTLZ7, whose front has `2 ** (n_obj - 1)` pieces."""

    n_distance = 20

    def _objectives(self, position: np.ndarray, distance: np.ndarray) -> np.ndarray:
        height = self.n_obj * (2 + 9 * distance.mean(axis=1))
        return np.column_stack([position, height - (position * (1 + np.sin(3 * np.pi * position))).sum(axis=1)])

    def _calc_pareto_front(self) -> np.ndarray:
        ends = np.repeat([[0.0], [1.0]], self.n_obj - 1, axis=1)
        along = np.vstack([ends, _spread(self.n_obj - 1)]) * (_FIRST_END + _SECOND_END - _SECOND_START)
        position = along + (along > _FIRST_END) * (_SECOND_START - _FIRST_END)
        return self._objectives(position, np.zeros((len(position), 1)))


class MaF8(Problem):
    """The distances from a point in a wide plane to the corners of a regular polygon."""

    def __init__(self, n_obj: int = 3) -> None:
        n_obj = whole_number("n_obj", n_obj, 3, _MOST_OBJECTIVES)
        self.corners = 1j * np.exp(-2j * np.pi * np.arange(1, n_obj + 1) / n_obj)
        super().__init__(n_var=2, n_obj=n_obj, xl=-10_000.0, xu=10_000.0, vtype=float)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.abs(X[:, :1] + 1j * X[:, 1:] - self.corners)

    def _calc_pareto_front(self) -> np.ndarray:
        points, edges = (2 * _spread(2) - 1) @ np.array([1, 1j]), np.roll(self.corners, -1) - self.corners
        is_inside = (((points[:, None] - self.corners) / edges).imag <= 0).all(axis=1)
        return np.abs(np.append(self.corners, points[is_inside])[:, None] - self.corners)


MAF = {kind.__name__.lower(): kind for kind in (MaF1, MaF2, MaF3, MaF4, MaF5, MaF6, MaF7, MaF8)}


def _bowl(distance: np.ndarray) -> np.ndarray:
    return ((distance - 0.5) ** 2).sum(axis=1, keepdims=True)


def _rastrigin(distance: np.ndarray) -> np.ndarray:
    return 100 * (_bowl(distance) + (1 - np.cos(20 * np.pi * (distance - 0.5))).sum(axis=1, keepdims=True))


def _products(kept: np.ndarray, left: np.ndarray) -> np.ndarray:
    """The shape of the DTLZ problems: the last objective is `left[0]`, the one before it `kept[0] * left[1]`, ..."""
    ones = np.ones((len(kept), 1))
    return (np.hstack([ones, kept]).cumprod(axis=1) * np.hstack([left, ones]))[:, ::-1]


def _sphere(position: np.ndarray) -> np.ndarray:
    return _products(np.cos(position * np.pi / 2), np.sin(position * np.pi / 2))


def _spread(n_dim: int) -> np.ndarray:
    """Even points within the unit cube, the same each time."""
    return qmc.Sobol(n_dim, scramble=False).random(2048)[1:]
