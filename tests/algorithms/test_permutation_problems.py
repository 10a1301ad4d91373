import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

import pymoo_mogp as mogp
from pymoo_mogp.studies import Budget, Study, run_study

CITIES = np.random.default_rng(0).random((2, 11, 2))


class Tours(Problem):
    def __init__(self, **kwargs):
        super().__init__(**{"n_var": 10, "n_obj": 2, "xl": 0, "xu": 9, "vtype": mogp.Permutation} | kwargs)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.linalg.norm(CITIES[:, X] - CITIES[:, np.roll(X, 1, axis=1)], axis=3).sum(axis=2).T


def run(problem, make=mogp.recommended, **options):
    return minimize(problem, make(problem, **options), ("n_eval", 500), seed=1)


def are_tours(X, first=0):
    return X.dtype.kind == "i" and (np.sort(X, axis=1) == first + np.arange(10)).all()


@pytest.mark.parametrize("make", [mogp.recommended, lambda problem, **options: mogp.PPDNSGA2(20, **options)])
@pytest.mark.parametrize(("xl", "xu"), [(0, 9), (1, 10), (None, None)])
def test_a_declared_permutation_stays_one_also_when_a_run_is_continued(make, xl, xu):
    problem = Tours(xl=xl, xu=xu)
    first = run(problem, make)
    for start in first.pop, first.X[:2].astype(float):
        assert are_tours(run(problem, make, sampling=start).pop.get("X"), xl or 0)


def test_an_undeclared_start_of_permutations_gets_a_warning():
    with pytest.warns(UserWarning, match="all start points are permutations.*vtype=pymoo_mogp.Permutation"):
        run(Tours(vtype=int), sampling=run(Tours()).pop)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (Tours(xu=10), {}, "9 apart"),
        (Tours(), {"sampling": IntegerRandomSampling()}, "the sampling gave"),
        (Tours(), {"sampling": [[7] * 10]}, "a start point is"),
        (Tours(), {"mutation": mogp.CompiledPM()}, "the operators made the child"),
    ],
)
def test_what_is_no_permutation_is_refused(problem, options, message):
    with pytest.raises(ValueError, match=message):
        run(problem, **options)


def test_every_algorithm_of_a_study_gives_tours(tmp_path):
    algorithms = ["recommended", "ppdnsga2", "NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA", "C-TAEA"]
    results = run_study(Study({"tours": Tours()}, algorithms, 1, Budget(generations=3)), tmp_path, jobs=1)
    assert [are_tours(each.X) for each in results.runs.values()] == [True] * 7
