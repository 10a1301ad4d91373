"""Integer variables that keep within their bounds, also where those are not whole."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling


class BoundedIntegerSampling(IntegerRandomSampling):
    def _do(self, problem: Problem, n_samples: int, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        ranges = zip(np.ceil(problem.xl), np.floor(problem.xu), strict=True)
        return np.column_stack([random_state.integers(low, high + 1, size=n_samples) for low, high in ranges])


class BoundedRounding(RoundingRepair):
    def _do(self, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        if problem.has_bounds():
            X = np.clip(X, np.ceil(problem.xl), np.floor(problem.xu))
        return super()._do(problem, X, **kwargs)


class WholeNumbers(BoundedRounding):
    """Rounds what operators for real variables give. What is whole already, such as a permutation, is left alone."""

    def _do(self, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        return super()._do(problem, X, **kwargs) if X.dtype.kind == "f" else X
