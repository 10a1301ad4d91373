import numpy as np
import pytest

from pymoo_mogp import Primitives, Regression
from pymoo_mogp.regression import Rules, pick
from pymoo_mogp.regression.unit_reading import read_unit
from pymoo_mogp.sklearn import Model, SymbolicRegressor

RANDOM = np.random.default_rng(0)
a, b = RANDOM.uniform(1, 5, (2, 60))
NOISE = 1 + 0.002 * RANDOM.normal(size=60)


def fitted(columns, y, X_units, y_units, constant_units=None, **settings):
    estimator = SymbolicRegressor(generations=10, pop_size=50, random_state=0, **settings)
    estimator.fit(
        X := np.column_stack(columns), y * NOISE, X_units=X_units, y_units=y_units, constant_units=constant_units
    )
    np.testing.assert_allclose(estimator.predict(X), y, rtol=0.003)
    low, high = Model.from_json(estimator.to_json()).predict_interval(X, 0.999)
    assert ((low < y) & (y < high) & (high - low < 0.01 * y.max())).all()
    return estimator


@pytest.mark.parametrize(("unit", "size"), [("m", 1), ("cm", 100), ("inch", 1 / 0.0254)])
def test_a_constant_and_its_error_are_in_the_unit_shown(unit, size):
    estimator = fitted([a * size], 2 * np.pi * np.sqrt(a / 9.81), [unit], "s", ["m/s^2"])
    [factor] = estimator.constants_.itertuples()
    assert factor.unit == "(m/s^2)^(-1/2)" and (2 * np.pi / factor.value) ** 2 == pytest.approx(9.81, rel=0.002)
    assert factor.standard_error == pytest.approx(2.006 * 0.002 / 60**0.5, rel=0.3)
    assert estimator.covariance_.item() == pytest.approx(factor.standard_error**2)
    assert factor.in_formula == estimator.model_.trees[0].constants.item()


def test_the_target_may_have_another_scale_than_the_constant():
    estimator = fitted([a], 490.5 * a**2, ["s"], "cm", ["m/s^2"])
    assert estimator.constants_["value"].item() == pytest.approx(4.905, rel=0.002)


def test_columns_of_two_scales_are_converted_in_the_formula():
    estimator = fitted([a, 1000 * b], a + b, ["km", "m"], "km")
    assert estimator.model_.trees[0].constants.tolist() == [0.001] and estimator.constants_.empty


def test_degrees_and_per_cent_are_pure_numbers():
    estimator = fitted([15 * a], 100 * np.sin(np.radians(15 * a)), ["deg"], "%")
    assert estimator.constants_.empty and estimator.predict([[30.0]]) == pytest.approx(50)


def test_celsius_is_converted():
    gas = fitted([20 * a, b], 8.314 * (20 * a + 273.15) / b, ["°C", "m3/mol"], "Pa", ["J/(mol K)"])
    assert gas.constants_["value"].item() == pytest.approx(8.314, rel=0.002) and "273.15" in str(gas.model_)
    assert gas.units_["°C"] == "degree_Celsius"
    warm = fitted([20 * a, b], (20 * a + 273.15) * (1 + b) - 273.15, ["°C", "1"], "°C", warm_start=True)
    assert warm.constants_["is_round"].all()


def test_a_doubtful_spelling_is_warned_of():
    with pytest.warns(UserWarning, match="W/mK.*millikelvin"):
        Regression(Primitives(["+", "*"], ["k"]), a[:, None], a, rules=Rules(X_units=["W/mK"], y_units="W/mK"))


def test_units_are_a_constraint_of_the_problem():
    primitives = Primitives(["+", "*"], ["a", "b"])
    rules = Rules(X_units=["km", "m"], y_units="km")
    problem = Regression(primitives, np.column_stack([a, 1000 * b]), a + b, rules=rules)
    trees = np.array([[primitives.parse(text)] for text in ("a + 0.0011*b", "a*b")])
    assert (problem.evaluate(trees)[1][:, 0] > 0).tolist() == [False, True]
    assert pick(trees, problem).predict([[1.0, 1000.0]]) == pytest.approx(2)
    with pytest.raises(ValueError, match="linear_scaling"):
        Regression(primitives, np.column_stack([a, b]), a + b, rules=rules, linear_scaling=True)


def test_a_reciprocal_keeps_its_constant():
    assert fitted([a], 343 / a, ["m"], "Hz", ["m/s"]).constants_["value"].item() == pytest.approx(343, rel=0.002)


def test_a_constant_is_shown_in_the_fewest_units():
    [(value, unit)] = (
        fitted([a], 4.905 * a**2, ["s"], "m", ["km/h", "m/s^2", "m"]).constants_[["value", "unit"]].to_numpy()
    )
    assert value == pytest.approx(4.905, rel=0.002) and unit == "m/s^2"


@pytest.mark.parametrize(("X_units", "y_units"), [(["°C"], "J"), (["J"], "°C")])
def test_a_difference_in_celsius_is_warned_of(X_units, y_units):
    estimator = SymbolicRegressor(generations=2, pop_size=20, random_state=0)
    with pytest.warns(UserWarning) as caught:
        estimator.fit(a[:, None], 4.184 * a * NOISE, X_units=X_units, y_units=y_units, constant_units=["J/K"])
    assert any("delta_degC" in str(each.message) for each in caught)


@pytest.mark.parametrize(("typed", "is_doubted"), [("mm Hg", False), ("Cal", True), ("barg", True), ("kgs", True)])
def test_further_spellings(typed, is_doubted):
    unit = read_unit(typed, "'p'")
    assert bool(unit.doubt) == is_doubted and (is_doubted or unit.scale == pytest.approx(133.322, rel=1e-5))
