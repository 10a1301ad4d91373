"""A resumed run ends bit for bit like an unbroken one."""

import copy
import time

import numpy as np
import pytest
from checkpoints.interruptions import Interruption, broken_run, ending, interrupt_at, whole_run
from pymoo.core.callback import CallbackCollection
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman
from pymoo.termination import get_termination
from pymoo.termination.default import DefaultMultiObjectiveTermination, DefaultSingleObjectiveTermination
from pymoo.util.archive import MultiObjectiveArchive

import pymoo_mogp as mogp
from pymoo_mogp import MOGP, PPDNSGA2, Checkpoint, Knapsack, Spiral, resume
from pymoo_mogp.checkpoints import trace

pytestmark = pytest.mark.filterwarnings("ignore:.*assumes a horizon")

KNAPSACK = Knapsack.random(60, 4, seed=1, style="zitzler-thiele")
GENERATIONS = ("n_gen", 30)


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {"x": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9)), "on": Binary()}
        variables |= {"word": Choice(options=["a", "bb"]), "shape": Choice(options=[np.sin, np.cos, abs])}
        super().__init__(vars=variables, n_obj=2, n_eq_constr=1)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["shape"](x["x"]) + x["n"], len(x["word"]) - x["x"] - x["n"]]
        out["H"] = [1.0 - x["on"]]


class Whole(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=6, n_obj=2, xl=-20, xu=20, vtype=int)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [np.nan, 0] if x[0] > 10 else [(x**2).sum(), ((x - 5) ** 2).sum()]
        out["note"] = float(x.sum())


def typed_problem():
    primitives = mogp.Primitives(["+", "sin", "*"], {"x": float, "y": float})
    return mogp.SignClassification(primitives, Spiral().X, Spiral().y, dtype=np.float32)


OUR_RUNS = {
    "ps": (Spiral(), MOGP(20)),
    "co+mu": (Spiral(max_size=40, constants=(0, 2)), MOGP(20, variation="co+mu", ranking="cd", n_objectives=2)),
    "given survival": (Spiral(), MOGP(20, survival=mogp.StructuralSurvival(), mutation=mogp.TreeMutation(0.5))),
    "many goodnesses": (mogp.SpiralByRing(2), MOGP(20, interval=4)),
    "typed": (typed_problem(), MOGP(20)),
    "start trees": (Spiral(), MOGP(20, sampling=[Spiral().primitives.parse("sin(x)")])),
    "sss": (KNAPSACK, PPDNSGA2(20, interval=4)),
    "list": (KNAPSACK, PPDNSGA2(20, schedule=mogp.ListSchedule({0: 2, 0.6: 3}), count_parents=True)),
    "fixed": (KNAPSACK, PPDNSGA2(20, survival=mogp.PartialDominanceSurvival(r=2, interval=3))),
    "no constraints": (KNAPSACK.without_constraints(), PPDNSGA2(20, crossover=mogp.BitCrossover("uniform", 0.7))),
}
OWN_PROBLEMS = {
    "real": get_problem("dtlz2"),
    "constrained": get_problem("osy"),
    "one objective": get_problem("sphere"),
    "integer with NaN": Whole(),
    "permutation": TravelingSalesman(np.random.default_rng(1).random((12, 2))),
    "mixed": Mixed(),
}


def assert_resumes(tmp_path, problem, algorithm, /, termination=GENERATIONS, seed=1, **again):
    whole = whole_run(tmp_path / "whole", problem, algorithm, termination, copy.deepcopy(seed))
    broken_run(tmp_path / "broken", problem, algorithm, termination, saved_at=11, seed=seed)
    resumed = resume(tmp_path / "broken", **again)
    assert ending(resumed) == ending(whole)
    return whole, resumed


@pytest.mark.parametrize("name", OUR_RUNS)
def test_our_problems_and_parts_need_only_the_folder(tmp_path, name):
    assert_resumes(tmp_path, *OUR_RUNS[name])


@pytest.mark.parametrize("name", OWN_PROBLEMS)
def test_every_kind_of_variable(tmp_path, name):
    assert_resumes(tmp_path, OWN_PROBLEMS[name], PPDNSGA2(20, interval=4), problem=OWN_PROBLEMS[name])


@pytest.mark.parametrize("problem", [Spiral(), mogp.SpiralByRing(2), KNAPSACK], ids=lambda problem: problem.name())
def test_recommended_needs_only_the_folder(tmp_path, problem):
    assert_resumes(tmp_path, problem, mogp.recommended(problem, 20))


@pytest.mark.parametrize(
    "options", [{}, {"linear_scaling": True, "weights": np.arange(40) / 7, "groups": np.arange(40) % 2}]
)
def test_recommended_on_regression(tmp_path, options):
    X = np.random.default_rng(1).random((40, 2))
    problem = mogp.Regression(mogp.Primitives(), X, np.sin(3 * X[:, 0]) + X[:, 1] ** 3, **options)
    assert_resumes(tmp_path, problem, mogp.recommended(problem, 20))


def test_recommended_on_real_variables(tmp_path):
    problem = get_problem("dtlz2")
    algorithm = mogp.recommended(problem, 20)
    assert_resumes(tmp_path, problem, algorithm, problem=problem, algorithm=algorithm)


