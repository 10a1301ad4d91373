"""Speed as ratios to rivals: python benchmarks/speed.py [--repeats N] [PART ...]

Needs the `benchmarks` extra, and a machine with nothing else to do.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import numpy as np
import speed_rivals as rivals
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from timing import generations, machine, print_table, rates, timed

import pymoo_mogp as mogp
from pymoo_mogp.indicators import Hypervolume
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.tree import pack

SMOOTH = mogp.Primitives(["+", "-", "*", "/", "sin", "cos", "tan", "exp"])


def row(work, rival, measured, ours, theirs, target):
    if theirs not in measured:
        return [work, f"{rival} (not installed)", f"{measured[ours]:,.0f}", "", "", f"{target:g}"]
    figures = [f"{measured[name]:,.{0 if measured[name] > 20 else 1}f}" for name in (ours, theirs)]
    return [work, rival, *figures, f"{measured[ours] / measured[theirs]:.2f}", f"{target:g}"]


def if_installed(package, contender):
    return {package: contender} if find_spec(package) else {}


def knapsack(repeats):
    problem = mogp.Knapsack.random(1000, 10, seed=1)
    contenders = {
        "ours": generations(problem, mogp.PPDNSGA2(), 2000),
        "mogp": generations(mogp.Spiral(), mogp.MOGP(), 2000),
        "nsga2": generations(problem, rivals.stock_nsga2(), 150),
        **if_installed("pymoors", timed(partial(rivals.pymoors_generations, problem, 150))),
    }
    measured, work = rates(contenders, repeats), "`PPDNSGA2`, knapsack: generations/s"
    yield row(work, "NSGA2", measured, "ours", "nsga2", 15)
    yield row(work, "pymoors", measured, "ours", "pymoors", 5)
    yield row("`MOGP`, spiral: generations/s", "NSGA2 on the knapsack", measured, "mogp", "nsga2", 3)


def dtlz2(repeats):
    problem = get_problem("dtlz2", n_var=19, n_obj=10)
    algorithms = {
        "PPDNSGA2": mogp.PPDNSGA2(),
        "recommended": mogp.recommended(problem),
        "nsga3": rivals.stock_nsga3(10),
    }
    measured = rates({name: generations(problem, algorithm, 200) for name, algorithm in algorithms.items()}, repeats)
    for name, target in (("PPDNSGA2", 4), ("recommended", 2)):
        yield row(f"`{name}`, DTLZ2: generations/s", "NSGA3", measured, name, "nsga3", target)


def pygmo(repeats):
    if not find_spec("pygmo"):
        yield ["real variables", "pygmo (not installed)", "", "", "", ""]
        return
    for name, problem in {"ZDT1": get_problem("zdt1"), "DTLZ2": get_problem("dtlz2", n_var=19, n_obj=10)}.items():
        contenders = {
            "PPDNSGA2": generations(problem, mogp.PPDNSGA2(), 500),
            "recommended": generations(problem, mogp.recommended(problem), 500),
            "pygmo": timed(lambda name=name: len(rivals.pygmo_front(name, 500)) and 500, time.process_time),
        }
        measured = rates(contenders, repeats)
        for ours, target in (("PPDNSGA2", 1.2), ("recommended", 0.5)):
            yield row(f"`{ours}`, {name}: generations/s", "pygmo", measured, ours, "pygmo", target)
        count, volume = int(250 * measured["recommended"] / measured["pygmo"]), Hypervolume(np.full(problem.n_obj, 1.1))
        fronts = minimize(problem, mogp.recommended(problem), ("n_gen", count), seed=1).F, rivals.pygmo_front(name, 250)
        volumes = [volume(front) / 1.1**problem.n_obj for front in fronts]
        work = f"`recommended`, {name}: hypervolume in the time of pygmo's 250 generations"
        yield [work, "pygmo", *(f"{each:.4f}" for each in volumes), "", "the larger"]


def spiral(repeats):
    problem, sizes, means = mogp.Spiral(), {}, []

    def trees():
        return minimize(problem, mogp.MOGP(), ("n_gen", 2000), seed=1).algorithm.evaluator.n_eval

    contenders = {
        "ours": timed(trees),
        **if_installed("pyoperon", timed(partial(rivals.operon_trees, problem, 1000, sizes))),
        **if_installed("deap", timed(partial(rivals.deap_trees, problem, 40, sizes))),
    }
    measured = rates(contenders, repeats)

    def note_sizes(algorithm):
        if algorithm.n_gen % 20 == 0:
            means.extend(tree.size for tree in algorithm.off.get("X")[:, 0])

    minimize(problem, mogp.MOGP(), ("n_gen", 2000), seed=1, callback=note_sizes)
    work = f"`MOGP`, spiral ({statistics.mean(means):.0f} nodes): trees/s"
    for name, target in (("pyoperon", 2), ("DEAP", 25)):
        yield row(work, f"{name} ({sizes.get(name, 0):.0f} nodes)", measured, "ours", name.lower(), target)


def interpreter(repeats):
    yield from interpreter_on(SMOOTH, "with tan", repeats)
    yield from interpreter_on(mogp.Primitives(["+", "-", "*", "/", "sin", "cos", "exp"]), "without tan", repeats)


def interpreter_on(primitives, label, repeats):
    generator = np.random.default_rng(1)
    problem = mogp.TreeProblem(primitives, len, max_size=60)
    sample = mogp.TreeSampling(4, 6).do(problem, 3000, random_state=generator).get("X")[:, 0]
    sample = [tree for tree in sample if tree.size >= 15]
    for n_rows, n_trees, calls in ((190, 1000, 100), (10_000, 100, 20), (1_000_000, 20, 1)):
        trees, X = sample[:n_trees], generator.uniform(-3, 3, (n_rows, 2))
        forest = pack(trees, primitives)
        evaluators = {
            name: partial(evaluate_forest, forest, n_trees, primitives, Cases(X, 2, name))
            for name in ("float32", "float64")
        }
        if find_spec("pyoperon"):
            evaluators["operon"], theirs = rivals.operon_interpreter(trees, X)
            evaluators["operon"]()
            agreeing = np.isclose(evaluators["float32"](), theirs, rtol=1e-2, atol=1e-3, equal_nan=True).mean()
            assert agreeing > 0.9, f"the two interpreters agree on only {agreeing:.0%} of the outputs"

        nodes = len(forest) * n_rows

        def millions_of_nodes(evaluate, calls=calls, each=nodes):
            for _ in range(calls):
                evaluate()
            return calls * each / 1e6

        measured = rates(
            {name: timed(partial(millions_of_nodes, f), time.process_time) for name, f in evaluators.items()}, repeats
        )
        work = f"interpreter {label}, {n_rows:,} rows, float32: million nodes/s (float64: {measured['float64']:,.0f})"
        yield row(work, "Operon", measured, "float32", "operon", 1)


def threads(repeats):
    X = np.random.default_rng(1).uniform(-3, 3, (100_000, 2))
    y, fronts = np.sin(X[:, 0] * X[:, 1]) + X[:, 0] ** 2 * np.cos(X[:, 1]), {}

    def run(executor):
        problem = mogp.Regression(SMOOTH, X, y, executor=executor)
        fronts[executor] = minimize(problem, mogp.MOGP(), ("n_gen", 20), seed=1).F
        return 20

    with ThreadPoolExecutor(2) as pool:
        measured = rates({"two": timed(partial(run, pool)), "one": timed(partial(run, None))}, repeats)
    assert np.array_equal(fronts[pool], fronts[None]), "threads changed the result"
    yield row("regression, 100,000 rows, two threads: generations/s", "one thread", measured, "two", "one", 1.7)


def start_up(repeats):
    def command(*arguments, **environment):
        run = partial(subprocess.run, [sys.executable, *arguments], env=os.environ | environment, check=True)
        return timed(lambda: run(capture_output=True) and 1)

    # pip does this for the rivals, but not for an editable install.
    compileall.compile_dir(mogp.__path__[0], quiet=1)
    first = "from pymoo.optimize import minimize; import pymoo_mogp as m; minimize({}, ('n_gen', 2))"
    scripts = {"MOGP": "m.Spiral(), m.MOGP()", "PPDNSGA2": "m.Knapsack.random(), m.PPDNSGA2()"}
    contenders = {name: command("-c", first.format(script)) for name, script in scripts.items()}
    contenders["imports"] = command("-c", "import numba, pymoo.algorithms.moo.nsga2")
    contenders["help"] = command("-m", "pymoo_mogp", "--help")
    ms = {name: 1000 / rate for name, rate in rates(contenders, repeats).items()}
    for name in scripts:
        cells = row(f"import and first generation, `{name}`: ms", "importing NSGA2 and numba", ms, name, "imports", 1.5)
        yield [*cells[:-1], "under 1.5"]
    yield ["`mogp --help`: ms", "", f"{ms['help']:.0f}", "", "", "under 500"]
    scripts["recommended, trees"] = "m.Spiral(), m.recommended(m.Spiral())"
    scripts["recommended, reals"] = "p := __import__('pymoo.problems').problems.get_problem('mw4'), m.recommended(p)"
    for name, script in scripts.items():
        with tempfile.TemporaryDirectory() as empty:
            _, seconds = command("-c", first.format(script), NUMBA_CACHE_DIR=empty)()
        yield [f"first compile, `{name}`: s", "", f"{seconds:.0f}", "", "", "under 60"]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (knapsack, dtlz2, pygmo, spiral, interpreter, threads, start_up)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    print(machine("pymoors", "pyoperon", "deap", "pygmo"), end="\n\n")
    rows = [cells for name in arguments.parts or parts for cells in parts[name](arguments.repeats)]
    print_table(["work", "rival", "ours", "theirs", "ratio", "target"], rows)
