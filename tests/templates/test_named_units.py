"""The units of named constants, and the conversions that are written into a template."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from pymoo_mogp.sklearn import SymbolicRegressor

RANDOM = np.random.default_rng(0)
A, B = RANDOM.uniform(5, 85, (2, 20))
KA, KB, SIN = A + 273.15, B + 273.15, np.sin(np.radians(A))
GROUPS, T = np.repeat(np.arange(4), 15), np.tile(np.linspace(0, 10, 15), 4)
BATCHES = pd.DataFrame({"batch": GROUPS, "site": "north", "t": T})
DECAYS = (1 + GROUPS) * np.exp(-0.4 * T) + 1 + RANDOM.normal(0, 0.03, 60)


def fit(template, X=BATCHES, y=DECAYS, **units):
    return SymbolicRegressor(template=template, random_state=0).fit(X, y, **units)


@pytest.mark.filterwarnings("ignore:the rows scatter unevenly")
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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("template", "law", "x_unit", "y_unit", "values", "units"),
    [
        ("A*exp(-x/tau)", lambda x: 7 * np.exp(-x / 15), "ms", "Hz", [7, 15], ["Hz", "ms"]),
        ("a*x + b", lambda x: 2 * x + 3, "nm", "mm", [2, 3], ["mm*nm^-1", "mm"]),
        ("100*(1 - exp(-k*x))", lambda x: 100 * (1 - np.exp(-x / 20)), "min", "%", [0.05], ["min^-1"]),
        ("top*x/(x + K)", lambda x: 90 * x / (x + 15), "nM", "%", [90, 15], ["%", "nM"]),
        ("room + A*exp(-x/tau)", lambda x: 21 + 60 * np.exp(-x / 30), "s", "°C", [21, 60, 30], ["°C", "K", "s"]),
        ("a*(x - x0)", lambda x: 3 * (x - 20), "°C", "ohm", [3, 20], ["ohm*K^-1", "°C"]),
        ("A*exp(-E/(x + 273.15))", lambda x: 50 * np.exp(-2e3 / (x + 273.15)), "°C", "1/s", [50, 2e3], ["1/s", "K"]),
    ],
)
def test_constants_come_in_the_tables_units(template, law, x_unit, y_unit, values, units):
    X = pd.DataFrame({"x": np.linspace(10, 90, 9)})
    table = fit(template, X, law(X["x"]), X_units=[x_unit], y_units=y_unit).constants_
    assert (table["value"].tolist(), table["unit"].tolist()) == (pytest.approx(values), units)


@pytest.mark.parametrize(
    ("template", "given", "y", "written", "values", "units"),
    [
        ("c*exp(-E/a)", "°C 1 V", 50 * np.exp(-900 / KA), "c*exp(-E/(a + 273.15))", [50, 900], "V K"),
        ("c*exp(-E/a)", "°F 1 V", 50 * np.exp(-900 / (A + 459.67)), "c*exp(-E/(a + 459.67))", [50, 900], "V °R"),
        ("c*sin(a)", "deg 1 %", 80 * SIN, "c*sin(0.01745", [80], "%"),
        ("c*sin(a*pi/180)", "deg 1 V", 3 * SIN, None, [3], "V"),
        ("c*sin(2*pi*a/360)", "deg 1 V", 3 * SIN, None, [3], "V"),
        ("c*sin(0.0174533*a)", "deg 1 V", 3 * np.sin(0.0174533 * A), None, [3], "V"),
        ("k*(a - b - d)", "°C K W", 3 * (KA - B - 2), "k*((a + 273.15) - b - d)", [3, 2], "W*K^-1 K"),
        ("k*(a + 273 - c)", "°C 1 W", 3 * (A + 273 - 150), None, [3, 150], "W*K^-1 K"),
        ("a - b + d", "°C °C °C", A - B + 2, None, [2], "°C"),
        ("c + (d - c)*exp(-k*a)", "1 1 °F", 70 + 60 * np.exp(-A / 40), None, [70, 130, 0.025], "°F °F 1"),
        ("100*sin(a*pi/180) + c", "deg 1 %", 100 * SIN + 5, None, [5], "%"),
        ("exp(c - E/(a + 265.5))", "°C 1 1", np.exp(9 - 3800 / (A + 265.5)), None, [9, 3800], "1 K"),
        ("arcsin(sin(a)/n)", "deg 1 deg", np.degrees(np.arcsin(SIN / 1.5)), "(arcsin(sin(0.01745", [1.5], "1"),
        ("a/(a + c)", "mm 1 %", 100 * A / (A + 30), "(a/(a + c))/0.01", [30], "mm"),
        ("100*a/b + c", "mm mm %", 100 * A / B + 5, None, [5], "%"),
        ("c*(100 - a)", "% 1 1", 3 * (100 - A), None, [3], "(%)^-1"),
        ("100*c*exp(-k*a)", "s 1 %", 90 * np.exp(-A / 40), None, [0.9, 0.025], "1 s^-1"),
        ("c*a/100", "% 1 %", 0.8 * A, None, [80], "%"),
        ("c*a/100 + d*(100 - a)/100", "% 1 %", 0.8 * A + 0.2 * (100 - A), None, [80, 20], "% %"),
        ("c*(a/100)**n", "% 1 %", 80 * (A / 100) ** 1.5, None, [80, 1.5], "% 1"),
        ("k*(a - 2) + c*b", "% V V", 3 * (A - 2) + B, None, [3, 1], "V*(%)^-1 1"),
        ("k*(647.1 - (a + 273.15))", "°C 1 V", 3 * (647.1 - KA), None, [3], "V*K^-1"),
        ("k*(a - b - 300)", "°C °C V", 3 * (A - B - 300), None, [3], "V*K^-1"),
        ("k*(a - 1)", "°C 1 V", 3 * (A - 1), None, [3], "V*K^-1"),
        ("c*cos(pi - a)", "deg 1 V", -3 * np.cos(np.radians(A)), "c*cos(pi - (0.01745", [3], "V"),
        ("c + (100 - c)/(1 + a/K)", "uM 1 %", 10 + 90 / (1 + A / 20), None, [10, 20], "% uM"),
        ("k*a/100", "% 1 V", 0.03 * A, None, [3], "V"),
        ("k*a*pi/180", "deg 1 m", 3 * np.radians(A), None, [3], "m"),
        ("c*cos((a - 90)*pi/180)", "deg 1 V", 3 * SIN, None, [3], "V"),
        ("c*cos(a - pi/2)", "deg 1 V", 3 * SIN, "c*cos((0.01745", [3], "V"),
        ("c*sin(2*a)", "deg 1 V", 3 * np.sin(np.radians(2 * A)), "c*sin(2*(0.01745", [3], "V"),
        ("90 - 180/pi*arctan(k*a)", "m 1 deg", 90 - np.degrees(np.arctan(A / 40)), None, [0.025], "m^-1"),
        ("c*sin(a*pi/180)*sin(b)", "deg deg V", 3 * SIN * np.sin(np.radians(B)), "c*sin(a*pi/180)*sin(0.0", [3], "V"),
        ("c*(a - 50)", "% 1 V", 3 * (A - 50), None, [3], "V*(%)^-1"),
        ("c*(1 - a)", "% 1 V", 3 * (1 - A / 100), "c*(1 - (0.01*a))", [3], "V"),
        ("k*b - 273.15", "1 bar °C", 9 * B - 273.15, None, [9], "K*bar^-1"),
        ("25 + k*b", "1 W °C", 25 + 2 * B, None, [2], "K*W^-1"),
        ("k*(a + 273.15 - 293.15)", "°C 1 W", 3 * (A - 20), None, [3], "W*K^-1"),
        ("k*(a + b)", "m mm V", 7 * (A + B / 1000), "k*(a + (0.001*b))", [7], "V*m^-1"),
        ("k*b", "1 bar °C", 9 * B - 273.15, "k*b - 273.15", [9], "K*bar^-1"),
        ("k*a", "°C 1 °C", 0.9 * KA - 273.15, "k*(a + 273.15) - 273.15", [0.9], "1"),
        ("a + k*b", "°C W °C", A + 3 * B, None, [3], "K*W^-1"),
        ("k*(a - b)", "°C °C W", 3 * (A - B), None, [3], "W*K^-1"),
        ("k*(a - b)", "°C K W", 3 * (KA - B), "k*((a + 273.15) - b)", [3], "W*K^-1"),
        ("k*(a - b)", "°C °F W", 3 * (A - (B - 32) / 1.8), "k*((a + 273.15) - (0.5555", [3], "W*K^-1"),
        ("k*(b - c)*sin(a)", "deg °C W", 5 * (B - 10) * SIN, "k*(b - c)*sin(0.01745", [5, 10], "W*K^-1 °C"),
        ("exp(-E/(b + 273.15))*sin(a)", "deg °C 1", np.exp(-900 / KB) * SIN, "exp(-E/(b + 273.15))*sin(0", [900], "K"),
        (
            "s*(a**4 - b**4) + h*(a - b)",
            "°C °C W",
            5.67e-8 * (KA**4 - KB**4) + 10 * (A - B),
            "s*((a + 273.15)**4 - (b + 273.15)**4)",
            [5.67e-8, 10],
            "W*K^-4 W*K^-1",
        ),
    ],
)
def test_a_conversion_is_written_in_only_where_nothing_else_can_do_it(template, given, y, written, values, units):
    *X_units, y_units = given.split()
    with warnings.catch_warnings(record=True, action="always") as caught:
        estimator = fit(template, pd.DataFrame({"a": A, "b": B}), y, X_units=X_units, y_units=y_units)
    shown = [re.search("is fitted as (.*?);", str(each.message))[1] for each in caught]
    assert shown == ([estimator.front_["formula"].item()] if written else [])
    assert estimator.front_["formula"].item().startswith(written or template)
    assert estimator.constants_["value"].tolist() == pytest.approx(values)
    assert estimator.constants_["unit"].tolist() == units.split()


def warned(template, given, y, **settings):
    """The constants' values and units, and the warnings."""
    *X_units, y_units = given.split()
    with warnings.catch_warnings(record=True, action="always") as caught:
        estimator = SymbolicRegressor(template=template, random_state=0, **settings)
        table = estimator.fit(pd.DataFrame({"a": A, "b": B}), y, X_units=X_units, y_units=y_units).constants_
    return table["value"].tolist(), table["unit"].tolist(), "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("template", "given", "y", "values", "units", "message"),
    [
        ("k*(a + b/1000)", "m mm V", 7 * (A + B / 1000), [7], "V*m^-1", "number 1000 is taken to convert"),
        ("k*(a + b/60/60/24)", "d s V", 7 * (A + B / 86400), [7], "V*d^-1", "number 24 is taken to convert"),
        (
            "k*(a + b/60)*(a - b/60)/((a + 2*b/60)*(a + 3*b/60))",
            "h min V",
            7 * (A**2 - (B / 60) ** 2) / ((A + B / 30) * (A + B / 20)),
            [7],
            "V",
            "number 60 is taken to convert",
        ),
        ("100*a/b + c", "cm m %", A / B + 5, [5], "%", r"100 is taken to convert.*\n.*fitted as 100\*a/\(100"),
        ("k*a/1000", "mm 1 N", A / 4, [250], "N*mm^-1", "unit of k .* 1000 as a pure number"),
        ("c*exp(-E/(8.314*a))", "K 1 V", 3 * np.exp(-90 / (8.314 * A)), [3, 90], "V K", "^the unit of E .* 8.314 as"),
        ("c*(a/100)**2", "m 1 %", 3 * (A / 100) ** 2, [3], "%*m^-2", "unit of c .* 100 as"),
        ("100*(1 - exp(-k*a/100))", "s 1 %", 100 * (1 - np.exp(-0.03 * A)), [3], "s^-1", "unit of k"),
        ("100*a/(K + a) + c*b/100", "mM s %", 100 * A / (9 + A) + B / 50, [9, 2], "mM %*s^-1", "^the unit of c"),
        ("c*b/100*((a/100)**4 - (a/100)**2*(a/100)**2/2)", "K % W", 1e-9 * B * A**4, [20], "W*K^-4", "unit of c"),
        ("0.5*(1 + tanh(k*a))", "m 1 %", 50 + 50 * np.tanh(A / 40), [0.025], "m^-1", "fitted as .* are pure, so give"),
        ("a*b*(1 - s)", "mL rpm mL/min", 2 * np.pi * A * B * 0.9, [0.1], "1", r"a turn counts as 2\*pi"),
    ],
)
def test_a_number_that_may_have_been_meant_otherwise_is_named(template, given, y, values, units, message):
    *found, messages = warned(template, given, y)
    assert found == [pytest.approx(values), units.split()]
    assert re.search(message, messages)


