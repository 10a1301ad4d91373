"""Sets over any values and with defined functions, in everything that holds or moves trees."""

import copy
import multiprocessing
import time
from collections import namedtuple
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import programs
import pytest
from programs import CALLING, ROWS, TEXTS, TEXTS_CALLING, typed
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import pymoo_mogp as mogp
from pymoo_mogp import Primitive, Primitives, TreeProblem
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.problems.trees import workers
from pymoo_mogp.regression import search
from pymoo_mogp.studies import Budget, Study, run_study

Pair = namedtuple("Pair", "first second")
X = np.random.default_rng(1).normal(size=(30, 2))
WANTED = np.array([name + str(len(xs)) for name, xs in ROWS], object)


def hits(outputs):
    return outputs == WANTED


def by_calls(tree):
    return hits(np.array([tree(*row) for row in ROWS], object))


PROBLEMS = {
    "texts": lambda **more: TreeProblem(TEXTS, hits, ROWS, n_cases=4, **more),
    "texts with a function": lambda **more: TreeProblem(TEXTS_CALLING, by_calls, n_cases=4, **more),
    "subclasses": lambda **more: TreeProblem(
        programs.WIDENING, lambda outputs: len(outputs[0]), [[1, 0.5, programs.Dog()]], **more
    ),
    "regression with functions": lambda **more: mogp.Regression(CALLING, X, X[:, 0] * X[:, 1], **more),
    "two trees": lambda **more: TreeProblem(
        [TEXTS, CALLING],
        lambda both: hits(both[0]).sum() - np.abs(both[1] - 1).sum(),
        [[*row, 1, 2] for row in ROWS],
        **more,
    ),
}


def stock():
    operators = {"sampling": mogp.TreeSampling(), "mutation": mogp.TreeMutation(shrink=1, insert=1)}
    return NSGA2(20, crossover=mogp.PartialSamplingCrossover(), eliminate_duplicates=False, **operators)


def outcome(result):
    return [[*map(str, row)] for row in result.pop.get("X")], result.pop.get("F").tolist()


@pytest.mark.parametrize(
    "make",
    [
        *PROBLEMS.values(),
        mogp.Spiral,
        mogp.SpiralByRing,
        lambda **more: mogp.Regression(Primitives(), X, np.sin(X[:, 0] * X[:, 1]), **more),
        lambda **more: mogp.JobShop.dynamic("mean-flowtime", 1, 20, **more),
    ],
)
def test_every_algorithm_keeps_the_limits(make):
    for algorithm in (
        mogp.recommended(make(max_depth=3), 20),
        mogp.MOGP(20),
        mogp.MOGP(20, variation="co+mu"),
        stock(),
    ):
        problem, seen = make(max_depth=3, max_size=40), []
        score = problem._score
        problem._score = lambda wanted, trees, seed=None, score=score, seen=seen: (
            seen.extend(trees.reshape(len(trees), -1)) or score(wanted, trees, seed)
        )
        minimize(problem, algorithm, ("n_gen", 8), seed=1)
        assert max(tree.depth for trees in seen for tree in trees) == 3
        assert max(sum(tree.size for tree in trees) for trees in seen) <= 40
        assert all(tree.primitives.parse(str(tree)) == tree for trees in seen for tree in trees)


def test_limits_on_depth_that_cannot_hold_are_refused():
    with pytest.raises(ValueError, match="max_depth"):
        TreeProblem(Primitives(["lt"], {"x": float}, returns=bool), abs, max_depth=0)
    problem = mogp.Spiral(max_depth=1)
    with pytest.raises(ValueError, match="the depth 2, more than the max_depth of 1"):
        minimize(problem, mogp.MOGP(sampling=["sin(sin(x))"]), ("n_gen", 1))
    problem = TreeProblem(Primitives(), np.sum, X, constraints=lambda tree: tree.depth - 8)
    with pytest.raises(AttributeError, match="the problem takes max_depth"):
        minimize(problem, mogp.MOGP(4), ("n_gen", 1))


def test_the_search_for_formulas_keeps_max_depth():
    problem = mogp.Regression(
        Primitives(["+", "*", "sin"]), X, np.sin(3 * X[:, 0] + 1) * X[:, 1] + X[:, 0], max_depth=2
    )
    assert max(tree.depth for tree in search(problem, generations=3, seed=1).trees) == 2


