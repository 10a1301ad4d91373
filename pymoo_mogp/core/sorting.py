"""Non-dominated sorting and crowding distance, for finite values that are minimised."""

import numpy as np

from pymoo_mogp._arrays import fill_shuffled, sort_by_key
from pymoo_mogp._kernel import kernel, subkernel


def rank_and_crowd(F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's front, counted from 0, and its crowding distance in that front.

    Parameters
    ----------
    F : ndarray of shape (points, objectives)
        Finite values, which are minimised.

    References
    ----------
    K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, "A fast and elitist multiobjective genetic algorithm: NSGA-II",
    IEEE Transactions on Evolutionary Computation 6(2), 2002.

    Examples
    --------
    >>> rank_and_crowd(np.array([[0.0, 1.0], [1.0, 0.0], [2.0, 2.0]]))[0]
    array([0, 0, 1])
    """
    if np.ndim(F) != 2 or not F.shape[1]:
        raise ValueError(f"F must have the shape (points, objectives), not {np.shape(F)}")
    return _rank_and_crowd(np.array(F.T, float, order="C"))


@kernel
def _rank_and_crowd(objectives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    n_obj, n_points = objectives.shape
    for value in objectives.ravel():
        if value != value:
            raise ValueError("NaN cannot be sorted into fronts")
    orders, scratch = np.empty((n_obj, n_points), np.int64), np.empty(n_points, np.int64)
    for objective in range(n_obj):
        for point in range(n_points):
            orders[objective, point] = point
        sort_by_key(orders[objective], objectives[objective], scratch)
    ranks = _ranks(_no_worse_sets(objectives, orders))
    return ranks, _crowding(objectives, orders, ranks)


@kernel
def _no_worse_sets(objectives: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """For each point, a bit set of the points that are at least as good in every objective."""
    n_obj, n_points = objectives.shape
    n_words = (n_points + 63) // 64
    sets, so_far = np.empty((n_points, n_words), np.uint64), np.empty(n_words, np.uint64)
    for objective in range(n_obj):
        values, order, added = objectives[objective], orders[objective], 0
        for word in range(n_words):
            so_far[word] = 0
        for point in order:
            while added < n_points and values[order[added]] <= values[point]:
                so_far[order[added] >> 6] |= np.uint64(1) << np.uint64(order[added] & 63)
                added += 1
            for word in range(n_words):
                sets[point, word] = so_far[word] & sets[point, word] if objective else so_far[word]
    return sets


@kernel
def _ranks(no_worse: np.ndarray) -> np.ndarray:
    n_points, n_words = no_worse.shape
    counts, order = np.zeros(n_points), np.empty(n_points, np.int64)
    for point in range(n_points):
        order[point], count = point, 0
        for word in range(n_words):
            count += _bits_set(no_worse[point, word])
        counts[point] = count
    # A point's dominators have smaller sets, so they come before it. Its equals have sets of the same size, and
    # enter their front only after all of that size are ranked.
    ranks = np.empty(n_points, np.int64)
    sort_by_key(order, counts, ranks)
    fronts, n_fronts, entered = np.zeros((n_points, n_words), np.uint64), 0, 0
    for position in range(n_points):
        point = order[position]
        while counts[order[entered]] < counts[point]:
            member, entered = order[entered], entered + 1
            fronts[ranks[member], member >> 6] |= np.uint64(1) << np.uint64(member & 63)
            n_fronts = max(n_fronts, ranks[member] + 1)
        low, high = 0, n_fronts
        while low < high:
            middle, dominators = (low + high) // 2, np.uint64(0)
            for word in range(n_words):
                dominators |= fronts[middle, word] & no_worse[point, word]
            low, high = (middle + 1, high) if dominators else (low, middle)
        ranks[point] = low
    return ranks


@subkernel
def _bits_set(word: np.uint64) -> int:
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel
def _crowding(objectives: np.ndarray, orders: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    n_obj, n_points = objectives.shape
    crowding = np.zeros(n_points)
    lowest, highest = np.empty(n_points), np.empty(n_points)
    latest = np.empty(n_points, np.int64)  # Each front's last point so far, in the order of one objective.
    for objective in range(n_obj):
        values, order = objectives[objective], orders[objective]
        for position in range(n_points):
            rising, falling = order[position], order[n_points - 1 - position]
            # Halved, so that the difference of two huge values is still finite.
            highest[ranks[rising]], lowest[ranks[falling]] = values[rising] / 2, values[falling] / 2
            latest[position] = -1
        for point in order:
            front = ranks[point]
            if highest[front] > lowest[front]:
                if latest[front] < 0:
                    crowding[point] = np.inf
                else:
                    gap = (values[point] / 2 - values[latest[front]] / 2) / (highest[front] - lowest[front])
                    crowding[point] += gap
                    crowding[latest[front]] += gap
                latest[front] = point
        for point in latest:
            if point >= 0:
                crowding[point] = np.inf
    return crowding


@kernel
def best_first(ranks: np.ndarray, scores: np.ndarray, stream: np.ndarray) -> np.ndarray:
    """Row numbers by rising rank, then by falling score, then at random."""
    order, scratch, keys = np.zeros(len(ranks), np.int64), np.empty(len(ranks), np.int64), np.empty(len(ranks))
    fill_shuffled(order, stream)
    for row in range(len(ranks)):
        keys[row] = -scores[row]
    sort_by_key(order, keys, scratch)
    # Ranks are small whole numbers, so counting them is enough to sort by them.
    highest = 0
    for rank in ranks:
        highest = max(highest, rank)
    places = np.zeros(highest + 2, np.int64)
    for rank in ranks:
        places[rank + 1] += 1
    for rank in range(highest):
        places[rank + 1] += places[rank]
    for point in order:
        scratch[places[ranks[point]]] = point
        places[ranks[point]] += 1
    return scratch
