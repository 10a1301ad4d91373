"""The type of variables that says that a solution is an order of items."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import PermutationRandomSampling


class Permutation:
    """As the `vtype` of a pymoo problem, it says that a solution holds each whole number from `xl` to `xu` once.

    Our algorithms, `recommended` and all algorithms of a study then sample and vary permutations. Without bounds, the
    items are 0 to `n_var - 1`.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import recommended
    >>> class Sorting(Problem):
    ...     def _evaluate(self, X, out, *args, **kwargs):
    ...         out["F"] = np.abs(X - np.arange(6)).sum(axis=1)
    >>> problem = Sorting(n_var=6, xl=0, xu=5, vtype=Permutation)
    >>> minimize(problem, recommended(problem), ("n_eval", 300), seed=1).X
    array([0, 1, 2, 3, 4, 5])
    """


class PermutationSampling(PermutationRandomSampling):
    """pymoo's always counts the items from 0."""

    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        return items_of(problem)[super()._do(problem, n_samples, *args, **kwargs)]


def is_declared_permutation(problem: Problem) -> bool:
    return problem.vtype is Permutation or isinstance(problem.vtype, Permutation)


def items_of(problem: Problem) -> np.ndarray:
    if problem.n_var < 1:
        raise ValueError("a problem with vtype=Permutation needs n_var, the number of its items")
    first = 0 if problem.xl is None else np.ravel(problem.xl)[0]
    for bound, due in (problem.xl, first), (problem.xu, first + problem.n_var - 1):
        if first % 1 or (bound is not None and np.any(bound != due)):
            raise ValueError(
                f"a permutation of {problem.n_var} items needs the same whole bounds for each variable, "
                f"{problem.n_var - 1} apart, such as xl=0 and xu={problem.n_var - 1}"
            )
    return int(first) + np.arange(problem.n_var)


def as_permutations(X: np.ndarray, problem: Problem, source: str) -> np.ndarray:
    """`X` as whole numbers. `source` says where it is from, should it hold anything else."""
    items = items_of(problem)
    for x in X[(np.sort(X, axis=1) != items).any(axis=1)][:1]:
        with np.printoptions(threshold=20):
            raise ValueError(
                f"the problem has vtype=Permutation, but {source} {x}, which does not hold each of "
                f"{items[0]} to {items[-1]} once"
            )
    return X if X.dtype.kind in "iu" else X.astype(np.int64)


def look_like_permutations(X: np.ndarray, problem: Problem) -> bool:
    """Whether the rows are orders of all the whole numbers within the bounds. Of three, that may well be chance."""
    if X.ndim != 2 or X.dtype.kind not in "iuf" or X.shape[1] < 4 or not problem.has_bounds():
        return False
    items = np.min(problem.xl) + np.arange(X.shape[1])
    return bool(np.max(problem.xu) - items[-1] in (0, 1) and (np.sort(X, axis=1) == items).all())
