import warnings

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from scipy.optimize import curve_fit

from pymoo_mogp import MOGP, Primitives, Regression, SubtreeCrossover, TreeMutation, TreeSampling, recommended
from pymoo_mogp.regression import Rules, description_length, pick

PRIMITIVES = Primitives(["+", "-", "*", "/", "square", "sqrt", "exp", "log", "sin"], ["x"])
x = np.random.default_rng(0).uniform(1, 6, 30)
NOISE = np.random.default_rng(1).normal(size=30)


def picked(y, *texts, rows=x, settings=(), **options):
    problem = Regression(PRIMITIVES, np.reshape(rows, (-1, 1)), y, **dict(settings))
    return pick([*map(PRIMITIVES.parse, texts)], problem, **options)


def test_round_constants_do_not_buy_a_wrong_form():
    fit = picked(25.3 / x + 3.65 + 0.25 * NOISE, "16.71*sqrt(x + 2)/x", "20/x + 3")
    assert fit.tree.labels()[:2] == ["+", "/"] and fit.tree.constants == pytest.approx([25.3, 3.65], abs=0.4)


def test_a_line_whose_constants_are_alike_stays_a_line():
    tree = picked(4.2 * x + 4.3 + 0.3 * NOISE, "4.2*(x + 1)", "4.2*x + 4.3").tree
    assert tree.label == "+" and len(set(tree.constants)) == 2


def test_six_planets_give_keplers_law():
    axes, days = [0.387, 0.723, 1, 1.524, 5.203, 9.537], [87.97, 224.7, 365.26, 686.98, 4332.6, 10759]
    fit = picked(days, "1100*x - 700", "300*x*sqrt(x)", rows=axes)
    assert fit.predict([[1.0], [4.0]]) == pytest.approx([365.25, 8 * 365.25], rel=1e-3)


def test_a_saturation_is_one_fraction():
    fit = picked(12.58 * x / (x + 3.35) + 0.02 * NOISE, "12.58 - 42.14/(x + 3.35)")
    assert fit.tree.label == "/" and fit.tree.constants == pytest.approx([12.58, 3.35], rel=0.02)


def test_a_rounded_constant_keeps_its_estimate_and_narrows_no_other_error():
    y = 2.297 * x + 4 + 0.02 * NOISE
    values, variances = curve_fit(lambda x, a, b: a * x + b, x, y)
    fit = picked(y, "2.1*x + 3.7")
    assert fit.constants["is_round"].tolist() == [False, True] and fit.constants["value"][1] == 4
    np.testing.assert_allclose(fit.constants["estimate"], values, rtol=1e-6)
    np.testing.assert_allclose(fit.covariance, variances, rtol=1e-4)
    assert "rounded to 4" in str(fit)
    free = picked(y, "2.1*x + 3.7", round_constants=False)
    assert not free.constants["is_round"].any() and free.tree.constants == pytest.approx(values)


def test_a_factor_of_one_is_free_too():
    y = x + 3.7 + 0.02 * NOISE
    values, variances = curve_fit(lambda x, a, b: a * x + b, x, y)
    fit = picked(y, "1.1*x + 3")
    assert fit.tree.size == 3 and fit.covariance.item() == pytest.approx(variances[1, 1], rel=1e-4)
    assert picked(y, "x + 3", round_constants=False).tree.constants == pytest.approx(values)


def test_known_errors_are_those_of_curve_fit():
    sigma = 0.02 * x**2
    y = 2.3 * x + 3.7 + sigma * NOISE
    values, variances = curve_fit(lambda x, a, b: a * x + b, x, y, sigma=sigma, absolute_sigma=True)
    fit = picked(y, "2.1*x + 3.1", settings={"sigma": sigma})
    np.testing.assert_allclose(fit.constants["estimate"], values, rtol=1e-6)
    np.testing.assert_allclose(fit.covariance, variances, rtol=1e-4)


