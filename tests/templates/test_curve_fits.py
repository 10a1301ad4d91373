"""Templates without unknown functions, against SciPy from the true constants."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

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
    with pytest.raises(ValueError, match="no constants were found"):
        fit("a/t")


def test_units_of_named_constants():
    def table(template, **units):
        return fit(template, **units).constants_.set_index("name")

    decay = table("A[batch]*exp(-t/tau) + B", X_units={"t": "min"}, y_units="mol/L")
    assert decay["unit"].tolist() == ["mol/L"] * 4 + ["min", "mol/L"]
    with pytest.warns(UserWarning, match="cannot tell apart"):
        assert table("A*exp(-t/(R*C)) + B", X_units={"t": "s"}, y_units="V")["unit"].tolist() == ["V", "", "", "V"]
    power = fit("a*t**b", y=2 * T**0.737, X_units={"t": "s"}, y_units="m").constants_
    assert power["unit"].tolist() == ["m*s^-0.737", "1"]
    with pytest.raises(ValueError, match=r"units do not agree at position 3"):
        table("A*exp(t)", X_units={"t": "s"}, y_units="m")


def test_conversions_are_written_into_the_template():
    X = pd.DataFrame({"T": np.linspace(10, 90, 9)})
    estimator = fit("A*exp(-E/T)", X, 5e3 * np.exp(-2000 / (X["T"] + 273.15)), X_units=["°C"], y_units="1/s")
    assert estimator.front_["formula"].item() == "A*exp(-E/(T + 273.15))"
    assert estimator.constants_["unit"].tolist() == ["1/s", "K"]
    np.testing.assert_allclose(estimator.constants_["value"], [5e3, 2000])


def test_a_classifier_fits_log_odds():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"strain": random.choice(["u", "v"], 3000), "dose": 10 ** random.uniform(-1, 2, 3000)})
    died = random.random(3000) < 1 / (1 + (X["strain"].map({"u": 2, "v": 9}) / X["dose"]) ** 1.5)
    table = SymbolicClassifier(template="n*log(dose/half[strain])", random_state=0).fit(X, died).constants_
    assert (np.abs(table["value"] - [1.5, 2, 9]) < 3 * table["standard_error"]).all()
    assert (table["standard_error"] < 0.1 * table["value"]).all()
