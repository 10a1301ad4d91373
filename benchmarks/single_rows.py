"""What one call of a tree on one row costs, beside the function that DEAP compiles from the same tree.

python benchmarks/single_rows.py
"""

import math
import operator
import time

import numba
import numpy as np
from deap import gp
from timing import machine, print_table, rates

from pymoo_mogp import Primitive, Primitives, evaluate_row

N_TREES, SIZE, VARIABLES = 20, 21, ["a", "b", "c", "d", "e"]


def divide(left, right):
    return left / right if right else 1.0


# Each function's name for us, and what DEAP gets for it: a function written in C wherever Python has one.
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
SETS = {
    "`+ - *`": ARITHMETIC,
    "`+ - * protected_div min max`": ARITHMETIC | {"protected_div": divide, "min": min, "max": max},
    "`+ - * protected_div sin cos`": ARITHMETIC | {"protected_div": divide, "sin": math.sin, "cos": math.cos},
    "`+ - *` and a compiled function of the user's": ARITHMETIC | {"divide": divide},
}


def random_formula(names, size, rng):
    if size == 1:
        return str(rng.choice(VARIABLES)) if rng.random() < 0.75 else repr(rng.uniform(-1, 1))
    unary = [name for name in names if name in ("sin", "cos")]
    name = str(rng.choice(unary if size == 2 else names))
    if name in unary:
        return f"{name}({random_formula(names, size - 1, rng)})"
    left = int(rng.choice(range(1, size - 1, 1 if unary else 2)))
    first, second = (random_formula(names, part, rng) for part in (left, size - 1 - left))
    return f"({first} {name} {second})" if name in ARITHMETIC else f"{name}({first}, {second})"


def deaps_function(tree, functions):
    primitive_set = gp.PrimitiveSet("main", len(VARIABLES))
    primitive_set.renameArguments(**{f"ARG{index}": name for index, name in enumerate(VARIABLES)})
    for name, function in functions.items():
        primitive_set.addPrimitive(function, 1 if name in ("sin", "cos") else 2, function.__name__)

    def text(node):
        return (
            f"{functions[node.label].__name__}({', '.join(map(text, node.children))})" if node.children else node.label
        )

    return gp.compile(text(tree), primitive_set)


@numba.njit
def compiled_loop(program, X):
    total = 0.0
    for row in range(len(X)):
        total += evaluate_row(program, X[row])
    return total


def python_loop(function, rows):
    total = 0.0
    for a, b, c, d, e in rows:
        total += function(a, b, c, d, e)
    return total


def contender(loop, functions, rows, repeats):
    def run():
        start = time.process_time()
        for function in functions:
            for _ in range(repeats):
                loop(function, rows)
        return len(functions) * repeats * len(rows), time.process_time() - start

    return run


def compare(functions, X):
    rng, rows = np.random.default_rng(1), X.tolist()
    primitives = Primitives([Primitive(name, divide) if name == "divide" else name for name in functions], VARIABLES)
    trees = [primitives.parse(random_formula(list(functions), SIZE, rng)) for _ in range(N_TREES)]
    programs, rivals = [tree.program for tree in trees], [deaps_function(tree, functions) for tree in trees]
    for program, rival in zip(programs, rivals, strict=True):
        assert math.isclose(compiled_loop(program, X), python_loop(rival, rows), rel_tol=1e-6)
    contenders = {
        "compiled": contender(compiled_loop, programs, X, 20),
        "call": contender(python_loop, trees, rows, 1),
        "DEAP": contender(python_loop, rivals, rows, 2),
    }
    speeds = rates(contenders, 7)
    return *(f"{1e9 / speed:.0f}" for speed in speeds.values()), f"{speeds['compiled'] / speeds['DEAP']:.1f}"


if __name__ == "__main__":
    print(machine("deap"))
    table = np.random.default_rng(0).uniform(-2, 2, (1000, len(VARIABLES)))
    header = ["functions", "`evaluate_row`, ns", "`tree(...)`, ns", "DEAP, ns", "DEAP over `evaluate_row`"]
    print_table(header, ((name, *compare(functions, table)) for name, functions in SETS.items()))
