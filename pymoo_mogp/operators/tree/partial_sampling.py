"""Ohki's partial sampling operator (PS), as a mating and as a crossover."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, probability, whole_number
from pymoo_mogp._random import stream_from
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.limits import shallow_enough, within_limits
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.core.protocols import max_depth_of, required_sets
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.selection import checked_selection, select
from pymoo_mogp.operators.tree.columns import TRIES_WITHIN_DEPTH, DrawnColumn, drawn_columns, within_limits_or_parents
from pymoo_mogp.operators.tree.proliferation import Chances, sample_children
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.tree import pack, unpack


class _Chances:
    def _keep_chances(self, p_met: float, p_root: float, p_terminal: float, p_mutation: float) -> None:
        self.p_met, self.p_root = probability("p_met", p_met), probability("p_root", p_root)
        self.p_terminal, self.p_mutation = probability("p_terminal", p_terminal), probability("p_mutation", p_mutation)

    def _sample(
        self, column: DrawnColumn, forest: np.ndarray, n_children: int, p_t: float, stream: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        _, primitives, max_size, _ = column
        chances = Chances(float(p_t), self.p_met, self.p_root, self.p_terminal, self.p_mutation)
        return sample_children(forest, tree_starts(forest), n_children, chances, max_size, primitives.symbols, stream)


class PartialSampling(BatchMating, _Chances):
    """Partial sampling (PS) of Ohki (2019): a mating that assembles each child from fragments of the whole population.

    In an individual of several trees, one tree is assembled so, and the others are those of its first donor.

    Parameters
    ----------
    p_met : float
        The chance that a fragment starts anywhere, and not below the same symbol as the branch that it fills.
    p_t : float, "adaptive" or "mean-size"
        The chance that a fragment ends after each node. The two names are the paper's Eq 2 and Eq 1.
    p_root, p_terminal : float
        The chances that the root, and that each terminal, is drawn afresh.
    p_mutation : float
        The chance that each copied node mutates. The paper has no such step.
    selection : Selection, optional
        Picks the parents that give fragments. By default all do.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> algorithm = MOGP(20, mating=PartialSampling(p_met=0.25))
    >>> minimize(Spiral(), algorithm, ("n_gen", 5), seed=1).X.shape[1]
    1
    """

    writes = ("n_fragments",)
    state_names = ("current_p_t", "last_brood")

    def __init__(
        self,
        p_met: float = 0.5,
        *,
        p_t: float | str = "adaptive",
        p_root: float = 0.05,
        p_terminal: float = 0.05,
        p_mutation: float = 0.0,
        selection: Any = None,
    ) -> None:
        super().__init__()
        self._keep_chances(p_met, p_root, p_terminal, p_mutation)
        self.p_t = one_of("p_t", p_t, ("adaptive", "mean-size")) if isinstance(p_t, str) else probability("p_t", p_t)
        self.selection = checked_selection(selection)
        self.current_p_t: float | None = None
        # The trees, nodes and fragments of the last parents and children together: the paper's R.
        self.last_brood: list[int] | None = None

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        X, sets = parents["X"], required_sets(problem)
        forests = [pack(X[:, number], primitives) for number, primitives in enumerate(sets)]
        # A tree that PS did not make is one fragment.
        n_fragments = np.maximum(parents["n_fragments"], len(sets)).sum() if "n_fragments" in parents else X.size
        survivors = [X.size, sum(map(len, forests)), int(n_fragments)]
        self.current_p_t = self._next_p_t(survivors)
        rows = None
        if self.selection is not None:
            rows = select(self.selection, problem, parents, (len(parents), 1), algorithm, random_state)
            X = X[rows[:, 0]]
            forests = [pack(X[:, number], primitives) for number, primitives in enumerate(sets)]
        children, fragments, donors, n_nodes = self._children(problem, X, forests, n_children, random_state)
        self.last_brood = [survivors[0] + children.size, survivors[1] + n_nodes, survivors[2] + int(fragments.sum())]
        if rows is not None:
            donors = np.where(donors < 0, -1, rows[donors, 0])
        return Batch(X=children, n_fragments=fragments, parents=donors)

    def _children(
        self, problem: Problem, X: np.ndarray, forests: list[np.ndarray], count: int, random_state: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """The children, their numbers of fragments, their donors, and the number of nodes in them all."""
        parts = []
        for column in drawn_columns(problem, count, random_state):
            wanted, stream = count if len(forests) == 1 else len(column.rows), stream_from(random_state)
            forest = forests[column.number]
            trees, fragments, donors, n_nodes, has_retried = self._trees(problem, column, forest, wanted, stream)
            if len(forests) == 1 and not has_retried:
                return trees, fragments, donors, n_nodes
            # The other trees are those of the first donor.
            hosts = X[np.where(donors[:, 0] < 0, random_state.integers(len(X), size=wanted), donors[:, 0])]
            children = hosts.copy()
            children[:, column.number] = trees[:, 0]
            children = np.where(within_limits(problem, children, knows_sizes=True)[:, None], children, hosts)
            parts.append((children, fragments + len(forests) - 1, donors))
        children, fragments, donors = map(np.concatenate, zip(*parts, strict=True))
        # A tree with defined functions has a head, which counts as it does in the parents' forests.
        n_heads = len(children) * sum(bool(primitives.defined) for primitives in required_sets(problem))
        return children, fragments, donors, int(sizes_of(children).sum()) + n_heads

    def _trees(
        self, problem: Problem, column: DrawnColumn, forest: np.ndarray, count: int, stream: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, bool]:
        """The same for one column, with the nodes of the first try, and whether trees were too deep and tried again."""
        assert self.current_p_t is not None
        primitives, max_depth = column.primitives, max_depth_of(problem)
        nodes, fragments, donors = self._sample(column, forest, count, self.current_p_t, stream)
        trees, rows, n_nodes, has_retried = unpack(nodes, primitives), np.arange(count), len(nodes), False
        for _ in range(1, TRIES_WITHIN_DEPTH):
            if not len(rows := rows[~shallow_enough(trees[rows, 0], primitives, max_depth)]):
                break
            nodes, fragments[rows], donors[rows] = self._sample(column, forest, len(rows), self.current_p_t, stream)
            trees[rows], has_retried = unpack(nodes, primitives), True
        return trees, fragments, donors, n_nodes, has_retried

    def statistics(self) -> dict[str, float]:
        return {"p_t": np.nan if self.current_p_t is None else self.current_p_t}

    def _next_p_t(self, survivors: list[int]) -> float:
        if not isinstance(self.p_t, str):
            return self.p_t
        n_trees, n_nodes, n_fragments = self.last_brood or survivors
        p_0 = n_trees / n_nodes
        if self.p_t == "mean-size" or self.current_p_t is None:
            return p_0
        return adapted_p_t(self.current_p_t, p_0, n_nodes / n_fragments, survivors[1] / survivors[2])


def adapted_p_t(p_t: float, p_0: float, brood_fragment_size: float, survivor_fragment_size: float) -> float:
    """Eq 2, kept within a factor of two of `p_0`. Without the bound it runs away and the trees collapse."""
    denominator = survivor_fragment_size - p_0 * brood_fragment_size
    if abs(denominator) > 1e-9:
        p_t = (brood_fragment_size - p_0 * survivor_fragment_size) / denominator * (p_t - p_0) + p_0
    return min(max(p_t, p_0 / 2), 2 * p_0, 1.0)


class PartialSamplingCrossover(Crossover, _Chances):
    """Partial sampling among the parents of each mating, for algorithms that want a crossover.

    Parameters
    ----------
    p_met, p_root, p_terminal, p_mutation : float
        As in `PartialSampling`.
    n_parents : int
    prob : float
        The chance that a mating crosses at all.
    p_t : float, optional
        The chance that a fragment ends after each node. By default it is 1 / the parents' mean size.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> algorithm = MOGP(20, crossover=PartialSamplingCrossover(n_parents=3))
    >>> minimize(Spiral(), algorithm, ("n_gen", 5), seed=1).X.shape[1]
    1
    """

    def __init__(
        self,
        p_met: float = 0.5,
        *,
        n_parents: int = 2,
        prob: float = 1.0,
        p_t: float | None = None,
        p_root: float = 0.05,
        p_terminal: float = 0.05,
        p_mutation: float = 0.0,
    ) -> None:
        super().__init__(whole_number("n_parents", n_parents, 2), n_offsprings=2, prob=probability("prob", prob))
        self._keep_chances(p_met, p_root, p_terminal, p_mutation)
        self.p_t = None if p_t is None else probability("p_t", p_t)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        return within_limits_or_parents(problem, lambda rows: self._children(problem, rows, random_state), X)

    def _children(self, problem: Problem, X: np.ndarray, random_state: np.random.Generator) -> np.ndarray:
        stream, children = stream_from(random_state), X[: self.n_offsprings].copy()
        for column in drawn_columns(problem, X.shape[1], random_state):
            for mating in np.arange(X.shape[1])[column.rows]:
                forest = pack(X[:, mating, column.number], column.primitives)
                p_t = len(X) / len(forest) if self.p_t is None else self.p_t
                nodes = self._sample(column, forest, self.n_offsprings, p_t, stream)[0]
                children[:, mating, column.number] = unpack(nodes, column.primitives)[:, 0]
        return children
