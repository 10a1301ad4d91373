"""Our strongest recipe for a problem."""

from typing import Any

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp._checks import suggestion
from pymoo_mogp.algorithms.evolution import Evolution, refuse_beside
from pymoo_mogp.algorithms.mogp import MOGP
from pymoo_mogp.algorithms.ppd_nsga2 import PPDNSGA2
from pymoo_mogp.algorithms.recipe import SORTING, VARIATION, Wishes
from pymoo_mogp.algorithms.regression_recipe import regression_recipe
from pymoo_mogp.algorithms.start_points import checked_sampling
from pymoo_mogp.algorithms.tree_recipe import tree_recipe
from pymoo_mogp.algorithms.vector_recipe import vector_recipe
from pymoo_mogp.core.loop import OPTIONS
from pymoo_mogp.core.parts import argument_names
from pymoo_mogp.core.protocols import offers_repair, primitive_sets, smooth_target_of
from pymoo_mogp.operators.tree.folding import ConstantFolding

_OPTIONAL_PARTS = ("local_search", "restarts", "constraint_policy")


def recommended(
    problem: Problem, pop_size: int | None = None, repair: Repair | None = None, **options: Any
) -> Evolution:
    """An algorithm chosen by the problem's variables, its number of objectives and what it offers.

    The recipe may grow stronger from release to release.

    Parameters
    ----------
    problem : Problem
        Any pymoo problem.
    pop_size : int, optional
        By default 100, or less for variables other than trees where a limit on evaluations is too small for that.
    repair : Repair, optional
        Replaces any repair that the problem offers.
    **options
        Any argument of `PPDNSGA2`. A part that you give replaces that one part of the recipe, and the others stay.
        False turns off the recipe's `local_search` or `restarts`, and as `constraint_policy` its handling of
        constraints. A crossover and a mutation together replace all the recipe's variation of vectors.
        `schedule`, `r`, `interval` and `ranking` ask for
        survival by partial dominance.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Spiral, Tournament
    >>> problem = Spiral()
    >>> minimize(problem, recommended(problem, selection=Tournament(4)), ("n_gen", 10), seed=1).F.shape[1]
    2
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"recommended needs a pymoo Problem, not {problem!r}")
    known = [*argument_names(PPDNSGA2), *OPTIONS]
    for name in options:
        if name not in known:
            raise TypeError(f"recommended has no argument {name!r}; {suggestion(name, known)}")
    options = {"pop_size": pop_size, "repair": repair, **options}
    given = {name: value for name, value in options.items() if value is not None}
    for whole, names in (("mating", VARIATION), ("survival", SORTING)):
        if whole in given:
            refuse_beside(whole, **{name: given.get(name) for name in names})
    wishes = Wishes(given | {"sampling": checked_sampling(given.get("sampling"))})
    target, has_trees = smooth_target_of(problem), bool(primitive_sets(problem))
    recipe = regression_recipe if target is not None and target.exact else tree_recipe if has_trees else vector_recipe
    parts: dict[str, Any] = {"pop_size": 100} | recipe(problem, wishes)
    if has_trees and not offers_repair(problem):
        parts.setdefault("repair", ConstantFolding())
    if "mating" in given:
        parts = {name: part for name, part in parts.items() if name not in VARIATION}
    if given.get("eliminate_duplicates") is False:
        parts.pop("count_parents", None)
    parts |= {name: value for name, value in given.items() if name not in (*VARIATION, *SORTING)}
    parts |= {name: None for name in _OPTIONAL_PARTS if parts.get(name) is False}
    algorithm = (MOGP if has_trees else Evolution)(**parts)
    algorithm.recipe = recommended, given
    return algorithm
