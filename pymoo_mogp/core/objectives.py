"""The one way to an individual's trees, and to the meaning of each column of `F`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.protocols import has_size_objective
from pymoo_mogp.trees.tree import Tree


@dataclass(frozen=True)
class Objectives:
    """What the columns of `F` mean. All of them are minimised.

    Parameters
    ----------
    n_fitness : int
        The first so many columns are the problem's own objectives. For a tree, each is a negated goodness.
    has_size : bool
        Whether a last column holds `-1 / size`.

    Examples
    --------
    >>> objectives, F = Objectives(n_fitness=1, has_size=True), np.array([[-0.9, -1 / 8]])
    >>> objectives.goodness(F), objectives.sizes(F)
    (array([[0.9]]), array([8]))
    """

    n_fitness: int
    has_size: bool

    def fitness(self, F: np.ndarray) -> np.ndarray:
        """The problem's own objectives, to be minimised."""
        return F[..., : self.n_fitness]

    def goodness(self, F: np.ndarray) -> np.ndarray:
        """The same with the sign of the goodness functions, to be maximised."""
        return 0.0 - self.fitness(F)

    def sizes(self, F: np.ndarray) -> np.ndarray:
        """The number of nodes of each row."""
        if not self.has_size:
            raise ValueError("size is not an objective of this problem; sizes_of(X) counts the nodes")
        return np.rint(-1 / F[..., -1]).astype(int)


def objectives_of(problem: Problem) -> Objectives:
    """The meaning of the columns of a problem's `F`.

    Parameters
    ----------
    problem : Problem
        Any pymoo problem.

    Examples
    --------
    >>> from pymoo_mogp import Spiral
    >>> objectives_of(Spiral())
    Objectives(n_fitness=1, has_size=True)
    """
    has_size = has_size_objective(problem)
    return Objectives(problem.n_obj - has_size, has_size)


def trees_of(source: Any) -> Any:
    """Each individual as the problem's goodness function gets it: a tree, or a tuple where it has several.

    Parameters
    ----------
    source : Result, Population, Batch, ndarray or Individual
        Many individuals give a list. One individual, or one row of `X`, gives just its own entry.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> result = minimize(Spiral(), MOGP(), ("n_gen", 3), seed=1)
    >>> min(tree.size for tree in trees_of(result))
    1
    """
    X = _variables_of(source)
    rows = X.reshape(-1, X.shape[-1]) if X.size else X.reshape(0, 1)
    entries = rows[:, 0].tolist() if rows.shape[1] == 1 else list(map(tuple, rows.tolist()))
    return entries[0] if X.ndim == 1 and X.size and not isinstance(source, Result) else entries


def sizes_of(source: Any) -> np.ndarray:
    """The number of nodes in all the trees of each individual.

    Parameters
    ----------
    source : Result, Population, Batch, ndarray or Individual
        As for `trees_of`.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> sizes_of(np.array([[Primitives().parse("x + y")]]))
    array([3])
    """
    X = _variables_of(source)
    return np.array([tree.size for tree in X.ravel().tolist()], int).reshape(X.shape).sum(axis=-1)


def _variables_of(source: Any) -> np.ndarray:
    if isinstance(source, Result):
        if source.opt is None:
            raise ValueError("the result holds no trees, because no feasible individual was found")
        source = source.opt
    if isinstance(source, Population | Individual):
        source = source.get("X")
    X = source["X"] if isinstance(source, Batch) else np.asarray(source)
    if X.ndim not in (1, 2) or (X.size and not isinstance(X.flat[0], Tree)):
        raise TypeError(f"these are not individuals made of trees: {source!r:.80}")
    return X
