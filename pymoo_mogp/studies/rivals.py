"""pymoo's own algorithms, set up to compete fairly on any of our problems."""

from typing import Any

from pymoo.algorithms.moo.moead import MOEAD, ParallelMOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem
from pymoo.decomposition.pbi import PBI
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.decomposition.weighted_sum import WeightedSum

from pymoo_mogp._checks import one_of, positive_number, probability, whole_number
from pymoo_mogp.operators.defaults import default_operators, variable_kind
from pymoo_mogp.operators.vector.bits import BitCrossover
from pymoo_mogp.studies.directions import reference_directions

_DECOMPOSITIONS = {"weighted-sum": WeightedSum, "tchebycheff": Tchebicheff, "pbi": PBI}


def nsga2(problem: Problem, pop_size: int, operators: str | None = None, crossover: str | None = None) -> NSGA2:
    return NSGA2(pop_size=pop_size, **rival_operators(problem, operators, crossover))


def nsga3(problem: Problem, pop_size: int, operators: str | None = None, crossover: str | None = None) -> NSGA3:
    return NSGA3(reference_directions(problem.n_obj, pop_size), **rival_operators(problem, operators, crossover))


def moead(
    problem: Problem,
    pop_size: int,
    operators: str | None = None,
    crossover: str | None = None,
    decomposition: str | None = None,
    theta: float | None = None,
    n_neighbors: int = 20,
    prob_neighbor_mating: float = 0.9,
    parallel: bool = False,
) -> MOEAD:
    arguments = rival_operators(problem, operators, crossover)
    if "mating" in arguments:
        raise ValueError("pymoo's MOEA/D cannot vary mixed variables")
    arguments.pop("eliminate_duplicates", None)
    if theta is not None and decomposition != "pbi":
        raise ValueError('theta needs decomposition = "pbi"')
    if decomposition is not None:
        penalty = {} if theta is None else {"theta": positive_number("theta", theta)}
        arguments["decomposition"] = _DECOMPOSITIONS[one_of("decomposition", decomposition, _DECOMPOSITIONS)](**penalty)
    if not isinstance(parallel, bool):
        raise TypeError(f"parallel must be true or false, not {parallel!r}")
    return (ParallelMOEAD if parallel else MOEAD)(
        reference_directions(problem.n_obj, pop_size),
        n_neighbors=whole_number("n_neighbors", n_neighbors, 2),
        prob_neighbor_mating=probability("prob_neighbor_mating", prob_neighbor_mating),
        **arguments,
    )


def rival_operators(problem: Problem, operators: str | None = None, crossover: str | None = None) -> dict[str, Any]:
    """Our default operators as pymoo's arguments. On real variables, none: each algorithm keeps its published ones."""
    shared = default_operators(problem)
    is_real = variable_kind(problem) == "real"
    choice = one_of("operators", operators or ("stock" if is_real else "shared"), ["shared", "stock"])
    if choice == "stock" and not is_real:
        raise ValueError('operators = "stock" fits real variables only')
    names = ["sampling", "crossover", "mutation", "mating", "eliminate_duplicates"] if choice == "shared" else []
    arguments = {name: operator for name in [*names, "repair"] if (operator := getattr(shared, name)) is not None}
    if crossover is not None:
        arguments["crossover"] = named_crossover(problem, crossover)
    return arguments


def named_crossover(problem: Problem, name: str) -> BitCrossover:
    if variable_kind(problem) != "binary":
        raise ValueError(f"crossover = {name!r} fits problems of bits only")
    return BitCrossover(one_of("crossover", name, ["two-point", "uniform"]))
