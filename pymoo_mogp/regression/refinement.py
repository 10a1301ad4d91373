"""Refinement as a local search, so that refined formulas return to the population."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.evaluation import spare_evaluations, spend
from pymoo_mogp.core.limits import within_limits
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.core.protocols import frame_of
from pymoo_mogp.core.running import Running
from pymoo_mogp.operators.local_search.least_squares_fit import LeastSquaresFit
from pymoo_mogp.regression.hall_of_fame import HallOfFame
from pymoo_mogp.regression.islands import models_of
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.rewriting.simplification import simplified
from pymoo_mogp.trees.tree import pack, unpack


class Refinement(LeastSquaresFit):
    """A local search that fits children's constants, and now and then puts refined parents in the place of children.

    Refining drops terms, rounds constants and fits the others again, for as long as the description length falls.
    Its passes over the table count as evaluations.

    Parameters
    ----------
    every : int
        The generations between refinements.
    count : int
        How many of the best supported formulas on the front are refined each time.

    Examples
    --------
    >>> from pymoo_mogp import MOGP
    >>> algorithm = MOGP(local_search=Refinement(every=5))
    """

    def __init__(self, every: int = 10, count: int = 2) -> None:
        super().__init__(steps=5, tolerance=0.05, simplify=True)
        self.every, self.count = whole_number("every", every, 1), whole_number("count", count, 1)

    def _do(
        self, problem: Problem, X: np.ndarray, algorithm: Running = None, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        if frame_of(problem) is not None:
            raise TypeError("Refinement does not go with a template; pick refines the result")
        X = super()._do(problem, X, algorithm, random_state, **kwargs)
        assert algorithm is not None
        if not algorithm.is_initialized or algorithm.n_iter % self.every or algorithm.opt is None:
            return X
        task, spare = Task(problem), spare_evaluations(algorithm)
        hall, conversion = HallOfFame(task), task.rules.conversion
        found = hall.add(map(conversion.lowered, models_of(problem, list(trees_of(algorithm.opt)))))
        # A step is never begun that might pass the budget.
        most_of_a_step = 20 * (problem.max_size + 10)

        def can_go_on() -> bool:
            return hall.refiner.n_passes + most_of_a_step < spare

        steps = hall.refine(found, self.count, can_go_on) if can_go_on() else []
        spend(algorithm, int(min(hall.refiner.n_passes, spare)))
        if not steps:
            return X
        forest = pack([*map(conversion.lifted, sorted(steps, key=hall.lengths.__getitem__))], problem.primitives)
        trees = unpack(simplified(forest, problem.primitives, problem.linear_scaling), problem.primitives)[:, 0]
        migrants = trees[within_limits(problem, trees[:, None])][: min(self.count, len(X))]
        X = X.copy()
        X[: len(migrants), 0] = migrants
        return X