@pytest.mark.parametrize(
    ("name", "termination"),
    [
        ("zdt1", ("n_eval", 555)),
        ("zdt1", TerminateIfAny(get_termination("n_gen", 99), get_termination("n_eval", 500))),
        ("zdt1", TerminateIfAll(get_termination("n_gen", 25), get_termination("n_eval", 300))),
        ("bnh", DefaultMultiObjectiveTermination(ftol=0.05, period=14, n_skip=2)),
        ("sphere", DefaultSingleObjectiveTermination(ftol=0.05, period=12)),
    ],
)
def test_terminations_keep_their_state(tmp_path, name, termination):
    problem = get_problem(name)
    whole, _ = assert_resumes(tmp_path, problem, PPDNSGA2(20), termination, problem=problem)
    assert whole.algorithm.n_iter < 99


@pytest.mark.parametrize("problem", [Spiral(), Knapsack.random(40, 2, style="zitzler-thiele")])
def test_default_termination(tmp_path, problem):
    assert_resumes(tmp_path, problem, PPDNSGA2(20), termination=None)


@pytest.mark.parametrize("bits", [np.random.MT19937, np.random.Philox, np.random.SFC64])
def test_any_of_numpys_generators(tmp_path, bits):
    assert_resumes(tmp_path, KNAPSACK, PPDNSGA2(20), seed=np.random.Generator(bits(5)))


def test_time_limits_count_the_time_spent_but_not_the_pause(tmp_path, monkeypatch):
    now = [1e6]
    monkeypatch.setattr(time, "time", lambda: now[0])

    def tick(algorithm):
        interrupt_at(8)(algorithm)
        now[0] += 100

    with pytest.raises(Interruption):
        minimize(Spiral(), MOGP(20), ("time", 1000), callback=Checkpoint(tmp_path, generations=7, callback=tick))
    now[0] += 1e5
    seen = []

    def note(algorithm):
        seen.append(algorithm.n_iter)
        now[0] += 100

    resume(tmp_path, callback=note)
    assert seen == [8, 9, 10, 11]


def test_a_finished_run_gives_its_result_again_or_goes_on_for_longer(tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_ROWS", 8)
    short = ending(whole_run(tmp_path / "run", Spiral(), MOGP(20), ("n_gen", 20)))
    assert ending(resume(tmp_path / "run")) == short
    assert ending(resume(tmp_path / "run", termination=("n_gen", 10))) == short
    longer = resume(tmp_path / "run", termination=("n_gen", 50))
    assert longer.algorithm.callback.trace.columns()["generation"].tolist() == [1, 9, 17, 25, 33, 41, 49, 50]
    assert ending(longer) == ending(whole_run(tmp_path / "whole", Spiral(), MOGP(20), ("n_gen", 50)))


def test_a_trace_has_the_values_of_each_generation(tmp_path):
    fronts = []
    checkpoint = Checkpoint(tmp_path, trace=True, callback=lambda algorithm: fronts.append(algorithm.opt.get("F")))
    minimize(KNAPSACK, PPDNSGA2(20, r=3), ("n_gen", 12), seed=1, callback=checkpoint)
    columns = checkpoint.trace.columns()
    assert columns["generation"].tolist() == [*range(1, 13)]
    assert columns["norm"] == pytest.approx([np.linalg.norm(F, axis=1).mean() for F in fronts])
    assert columns["maximum_spread"] == pytest.approx([np.linalg.norm(np.ptp(F, axis=0)) for F in fronts])
    assert set(columns["r"]) == {3}


def test_saving_does_not_change_the_run(tmp_path):
    plain = ending(minimize(KNAPSACK, PPDNSGA2(20), GENERATIONS, seed=1))
    in_constructor = PPDNSGA2(20, callback=CallbackCollection(Checkpoint(tmp_path, generations=1)))
    assert ending(minimize(KNAPSACK, in_constructor, GENERATIONS, seed=1)) == plain
    assert ending(resume(tmp_path)) == plain


def test_what_is_attached_to_individuals_is_kept(tmp_path):
    problem = Whole()
    minimize(problem, PPDNSGA2(20), ("n_gen", 5), seed=1, callback=Checkpoint(tmp_path, callback=lambda run: run.pop))
    population = resume(tmp_path, problem).pop
    assert population.get("note").ravel().tolist() == population.get("X").sum(axis=1).tolist()


def test_a_pymoo_archive_is_filled_again(tmp_path):
    problem = get_problem("zdt1")
    whole = whole_run(tmp_path / "whole", problem, PPDNSGA2(20), GENERATIONS, archive=MultiObjectiveArchive())
    broken_run(tmp_path, problem, PPDNSGA2(20), GENERATIONS, 11, archive=MultiObjectiveArchive())
    with pytest.raises(ValueError, match="archive="):
        resume(tmp_path, problem)
    resumed = resume(tmp_path, problem, archive=MultiObjectiveArchive())
    assert np.array_equal(resumed.archive.get("F"), whole.archive.get("F"))


@pytest.mark.parametrize(
    ("interval", "saved"),
    [
        ({}, [1, 7, 13, 19, 20]),
        ({"seconds": 85}, [1, 10, 19, 20]),
        ({"generations": 8}, [1, 8, 16, 20]),
        ({"seconds": 50, "generations": 8}, [1, 6, 8, 13, 16, 20]),
    ],
)
def test_when_checkpoints_are_written(tmp_path, monkeypatch, interval, saved):
    checkpoint, seen = Checkpoint(tmp_path, **interval), set()
    algorithm = MOGP(10).setup(Spiral(), termination=("n_gen", 20), callback=checkpoint)
    monkeypatch.setattr(time, "monotonic", lambda: 10.0 * checkpoint.generation)
    while algorithm.has_next():
        algorithm.next()
        seen.add(checkpoint.saved_generation)
    assert sorted(seen) == saved
