"""Start points in any usual form, checked against the problem."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from pymoo_mogp.core.individuals import is_evaluated
from pymoo_mogp.core.limits import within_limits
from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.core.protocols import max_size_of, mixed_variables, primitive_sets
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.vector.permutation_type import as_permutations, is_declared_permutation
from pymoo_mogp.trees.tree import Tree, codes_of


def checked_sampling(sampling: Any) -> Any:
    """A sampling, or start points as a Population, an array or a DataFrame."""
    if isinstance(sampling, Tree | Mapping | Individual):
        sampling = [sampling]
    if isinstance(sampling, list | tuple):
        if sampling and all(isinstance(point, Individual) for point in sampling):
            return Population.create(*sampling)
        try:
            return np.array(sampling)
        except ValueError:
            raise ValueError("the start points must all have the same number of variables") from None
    is_usable = callable(sampling) or are_start_points(sampling)
    if sampling is not None and (isinstance(sampling, type) or not is_usable):
        raise TypeError(f"sampling must be a pymoo Sampling, a Population or an array X, not {sampling!r}")
    return sampling


def are_start_points(sampling: Any) -> bool:
    # pandas is optional, and whoever has a DataFrame has imported it.
    is_frame = "pandas" in sys.modules and isinstance(sampling, sys.modules["pandas"].DataFrame)
    return is_frame or isinstance(sampling, np.ndarray | list | tuple | Tree | Mapping | Individual)


def start_population(given: Any, problem: Problem) -> Population:
    if not isinstance(given, Population):
        given = Population.new(X=_rows(given, problem))
    shapes = {np.shape(individual.X)[:1] for individual in given}
    if not mixed_variables(problem) and problem.n_var > 0 and shapes != {(problem.n_var,)}:
        shape = (len(given), *next(shape for shape in shapes if shape != (problem.n_var,)))
        raise ValueError(f"the start population must have the shape (individuals, {problem.n_var}), not {shape}")
    return given


def check_told(designs: Population, problem: Problem, kind: str, has_own_operators: bool) -> None:
    """Designs that are told without having been asked for. They get the type that the operators expect."""
    if is_declared_permutation(problem):
        as_permutations(designs.get("X"), problem, "a told design is")
    elif has_own_operators:  # These may keep an encoding that we know nothing of.
        return
    designs.set("X", designs.get("X"))  # Lists become arrays.
    check_points(designs, problem, "told design")
    if dtype := {"permutation": np.int64, "integer": np.int64, "binary": bool, "real": float}.get(kind):
        designs.set("X", designs.get("X").astype(dtype))


def check_points(points: Population, problem: Problem, what: str = "start point") -> None:
    kind, X = variable_kind(problem), points.get("X")
    if kind == "tree":
        for column, primitives in enumerate(primitive_sets(problem)):
            codes_of(X[:, column], primitives)
        if (largest := sizes_of(X).max()) > (limit := max_size_of(problem)):
            raise ValueError(f"a start tree has {largest} nodes, more than the problem's max_size of {limit}")
        if not within_limits(problem, X).all():
            depth = max(tree.depth for tree in X.flat)
            raise ValueError(f"a start tree has the depth {depth}, more than the max_depth of {problem.max_depth}")
    for number, point in enumerate(points):
        fault = _fault_of_values(point, problem)
        if kind == "mixed":
            fault = fault or _fault_of_named(point.X, mixed_variables(problem))
        elif X.dtype.kind in "biuf" and X.ndim == 2:
            fault = fault or _fault_of_vector(point.X, problem, is_whole=kind in ("integer", "binary"))
        if fault:
            with np.printoptions(threshold=12):
                raise ValueError(f"the {what} {number}, {point.X}, {fault}")


def _rows(given: Any, problem: Problem) -> np.ndarray:
    if not isinstance(given, np.ndarray):  # a DataFrame
        if mixed_variables(problem):
            return np.array(given.to_dict("records"))
        given = given.to_numpy()
    if isinstance(given.flat[0], Mapping):
        return np.array([dict(point) for point in given.flat])
    if given.dtype.kind in "US" and (sets := primitive_sets(problem)):
        texts = given.reshape(-1, len(sets))
        return np.array([[each.parse(str(text)) for each, text in zip(sets, row, strict=True)] for row in texts])
    if given.ndim == 1 and isinstance(given[0], Tree):
        return given.reshape(-1, max(problem.n_var, 1)).copy()
    if given.dtype.kind in "US" and problem.vtype in (float, int, bool):
        raise ValueError(f"the start points must hold numbers, not text such as {str(given.flat[0])!r}")
    if given.dtype.kind in "biu" and problem.vtype is float:
        given = given.astype(float)  # Or else the children would be whole numbers too.
    return (given[None] if given.ndim == 1 and given.dtype != object else given).copy()


def _fault_of_values(point: Individual, problem: Problem) -> str | None:
    counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    for name, count in counts.items() if is_evaluated(point) else ():
        held = 0 if point.get(name) is None else np.size(point.get(name))
        if held != count:
            return f"was evaluated with {held} values of {name}, and the problem has {count}; pass its X alone"
    return None


def _fault_of_vector(x: np.ndarray, problem: Problem, is_whole: bool) -> str | None:
    low, high = (-np.inf if problem.xl is None else problem.xl), (np.inf if problem.xu is None else problem.xu)
    low, high = np.broadcast_to(low, x.shape), np.broadcast_to(high, x.shape)
    for index in np.flatnonzero(~((x >= low) & (x <= high) & np.isfinite(x)))[:1]:
        return f"has {x[index]} as variable {index}, outside its bounds {low[index]:g} to {high[index]:g}"
    for index in np.flatnonzero(x % 1)[:1] if is_whole and x.dtype.kind == "f" else ():
        return f"has {x[index]} as variable {index}, which must be a whole number"
    return None


def _fault_of_named(x: Any, variables: dict[Any, Any]) -> str | None:
    if not isinstance(x, Mapping):
        return "must be a dict with a value for each of the problem's variables"
    for name, variable in variables.items():
        if name not in x:
            return f"has no value for {name!r}"
        value = x[name]
        if isinstance(variable, Real | Integer):
            low, high = variable.bounds
            if not (low is None or low <= value) or not (high is None or value <= high):
                return f"has {value} as {name!r}, outside its bounds {low} to {high}"
            if isinstance(variable, Integer) and value % 1:
                return f"has {value} as {name!r}, which must be a whole number"
        elif isinstance(variable, Choice | Binary):
            options = variable.options if isinstance(variable, Choice) else (False, True)
            if not any(option is value or np.array_equal(option, value) for option in options):
                return f"has {value!r} as {name!r}, which is not one of its options"
    return None
