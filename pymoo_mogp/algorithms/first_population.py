"""The first population: sampled or given, repaired, without duplicates, and filled up."""

from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Integer, Real
from pymoo.operators.sampling.rnd import FloatRandomSampling, IntegerRandomSampling

from pymoo_mogp.core.batch import Batch, keeps_methods
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.mating.duplicates import duplicates_in
from pymoo_mogp.operators.vector.repair import repaired
from pymoo_mogp.trees.tree import Tree, codes_of

_MOST_DRAWS = 20


def checked_sampling(sampling: Any) -> Any:
    if isinstance(sampling, list | tuple):
        sampling = np.array(sampling)
    if sampling is not None and (
        isinstance(sampling, type) or not (callable(sampling) or isinstance(sampling, np.ndarray))
    ):
        raise TypeError(f"sampling must be a pymoo Sampling, a Population or an array X, not {sampling!r}")
    return sampling


def first_population(algorithm: Any, default: Sampling, fill_up: bool, equality: DuplicateElimination | None) -> Batch:
    """Without `fill_up`, a given start that is too short grows through mating alone."""
    problem, given, unique = algorithm.problem, algorithm.sampling, algorithm.eliminate_duplicates is not False
    is_given = isinstance(given, np.ndarray) and len(given) > 0
    sampling = given if callable(given) else default
    batch = _given_start(algorithm, given) if is_given else Batch(X=np.empty(0))
    if is_given and unique:
        batch = batch.take(np.flatnonzero(~duplicates_in(batch, [], equality)))
    needs_bounds = isinstance(sampling, FloatRandomSampling | IntegerRandomSampling)
    can_sample = not needs_bounds or (problem.has_bounds() and np.isfinite(problem.bounds()).all())
    if not can_sample and not is_given:
        raise ValueError("the problem has no finite bounds xl and xu to sample from; give it some, or pass sampling=")
    if needs_bounds and can_sample:
        _check_vector_bounds(problem, is_whole=isinstance(sampling, IntegerRandomSampling))
    elif sampling is default and variable_kind(problem) == "mixed" and not is_given:
        _check_mixed_bounds(problem)
    for _ in range(_MOST_DRAWS if can_sample and (fill_up or not is_given) else 0):
        missing = algorithm.pop_size - len(batch)
        if missing <= 0:
            break
        more = _sampled(algorithm, sampling, missing)
        if unique:
            more = more.take(np.flatnonzero(~duplicates_in(more, [batch] if len(batch) else [], equality)))
        batch = batch.join(more)
    if not len(batch):
        raise ValueError("the sampling returned no individuals")
    if "individual" in batch:
        # Some may be evaluated and some not. The individuals know which.
        return Batch(X=batch["X"], individual=np.asarray(batch.population()))
    return batch


def _check_vector_bounds(problem: Any, is_whole: bool) -> None:
    for index, bounds in enumerate(zip(*map(np.ravel, problem.bounds()), strict=False)):
        _check_bounds(index, bounds, is_whole)


def _check_mixed_bounds(problem: Any) -> None:
    for name, variable in problem.vars.items():
        if isinstance(variable, Real | Integer):
            _check_bounds(name, variable.bounds, isinstance(variable, Integer))


def _check_bounds(name: Any, bounds: Any, is_whole: bool) -> None:
    low, high = np.array(bounds, float)
    if not np.isfinite([low, high]).all():
        raise ValueError(f"the variable {name!r} has no finite bounds to sample from; give it some, or pass sampling=")
    if np.ceil(low) > high if is_whole else low > high:
        kind = "whole number" if is_whole else "value"
        raise ValueError(f"the variable {name!r} has no {kind} from its lower bound {low:g} up to its upper {high:g}")


def _sampled(algorithm: Any, sampling: Sampling, count: int) -> Batch:
    context = {"algorithm": algorithm, "random_state": algorithm.random_state}
    if keeps_methods(sampling, Sampling, "do", "__call__") and sampling.vtype is None and sampling.repair is None:
        batch = Batch(X=np.array(sampling._do(algorithm.problem, count, **context)))
    else:
        batch = Batch.of(sampling(algorithm.problem, count, **context))
    return repaired(algorithm.repair, algorithm.problem, batch, **context)


def _given_start(algorithm: Any, given: Any) -> Batch:
    problem = algorithm.problem
    if not isinstance(given, Population):
        is_one_row = given.ndim == 1 and given.dtype != object
        rows = given.reshape(-1, 1) if isinstance(given.flat[0], Tree) else given[None] if is_one_row else given
        given = Population.new(X=rows.copy())
    X, kind = given.get("X"), variable_kind(problem)
    if kind != "mixed" and problem.n_var > 0 and X.shape[1:2] != (problem.n_var,):
        raise ValueError(f"the start population must have the shape (individuals, {problem.n_var}), not {X.shape}")
    if kind == "tree":
        codes_of(X[:, 0], problem.primitives)
        largest = max(tree.size for tree in X[:, 0])
        if largest > getattr(problem, "max_size", largest):
            raise ValueError(
                f"a start tree has {largest} nodes, more than the problem's max_size of {problem.max_size}"
            )
    unevaluated = given[[individual.F is None or not len(individual.F) for individual in given]]
    if algorithm.repair is not None and len(unevaluated):
        algorithm.repair(problem, unevaluated, algorithm=algorithm, random_state=algorithm.random_state)
    return Batch(X=given.get("X"), individual=np.asarray(given))
