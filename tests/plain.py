"""Slow, plain versions of the kernels, and the primitive sets that the tests share."""

import math

import numpy as np
from pymoo.core.population import Population

from pymoo_mogp import Primitives, TreeProblem, TreeSampling

FUNCTIONS = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "ifltz": lambda a, b, c: np.where(a < 0, b, c),
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "neg": np.negative,
    "square": np.square,
    "pow": np.power,
    "tanh": np.tanh,
    "min": np.minimum,
    "max": np.maximum,
    "protected_div": lambda a, b: np.where(b == 0, 1.0, a / b),
    "protected_log": lambda a: np.where(a == 0, 0.0, np.log(np.abs(a))),
    "protected_sqrt": lambda a: np.sqrt(np.abs(a)),
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "nand": lambda a, b: ~np.logical_and(a, b),
    "nor": lambda a, b: ~np.logical_or(a, b),
    "not": np.logical_not,
    "if_else": lambda a, b, c: np.where(a != 0, b, c),
}
_RARER = "arcsin arccos arctan arctan2 sinh cosh arcsinh arccosh arctanh log10 log2 log1p expm1 sign"
RARER = {name: getattr(np, name) for name in _RARER.split()}
RARER |= {name: np.vectorize(getattr(math, name)) for name in ("erf", "erfc")}
EVERYTHING = Primitives(list(FUNCTIONS))
# No terminal is a bool, so closing a bool branch takes three nodes.
TYPED = Primitives(["+", "*", "sin", "lt", "and", "not", "if_else"], {"x": float, "y": float}, returns=bool)


def space(primitives, max_size=200):
    return TreeProblem(primitives, lambda tree: 0.0, max_size=max_size)


def random_trees(primitives, count, seed, max_size=200, **depths):
    population = TreeSampling(**depths).do(space(primitives, max_size), count, random_state=np.random.default_rng(seed))
    return list(population.get("X")[:, 0])


def population_of(trees):
    return Population.new(X=np.array(trees).reshape(-1, 1))


def nested(tree):
    """The tree as (label, arguments)."""
    nodes = [(label, []) for label in tree.labels()]
    for node, parent in zip(nodes[1:], tree.parents()[1:], strict=True):
        nodes[parent][1].append(node)
    return nodes[0]


def evaluate(tree, X):
    def value(node):
        label, arguments = node
        if arguments:
            return np.asarray((FUNCTIONS | RARER)[label](*map(value, arguments)), float)
        variables = tree.primitives.variables
        return X[:, variables.index(label)] if label in variables else np.full(len(X), float(label))

    with np.errstate(all="ignore"):
        return value(nested(tree))


def distance(a, b, by_value=False):
    def symbol(label):
        return "constant" if label[-1].isdigit() and not by_value else label

    def walk(first, second, weight):
        if symbol(first[0]) != symbol(second[0]):
            return weight
        return sum(walk(*pair, weight / (2 * len(first[1]))) for pair in zip(first[1], second[1], strict=True))

    return walk(nested(a), nested(b), 1.0)


def dominates(F):
    """Entry [i, j] says whether row i dominates row j."""
    return (F[:, None] <= F[None]).all(axis=2) & (F[:, None] < F[None]).any(axis=2)


def ranks(F):
    result, beats, front = np.full(len(F), -1), dominates(F), 0
    while (result < 0).any():
        result[(result < 0) & ~beats[result < 0].any(axis=0)] = front
        front += 1
    return result


def crowding(F):
    result = np.zeros(len(F))
    for values in F.T:
        order = np.argsort(values, kind="stable")
        if np.ptp(values):
            result[order[1:-1]] += (values[order[2:]] - values[order[:-2]]) / np.ptp(values)
            result[order[[0, -1]]] = np.inf
    return result if len(F) > 1 else np.array([np.inf])


def assert_valid(tree, max_size):
    """The parser checks arities and types, and works out the lengths anew."""
    assert tree.primitives.parse(str(tree)) == tree
    assert tree.size <= max_size


def assert_sound_result(result, problem):
    fresh = problem.evaluate(result.X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    np.testing.assert_allclose(result.F, fresh["F"].reshape(result.F.shape), rtol=1e-13)
    assert np.isfinite(result.F).all()
    assert not dominates(np.atleast_2d(result.F)).any()
    assert not problem.n_ieq_constr or (fresh["G"] <= 0).all()
