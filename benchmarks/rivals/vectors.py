"""pymoo's algorithms on vectors, with their own defaults."""

import math

from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.decomposition.weighted_sum import WeightedSum
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from pymoo_mogp.studies import Recipe

SINGLE = {"GA": GA(), "DE": DE(), "CMAES": CMAES(restarts=9, restart_from_best=False)}


def fitting(problem):
    """Those that take the problem. SMS-EMOA's exact hypervolume takes too long above three objectives."""
    kinds = "NSGA2", "NSGA3", "GDE3", "CTAEA" if problem.has_constraints() else "MOEAD", "SMSEMOA"
    return {kind: Recipe(kind) for kind in kinds[: 4 + (problem.n_obj <= 3)]}


def by_size(*kinds, sizes):
    return {f"{kind} {size}": Recipe(kind, size) for kind in kinds for size in sizes}


def larger_rnsga3(points):
    n_points, n_obj = points.shape
    sizes = (math.comb(partitions + n_obj - 1, partitions) for partitions in range(1, 100))
    size = next(size for size in sizes if n_points * size + n_obj > 100)
    return Recipe("R-NSGA-III", ref_points=points.tolist(), pop_per_ref_point=size)


def permutation_moead(ref_dirs, crossover_prob):
    operators = {"crossover": OrderCrossover(prob=crossover_prob), "mutation": InversionMutation()}
    return MOEAD(ref_dirs, decomposition=WeightedSum(), sampling=PermutationRandomSampling(), **operators)
