import numpy as np
import plain
import plain_shop
import pytest
from pymoo.optimize import minimize

import pymoo_mogp as mogp
from pymoo_mogp.cli.app import main
from pymoo_mogp.problems.jobshop.simulation import OBJECTIVES

# Three jobs on two machines, small enough to schedule in the head.
TINY = "# a comment\n3 2\n0 3 1 2\n1 4 0 1\n0 1 1 5\n"


@pytest.mark.parametrize("shops", [mogp.RandomShops(1, 40, 5, 0.95), mogp.RandomShops(1, 8, 6, None)])
@pytest.mark.parametrize("seed", range(3))
def test_the_simulation_agrees_with_a_plain_one_and_its_schedules_are_valid(shops, seed):
    problem = mogp.JobShop(shops, OBJECTIVES, seed=seed)
    classic = problem.classic_rules()
    for rule in [classic["WATC"], classic["FIFO"], *plain.random_trees(problem.primitives, 8, seed, 25)]:
        schedule, expected = problem.schedule(rule), plain_shop.simulate(problem.instances[0], rule)
        plain_shop.assert_valid_schedule(schedule)
        assert plain_shop.objectives(schedule.shop, np.nanmax(schedule.ends, axis=1)) == pytest.approx(expected)
        assert problem.measure(rule) == pytest.approx([expected[name] for name in OBJECTIVES])


def test_a_queue_longer_than_a_block_of_the_interpreter():
    times = np.random.default_rng(1).permutation(700)[:, None] + 1
    problem = mogp.JobShop(mogp.Shop(np.zeros((700, 1)), times), "mean-flowtime")
    assert problem.measure("SPT")[0] == pytest.approx(np.arange(1, 701).cumsum().mean())


def test_a_rule_without_values_and_operations_without_time():
    shop = mogp.Shop([[0, 1, 0], [0], [1, 0]], [[0, 2, 0], [3], [1, 0]], releases=[1, 0, 0])
    problem = mogp.JobShop(shop, "makespan", mogp.Primitives(["log", "neg"], ["PT"]))
    plain_shop.assert_valid_schedule(schedule := problem.schedule("log(neg(PT))"))
    assert schedule.makespan == 5


def test_generated_shops_are_as_busy_as_asked():
    (shop,) = mogp.RandomShops(1, 20_000, utilisation=0.9)(np.random.default_rng(1))
    assert shop.times.sum() / shop.n_machines / shop.releases[-1] == pytest.approx(0.9, abs=0.02)
    assert {*(shop.routes >= 0).sum(axis=1)} == {*range(2, 11)} and np.mean(shop.weights) == pytest.approx(
        2.2, abs=0.03
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [TINY, TINY.replace("\n", " \r\n\r\n"), " instance x\n +++\n A 3x2 shop\n" + TINY + " +++\n"]
)
def test_files_as_they_are_saved(tmp_path, text, encoding):
    (tmp_path / "shop").write_bytes(text.encode(encoding))
    assert mogp.JobShop.read(tmp_path / "shop", ["makespan", "mean-flowtime"]).measure("SPT") == pytest.approx(
        [11, 22 / 3]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "counts of jobs and machines"),
        (TINY.replace("3 2\n", "4 2\n", 1), "ends after 3 of its 4 jobs"),
        (TINY + "0 1 1 1\n", "line 6: expected the end"),
        (TINY.replace("1 4 0 1", "1 4 0"), "line 4: expected 2 pairs"),
        (TINY.replace("1 4 0 1", "2 4 1 1"), "line 4: there is no machine 2"),
        (TINY.replace("1 4 0 1", "1 -4 0 1"), "line 4.*'-4'"),
        ("999999999 999999\n", "a shop has 1 to"),
    ],
)
def test_a_malformed_file_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "shop").write_text(text)
    with pytest.raises(ValueError, match=message):
        mogp.JobShop.read(tmp_path / "shop")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: mogp.JobShop(objectives=["mean-flow-time"]), "did you mean 'mean-flowtime'"),
        (lambda: mogp.JobShop(primitives=mogp.Primitives(variables=["pt"])), "no variable 'pt'; did you mean 'PT'"),
        (lambda: mogp.JobShop(primitives=[mogp.Primitives()] * 2), "one tree"),
        (lambda: mogp.JobShop("ta01"), "JobShop.read"),
        (lambda: mogp.Shop([[0, 1]], [[1]]), "one time for each machine"),
        (lambda: mogp.Shop([[0, -2]], [[1, 0]]), "counted from 0"),
        (lambda: mogp.Shop([[0]], [[1]], weights=[np.nan]), "weights must be finite"),
    ],
)
def test_bad_arguments(attempt, message):
    with pytest.raises((TypeError, ValueError), match=message):
        attempt()


def test_an_evolved_rule_beats_the_classic_ones_on_unseen_shops():
    problem = mogp.JobShop.dynamic("mean-weighted-tardiness", n_shops=3, n_jobs=100)
    result = minimize(problem, mogp.recommended(problem), ("n_eval", 3000), seed=1)
    plain.assert_sound_result(result, problem)
    unseen, best = problem.held_out_problem(), mogp.trees_of(result)[result.F[:, 0].argmin()]
    assert unseen.measure(best) < min(unseen.measure(name) for name in ("SPT", "EDD", "FIFO", "2PT+WINQ+NPT"))


@pytest.mark.parametrize("options", [["--jobs", "20", "--renew-every", "2"], ["--static", "--jobs", "4"], ["shop.txt"]])
def test_the_command_writes_its_results_and_resumes(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.txt").write_text(TINY)
    for words in (["jobshop", *options, "--pop-size", "10", "--out", "run"], ["resume", "run"]):
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--generations", "4" if words[0] == "jobshop" else "6"])
    assert (tmp_path / "run" / "gantt.png").exists() and len(mogp.load_front("run").X)
