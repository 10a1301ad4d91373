import json
import pickle

import moocore
import numpy as np
import pytest
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import TerminateIfAny
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from recipes import Mixed, OnSphere, Pull, Tour

import pymoo_mogp as mogp
from pymoo_mogp.core.equality import repeats
from pymoo_mogp.operators.vector import surrogate

ZDT1, TNK = get_problem("zdt1", n_var=5), get_problem("tnk")
PROBLEMS = {
    "real": ZDT1,
    "constrained": TNK,
    "equality": OnSphere(),
    "one objective": get_problem("g1"),
    "integer": Pull(True, vtype=int),
    "mixed": Mixed(True),
    "permutation": Tour(),
    "bits": mogp.Knapsack.random(40, 2, seed=1),
    "trees": mogp.TreeProblem(mogp.Primitives(constants=None), lambda tree: -abs(tree(1.0, 2.0) - 7.3)),
}


def started(problem, budget=200, **options):
    return mogp.recommended(problem, **options).setup(problem, termination=("n_eval", budget), seed=1)


def values(problem, designs):
    return problem.evaluate(designs.get("X"), return_as_dictionary=True)


def by_setting(algorithm, designs):
    return designs.set(*(each for pair in values(algorithm.problem, designs).items() for each in pair))


WAYS = {
    "set": by_setting,
    "a fresh evaluator": lambda algorithm, designs: Evaluator().eval(algorithm.problem, designs),
    "its own evaluator": lambda algorithm, designs: algorithm.evaluator.eval(algorithm.problem, designs),
    "new individuals": lambda algorithm, designs: by_setting(algorithm, Population.new(X=designs.get("X").tolist())),
    "through a pickle": lambda algorithm, designs: pickle.loads(pickle.dumps(by_setting(algorithm, designs))),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("make", [mogp.recommended, lambda problem: mogp.PPDNSGA2(20)])
def test_told_values_count_once_and_give_the_run_of_minimize(make, way):
    algorithm, told = make(TNK).setup(TNK, termination=("n_eval", 150), seed=1), 0
    while algorithm.has_next():
        designs = WAYS[way](algorithm, algorithm.ask())
        algorithm.tell(designs)
        assert algorithm.evaluator.n_eval == (told := told + len(designs)) <= 150
    assert np.array_equal(algorithm.result().F, minimize(TNK, make(TNK), ("n_eval", 150), seed=1).F)


@pytest.mark.filterwarnings("ignore:no feasible", "ignore:the individuals come without")
@pytest.mark.parametrize("name", PROBLEMS)
def test_outstanding_batches_have_their_size_and_come_back_in_any_order_without_repeats(name):
    problem, random, out, batches = PROBLEMS[name], np.random.default_rng(0), [], []
    algorithm = started(problem, 203, n_offsprings=8)
    while algorithm.has_next() or out:
        while len(out) < 20 and len(designs := algorithm.ask()):
            out += list(designs)
            batches.append(designs.get("X"))
        designs = Population.create(*(out.pop(random.integers(len(out))) for _ in range(min(len(out), 3))))
        algorithm.tell(designs, **values(problem, designs))
    assert list(map(len, batches)) == [8] * 25 + [3]
    assert algorithm.evaluator.n_eval == 203 and not repeats(np.concatenate(batches)).any()


@pytest.mark.parametrize("make", [mogp.recommended, lambda problem: mogp.PPDNSGA2(20)])
def test_an_ask_may_name_any_size(make):
    algorithm = make(ZDT1).setup(ZDT1, termination=("n_eval", 5000), seed=1)
    for size in (1, 150, 3, 333):
        designs = algorithm.ask(size)
        assert len(designs) == size
        algorithm.tell(designs, F=ZDT1.evaluate(designs.get("X")))
    with pytest.raises(ValueError, match="n must"):
        algorithm.ask(-1)
    assert len(algorithm.ask(0)) == 0


def test_whoever_takes_turns_may_tell_only_some_and_still_gets_the_whole_budget():
    algorithm = started(ZDT1, 100)
    while algorithm.has_next():
        algorithm.tell(by_setting(algorithm, algorithm.ask()[::2]))
    assert algorithm.evaluator.n_eval == 100


def test_designs_that_never_come_back_do_not_keep_the_run_from_ending():
    algorithm, asked = started(ZDT1, 96), 0
    while algorithm.has_next():
        if designs := list(algorithm.ask(8)):
            asked += len(designs)
            algorithm.tell(by_setting(algorithm, Population.create(*designs[:6])))
    assert (asked, algorithm.evaluator.n_eval) == (96, 72)


def test_earlier_results_may_be_told_before_the_first_ask():
    algorithm, X = started(ZDT1, 60), np.random.default_rng(0).random((30, 5))
    algorithm.tell(Population.new(X=X), F=ZDT1.evaluate(X))
    assert algorithm.evaluator.n_eval == 30 and len(algorithm.ask(50)) == 30


def test_start_points_that_bring_their_values_are_free():
    start = Evaluator().eval(ZDT1, Population.new(X=np.random.default_rng(0).random((10, 5))))
    algorithm, told = started(ZDT1, 40, sampling=start, n_offsprings=8), 0
    while algorithm.has_next():
        told += len(designs := algorithm.ask())
        algorithm.tell(by_setting(algorithm, designs))
    assert (told, algorithm.evaluator.n_eval) == (50, 40)


@pytest.mark.parametrize(
    ("told", "message"),
    [
        ({}, "no F; tell NaN"),
        ({"F": np.ones((2, 2))}, "2 values of G, but an individual was told with 0"),
        ({"F": np.ones((2, 3)), "G": np.ones((2, 2))}, "2 values of F"),
        ({"F": np.ones((3, 2))}, "a row for each of the 2"),
        ({"F": [["a", "b"]] * 2}, "must hold numbers"),
    ],
)
def test_a_faulty_tell_is_refused_and_may_be_made_again(told, message):
    algorithm = started(TNK)
    designs = algorithm.ask(2)
    with pytest.raises(ValueError, match=message):
        algorithm.tell(designs, **told)
    algorithm.tell(designs, **values(TNK, designs))
    assert algorithm.evaluator.n_eval == 2 == len(algorithm.pop)


def test_a_small_search_space_is_tried_once():
    problem = Pull(n_var=2, vtype=int)
    with pytest.warns(UserWarning, match="no new individual"):
        result = minimize(problem, mogp.recommended(problem), ("n_eval", 100), seed=1)
    assert result.algorithm.evaluator.n_eval == 36


class Crashing(Problem):
    """It fails just where the objectives would be best."""

    def __init__(self, **kwargs):
        super().__init__(n_var=4, n_obj=2, xl=0, xu=100, **kwargs)

    def _evaluate(self, X, out, *args, **kwargs):
        F = np.column_stack([X[:, 0], 100 - X[:, 0]]) + X[:, 1:].sum(axis=1, keepdims=True)
        out["F"] = np.where(X[:, 1:2] < 30, np.nan, F)


def everything(problem, termination, seed=1, **options):
    seen, evaluator = [], Evaluator()
    evaluator.callback = lambda designs: seen.append(designs.get("F"))
    result = minimize(problem, mogp.recommended(problem, **options), termination, seed=seed, evaluator=evaluator)
    return result, np.concatenate(seen)


@pytest.mark.parametrize("vtype", [float, int])
def test_the_surrogate_avoids_failures(vtype, monkeypatch):
    def failures():
        return np.isnan([everything(Crashing(vtype=vtype), ("n_eval", 200), seed)[1] for seed in range(3)]).mean()

    learning = failures()
    monkeypatch.setattr(surrogate, "_MOST_RISK", np.inf)
    assert learning < 0.2 and failures() > 3 * learning


@pytest.mark.parametrize("problem", [Pull(vtype=int, xu=50), Mixed()], ids=["integer", "mixed"])
def test_the_surrogate_serves_other_variables_than_real_ones(problem):
    def middle(**options):
        return np.mean(
            [np.median(everything(problem, ("n_eval", 150), seed, **options)[1].sum(1)) for seed in range(3)]
        )

    assert middle() < middle(parts={"surrogate_screening": None})


@pytest.mark.parametrize(
    ("termination", "options"),
    [(("n_eval", 300), {}), (("n_gen", 36), {"n_offsprings": 8}), (("n_gen", 15), {"pop_size": 20})],
)
def test_on_a_small_budget_the_result_is_the_front_of_all(termination, options):
    result, F = everything(get_problem("dtlz2", n_obj=4, n_var=6), termination, **options)
    assert len(F) <= 300 and len(result.pop) < 40 < len(result.F)
    assert sorted(result.F.tolist()) == sorted(F[moocore.is_nondominated(F, keep_weakly=True)].tolist())
    assert len(result.algorithm.parts["surrogate_screening"].seen_X) == 200


@pytest.mark.parametrize("name", ["constrained", "integer", "mixed"])
def test_a_small_run_resumes_exactly(name, tmp_path):
    def crash(algorithm):
        if algorithm.n_gen == 9:
            raise KeyError

    problem, checkpoint = PROBLEMS[name], mogp.Checkpoint(tmp_path, generations=4, callback=crash)
    with pytest.raises(KeyError):
        minimize(problem, mogp.recommended(problem), ("n_eval", 800), seed=1, callback=checkpoint)
    checkpoint.folder.unlock()
    whole = minimize(problem, mogp.recommended(problem), ("n_eval", 800), seed=1)
    assert np.array_equal(mogp.resume(tmp_path, problem).F, whole.F)


@pytest.mark.parametrize("generations", [0, 1])
def test_own_designs_that_the_algorithms_evaluator_has_counted_count_once(generations):
    algorithm = started(ZDT1)
    for _ in range(generations):
        algorithm.next()
    algorithm.tell(algorithm.evaluator.eval(ZDT1, Population.new(X=np.random.default_rng(0).random((30, 5)))))
    assert algorithm.evaluator.n_eval == 30 + 20 * generations


def test_evaluating_again_pays_for_no_told_design():
    algorithm = started(ZDT1)
    algorithm.tell(by_setting(algorithm, algorithm.ask()))
    algorithm.reevaluate()
    algorithm.tell(by_setting(algorithm, algorithm.ask(5)))
    assert algorithm.evaluator.n_eval == 45


@pytest.mark.parametrize("problem", [ZDT1, Mixed()], ids=["real", "mixed"])
def test_a_rounded_design_is_no_longer_out_but_one_of_your_own_stands_for_none(problem):
    algorithm = started(problem, 100)
    X = algorithm.ask(10).get("X")
    rounded = X.round(2) if problem is ZDT1 else np.array([x | {"r": round(x["r"], 2)} for x in X])
    own = np.ones((1, 5)) if problem is ZDT1 else np.array([{"r": 1.0, "i": 9, "b": True, "c": "no"}])
    algorithm.tell(by_setting(algorithm, Population.new(X=np.concatenate([own, rounded[:6]]))))
    assert algorithm.outstanding.get("X").tolist() == X[6:].tolist() and len(algorithm.ask(100)) == 89


@pytest.mark.parametrize(
    ("problem", "x", "message"),
    [(ZDT1, [2.0] * 5, "told design 0.*outside its bounds"), (Pull(xu=11, vtype=mogp.Permutation), [7] * 12, "once")],
)
def test_a_design_of_your_own_must_fit_the_problem(problem, x, message):
    algorithm = started(problem)
    with pytest.raises(ValueError, match=message):
        algorithm.tell(Population.new(X=[x]), F=[0, 0])
    assert algorithm.evaluator.n_eval == 0


def test_the_line_search_goes_on_when_all_its_trials_are_duplicates():
    problem = Pull(n_var=8, xu=3, vtype=int)
    search = minimize(problem, mogp.recommended(problem), ("n_eval", 1500), seed=1).algorithm.parts["coordinate_search"]
    assert search.tried.sum() < 2000


def test_one_design_at_a_time_is_as_good_as_a_batch():
    problem = get_problem("dtlz2", n_var=6, n_obj=2)
    F = minimize(problem, mogp.recommended(problem, n_offsprings=1), ("n_eval", 200), seed=1).F
    assert moocore.hypervolume(F, ref=[1.1, 1.1]) > 0.39


def test_mixed_designs_can_be_written_as_json():
    X = started(Mixed()).ask(3).get("X").tolist()
    assert json.loads(json.dumps(X)) == X


def test_what_was_given_up_by_turns_stays_free():
    algorithm = started(ZDT1, 200)
    for _ in range(10):
        algorithm.tell(by_setting(algorithm, algorithm.ask()[::2]))
    assert len(algorithm.ask(500)) == 200 - algorithm.evaluator.n_eval


@pytest.mark.parametrize(
    ("problem", "options", "change"),
    [
        (Pull(xu=1000, vtype=int), {}, lambda X: X.round(-1)),
        (Pull(n_var=4, xu=1, vtype=bool), {"eliminate_duplicates": False}, lambda X: X),
    ],
    ids=["rounded integers", "duplicates"],
)
def test_new_individuals_stand_for_the_designs_that_they_were_made_of(problem, options, change):
    algorithm = started(problem, 96, **options)
    for _ in range(12):
        algorithm.tell(by_setting(algorithm, Population.new(X=change(algorithm.ask(8).get("X")))))
    assert algorithm.evaluator.n_eval == 96


def test_designs_that_were_changed_beyond_recognition_get_a_warning():
    algorithm = started(ZDT1, 16)
    algorithm.tell(by_setting(algorithm, Population.new(X=1 - algorithm.ask(8).get("X"))))
    with pytest.warns(UserWarning, match="held for 8 designs"):
        assert len(algorithm.ask(8)) == 0


def test_a_resumed_run_has_paid_for_nothing_that_is_told_later(tmp_path):
    minimize(ZDT1, mogp.recommended(ZDT1), ("n_eval", 50), seed=1, callback=mogp.Checkpoint(tmp_path))
    algorithm = mogp.resume(tmp_path, ZDT1).algorithm
    algorithm.callback = Callback()
    algorithm.tell(by_setting(algorithm, Population.new(X=np.full((1, 5), 0.5))))
    assert algorithm.evaluator.n_eval == 51


def test_small_broods_do_not_run_into_a_limit_on_generations():
    termination = TerminateIfAny(get_termination("n_eval", 1000), get_termination("n_gen", 40))
    assert minimize(ZDT1, mogp.recommended(ZDT1), termination, seed=1).algorithm.evaluator.n_eval > 950


def test_a_surrogate_may_wrap_the_recipes():
    algorithm = mogp.recommended(ZDT1)
    algorithm.mating = mogp.SurrogateScreening(algorithm.mating)
    assert minimize(ZDT1, algorithm, ("n_eval", 300), seed=1).algorithm.data == {}
