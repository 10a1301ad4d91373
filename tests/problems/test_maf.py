import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem

from pymoo_mogp.studies import suite
from pymoo_mogp.studies.scoring.known_fronts import known_front

DOUBLINGS = 2.0 ** np.arange(1, 6)


def test_they_agree_with_the_dtlz_problems_that_they_are_made_of():
    problems, X = suite("maf", n_obj=5), np.random.default_rng(0).random((9, 24))
    maf = {name: problem.evaluate(X[:, : problem.n_var]) for name, problem in problems.items()}
    dtlz = {n: get_problem(f"dtlz{n}", n_var=14, n_obj=5).evaluate(X[:, :14]) for n in range(1, 6)}
    radius = {n: np.linalg.norm(dtlz[n], axis=1, keepdims=True) for n in (2, 3)}
    assert maf["maf1"] == pytest.approx(radius[2] * (1 - dtlz[1] / dtlz[1].sum(axis=1, keepdims=True)))
    assert maf["maf3"] == pytest.approx(dtlz[3] ** [4, 4, 4, 4, 2])
    assert maf["maf4"] == pytest.approx((radius[3] - dtlz[3]) * DOUBLINGS)
    assert maf["maf5"] == pytest.approx(dtlz[4] * DOUBLINGS[::-1])
    assert maf["maf6"] == pytest.approx(dtlz[5] / radius[2] * (100 * radius[2] - 99))
    assert maf["maf7"] == pytest.approx(get_problem("dtlz7", n_var=24, n_obj=5).evaluate(X))


def test_values_of_maf2_and_maf8():
    x = np.full(12, 0.5)
    x[[2, 11]] = 1  # one distance variable of the first objective, and one of the last
    assert suite("maf")["maf2"].evaluate(x) == pytest.approx([0.5 * 17 / 16, 0.5, 0.5**0.5 * 17 / 16])
    assert suite("maf", n_obj=4)["maf8"].evaluate(np.array([1.0, 0])) == pytest.approx([0, 2**0.5, 2, 2**0.5])


@pytest.mark.parametrize("n_obj", [3, 5])
@pytest.mark.parametrize("number", range(1, 9))
def test_a_front_is_neither_beaten_nor_out_of_reach(number, n_obj):
    problem = suite("maf", n_obj=n_obj)[f"maf{number}"]
    front, X = known_front(problem), np.random.default_rng(0).random((3000, problem.n_var))
    X[:, n_obj - 1 :] = 0 if number == 7 else 0.5
    F = problem.evaluate(
        np.random.default_rng(0).uniform(-1, 1, X.shape)
        if number == 8
        else X ** np.where(np.arange(X.shape[1]) < n_obj - 1, 0.01 if number == 5 else 1, 1)
    )
    assert moocore.is_nondominated(np.vstack([front.round(12), F + 1e-7]), keep_weakly=True)[: len(front)].all()
    assert moocore.igd_plus(F / np.ptp(front, axis=0), front / np.ptp(front, axis=0)) < (0.03 if n_obj == 3 else 0.08)