def test_a_fixed_constant_that_also_stands_alone_is_an_absolute_temperature():
    y = 52 * ((647.1 - KA) / 647.1) ** 0.38
    values, units, messages = warned("H*((Tc - a)/Tc)**n", "°C 1 J", y, bounds={"Tc": (647.1, 647.1)})
    assert (values, units) == (pytest.approx([52, 647.1, 0.38]), ["J", "K", "1"])
    assert "(Tc - (a + 273.15))/Tc" in messages


@pytest.mark.parametrize("bounds", [None, {"C": (-43, -43)}])
def test_fixing_a_constant_at_its_fitted_value_keeps_the_form(bounds):
    values, units, _ = warned("exp(c - E/(a + C))", "°C 1 1", np.exp(11 - 3885 / (KA - 43)), bounds=bounds)
    assert (values, units) == (pytest.approx([11, 3885, -43], rel=1e-5), ["1", "K", "K"])


@pytest.mark.parametrize(("given", "is_bound"), [("K 1 V", True), ("1 1 V", False)])
def test_a_function_that_the_units_leave_only_powers_is_named(given, is_bound):
    assert ("leave f nothing but powers" in warned("c*f(a)", given, 2 * A, generations=1)[2]) == is_bound


@pytest.mark.parametrize(
    ("template", "given", "message"),
    [
        ("293.15 + k*a", "W 1 °C", "293.15 is read in °C, the unit of the target"),
        ("0.25 + k*a", "W 1 %", "0.25 is read in %, the unit of the target"),
        ("k*a/(0.2 + a)", "% 1 V", "0.2 is read in %, the unit of 'a'"),
    ],
)
def test_a_number_that_is_added_may_suit_another_unit(template, given, message):
    assert message in warned(template, given, B)[2]


