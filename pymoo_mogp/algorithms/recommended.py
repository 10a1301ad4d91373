"""Our strongest recipe for a problem."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.survival import Survival

from pymoo_mogp.algorithms.choices import Choices, outline
from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.mogp import MOGP
from pymoo_mogp.algorithms.ppd_nsga2 import PPDNSGA2
from pymoo_mogp.algorithms.recipes.naming import VARIATION_PARTS, checked_parts
from pymoo_mogp.algorithms.recipes.programs import program_recipe
from pymoo_mogp.algorithms.recipes.regression import regression_recipe
from pymoo_mogp.algorithms.recipes.traits import Traits, traits_of
from pymoo_mogp.algorithms.recipes.trees import tree_recipe
from pymoo_mogp.algorithms.recipes.vectors import vector_recipe
from pymoo_mogp.algorithms.settings import OPTIONAL, refuse_beside
from pymoo_mogp.core.parameters import parameter_names
from pymoo_mogp.core.parts import holds, parts_in
from pymoo_mogp.operators.mating.restarts import Restarts, semantic_survival
from pymoo_mogp.operators.tree.folding import ConstantFolding
from pymoo_mogp.operators.vector.repair import GreedyRepair
from pymoo_mogp.survival.reference_points import ReferencePointSurvival


def recommended(
    problem: Problem,
    pop_size: int | None = None,
    repair: Repair | None = None,
    *,
    parts: Mapping[str, Any] | None = None,
    ref_points: ArrayLike | None = None,
    **options: Any,
) -> Evolution:
    """An algorithm chosen by the problem's variables, its number of objectives and what it offers.

    The recipe may grow stronger from release to release.

    Parameters
    ----------
    problem : Problem
        Any pymoo problem.
    pop_size : int, optional
        By default 100, and 200 for programs that are judged by case. For those, and for variables other than trees, it
        is less where a limit on evaluations is too small for that.
    repair : Repair, optional
        Replaces any repair that the problem offers.
    parts : mapping, optional
        From names in the algorithm's `parts` to None, which leaves a part out, or to a part of the same kind, which
        replaces it.
    ref_points : array_like of shape (points, objectives), optional
        The search gathers on the parts of the front that are nearest to these. See `ReferencePointSurvival`, which
        then wraps the survival.
    **options
        Any argument of `PPDNSGA2`. A part that you give replaces that one part of the recipe, and the others stay.
        False turns off the recipe's `local_search`, `restarts`, `repair` or `sizing`, and as `constraint_policy` its
        handling of constraints. A crossover and a mutation together replace all the recipe's variation of vectors.
        `schedule`, `r`, `interval` and `ranking` ask for survival by partial dominance.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Spiral, SubtreeCrossover
    >>> problem = Spiral()
    >>> algorithm = recommended(problem, parts={"partial_sampling": None, "subtree_crossover": SubtreeCrossover(0.5)})
    >>> list(algorithm.parts)[:3]
    ['lexicase', 'subtree_crossover', 'tree_mutation']
    >>> minimize(problem, algorithm, ("n_gen", 10), seed=1).F.shape[1]
    2
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"recommended needs a pymoo Problem, not {problem!r}")
    traits = traits_of(problem)
    kind = MOGP if traits.kind == "tree" else Evolution
    given = {name: options.pop(name, None) for name in dict.fromkeys(parameter_names(kind) + parameter_names(PPDNSGA2))}
    algorithm = kind.__new__(kind)
    given |= {"pop_size": pop_size, "repair": repair, "parts": parts, "ref_points": ref_points}
    algorithm._begin(given, options, _Recipe(traits))
    return algorithm


def _recipe_for(traits: Traits) -> Callable[[Traits, Choices], dict[str, Any]]:
    if traits.kind != "tree":
        return vector_recipe
    if traits.is_regression:
        return regression_recipe
    # Without cases or further objectives to keep a population diverse, partial sampling does that.
    return program_recipe if traits.is_discrete and (traits.has_cases or traits.n_fitness > 1) else tree_recipe


