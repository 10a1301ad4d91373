"""pymoo's algorithms, with their own defaults."""

import numpy as np
from pymoo.algorithms.moo.age2 import AGEMOEA2
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.decomposition.weighted_sum import WeightedSum
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from pymoo_mogp.studies.directions import reference_directions


def directions(problem, size):
    return np.array(reference_directions(problem.n_obj, size))


def weighted_moead(problem, crossover_prob=0.9):
    operators = {"crossover": OrderCrossover(prob=crossover_prob), "mutation": InversionMutation()}
    return MOEAD(
        directions(problem, 100), decomposition=WeightedSum(), sampling=PermutationRandomSampling(), **operators
    )


ON_PERMUTATIONS = {"MOEAD": weighted_moead, "MOEAD, inversion alone": lambda problem: weighted_moead(problem, 0.0)}
MULTI = {
    "NSGA2": lambda problem, size=100: NSGA2(size),
    "NSGA3": lambda problem, size=100: NSGA3(directions(problem, size)),
    "SMSEMOA": lambda problem, size=100: SMSEMOA(size),
    "AGEMOEA2": lambda problem, size=100: AGEMOEA2(size),
    "GDE3": lambda problem, size=100: GDE3(size),
    "CTAEA": lambda problem, size=100: CTAEA(directions(problem, size)),
    "MOEAD": lambda problem, size=100: MOEAD(directions(problem, size)),
}
SINGLE = {
    "GA": lambda problem: GA(),
    "DE": lambda problem: DE(),
    "CMAES": lambda problem: CMAES(restarts=9, restart_from_best=False),
}
