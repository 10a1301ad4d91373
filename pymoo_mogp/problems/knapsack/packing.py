"""The knapsack's kernels. A choice of items is a row of bools, read as 64-bit words."""

import numpy as np

from pymoo_mogp._kernel import kernel, subkernel


def by_item(table: np.ndarray) -> np.ndarray:
    """`table` with one row an item, padded to a multiple of four columns."""
    padded = np.zeros((table.shape[1], -(-len(table) // 4) * 4))
    padded[:, : len(table)] = table.T
    return padded


@kernel
def totals(words: np.ndarray, item_values: np.ndarray) -> np.ndarray:
    sums = np.empty((len(words), item_values.shape[1]))
    chosen = np.empty(8 * words.shape[1] + 1, np.uint64)
    for row in range(len(words)):
        sum_chosen(words[row], item_values, chosen, sums[row])
    return sums


@kernel
def drop_until_it_fits(words: np.ndarray, item_weights: np.ndarray, capacities: np.ndarray, order: np.ndarray) -> None:
    bits = words.view(np.uint8)
    chosen = np.empty(8 * words.shape[1] + 1, np.uint64)
    loads = np.empty(item_weights.shape[1])
    for row in range(len(words)):
        sum_chosen(words[row], item_weights, chosen, loads)
        position = 0
        while is_overweight(loads, capacities):
            while position < len(order) and not bits[row, np.uint64(order[position])]:
                position += 1
            if position < len(order):
                bits[row, order[position]] = 0
                for knapsack in range(len(capacities)):
                    loads[knapsack] -= item_weights[order[position], knapsack]
            # Subtraction drifts, so the verdict comes from the same sum that the evaluation makes.
            if position == len(order) or not is_overweight(loads, capacities):
                sum_chosen(words[row], item_weights, chosen, loads)


@subkernel
def sum_chosen(words: np.ndarray, item_values: np.ndarray, chosen: np.ndarray, sums: np.ndarray) -> int:
    """List the chosen items in `chosen`, sum their values in that order, and return their number."""
    count = 0
    for index in range(len(words)):
        if words[index]:
            for byte in range(8):
                chosen[count] = 8 * index + byte
                count += np.int64(words[index] >> np.uint64(8 * byte)) & 0xFF != 0
    for quarter in range(item_values.shape[1] // 4):
        first = second = third = fourth = 0.0
        for position in range(count):
            values = item_values[chosen[position]]
            first += values[4 * quarter]
            second += values[4 * quarter + 1]
            third += values[4 * quarter + 2]
            fourth += values[4 * quarter + 3]
        sums[4 * quarter], sums[4 * quarter + 1] = first, second
        sums[4 * quarter + 2], sums[4 * quarter + 3] = third, fourth
    return count


@subkernel
def is_overweight(loads: np.ndarray, capacities: np.ndarray) -> bool:
    over = False
    for knapsack in range(len(capacities)):
        over |= loads[knapsack] > capacities[knapsack]
    return over
