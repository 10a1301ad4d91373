"""The recommended algorithm for variables other than trees."""

import copy
from typing import Any

from pymoo.core.infill import InfillCriterion

from pymoo_mogp.algorithms.choices import Choices
from pymoo_mogp.algorithms.recipes.naming import genetic, operator, remaining, wrapped
from pymoo_mogp.algorithms.recipes.traits import Traits
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.operators.defaults import kind_of_sampling
from pymoo_mogp.operators.mating.adaptive import AdaptiveMating
from pymoo_mogp.operators.mating.auxiliary import AuxiliaryPopulation
from pymoo_mogp.operators.mating.directed import DirectedMating
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.selection.near_mates import NearMates
from pymoo_mogp.operators.vector import projection
from pymoo_mogp.operators.vector.as_reals import AsReals
from pymoo_mogp.operators.vector.bit_swap import BitSwap
from pymoo_mogp.operators.vector.bits import BitCrossover, BitFlip
from pymoo_mogp.operators.vector.cma import CMAMating
from pymoo_mogp.operators.vector.line_search import LineSearch
from pymoo_mogp.operators.vector.permutations import PermutationCrossover, PermutationMutation
from pymoo_mogp.operators.vector.reals import CompiledPM, CompiledSBX
from pymoo_mogp.operators.vector.screening import SurrogateScreening
from pymoo_mogp.operators.vector.steps import CovarianceMating
from pymoo_mogp.survival.hypervolume import HypervolumeSurvival
from pymoo_mogp.survival.partial_dominance import PartialDominanceSurvival

_SMALL_BUDGET = 3000
_MOST_CMA_VARIABLES = 200


def vector_recipe(traits: Traits, choices: Choices) -> dict[str, Any]:
    given = choices.given
    kind = traits.kind if traits.is_declared else kind_of_sampling(given["sampling"]) or traits.kind
    n_own = sum(given[name] is not None for name in ("crossover", "mutation"))
    is_modelled = (
        kind not in ("binary", "permutation") and n_own < (2 if kind == "real" else 1) and traits.has_real_form
    )
    if kind == "binary":
        chosen = _on_bits(traits, choices)
    elif kind == "permutation" and n_own < 2:
        chosen = {"mating": _on_permutations(choices)}
    elif is_modelled:
        chosen = {"mating": _on_numbers(traits, choices, kind)}
    else:
        # The user's operators may keep an encoding that ours would break.
        chosen = {"selection": _mates(traits, choices)}
    if given["pop_size"] is None:
        generations = 1000 if traits.n_fitness == 1 or kind == "permutation" else 40 if is_modelled else 100
        # The surrogate and the line search learn only between broods.
        chosen["sizing"] = PopulationSizing(generations, broods=100 if is_modelled else None)
    sorting = choices.details("survival")
    survival = PartialDominanceSurvival(**sorting) if sorting else HypervolumeSurvival()
    return chosen | {"survival": survival, "count_parents": True, "remember": _SMALL_BUDGET}


def _mates(traits: Traits, choices: Choices) -> Any:
    # With few objectives, near mates mostly share a local optimum, and distant ones help to leave it.
    is_many = traits.n_fitness > 3
    return operator(choices, "selection", "near_mates", NearMates()) if is_many else choices.given["selection"]


def _on_numbers(traits: Traits, choices: Choices, kind: str) -> InfillCriterion:
    # Wide steps for integers, since narrow ones would mostly be rounded away.
    crossover = operator(choices, "crossover", "sbx", CompiledSBX() if kind == "real" else CompiledSBX(3, 1.0))
    mutation = operator(
        choices, "mutation", "polynomial_mutation", CompiledPM() if kind == "real" else CompiledPM(3, 1.0)
    )
    mating = _mix(traits, choices, kind, genetic(crossover, mutation, _mates(traits, choices)))
    is_projected = False
    if traits.has_constraints and choices.override("constraint_policy") is None:
        if traits.n_fitness > 1:
            # The second population learns for itself, so it has copies of all but the user's operators.
            second = copy.deepcopy(mating, {id(part): part for part in choices.details("mating").values()})
            mating = wrapped(choices, "auxiliary_population", AuxiliaryPopulation(mating, second))
        has_reals = kind == "real" or traits.has_real_variables
        if is_projected := traits.has_equalities and has_reals and traits.n_var <= projection.MAX_VARIABLES:
            mating = wrapped(choices, "equality_projection", projection.EqualityProjection(mating))
    if kind != "real":
        mating = wrapped(choices, "as_reals", AsReals(mating), required=True)
    if is_projected:
        return mating
    return wrapped(choices, "surrogate_screening", SurrogateScreening(mating, max_budget=_SMALL_BUDGET))


