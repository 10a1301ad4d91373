"""The first population: sampled or given, repaired, without duplicates, and filled up."""

import warnings
from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.sampling import Sampling
from pymoo.core.variable import Integer, Real
from pymoo.operators.sampling.rnd import FloatRandomSampling, IntegerRandomSampling

from pymoo_mogp.algorithms.start_points import are_start_points, check_points, start_population
from pymoo_mogp.core.batch import IDENTITY, Batch
from pymoo_mogp.core.generation import Generation
from pymoo_mogp.core.individuals import is_evaluated
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.core.repair import repaired
from pymoo_mogp.core.sampling import sample
from pymoo_mogp.operators.defaults import has_finite_bounds, variable_kind
from pymoo_mogp.operators.mating.duplicates import duplicates_in
from pymoo_mogp.operators.vector.integers import WholeNumbers
from pymoo_mogp.operators.vector.permutation_type import (
    as_permutations,
    is_declared_permutation,
    look_like_permutations,
)

_MOST_DRAWS = 20


def first_population(algorithm: Generation, has_own_operators: bool) -> Batch:
    problem, given, sampling = algorithm.problem, algorithm.sampling, algorithm._stages.sampling
    is_given = _is_given(algorithm)
    batch = _given_start(algorithm, given) if is_given else Batch(X=np.empty(0))
    if is_given:
        batch = _unlike(algorithm, batch, [])
        if not has_own_operators:
            _warn_of_permutations(batch["X"], problem)
    if _needs_bounds(sampling) and has_finite_bounds(problem):
        _check_vector_bounds(problem, is_whole=isinstance(sampling, IntegerRandomSampling))
    elif _needs_bounds(sampling) and not is_given:
        raise ValueError("the problem has no finite bounds xl and xu to sample from; give it some, or pass sampling=")
    elif sampling is not given and variable_kind(problem) == "mixed" and not is_given:
        _check_mixed_bounds(problem)
    if not len(batch := _filled_up(algorithm, batch, algorithm.pop_size, has_own_operators)):
        raise ValueError("the sampling returned no individuals")
    return batch


def newcomers(algorithm: Generation, count: int, has_own_operators: bool) -> Batch:
    batch = _filled_up(algorithm, Batch(X=np.empty(0)), count, has_own_operators)
    return batch.take(np.arange(min(count, len(batch))))


def _filled_up(algorithm: Generation, batch: Batch, count: int, has_own_operators: bool) -> Batch:
    problem, sampling = algorithm.problem, algorithm._stages.sampling
    # The user's start and operators may keep an encoding that our sampling knows nothing of.
    is_foreign = _is_given(algorithm) and has_own_operators
    is_foreign &= not (primitive_sets(problem) or is_declared_permutation(problem))
    if is_foreign or (_needs_bounds(sampling) and not has_finite_bounds(problem)):
        return batch
    for _ in range(_MOST_DRAWS):
        if len(batch) >= count:
            break
        batch = batch.join(_unlike(algorithm, _sampled(algorithm, sampling, count - len(batch)), [batch]))
    return batch


def _unlike(algorithm: Generation, batch: Batch, known: list[Batch]) -> Batch:
    equality = algorithm.eliminate_duplicates
    if equality is False or not len(batch):
        return batch
    equality = equality if isinstance(equality, DuplicateElimination) else None
    is_duplicate = duplicates_in(batch, list(filter(None, known)), equality) | algorithm._were_tried(batch)
    return batch.take(np.flatnonzero(~is_duplicate))


def _is_given(algorithm: Generation) -> bool:
    return are_start_points(algorithm.sampling) and len(algorithm.sampling) > 0


def _needs_bounds(sampling: Sampling) -> bool:
    return isinstance(sampling, FloatRandomSampling | IntegerRandomSampling)


def _warn_of_permutations(X: np.ndarray, problem: Any) -> None:
    if variable_kind(problem) in ("integer", "real") and look_like_permutations(X, problem):
        warnings.warn(
            "all start points are permutations, but the problem does not say that its solutions are, so children will "
            "repeat items; if they must not, give the problem vtype=pymoo_mogp.Permutation",
            stacklevel=2,
        )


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


def _sampled(algorithm: Generation, sampling: Sampling, count: int) -> Batch:
    context = {"algorithm": algorithm, "random_state": algorithm.random_state}
    batch = sample(algorithm.problem, count, **context)
    if variable_kind(algorithm.problem, sampling) == "integer":
        batch = repaired(WholeNumbers(), algorithm.problem, batch, **context)
    batch = _unvalued(repaired(algorithm.repair, algorithm.problem, batch, **context))
    if len(batch) and is_declared_permutation(algorithm.problem):
        batch["X"] = as_permutations(batch["X"], algorithm.problem, "the sampling gave")
    return batch


def _given_start(algorithm: Generation, given: Any) -> Batch:
    problem = algorithm.problem
    points = start_population(given, problem)
    unevaluated = points[[not is_evaluated(individual) for individual in points]]
    if primitive_sets(problem) or algorithm.repair is None:
        check_points(points, problem)
    if algorithm.repair is not None:
        if len(unevaluated):
            algorithm.repair(problem, unevaluated, algorithm=algorithm, random_state=algorithm.random_state)
        check_points(points, problem)
    if is_declared_permutation(problem):
        points.set("X", as_permutations(points.get("X"), problem, "a start point is"))
    return _unvalued(Batch.of(points))


def _unvalued(batch: Batch) -> Batch:
    """Some rows may be evaluated and some not. Their individuals know which."""
    return Batch(**{name: batch[name] for name in ("X", IDENTITY) if name in batch})
