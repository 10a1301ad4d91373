"""Hypervolume and IGD+ on a problem's own scale."""

import moocore
import numpy as np

from benchmarks.problems.vectors import Warped
from pymoo_mogp.indicators import Hypervolume
from pymoo_mogp.studies.scoring.known_fronts import known_bounds, known_front


class Scale:
    """The true front spans the unit box, or else the best points of all `found` do. The reference point is at 1.1.

    Where no rival's median run gets inside the box, the reference point moves out until one does.
    """

    def __init__(self, problem, found, rivals):
        problem = problem.inner if isinstance(problem, Warped) else problem
        front = known_front(problem)
        bounds = known_bounds(problem, front)
        if front is None:
            found = np.vstack([np.empty((0, problem.n_obj)), *found])
            front = moocore.filter_dominated(found) if len(found) else np.zeros((1, problem.n_obj))
        self.ideal, nadir = bounds or (front.min(axis=0), front.max(axis=0))
        self.span = np.maximum(nadir - self.ideal, 1e-9)
        self.front, self.reference = self._unit(front), 1.1
        depths = [np.median([self._unit(F).max(axis=1).min() if len(F) else np.inf for F in runs]) for runs in rivals]
        if 1.0 < min(depths, default=0) < np.inf:
            self.reference = 2 * min(depths)

    def _unit(self, F):
        return (F - self.ideal) / self.span

    def hypervolume(self, F):
        return Hypervolume(np.ones(F.shape[1]))(self._unit(F) / self.reference) if len(F) else 0.0

    def igd_plus(self, F):
        return moocore.igd_plus(self._unit(F), ref=self.front) if len(F) else np.inf