def test_errors_that_are_far_too_small_are_widened():
    y = 2.3 * x + 3.7 + 0.1 * NOISE
    with pytest.warns(UserWarning, match="times as much as sigma says"):
        fit = picked(y, "2.1*x + 3.1", settings={"sigma": 0.01})
    np.testing.assert_allclose(fit.covariance, picked(y, "2.1*x + 3.1").covariance, rtol=1e-4)
    ends = [fit.predict_interval([[3.0]], kind="observation", sigma=sigma) for sigma in (None, 0.01)]
    np.testing.assert_allclose(*ends)


def test_a_far_better_fit_on_the_front_is_named():
    y, rules = np.sin(2.3 * x) + 0.01 * NOISE, Rules(costs={"sin": 150})
    with pytest.warns(UserWarning, match=r"fits far better than the pick.*sin\(2\.\d+\*x"):
        assert picked(y, "0.1", "sin(2.31*x)", settings={"rules": rules}).tree.size <= 3


def test_a_factor_of_one_in_an_argument_is_free_too():
    y = 2.37 * np.exp(1.0002 * x) + 0.5 * NOISE
    values, variances = curve_fit(lambda x, a, b: a * np.exp(b * x), x, y, [2, 1])
    fit = picked(y, "2.3*exp(1.01*x)")
    assert fit.tree.size == 4 and fit.covariance.item() == pytest.approx(variances[0, 0], rel=1e-3)
    assert picked(y, "2.3*exp(x)", round_constants=False).tree.constants == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize("offset", [2.46e6, 1.7e9])
def test_a_columns_offset_changes_neither_slope_nor_errors(offset):
    y = 2.297 * x + 13.73 + 0.3 * NOISE
    plain, fit = picked(y, "2.1*x + 13.1"), picked(y, f"2.31*x - {2.31 * offset - 13.1}", rows=x + offset)
    names = ["value", "estimate", "standard_error"]
    np.testing.assert_allclose(fit.constants[names].iloc[0], plain.constants[names].iloc[0], rtol=1e-4)
    np.testing.assert_allclose(fit.predict_interval([[3 + offset]]), plain.predict_interval([[3]]), rtol=1e-4)


def test_relative_errors_leave_the_estimate_unbiased():
    rows = np.linspace(1, 6, 4000)
    y = 2.37 * rows * (1 + 0.1 * np.random.default_rng(0).normal(size=4000))
    [slope] = picked(y, "2.1*x", rows=rows, settings={"loss": "relative"}).constants.itertuples()
    assert slope.estimate == pytest.approx(np.mean(y / rows), rel=1e-4) and slope.value < slope.low < 2.37


def test_a_small_group_that_counts_alike_widens_the_errors():
    groups, y = np.arange(30) < 3, 2.3 * x + 13.7 + 0.1 * NOISE
    design = np.column_stack([x, np.ones(30)])
    weighed = design.T * np.where(groups, 1 / 3, 1 / 27)
    solver = np.linalg.solve(weighed @ design, weighed)
    noise = np.sum((y - design @ solver @ y) ** 2) / 28
    fit = picked(y, "2.1*x + 13.1", settings={"groups": groups})
    np.testing.assert_allclose(fit.covariance, noise * solver @ solver.T, rtol=1e-4)


def test_a_decay_of_counts_is_no_line():
    counts = np.random.default_rng(1).poisson(60 * np.exp(-1.1 * x))
    assert "exp" in picked(counts, "1.4*(6.1 - x)", "50*exp(-1.2*x)", settings={"loss": "poisson"}).tree.labels()


def test_a_size_that_holds_the_fit_back_is_named():
    random = np.random.default_rng(0)
    X, primitives = random.normal(size=(500, 60)), Primitives(["+", "*"], [f"x{n}" for n in range(60)])
    y, trees = X @ random.uniform(1, 2, 60) + random.normal(size=500), [primitives.parse("1.5*x0 + 1.5*x1")]
    with pytest.warns(UserWarning, match="max_size=30 holds the fit back"):
        pick(trees, Regression(primitives, X, y, max_size=30))
    with warnings.catch_warnings(action="error"):
        pick(trees, Regression(primitives, X, X[:, 0] + X[:, 1] + random.normal(size=500), max_size=7))


