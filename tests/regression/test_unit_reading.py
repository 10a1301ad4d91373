"""Units as people write them."""

import math

import pint
import pytest

from pymoo_mogp.regression.unit_reading import read_unit

HEAT, CONDUCTIVITY = {"m": 2, "s": -2, "K": -1}, {"kg": 1, "m": 1, "s": -3, "K": -1}


@pytest.mark.parametrize(
    ("spellings", "dimension", "scale"),
    [
        ("kg/m3; kg m-3; kg·m⁻³; kgm-3; kg.m^-3; kg/m**3; g/L; kilogram per cubic meter", {"kg": 1, "m": -3}, 1),
        ("g/cm3; gm/cm³; gcm-3", {"kg": 1, "m": -3}, 1000),
        ("m s-1; m/s; m*s^(-1); meters per second; mm/ms", {"m": 1, "s": -1}, 1),
        ("J/kgK; J/(kg K); J/kg/K; J/kg-K; J/(kg °C); J/kg°C; J/kgdegC; J kg-1 K-1; Jkg-1K-1", HEAT, 1),
        ("Btu/(lb °F)", HEAT, 4186.8),
        ("W/(m K); W/m-K; W/m°C; Wm-1K-1", CONDUCTIVITY, 1),
        ("W/m2K; W/m²K; W/m^2K", {"kg": 1, "s": -3, "K": -1}, 1),
        ("kOhm; kΩ; k\u2126; kohm; V/mA", {"kg": 1, "m": 2, "s": -3, "A": -2}, 1000),
        ("Ns/m2; Pa s; Pa.s", {"kg": 1, "m": -1, "s": -1}, 1),
        ("1/s**2; s^-2; s⁻²; (m/s^2)^2*s^2/m^2; Hz^(4/2); 1/(s s)", {"s": -2}, 1),
        ("1; -; ; m/m; rad; dimensionless", {}, 1),
        ("%", {}, 0.01),
        ("°; deg", {}, math.pi / 180),
        ("µm; μm; um", {"m": 1}, 1e-6),
        ("m²; m2; square meter", {"m": 2}, 1),
        ("cm^(1/2); cm^0.5", {"m": 0.5}, 0.1),
        ("°C/min; K/min", {"K": 1, "s": -1}, 1 / 60),
        ("K; Kelvin; delta_degC; Δ°C; °K", {"K": 1}, 1),
        ("mAh", {"A": 1, "s": 1}, 3.6),
        ("mmol/L", {"mol": 1, "m": -3}, 1),
        ("cmH2O", {"kg": 1, "m": -1, "s": -2}, 98.0665),
        ("mil", {"m": 1}, 2.54e-5),
    ],
)
def test_dimension_and_scale(spellings, dimension, scale):
    for text in spellings.split("; "):
        unit = read_unit(text, "'a'")
        assert unit[:4] == (dimension, pytest.approx(scale), 0, text) and unit.doubt is None, unit


@pytest.mark.parametrize(
    ("spellings", "boiling"), [("°C; degC; ℃; ºC; deg C; degrees Celsius; celsius", 100), ("°F; degF; ℉", 212)]
)
def test_a_temperature_alone_has_an_offset(spellings, boiling):
    for text in spellings.split("; "):
        unit = read_unit(text, "'a'")
        assert unit.dimension == {"K": 1} and unit.doubt is None, unit
        assert unit.scale * boiling + unit.offset == pytest.approx(373.15, abs=1e-10)


@pytest.mark.parametrize(
    ("text", "reading", "other"),
    [
        ("W/mK", "watt / millikelvin", "watt / (meter * kelvin)"),
        ("kg/ms", "kilogram / millisecond", "kilogram / (meter * second)"),
        ("ms-2", "1 / millisecond^2", "meter / second^2"),
        ("J/kg K", "joule * kelvin / kilogram", "joule / (kilogram * kelvin)"),
        ("W/m·K", "watt * kelvin / meter", "watt / (meter * kelvin)"),
        ("J/kg C", "joule * coulomb / kilogram", "joule / (kilogram * delta_degree_Celsius)"),
        ("J/kgC", "joule / (kilogram * coulomb)", "joule / (kilogram * delta_degree_Celsius)"),
        ("Nm", "number_meter", "newton * meter"),
        ("kNm", "kilonumber_meter", "kilonewton * meter"),
        ("Nm-2", "1 / number_meter^2", "newton / meter^2"),
        ("Pas", "pascal", "pascal * second"),
        ("mPas", "millipascal", "millipascal * second"),
        ("Vms", "volt * meter * second", "volt * millisecond"),
        ("AU", "absorbance_unit", "astronomical_unit"),
        ("pa", "picoyear", "pascal"),
        ("k", "boltzmann_constant", "kelvin"),
        ("C", "coulomb", "degree_Celsius"),
        ("F", "farad", "degree_Fahrenheit"),
        ("pH", "picohenry", "dimensionless"),
    ],
)
def test_a_doubt_gives_a_clear_spelling_of_each_reading(text, reading, other):
    unit = read_unit(text, "'a'")
    assert unit.reading == reading
    assert f"{text!r} of 'a' is read as {reading!r}, but people also write it for {other!r}" in unit.doubt
    first, second = read_unit(reading, "'a'"), read_unit(other, "'a'")
    assert first[:3] == unit[:3] != second[:3] and first.doubt is second.doubt is None


def test_clear_units_are_read_as_pint_does_without_doubt():
    clear = (
        "ms mm mK min Pa mol kg nm cd ft hPa kWh mAh mN mN/m mg/s mg/kg mV/ms mK/s 1/ms N/mm m/s/s mmHg inHg psi mph "
        "rpm ppm lbs hrs mins days grams kcal MeV THz fs pF µF mM kDa kpc Myr Ma ha hp cc mL dL Wh kVA mbar km/h t Å"
    )
    for text in clear.split():
        unit, expected = read_unit(text, "'a'"), pint.Quantity(1.0, text).to_base_units().magnitude
        assert unit.doubt is None and unit.scale == pytest.approx(expected, rel=1e-12, abs=0), unit


def test_pints_units_and_the_number_one():
    assert read_unit(pint.Unit("km/ms"), "'a'")[:2] == ({"m": 1, "s": -1}, 1e6)
    assert read_unit(1, "'a'") == ({}, 1, 0, "1", "dimensionless", None)
    with pytest.raises(TypeError, match="the unit of 'a' must be text"):
        read_unit(None, "'a'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *[(text, "is logarithmic") for text in ("dB", "dBm", "dBA", "dB/km", "Np")],
        ("furlongz", "'furlongz' is no known unit"),
        ("Kg", "did you mean 'kg' or 'K g'"),
        ("KWh", "did you mean 'kWh'"),
        ("mpa", "did you mean 'mPa' or 'MPa'"),
        ("m°C", '"milli" or "meter"'),
        ("m^9^9^9", "expected the name of a unit"),
        ("1e-3", "expected the name of a unit"),
        ("L/100km", "not '100km'"),
        ("m/", "not the end"),
        ("(m", "brackets"),
        ("m)(", "brackets"),
        ("(m^8)^8", "within ±50"),
        ("%^1e9", "within ±50"),
        ("Ym^50", "beyond what a float holds"),
        ("m*" * 100 + "m", "at most 200 characters"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=f"cannot read .* as the unit of 'a': .*{message}"):
        read_unit(text, "'a'")