def test_a_fraction_far_above_a_column_of_percentages_is_named():
    with pytest.warns(UserWarning, match="0.64 is read in %"):
        fit("c + k*(0.64 - a)", pd.DataFrame({"a": A / 4}), 1 + 2 * (0.64 - A / 400), X_units=["%"], y_units="V")


def test_a_constant_beside_an_unknown_function_rests_on_a_number_too():
    assert "the unit of k counts" in warned("k*a/1000*f(b)", "mm 1 N", A * B / 200, generations=1)[2]


def test_a_constant_that_only_shares_a_function_with_a_number_does_not_rest_on_it():
    messages = warned("f(b)*(k + c*a/1000)", "mm 1 N", B * (3 + A / 200), generations=1)[2]
    assert re.findall(r"the unit of (\w) counts", messages) == ["c"]


def test_a_hundred_between_two_units_is_named_even_beside_a_percentage():
    X = pd.DataFrame({"a": A, "b": B, "p": SIN})
    with pytest.warns(UserWarning, match="number 100 is taken to convert"):
        fit("c*a + k*(b + 100*p)", X, A + 2 * (B + 100 * SIN), X_units=["Pa", "kPa", "bar"], y_units="%")


@pytest.mark.filterwarnings("error")
def test_a_hundred_below_a_percentage_is_not_doubted_for_unrelated_units():
    X = pd.DataFrame({"a": A, "b": B, "p": SIN})
    estimator = fit("k*(a/100)*b*p", X, 0.03 * A * B * SIN, X_units=["%", "cm^2", "um"], y_units="m^3")
    assert estimator.constants_["value"].item() == pytest.approx(3)


