from pathlib import Path

import numpy as np
import plain
import pytest
from pymoo.optimize import minimize

from pymoo_mogp import PPDNSGA2, Knapsack

DATA = Path(__file__).parents[3] / "shared" / "data"
ZITZLER_THIELE = """knapsack problem specification (2 knapsacks, 2 items)
=
knapsack 1:
 capacity: +10.5
 item 1:
  weight: +4
  profit: +5
 item 2:
  weight: +8
  profit: +9
=
knapsack 2:
 capacity: +7
 item 1:
  weight: +3
  profit: +6
 item 2:
  weight: +2
  profit: +1
"""
MOBKP = "2 2\n10\n4 5 6\n8 9 1\n2\n5 6\n9 1\n"


def read(tmp_path, content):
    path = tmp_path / "instance"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Knapsack.read(path)


def plain_repair(problem, x):
    x = x.copy()
    for item in np.argsort((problem.profits / problem.weights).max(axis=0), kind="stable"):
        if (problem.weights @ x <= problem.capacities).all():
            break
        x[item] = False
    return x


@pytest.mark.parametrize(("n_items", "n_obj", "style"), [(300, 10, "ohki"), (61, 3, "zitzler-thiele"), (1, 1, "ohki")])
def test_kernels_agree_with_numpy(n_items, n_obj, style):
    problem = Knapsack.random(n_items, n_obj, seed=2, style=style)
    X = np.random.default_rng(0).random((30, n_items)) < np.linspace(0, 1, 30)[:, None]
    before, (F, G) = X.copy(), problem.evaluate(X)
    np.testing.assert_allclose(F, -(X @ problem.profits.T))
    np.testing.assert_allclose(G, X @ problem.weights.T - problem.capacities)
    np.testing.assert_array_equal(problem.repair(X), [plain_repair(problem, x) for x in X])
    np.testing.assert_array_equal(X, before)


def test_repair_is_feasible_where_sums_round():
    weights = np.random.default_rng(0).integers(1, 9, (1, 40)) / 10
    for capacity in (0.0, 0.3, 2.4, 7.1):
        problem = Knapsack(np.ones((2, 40)), weights, [capacity])
        assert (problem.evaluate(problem.repair(np.random.default_rng(1).random((300, 40)) < 0.7))[1] <= 0).all()


def test_the_form_without_constraints_never_rewards_overweight():
    problem, everything = Knapsack.random(100, 3), np.ones((1, 100), bool)
    unconstrained = problem.without_constraints()
    assert (unconstrained.n_ieq_constr, problem.n_ieq_constr) == (0, 3)
    np.testing.assert_array_equal(unconstrained.evaluate(everything), problem.evaluate(problem.repair(everything))[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], [[1]], [1]), "2 items and weights has 1"),
        (([[1]], [[1]], [1, 2]), "2 capacities"),
        (([1], [[1]], [1]), "profits must have the shape"),
        (([[1, 1]], [[1, -1]], [1]), r"weights\[0, 1\] is -1"),
        (([[1]], [[np.nan]], [1]), "weights must be finite"),
        (([[1]], [[1]], [-1]), "capacities must be finite and not negative"),
    ],
)
def test_bad_arrays(arguments, message):
    with pytest.raises(ValueError, match=message):
        Knapsack(*arguments)


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: ("\n" + text.replace("\n", " \n\n").replace(" ", " \t").rstrip()).encode(),
    ],
)
def test_both_formats_however_they_are_saved(tmp_path, save):
    first, second = read(tmp_path, save(ZITZLER_THIELE)), read(tmp_path, save(MOBKP))
    assert first.profits.tolist() == second.profits.tolist() == [[5, 9], [6, 1]]
    assert (first.weights.tolist(), first.capacities.tolist()) == ([[4, 8], [3, 2]], [10.5, 7])
    assert (second.weights.tolist(), second.pareto_front().tolist()) == ([[4, 8]], [[-9, -1], [-5, -6]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file ends"),
        ("a,b\n1,2\n", "line 1: expected a knapsack file"),
        (b"\x89PNG\x00\xff", "not text"),
        (ZITZLER_THIELE[:-14], "line 19: the file ends"),
        (ZITZLER_THIELE.replace("+8", "-8"), "line 9: the weight must not be negative"),
        (ZITZLER_THIELE + " item 3:\n", "line 20: expected the end"),
        (MOBKP.replace("8 9 1", "8 9"), "line 4: expected item 2"),
        (MOBKP.replace("4 5", "nan 5"), "line 3: the weight must be a finite number"),
        (MOBKP[:-4], "line 7: the file ends where front point 2"),
        ("99999999999 2\n", "line 1: a knapsack has 1 to 1,000,000 items"),
    ],
)
def test_bad_files_name_the_line(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.skipif(not DATA.exists(), reason="the public instances are absent")
def test_no_point_beats_an_exact_front():
    fronts = {path: Knapsack.read(path).pareto_front() for path in (DATA / "mobkp").glob("*.in")}
    csv = DATA / "zitzler-thiele/knapsack.100.2.front.csv"
    fronts[csv.with_name("knapsack.100.2")] = -np.loadtxt(csv, delimiter=",", skiprows=1)[:, 1:]
    for path, exact in fronts.items():
        problem = Knapsack.read(path)
        result = minimize(problem, PPDNSGA2(), ("n_gen", 200), seed=1)
        plain.assert_sound_result(result, problem)
        assert (exact[None] <= result.F[:, None]).all(axis=2).any(axis=1).all()