@pytest.mark.parametrize("name", PROBLEMS)
def test_checkpoints_and_fronts(tmp_path, name):
    def stop(algorithm):
        if algorithm.n_iter == 5:
            raise KeyboardInterrupt

    problem = PROBLEMS[name]()
    whole = minimize(problem, mogp.recommended(problem, 20), ("n_gen", 9), seed=1)
    with pytest.raises(KeyboardInterrupt):
        saving = mogp.Checkpoint(tmp_path, generations=2, callback=stop)
        minimize(problem, mogp.recommended(problem, 20), ("n_gen", 9), seed=1, callback=saving)
    assert outcome(mogp.resume(tmp_path, PROBLEMS[name]())) == outcome(whole)
    mogp.save_front(tmp_path, whole)
    assert (mogp.load_front(tmp_path, PROBLEMS[name]()).X == whole.X).all()
    with pytest.raises(ValueError, match="problem="):
        mogp.load_front(tmp_path)


def test_a_front_of_builtins_with_functions_loads_alone(tmp_path):
    helper = Primitives(["nand"], ["p", "q"], None, name="helper")
    problem = mogp.SignClassification(Primitives(["or", helper], constants={0, 1}), X > 0, (X > 0).sum(axis=1) == 1)
    result = minimize(problem, mogp.recommended(problem, 20), ("n_gen", 30), seed=1)
    mogp.save_front(tmp_path, result)
    assert (mogp.load_front(tmp_path).X == result.X).all() and len(result.X) > 1


def test_classes_and_numbers_from_lists():
    primitives = Primitives([typed(programs.length, list, int), "+", "*", "-"], {"xs": list})
    rows, sizes = [[[0] * n] for n in range(8)], np.arange(8)
    for problem, best in (mogp.Regression(primitives, rows, sizes**2), 0), (
        mogp.SignClassification(primitives, rows, np.sign(sizes - 0.5)), -1
    ):  # fmt: skip
        assert minimize(problem, mogp.recommended(problem, 30), ("n_gen", 15), seed=1).F[:, 0].min() == best
    with pytest.raises(TypeError, match="return numbers, not str"):
        mogp.Regression(TEXTS, ROWS, sizes[:4])


class Walker:
    place = 0

    def left(self):
        self.place -= 1

    def right(self):
        self.place += 1

    def score(self, tree):
        self.place = 0
        tree()
        return -abs(self.place - 7)


WALKER = Walker()


def global_score(tree):
    return WALKER.score(tree)


def walking(is_global, **options):
    walker = WALKER if is_global else Walker()
    primitives = Primitives(["+", walker.left, walker.right], [], None)
    return TreeProblem(primitives, global_score if is_global else walker.score, **options)


NORTH, SOUTH = object(), object()


def northwards(so_far, direction):
    return so_far + (1.0 if direction == NORTH else -1.0)


def heading(**options):
    step = Primitive("step", northwards, argument_types=[float, "direction"])
    return TreeProblem(Primitives([step], ["x"], {"direction": [NORTH, SOUTH]}), np.sum, [[0.0]], **options)


def run(problem):
    return minimize(problem, mogp.MOGP(12), ("n_gen", 4), seed=1)


