"""How a template is read, and what it says of mistakes."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special

from pymoo_mogp import Primitive, Primitives, Regression
from pymoo_mogp.templates.template import Template

X = pd.DataFrame(
    {"t": [0.1, 0.4, 0.7], "batch": ["b", "a", "b"], "temperature": [3.0, 4.0, 5.0], "m [kg]": [1.0, 2, 4]}
)
PRIMITIVES = Primitives(["+"], list(X))


def read(text, table=X, functions=("+",)):
    return Template.on(text, Primitives(functions, list(table)), table)


def values(text, primitives=PRIMITIVES):
    problem = Regression(primitives, X, [1, 2, 3], template=text)
    return problem.model(problem.primitives.parse("unused")).predict(X)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-t**2 + +m^-0.5", lambda t, m: -(t**2) + m**-0.5),
        ("2**-t**2/pi", lambda t, m: 2 ** -(t**2) / np.pi),
        ("log10(t) + ln(`m [kg]`) + log2(m)", lambda t, m: np.log10(t) + np.log(m) + np.log2(m)),
        ("arctan(t) + atan2(t, m) + asin(t)", lambda t, m: np.arctan(t) + np.arctan2(t, m) + np.arcsin(t)),
        ("erfc(t)*sinh(m) + maximum(t, 0.3)", lambda t, m: special.erfc(t) * np.sinh(m) + np.maximum(t, 0.3)),
    ],
)
def test_any_usual_function_is_known_whatever_the_primitives_are(text, expected):
    assert values(text) == pytest.approx(expected(X["t"], X["m [kg]"]), rel=1e-14)


def test_a_users_primitive_is_known_and_goes_before_a_built_in():
    own = Primitives([Primitive("log", lambda a: 2 * a, compile=False)], list(X))
    assert values("log(t)", own) == pytest.approx(2 * X["t"])


def test_names_are_constants_groups_and_unknown_functions():
    template = read("A[batch]*exp(-rate(temperature, m)*t) + B*g(t/B) + g(A[batch])")
    assert template.value_names == ["A[a]", "A[b]", "B"]
    assert [each.variables for each in template.sets] == [("temperature", "m"), ("u",)]


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("A*exp(-k*t", "never closed", "exp("),
        ("2t", "a product needs \\*", "t"),
        ("y = A*t", "only the right side", "="),
        ("np.exp(t)", "without its module", ".exp"),
        ("0,5*t", "decimal mark", ",5"),
        ("A[bach]*t", "did you mean 'batch'", "bach"),
        ("A[1]*t", "name of one column", "[1]"),
        ("A[batch]*t + A", "other square brackets", "A"),
        ("t(1 + a)", "t is no function", "t("),
        ("a*t + a(t)", "a is a constant", "a(t)"),
        ("f(t) + f", "a function elsewhere", "f"),
        ("f(t) + f(t, m)", "takes 1 argument", "f(t, m)"),
        ("exp(t, m)", "takes 1 argument", "exp"),
        ("f()*t", "1 to 20 arguments", "f()"),
        ("`no such`*t", "no column is named", "`no"),
        ("__import__('os').system('true')", "unknown constant", "'os'"),
        ("t" + "+t" * 400, "at most 300 nodes", ""),
        ("(" * 5000, "at most 300 nodes", "("),
    ],
)
def test_a_mistake_is_pointed_at(text, message, marked):
    with pytest.raises(ValueError, match=message) as caught:
        read(text)
    excerpt, arrow = str(caught.value).splitlines()[-2:]
    assert excerpt[arrow.index("^") :].startswith(marked)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A*exp(-k*T)", "if you meant the column 't'"),
        ("A*temprature*t", "if you meant the column 'temperature'"),
        ("Temperature*temperature", "if you meant the column 'temperature'"),
        ("A*Exp(t)", "did you mean exp"),
        ("A*sinc(t)", "no known function"),
        ("A*e**t", "Euler"),
        ("A*exp*t", "has no brackets"),
        ("A + B", "none of the columns"),
    ],
)
def test_a_doubtful_name_gets_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read(text)


@pytest.mark.parametrize("text", ["A*sin(2*pi*(t - t0)/T)", "rate(temperature - temperature_ref)*tau*t", "M*m + f(t)"])
def test_everyday_names_get_none(text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read(text)
    assert caught == []


@pytest.mark.parametrize(
    ("fitted", "given"),
    [
        ([10, 2], ["2", "10.0"]),
        (["10", "2"], [2.0, 10]),
        ([True, False], ["false", "TRUE"]),
        (np.array([0.7, 0.1], np.float32), [0.1, 0.7]),
        (pd.Categorical(["v", "u"], ["w", "v", "u"]), ["u", "v"]),
        (pd.to_datetime(["2020-01-02", "2020-01-01"]), ["2020-01-01", "2020-01-02"]),
    ],
)
def test_labels_match_however_they_are_stored(fitted, given):
    assert read("A[g]", pd.DataFrame({"g": fitted})).coded({"g": given}).ravel().tolist() == [0, 1]


def test_labels_that_differ_only_as_texts_stay_apart():
    template = read("A[g]", pd.DataFrame({"g": ["01", "1", "1.0"]}))
    assert template.coded({"g": ["1.0", "01", 1]}).ravel().tolist() == [2, 0, 1]
    for known, other in (["01", "1"], "001"), (["1_12"], "11_2"), (["1.1"], "1.10"), ([34], "3_4"):
        with pytest.raises(ValueError, match=f"'{other}', for which no constant"):
            read("A[g]", pd.DataFrame({"g": known})).coded({"g": [other]})


def test_a_known_function_goes_before_a_column_of_its_name():
    assert read("A*exp(k*exp)", pd.DataFrame({"exp": [1.0]})).parsed.tokens == ("*", -1, "exp", "*", -2, 0)


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT])
def test_a_missing_label_is_refused(gap):
    with pytest.raises(ValueError, match="must not be missing, but that of row 1"):
        read("A[g]", pd.DataFrame({"g": ["a", gap]}))


def test_limits_on_labels():
    with pytest.raises(ValueError, match="'g' has 10,001 labels"):
        read("A[g]", pd.DataFrame({"g": range(10_001)}))
    with pytest.raises(ValueError, match="500 may differ by a second"):
        read("A[g] + B[h]", pd.DataFrame({"g": range(501), "h": range(501)}))
