"""The Santa Fe ant of docs/tutorials/ant.md, in compiled code: how often a recipe eats all 89 pieces in 600 steps.

python benchmarks/ant.py [--seeds 1 10] [--evaluations 50000] [--algorithm recommended|MOGP]
"""

import argparse
import re
import statistics
import time
from pathlib import Path

import numba
import numpy as np
from pymoo.optimize import minimize
from timing import machine, print_table

from pymoo_mogp import MOGP, TreeProblem, recommended

PAGE = Path(__file__).parents[1] / "docs" / "tutorials" / "ant.md"
IF_FOOD, PROG2, PROG3, LEFT, RIGHT, MOVE = range(6)  # The order of the tutorial's primitives.
ALGORITHMS = {"recommended": recommended, "MOGP": lambda problem: MOGP()}


def tutorial():
    """The names that the tutorial defines before it searches."""
    code = "".join(re.findall(r"^```python\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE))
    names = {}
    exec(code.partition("\nproblem = ")[0], names)
    return names


@numba.njit(cache=True)
def run_ant(nodes, trail):
    """In prefix order a program runs straight through, but for the branch that each if_food skips."""
    food, skip_to = trail.copy(), np.arange(len(nodes) + 1)
    x = y = dy = eaten = node = 0
    dx, steps = 1, 600
    while steps:
        while skip_to[node] != node:
            skip_to[node], node = node, skip_to[node]
        node = node if node < len(nodes) else 0
        symbol, node = nodes[node].symbol, node + 1
        if symbol == IF_FOOD:
            no = node + nodes[node].length
            if food[(x + dx) % 32, (y + dy) % 32]:
                skip_to[no] = no + nodes[no].length
            else:
                node = no
        elif symbol == MOVE:
            x, y = (x + dx) % 32, (y + dy) % 32
            eaten, food[x, y] = eaten + food[x, y], 0
        elif symbol >= LEFT:
            dx, dy = (dy, -dx) if symbol == LEFT else (-dy, dx)
        steps -= symbol >= LEFT
    return eaten


def ant_problem(**options):
    """The problem, and the tutorial's plain fitness function to check it with."""
    names, trail = tutorial(), np.zeros((32, 32), np.int8)
    trail[tuple(zip(*names["FOOD"], strict=True))] = 1
    return TreeProblem(names["primitives"], lambda tree: run_ant(tree.nodes, trail), **options), names["eaten"]


def run(algorithm, evaluations, seed):
    (problem, eaten), start = ant_problem(), time.process_time()
    res = minimize(problem, ALGORITHMS[algorithm](problem), ("n_eval", evaluations), seed=seed)
    seconds = time.process_time() - start
    assert [eaten(tree) for tree in res.X[:, 0]] == (-res.F[:, 0]).tolist()
    best = res.X[res.F[:, 0].argmin(), 0]
    return seed, eaten(best), best.size, round(seconds, 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(1, 10), metavar=("FIRST", "LAST"))
    parser.add_argument("--evaluations", type=int, default=50_000)
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="recommended")
    given = parser.parse_args()
    print(machine())
    rows = [run(given.algorithm, given.evaluations, seed) for seed in range(given.seeds[0], given.seeds[1] + 1)]
    print_table(["seed", "eaten", "nodes", "CPU seconds"], rows)
    eaten = [row[1] for row in rows]
    print(f"Solved in {eaten.count(89)} of {len(rows)}; the median ant eats {statistics.median(eaten):g}.")


if __name__ == "__main__":
    main()
