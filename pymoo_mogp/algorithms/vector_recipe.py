"""The recommended algorithm for variables other than trees."""

from typing import Any

from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp.algorithms.auxiliary import AuxiliaryPopulation
from pymoo_mogp.algorithms.recipe import VARIATION, Wishes
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.core.protocols import offers_directed_repair, offers_repair
from pymoo_mogp.operators.defaults import variable_kind
from pymoo_mogp.operators.mating.adaptive import AdaptiveMating
from pymoo_mogp.operators.mating.directed import DirectedMating
from pymoo_mogp.operators.mating.genetic import GeneticMating
from pymoo_mogp.operators.selection.near_mates import NearMates
from pymoo_mogp.operators.vector import projection
from pymoo_mogp.operators.vector.as_reals import AsReals, has_real_form
from pymoo_mogp.operators.vector.bit_swap import BitSwap
from pymoo_mogp.operators.vector.bits import BitCrossover, BitFlip
from pymoo_mogp.operators.vector.cma import CMAMating
from pymoo_mogp.operators.vector.coordinates import CoordinateSearch
from pymoo_mogp.operators.vector.permutations import PermutationCrossover, PermutationMutation
from pymoo_mogp.operators.vector.reals import CompiledPM, CompiledSBX
from pymoo_mogp.operators.vector.screening import SurrogateScreening
from pymoo_mogp.operators.vector.steps import CovarianceMating, DifferentialMating
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival

_MOST_SCREENED_EVALUATIONS = 3000
_MOST_CMA_VARIABLES = 200
# With more objectives, the other operators draw the population into deceptive optima more often than they help.
_MOST_MIXED_OBJECTIVES = 4


def vector_recipe(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    kind = variable_kind(problem, wishes.get("sampling"))
    n_own = sum(wishes.get(name) is not None for name in ("crossover", "mutation"))
    if kind == "binary":
        parts = _on_bits(problem, wishes)
    elif kind == "permutation" and n_own < 2:
        parts = {"mating": _on_permutations(wishes)}
    elif kind != "permutation" and n_own < (2 if kind == "real" else 1) and has_real_form(problem):
        mating = _on_numbers(problem, wishes, kind)
        parts = {"mating": mating if kind == "real" else AsReals(mating)}
    else:
        # The user's operators may keep an encoding that ours would break.
        parts = {name: wishes.get(name) for name in VARIATION} | {"selection": _mates(problem, wishes)}
    if wishes.get("pop_size") is None:
        parts["sizing"] = PopulationSizing(1000 if problem.n_obj == 1 or kind == "permutation" else 100)
    survival = PartialDominanceSurvival(**wishes.sorting) if wishes.sorting else HypervolumeSurvival()
    return {"survival": survival, "count_parents": True, **parts}


def _mates(problem: Problem, wishes: Wishes) -> Any:
    # With few objectives, near mates mostly share a local optimum, and distant ones help to leave it.
    return wishes.get("selection", NearMates() if problem.n_obj > 3 else None)


def _on_numbers(problem: Problem, wishes: Wishes, kind: str) -> InfillCriterion:
    mating = _mix(problem, wishes, kind) if problem.n_obj <= _MOST_MIXED_OBJECTIVES else _genetic(problem, wishes, kind)
    if problem.has_constraints() and wishes.get("constraint_policy") is None:
        if problem.n_obj > 1:
            mating = AuxiliaryPopulation(mating, _mix(problem, wishes, kind))
        if problem.n_eq_constr and kind == "real" and problem.n_var <= projection.MAX_VARIABLES:
            return projection.EqualityProjection(mating)
    if problem.n_obj > 1 and kind == "real":
        return SurrogateScreening(mating, max_budget=_MOST_SCREENED_EVALUATIONS)
    return mating


def _genetic(problem: Problem, wishes: Wishes, kind: str) -> GeneticMating:
    # Wide steps for integers, since narrow ones would mostly be rounded away.
    crossover = wishes.get("crossover", CompiledSBX() if kind == "real" else CompiledSBX(3, 1.0))
    mutation = wishes.get("mutation", CompiledPM() if kind == "real" else CompiledPM(3, 1.0))
    return GeneticMating(crossover, mutation, _mates(problem, wishes))


def _mix(problem: Problem, wishes: Wishes, kind: str) -> AdaptiveMating:
    selection = wishes.get("selection")
    matings = [
        _genetic(problem, wishes, kind),
        DifferentialMating(selection=selection),
        CoordinateSearch(selection=selection),
    ]
    # The gains of these two come late or seldom, so they need a large share that they do not have to earn.
    if problem.n_obj == 1 and kind == "real" and problem.n_var <= _MOST_CMA_VARIABLES:
        return AdaptiveMating([*matings, CMAMating()], [1, 1, 2, 6], floor=0.7, memory=2000, credit="progress")
    matings.append(CovarianceMating(selection=selection))
    return AdaptiveMating(matings, [1, 1, 2.5, 1], floor=0.5, memory=2000, credit="progress")


def _on_permutations(wishes: Wishes) -> AdaptiveMating:
    crossovers = [PermutationCrossover(kind, 1.0) for kind in ("order", "edge", "inver-over")]
    mutations = [PermutationMutation(kind) for kind in ("inversion", "insertion", "swap")]
    selection = wishes.get("selection")
    matings = [GeneticMating(each, None, selection or NearMates()) for each in _or_own(crossovers, wishes, "crossover")]
    matings += [GeneticMating(None, each, selection) for each in _or_own(mutations, wishes, "mutation")]
    return AdaptiveMating(matings, memory=1000, credit="progress")


def _or_own(operators: list[Any], wishes: Wishes, name: str) -> list[Any]:
    return operators if wishes.get(name) is None else [wishes.get(name)]


def _on_bits(problem: Problem, wishes: Wishes) -> dict[str, Any]:
    repair = wishes.get("repair")
    is_constrained = problem.has_constraints() or offers_repair(problem) or repair is not None
    # Uniform crossover mixes so thoroughly that it needs nearer mates.
    operators: dict[str, Any] = {
        "crossover": BitCrossover("uniform"),
        "mutation": BitSwap() if is_constrained else BitFlip(),
        "selection": NearMates(25) if problem.n_obj > 1 else None,
    }
    operators = {name: wishes.get(name, operator) for name, operator in operators.items()}
    return {"mating": DirectedMating(**operators)} if repair is None and offers_directed_repair(problem) else operators
