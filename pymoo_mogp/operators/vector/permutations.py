"""Crossover and mutation of permutations."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, probability
from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp._random import below, stream_from

_CROSSOVERS = ("order", "edge", "inver-over")
_MUTATIONS = ("inversion", "insertion", "swap")


class PermutationCrossover(Crossover):
    """Compiled crossover of permutations.

    Parameters
    ----------
    kind : {"order", "edge", "inver-over"}
        "order" keeps a stretch of one parent in place, and fills up in the other's order, as pymoo's `OrderCrossover`
        does. "edge" builds a tour from the parents' edges, shared ones first. "inver-over" gives one parent a single
        edge of the other, by an inversion or by moving a few items. The published operator differs: it repeats such
        inversions until it meets an edge that is there already.
    prob : float
        The chance that a pair is crossed.

    References
    ----------
    L. Davis, "Applying adaptive algorithms to epistatic domains", IJCAI, 1985. D. Whitley, T. Starkweather and
    D. Fuquay, "Scheduling problems and traveling salesmen: the genetic edge recombination operator", ICGA, 1989.
    G. Tao and Z. Michalewicz, "Inver-over operator for the TSP", PPSN V, 1998.

    Examples
    --------
    >>> from pymoo_mogp import GeneticMating
    >>> mating = GeneticMating(PermutationCrossover("edge"), PermutationMutation("insertion"))
    """

    def __init__(self, kind: str = "order", prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=probability("prob", prob))
        self.kind = one_of("kind", kind, _CROSSOVERS)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        if X.shape[-1] < 2 or not X.size:
            return X.copy()
        rows = X.reshape(-1, X.shape[-1])
        items, numbers = None, np.array(rows, np.int64, order="C") if rows.dtype.kind in "iu" else None
        if numbers is None or not _are_permutations(numbers):
            items = np.sort(rows[0])
            numbers = np.ascontiguousarray(items.searchsorted(rows), np.int64)
            if not (_are_permutations(numbers) and np.array_equal(items[numbers], rows)):
                raise ValueError(
                    "PermutationCrossover needs rows that each hold the same items once; "
                    "pass sampling=PermutationRandomSampling()"
                )
        cross = {"order": _order, "edge": _edge, "inver-over": _inver_over}[self.kind]
        children = cross(numbers, stream_from(random_state)).reshape(X.shape)
        return children if items is None else items[children]


class PermutationMutation(Mutation):
    """One compiled move between two places that are drawn at random.

    Parameters
    ----------
    kind : {"inversion", "insertion", "swap"}
        "inversion" reverses the stretch between them, as pymoo's `InversionMutation` does, and suits tours.
        "insertion" moves an item from one to the other, and suits schedules. "swap" exchanges their items.
    prob : float
        The chance that a child is mutated.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2
    >>> algorithm = PPDNSGA2(mutation=PermutationMutation("swap"))
    """

    def __init__(self, kind: str = "inversion", prob: float = 1.0) -> None:
        super().__init__(prob=probability("prob", prob))
        self.kind = one_of("kind", kind, _MUTATIONS)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        if X.shape[1] < 2:
            return X.copy()
        return X.take(_moves(len(X), X.shape[1], _MUTATIONS.index(self.kind), stream_from(random_state)))


@subkernel
def _two_places(stream: np.ndarray, size: int) -> tuple[int, int]:
    one, other = below(stream, size), below(stream, size - 1)
    other += other >= one
    return min(one, other), max(one, other)


@kernel
def _moves(n_rows: int, size: int, kind: int, stream: np.ndarray) -> np.ndarray:
    """For each place of the mutants, the flat index that it is filled from."""
    sources = np.empty((n_rows, size), np.int64)
    for row in range(n_rows):
        first = row * size
        for place in range(size):
            sources[row, place] = first + place
        start, end = _two_places(stream, size)
        shift = 1 if below(stream, 2) else end - start
        if kind == 2:
            sources[row, start], sources[row, end] = first + end, first + start
        else:
            for offset in range(end - start + 1):
                source = end - offset if kind == 0 else start + (offset + shift) % (end - start + 1)
                sources[row, start + offset] = first + source
    return sources


@kernel
def _are_permutations(rows: np.ndarray) -> bool:
    last_seen_in = np.zeros(rows.shape[1], np.int64)
    for row in range(len(rows)):
        for item in rows[row]:
            if not 0 <= item < rows.shape[1] or last_seen_in[item] != row:
                return False
            last_seen_in[item] = row + 1
    return True


@kernel
def _order(parents: np.ndarray, stream: np.ndarray) -> np.ndarray:
    """The first half of the rows are paired with the second, here and below."""
    (n_rows, size), n_pairs = parents.shape, len(parents) // 2
    children, taken_by = np.empty((n_rows, size), np.int64), np.zeros(size, np.int64)
    for pair in range(n_pairs):
        start, end = _two_places(stream, size)
        for row in (pair, pair + n_pairs):
            donor, place = parents[(row + n_pairs) % n_rows], 0
            for at in range(start, end + 1):
                children[row, at], taken_by[donor[at]] = donor[at], row + 1
            for item in parents[row]:
                if taken_by[item] != row + 1:
                    place = end + 1 if place == start else place
                    children[row, place], place = item, place + 1
    return children


@kernel
def _edge(parents: np.ndarray, stream: np.ndarray) -> np.ndarray:
    n_rows, size = parents.shape
    children, links = np.empty((n_rows, size), np.int64), np.empty((size, 4), np.int64)
    taken_by = np.zeros(size, np.int64)
    for row in range(n_rows):
        for side in range(2):
            tour = parents[(row + side * (n_rows // 2)) % n_rows]
            for at in range(size):
                links[tour[at], 2 * side], links[tour[at], 2 * side + 1] = tour[at - 1], tour[(at + 1) % size]
        item, spare = parents[row, 0], 0
        for place in range(size):
            while item < 0 or taken_by[item] == row + 1:  # A dead end: go on in the parent's order.
                item, spare = parents[row, spare], spare + 1
            children[row, place], taken_by[item] = item, row + 1
            current, item, least = item, -1, 1 << 30
            for option in links[current]:
                if taken_by[option] != row + 1:
                    # A shared edge first, then the item with the fewest ways left, then chance.
                    cost = below(stream, 16)
                    for link in range(4):
                        cost += 16 * (taken_by[links[option, link]] != row + 1) - 128 * (links[current, link] == option)
                    if cost < least:
                        item, least = option, cost
    return children


@kernel
def _inver_over(parents: np.ndarray, stream: np.ndarray) -> np.ndarray:
    n_rows, size = parents.shape
    children, places = np.empty((n_rows, size), np.int64), np.empty(size, np.int64)
    for row in range(n_rows):
        own, donor, child = parents[row], parents[(row + n_rows // 2) % n_rows], children[row]
        for at in range(size):
            child[at], places[own[at]] = own[at], at
        start, end = _two_places(stream, size)  # These stay if the donor has no other edge.
        for _ in range(size):
            at = below(stream, size)
            one, other = places[donor[at - 1]], places[donor[at]]
            if 1 < abs(one - other) < size - 1:
                start, end = min(one, other), max(one, other)
                break
        # One end of the edge stays, and the other is brought next to it.
        is_forward = below(stream, 2) == 1
        fixed, step, length = start if is_forward else end, 1 if is_forward else -1, end - start
        moved = length if below(stream, 2) else min(length, 1 + below(stream, 3))
        for offset in range(length):
            source = length - offset if offset < moved else offset - moved + 1
            child[fixed + step * (offset + 1)] = own[fixed + step * source]
    return children
