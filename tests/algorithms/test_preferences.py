import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.spatial.distance import pdist

import pymoo_mogp as mogp
from pymoo_mogp.core.objectives import sizes_of
from pymoo_mogp.indicators.achievement import best_achievers
from pymoo_mogp.studies import Budget, ProblemEntry, Recipe, Study, read_study, run_study, write_report

ZDT1 = get_problem("zdt1", n_var=6)


def steered(problem, points, budget=6000, **options):
    return minimize(problem, mogp.recommended(problem, ref_points=points, **options), ("n_eval", budget), seed=1)


@pytest.mark.parametrize("radius", [0.7, 1.2], ids=["beyond reach", "within reach"])
def test_the_population_gathers_where_the_point_is_best_achieved_and_stays_spread(radius):
    point = radius * np.array([1, 2, 2, 4]) / 5
    shift = max(np.roots([4, 2 * point.sum(), radius**2 - 1]))
    F = steered(get_problem("dtlz2", n_obj=4), [point], 12_000).F
    assert (F - point).max(axis=1).min() < shift + 0.01
    assert np.linalg.norm(F - point - shift, axis=1).max() < 0.25 and pdist(F).max() > 0.1 and pdist(F).min() > 5e-4


def test_each_point_gets_its_share():
    F = steered(ZDT1, [[0.1, 0.7], [0.8, 0.1]]).F
    assert 40 <= (np.abs(F[:, 0] - 0.1) < 0.12).sum() <= 50 and 40 <= (np.abs(F[:, 0] - 0.8) < 0.12).sum() <= 50


def test_a_point_beyond_an_end_gives_a_stretch_of_the_front():
    F = steered(ZDT1, [[5, -5]]).F
    assert F[:, 0].min() > 0.7 and np.ptp(F[:, 0]) > 0.02 and pdist(F).min() > 5e-4


def test_dominated_points_do_not_fill_the_region():
    angles, problem = np.linspace(0.1, 1.4, 50), get_problem("dtlz2", n_obj=2, n_var=6)
    for points in [[-0.2, 1.1]], 0.9 * np.column_stack([np.cos(angles), np.sin(angles)]):
        F = steered(problem, points, 10_000).F
        assert len(F) > 60 and np.linalg.norm(F, axis=1).max() < 1.02


def test_a_run_gains_nothing_by_returning_fewer_points():
    F = np.array([[0.2, 0.2], [0.1, 0.6], [9.0, 0.0]])
    assert [best_achievers(F[:n], np.zeros(2), 3, 2.0)[1].sum() for n in (1, 2, 3)] == pytest.approx([4.2, 2.8, 2.8])


def test_units_do_not_matter():
    class InOtherUnits(type(ZDT1)):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["F"] = out["F"] * [1024, 1 / 64]

    assert np.array_equal(steered(ZDT1, [0.2, 0.4]).X, steered(InOtherUnits(6), [0.2 * 1024, 0.4 / 64]).X)


def test_the_surrogate_follows_the_points():
    problem, point = get_problem("dtlz2", n_obj=4, n_var=8), [0.2, 0.4, 0.4, 0.7]
    misses = [np.sort((steered(problem, each, 200).F - point).max(axis=1))[:10].mean() for each in ([point], None)]
    assert misses[0] < 0.12 and misses[1] > 0.2


def test_trees_gather_at_a_size_or_a_balance_of_their_objectives():
    small, large = (sizes_of(steered(mogp.Spiral(), [[-0.7, size]]).pop) for size in (5, 45))
    assert np.median(small) < 15 < np.median(large)
    problem = mogp.SpiralByRing()
    for ring in (0, 5):
        point = np.where(np.arange(6) == ring, -1.0, -0.3)
        assert np.median(steered(problem, [point]).pop.get("F"), axis=0)[:6].argmin() == ring


def test_an_argument_an_attribute_and_a_keyword_give_one_run_which_resumes(tmp_path):
    points, altered = [[0.2, 0.4]], mogp.recommended(ZDT1)
    altered.ref_points = points
    whole = steered(ZDT1, points, 4000).X
    assert np.array_equal(minimize(ZDT1, altered, ("n_eval", 4000), seed=1).X, whole)

    def crash(algorithm):
        if algorithm.n_gen == 15:
            raise KeyError

    checkpoint = mogp.Checkpoint(tmp_path, generations=10, callback=crash)
    with pytest.raises(KeyError):
        minimize(ZDT1, mogp.recommended(ZDT1), ("n_eval", 4000), seed=1, ref_points=points, callback=checkpoint)
    checkpoint.folder.unlock()
    assert np.array_equal(mogp.resume(tmp_path, ZDT1).X, whole)


@pytest.mark.parametrize(
    ("problem", "points", "message"),
    [
        (ZDT1, [[1, 2, 3]], "needs 2 objectives, not 3"),
        (ZDT1, [[1, np.nan]], "finite"),
        (ZDT1, [[1, 2], [3]], "one length"),
        (ZDT1, [], "1 to 1,000 rows"),
        (mogp.Spiral(), [[-0.9, 0.5]], "number of nodes"),
    ],
)
def test_bad_points_are_refused(problem, points, message):
    with pytest.raises(ValueError, match=message):
        steered(problem, points)


def test_a_gain_that_was_not_negated_gets_a_warning():
    with pytest.warns(UserWarning, match="objective 0 is negative all over"):
        steered(mogp.Knapsack.random(30, 2, seed=1), [[900, 900]], 1000)


def test_a_study_steers_and_judges_by_the_points_of_its_problem(tmp_path):
    def study(points):
        algorithms = {"steered": "recommended", "free": Recipe("recommended", ref_points=False)}
        algorithms |= {"R-NSGA-II": "R-NSGA-II", "R-NSGA-III": "R-NSGA-III"}
        return Study({"zdt1": ProblemEntry(ZDT1, ref_points=points)}, algorithms, 1, Budget(evaluations=4000))

    results = run_study(study([[0.2, 0.4]]), tmp_path, jobs=1)
    values, F = results.scores["zdt1"].values, results.runs["zdt1", "steered", 1].F
    assert values["steered", 1]["asf"] == pytest.approx(np.sort((F - [0.2, 0.4]).max(axis=1))[:10].mean())
    assert values["steered", 1]["asf"] < values["free", 1]["asf"]
    assert 0 < values["steered", 1]["asf_spread"] < values["free", 1]["asf_spread"]
    write_report(results)
    assert run_study(study([[0.3, 0.4]]), tmp_path, jobs=1).reused == 1


def test_a_study_file_gives_the_points(tmp_path):
    lines = 'algorithms = ["R-NSGA-II"]', "seeds = 1", "budget.generations = 2", "[[problems]]", 'kind = "zdt1"'
    (file := tmp_path / "study.toml").write_text("\n".join([*lines, "ref_points = [[0.2, 0.4]]"]))
    assert read_study(file).algorithm_of("zdt1", "R-NSGA-II").settings == {"ref_points": [[0.2, 0.4]]}
