"""CMA-ES as a mating, so that it can share a run with other operators."""

import math
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import positive_number
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.core.running import Running
from pymoo_mogp.operators.vector.gaussian import Gaussian
from pymoo_mogp.operators.vector.reals import bounds_of

MAX_VARIABLES = 1000


class CMAMating(BatchMating):
    """Draws children from a Gaussian that it adapts to its own best children, as CMA-ES does. For one objective.

    It starts at the best parent, and ranks children by constraint violation first. When it has converged it starts
    again, by turns at a random point with twice as many children for each update, and at the best parent.

    Parameters
    ----------
    sigma : float
        The first step size, as a share of each variable's range. There may be up to 1,000 variables.

    References
    ----------
    N. Hansen, "The CMA evolution strategy: a tutorial", arXiv:1604.00772, 2016. A. Auger and N. Hansen, "A restart CMA
    evolution strategy with increasing population size", IEEE Congress on Evolutionary Computation, 2005.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2
    >>> result = minimize(get_problem("zakharov", n_var=5), PPDNSGA2(10, mating=CMAMating()), ("n_gen", 200), seed=1)
    >>> bool(result.F[0] < 1e-9)
    True
    """

    writes = ("draw",)
    state_names = ("gaussian", "waiting", "n_starts", "recent")

    def __init__(self, sigma: float = 0.2) -> None:
        super().__init__()
        self.sigma = positive_number("sigma", sigma)
        self._gaussian: Gaussian | None = None
        # Each row is a child that no update has used yet: its violation, its objective, and its place in the unit box.
        self.waiting: np.ndarray | None = None
        self.n_starts = 0
        self.recent: list[list[float]] = []

    @property
    def gaussian(self) -> dict[str, Any] | None:
        return None if self._gaussian is None else dict(vars(self._gaussian))

    @gaussian.setter
    def gaussian(self, state: dict[str, Any] | None) -> None:
        self._gaussian = None if state is None else Gaussian(**state)

    def prepare(self, problem: Problem, algorithm: Running) -> None:
        if problem.n_obj != 1 or problem.n_var > MAX_VARIABLES:
            raise ValueError(
                f"CMAMating needs one objective and at most {MAX_VARIABLES:,} variables, "
                f"not {problem.n_obj} and {problem.n_var:,}"
            )

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        low, high = bounds_of(problem, parents["X"], self)
        if self._gaussian is None:
            self.prepare(problem, algorithm)
            best = _in_unit_box(parents["X"][np.lexsort((parents["F"][:, 0], parents.handicaps()))[0]], low, high)
            self._gaussian = Gaussian.around(random_state.random(len(low)) if self.n_starts % 2 else best, self.sigma)
            self.waiting, self.recent, self.n_starts = np.empty((0, 2 + len(low))), [], self.n_starts + 1
        draws = self._gaussian.sample(n_children, random_state)
        return Batch(X=np.clip(low + _folded(draws) * (high - low), low, high), draw=draws)

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if self._gaussian is None or self.waiting is None or "draw" not in children:
            return
        values = np.column_stack([children.handicaps(), children["F"], children["draw"]])
        self.waiting = waiting = np.concatenate([self.waiting, values])
        n_var = waiting.shape[1] - 2
        if len(waiting) < (4 + int(3 * math.log(n_var))) * 2 ** (self.n_starts // 2):
            return
        waiting, self.waiting = waiting[np.lexsort((waiting[:, 1], waiting[:, 0]))], waiting[:0]
        self._gaussian.update(waiting[:, 2:])
        self.recent = [*self.recent[-(10 + 30 * n_var // len(waiting)) :], waiting[0, :2].tolist()]
        is_flat = len(self.recent) > 10 and np.allclose(self.recent, self.recent[0], rtol=1e-11, atol=1e-14)
        if is_flat or not self._gaussian.is_sound():
            self._gaussian = None


def _in_unit_box(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return (x - low) / np.where(high > low, high - low, 1.0)


def _folded(draws: np.ndarray) -> np.ndarray:
    """Mirrored at the walls. Clipping would leave plateaus outside, on which the mean gets lost."""
    return np.abs((draws + 1) % 2 - 1)
