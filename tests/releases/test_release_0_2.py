"""Release 0.2 made the results, checkpoints and pickles here, from `recipes.RUNS`. They are never made again."""

import json
import pickle
import zipfile
from pathlib import Path

import numba
import plain
import pytest
from llvmlite import binding
from pymoo.optimize import minimize
from recipes import PROBLEMS, RUNS, TREES, outcome

from pymoo_mogp import MOGP, PPDNSGA2, TreeMutation, resume
from pymoo_mogp.studies import run_study

pytestmark = pytest.mark.filterwarnings("error", "ignore:the run ends")
PINNED = json.loads(Path(__file__).with_name("results-0.2.json").read_text())
# Sums round by the width of the processor's vectors, and one tie that falls otherwise changes a whole run.
FEATURES = binding.get_host_cpu_features()
IS_AS_PINNED = FEATURES.get("avx2") and not FEATURES.get("avx512f") and numba.__version__.startswith("0.68.")
WHOLE_NUMBERS = ("PPDNSGA2 knapsack", "PPDNSGA2 fixed", "PPDNSGA2 integer")
# The recipe for vectors, its survival and its surrogate have changed since, so these runs go on by other steps.
STRENGTHENED = [f"recommended {name}" for name in PROBLEMS if name not in TREES]


def assert_as_pinned(name, results):
    pinned = PINNED[name]["outcome"]
    if name in STRENGTHENED:
        for result in results:
            assert 0.95 * pinned[0] <= result.algorithm.evaluator.n_eval <= 1.05 * pinned[0]
            plain.assert_sound_result(result, result.problem)
        return
    assert {result.algorithm.evaluator.n_eval for result in results} == {pinned[0]}
    if not IS_AS_PINNED and name not in WHOLE_NUMBERS:
        pytest.skip("it ran to its end, but its values were pinned with AVX2 and numba 0.68")
    assert [outcome(result) for result in results] == [pinned] * len(results)


def stored(name):
    with zipfile.ZipFile(Path(__file__).with_name("checkpoints-0.2.zip")) as archive:
        return archive.read(name)


@pytest.mark.parametrize("name", [name for name in RUNS if name not in STRENGTHENED])
def test_seeded_results_stay(name):
    problem = PROBLEMS[RUNS[name][0]]()
    result = minimize(problem, RUNS[name][1](problem), ("n_eval", PINNED[name]["evaluations"]), seed=1)
    assert_as_pinned(name, [result])


@pytest.mark.parametrize("is_given", [False, True])
@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_was_killed_ends_as_it_would_have(tmp_path, name, is_given):
    (tmp_path / "checkpoint.mogp").write_bytes(stored(f"{name}.mogp"))
    problem = PROBLEMS[RUNS[name][0]]()
    # The second time, it goes on from the file that the first has written.
    algorithms = [RUNS[name][1](problem) if given else None for given in (is_given, not is_given)]
    assert_as_pinned(name, [resume(tmp_path, problem, algorithm) for algorithm in algorithms])


@pytest.mark.parametrize("name", ["recommended constrained", "recommended classification", "PPDNSGA2 knapsack"])
def test_pickled_algorithms_run_and_go_on(name):
    new, running = pickle.loads(stored("algorithms.pickle"))[name]
    results = minimize(running.problem, new, ("n_eval", PINNED[name]["evaluations"]), seed=1), minimize(None, running)
    assert len(results[1].archive) > 1
    assert_as_pinned(name, results)


def test_a_run_whose_size_was_set_as_an_attribute_keeps_its_brood(tmp_path):
    (tmp_path / "checkpoint.mogp").write_bytes(stored("altered.mogp"))
    with pytest.raises(ValueError, match="attributes were changed"):
        resume(tmp_path)
    other, algorithm = PPDNSGA2(10, r=1), PPDNSGA2(10)
    other.pop_size = algorithm.pop_size = 20
    with pytest.raises(ValueError, match="r was None and is now 1"):
        resume(tmp_path, algorithm=other)
    other = PPDNSGA2(10, count_parents=True)
    other.pop_size = 20
    with pytest.raises(ValueError, match="count_parents was False and is now True"):
        resume(tmp_path, algorithm=other)
    for _ in range(2):
        assert outcome(resume(tmp_path, algorithm=algorithm)) == PINNED["altered"]["outcome"]


def test_pickled_results_of_a_study_open_and_pickle_again(tmp_path):
    results, table = pickle.loads(stored("study.pickle"))
    for each in (results, pickle.loads(pickle.dumps(results))):
        assert each.table("hv") == table and len(each.runs) == 4
    again = run_study(results.study, tmp_path, jobs=1)
    assert [row["GD+"] for row in again.rows] == pytest.approx([row["GD+"] for row in results.rows])


def test_an_attribute_that_the_release_ignored_does_not_change_its_run(tmp_path):
    (tmp_path / "checkpoint.mogp").write_bytes(stored("ignored.mogp"))
    algorithm = MOGP(16)
    algorithm.mutation = TreeMutation(0.5)
    with pytest.warns(UserWarning, match="ignored the attributes mutation"):
        result = resume(tmp_path, algorithm=algorithm)
    assert_as_pinned("MOGP classification", [result, resume(tmp_path, algorithm=algorithm)])
