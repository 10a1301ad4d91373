"""The free search finds rates, centres, widths, frequencies and exponents at the scale of the data."""

import re

import numpy as np
import pandas as pd
import pytest

from pymoo_mogp import Primitives
from pymoo_mogp.sklearn import SymbolicRegressor
from pymoo_mogp.trees.rewriting.writing import rewritings


def found(x, y, **settings):
    y = y * np.random.default_rng(0).normal(1, 0.003, len(x))
    settings = {"loss": "relative", "generations": 40, "random_state": 0} | settings
    return SymbolicRegressor(**settings).fit(pd.DataFrame({"x": x}), y)


def shape(estimator):
    return re.sub(r"\d+\.\d+(e[-+]?\d+)?", "c", str(estimator.model_))


@pytest.mark.parametrize(
    ("x", "law", "expected"),
    [
        (
            np.linspace(7000, 7400, 120),
            lambda x: 8.3 * np.exp(-((x - 7261.3) ** 2) / 171) + 2.9,
            "c*exp(-c*(x - c)**2) + c",
        ),
        (
            np.linspace(0, 2e-3, 80),
            lambda x: 63 * np.exp(-17e3 * x) + 17.7 * np.exp(-1100 * x),
            "c*exp(-c*x) + c*exp(-c*x)",
        ),
        (np.geomspace(0.02, 4000, 40), lambda x: 71.3 * x**0.73, "c*x**c"),
    ],
)
def test_everyday_curves(x, law, expected):
    assert shape(found(x, law(x))) == f"y = {expected}"


def test_a_free_exponent_is_a_power_in_every_form():
    estimator = found(x := np.geomspace(0.02, 4000, 40), 71.3 * x**-0.73)
    assert re.fullmatch(r"71\.\d+\*pow\(x, -0\.7\d+\)", estimator.front_["formula"][estimator.front_["picked"]].item())
    assert estimator.to_latex(2) == r"71 \cdot {x}^{-0.73}"


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("exp(0.73*log(x) + y)", "pow(x, 0.73)*exp(y)"),
        ("exp(y*log(x))", "pow(x, y)"),
        ("pow(x, 1.5)", "x*sqrt(x)"),
        ("pow(x, 3.0)", "x*square(x)"),
    ],
)
def test_powers_are_written_plainly(given, written):
    primitives = Primitives(SymbolicRegressor().primitives, ["x", "y"])
    assert str(rewritings(primitives.parse(given), {0, 1})[0]) == written


@pytest.mark.parametrize("start", ["20 + 60*exp(-x/10)", "1 + exp(-x)"])
def test_a_start_formula_is_fitted_however_far_off_its_constants_are(start):
    x = np.linspace(0, 3e5, 40)
    estimator = found(x, 21.5 + 63.4 * np.exp(-x / 74e3), start_formulas=[start], generations=1)
    assert shape(estimator) == "y = c*exp(-c*x) + c"


def test_a_short_search_grows_shapes_too():
    x = np.linspace(100, 140, 80)
    assert (
        shape(found(x, 8.3 * np.exp(-((x - 126.3) ** 2) / 1.7) + 2.9, generations=10)) == "y = c*exp(-c*(x - c)**2) + c"
    )


def test_a_whole_power_of_a_signed_column_in_a_start_formula_is_not_fitted():
    x = np.linspace(-2, 2, 80)[:, None]
    estimator = SymbolicRegressor(start_formulas=["sin(x0**3 + 0.5)"], generations=1, random_state=0)
    assert estimator.fit(x, y := np.sin(1.23 * x[:, 0] ** 3 + 0.31)).score(x, y) > 1 - 1e-12


def test_a_program_that_adds_pow_to_the_defaults_goes_on():
    x = np.linspace(1, 9, 30)
    assert shape(found(x, 71.3 * x**0.73, primitives=[*SymbolicRegressor().primitives, "pow"])) == "y = c*x**c"
