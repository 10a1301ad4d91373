"""Puts an algorithm's operators together into its one mating."""

import copy
from typing import Any

from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp.algorithms.restarts import Restarts
from pymoo_mogp.core.mating import RepairedMating
from pymoo_mogp.core.parts import parts_in
from pymoo_mogp.operators.defaults import Operators, has_finite_bounds, variable_kind
from pymoo_mogp.operators.mating.duplicates import EliminationOfDuplicates
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.vector.integers import WholeNumbers
from pymoo_mogp.survival.semantic import SemanticSurvival


def wired_mating(algorithm: Any, problem: Problem, defaults: Operators) -> tuple[InfillCriterion, Restarts | None]:
    """From the inside out: variation, restarts, local search, repair, and the elimination of duplicates."""
    mating = _variation(algorithm, problem, defaults) if algorithm.mating is None else algorithm.mating
    elimination = mating if isinstance(mating, EliminationOfDuplicates) else None
    if elimination is not None:
        mating = elimination.mating
    restarts = next((part for part in parts_in(mating) if isinstance(part, Restarts)), None)
    if restarts is None:
        is_asked_for = isinstance(algorithm.survival, SemanticSurvival) and algorithm.survival.patience is not None
        if restarts := copy.copy(algorithm.restarts) or (Restarts() if is_asked_for else None):
            restarts.mating, mating = mating, restarts
    elif algorithm.restarts not in (None, restarts):
        raise ValueError("restarts has no effect beside a mating that has its own; leave one of them out")
    rounding = WholeNumbers() if _may_give_fractions(algorithm, problem) else None
    for repair in filter(None, (rounding, algorithm.local_search, algorithm.repair)):
        mating = RepairedMating(mating, repair)
    if elimination is not None:
        elimination = copy.copy(elimination)
        elimination.mating, mating = mating, elimination
    elif algorithm.eliminate_duplicates:
        mating = EliminationOfDuplicates(mating, count_parents=algorithm.count_parents, equality=equality_of(algorithm))
    return mating, restarts


def equality_of(algorithm: Any) -> DuplicateElimination | None:
    return algorithm.eliminate_duplicates if isinstance(algorithm.eliminate_duplicates, DuplicateElimination) else None


def _variation(algorithm: Any, problem: Problem, defaults: Operators) -> InfillCriterion:
    if defaults.mating is not None and algorithm.crossover is None:
        from pymoo_mogp.operators.vector.mixed_variables import MixedMating

        return MixedMating(algorithm.selection, algorithm.mutation)
    needs_bounds = variable_kind(problem, algorithm.sampling) in ("real", "integer")
    if needs_bounds and not (algorithm.crossover and algorithm.mutation) and not has_finite_bounds(problem):
        raise ValueError(
            "the problem has no finite bounds xl and xu, which the default crossover and mutation need; give it some, "
            "or pass start points as sampling= with a crossover and a mutation that need none"
        )
    crossover, mutation = algorithm.crossover or defaults.crossover, algorithm.mutation or defaults.mutation
    return GeneticMating(crossover, mutation, algorithm.selection)


def _may_give_fractions(algorithm: Any, problem: Problem) -> bool:
    has_own_operators = any((algorithm.crossover, algorithm.mutation, algorithm.mating))
    return has_own_operators and variable_kind(problem, algorithm.sampling) == "integer"
