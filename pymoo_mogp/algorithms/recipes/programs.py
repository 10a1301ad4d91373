"""The recommended recipe for programs: trees on truth values, ints or objects, where no small step leads anywhere."""

from typing import Any

from pymoo_mogp.algorithms.choices import Choices
from pymoo_mogp.algorithms.recipes.naming import genetic, operator, remaining
from pymoo_mogp.algorithms.recipes.traits import Traits
from pymoo_mogp.algorithms.recipes.trees import tree_stages
from pymoo_mogp.algorithms.sizing import PopulationSizing
from pymoo_mogp.operators.mating.mix import MatingMix
from pymoo_mogp.operators.selection.lexicase import Lexicase
from pymoo_mogp.operators.tree.mutation import TreeMutation
from pymoo_mogp.operators.tree.sampling import TreeSampling
from pymoo_mogp.operators.tree.subtree_crossover import SubtreeCrossover
from pymoo_mogp.survival.distinct import DistinctSurvival
from pymoo_mogp.survival.lexicase import LexicaseSurvival
from pymoo_mogp.survival.semantic import SemanticSurvival


def program_recipe(traits: Traits, choices: Choices) -> dict[str, Any]:
    given, chosen = choices.given, tree_stages(traits, choices)
    selection = given["selection"]
    if traits.has_cases:
        selection = operator(choices, "selection", "lexicase", Lexicase(epsilon=False))
    crossover = operator(choices, "crossover", "subtree_crossover", SubtreeCrossover(1.0, p_function=0.7))
    mutation = TreeMutation(1.0, subtree=3, constant=2, shrink=1, insert=1)
    matings = remaining(
        choices,
        (choices.part("partial_sampling", None), 1),
        (genetic(crossover, None, selection), 2),
        (genetic(None, operator(choices, "mutation", "tree_mutation", mutation), selection), 4),
    )
    chosen["mating"] = MatingMix(*matings)
    if given["sampling"] is None:  # What a large first tree gets right by chance seldom holds on other cases.
        chosen["sampling"] = choices.keep("sampling", TreeSampling(1, 4))
    if traits.has_cases and traits.n_fitness == 1 and not choices.details("survival"):
        by_size = SemanticSurvival(distinct=False, sharing=False)
        chosen["survival"] = DistinctSurvival(LexicaseSurvival(by_size))
        if given["pop_size"] is None:
            chosen |= {"pop_size": 200, "sizing": PopulationSizing(50, least=50)}
    return chosen
