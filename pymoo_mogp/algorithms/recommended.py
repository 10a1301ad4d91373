"""Our strongest recipe for a problem."""

from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from pymoo_mogp.algorithms.evolution import Evolution
from pymoo_mogp.algorithms.regression_recipe import regression_recipe
from pymoo_mogp.algorithms.tree_recipe import tree_recipe
from pymoo_mogp.algorithms.vector_recipe import vector_recipe
from pymoo_mogp.operators.defaults import variable_kind


def recommended(problem: Problem, pop_size: int = 100, repair: Repair | None = None) -> Evolution:
    """An algorithm chosen by the problem's variables, its number of objectives and what it offers.

    A given `repair` replaces any problem-specific one. The recipe may grow stronger from release to release.

    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import Spiral
    >>> problem = Spiral()
    >>> minimize(problem, recommended(problem), ("n_gen", 10), seed=1).F.shape[1]
    2
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"recommended needs a pymoo Problem, not {problem!r}")
    target = getattr(problem, "smooth_target", None)
    if target is not None and target.exact:
        return regression_recipe(problem, pop_size, repair)
    recipe = tree_recipe if variable_kind(problem) == "tree" else vector_recipe
    return recipe(problem, pop_size, repair)
