"""`recommended` for trees with one part changed, for the studies beside this file."""

from pymoo_mogp import DistinctSurvival, MatingMix, SemanticSurvival, Tournament, recommended

_DROPPED_VARIATION = {"no PS": 0, "no subtree crossover": 1, "no mutation": 2, "no guided mutation": 3}
_OPTIONS = {
    "no lexicase": lambda: {"selection": Tournament()},
    "no distinct behaviours": lambda: {"survival": SemanticSurvival(sharing=False, margin=True, distinct=False)},
    "no margin": lambda: {"survival": SemanticSurvival(sharing=False)},
    "no local search": lambda: {"local_search": False},
    "no restarts": lambda: {"restarts": False},
}


def changed(problem, change):
    if change is None:
        return recommended(problem)
    if change == "no distinct behaviours" and isinstance(survival := recommended(problem).survival, DistinctSurvival):
        return recommended(problem, survival=survival.survival)
    if change in _OPTIONS:
        return recommended(problem, **_OPTIONS[change]())
    mix = recommended(problem).mating
    weights = [weight * (index != _DROPPED_VARIATION[change]) for index, weight in enumerate(mix.weights)]
    return recommended(problem, mating=MatingMix(mix.matings, weights))
