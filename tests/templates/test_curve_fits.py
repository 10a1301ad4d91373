"""Templates without unknown functions, against SciPy from the true constants."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit, lsq_linear
from sklearn.linear_model import LogisticRegression

from pymoo_mogp.sklearn import SymbolicClassifier, SymbolicRegressor

RANDOM = np.random.default_rng(0)
GROUPS, SITES, T = np.repeat(np.arange(4), 15), RANDOM.integers(0, 3, 60), np.tile(np.linspace(0, 10, 15), 4)
BATCHES = pd.DataFrame({"batch": np.array(list("abcd"))[GROUPS], "site": SITES, "t": T})
NOISE = RANDOM.normal(0, 0.03, 60)
DECAYS = (1 + GROUPS) * np.exp(-0.4 * T) + 1 + NOISE


def fit(template, X=BATCHES, y=DECAYS, settings=None, **columns):
    return SymbolicRegressor(template=template, random_state=0, **settings or {}).fit(X, y, **columns)


def assert_like_scipy(estimator, law, y, true, **options):
    values, covariance = curve_fit(lambda _, *v: law(np.array(v)), None, y, true, ftol=1e-14, xtol=1e-14, **options)
    errors = np.sqrt(np.diag(covariance))
    assert (np.abs(estimator.constants_["value"] - values) < 1e-3 * errors).all()
    np.testing.assert_allclose(estimator.constants_["standard_error"], errors, rtol=2e-3)
    np.testing.assert_allclose(
        estimator.covariance_ / np.outer(errors, errors), covariance / np.outer(errors, errors), atol=4e-3
    )


@pytest.mark.filterwarnings("ignore:the rows scatter unevenly", "ignore:the target spans")
@pytest.mark.parametrize(
    ("template", "law", "true", "low", "high"),
    [
        ("A*exp(-E/x)", lambda x, v: v[0] * np.exp(-v[1] / x), [3e9, 7850], 290, 400),
        (
            "a*exp(-k*x) + b*exp(-m*x)",
            lambda x, v: v[0] * np.exp(-v[1] * x) + v[2] * np.exp(-v[3] * x),
            [2, 1e5, 6, 1e6],
            0,
            3e-5,
        ),
        (
            "A*exp(-(x - c)**2/w**2) + B",
            lambda x, v: v[0] * np.exp(-((x - v[1]) ** 2) / v[2] ** 2) + v[3],
            [1e-9, 1560, 0.8, 2e-10],
            1545,
            1600,
        ),
        ("A*sin(w*x + p)", lambda x, v: v[0] * np.sin(v[1] * x + v[2]), [2, 1300, 0.7], 0, 0.1),
        ("V*x**n/(K**n + x**n)", lambda x, v: v[0] * x ** v[1] / (v[2] ** v[1] + x ** v[1]), [96, 2.7, 14], 0, 60),
        ("10**(A - B/(C + x))", lambda x, v: 10 ** (v[0] - v[1] / (v[2] + x)), [8.07, 1730, 233], 1, 100),
        ("a*max(x - c, 0) + b", lambda x, v: v[0] * np.maximum(x - v[1], 0) + v[2], [3, 41.1, 7], 0, 60),
    ],
)
def test_no_start_values_are_needed(template, law, true, low, high):
    x = np.linspace(low, high, 150)
    y = law(x, true) + np.random.default_rng(1).normal(0, 0.005 * np.ptp(law(x, true)), 150)
    assert_like_scipy(fit(template, pd.DataFrame({"x": x}), y), lambda v: law(x, v), y, true)


def test_constants_by_two_columns_and_a_shared_one():
    y = (1 + GROUPS) * np.exp(-(0.2 + 0.1 * GROUPS) * T) + SITES + 0.02 * T + NOISE
    estimator = fit("A[batch]*exp(-k[batch]*t) + B[site] + c*t", y=y)
    assert estimator.constants_["name"].tolist()[3:9] == ["A[d]", "k[a]", "k[b]", "k[c]", "k[d]", "B[0]"]
    true = [1, 2, 3, 4, 0.2, 0.3, 0.4, 0.5, 0.01, 1, 2, 0.02]
    assert_like_scipy(estimator, lambda v: v[GROUPS] * np.exp(-v[4 + GROUPS] * T) + v[8 + SITES] + v[11] * T, y, true)


def test_each_of_many_groups_finds_its_own_peak():
    random, groups, x = np.random.default_rng(2), np.repeat(np.arange(60), 40), np.tile(np.linspace(0, 20, 40), 60)
    centres = random.uniform(2, 18, 60)
    y = 3 * np.exp(-((x - centres[groups]) ** 2)) + random.normal(0, 0.03, len(x))
    found = fit("A*exp(-(x - c[g])**2/w**2)", pd.DataFrame({"g": groups, "x": x}), y).constants_["value"]
    np.testing.assert_allclose(found, [3, *centres, 1], atol=0.05)


def test_known_errors_and_repeats():
    def law(v):
        return v[GROUPS] * np.exp(-v[4] * T) + v[5]

    sigma, template, true = np.where(SITES, 0.03, 0.06), "A[batch]*exp(-k*t) + B", [1, 2, 3, 4, 0.4, 1]
    assert_like_scipy(fit(template, sigma=sigma), law, DECAYS, true, sigma=sigma, absolute_sigma=True)
    rows = np.repeat(np.arange(60), 1 + SITES)
    assert_like_scipy(fit(template, sample_weight=1 + SITES), lambda v: law(v)[rows], DECAYS[rows], true)


def test_intervals_are_those_of_least_squares():
    estimator, design = fit("a[batch] + b*t"), np.column_stack([GROUPS[:, None] == np.arange(4), T])
    variance = np.linalg.lstsq(design, DECAYS)[1][0] / 55
    spreads = np.sqrt(variance * np.diag(design @ np.linalg.pinv(design)))
    low, high = estimator.predict_interval(BATCHES)
    np.testing.assert_allclose((high - low) / 2, 2.004045 * spreads, rtol=1e-5)


def test_it_takes_all_rows_and_rounds_nothing():
    y = 2.0001 * T + 1e-3 * NOISE
    estimator = fit("a*t", y=y, settings={"max_rows": 10})
    assert estimator.constants_["value"].item() == pytest.approx(T @ y / (T @ T), rel=1e-12)
    assert estimator.front_["validation_score"].isna().all()


def test_start_values_choose_among_equal_fits_and_a_worse_minimum_is_reported():
    x = np.linspace(0, 20, 200)
    X, y = pd.DataFrame({"x": x}), np.exp(-((x - 5) ** 2)) + 2 * np.exp(-((x - 14) ** 2)) + 0.01 * np.sin(50 * x)
    both = fit("a*exp(-(x - b)**2) + c*exp(-(x - d)**2)", X, y, {"start_values": {"b": 13, "d": 6}})
    np.testing.assert_allclose(both.constants_["value"], [2, 14, 1, 5], atol=0.01)
    with pytest.warns(UserWarning, match="the start values lead to a minimum"):
        assert fit("a*exp(-(x - b)**2)", X, y, {"start_values": {"a": 1, "b": 5}}).constants_["value"][1] > 13
    assert fit("a*exp(-(x - b)**2)", X, y, {"bounds": {"b": (0, 10)}}).constants_["value"][1] == pytest.approx(5, 0.01)


def test_bounds_hold_and_fix():
    with pytest.warns(UserWarning, match="ends at the bound of B,"):
        bounded = fit("A[batch]*exp(-k*t) + B", settings={"bounds": {"B": (1.2, None), "A[a]": (0.5, 0.5)}}).constants_
    free = fit("A[batch]*exp(-k*t) + 1.2", settings={"bounds": {"A[a]": (0.5, 0.5)}}).constants_
    np.testing.assert_allclose(bounded["value"], [*free["value"], 1.2], rtol=1e-6)
    assert (bounded["value"][0], bounded["standard_error"][0], bounded["low"][5]) == (0.5, 0, 1.2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start_values": {"kk": 1}}, "did you mean 'k'"),
        ({"start_values": {"k": np.nan}}, "must be finite"),
        ({"start_values": {"k": -1}, "bounds": {"k": (0, None)}}, "outside its bounds"),
        ({"bounds": {"k": (2, 1)}}, "leave no value"),
        ({"bounds": {"k": 0}}, "must be a pair"),
        ({"start_formulas": ["t"]}, "has none"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        fit("A*exp(-k*t)", settings=settings)


def test_constants_that_cannot_be_told_apart_are_named_and_spoil_nothing_else():
    with pytest.warns(UserWarning, match=r"cannot tell apart A\[a\], A\[b\], A\[c\], A\[d\] and c:"):
        twice = fit("A[batch]*exp(-k*t + c) + B")
    once, table = fit("A[batch]*exp(-k*t) + B"), twice.constants_.set_index("name")
    assert table["confounded_with"]["c"] == "A[a], A[b], A[c] and A[d]"
    assert np.isinf(table["standard_error"]).tolist() == [True] * 4 + [False, True, False]
    np.testing.assert_allclose(table["standard_error"][["k", "B"]], once.constants_["standard_error"][4:], rtol=1e-5)
    np.testing.assert_allclose(twice.predict_interval(BATCHES), once.predict_interval(BATCHES), rtol=1e-5)


def test_a_group_of_one_row_cannot_tell_its_two_constants_apart():
    with pytest.warns(UserWarning, match=r"cannot tell apart A\[d\] and k\[d\]:"):
        errors = fit(
            "A[batch]*exp(-k[batch]*t) + B", BATCHES.drop([45, *range(47, 60)]), np.delete(DECAYS, [45, *range(47, 60)])
        ).constants_
    assert errors["name"][np.isinf(errors["standard_error"])].tolist() == ["A[d]", "k[d]"]


def test_uneven_noise_is_reported_only_where_it_is():
    x, noise = np.linspace(-3, 3, 300), np.random.default_rng(0).normal(size=300)
    with pytest.warns(UserWarning, match="the error of a may be"):
        fit("a*x0 + b", x[:, None], x + x**4 * noise)
    with warnings.catch_warnings(action="error"):
        fit("a*x0 + b", x[:, None], x + noise)


def test_robust_losses_pass_over_an_outlier():
    y = DECAYS + 20 * (np.arange(60) == 5)
    for loss in "mae", "huber":
        rate = fit("A[batch]*exp(-k*t) + B", y=y, settings={"loss": loss}).constants_.iloc[4]
        assert abs(rate["value"] - 0.4) < 3 * rate["standard_error"] < 0.05


def test_a_template_that_is_never_finite_says_so():
    with pytest.raises(ValueError, match="undefined where t = 0"):
        fit("a/t")


@pytest.mark.parametrize("seed", range(6))
def test_a_wave_on_an_even_grid_gets_its_slowest_frequency_and_a_small_phase(seed):
    t = np.linspace(0, 10, 100)
    y = 2 * np.sin(3 * t - 1) + np.random.default_rng(seed).normal(0, 0.1, 100)
    estimator = SymbolicRegressor(template="A*sin(w*x0 + p)", random_state=seed).fit(t[:, None], y)
    assert estimator.constants_["value"].tolist() == pytest.approx([2, 3, -1], abs=0.1)


def test_each_group_gets_plain_signs_and_a_time_lies_among_the_rows():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(5), 60)
    X, true = (
        pd.DataFrame({"g": groups, "t": random.uniform(0, 5, 300)}),
        np.array([[1, 2, 3, 4, 5], [2, 3.3, 7, 11, 15], [-2, -1, 0.3, 1, 2]]),
    )
    y = true[0, groups] * np.sin(true[1, groups] * X["t"] + true[2, groups]) + random.normal(0, 0.02, 300)
    np.testing.assert_allclose(fit("A[g]*sin(w[g]*t + p[g])", X, y).constants_["value"], true.ravel(), atol=0.03)
    days = 2459100 + 8 * X[["t"]]
    y = 3 * np.sin(2 * np.pi * (days["t"] - 2459120) / 3.71) + random.normal(0, 0.02, 300)
    np.testing.assert_allclose(fit("A*sin(2*pi*(t - t0)/P)", days, y).constants_["value"], [3, 2459120, 3.71], 0, 0.01)


@pytest.mark.parametrize(
    ("template", "law"),
    [
        ("A*exp(-2*((x - c)/w)**2)", lambda x: 3 * np.exp(-2 * ((x - 0.4) / 0.2) ** 2)),
        ("M*C*K*x/((1 - K*x)*(1 - K*x + C*K*x))", lambda x: 9 * 0.8 * x / ((1 - 0.8 * x) * (1 + 8 * 0.8 * x))),
        ("max(0, h*x - W)", lambda x: 1e-19 * np.maximum(0, 6.6 * x - 3.1)),
        ("a + b*(x + 2459100) + c*(x + 2459100)**2", None),
    ],
)
def test_awkward_templates_reach_the_noise(template, law):
    x = np.linspace(0.05, 0.9, 40) * (1 if law else 35)
    exact = (law or (lambda x: 0.01 * (x - 12) ** 2))(x)
    y = exact + np.random.default_rng(0).normal(0, 0.002 * exact.max(), 40)
    assert fit(template, pd.DataFrame({"x": x}), y).front_["train_loss"].item() < 1.01 * np.mean((y - exact) ** 2)


@pytest.mark.filterwarnings("ignore:the fit ends at the bound", "ignore:the rows scatter")
def test_linear_fits_within_bounds_are_those_of_an_active_set_method():
    for seed in range(12):
        random = np.random.default_rng(seed)
        x = random.uniform(0, 2, 30)
        design = x[:, None] ** np.arange(5)
        y = design @ random.normal(0, 2, 5) + random.normal(0, 0.1, 30)
        found = fit(
            "a + b*x0 + c*x0**2 + d*x0**3 + f*x0**4", x[:, None], y, {"bounds": dict.fromkeys("abcdf", (-0.7, 0.7))}
        )
        np.testing.assert_allclose(found.constants_["value"], lsq_linear(design, y, (-0.7, 0.7), "bvls").x, atol=1e-5)


def test_a_noisy_group_is_named():
    with pytest.warns(UserWarning, match="where 'batch' is 'c', the rows scatter"):
        fit("A[batch]*t", y=T + NOISE * np.where(GROUPS == 2, 30, 1))


def test_a_label_without_weight_is_unknown():
    with pytest.raises(ValueError, match="'d', for which no constant"):
        fit("A[batch]*exp(-k*t) + B", sample_weight=GROUPS < 3).predict(BATCHES)


def test_a_direction_is_proved_through_the_rarer_functions():
    settings = {"monotonic_cst": {"t": 1}}
    assert fit("a*t - b*arctan(t)", y=2 * T - 0.3 * np.arctan(T), settings=settings).constants_["value"][
        1
    ] == pytest.approx(0.3)
    with pytest.raises(ValueError, match="monotonic_cst"):
        fit("a*t - b*arctan(t)", y=2 * T - 3 * np.arctan(T), settings=settings)


def test_a_classifier_fits_log_odds():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"strain": random.choice(["u", "v"], 3000), "dose": 10 ** random.uniform(-1, 2, 3000)})
    died = random.random(3000) < 1 / (1 + (X["strain"].map({"u": 2, "v": 9}) / X["dose"]) ** 1.5)
    table = SymbolicClassifier(template="n*log(dose/half[strain])", random_state=0).fit(X, died).constants_
    assert (np.abs(table["value"] - [1.5, 2, 9]) < 3 * table["standard_error"]).all()
    assert (table["standard_error"] < 0.1 * table["value"]).all()
    slope = SymbolicClassifier(template="a + b*dose").fit(X[:90], died[:90]).constants_["value"][1]
    assert slope == pytest.approx(
        LogisticRegression(C=1e12, tol=1e-10).fit(X[["dose"]][:90], died[:90]).coef_.item(), 1e-4
    )
    with pytest.warns(UserWarning, match="separates the classes"):
        SymbolicClassifier(template="b*(dose - 5)").fit(X, X["dose"] > 5)


@pytest.mark.parametrize("bounds", [None, {"w": (30, 70)}])
def test_a_wave_that_a_few_nights_show_is_kept(bounds):
    t = np.concatenate([day + np.linspace(0, 0.3, 20) for day in (0, 11, 37)])
    estimator = fit(
        "A*sin(w*t + phi) + B", pd.DataFrame({"t": t}), 2 * np.sin(62.83 * t + 1) + NOISE, {"bounds": bounds}
    )
    assert estimator.constants_["value"][1] == pytest.approx(62.83, rel=1e-3 if bounds else 0.05)


def test_the_phases_of_groups_do_not_cost_an_amplitude_its_sign():
    phases = np.array([0.0, 1.5, 3.0, -2.5])
    estimator = fit("A[batch]*sin(w*t + phi[batch])", y=(1 + GROUPS) * np.sin(1.3 * T + phases[GROUPS]) + NOISE)
    assert estimator.constants_["value"].tolist() == pytest.approx([1, 2, 3, 4, 1.3, *phases], abs=0.05)


@pytest.mark.parametrize(
    ("template", "values"),
    [
        ("A*sin(2*pi*(f*t + phi))", [2, 0.25, 0.1]),
        ("A*sin(w*t + phi*pi/180)", [2, np.pi / 2, 36]),
        ("A*sin(x + phi)", [2, np.pi / 5]),
    ],
)
def test_a_phase_in_turns_or_degrees_is_small_too(template, values):
    X = pd.DataFrame({"t": np.linspace(0, 60, 200), "x": np.linspace(0, 30 * np.pi, 200)})
    estimator = fit(template, X, 2 * np.sin(2 * np.pi * (0.25 * X["t"] + 0.1)))
    assert estimator.constants_["value"].tolist() == pytest.approx(values)


@pytest.mark.filterwarnings("error")
def test_a_constant_near_its_mirror_image_is_no_kink():
    error = fit("a*t", y=T + NOISE).constants_["standard_error"].item()
    y = 2 * 4.5 * error * T + NOISE - T * (T @ NOISE) / (T @ T)
    table = fit("a**2*t", y=y).constants_
    assert (table["value"] / table["standard_error"]).item() == pytest.approx(18, rel=0.05)
    table = fit("a**2*t", y=y - 6.8 * error * T).constants_
    assert (table["value"] / table["standard_error"]).item() == pytest.approx(4.4, rel=0.05)


def test_a_label_without_weight_may_have_bounds():
    settings = {"bounds": {"A[a]": (0, 5)}, "start_values": {"A[a]": 1}}
    estimator = fit("A[batch]*exp(-k*t) + B", settings=settings, sample_weight=1.0 * (GROUPS > 0))
    assert estimator.constants_["name"].tolist() == ["A[b]", "A[c]", "A[d]", "k", "B"]


def test_times_that_would_share_a_label_are_refused():
    with pytest.raises(ValueError, match="at least a microsecond"):
        fit("A[batch]*t", BATCHES.assign(batch=GROUPS.astype("M8[ns]")))
