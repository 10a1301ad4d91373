"""`recommended` for trees with one part changed, for the studies beside this file."""

import numpy as np

from pymoo_mogp import MOGP, RepairedMating, SemanticSurvival, SwarmFit, recommended

_SURVIVAL_CHANGES = {
    "no distinct behaviours": {"distinct": False},
    "no shared hits": {"sharing": False},
    "CD ranking": {"ranking": "cd"},
    "no restarts": {"patience": None},
    "no revisits": {"revisit": False},
}
_DROPPED_VARIATION = {"no PS": 0, "no subtree crossover": 1, "no mutation": 2}


def changed(problem, change):
    recipe = recommended(problem)
    mating, survival = recipe.mating, recipe.survival
    restarts = mating.mating if isinstance(mating, RepairedMating) else mating
    mix = restarts.mating
    if change in _SURVIVAL_CHANGES:
        survival = SemanticSurvival(**{"patience": survival.patience, "revisit": True} | _SURVIVAL_CHANGES[change])
    elif change in _DROPPED_VARIATION:
        weights = [weight * (index != _DROPPED_VARIATION[change]) for index, weight in enumerate(mix.weights)]
        restarts.mating = type(mix)(mix.matings, weights)
    elif change == "no lexicase":
        mix.matings[0].selection.prob = 0.0  # All three variations share the selection.
    elif change == "no mutation in PS":
        mix.matings[0].p_mutation = 0.0
    elif change == "no least squares":
        mating = restarts
    elif change == "with PSO":
        mating = RepairedMating(mating, SwarmFit(0.003))
    elif change is not None:
        raise ValueError(f"unknown change {change!r}")
    return MOGP(recipe.pop_size, mating=mating, survival=survival)


def until_perfect(problem, most_nodes, change=None):
    """Stops at the first tree that hits every row with at most `most_nodes` nodes."""

    def stop_if_found(algorithm):
        if np.all(algorithm.parents["F"] <= [-1, -1 / most_nodes], axis=1).any():
            algorithm.termination.terminate()

    algorithm = changed(problem, change)
    algorithm.callback = stop_if_found
    return algorithm
