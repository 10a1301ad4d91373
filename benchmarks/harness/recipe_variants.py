"""The recipes for programs and for trees, each with one thing changed."""

from pymoo_mogp import (
    DistinctSurvival,
    HypervolumeSurvival,
    LexicaseSurvival,
    PartialSampling,
    Restarts,
    SemanticSurvival,
    TreeMutation,
    TreeSampling,
    recommended,
)


def without(name):
    return lambda problem: recommended(problem, parts={name: None})


def replacing(name, make):
    return lambda problem: recommended(problem, parts={name: make()})


def keeping_lookalikes(problem):
    plain = SemanticSurvival(sharing=False, margin=True, distinct=False)
    return recommended(problem, parts={"survival": HypervolumeSurvival() if problem.n_obj > 2 else plain})


def _by_size():
    return SemanticSurvival(sharing=False, distinct=False)


def _keeping_lookalike_programs(problem):
    survival = HypervolumeSurvival() if problem.n_obj > 2 else LexicaseSurvival(_by_size())
    return recommended(problem, parts={"survival": survival})


def _has(name):
    return lambda problem: name in recommended(problem).parts


def _has_constants(problem):
    return (problem.primitives[0] if problem.n_var > 1 else problem.primitives).given_constants is not None


def _always(problem):
    return True


def _without(*names):
    return {f"without `{name}`": (without(name), _has(name)) for name in names}


# By its label, a function from a problem to an algorithm, and whether that differs from the recipe on a problem.
OF_PROGRAMS = _without("lexicase", "subtree_crossover", "tree_mutation") | {
    "without steps of constants": (
        replacing("tree_mutation", lambda: TreeMutation(1.0, subtree=3, shrink=1, insert=1)),
        _has_constants,
    ),
    "without `LexicaseSurvival`": (replacing("survival", lambda: DistinctSurvival(_by_size())), _has("lexicase")),
    "trees that behave alike compete": (_keeping_lookalike_programs, _always),
    "a population of 100": (lambda problem: recommended(problem, 100), _has("lexicase")),
    "a population of 400": (lambda problem: recommended(problem, 400), _has("lexicase")),
    "first trees of the default depths": (lambda problem: recommended(problem, sampling=TreeSampling()), _always),
    "with `partial_sampling`": (replacing("partial_sampling", lambda: PartialSampling(p_mutation=0.03)), _always),
}
OF_TREES = _without("local_search", "lexicase", "subtree_crossover", "tree_mutation", "partial_sampling") | {
    "trees that behave alike compete": (keeping_lookalikes, _always),
    "restarts after 300 generations": (replacing("restarts", lambda: Restarts(patience=300, revisit=True)), _always),
    "with `LexicaseSurvival`": (
        replacing("survival", lambda: DistinctSurvival(LexicaseSurvival(_by_size(), epsilon=True))),
        _has("lexicase"),
    ),
}
