"""Intervals that allow for doubt about a formula's form, and not only about its constants."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from pymoo_mogp._checks import one_of, real_number
from pymoo_mogp._gaps import unmasked
from pymoo_mogp.fitting.uncertainty import jacobian_of
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.tree import Tree, outputs_of

# How the scatter of observations grows with their mean: not at all, in proportion, as a factor, or as its root.
NOISES = "even", "relative", "log", "poisson"
_HALVINGS, _CELLS_AT_ONCE = 24, 2**18
# F. Anscombe, "The transformation of Poisson, binomial and negative-binomial data", Biometrika 35, 1948.
_ANSCOMBE = 3 / 8


class Rival(NamedTuple):
    """A form with fitted constants, whose covariance is `root @ root.T`.

    `scatter` is that of an observation whose mean is 1, if it can be told. `n_spare` is the degrees of freedom, or
    None where the noise is known.
    """

    tree: Tree
    weight: float
    root: np.ndarray
    scatter: float | None
    n_spare: float | None

    @property
    def size(self) -> int:
        """How many numbers a row takes."""
        return self.tree.size

    def means_and_spreads(self, X: np.ndarray) -> np.ndarray:
        cases = Cases(X, X.shape[1])
        spreads = np.linalg.norm(self.root.T @ jacobian_of(self.tree, cases), axis=0)
        return np.array([outputs_of([self.tree], cases)[0], spreads])


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The forms that a table supports. Each is a `Rival`, or like one. `covariance` is that of the one that is shown.

    `widening` is the factor by which the table's known errors proved too small, as those of new rows then are.
    """

    rivals: tuple[Any, ...]
    noise: str
    covariance: Any
    widening: float = 1.0


def check_level(level: float) -> None:
    if not 0 < real_number("level", level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")


def interval(
    predict: Callable[[np.ndarray], np.ndarray],
    uncertainty: Uncertainty | None,
    X: np.ndarray,
    level: float,
    kind: str,
    sigma: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """The ends at which the rivals' tail areas average to those of `level`. They always enclose what `predict` gives.

    D. Turek and D. Fletcher, "Model-averaged Wald confidence intervals", Comput. Stat. Data Anal. 56, 2012.
    """
    is_mean = one_of("kind", kind, ("mean", "observation")) == "mean"
    check_level(level)
    if uncertainty is None:
        raise ValueError(
            "this model has no intervals: it is a classifier, an earlier release fitted it, or its table did not tell "
            "the errors of its constants, as when the rows are too few or a step is too sharp"
        )
    if sigma is not None:
        if is_mean:
            raise ValueError('sigma is the error of a new observation, so it needs kind="observation"')
        sigma = np.asarray(unmasked("sigma", sigma), float)
        if sigma.shape not in ((), (len(X),)) or not (np.isfinite(sigma) & (sigma >= 0)).all():
            raise ValueError(f"sigma must be one finite number that is not negative, or one for each of {len(X)} rows")
        sigma = np.broadcast_to(sigma * uncertainty.widening, len(X))
    elif not is_mean and uncertainty.rivals[0].scatter is None:
        raise ValueError("the problem had factors, so the scatter of an observation is not known; give sigma")
    ends = np.empty((2, len(X)))
    step = max(1, _CELLS_AT_ONCE // max(X.shape[1], *(rival.size for rival in uncertainty.rivals)))
    for rows in (slice(first, first + step) for first in range(0, len(X), step)):
        errors = 0.0 if is_mean else None if sigma is None else sigma[rows]
        (low, high), own = _ends(uncertainty, X[rows], (1 - level) / 2, errors), predict(X[rows])
        ends[:, rows] = np.where(np.isfinite(own), [np.minimum(low, own), np.maximum(high, own)], np.nan)
    return ends[0], ends[1]


@np.errstate(all="ignore")
def _ends(uncertainty: Uncertainty, X: np.ndarray, tail: float, errors: Any) -> np.ndarray:
    """`errors` are those of the new observations, or None if they scatter as the table's did."""
    rivals, noise = uncertainty.rivals, uncertainty.noise
    means, spreads = np.stack([rival.means_and_spreads(X) for rival in rivals], axis=1)
    if errors is None:
        growth = {"even": 0.0, "poisson": 0.5}.get(noise, 1.0)
        sizes = means.clip(0) + _ANSCOMBE if noise == "poisson" else np.abs(means)
        errors = np.array([[rival.scatter] for rival in rivals]) * sizes**growth
    spreads = np.hypot(spreads, errors)
    # On these scales the errors are nearly normal.
    if noise == "log":
        means, spreads = np.log(means), spreads / means
    elif noise == "poisson":
        means = np.sqrt(means.clip(0) + _ANSCOMBE)
        spreads = spreads / (2 * means)
    spreads *= [[1.0 if rival.n_spare is None else stdtrit(rival.n_spare, tail) / ndtri(tail)] for rival in rivals]
    is_defined = np.isfinite(means) & np.isfinite(spreads)
    weights = is_defined * np.array([[rival.weight] for rival in rivals])
    means, spreads = np.where(is_defined, means, np.nan), np.where(is_defined, spreads.clip(1e-300), np.nan)
    ends = np.array([side * _low_end(side * means, spreads, weights / weights.sum(axis=0), tail) for side in (1, -1)])
    if noise == "poisson":
        return (ends.clip(0) ** 2 - _ANSCOMBE).clip(0)
    return np.exp(ends) if noise == "log" else ends


def _low_end(means: np.ndarray, spreads: np.ndarray, weights: np.ndarray, tail: float) -> np.ndarray:
    """Bisects on a scale that is even near the weightiest rival and logarithmic far off, where others may lie."""
    own, rows = means + ndtri(tail) * spreads, (np.nan_to_num(weights).argmax(axis=0), np.arange(means.shape[1]))
    centre, scale = own[rows], spreads[rows] + 1e-16 * np.abs(own[rows])
    gaps = np.arcsinh(((own - centre) / scale).clip(-1e300, 1e300))
    low, high = np.fmin.reduce(gaps), np.fmax.reduce(gaps)
    for _ in range(_HALVINGS if len(means) > 1 else 0):
        middle = (low + high) / 2
        is_below = np.nansum(weights * ndtr((centre + scale * np.sinh(middle) - means) / spreads), axis=0) < tail
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return centre + scale * np.sinh(low)
