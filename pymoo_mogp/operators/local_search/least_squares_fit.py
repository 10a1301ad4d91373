"""Fits the constants of children by least squares."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp._checks import flag, probability, whole_number
from pymoo_mogp.core.evaluation import affordable, spend
from pymoo_mogp.core.limits import shallow_enough, within_limits
from pymoo_mogp.core.protocols import frame_of, max_depth_of, smooth_target_of
from pymoo_mogp.core.running import Running, RunningAlgorithm
from pymoo_mogp.fitting.constants import fit_constants
from pymoo_mogp.fitting.scaling import LINE_DEPTH, LINE_NODES, can_scale
from pymoo_mogp.fitting.target import sample_of
from pymoo_mogp.templates.frame import Frame
from pymoo_mogp.trees.rewriting.simplification import simplified, simplified_trees
from pymoo_mogp.trees.tree import pack, unpack


class LeastSquaresFit(Repair):
    """A repair that moves a child's constants, with probability `prob`, by up to `steps` of Levenberg-Marquardt.

    Every pass over the table, for values or for derivatives, counts as one of the algorithm's evaluations. The method
    is from D. Marquardt, "An algorithm for least-squares estimation of nonlinear parameters", SIAM J. Appl. Math. 11,
    1963.

    Parameters
    ----------
    prob : float
    steps : int
    p_scale : float
        The chance that a fitted child also becomes `a * child + b`, unless the problem scales trees itself.
    max_rows : int
        A larger table is sampled anew for each generation's fits.
    tolerance : float
        A step that gains less than this share of the loss ends a fit.
    simplify : bool
        First remove the constants that a child does not need.

    Examples
    --------
    >>> from pymoo_mogp import MOGP
    >>> algorithm = MOGP(local_search=LeastSquaresFit(0.5, steps=3))
    """

    def __init__(
        self,
        prob: float = 1.0,
        *,
        steps: int = 10,
        p_scale: float = 0.1,
        max_rows: int = 1024,
        tolerance: float = 0.02,
        simplify: bool = False,
    ) -> None:
        super().__init__()
        self.tolerance, self.simplify = probability("tolerance", tolerance), flag("simplify", simplify)
        self.prob, self.p_scale = probability("prob", prob), probability("p_scale", p_scale)
        self.steps, self.max_rows = whole_number("steps", steps, 1), whole_number("max_rows", max_rows, 1)

    def _do(
        self, problem: Problem, X: np.ndarray, algorithm: Running = None, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        target, frame = smooth_target_of(problem), frame_of(problem)
        if target is None and frame is None:
            raise TypeError(
                "LeastSquaresFit needs a Regression or a SignClassification whose trees are formulas on floats, "
                f"without automatically defined functions (ADFs); this {problem.name()} is none"
            )
        if algorithm is None:
            raise TypeError("LeastSquaresFit needs the algorithm, to count its evaluations; MOEAD does not pass it")
        random_state = algorithm.random_state if random_state is None else random_state
        rows = np.flatnonzero(random_state.random(len(X)) < self.prob)
        rows = rows[: affordable(algorithm, len(rows), 2 * self.steps + 1)]
        if not len(rows):
            return X
        if frame is not None:
            X = X.copy()
            X[rows] = self._in_template(frame, X[rows], algorithm, random_state)
            return X
        assert target is not None
        jobs = np.empty((len(rows), 2), object)
        jobs[:, 0], jobs[:, 1] = X[rows, 0], target.scaled
        if self.simplify:
            forest = simplified(pack(jobs[:, 0], problem.primitives), problem.primitives, target.scaled)
            jobs[:, 0] = unpack(forest, problem.primitives)[:, 0]
        if not target.scaled and can_scale(problem.primitives):
            has_room = np.array([tree.size + LINE_NODES <= problem.max_size for tree in jobs[:, 0]])
            if (max_depth := max_depth_of(problem)) is not None:
                has_room &= shallow_enough(jobs[:, 0], problem.primitives, max_depth - LINE_DEPTH)
            jobs[:, 1] = has_room & (random_state.random(len(rows)) < self.p_scale)
        sample = sample_of(target, self.max_rows, random_state)
        fits = problem.workers.score(partial(fit_constants, sample, self.steps, self.tolerance), jobs)
        spend(algorithm, fits["passes"].sum())
        X = X.copy()
        X[rows, 0] = np.where(within_limits(problem, fits["trees"][:, None], True), fits["trees"], X[rows, 0])
        return X

    def _in_template(self, frame: Frame, X: np.ndarray, algorithm: RunningAlgorithm, random_state: Any) -> np.ndarray:
        """The named constants are fitted along with the trees' own, but an individual keeps only those."""
        if not frame.template.sets:
            return X
        for column, primitives in enumerate(frame.template.sets) if self.simplify else ():
            X[:, column] = simplified_trees(X[:, column], primitives)
        # A step takes up to four passes here, and the start up to four.
        sample, steps = frame.fitter.sample(self.max_rows, random_state), self.steps
        count, before = affordable(algorithm, len(X), 4 * steps + 4), sample.n_passes
        fits = frame.fitted(frame.of_trees(X[:count]), steps, fitter=sample, tolerance=self.tolerance)
        spend(algorithm, sample.n_passes - before)
        for row, fit in enumerate(fits):
            X[row] = frame.trees_of(fit)
        return X
