"""Each release wrote the folders that bear its name."""

import shutil
from pathlib import Path

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.problems import get_problem

from pymoo_mogp import PPDNSGA2, Knapsack, recommended
from pymoo_mogp.studies import Budget, Recipe, Study, read_runs, read_study, run_study, runner, write_report
from pymoo_mogp.studies.running.execution import perform
from pymoo_mogp.studies.running.plan import Plan

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def old(tmp_path, monkeypatch):
    """Keys also hold the versions of pymoo, NumPy and numba, so those of the samples are pretended."""
    for package, version in next(iter(read_runs(HERE / "release-0.1/out").values())).versions.items():
        monkeypatch.setattr(f"{package}.__version__", "0.3.0" if package == "pymoo_mogp" else version)
    monkeypatch.setattr(runner, "run_locally", lambda jobs, _: ((job, perform(job)) for job in jobs))
    monkeypatch.setattr("pymoo_mogp.studies.report.figures.problem_pictures", lambda *_: [])
    return {each: shutil.copytree(HERE / f"release-{each}", tmp_path / each) for each in ("0.1", "0.2")}


def makers(results):
    return {name[:2]: run.versions["pymoo_mogp"] for name, run in results.runs.items()}


def zdt_study(algorithms, generations=3, n_var=3, **options):
    return Study({"zdt1": get_problem("zdt1", n_var=n_var)}, algorithms, 1, Budget(generations=generations), **options)


@pytest.mark.parametrize(("release", "stock"), [("0.1", ["nsga3"]), ("0.2", ["nsga3", "rvea"])])
def test_only_runs_that_cannot_have_changed_are_reused_and_none_is_lost(old, release, stock):
    file, out = old[release] / "study.toml", old[release] / "out"
    before = {each: each.read_bytes() for each in out.glob("runs/*.npz")}
    with pytest.warns(UserWarning, match=f"3 runs of pymoo-mogp {release}.0 are done again"):
        results = run_study(file, out)
    assert [pair for pair, made in makers(results).items() if made != "0.3.0"] == [("zdt1", each) for each in stock]
    assert (results.reused, len(read_runs(out))) == (len(stock), len(before) + 3)
    assert {each: each.read_bytes() for each in before} == before
    write_report(results)
    assert run_study(file, out).reused == len(before)
    assert (out / f"results-{release}.csv").read_bytes() == (HERE / f"release-{release}/out/results.csv").read_bytes()


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_whole_old_study_can_be_reported_even_without_its_table(old, release):
    (old[release] / "out/results.csv").unlink()
    results = run_study(old[release] / "study.toml", old[release] / "out", accept_old_runs=True)
    assert set(makers(results).values()) == {f"{release}.0"}
    assert f"pymoo_mogp {release}.0" in write_report(results).read_text(encoding="utf-8")


def test_the_newest_of_several_releases_is_used(old):
    shutil.copytree(old["0.1"] / "out/runs", old["0.2"] / "out/runs", dirs_exist_ok=True)
    (old["0.2"] / "out/runs/0a110b4396c8cb1f97a882c6ae7820e5.npz").unlink()
    made = makers(run_study(old["0.2"] / "study.toml", old["0.2"] / "out", accept_old_runs=True))
    assert made.pop(("spiral", "recommended")) == "0.1.0"
    assert set(made.values()) == {"0.2.0"}


@pytest.mark.parametrize(("release", "judge_on"), [("0.1", "final"), ("0.2", "evaluated")])
def test_objects_of_ours_are_matched_by_name_with_a_warning(old, release, judge_on):
    study, out = zdt_study({"stock": NSGA2(6), "ours": PPDNSGA2(6)}, judge_on=judge_on), old[release] / "from-python"
    for _ in range(2):
        with pytest.warns(UserWarning, match="^1 old runs were matched by name"):
            assert run_study(study, out, accept_old_runs=True).reused == 2
        (out / "results.csv").unlink(missing_ok=True)


def test_objects_of_ours_without_any_name_are_done_again_with_a_warning(old):
    (old["0.2"] / "from-python/results.csv").unlink()
    study = zdt_study({"stock": NSGA2(6), "ours": PPDNSGA2(6), "x": Recipe("ppdnsga2", 6)}, judge_on="evaluated")
    with pytest.warns(UserWarning, match="^1 old runs are in no results.csv"):
        results = run_study(study, old["0.2"] / "from-python", accept_old_runs=True)
    assert list(makers(results).values()) == ["0.2.0", "0.3.0", "0.2.0"]


