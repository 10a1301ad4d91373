"""Formulas as people type them."""

import numpy as np
import pytest

from pymoo_mogp import Primitive, Primitives
from pymoo_mogp.exports import to_text
from pymoo_mogp.trees.rewriting.reading import read_formula

USUAL = ["+", "-", "*", "/", "square", "sqrt", "exp", "log", "sin", "cos", "tanh"]
DEFAULT = Primitives(USUAL, ["x", "t"])
x, t = np.array([-2.5, -1.0, 0.0, 0.3, 1.0, 4.0]), np.array([0.5, 2.0, 1.0, 0.0, 3.0, 1.5])
NAMES = {**vars(np), "x": x, "t": t, "ln": np.log}
FORMULAS = (
    "exp(-x); x**3; x**-1; x^2; x**-2; x**0; x**7; (x + t)**5; -x**2; t**0.7; t**-0.7; 10**t; 2**-x; e**x; log10(t); "
    "log2(t); ln(t); 2*pi*-x; sqrt(t); t**0.5; t**1.5; t**-2.25; t**(1/3); x**(6/2); (t + 1)**x; tan(x); tanh(x); "
    "-(x + t); sinh(x); cosh(x); abs(x); cos(x); 10**-3*x/sqrt(2); x - t"
)


@pytest.mark.parametrize("functions", [USUAL, ["+", "*", "/", "exp", "log", "sin"], ["-", "*", "pow", "log", "cos"]])
def test_the_values_are_equal_wherever_the_formula_is_defined(functions):
    for formula in FORMULAS.split("; "):
        with np.errstate(all="ignore"):
            expected = eval(formula.replace("^", "**"), NAMES)
        rows, values = np.isfinite(expected), read_formula(formula, Primitives(functions, ["x", "t"]))(x, t)
        np.testing.assert_allclose(values[rows], expected[rows], rtol=1e-12, atol=1e-14, err_msg=formula)


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("1*x + 2*3", "1.0*x + 2.0*3.0"),
        ("exp(-x)", "exp(-1.0*x)"),
        ("x**3", "x*square(x)"),
        ("x**-1", "1.0/x"),
        ("t**1.5", "t*sqrt(t)"),
        ("e**x", "exp(x)"),
    ],
)
def test_the_tree_is_short(formula, written):
    assert read_formula(formula, DEFAULT) == DEFAULT.parse(written)


def test_other_kinds_of_sets():
    assert str(read_formula("-x**3", Primitives(["-", "*"], ["x"], range(5)))) == "0 - x*(x*x)"
    assert str(read_formula("x**2/e", Primitives(["protected_div", "*"], ["x", "e"], None))) == "protected_div(x*x, e)"
    assert read_formula("`a b`**0.7", Primitives(["*", np.exp, np.log], ["a b"]))(2.0) == pytest.approx(2**0.7)
    typed = Primitives(["if_else", "lt", "*"], {"x": float})
    assert str(read_formula("if_else(lt(x, 2), -x, x**2)", typed)) == "if_else(lt(x, 2.0), -1.0*x, x*x)"


@pytest.mark.parametrize(
    ("formula", "primitives", "message"),
    [
        ("log10(x)", Primitives(["+", "*"]), "needs the primitive 'log10', or those of log"),
        ("x**0.7", Primitives(["+", "*"]), r"needs the primitive 'pow', or those of exp\(log"),
        ("x**0.7", Primitives(["*", "exp", "protected_log"]), "'pow'"),
        ("x**0.7", Primitives(["*", "exp", Primitive("log", np.log10)]), "'pow'"),
        ("x**-1", Primitives(["+", "*"]), "needs the primitive '/'"),
        ("x**-1", Primitives(["/"], constants=None), "the number 1, which is not among"),
        ("f()**2", Primitives(["*", Primitive("f", lambda: 1.0, side_effects=True)]), "same calls of 'f'"),
        ("(-2)**x", DEFAULT, "'pow' for a power of -2"),
        ("exp(-z)", DEFAULT, "unknown variable 'z' at position 6; choose from 'x', 't'"),
        ("lgo10(x)", DEFAULT, "did you mean 'log10'"),
        ("x**9**9**9", DEFAULT, "exponent beyond"),
        ("((x**999)**999)**999", Primitives(["*"]), "over 100,000 nodes"),
        pytest.param("tan(" * 50 + "x" + ")" * 50, DEFAULT, "over 100,000 nodes", id="deep"),
        pytest.param("x" * 10_000_001, DEFAULT, "at most 10,000,000 characters", id="long"),
    ],
)
def test_what_cannot_be_written_is_named(formula, primitives, message):
    with pytest.raises(ValueError, match=message):
        read_formula(formula, primitives)


def random_formula(random, primitives, numbers, depth):
    if not depth or random.random() < 0.15:
        return random.choice(["x", "t", "x", "t", *numbers])
    symbol = primitives.layout[random.integers(len(primitives.functions))]
    parts = [random_formula(random, primitives, numbers, depth - 1) for _ in symbol.argument_types]
    return f"{symbol.name}({', '.join(parts)})" if symbol.name.isalpha() else f"({symbol.name.join(parts)})"


@pytest.mark.parametrize(
    ("functions", "constants", "numbers"),
    [
        (USUAL, (-1, 1), ["1", "-1", "2", "-0.7"]),
        (["+", "*", "/"], (-1, 1), ["1", "-1", "2", "-0.7"]),
        (["-", "/", "square", "pow"], (-1, 1), ["1", "-1", "2", "-0.7"]),
        (["+", "*", "neg", "square"], range(4), ["1", "3"]),
        (["-", "*", "neg"], None, []),
    ],
)
def test_displayed_text_is_read_to_equal_values(functions, constants, numbers):
    random, primitives, n_compared = np.random.default_rng(0), Primitives(functions, ["x", "t"], constants), 0
    for _ in range(150):
        tree, row = primitives.parse(random_formula(random, primitives, numbers, 4)), random.uniform(-2, 2, 2)
        if all(abs(tree.subtree(node)(*row)) < 1e3 for node in range(tree.size)):
            n_compared += 1
            assert read_formula(to_text(tree), primitives)(*row) == pytest.approx(tree(*row), abs=1e-7), tree
    assert n_compared > 60