def test_turns_are_named_when_another_column_gets_their_factor():
    assert "a turn counts as" in warned("a/b*(1 - s)", "mL/min mL rpm", 0.9 * A / B)[2]


def test_the_refusal_of_a_maximum_does_not_speak_of_logarithms():
    with pytest.raises(ValueError, match=r"position 3; numbers in a template are pure"):
        warned("c*max(a, 20)", "m 1 V", B)


def test_the_refusal_of_a_logarithm_says_what_to_write():
    with pytest.raises(ValueError, match=r"as in log\(c/c0\)"):
        warned("c + k*log10(a)", "mol/L 1 V", B)


@pytest.mark.parametrize(
    ("template", "d", "y", "values", "units"),
    [
        ("k*(a - c - d)", 2, 3 * (A - 22), [3, 20, 2], ["W*K^-1", "", ""]),
        ("k*(a + d)", 273.15, 3 * KA, [3, 273.15], ["W*K^-1", "K"]),
        ("k*(a - d)", 20, 3 * (A - 20), [3, 20], ["W*K^-1", "°C"]),
    ],
)
def test_a_fixed_constant_beside_a_temperature(template, d, y, values, units):
    estimator = SymbolicRegressor(template=template, bounds={"d": (d, d)}, random_state=0)
    table = estimator.fit(pd.DataFrame({"a": A}), y, X_units=["°C"], y_units="W").constants_
    assert (table["value"].tolist(), table["unit"].tolist()) == (pytest.approx(values), units)


