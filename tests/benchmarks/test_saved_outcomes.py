"""A saved run is done again when its code changes, and only then. The tables of programs can be measured."""

import json
import shutil

import pytest
from scipy.stats import mannwhitneyu

from benchmarks.harness import saved_outcomes, summaries
from benchmarks.harness.catalogue import catalogue
from benchmarks.harness.options import Options
from benchmarks.harness.our_programs import problem_of
from benchmarks.harness.recipe_variants import OF_PROGRAMS
from benchmarks.problems.programs import MODULE_OF, TASKS
from benchmarks.problems.programs.task import Outcome
from benchmarks.tables.ablations import compared, pooled
from benchmarks.tables.programs import EARLIER, OTHERS


@pytest.mark.parametrize(
    ("file", "old", "new", "runs_again"),
    [
        ("problems/programs/psb.py", "range(101)", "range(102)", True),
        ("problems/programs/instructions.py", "10**9", "10**8", True),
        ("rivals/lexicase.py", "errors.min()", "errors.max()", True),
        ("problems/programs/psb.py", "Nine problems", "Some problems", False),
        ("problems/programs/circuits.py", "60_000", "70_000", False),
        ("harness/our_programs.py", "goodness", "fitness", False),
    ],
)
def test_deaps_runs_follow_the_task_and_the_rival_alone(file, old, new, runs_again, tmp_path, monkeypatch):
    pytest.importorskip("deap")
    from benchmarks.rivals.deap_programs import Settings

    def run():
        saved_outcomes.deap_outcomes(Options(tmp_path, budget=0.002), "grade", [101], Settings("tournament", 20, 1, 1))

    source = shutil.copytree(saved_outcomes.ROOT / "benchmarks", tmp_path / "benchmarks") / file
    monkeypatch.setattr(saved_outcomes, "ROOT", tmp_path)
    run()
    text = source.read_text(encoding="utf-8")
    assert old in text
    source.write_text(text.replace(old, new), encoding="utf-8")
    run()
    assert len(list(tmp_path.glob("programs/grade/*/101.json"))) == 1 + runs_again


def test_the_earlier_release_was_measured_on_the_present_tasks():
    earlier = json.loads(EARLIER.read_text(encoding="utf-8"))
    assert earlier["tasks"] == {name: saved_outcomes.code_digest(MODULE_OF[name]) for name in OTHERS}


@pytest.mark.parametrize(
    ("name", "problems"),
    [
        ("programs.synthesis", "mirror"),
        ("programs.time-series", None),
        ("programs.time-series-speed", None),
        ("programs.parity", "even-7"),
        ("programs.others", "multiplexer|ant"),
        ("programs.pilot", "mult"),
        ("ablations.programs", "mirror|time"),
        ("ablations.simulations", "^ant"),
    ],
)
def test_a_table_is_measured(name, problems, tmp_path):
    pytest.importorskip("deap")
    options = Options(tmp_path, seeds=2, problems=problems, budget=0.01)
    summary = summaries.summary_of(name, catalogue()[name](options), options)
    assert {len(row) for row in summary["rows"]} == {len(summary["header"])}
    assert "nan" not in summaries.markdown(summary)


@pytest.mark.parametrize(("name", "has_constants"), [("small-or-large", True), ("multiplier", False)])
def test_steps_of_constants_are_ablated_where_there_are_any(name, has_constants):
    applies = OF_PROGRAMS["without steps of constants"][1]
    assert applies(problem_of(TASKS[name], TASKS[name].cases(1)[0])) == has_constants


def outcomes(scores, evaluations=None):
    return [
        Outcome(score, 0, 1, spent, 0, "")
        for score, spent in zip(scores, evaluations or [9] * len(scores), strict=True)
    ]


def test_on_one_task_the_pooled_test_is_the_rank_sum_test():
    first, second = [3, 1, 1, 4, 2], [5, 4, 4, 2, 9, 6]
    share, p = pooled([compared(TASKS["ant"], outcomes(first), outcomes(second))])
    assert share == pytest.approx(26.5 / 30)
    assert p == pytest.approx(mannwhitneyu(first, second, use_continuity=False, method="asymptotic")[1])


def test_the_quicker_solution_wins_and_so_does_the_larger_hypervolume():
    assert compared(TASKS["ant"], outcomes([0, 0], [100, 200]), outcomes([0, 1], [300, 50]))[0] == 1
    assert compared(TASKS["time-series"], outcomes([0.3, 0.4]), outcomes([0.1, 0.2]))[0] == 1
