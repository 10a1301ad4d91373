"""Formulas as people read them."""

import numpy as np
import pytest

from pymoo_mogp import Primitive, Primitives
from pymoo_mogp.exports import Model, to_text

PRIMITIVES = Primitives(["+", "-", "*", "/", "square", "neg", "pow", "sqrt", "exp", "sin"], ["a", "b", "x"])


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("square(x)", "x**2"),
        ("2.5*a*sin(b) + 1.0", "2.5*a*sin(b) + 1.0"),
        ("exp(x/-0.0)", "exp(-x/0.0)"),
        ("pow(x, 3.0)", "x**3"),
        ("a - -0.058", "a + 0.058"),
        ("a + -2.0*x", "a - 2.0*x"),
        ("exp(-1.0*x)", "exp(-x)"),
        ("1.0*x/1.0", "x"),
        ("-1.0*1.0", "-1"),
        ("1.0/x", "1/x"),
        ("a*(1.0/x)", "a/x"),
        ("1.0/x*a", "a/x"),
        ("x*-2.5/-3.0", "2.5*x/3.0"),
        ("a + (neg(b) + x)", "a - b + x"),
        ("a - (b + x)", "a - (b + x)"),
        ("a - -1.0*(b + x)", "a + b + x"),
        ("neg(neg(a) + b) + x", "-(-a + b) + x"),
        ("a*(b/x)", "a*b/x"),
        ("a/(b*x)", "a/(b*x)"),
        ("a/b/x", "a/b/x"),
        ("a/square(x)", "a/x**2"),
        ("2.0*x*square(x*a)", "2.0*x**3*a**2"),
        ("square(square(neg(x)))", "x**4"),
        ("square(2.0*x)", "(2.0*x)**2"),
        ("(a + b)*square(a + b)", "(a + b)**3"),
        ("neg(square(x))", "-x**2"),
        ("pow(-2.0, x)", "(-2.0)**x"),
        ("pow(pow(a, b), pow(x, -1.5))", "(a**b)**x**-1.5"),
        ("pow(a, -1.0*b*x)", "a**-(b*x)"),
        ("0.30000000000000004*x + 1e-20", "0.30000000000000004*x + 1e-20"),
    ],
)
def test_text(formula, text):
    assert to_text(PRIMITIVES.parse(formula)) == text


def test_digits():
    assert to_text(PRIMITIVES.parse("1.0002*x + 12345.6*a - -0.058123"), 3) == "x + 12300*a + 0.0581"
    with pytest.raises(ValueError, match="digits"):
        to_text(PRIMITIVES.parse("x"), 0)


def random_formula(random, depth):
    if not depth or random.random() < 0.15:
        return random.choice(["a", "b", "x", "x", "1.0", "-1.0", "2.0", "-0.7"])
    form = random.choice(
        ["({} + {})", "({} - {})", *["({}*{})", "({}/{})"] * 2, "square({})", "neg({})", "pow({}, {})"]
    )
    return form.format(random_formula(random, depth - 1), random_formula(random, depth - 1))


def test_python_gives_the_text_the_trees_values():
    random, n_compared = np.random.default_rng(0), 0
    for _ in range(600):
        tree, row = PRIMITIVES.parse(random_formula(random, 4)), random.uniform(0.5, 2, 3).tolist()
        if all(abs(tree.subtree(node)(*row)) < 1e3 for node in range(tree.size)):
            n_compared += 1
            assert eval(to_text(tree), dict(zip("abx", row, strict=True))) == pytest.approx(tree(*row), abs=1e-7), tree
    assert n_compared > 300


def test_own_functions_types_and_odd_names():
    draw = Primitive("draw", lambda: 1.0, side_effects=True)
    own = Primitives(["*", Primitive("square", np.cbrt), draw], ["mass [kg]", "2"])
    assert to_text(own.parse("square(`mass [kg]`)*`2`*`2`*draw()*draw()")) == "square(`mass [kg]`)*`2`**2*draw()*draw()"
    typed = Primitives(["if_else", "lt", "*"], {"x": float})
    assert to_text(typed.parse("if_else(lt(x, 2.0), -1.0*x, x*x)")) == "if_else(lt(x, 2.0), -x, x**2)"


def test_large_trees():
    assert to_text(PRIMITIVES.parse("sin(" * 5000 + "x" + ")" * 5000)) == "sin(" * 5000 + "x" + ")" * 5000
    product = "*".join(f"(x + {number}.0)" for number in range(2, 1500))
    assert to_text(PRIMITIVES.parse(product)) == product


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("a - -0.058", "a + 0.058"),
        ("a - -2.0*x", r"a + 2 \cdot x"),
        ("a - x*-1.0", "a + x"),
        ("-1.0*x", "-x"),
        ("1.0*x/1.0", "x"),
        ("a*-2.0", r"-2 \cdot a"),
        ("a + x/-2.0", r"a - \frac{x}{2}"),
        ("a + (neg(b) + x)", "a - b + x"),
        ("a - (neg(b) + x)", r"a - \left(-b + x\right)"),
        ("a - -1.0*(b + x)", "a + b + x"),
        ("square(-1.0*x)", "{x}^{2}"),
        ("pow(-2.0, x)", r"{\left(-2\right)}^{x}"),
    ],
)
def test_latex_has_the_same_manners(formula, latex):
    assert Model((PRIMITIVES.parse(formula),)).to_latex() == latex