def _mix(traits: Traits, choices: Choices, kind: str, classic: InfillCriterion | None) -> InfillCriterion:
    selection = choices.given["selection"]
    # The gains of the line search and of CMA-ES come late or seldom, so they get a large share without earning it.
    if traits.n_fitness == 1 and kind == "real" and traits.n_var <= _MOST_CMA_VARIABLES:
        floor, weights, gaussian = 0.7, (1, 1, 6), choices.part("cma_mating", CMAMating())
    else:
        floor, weights = 0.5, (4, 4, 3)
        gaussian = choices.part("covariance_mating", CovarianceMating(selection=selection))
    matings = classic, choices.part("coordinate_search", LineSearch(selection=selection)), gaussian
    # The recipe has none of its own, but has room for the user's.
    differential = choices.part("differential_mating", None), weights[0]
    return _adaptive(choices, *zip(matings, weights, strict=True), differential, floor=floor, memory=2000)


def _adaptive(choices: Choices, *weighted: tuple[Any, float], **learning: Any) -> InfillCriterion:
    """Without the part, the shares are fixed."""
    matings = remaining(choices, *weighted)
    mix = choices.part("adaptive_mating", AdaptiveMating(*matings, **learning, credit="progress"))
    return mix or MatingMix(*matings)


def _on_permutations(choices: Choices) -> InfillCriterion:
    given, mates = choices.given, operator(choices, "selection", "near_mates", NearMates())
    crossovers = (
        [given["crossover"]]
        if given["crossover"]
        else [
            choices.part(f"{kind.replace('-', '_')}_crossover", PermutationCrossover(kind, 1.0))
            for kind in ("order", "edge", "inver-over")
        ]
    )
    mutations = (
        [given["mutation"]]
        if given["mutation"]
        else [
            choices.part(f"{kind}_mutation", PermutationMutation(kind)) for kind in ("inversion", "insertion", "swap")
        ]
    )
    matings = [genetic(each, None, mates) for each in crossovers]
    matings += [genetic(None, each, given["selection"]) for each in mutations]
    return _adaptive(choices, *((mating, 1.0) for mating in matings), memory=1000)


def _on_bits(traits: Traits, choices: Choices) -> dict[str, Any]:
    is_constrained = traits.has_constraints or traits.offers_repair or choices.override("repair")
    crossover = operator(choices, "crossover", "bit_crossover", BitCrossover("uniform"))
    mutation = operator(choices, "mutation", *(("bit_swap", BitSwap()) if is_constrained else ("bit_flip", BitFlip())))
    # Uniform crossover mixes so thoroughly that it needs nearer mates.
    is_many = traits.n_fitness > 1
    selection = operator(choices, "selection", "near_mates", NearMates(25)) if is_many else choices.given["selection"]
    # The option `repair` stands for all the repairs that the problem offers, and the part of that name for its own.
    is_directed = traits.offers_directed_repair and not choices.given["repair"]
    if is_directed and choices.override("directed_mating") is not False:
        if crossover is None:
            raise ValueError(
                "the part 'bit_crossover' cannot be left out while 'directed_mating' stays, which needs it"
            )
        return {"mating": choices.part("directed_mating", DirectedMating(crossover, mutation, selection))}
    if crossover and mutation:
        return {"crossover": crossover, "mutation": mutation, "selection": selection}
    return {"mating": remaining(choices, (genetic(crossover, mutation, selection), 1))[0][0]}
