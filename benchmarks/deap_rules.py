"""DEAP's NSGA-II and NSGA-III on dispatching rules, with the settings that are usual in the field."""

import operator
import random
from functools import partial

import numpy as np
from deap import algorithms, base, creator, gp, tools

from pymoo_mogp.trees.nodes import NODE
from pymoo_mogp.trees.tree import Tree

POP_SIZE, MAX_DEPTH = 100, 8


def protected_div(a, b):
    return 1.0 if b == 0 else a / b


FUNCTIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "protected_div": protected_div,
    "min": min,
    "max": max,
}


def primitive_set(primitives):
    pset = gp.PrimitiveSet("rule", len(primitives.variables))
    pset.renameArguments(**{f"ARG{column}": name for column, name in enumerate(primitives.variables)})
    for number, name in enumerate(primitives.functions):
        pset.addPrimitive(FUNCTIONS[name], 2, name=f"f{number}")
    pset.addEphemeralConstant("constant", partial(random.uniform, *primitives.constants))
    return pset


def as_ours(individual, primitives):
    """So that both sides are judged by one simulation, and DEAP's runs end in good time."""
    first_variable, lengths, nodes = len(primitives.functions), [], []
    for node in reversed(individual):
        lengths.append(1 + sum(lengths.pop() for _ in range(node.arity)))
        if node.arity:
            nodes.append((int(node.name[1:]), lengths[-1], 0.0))
        elif isinstance(node.value, str):
            nodes.append((first_variable + primitives.variables.index(node.value), 1, 0.0))
        else:
            nodes.append((len(primitives.layout) - 1, 1, node.value))
    return Tree(primitives, np.array(nodes[::-1], NODE).tobytes())


def evolve(problem, kind, seed, budgets):
    """The non-dominated rules after each of `budgets` evaluations. Size is no objective, but depth is limited."""
    count, pset = len(problem.objectives), primitive_set(problem.primitives)
    if not hasattr(creator, name := f"Rule{count}"):
        creator.create(f"Fitness{count}", base.Fitness, weights=(-1.0,) * count)
        creator.create(name, gp.PrimitiveTree, fitness=getattr(creator, f"Fitness{count}"))
    toolbox, limit = base.Toolbox(), gp.staticLimit(operator.attrgetter("height"), MAX_DEPTH)
    toolbox.register("mate", limit(partial(gp.cxOnePointLeafBiased, termpb=0.1)))
    toolbox.register("mutate", limit(gp.mutUniform), expr=partial(gp.genGrow, min_=0, max_=4), pset=pset)
    select = partial(tools.selNSGA2, nd="log")
    if kind == "nsga3":
        select = tools.selNSGA3WithMemory(tools.uniform_reference_points(count, {4: 6, 6: 4}[count]))
    random.seed(seed)  # DEAP has only the global generators.
    np.random.seed(seed)  # noqa: NPY002
    children = [getattr(creator, name)(gp.genHalfAndHalf(pset, 2, 6)) for _ in range(POP_SIZE)]
    population, spent = [], 0
    for budget in budgets:
        while spent < budget:
            X = np.array([[as_ours(child, problem.primitives)] for child in children])
            for child, values in zip(children, problem.evaluate(X)[:, :count].tolist(), strict=True):
                child.fitness.values = values
            population, spent = select(population + children, POP_SIZE), spent + len(children)
            parents = tools.selTournamentDCD(population, POP_SIZE) if kind == "nsga2" else population
            children = algorithms.varOr(parents, toolbox, POP_SIZE, 0.85, 0.15)
        front = tools.sortLogNondominated(population, POP_SIZE, first_front_only=True)
        yield [as_ours(rule, problem.primitives) for rule in front]
