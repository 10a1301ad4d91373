"""PPDNSGA2 in place of NSGA2."""

import pickle
from multiprocessing.pool import ThreadPool

import numpy as np
import plain
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core import mixed, variable
from pymoo.core.evaluator import Evaluator
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.termination import TerminateIfAny, Termination
from pymoo.indicators.igd import IGD
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.lhs import LHS
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.parallelization import JoblibParallelization, StarmapParallelization
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.util.archive import MultiObjectiveArchive

from pymoo_mogp import PPDNSGA2

ZDT1 = get_problem("zdt1", n_var=6)


class Pull(ElementwiseProblem):
    """Two objectives that pull the variables apart."""

    def __init__(self, **kwargs):
        super().__init__(**{"n_var": 6, "n_obj": 2, "xl": 0, "xu": 5} | kwargs)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [np.abs(x - np.arange(6)).sum(), np.abs(x - np.arange(6)[::-1]).sum()]
        out["total"] = x.sum()


class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"r": variable.Real(bounds=(0, 1)), "i": variable.Integer(bounds=(0, 9)), "b": variable.Binary()}
        super().__init__(vars={**kinds, "c": variable.Choice(options=["no", "yes"])}, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        penalty = x["i"] + x["b"] + (x["c"] == "no")
        out["F"] = [x["r"] + penalty, 1 - x["r"] + penalty]


class OnALine(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=1)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"], out["G"], out["H"] = X, 0.2 - X[:, 0], (X.sum(axis=1) - 1) / 100


def run(problem=ZDT1, termination=("n_gen", 30), algorithm=None, **kwargs):
    return minimize(problem, algorithm or PPDNSGA2(20), termination, seed=1, **kwargs)


def test_it_converges_like_nsga2():
    ours, stock = (IGD(ZDT1.pareto_front())(run(ZDT1, ("n_gen", 80), kind(50)).F) for kind in (PPDNSGA2, NSGA2))
    assert ours < 1.5 * stock


@pytest.mark.parametrize("n_obj", [3, 15, 50])
def test_any_number_of_objectives(n_obj):
    problem = get_problem("dtlz2", n_var=n_obj + 5, n_obj=n_obj)
    plain.assert_sound_result(run(problem), problem)


def test_one_objective_gives_one_point():
    result = run(get_problem("sphere", n_var=3), ("n_gen", 60))
    assert result.X.shape == (3,) and result.F[0] < 1e-3


@pytest.mark.parametrize(("vtype", "high", "kind"), [(int, 5, "i"), (bool, 1, "b"), (float, 5, "f")])
def test_variables_keep_their_type_and_bounds(vtype, high, kind):
    problem = Pull(vtype=vtype, xu=high)
    result = run(problem)
    plain.assert_sound_result(result, problem)
    assert result.X.dtype.kind == kind and result.X.min() >= 0 and result.X.max() <= high
    assert list(result.pop.get("total")) == [x.sum() for x in result.pop.get("X")]


@pytest.mark.parametrize("operators", [{}, {"crossover": OrderCrossover(), "mutation": InversionMutation()}])
def test_permutations(operators):
    result = run(Pull(vtype=int), algorithm=PPDNSGA2(20, sampling=PermutationRandomSampling(), **operators))
    assert (np.sort(result.pop.get("X")) == np.arange(6)).all() and result.F.min() == 0


@pytest.mark.parametrize("as_for_nsga2", [False, True])
def test_mixed_variables(as_for_nsga2):
    elimination = mixed.MixedVariableDuplicateElimination()
    operators = {"sampling": mixed.MixedVariableSampling(), "eliminate_duplicates": elimination}
    operators["mating"] = mixed.MixedVariableMating(eliminate_duplicates=elimination)
    result = run(Mixed(), algorithm=PPDNSGA2(20, **operators if as_for_nsga2 else {}))
    assert {(x["i"], x["b"], x["c"]) for x in result.X} == {(0, False, "yes")}


def test_inequality_and_equality_constraints():
    result = run(OnALine(), ("n_gen", 60))
    assert (result.X[:, 0] >= 0.2).all() and np.abs(result.H).max() <= 1e-4 and not result.CV.any()
    plain.assert_sound_result(run(get_problem("osy")), get_problem("osy"))


@pytest.mark.parametrize(
    "parts",
    [
        {"sampling": LHS(), "crossover": SBX(eta=5, n_offsprings=1), "mutation": PM(eta=5), "n_offsprings": 7},
        {"selection": TournamentSelection(binary_tournament)},
        {"selection": lambda F, count, random_state: random_state.choice(np.argsort(F[:, 1])[:10], count)},
        {"mating": Mating(RandomSelection(), SBX(), PM())},
        {"survival": RankAndCrowding()},
        {"schedule": lambda progress, n_obj, random_state: [1] if progress < 0.5 else n_obj},
        {"ranking": lambda F, X: -F.sum(axis=1)},
    ],
    ids=lambda parts: next(iter(parts)),
)
def test_any_part_can_be_replaced(parts):
    result = run(termination=("n_gen", 90), algorithm=PPDNSGA2(20, **parts))
    plain.assert_sound_result(result, ZDT1)
    assert result.F[:, 1].min() < 1 and not np.array_equal(result.F, run(termination=("n_gen", 90)).F)


@pytest.mark.parametrize(
    "termination",
    [
        ("n_gen", 80),
        ("n_eval", 1600),
        ("time", 1.0),
        TerminationCollection(get_termination("n_gen", 80), get_termination("n_eval", 10**9)),
        TerminateIfAny(get_termination("n_gen", 10**9), get_termination("n_eval", 1600)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_schedule_sees_the_whole_run(termination):
    shares = []
    run(termination=termination, algorithm=PPDNSGA2(20, schedule=lambda share, n_obj, _: shares.append(share) or n_obj))
    assert shares == sorted(shares) and shares[-1] > 0.9 and len(shares) > 2


class AfterFive(Termination):
    def _update(self, algorithm):
        return algorithm.n_gen / 5


def test_without_a_horizon_it_says_what_it_assumes():
    with pytest.warns(UserWarning, match="assumes a horizon of 1,000 generations"):
        run(termination=AfterFive())
    with pytest.warns(UserWarning, match="default termination"):
        assert len(run(termination=None).F) > 5


def test_looking_at_individuals_changes_nothing():
    def look(algorithm):
        assert isinstance(algorithm.pop, Population) and len(algorithm.opt) and len(algorithm.off)
        for individual in algorithm.pop:
            individual.set("age", (individual.get("age") or 0) + 1)

    watched = run(callback=look, save_history=True)
    np.testing.assert_array_equal(watched.F, run().F)
    np.testing.assert_array_equal(watched.F, run(evaluator=Evaluator(callback=len)).F)
    assert watched.pop.get("age").max() > 3
    assert [entry.n_gen for entry in watched.history] == list(range(1, 31))
    assert watched.history[0].pop.get("n_gen").max() == 1 < watched.history[-1].pop.get("n_gen").max()


def test_a_callback_may_change_the_population():
    def plant(algorithm):
        if algorithm.n_gen == 3:
            algorithm.pop[0].set("F", np.array([-1.0, -1.0]))

    assert run(callback=plant).F.tolist() == [[-1, -1]]


def test_constructor_options_are_honoured(capsys):
    result = minimize(
        ZDT1, PPDNSGA2(20, termination=("n_gen", 3), verbose=True, seed=1, archive=MultiObjectiveArchive())
    )
    assert result.algorithm.n_gen == 4 and len(result.archive) >= len(result.F)
    assert "n_nds" in capsys.readouterr().out


def test_ask_and_tell_equals_minimize():
    algorithm = PPDNSGA2(20).setup(ZDT1, termination=("n_gen", 30), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        Evaluator().eval(StaticProblem(ZDT1, F=ZDT1.evaluate(asked.get("X"))), asked)
        algorithm.tell(infills=asked)
    np.testing.assert_array_equal(algorithm.result().F, run().F)


def test_a_subclass_may_override_pymoos_steps():
    class Counting(PPDNSGA2):
        steps = 0

        def _advance(self, infills=None, **kwargs):
            self.steps += 1
            super()._advance(infills=infills, **kwargs)

    result = run(algorithm=Counting(20))
    assert result.algorithm.steps == 29
    np.testing.assert_array_equal(result.F, run().F)


def test_a_pickled_run_goes_on_identically():
    algorithm = PPDNSGA2(20).setup(ZDT1, termination=("n_gen", 30), seed=1)
    for _ in range(10):
        algorithm.next()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(algorithm)).run().F, run().F)


@pytest.mark.parametrize(
    ("count", "evaluated", "n_eval"), [(20, False, 20), (20, True, 0), (5, True, 15), (30, False, 30)]
)
def test_a_given_start_population(count, evaluated, n_eval):
    X = np.random.default_rng(0).random((count, 6))
    start = Evaluator().eval(ZDT1, Population.new(X=X)) if evaluated else X
    result = run(termination=("n_gen", 1), algorithm=PPDNSGA2(20, sampling=start))
    assert (len(result.pop), result.algorithm.evaluator.n_eval) == (20, n_eval)
    assert len({*map(tuple, X)} & {*map(tuple, result.pop.get("X"))}) == min(count, 20)


def test_parallel_runners():
    with ThreadPool(2) as pool:
        for runner in (StarmapParallelization(pool.starmap), JoblibParallelization(n_jobs=2, backend="threading")):
            np.testing.assert_array_equal(
                run(Pull(elementwise_runner=runner), ("n_gen", 4)).F, run(Pull(), ("n_gen", 4)).F
            )


def test_a_short_start_keeps_the_encoding_of_the_users_operators():
    start = np.random.default_rng(0).permuted(np.tile(np.arange(1, 7), (5, 1)), axis=1)
    result = run(Pull(vtype=int, xu=6), algorithm=PPDNSGA2(20, start, None, OrderCrossover(), InversionMutation()))
    assert len(result.pop) == 20 and (np.sort(result.pop.get("X")) == np.arange(1, 7)).all()


def test_integers_stay_whole_under_a_real_mutation():
    assert run(Pull(vtype=int), algorithm=PPDNSGA2(20, mutation=PM())).pop.get("X").dtype.kind == "i"


def test_a_problems_own_method_named_repair_is_left_alone():
    class WithHelper(Pull):
        def repair(self, x):
            return x / x.sum()

    np.testing.assert_array_equal(run(WithHelper()).F, run(Pull()).F)


def test_pymoos_epsilon_constraint_handling():
    problem, means = FunctionalProblem(1, [sum, sum], [lambda x: 0.8 - x[0]], xl=0, xu=1), []
    wrapped = AdaptiveEpsilonConstraintHandling(PPDNSGA2(20))
    result = run(problem, algorithm=wrapped, callback=lambda algorithm: means.append(algorithm.pop.get("X").mean()))
    assert min(means[3:]) < 0.75 and result.X.min() >= 0.8 and result.pop.get("X").min() >= 0.8


def test_a_callback_finds_the_operators_where_pymoo_keeps_them():
    def freeze(algorithm):
        algorithm.mating.mutation.prob = 0.0

    assert not np.array_equal(run(callback=freeze).F, run().F)