@dataclass(frozen=True)
class _Recipe:
    """Chooses an algorithm's settings in place of its class."""

    traits: Traits

    maker = staticmethod(recommended)
    checked_parts = staticmethod(checked_parts)

    def as_attribute(self, name: str, value: Any, choices: Choices) -> dict[str, Any]:
        """What an attribute changes beyond its own setting: it replaces the part that is there now."""
        changes: dict[str, Any] = {}
        # As an argument, None asks for the recipe's part. A repair that the problem offers is not the recipe's.
        is_offered = name == "repair" and self.traits.offers_repair
        if value is None and name in OPTIONAL and name != "constraint_policy" and not is_offered:
            changes[name] = False
        if name != "parts" and "parts" not in choices.assigned and (parts := choices.given["parts"]):
            replaced = {name, *VARIATION_PARTS} if name == "mating" and value is not None else {name}
            changes["parts"] = {key: part for key, part in parts.items() if key not in replaced}
        return changes

    def __call__(self, choices: Choices) -> dict[str, Any]:
        traits, given, overrides = self.traits, choices.given, choices.given["parts"] or {}
        self._check(given, overrides)
        has_trees = traits.kind == "tree"
        chosen = _recipe_for(traits)(traits, choices)
        if traits.offers_repair or has_trees:
            chosen["repair"] = GreedyRepair() if traits.offers_repair else ConstantFolding()
        # The outermost part of the variation may have a name of its own.
        is_named = any(part is chosen.get("mating") for part in choices.named.values())
        if choices.override("mating") is not None or not is_named:
            chosen["mating"] = choices.part("mating", chosen.get("mating"), required=True)
        if chosen["mating"] is not None:
            chosen |= dict.fromkeys(("selection", "crossover", "mutation"))
        chosen["survival"] = choices.part("survival", chosen["survival"], required=True)
        if given.get("ref_points") is not None:
            chosen["survival"] = self._preferring(chosen["survival"], choices)
        survival = semantic_survival(chosen["survival"])
        if (survival and survival.patience) or any(isinstance(part, Restarts) for part in parts_in(chosen["mating"])):
            chosen["restarts"] = None  # The user's mating or survival brings its own.
        chosen |= {name: choices.part(name, chosen.get(name)) for name in OPTIONAL}
        chosen["pop_size"] = given["pop_size"] or chosen.get("pop_size", 100)
        if given["eliminate_duplicates"] is None and not has_trees:
            chosen["eliminate_duplicates"] = True
        if given["count_parents"] is not None or given["eliminate_duplicates"] is False:
            chosen.pop("count_parents", None)
        self._check_effects(choices, list(chosen.values()))
        return chosen

    def _preferring(self, survival: Survival, choices: Choices) -> Survival:
        if any(isinstance(part, ReferencePointSurvival) for part in parts_in(survival)):
            raise ValueError("ref_points has no effect beside a survival that has its own; leave one of them out")
        return choices.keep("preference", ReferencePointSurvival(choices.given["ref_points"], survival))

    def _check(self, given: dict[str, Any], overrides: dict[str, Any]) -> None:
        for name in given.keys() - {*parameter_names(PPDNSGA2), "parts", "ref_points"}:
            if given[name] is not None:
                raise TypeError(f"recommended has no argument {name!r}; replace a part, as in parts={{name: part}}")
        for name in overrides.keys() & given.keys():
            refuse_beside(f"parts[{name!r}]", **{name: None if given[name] is overrides[name] else given[name]})

    def _check_effects(self, choices: Choices, running: list[Any]) -> None:
        """A mating that is given brings its own inner parts, whatever else is said of them."""
        overrides = choices.given["parts"] or {}
        matings = [part for part in overrides.values() if isinstance(part, InfillCriterion)]
        within = [outline(part) for part in parts_in(matings)]
        for name in VARIATION_PARTS.keys() & choices.left_out.keys():
            if choices.override("mating") or outline(choices.left_out[name]) in within:
                raise ValueError(f"leaving out {name!r} has no effect beside a mating that is given whole")
        for name, part in overrides.items():
            part = choices.named.get(name, part)
            # Not an error, since a program may name a part that a recipe has dropped.
            if part and not holds(running, part) and outline(part) not in map(outline, parts_in(running)):
                warnings.warn(f"the part {name!r} has no effect, as this algorithm has no place for it", stacklevel=2)
