"""The true fronts of problems, where they can be had quickly, repeatably and offline."""

import copy
import inspect

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems.many import cdtlz, dcdtlz, dtlz, wfg

from pymoo_mogp.indicators.lattices import dense_directions
from pymoo_mogp.problems.maf import MaF7
from pymoo_mogp.studies.running.fronts import cut, non_dominated

_SPHERICAL_WFG = (wfg.WFG4, wfg.WFG5, wfg.WFG6, wfg.WFG7, wfg.WFG8, wfg.WFG9)
_DOWNLOADERS = {"Remote", "load_pareto_front_from_file"}
_FRONT_POINTS = 2000
_GRID_POINTS = 40_000
# The optimal value of the distance variables. pymoo downloads the first three fronts, and gives the others those of
# their unconstrained parents.
_SAMPLED_DTLZ = {dtlz.DTLZ5: 0.5, dtlz.DTLZ6: 0.0, dtlz.DTLZ7: 0.0} | dict.fromkeys(
    (dcdtlz.DC1DTLZ1, dcdtlz.DC1DTLZ3, dcdtlz.DC3DTLZ1, dcdtlz.DC3DTLZ3), 0.5
)


def known_front(problem: Problem) -> np.ndarray | None:
    if type(problem) is dtlz.DTLZ7 and problem.n_obj > 3:
        return MaF7(problem.n_obj).pareto_front()
    if type(problem) in _SAMPLED_DTLZ:
        return _dtlz_front(problem) if problem.n_obj in (2, 3) else None
    if type(problem) is cdtlz.C3DTLZ1:  # pymoo gives it the front of DTLZ1, which is infeasible.
        directions = dense_directions(problem.n_obj, _FRONT_POINTS)
        return directions / (1 + directions.min(axis=1, keepdims=True))
    if isinstance(problem, wfg.WFG):
        # pymoo searches for these fronts at random.
        if not isinstance(problem, _SPHERICAL_WFG):
            return _wfg_front(problem)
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


def _positions(n_obj: int) -> np.ndarray:
    steps = np.linspace(0, 1, round(_GRID_POINTS ** (1 / (n_obj - 1))) + 1)
    return np.stack(np.meshgrid(*[steps] * (n_obj - 1)), axis=-1).reshape(-1, n_obj - 1)


def _thinned(F: np.ndarray) -> np.ndarray:
    F = F.round(12)  # or rounding errors would keep dominated points at the edges
    return cut(F[non_dominated(F)], _FRONT_POINTS // 2)


def _dtlz_front(problem: Problem) -> np.ndarray:
    positions = _positions(problem.n_obj)
    X = np.full((len(positions), problem.n_var), _SAMPLED_DTLZ[type(problem)])
    X[:, : problem.n_obj - 1] = positions
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    return _thinned(F[(G <= 0).all(axis=1)])


def _wfg_front(problem: wfg.WFG) -> np.ndarray | None:
    """From the shape functions of Huband and others (2006). WFG3's line is its whole front only in two objectives."""
    if type(problem) is wfg.WFG3 and problem.n_obj == 2:
        return dense_directions(2, _FRONT_POINTS) * problem.S
    if type(problem) not in (wfg.WFG1, wfg.WFG2) or problem.n_obj > 3:
        return None
    positions = _positions(problem.n_obj)
    x, rising, falling = positions[:, 0], 1 - np.cos(positions * np.pi / 2), 1 - np.sin(positions * np.pi / 2)
    convex = [rising[:, 0]] if problem.n_obj == 2 else [rising[:, 0] * rising[:, 1], rising[:, 0] * falling[:, 1]]
    mixed, disconnected = 1 - x + np.sin(10 * np.pi * x) / (10 * np.pi), 1 - x * np.cos(5 * np.pi * x) ** 2
    return _thinned(np.column_stack([*convex, mixed if type(problem) is wfg.WFG1 else disconnected]) * problem.S)


def known_bounds(problem: Problem, front: np.ndarray | None) -> tuple[np.ndarray, np.ndarray] | None:
    """The ideal and nadir points."""
    if front is not None:
        return front.min(axis=0), front.max(axis=0)
    if isinstance(problem, wfg.WFG):
        return np.zeros(problem.n_obj), np.asarray(problem.S, dtype=float)
    return None
