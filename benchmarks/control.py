"""Controllers with two outputs, beside the optimal linear one: python benchmarks/control.py [--seeds N] [PLANT ...]"""

import argparse

import numba
import numpy as np
from pymoo.optimize import minimize
from scipy.linalg import expm, solve_discrete_are
from timing import machine, print_table

import pymoo_mogp as mogp

STEPS, SECONDS_A_STEP, EFFORT = 80, 0.1, 0.1
BUDGETS = (5_000, 20_000)


def lander():
    """A planar rocket near its hover, with thrust and torque."""
    A, B = np.eye(6, k=3), np.zeros((6, 2))
    A[3, 2], B[4, 0], B[5, 1] = -9.81, 1.0, 4.0
    return ["x", "z", "angle", "vx", "vz", "spin"], A, B


def masses():
    """Three masses in a chain of springs, pushed at both ends."""
    A, B = np.eye(6, k=3), np.zeros((6, 2))
    A[3:, :3], B[3, 0], B[5, 1] = [[-2, 2, 0], [1, -3, 2], [0, 1, -1]], 1.0, 0.5
    return ["p1", "p2", "p3", "v1", "v2", "v3"], A, B


def pendulums():
    """Two upright pendulums that a spring joins, each with a motor."""
    A, B = np.eye(4, k=2), np.zeros((4, 2))
    A[2:, :2], B[2, 0], B[3, 1] = [[3, 1], [1, 5]], 1.0, 2.0
    return ["a1", "a2", "w1", "w2"], A, B


@numba.njit
def costs(first, second, A, B, starts):
    totals, state, moved = np.zeros(len(starts)), np.empty(len(A)), np.empty(len(A))
    for case in range(len(starts)):
        state[:] = starts[case]
        for _ in range(STEPS):
            u, v = mogp.evaluate_row(first, state), mogp.evaluate_row(second, state)
            totals[case] += EFFORT * (u * u + v * v)
            for row in range(len(A)):
                totals[case] += state[row] ** 2
                moved[row] = B[row, 0] * u + B[row, 1] * v
                for column in range(len(A)):
                    moved[row] += A[row, column] * state[column]
            state, moved = moved, state
    return totals


def cost_ratio(plant, budget, seed, make=mogp.recommended):
    """The best controller on 10 starts, judged on 100 others as a ratio to the linear-quadratic regulator."""
    names, A, B = plant()
    n = len(A)
    A, B = np.hsplit(expm(SECONDS_A_STEP * np.block([[A, B], [np.zeros((2, n + 2))]]))[:n], [n])
    A, B = A.copy(), B.copy()
    seen, unseen = np.split(np.random.default_rng(seed).uniform(-1, 1, (110, n)), [10])
    primitives = mogp.Primitives(["+", "-", "*", "protected_div", "sin", "tanh"], names)

    def goodness(trees, starts=seen):
        return -costs(trees[0].program, trees[1].program, A, B, starts)

    problem = mogp.TreeProblem([primitives, primitives], goodness, n_cases=len(seen))
    result = minimize(problem, make(problem), ("n_eval", budget), seed=seed)
    best = mogp.trees_of(result)[result.F[:, 0].argmin()]
    P = solve_discrete_are(A, B, np.eye(n), EFFORT * np.eye(2))
    gains = -np.linalg.solve(EFFORT * np.eye(2) + B.T @ P @ B, B.T @ P @ A)
    optimal = [
        primitives.parse(" + ".join(f"{gain}*{name}" for gain, name in zip(row, names, strict=True))) for row in gains
    ]
    return goodness(best, unseen).mean() / goodness(optimal, unseen).mean()


if __name__ == "__main__":
    plants = {plant.__name__: plant for plant in (lander, masses, pendulums)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="*", metavar="PLANT", help=f"any of {', '.join(plants)}; all by default")
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    rows = []
    for name in arguments.plants or plants:
        ratios = [[cost_ratio(plants[name], budget, 1 + seed) for seed in range(arguments.seeds)] for budget in BUDGETS]
        rows.append([name, *(f"{np.median(sample):.2f} (worst {max(sample):.2f})" for sample in ratios)])
    print_table(["plant", *(f"{budget:,} evaluations" for budget in BUDGETS)], rows)