@pytest.mark.parametrize(
    ("release", "algorithms", "options"),
    [
        ("0.1", {"stock": NSGA2(8)}, {}),
        ("0.1", {"ours": PPDNSGA2(6)}, {"judge_on": "evaluated"}),
        ("0.2", {"stock": NSGA2(6), "by name": Recipe("ppdnsga2", 6)}, {}),
        ("0.2", {"by name": Recipe("ppdnsga2", 8)}, {"judge_on": "evaluated"}),
        ("0.2", {"ours": PPDNSGA2(6)}, {"judge_on": "evaluated", "generations": 4}),
    ],
)
def test_an_old_run_does_not_stand_for_other_settings(old, release, algorithms, options):
    assert run_study(zdt_study(algorithms, **options), old[release] / "from-python", accept_old_runs=True).reused == 0


@pytest.mark.parametrize("judge_on", ["final", "evaluated"])
def test_a_further_version_needs_no_new_code(old, tmp_path, monkeypatch, judge_on):
    stock = {"object": NSGA2(6), "rvea": Recipe("rvea", 6), "moead": Recipe("moead", 6)}
    study = zdt_study(stock | {"ours": PPDNSGA2(6), "by name": Recipe("recommended", 6)}, judge_on=judge_on)
    run_study(study, tmp_path)
    monkeypatch.setattr("pymoo_mogp.__version__", "0.9.0")
    assert run_study(zdt_study(stock, judge_on=judge_on), tmp_path).reused == 3
    assert run_study(study, tmp_path, accept_old_runs=True).reused == 5
    with pytest.warns(UserWarning, match="^2 runs of pymoo-mogp 0.3.0 are done again"):
        write_report(run_study(study, tmp_path))
    monkeypatch.setattr("pymoo_mogp.__version__", "0.10.0")
    assert list(makers(run_study(study, tmp_path, accept_old_runs=True)).values()) == ["0.3.0"] * 3 + ["0.9.0"] * 2
    assert (tmp_path / "results-0.9.csv").read_bytes() == (tmp_path / "results.csv").read_bytes()
    assert run_study(zdt_study({"ours": PPDNSGA2(8)}, judge_on=judge_on), tmp_path, accept_old_runs=True).reused == 0


def test_an_object_that_a_further_version_has_rebuilt_is_matched_by_name(old, tmp_path, monkeypatch):
    def study(problem, pop_size=6):
        return Study({"sack": problem}, {"rival": Recipe("nsga2", pop_size)}, 1, Budget(generations=2))

    run_study(study(Knapsack.random(20, 2, 1)), tmp_path)
    monkeypatch.setattr("pymoo_mogp.__version__", "0.4.0")
    rebuilt = Knapsack.random(20, 2, 1)
    rebuilt._new_table = None
    with pytest.warns(UserWarning, match="^1 old runs were matched by name"):
        assert run_study(study(rebuilt), tmp_path, accept_old_runs=True).reused == 1
    assert run_study(study(rebuilt, pop_size=8), tmp_path, accept_old_runs=True).reused == 0
    assert run_study(study(Knapsack.random(20, 2, 2)), tmp_path, accept_old_runs=True).reused == 0


def test_the_keys_of_a_study_file_never_change(old):
    """Folders of every later release rest on these."""
    plan = Plan(read_study(old["0.1"] / "study.toml"))
    assert [plan.job(name).key for name in plan.keys] == [
        "b7d5f753725a3bf7980314fb9ce916aa",
        "cf88636628caa1cb5d463dd61b0c16e0-0.3.0",
        "982d21ec45832793272d1a9e251a59e4-0.3.0",
        "5c7c52816135b644a9a427e1384cdcf2-0.3.0",
    ]


def test_a_recipe_that_a_further_version_has_tuned_is_matched_by_name(old, tmp_path, monkeypatch):
    def study(pop_size, eta):
        algorithm = recommended(get_problem("zdt1", n_var=3), pop_size)
        algorithm.parts["polynomial_mutation"].eta.value = eta
        return zdt_study({"ours": algorithm})

    run_study(study(6, 20), tmp_path)
    monkeypatch.setattr("pymoo_mogp.__version__", "0.4.0")
    with pytest.warns(UserWarning, match="^1 old runs were matched by name"):
        assert run_study(study(6, 15), tmp_path, accept_old_runs=True).reused == 1
    assert run_study(study(8, 20), tmp_path, accept_old_runs=True).reused == 0
