import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.repair import Repair
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_mogp import MOGP, PPDNSGA2, Checkpoint, ParetoArchive, Spiral, recommended, resume
from pymoo_mogp.core import Batch, evaluate, pareto_archive


def watched(name, **arguments):
    problem, seen = get_problem(name, **arguments), []

    def note(X, out):
        F = np.atleast_2d(out["F"])
        seen.extend(F[(np.atleast_2d(out["G"]) <= 0).all(axis=1)] if problem.n_ieq_constr else F)

    problem.callback = note
    return problem, seen


def plain_front(points):
    F = np.unique(points, axis=0)
    return {tuple(point) for point in F if (point >= F).all(axis=1).sum() == 1}


def filled(F, **arguments):
    return ParetoArchive(**arguments).with_batch(Batch(X=np.arange(len(F))[:, None], F=F, CV=np.zeros(len(F))))


class Probe(Repair):
    def _do(self, problem, X, algorithm=None, **kwargs):
        evaluate(Batch(X=X * 0.5), problem, algorithm)
        return X


@pytest.mark.parametrize(
    ("name", "arguments", "algorithm"),
    [
        ("dtlz2", {"n_obj": 4}, PPDNSGA2(100)),
        ("dtlz2", {"n_obj": 40, "n_var": 45}, PPDNSGA2(10)),
        ("zdt1", {}, PPDNSGA2(20, local_search=Probe())),
        ("sphere", {}, PPDNSGA2(20)),
        ("tnk", {}, NSGA2(20)),
        ("tnk", {}, AdaptiveEpsilonConstraintHandling(PPDNSGA2(20))),
        ("zdt1", {}, MOEAD(np.array([[0, 1], [0.3, 0.7], [0.7, 0.3], [1, 0]]))),
    ],
)
def test_it_holds_every_feasible_non_dominated_point(name, arguments, algorithm):
    (problem, seen), empty = watched(name, **arguments), ParetoArchive()
    archive = minimize(problem, algorithm, ("n_gen", 25), seed=1, archive=empty).archive
    assert set(map(tuple, archive.F)) == plain_front(seen) and len(archive) == len(plain_front(seen))
    assert np.allclose(problem.evaluate(archive.X, return_values_of=["F"]), archive.F) and not len(empty)
    assert np.array_equal(archive[-1].F, archive.F[-1]) and len(list(archive)) == len(archive)


@pytest.mark.parametrize("max_size", [None, 4])
def test_resume_brings_it_back_unasked(tmp_path, max_size):
    options = {"seed": 1, "archive": ParetoArchive(max_size)}
    whole = minimize(Spiral(), MOGP(20), ("n_gen", 20), **options).archive
    minimize(Spiral(), MOGP(20), ("n_gen", 9), callback=Checkpoint(tmp_path), **options)
    resumed = resume(tmp_path, termination=("n_gen", 20)).archive
    assert resumed.X.tolist() == whole.X.tolist() and resumed.max_size == max_size


@pytest.mark.filterwarnings("ignore:no feasible")
def test_with_nothing_feasible_it_is_empty_and_still_saved(tmp_path):
    problem = get_problem("dc2dtlz1")
    minimize(problem, PPDNSGA2(10), ("n_gen", 2), seed=1, archive=ParetoArchive(), callback=Checkpoint(tmp_path))
    archive = resume(tmp_path, problem, termination=("n_gen", 3)).archive
    assert archive.F.shape == (0, 3) and not len(archive.best(3))


def test_after_the_problem_changes_no_old_value_stays():
    problem = get_problem("zdt1")
    algorithm = recommended(problem, 20).setup(problem, termination=("n_gen", 9), seed=1, archive=ParetoArchive())
    algorithm.next()
    problem.callback = lambda X, out: out.update(F=out["F"] + 100)
    algorithm.reevaluate()
    assert algorithm.archive.F.min() >= 100


@pytest.mark.parametrize("n_obj", [2, 3, 4])
def test_the_best_k_beat_any_random_k(n_obj):
    random = np.random.default_rng(1)
    F = np.abs(random.normal(size=(2500, n_obj)))
    F /= np.linalg.norm(F, axis=1, keepdims=True)
    volume = moocore.Hypervolume(ref=np.full(n_obj, 1.3))
    best = filled(F).best(12).get("F")
    assert len(best) == 12 and volume(best) > max(volume(random.choice(F, 12)) for _ in range(200))
    assert np.array_equal(filled(F, max_size=12).F, best) and len(filled(F).best(1)) == 1


def test_values_that_are_not_finite_stay_out_and_bad_arguments_are_named():
    archive = filled(np.array([[np.nan, 0], [1, 1], [-np.inf, 5], [1, 1]]))
    assert archive.X.tolist() == [[1]]
    for call, word in ((lambda: archive.best(0), "k"), (lambda: ParetoArchive(0), "max_size")):
        with pytest.raises(ValueError, match=f"^{word} must"):
            call()
    with pytest.raises(ValueError, match="2 objectives, not 3"):
        archive.with_batch(filled(np.ones((1, 3))).members)


def test_a_bounded_archive_thins_seldom_and_is_the_same_whoever_looks_or_saves_it(monkeypatch):
    points = np.abs(np.random.default_rng(0).normal(size=(40, 50, 4)))
    batches = [Batch(X=F, F=F / np.linalg.norm(F, axis=1, keepdims=True), CV=np.zeros(50)) for F in points]
    unseen = watched = saved = ParetoArchive(100)
    for batch in batches:
        watched, saved = watched.with_batch(batch), ParetoArchive(100).restored(*saved.with_batch(batch).stored())
        assert len(watched) <= 100
    calls, best_rows = [], pareto_archive.best_rows
    monkeypatch.setattr(pareto_archive, "best_rows", lambda *given: calls.append(1) or best_rows(*given))
    for batch in batches:
        unseen = unseen.with_batch(batch)
    assert len(calls) == 3
    assert np.array_equal(unseen.F, watched.F) and np.array_equal(unseen.F, saved.F)