@pytest.mark.parametrize("kind", ["recommended", "paper", "stock"])
def test_any_result_of_minimize_is_picked_from(kind):
    problem = Regression(Primitives(["+", "*"], ["x"]), x[:, None], 3 * x**2 + 0.1 * NOISE, linear_scaling=True)
    operators = {"sampling": TreeSampling(), "crossover": SubtreeCrossover(), "mutation": TreeMutation()}
    algorithms = {
        "recommended": recommended(problem),
        "paper": MOGP(),
        "stock": NSGA2(**operators, eliminate_duplicates=False),
    }
    assert str(pick(minimize(problem, algorithms[kind], ("n_gen", 8), seed=1)).tree) == "3.0*x*x"


def test_primitives_without_real_constants_are_picked_from():
    primitives = Primitives(["+", "*"], ["x"], constants=range(101, 105))
    trees = [*map(primitives.parse, ["x", "103*x"])]
    assert pick(trees, Regression(primitives, x[:, None], 103 * x + NOISE)).tree == trees[1]


def test_constraints_and_rules_hold_for_the_pick():
    y = 5 - x + 0.1 * NOISE
    assert (
        picked(y, "5 - x", "1.5", settings={"constraints": lambda outputs: -outputs.min()}).predict(x[:, None]).min()
        >= 0
    )
    assert picked(y, "5 - x", "1.5", settings={"rules": Rules(monotonic_cst=[1])}).tree.size == 1


def test_description_length_takes_formulas_as_they_are():
    problem = Regression(PRIMITIVES, x[:, None], 2.3 * x + 0.1 * NOISE)
    lengths = description_length(
        problem, [*map(PRIMITIVES.parse, ["2.3*x", "2.3*x + 0.001*sin(x)", "2.4*x", "log(x - 9)"])]
    )
    assert lengths.argsort().tolist() == [0, 1, 2, 3] and lengths[3] == np.inf
    with pytest.raises(TypeError, match="trees of the problem's primitives"):
        description_length(problem, ["x"])


def test_a_factor_in_a_logarithm_is_free_too():
    y = 1.37 * np.log(1.001 * (x + 9)) + 0.02 * NOISE
    _, variances = curve_fit(lambda x, a, b: a * np.log(b * x), x + 9, y)
    assert picked(y, "1.3*log(x)", rows=x + 9).covariance.item() == pytest.approx(variances[0, 0], rel=1e-3)


def test_an_own_function_has_the_errors_of_a_built_in():
    def cube(value):
        return value**3

    primitives, y = Primitives(["+", "*", cube], ["x"]), 2.37 * x**3 + NOISE
    fit = pick([primitives.parse("2.3*cube(x)")], Regression(primitives, x[:, None], y))
    assert fit.covariance == pytest.approx(picked(y, "2.3*x*square(x)").covariance, rel=1e-3)


@pytest.mark.filterwarnings("ignore:with loss")
def test_noise_that_is_a_share_misleads_neither_rounding_nor_known_errors():
    rows, noise = np.linspace(1, 6, 4000), np.random.default_rng(0).normal(size=4000)
    noise, relative = noise - noise.mean(), {"rows": rows, "settings": {"loss": "relative"}}
    assert str(picked(2 * rows * (1 + 0.1 * noise), "1.9*x", **relative).tree) == "2.0*x"
    assert not picked(2.04 * rows * (1 + 0.1 * noise), "1.9*x", **relative).constants["is_round"].any()
    y = 2.37 * rows * np.exp(0.1 * noise)
    for sigma in 0.237 * rows, 0.1 * y:
        fit = picked(y, "2.1*x", rows=rows, settings={"loss": "log", "sigma": sigma})
        assert fit.constants["estimate"].item() == pytest.approx(2.37, abs=0.004)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("loss", ["mse", "relative"])