@pytest.mark.parametrize(
    ("template", "unit", "message"),
    [
        ("c*(1 + k*(a - 293.15))", "°C", "293.15 is read in °C.* in kelvins, write 20 in"),
        ("c*(1 + k*(a - d))", "°C", "293.15 is read in °C.* in kelvins, write 20 in"),
        ("c*(d - a) + k", "°F", "293.15 is read in °F.* in kelvins, write 68 in"),
        ("c*(a - 0.5) + k", "%", "0.5 is read in %.* a pure number, write 50 in"),
    ],
)
def test_a_reference_that_suits_another_unit_gets_a_warning(template, unit, message):
    estimator = SymbolicRegressor(template=template, bounds={"d": (293.15, 293.15)} if "d" in template else None)
    with pytest.warns(UserWarning, match=message):
        estimator.set_params(random_state=0).fit(pd.DataFrame({"a": A}), 92 + 0.4 * A, X_units=[unit], y_units="ohm")


@pytest.mark.parametrize(("template", "y_unit"), [("c*cos(a - 90)", "V"), ("90 - arctan(k*a)", "deg")])
def test_a_number_of_degrees_is_refused_where_radians_are_needed(template, y_unit):
    with pytest.raises(ValueError, match="so convert the sum"):
        fit(template, pd.DataFrame({"a": A}), SIN, X_units=["deg"], y_units=y_unit)


def test_a_number_converts_around_an_unknown_function():
    estimator = SymbolicRegressor(template="100*f(a/b) + c*(a - 50)", generations=3, random_state=0)
    y = 250 * A / B + 3 * (A - 50)
    table = estimator.fit(pd.DataFrame({"a": A, "b": B}), y, X_units=["%", "%"], y_units="%").constants_
    assert (table["value"].tolist(), table["unit"].tolist()) == (pytest.approx([3, 2.5]), ["1", "1"])


def test_an_unknown_function_gives_an_absolute_temperature():
    estimator, X = SymbolicRegressor(template="f(a)", generations=3, random_state=0), pd.DataFrame({"a": KA})
    with pytest.warns(UserWarning, match=r"fitted as f\(a\) - 273.15"), pytest.warns(UserWarning, match="powers"):
        assert estimator.fit(X, A, X_units=["K"], y_units="°C").predict(X) == pytest.approx(A)


@pytest.mark.parametrize("template", ["c*(a - 25)/a", "c*(b - (a + 5))"])
def test_a_number_beside_a_temperature_that_is_made_absolute_is_refused(template):
    with pytest.raises(ValueError, match="has to be absolute in one place"):
        fit(template, pd.DataFrame({"a": A, "b": B}), B, X_units=["°C", "K"], y_units="V")


def test_the_zero_of_celsius_is_refused_beside_fahrenheit():
    with pytest.raises(ValueError, match="units do not agree"):
        fit("c*exp(-E/(a + 273.15))", pd.DataFrame({"a": A}), B, X_units=["°F"], y_units="V")
