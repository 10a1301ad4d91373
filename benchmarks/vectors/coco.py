"""COCO's bbob-biobj in 10 variables. It judges all that a run evaluates, by the gap to the best known hypervolume."""

import contextlib
import re
import tempfile
from pathlib import Path

import numpy as np
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

TARGETS = np.logspace(0, -5, 51)
BUDGET = 20_000


class Observed(Problem):
    def __init__(self, function):
        # The optima of the single objectives lie in [-4, 4], and COCO advises a search in [-5, 5].
        super().__init__(n_var=function.dimension, n_obj=2, xl=-5.0, xu=5.0)
        self.function = function

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.array([self.function(x) for x in X])


def gap(number, instance, make):
    """The instance is also the seed."""
    import cocoex

    cocoex.log_level("error")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        suite = cocoex.Suite("bbob-biobj", f"instances: {instance}", f"dimensions: 10 function_indices: {number}")
        function = suite[0]
        function.observe_with(cocoex.Observer("bbob-biobj", "log_nondominated: none"))
        problem = Observed(function)
        minimize(problem, make(problem), ("n_eval", BUDGET), seed=instance)
        function.free()
        return float(re.search(r"\|(\S+)\s*$", next(Path().rglob("*.info")).read_text())[1])


def share_of_targets(gaps):
    return (np.asarray(gaps)[..., None] <= TARGETS * (1 + 1e-3)).mean(axis=-1)