def test_errors_that_are_a_share_of_each_reading_leave_the_estimate_unbiased(loss):
    rows, noise = np.linspace(1, 6, 4000), np.random.default_rng(0).normal(size=4000)
    y = 2.37 * rows * (1 + 0.1 * (noise - noise.mean()))
    with pytest.warns(UserWarning, match="sigma seems to be worked out from the measured values"):
        fit = picked(y, "2.1*x", rows=rows, settings={"loss": loss, "sigma": (0.1 * y).round(2)})
    assert fit.constants["estimate"].item() == pytest.approx(2.37, abs=0.002)
    assert fit.constants["standard_error"].item() == pytest.approx(0.237 / 4000**0.5, rel=0.02)
    assert str(fit).endswith("in the formula")


@pytest.mark.filterwarnings("error")
def test_a_share_of_each_reading_is_noticed_where_noise_leaves_the_rows_in_order():
    rows = np.logspace(0, 12, 30)
    y = 2.37 * rows * np.exp(0.1 * NOISE)
    fit = picked(y, "2.1*x", rows=rows, settings={"loss": "log", "sigma": 0.1 * y}, round_constants=False)
    assert fit.constants["estimate"].item() == pytest.approx(2.37 * np.exp(0.1 * NOISE.mean()))


def test_a_masked_error_of_a_new_observation_is_refused():
    with pytest.raises(ValueError, match="sigma has masked values"):
        picked(x + NOISE, "2.1*x").predict_interval([[1], [2]], kind="observation", sigma=np.ma.masked_less([1, -9], 0))


@pytest.mark.filterwarnings("ignore:sigma seems", "ignore:with loss")
@pytest.mark.parametrize("loss", ["mse", "log"])
@pytest.mark.parametrize("kind", ["two instruments", "a floor", "a root"])
def test_other_errors_worked_out_from_the_readings_leave_the_estimate_unbiased(loss, kind):
    rows, noise = np.linspace(1, 6, 4000), np.random.default_rng(0).normal(size=2000).repeat(2) * np.tile([1, -1], 2000)
    shares = np.tile([0.08, 0.08, 0.12, 0.12], 1000)
    errors = {
        "two instruments": lambda y: shares * y,
        "a floor": lambda y: 0.08 * y + 0.1,
        "a root": lambda y: y**0.5 / 4,
    }
    mean, share = 2.37 * rows, errors[kind](2.37 * rows) / (2.37 * rows)
    y = mean * (np.exp(share * noise) if loss == "log" else 1 + share * noise)
    fit = picked(y, "2.1*x", rows=rows, settings={"loss": loss, "sigma": errors[kind](y)})
    assert fit.constants["estimate"].item() == pytest.approx(2.37, abs=0.003)


@pytest.mark.filterwarnings("error:sigma seems")
@pytest.mark.parametrize(("slope", "n_rows"), [(2.37, 30), (0.37, 400), (2.37, 4000), (0.013, 400), (0.013, 12)])
def test_errors_that_vary_on_their_own_are_taken_as_they_are(slope, n_rows):
    for random in map(np.random.default_rng, range(6)):
        rows, sigma = random.uniform(1, 6, n_rows), random.choice([0.1, 0.7, 3], n_rows)
        y = random.normal(slope * rows, sigma)
        constants = picked(y, "2.1*x", rows=rows, settings={"sigma": sigma}, round_constants=False).constants
        assert constants["estimate"].item() == pytest.approx(constants["value"].item(), rel=1e-6)


