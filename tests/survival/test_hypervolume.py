import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from pymoo_mogp import HypervolumeSurvival, Knapsack, NearMates
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.front_box import box_around
from pymoo_mogp.indicators.contributions import thin_out
from pymoo_mogp.indicators.exact_contributions import thin_out_exactly
from pymoo_mogp.indicators.rays import rays_from_ideal, rays_from_reference


def sphere(n_points, n_obj, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(n_points, n_obj)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def survivors(F, count, problem=None, **arguments):
    population = Population.new(X=np.arange(len(F))[:, None], F=F)
    problem = problem or Problem(n_obj=F.shape[1])
    chosen = HypervolumeSurvival(**arguments).do(problem, population, n_survive=count, random_state=1)
    return sorted(chosen.get("X")[:, 0])


def plain_thin_out(gains, directions, worth, power, floor, protected, n_keep):
    scores = np.maximum((gains.astype(np.float32) * directions[:, None]).min(axis=2), floor).astype(float)

    def value(points):
        return worth @ scores[:, points].max(axis=1) ** power

    left = list(range(len(gains)))
    while True:
        added = {point: abs(value(left) - value([each for each in left if each != point])) for point in left}
        if len(left) == n_keep:
            return np.array([added.get(point, -1) for point in range(len(gains))])
        left.remove(min((point for point in reversed(left) if not protected[point]), key=added.get))


@pytest.mark.parametrize("n_obj", [2, 5, 9])
@pytest.mark.parametrize("n_points", [12, 32, 45])
@pytest.mark.parametrize(("sign", "floor"), [(1, 0.0), (-1, 0.25)])
def test_thinning_equals_the_plain_version(n_obj, n_points, sign, floor):
    directions, worth = rays_from_reference(n_obj, 2000, 1)[0], np.random.default_rng(2).random(2000)
    arguments = sphere(n_points, n_obj) + 0.1, directions, worth, 2 * sign, floor, np.arange(n_points) % 9 == 0, 8
    np.testing.assert_allclose(thin_out(*arguments), plain_thin_out(*arguments), atol=1e-9)


@pytest.mark.parametrize("n_obj", [2, 3, 5])
def test_both_kinds_of_ray_estimate_the_exact_contributions(n_obj):
    F, nobody = sphere(8, n_obj) / 1.2, np.zeros(8, bool)
    exact = moocore.hv_contributions(F, ref=np.ones(n_obj))
    for gains, rays, power, floor in (1 - F, rays_from_reference, n_obj, 0.0), (1 / F, rays_from_ideal, -n_obj, 1.0):
        directions, volumes = rays(n_obj, 100_000, 1)
        estimate = thin_out(gains, directions, volumes, power, floor, nobody, 8) / volumes.sum()
        np.testing.assert_allclose(estimate, exact, atol=0.05 * exact.max())


@pytest.mark.parametrize("sign", [1, -1])
def test_scales_of_objectives_and_constant_ones_change_nothing(sign):
    F = sign * sphere(60, 5)
    scaled = np.column_stack([F * 2.0 ** np.array([-900, -20, 0, 30, 1023]), np.full(60, 7.0)])
    assert survivors(scaled, 20) == survivors(F, 20)


def test_a_front_with_corners_keeps_them_wherever_it_lies():
    F = np.vstack([np.eye(6), sphere(80, 6)])
    assert survivors(F, 12)[:6] == list(range(6))
    assert survivors(F - 100, 12)[:6] == list(range(6))


def test_only_known_gains_are_measured_from_the_origin():
    F = -2 - sphere(150, 5)

    def volume(rows):
        return moocore.hypervolume(F[rows], ref=np.zeros(5))

    assert volume(survivors(F, 10, Knapsack.random(9, 5))) > volume(survivors(F, 10))
    assert survivors(F, 10) == survivors(F + 10, 10) == survivors(F * [1, 1e3, 1e-6, 7, 1] - 100, 10)


def test_better_fronts_survive_whole_and_any_number_of_survivors_is_met():
    F = np.vstack([sphere(5, 3), sphere(30, 3) + 1, np.full((10, 3), 5.0)])
    for count in (1, 2, 5, 6, 20, 36, 40, 45):
        chosen = survivors(F, count)
        assert len(set(chosen)) == count
        assert max(chosen) < 5 if count <= 5 else chosen[:5] == list(range(5))


def test_crowding_decides_where_rays_are_too_few():
    line = np.concatenate([np.linspace(0, 1, 21), np.linspace(0.5001, 0.501, 40)])
    chosen = survivors(np.column_stack([line, 1 - line]), 20, rays_per_point=1)
    assert np.count_nonzero(np.array(chosen) < 21) >= 17


def test_a_point_that_buys_little_with_much_does_not_stretch_the_box():
    F = np.vstack([np.eye(3) + 1e-6, sphere(40, 3), [0, 0, 500]])
    box = box_around(F)
    assert not box.is_proper[-1]
    np.testing.assert_allclose(box.points, F, rtol=1e-4, atol=1e-4)


def test_an_outlier_does_not_make_the_other_points_improper():
    line = np.linspace(0.1, 1, 30)
    assert box_around(np.vstack([np.column_stack([line, 1 - line]), [0, 1e10]])).is_proper[:30].all()


def test_mates_are_nearer_with_more_draws_and_never_the_parent_itself():
    parents = Batch(X=np.zeros((50, 1)), F=sphere(50, 3) * [1, 1e6, 1e-6], CV=np.zeros(50))
    gaps = []
    for k in (1, 5, 1000):
        rows = NearMates(k).pick(parents, 200, 3, np.random.default_rng(1))
        assert (rows[:, 1:] != rows[:, :1]).all()
        gaps.append(np.linalg.norm(sphere(50, 3)[rows[:, 0]] - sphere(50, 3)[rows[:, 2]], axis=1).mean())
    assert gaps[0] > 1.5 * gaps[1] > 2.25 * gaps[2]


def test_stock_algorithms_take_the_operators():
    algorithm = NSGA2(20, survival=HypervolumeSurvival(), selection=NearMates())
    result = minimize(get_problem("dtlz2", n_var=5, n_obj=3), algorithm, ("n_gen", 40), seed=1)
    assert np.median(np.linalg.norm(result.F, axis=1)) < 1.02


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: HypervolumeSurvival(0), "rays_per_point"),
        (lambda: NearMates(0), "k"),
        (lambda: NearMates(3, 0), "size"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=f"^{message} must"):
        make()


@pytest.mark.parametrize("n_keep", [3, 12, 30])
def test_two_objectives_are_thinned_by_their_exact_contributions(n_keep):
    F, reference, left = sphere(30, 2), np.array([1.5, 1.2]), list(range(30))
    while len(left) > n_keep:
        added = moocore.hv_contributions(F[left], ref=reference)
        left.pop(1 + added[1:].argmin())
    added = thin_out_exactly(F, reference, np.arange(30) == 0, n_keep)
    assert np.flatnonzero(added >= 0).tolist() == left
    np.testing.assert_allclose(added[left], moocore.hv_contributions(F[left], ref=reference))


def test_one_survival_serves_problems_with_unlike_numbers_of_objectives():
    survival = HypervolumeSurvival()
    for n_obj in (2, 3):
        population = Population.new(X=np.arange(30)[:, None], F=sphere(30, n_obj))
        assert len(survival.do(Problem(n_obj=n_obj), population, n_survive=10, random_state=1)) == 10
