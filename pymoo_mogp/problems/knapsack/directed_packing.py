"""The knapsack's repair towards a direction: a weighting of the objectives."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel
from pymoo_mogp.problems.knapsack import packing

_MOST_PRICED_ITEMS = 2000
_MOST_PRICED_OBJECTIVES = 32


def item_tables(profits: np.ndarray, weights: np.ndarray, capacities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each item gains and what it costs, for each objective. A direction weighs the rows of both."""
    gains = profits / _largest(profits)
    if len(weights) == 1:
        return gains.astype(np.float32), np.repeat(weights / _largest(weights), len(gains), axis=0).astype(np.float32)
    loads = weights / _largest(weights)
    with np.errstate(over="ignore"):
        room = np.minimum(capacities / _largest(weights)[:, 0], loads.shape[1])
    centre = gains.mean(axis=0)
    # Prices are taken as linear in the direction. They are found halfway from the centre to each objective, where most
    # directions lie, and extended from there. No room is quite free.
    aims = (gains + centre) / 2 if len(gains) <= _MOST_PRICED_OBJECTIVES else [centre]
    prices = np.array([_shadow_prices(aim, loads, room) for aim in aims])
    prices = np.maximum(2 * prices - prices.mean(axis=0), 0.0)
    prices += 1e-3 * (prices.mean() or 1.0)
    return gains.astype(np.float32), np.broadcast_to(prices @ loads, gains.shape).astype(np.float32, order="C")


def _largest(table: np.ndarray) -> np.ndarray:
    largest = np.abs(table).max(axis=1, keepdims=True)
    return np.where(largest > 0, largest, 1.0)


def _shadow_prices(gains: np.ndarray, loads: np.ndarray, room: np.ndarray) -> np.ndarray:
    """What room in each knapsack is worth in the linear relaxation, of a sample of the items if they are many."""
    from scipy.optimize import linprog

    sample = slice(None, None, -(-len(gains) // _MOST_PRICED_ITEMS))
    share = len(gains[sample]) / len(gains)
    solution = linprog(-gains[sample], loads[:, sample], room * share, bounds=(0, 1), options={"presolve": False})
    return -solution.ineqlin.marginals if solution.success else np.ones(len(room))


@kernel
def drop_and_fill(
    words: np.ndarray,
    directions: np.ndarray,
    depths: np.ndarray,
    gains: np.ndarray,
    costs: np.ndarray,
    item_weights: np.ndarray,
    capacities: np.ndarray,
) -> None:
    n_items, bits = gains.shape[1], words.view(np.uint8)
    ratios, cost, keys = np.empty(n_items, np.float32), np.empty(n_items, np.float32), np.empty(n_items, np.float32)
    heap, loads = np.empty(8 * words.shape[1] + 1, np.uint64), np.empty(item_weights.shape[1])
    for row in range(len(words)):
        for item in range(n_items):
            ratios[item], cost[item] = 0.0, 1e-20
        for objective in range(len(gains)):
            weight = directions[row, objective]
            for item in range(n_items):
                ratios[item] += weight * gains[objective, item]
                cost[item] += weight * costs[objective, item]
        for item in range(n_items):
            ratios[item] /= cost[item]
            keys[item] = -ratios[item]

        size = packing.sum_chosen(words[row], item_weights, heap, loads)
        most_kept = size - int(depths[row] * size)
        _heapify(heap, size, ratios)
        while size and (size > most_kept or packing.is_overweight(loads, capacities)):
            dropped, size = _pop(heap, size, ratios), size - 1
            bits[row, dropped] = 0
            for knapsack in range(len(capacities)):
                loads[knapsack] -= item_weights[dropped, knapsack]

        size = 0
        for item in range(n_items):
            heap[size] = item
            size += (bits[row, item] == 0) & (ratios[item] > 0)
        while size:
            # Once the best item does not fit, few others do, so they are sifted out before the heap is made anew.
            fitting = 0
            for position in range(size):
                heap[fitting] = heap[position]
                fitting += _fits(item_weights, np.int64(heap[position]), loads, capacities)
            size = fitting
            _heapify(heap, size, keys)
            while size and _fits(item_weights, np.int64(heap[0]), loads, capacities):
                taken, size = _pop(heap, size, keys), size - 1
                bits[row, taken] = 1
                for knapsack in range(len(capacities)):
                    loads[knapsack] += item_weights[taken, knapsack]


@subkernel
def _fits(item_weights: np.ndarray, item: np.int64, loads: np.ndarray, capacities: np.ndarray) -> bool:
    fits = True
    for knapsack in range(len(capacities)):
        fits &= loads[knapsack] + item_weights[item, knapsack] <= capacities[knapsack]
    return fits


@subkernel
def _heapify(heap: np.ndarray, size: int, keys: np.ndarray) -> None:
    for position in range(size // 2 - 1, -1, -1):
        _sink(heap, size, keys, position)


@subkernel
def _pop(heap: np.ndarray, size: int, keys: np.ndarray) -> np.int64:
    """Take out the item with the least key."""
    least, heap[0] = np.int64(heap[0]), heap[size - 1]
    _sink(heap, size - 1, keys, 0)
    return least


@subkernel
def _sink(heap: np.ndarray, size: int, keys: np.ndarray, position: int) -> None:
    item = heap[position]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += keys[heap[min(child + 1, size - 1)]] < keys[heap[child]]
        if keys[item] <= keys[heap[child]]:
            break
        heap[position], position = heap[child], child
    heap[position] = item
