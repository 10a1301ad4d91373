"""The true fronts of problems, where they can be had quickly, repeatably and offline."""

import copy
import inspect

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems.many import wfg

from pymoo_mogp.studies.directions import dense_directions

_SPHERICAL_WFG = (wfg.WFG4, wfg.WFG5, wfg.WFG6, wfg.WFG7, wfg.WFG8, wfg.WFG9)
_DOWNLOADERS = {"Remote", "load_pareto_front_from_file"}
_FRONT_POINTS = 2000


def known_front(problem: Problem) -> np.ndarray | None:
    if isinstance(problem, wfg.WFG):
        # pymoo searches for these fronts at random.
        if not isinstance(problem, _SPHERICAL_WFG):
            return None
        directions = dense_directions(problem.n_obj, _FRONT_POINTS)
        return directions / np.linalg.norm(directions, axis=1, keepdims=True) * problem.S
    parameters = inspect.signature(problem._calc_pareto_front).parameters
    passes_on = "args" in parameters and type(problem).__module__.startswith("pymoo.problems.many.")
    wants_directions = problem.n_obj > 1 and ("ref_dirs" in parameters or passes_on)
    arguments = [dense_directions(problem.n_obj, _FRONT_POINTS)] if wants_directions else []
    # Where pymoo has no formula for a front, the method loads it from the network.
    if _DOWNLOADERS.intersection(inspect.unwrap(problem._calc_pareto_front).__code__.co_names):
        return None
    try:
        front = copy.deepcopy(problem).pareto_front(*arguments, use_cache=False)
    except Exception:  # pymoo's problems say that they have no front with errors of any type
        return None
    if front is None or np.shape(front)[1:] != (problem.n_obj,) or not np.isfinite(front).all():
        return None
    return np.asarray(front, dtype=float)


def known_bounds(problem: Problem, front: np.ndarray | None) -> tuple[np.ndarray, np.ndarray] | None:
    """The ideal and nadir points."""
    if front is not None:
        return front.min(axis=0), front.max(axis=0)
    if isinstance(problem, wfg.WFG):
        return np.zeros(problem.n_obj), np.asarray(problem.S, dtype=float)
    return None
