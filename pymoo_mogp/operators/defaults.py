"""The operators that fit a problem's variables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real
from pymoo.operators.sampling import rnd

from pymoo_mogp.core.protocols import mixed_variables, offers_repair, primitive_sets
from pymoo_mogp.operators.mating.duplicates import TreeDuplicateElimination
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.partial_sampling import PartialSamplingCrossover
from pymoo_mogp.operators.tree.sampling import TreeSampling
from pymoo_mogp.operators.vector.bits import BitCrossover, BitFlip
from pymoo_mogp.operators.vector.integers import BoundedIntegerSampling, BoundedRounding
from pymoo_mogp.operators.vector.permutation_type import PermutationSampling, is_declared_permutation
from pymoo_mogp.operators.vector.permutations import PermutationCrossover, PermutationMutation
from pymoo_mogp.operators.vector.repair import GreedyRepair

# pymoo has no variable type for permutations, so its own such problems are known by their classes.
_PERMUTATION_PROBLEMS = {"TravelingSalesman", "FlowshopScheduling"}
_KIND_OF_SAMPLING = {
    rnd.PermutationRandomSampling: "permutation",
    rnd.BinaryRandomSampling: "binary",
    rnd.IntegerRandomSampling: "integer",
}


@dataclass(frozen=True)
class Operators:
    """Also fit for stock algorithms. Mixed variables have a `mating` in place of a crossover and a mutation."""

    sampling: Any
    crossover: Any
    mutation: Any
    repair: Any = None
    eliminate_duplicates: Any = True
    mating: Any = None


def variable_kind(problem: Problem, sampling: Any = None) -> str:
    """One of tree, mixed, permutation, binary, integer and real. A given sampling says more than a plain vtype."""
    if primitive_sets(problem):
        return "tree"
    if variables := mixed_variables(problem):
        _check_single_numbers(variables)
        return "mixed"
    if is_declared_permutation(problem):
        return "permutation"
    if kind := kind_of_sampling(sampling):
        return kind
    classes = type(problem).__mro__
    if any(cls.__name__ in _PERMUTATION_PROBLEMS and cls.__module__.startswith("pymoo.") for cls in classes):
        return "permutation"
    code = np.dtype(problem.vtype).kind if isinstance(problem.vtype, type | np.dtype) else "f"
    return {"b": "binary", "i": "integer", "u": "integer"}.get(code, "real")


def _check_single_numbers(variables: dict[Any, Any]) -> None:
    for name, variable in variables.items():
        if isinstance(variable, Real | Integer) and any(map(np.ndim, variable.bounds)):
            raise ValueError(
                f"the variable {name!r} has arrays as its bounds, but each of `vars` is one number; "
                "give each element a variable of its own"
            )


def kind_of_sampling(sampling: Any) -> str | None:
    return next((kind for maker, kind in _KIND_OF_SAMPLING.items() if isinstance(sampling, maker)), None)


def has_finite_bounds(problem: Problem) -> bool:
    return problem.has_bounds() and all(np.isfinite(np.asarray(bound, float)).all() for bound in problem.bounds())


def default_operators(problem: Problem, sampling: Any = None) -> Operators:
    # pymoo's operators are imported only when they are used, because some of them take long to import.
    kind, repair = variable_kind(problem, sampling), GreedyRepair() if offers_repair(problem) else None
    if kind == "tree":
        return Operators(TreeSampling(), PartialSamplingCrossover(), TreeMutation(), repair, TreeDuplicateElimination())
    if kind == "binary":
        return Operators(rnd.BinaryRandomSampling(), BitCrossover(), BitFlip(), repair)
    if kind == "mixed":
        from pymoo.core import mixed

        from pymoo_mogp.operators.vector.mixed_variables import MixedSampling

        elimination = mixed.MixedVariableDuplicateElimination()
        mating = mixed.MixedVariableMating(eliminate_duplicates=elimination)
        return Operators(MixedSampling(), None, None, repair, elimination, mating)
    if kind == "permutation":
        orders = PermutationSampling() if is_declared_permutation(problem) else rnd.PermutationRandomSampling()
        return Operators(orders, PermutationCrossover(), PermutationMutation(), repair)
    from pymoo_mogp.operators.vector.reals import CompiledPM, CompiledSBX

    if kind == "integer":
        # Wide steps, since narrow ones would mostly be rounded away.
        operators = CompiledSBX(eta=3, prob=1.0), CompiledPM(eta=3, prob=1.0)
        for operator in operators:
            operator.vtype, operator.repair = float, BoundedRounding()
        return Operators(BoundedIntegerSampling(), *operators, repair)
    return Operators(rnd.FloatRandomSampling(), CompiledSBX(), CompiledPM(), repair)
