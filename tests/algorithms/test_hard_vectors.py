import moocore
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import pymoo_mogp as mogp
from pymoo_mogp.studies import suite


def run(problem, budget, seed=1):
    return minimize(problem, mogp.recommended(problem), ("n_eval", budget), seed=seed)


class Changed(Problem):
    def __init__(self, inner, powers=1.0, scale=1.0, shift=0.0):
        super().__init__(inner.n_var, inner.n_obj, inner.n_ieq_constr, xl=0.0, xu=1.0)
        self.inner, self.powers, self.scale, self.shift = inner, powers, scale, shift

    def _evaluate(self, X, out, *args, **kwargs):
        out.update(self.inner.evaluate(X**self.powers, return_as_dictionary=True))
        out["F"] = out["F"] * self.scale + self.shift


@pytest.mark.parametrize(
    ("name", "family", "n_obj"),
    [("dtlz3", "dtlz", 10), ("c1dtlz3", "cdtlz", 3), ("dc3dtlz1", "dcdtlz", 3), ("maf3", "maf", 5)],
)
def test_local_optima_are_passed_also_if_they_are_unevenly_spaced(name, family, n_obj):
    inner = suite(family, n_obj=n_obj)[name]
    X = run(Changed(inner, powers := np.linspace(0.6, 1.7, inner.n_var)), 20_000).X
    assert np.median(np.abs(X**powers - 0.5)[:, n_obj - 1 :].max(axis=1)) < 0.01


def test_constraints_and_local_optima_on_a_small_budget():
    fronts = [run(get_problem("mw2"), 2000, seed).F for seed in range(5)]
    assert np.median([moocore.hypervolume(F, ref=[1.1, 1.1]) for F in fronts]) > 0.48  # NSGA-II's best, of 0.71


@pytest.mark.parametrize("budget", [600, 20_000])
def test_a_shift_or_a_change_of_scale_changes_nothing(budget):
    inner = suite("maf", n_obj=5)["maf1"]
    plain = run(inner, budget)
    assert np.array_equal(run(Changed(inner, scale=2.0 ** np.array([0, 10, -14, 3, 1])), budget).X, plain.X)
    for shift in -1.2, -100:  # These round otherwise, so the runs may part.
        volumes = [
            moocore.hypervolume(F, ref=[1.1] * 5) for F in (plain.F, run(Changed(inner, shift=shift), budget).F - shift)
        ]
        assert volumes[1] == pytest.approx(volumes[0], rel=0.05)


@pytest.mark.parametrize(("name", "seed"), [("maf6", 1), ("maf6", 2), ("maf3", 1)])
def test_far_points_with_tiny_gains_do_not_fill_the_result(name, seed):
    F = run(suite("maf", n_obj=10)[name], 20_000, seed).F
    assert (F.max(axis=1) < 1.1).sum() >= 90


@pytest.mark.parametrize("n_obj", [3, 5])
def test_objectives_that_the_first_population_hardly_shows_are_not_lost(n_obj):
    assert run(suite("dtlz", n_obj=n_obj)["dtlz4"], 15_000).F.max(axis=0).min() > 0.9


@pytest.mark.parametrize(("name", "n_obj"), [("zdt1", 2), ("dtlz2", 3), ("dtlz2", 5)])
@pytest.mark.parametrize(
    "penalty",
    [
        lambda X: 1e20 * (X[:, -2:].max(axis=1) > 0.6),
        lambda X: np.expm1(100 * np.maximum(X[:, -2:].max(axis=1) - 0.6, 0)),
    ],
    ids=["constant", "steep"],
)
def test_a_penalty_on_most_of_the_first_population_does_not_flatten_its_objective(name, n_obj, penalty):
    class Penalised(Changed):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["F"][:, 1] += penalty(X)

    inner = get_problem(name, n_var=8, **({"n_obj": n_obj} if n_obj > 2 else {}))
    volumes = [moocore.hypervolume(run(each, 8000).F, ref=[1.1] * n_obj) for each in (Penalised(inner), inner)]
    assert volumes[0] > 0.97 * volumes[1]


class HockSchittkowski71(ElementwiseProblem):
    def __init__(self, first=None):
        variables = {"a": first or Integer(bounds=(1, 5))} | {name: Real(bounds=(1, 5)) for name in "bcd"}
        super().__init__(vars=variables, n_ieq_constr=1, n_eq_constr=1)

    def _evaluate(self, x, out, *args, **kwargs):
        a, b, c, d = map(x.get, "abcd")
        out["F"], out["G"], out["H"] = a * d * (a + b + c) + c, 25 - a * b * c * d, a * a + b * b + c * c + d * d - 40


def test_an_equality_is_followed_beside_an_integer():
    assert np.median([run(HockSchittkowski71(), 5000, seed).F[0] for seed in range(3)]) < 17.5


@pytest.mark.parametrize("kind", [Integer, Real])
@pytest.mark.parametrize("make", [mogp.recommended, lambda problem: mogp.PPDNSGA2()])
def test_arrays_as_the_bounds_of_one_variable_are_refused_by_its_name(make, kind):
    problem = HockSchittkowski71(kind(bounds=(np.zeros(3), np.ones(3))))
    with pytest.raises(ValueError, match="the variable 'a' has arrays as its bounds"):
        minimize(problem, make(problem), ("n_gen", 2))