def test_workers_and_copies_give_the_same_run():
    def drawing(**options):
        noisy = Primitive("twice", lambda x: 2 * x, compile=False)
        return TreeProblem(Primitives(["+", noisy], constants=lambda rng: rng.normal()), np.sum, X, **options)

    makers = [PROBLEMS["texts"], drawing, partial(walking, False), partial(walking, True)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as processes, ThreadPoolExecutor(3) as threads:
        for make in makers:
            expected = outcome(run(make()))
            for problem in (make(executor=processes), make(executor=threads), copy.deepcopy(make())):
                assert outcome(run(problem)) == expected


@pytest.mark.filterwarnings("error")
def test_processes_warn_of_a_constant_that_a_function_knows_by_its_identity():
    with ProcessPoolExecutor(1) as processes, ThreadPoolExecutor(1) as threads:
        heading(executor=threads)
        PROBLEMS["texts"](executor=processes)
        with pytest.warns(UserWarning, match="equals only itself"):
            heading(executor=processes)
        look_up = Primitive("look_up", {NORTH: 1.0, SOUTH: 0.0}.get, 1, argument_types=["direction"])
        with pytest.warns(UserWarning, match="equals only itself"):
            TreeProblem(Primitives([look_up], [], {"direction": [NORTH, SOUTH]}), len, executor=processes)


def test_studies(tmp_path):
    problems = {"walker": walking(False), "texts": PROBLEMS["texts with a function"]()}
    results = run_study(Study(problems, {"ours": mogp.MOGP(12)}, [1], Budget(generations=4)), tmp_path, jobs=1)
    for (name, *_), saved in results.runs.items():
        assert {*map(tuple, saved.F)} == {*map(tuple, run(problems[name]).F)}


def test_scores_of_the_wrong_shape_and_too_few_trees_are_named():
    tree = np.array([[Primitives().parse("x")]])
    with pytest.raises(ValueError, match=r"the shape \(4, 2\), but the shape must be \(2, 4\)"):
        TreeProblem(Primitives(), lambda tree: np.ones((4, 2)), n_goodness=2, n_cases=4).evaluate(tree)
    for given in (tree, tree[0], np.repeat(tree, 2, axis=0)):
        with pytest.raises(ValueError, match=r"has 2 tree\(s\), one for each set, not 1"):
            TreeProblem([Primitives()] * 2, len).evaluate(given)


def test_the_cache_of_scores_is_limited_in_bytes(monkeypatch):
    monkeypatch.setattr(workers, "MOST_SCORE_BYTES", 10**6)
    problem = TreeProblem(Primitives(constants=None), lambda tree: np.full(5000, -tree.depth), n_cases=5000)
    minimize(problem, mogp.recommended(problem, 30), ("n_gen", 4), seed=1)
    assert 20 < len(problem._cache) <= 25


@pytest.mark.parametrize("is_defined", [False, True])
def test_a_front_refuses_constants_in_another_order(tmp_path, is_defined):
    @dataclass
    class Point:
        x: float

    def problem(*xs):
        first = Primitive("first", lambda point: point.x, argument_types=[Point], returns=float)
        inner = Primitives([first], [], {Point: [*map(Point, xs)]}, name="inner")
        return TreeProblem(Primitives([inner], [], None) if is_defined else inner, lambda tree: tree())

    mogp.save_front(tmp_path, run(problem(1.0, 2.0, 3.0)))
    assert mogp.load_front(tmp_path, problem(1.0, 2.0, 3.0)).X[0, 0]() == 3
    with pytest.raises(ValueError, match=r"x was 1\.0 and is now 3\.0"):
        mogp.load_front(tmp_path, problem(3.0, 2.0, 1.0))


@pytest.mark.parametrize(
    "make",
    [
        Fraction,
        Decimal,
        date.fromordinal,
        lambda x: Pair(x, 0),
        lambda x: [Fraction(x)],
        lambda x: {0: Decimal(x)},
        lambda x: [*[date.min] * 30, date.fromordinal(x)],
    ],
)
def test_saved_runs_refuse_other_values_of_pythons_classes(tmp_path, make):
    def problem(*xs):
        size = Primitive("size", lambda value: len(str(value)), argument_types=["value"], returns=float)
        return TreeProblem(Primitives([size], [], {"value": [*map(make, xs)]}), lambda tree: 0.0)

    saving = mogp.Checkpoint(tmp_path / "run")
    mogp.save_front(tmp_path, minimize(problem(1, 2, 3), mogp.MOGP(12), ("n_gen", 2), seed=1, callback=saving))
    for load, path in (mogp.load_front, tmp_path), (mogp.resume, tmp_path / "run"):
        assert len(load(path, problem(1, 2, 3)).X)
        with pytest.raises(ValueError, match=r"constants\[0\] was .* and is now"):
            load(path, problem(3, 2, 1))


def test_a_front_does_not_depend_on_how_other_objects_print(tmp_path):
    class Counted:
        def __repr__(self):
            return str(id(self))

    class Node(dict):
        pass

    node = Node()
    node["parent"] = node

    def problem():
        one = Primitive("one", lambda value: 1.0, argument_types=["value"], returns=float)
        constants = [Counted(), np.array([1 / 3]), Fraction(1), node]
        return TreeProblem(Primitives([one], [], {"value": constants}), lambda t: 0.0)

    mogp.save_front(tmp_path, result := run(problem()))
    with np.printoptions(precision=2):
        assert len(mogp.load_front(tmp_path, problem()).X) == len(result.X)


def helper(*, simulation=Walker()):  # noqa: B008
    return simulation.left()


def test_a_copy_shares_what_a_helper_holds_as_a_default():
    walker = helper.__kwdefaults__["simulation"]
    problem = TreeProblem(Primitives([Primitive("f", lambda a: helper(), compile=False)]), walker.score)
    assert copy.deepcopy(problem).goodness[0].__self__ is walker


SCALE = 2.0


def scaled(a):
    return a * SCALE


def test_a_subclass_is_copied_if_its_primitives_read_only_plain_values():
    class Mine(TreeProblem):
        pass

    problem = Mine(Primitives([Primitive("scaled", scaled), Primitive("twice", lambda a: scaled(scaled(a)))]), len)
    assert copy.deepcopy(problem) is not problem


def test_side_effects_through_closures_never_meet_in_threads():
    steps = []

    def goodness(tree):
        steps.clear()
        tree()
        time.sleep(1e-3)
        return len(steps)

    primitives = Primitives(["+", Primitive("step", lambda: steps.append(1))], [], None)
    trees = np.array([[primitives.parse(" + ".join(["step()"] * n))] for n in range(1, 9)])
    with ThreadPoolExecutor(2) as threads:
        assert (-TreeProblem(primitives, goodness, executor=threads).evaluate(trees)[:, 0]).tolist() == [*range(1, 9)]


class Simulation:
    x = 0.0

    def __call__(self, a):
        return self.x * a

    def run(self, tree):
        self.x = 3.0
        return tree(2.0)


SIMULATION = Simulation()


@pytest.mark.parametrize(
    "sensor_of",
    [
        lambda own: lambda a: own.x * a,
        lambda own: lambda a: SIMULATION.x * a,
        lambda own: lambda a, *, own=own: own.x * a,
        lambda own: partial(Simulation.__call__, own),
        lambda own: own.__call__,
        lambda own: own,
    ],
    ids=["closure", "global", "default", "partial", "method", "object"],
)
def test_a_copy_shares_the_state_that_a_primitive_may_reach(sensor_of):
    class Own(TreeProblem):
        def __init__(self):
            self.simulation = SIMULATION
            super().__init__(primitives, self.run)

        def run(self, tree):
            return self.simulation.run(tree)

    primitives = Primitives([Primitive("sensor", sensor_of(SIMULATION), 1)], ["a"], None)
    by_scenario = TreeProblem(primitives, lambda tree, each: each.run(tree), scenarios=[SIMULATION])
    for problem in TreeProblem(primitives, SIMULATION.run), by_scenario, Own():
        SIMULATION.x = 0.0
        assert copy.deepcopy(problem).evaluate(np.array([[primitives.parse("sensor(a)")]]))[0, 0] == -6


def test_a_copy_has_its_own_judge_if_no_primitive_reaches_state():
    problem = TreeProblem(Primitives([np.hypot, Primitive("wave", lambda a: np.sin(a))]), SIMULATION.run)
    assert copy.deepcopy(problem).goodness[0].__self__ is not SIMULATION


@pytest.mark.parametrize("operator", [mogp.LeastSquaresFit(), mogp.GuidedMutation()])
def test_operators_on_plain_formulas_name_functions_as_the_obstacle(operator):
    with pytest.raises(TypeError, match=r"defined functions \(ADFs\)"):
        operator._do(PROBLEMS["regression with functions"](), np.empty((0, 1), object))


@pytest.mark.parametrize(("sets", "max_depth"), [(CALLING, None), (CALLING, 2), ([CALLING, Primitives()], None)])
def test_partial_sampling_counts_the_nodes_of_parents_and_children_alike(sets, max_depth):
    problem, mating = TreeProblem(sets, lambda _: 0.0, max_depth=max_depth), mogp.PartialSampling()
    random_state = np.random.default_rng(1)
    parents = mogp.TreeSampling().do(problem, 30, random_state=random_state).get("X")
    children = mating.breed(problem, Batch(X=parents), 30, None, random_state)["X"]
    assert mating.last_brood[1] == sum(tree.size for tree in [*parents.flat, *children.flat]) + 60
