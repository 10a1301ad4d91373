"""Survival that gathers the population where the user wants it."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from pymoo_mogp._checks import positive_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.core.front_box import box_around
from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.core.preferences import checked_points, on_axes, points_on_axes
from pymoo_mogp.core.progress import share_done
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.sorting import rank_and_crowd
from pymoo_mogp.core.survival import WrappingSurvival, survivors_of
from pymoo_mogp.core.thinning import contribution_scores
from pymoo_mogp.indicators.achievement import achievements, nearest_in_turn
from pymoo_mogp.indicators.rays import even_offsets
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival

# The other survival begins with this share of the places, and has none left at that share of the run.
_FIRST_SHARE, _SHARED_UNTIL = 0.5, 0.8


class ReferencePointSurvival(WrappingSurvival):
    """Gathers the population on the parts of the front that are nearest to the reference points.

    Nearest is by the achievement function, the largest of `(F - point) / range` over the objectives, where `range` is
    that of the whole front. So a point may be within reach or not, and units do not matter. Each place in the
    population has a target of its own around that spot, and goes to the candidate that best achieves it. The targets
    are dense at the spot, and thin out up to `spread`. No two survivors are nearer than `spread` divided by their
    number, as long as there are others to take.

    At first another survival fills half of the places, which keeps the search wide and shows the front's range. Its
    share falls to nothing at 80% of the run.

    Parameters
    ----------
    ref_points : array_like of shape (points, objectives)
        Up to 1,000 points, and no more than the population. They hold minimised values as in `F`, so a tree's goodness
        is negated. A tree's size may be left out, or be given as a number of nodes.
    survival : Survival, optional
        By default `HypervolumeSurvival`.
    spread : float
        The radius of a region, as a share of the front's range.

    References
    ----------
    A. P. Wierzbicki, "The use of reference objectives in multiobjective optimization", in Multiple Criteria Decision
    Making Theory and Application, Springer, 1980. Targets around a point are from Y. Vesikar, K. Deb and J. Blank,
    "Reference point based NSGA-III for preferred solutions", IEEE SSCI, 2018.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(20, survival=ReferencePointSurvival([[0.2, 0.4]], spread=0.05))
    >>> F = minimize(get_problem("zdt1", n_var=5), algorithm, ("n_gen", 200), seed=1).F
    >>> bool(np.abs(F - [0.27, 0.48]).max() < 0.1)
    True
    """

    is_elitist = True  # What it drops for being far from the points should stay dropped.
    state_names = ("sketch",)

    def __init__(self, ref_points: ArrayLike, survival: Survival | None = None, spread: float = 0.1) -> None:
        super().__init__(HypervolumeSurvival() if survival is None else survival)
        self.ref_points, self.spread = checked_points(ref_points), positive_number("spread", spread)
        # A few values from all over the front so far, for its range.
        self.sketch = np.empty(0)

    def prepare(self, problem: Problem, algorithm: Running) -> None:
        points_on_axes(self.ref_points, problem)

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        is_left = candidates.handicaps() == 0
        if is_left.any():
            self._update_sketch(candidates["F"][is_left])
        if np.count_nonzero(is_left) <= n_survive:
            return survivors_of(self.survival, problem, candidates, n_survive, algorithm, random_state)
        if len(self.ref_points) > n_survive:
            warnings.warn("there are more ref_points than places in the population, so some get none", stacklevel=2)
        candidates.identify()
        wide = candidates.take([])
        if (n_wide := int(n_survive * self.wide_share(algorithm))) > 1:
            wide = survivors_of(self.survival, problem, candidates, n_wide, algorithm, random_state)
            taken = set(wide.identities())
            is_left &= [key not in taken for key in candidates.identities()]
        near = candidates.take(self._nearest(problem, candidates["F"], is_left, n_survive - len(wide)))
        survivors = near.join(wide)
        self._mark(survivors)
        if algorithm is not None and share_done(algorithm) == 1:
            self._warn_of_signs(problem)
        return survivors

    def wide_share(self, algorithm: Running) -> float:
        """The share of the places that the other survival fills now."""
        return 0.0 if algorithm is None else _FIRST_SHARE * max(0.0, 1 - share_done(algorithm) / _SHARED_UNTIL)

    def preference(self, problem: Problem, F: np.ndarray, n_survive: int) -> np.ndarray:
        """A score for each row, the larger the better: first those that would survive, then the others by nearness."""
        places = achievements(*self._scaled(problem, F)).argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0)
        rows = self._nearest(problem, F, np.ones(len(F), bool), min(n_survive, len(F)))
        places[rows] = np.arange(-len(rows), 0)
        return -places.astype(float)

    def _mark(self, survivors: Batch) -> None:
        is_fit = survivors.handicaps() == 0
        ranks = np.full(len(survivors), len(survivors))
        ranks[is_fit] = rank_and_crowd(survivors["F"][is_fit])[0]
        survivors["rank"], survivors["crowding"] = ranks, np.zeros(len(survivors))
        self.first_front = int(np.count_nonzero(ranks == 0))

    def statistics(self) -> dict[str, float]:
        return super().statistics() | {"first_front": self.first_front}

    def _nearest(self, problem: Problem, F: np.ndarray, is_left: np.ndarray, count: int) -> np.ndarray:
        rows = np.flatnonzero(is_left)
        unit, points = self._scaled(problem, F[rows])
        per_point, n_named = -(-count // len(points)), np.isfinite(points[0]).sum()
        offsets = np.zeros((per_point, 1, unit.shape[1]))
        offsets[:, 0, :n_named] = even_offsets(n_named, per_point) * self.spread
        targets = (points + offsets).reshape(-1, unit.shape[1])[:count]
        # Beyond an end of the front all targets would be met by that end, so the survivors also keep their distance.
        return rows[nearest_in_turn(unit, targets, self.spread / count, self.spread)]

    def _scaled(self, problem: Problem, F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`F` and the points, with the front from 0 to 1."""
        front = on_axes(self.sketch if len(self.sketch) else F, problem)
        if (box := box_around(front)) is not None:
            front = front[box.is_proper]
        values, ideal, span = on_axes(F, problem), front.min(axis=0), np.ptp(front, axis=0)
        for stand_in in np.ptp(values, axis=0), 1.0:
            span = np.where(span > 0, span, stand_in)
        return (values - ideal) / span, (points_on_axes(self.ref_points, problem) - ideal) / span

    def _update_sketch(self, F: np.ndarray) -> None:
        F, size = np.concatenate([self.sketch, F]) if len(self.sketch) else F, 10 + 2 * F.shape[1]
        F = F[rank_and_crowd(F)[0] == 0]
        F = F[~repeats(F)]
        scores = contribution_scores(F, *rank_and_crowd(F), size, 20 * size, ray_seed=0)
        self.sketch = F[np.argsort(-scores, kind="stable")[:size]]

    def _warn_of_signs(self, problem: Any) -> None:
        n_named = min(self.ref_points.shape[1], objectives_of(problem).n_fitness)
        is_gain = (self.sketch.max(axis=0) <= 0) & (self.sketch.min(axis=0) < 0)
        is_beyond = (self.ref_points[:, :n_named] > 0).all(axis=0)
        for objective in np.flatnonzero(is_gain[:n_named] & is_beyond)[:1]:
            warnings.warn(
                f"objective {objective} is negative all over the front and positive in ref_points, so it counts for "
                "nothing; if it is a gain that is maximised, negate it in ref_points as it is in F",
                stacklevel=2,
            )
