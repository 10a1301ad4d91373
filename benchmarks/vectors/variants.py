"""The recommended recipe with one part taken out."""

from functools import partial

import pymoo_mogp as mogp
from pymoo_mogp.core.parts import parts_in


def mixes(algorithm):
    return [part for part in parts_in(algorithm.mating) if isinstance(part, mogp.AdaptiveMating)]


def without_operator(kind, problem):
    algorithm = mogp.recommended(problem)
    for mix in mixes(algorithm):
        weights = [
            0 if isinstance(each, kind) else weight for each, weight in zip(mix.matings, mix.weights, strict=True)
        ]
        mix.__init__(mix.matings, weights, mix.floor, mix.memory, mix.credit)
    return algorithm


def without_learning(problem):
    algorithm = mogp.recommended(problem)
    for mix in mixes(algorithm):
        mix.floor = 1.0
    return algorithm


def without_wrapper(problem):
    """The outermost one is the screening, or the projection where there are equalities."""
    algorithm = mogp.recommended(problem)
    algorithm.mating = algorithm.mating.mating
    return algorithm


_LONG = ("dascmop1", "dc2dtlz1")
# Each has its maker, its problems and its budget.
VARIANTS = {
    "`AuxiliaryPopulation`": (partial(mogp.recommended, constraint_policy=False), _LONG, 30_000),
    "`CoordinateSearch`": (partial(without_operator, mogp.CoordinateSearch), _LONG[1:], 30_000),
    "`DifferentialMating`": (partial(without_operator, mogp.DifferentialMating), _LONG[:1], 30_000),
    "`CovarianceMating`": (partial(without_operator, mogp.CovarianceMating), _LONG[:1], 30_000),
    "learning the shares": (without_learning, _LONG[:1], 30_000),
    "`EqualityProjection`": (without_wrapper, ("circle-8",), 10_000),
    "`SurrogateScreening`": (without_wrapper, ("zdt3", "osy"), 300),
    "`PopulationSizing`": (partial(mogp.recommended, pop_size=100), ("zdt3", "osy"), 300),
}