@pytest.mark.filterwarnings("ignore:the rows scatter")
@pytest.mark.parametrize("power", [0, 0.5])
def test_errors_that_are_no_share_under_the_log_loss_are_named_for_what_they_are(power):
    rows = np.linspace(1, 6, 1000)
    y = 2.37 * rows + np.tile([-1, 1], 500)
    with pytest.warns(UserWarning, match="not a share of the measured values"):
        picked(y, "2.1*x", rows=rows, settings={"loss": "log", "sigma": (y / 8) ** power})


@pytest.mark.filterwarnings("ignore:sigma seems")
def test_errors_with_a_floor_give_the_fit_of_the_true_errors():
    rows = np.linspace(0, 10, 400)
    errors = np.maximum(11.3 * np.exp(-0.57 * rows), 1)
    y = 113 * np.exp(-0.57 * rows) + np.random.default_rng(101).normal(0, errors)
    expected, _ = curve_fit(lambda t, a, b: a * np.exp(b * t), rows, y, [113, -0.57], errors)
    fit = picked(y, "110.1*exp(-0.56*x)", rows=rows, settings={"sigma": np.maximum(0.1 * np.abs(y), 1)})
    assert fit.constants["estimate"].to_numpy() == pytest.approx(expected, rel=0.002)


def test_errors_that_are_far_too_large_are_named():
    with pytest.warns(UserWarning, match=r"only 0\.008\d times as much as sigma says"):
        picked(2.37 * x + 0.01 * NOISE, "2.1*x", settings={"sigma": 1.0})


@pytest.mark.filterwarnings("ignore:sigma seems")
def test_a_corrected_estimate_is_not_shown_as_the_converted_value():
    rows, rules = np.linspace(1, 6, 1000), Rules(X_units=["s"], y_units="cm", constant_units=["m/s^2"])
    y = 490.5 * rows**2 * np.tile([0.9, 1.1], 500)
    fit = picked(y, "400*square(x)", rows=rows, settings={"sigma": 0.1 * y, "rules": rules})
    assert "4.905 ± 0.016 m/s^2, and 4.808 in the formula, which in the columns' units is 480.7" in str(fit)


def test_a_wave_that_is_not_rounded_gains_factors_but_no_phase():
    tree = picked(
        1.03 * np.sin(1.02 * x) + 0.05 * NOISE, "sin(x)", settings={"max_size": 6}, round_constants=False
    ).tree
    assert tree.constants == pytest.approx([1.03, 1.02], abs=0.02)


def test_a_frequency_far_from_the_origin_has_the_error_of_a_free_phase():
    y = 2.37 * np.sin(1.31 * 3 * x + 0.4) + 0.05 * NOISE
    (_, frequency, _), covariance = curve_fit(lambda t, a, b, c: a * np.sin(b * t + c), 3 * x, y, [2.37, 1.31, 0.4])
    far = picked(y, f"2.37*sin(1.31*x - {1.31 * 2.46e6 - 0.4})", rows=3 * x + 2.46e6).constants
    assert far["standard_error"][1] == pytest.approx(covariance[1, 1] ** 0.5, rel=0.05)
    assert far["estimate"][1] == pytest.approx(frequency, abs=2e-4)


@pytest.mark.parametrize("law", ["2.37/(x - 2459998.7)", "2.37*x - 5830195.3"])
def test_the_printed_formula_fits_as_the_formula_does(law):
    rows, noise = x + 2.46e6, 0.002 * NOISE
    fit = picked(PRIMITIVES.parse(law).evaluate(rows[:, None]) + noise, law, rows=rows)
    printed = PRIMITIVES.parse(str(fit).splitlines()[0].removeprefix("y = "))
    assert np.abs(printed.evaluate(rows[:, None]) - fit.predict(rows[:, None])).max() < noise.std()


def test_a_pick_that_units_make_worse_than_a_constant_is_named():
    with pytest.warns(UserWarning, match="worse than a constant; check the units"):
        picked(10 + x + 0.1 * NOISE, "2.1*x", settings={"rules": Rules(X_units=["m"], y_units="m")})
