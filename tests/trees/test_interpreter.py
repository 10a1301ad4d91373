import itertools

import numpy as np
import plain
import pytest

from pymoo_mogp import Primitive, Primitives
from pymoo_mogp.trees.builtin import BUILTINS
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.derivatives import fill_jacobian, workspace_for
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.tree import Tree, pack

SPECIAL = [0.0, -0.0, 1.0, -1.0, 2.0, 0.3, -7.5, 1e300, 5e-324, np.inf, -np.inf, np.nan]
APPROXIMATED = ["sin", "cos", "tan", "exp", "log", "tanh"]


def call(builtin, arguments):
    arguments = arguments[: len(builtin.slopes)]
    return builtin.name.join(arguments) if builtin.name in "+-*/" else f"{builtin.name}({', '.join(arguments)})"


@pytest.mark.parametrize("builtin", BUILTINS, ids=lambda builtin: builtin.name)
def test_each_builtin_follows_ieee(builtin):
    X = np.array(list(itertools.product(SPECIAL, repeat=3)))
    tree = Primitives([builtin.name], ["a", "b", "c"]).parse(call(builtin, ["a", "b", "c"]))
    np.testing.assert_allclose(tree.evaluate(X), plain.evaluate(tree, X), rtol=1e-15)


@pytest.mark.parametrize("n_rows", [1, 15, 190, 256, 257, 5000])
def test_forests_agree_exactly_with_numpy(n_rows):
    primitives = Primitives([name for name in plain.FUNCTIONS if name not in (*APPROXIMATED, "pow", "protected_log")])
    trees, X = plain.random_trees(primitives, 100, seed=n_rows), np.random.default_rng(n_rows).normal(size=(n_rows, 2))
    outputs = evaluate_forest(pack(trees, primitives), len(trees), primitives, Cases(X, 2))
    np.testing.assert_array_equal(outputs, [plain.evaluate(tree, X) for tree in trees])


def test_the_papers_trees_agree_with_numpy():
    X = np.random.default_rng(0).uniform(-6, 6, (100, 2))
    for tree in plain.random_trees(Primitives(), 200, seed=2, max_depth=3):
        np.testing.assert_allclose(tree.evaluate(X), plain.evaluate(tree, X), rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("name", APPROXIMATED)
def test_approximations_are_within_four_units_in_the_last_place(name, dtype):
    generator, info, count = np.random.default_rng(1), np.finfo(dtype), 50_000
    any_size = np.exp(generator.uniform(np.log(info.smallest_subnormal), np.log(info.max) - 1, count))
    parts = [generator.uniform(0, 10, count), generator.uniform(0, 760, count), np.exp(generator.uniform(0, 30, count))]
    x = np.concatenate([*parts, any_size, np.arange(count) * np.pi / 2])
    x = (x * generator.choice([-1, 1], len(x))).astype(dtype)
    primitives = Primitives([name], ["x"])
    found = evaluate_forest(
        pack([primitives.parse(f"{name}(x)")], primitives), 1, primitives, Cases(x[:, None], 1, dtype)
    )[0]
    with np.errstate(all="ignore"):
        exact = plain.FUNCTIONS[name](x.astype(np.longdouble))
        rounded = exact.astype(dtype)
    finite = np.isfinite(rounded)
    assert (np.abs(found[finite] - exact[finite]) <= 4 * np.spacing(np.abs(rounded[finite]))).all()
    np.testing.assert_array_equal(found[~finite], rounded[~finite])


def test_exact_values_and_signed_zeros():
    def value(text):
        return plain.EVERYTHING.parse(text).evaluate([[0.0, 1.0]])[0]

    assert [value(text) for text in ("cos(x)", "exp(x)", "log(y)", "y/sin(-0.0)")] == [1, 1, 0, -np.inf]


@pytest.mark.parametrize(("X", "message"), [([1.0, 2.0], "shape is"), ([[1.0]], "2 column"), ([["a", "b"]], "numbers")])
def test_bad_tables(X, message):
    with pytest.raises(ValueError, match=message):
        Primitives().parse("x").evaluate(X)


def test_trees_of_other_primitives_are_refused():
    with pytest.raises(ValueError, match="other primitives"):
        pack([plain.EVERYTHING.parse("exp(x)")], Primitives())


@pytest.mark.parametrize(
    "text",
    [call(each, ["(3.5*x)" if each.name == "arccosh" else "(0.6*x)", "(y - 0.2)", "1.3"]) for each in BUILTINS]
    + ["own(2.0, 0.5*y)"],
)
def test_derivatives_agree_with_differences(text):
    primitives = Primitives([*plain.FUNCTIONS, *plain.RARER, Primitive("own", np.hypot, compile=False)])
    tree, X = primitives.parse(f"1.5*({text}) + 0.1"), np.random.default_rng(1).uniform(0.3, 1.5, (300, 2))
    jacobian, cases = np.empty((len(tree.constants), len(X))), Cases(X, 2)
    forest, addresses = pack([tree], primitives), primitives.addresses(cases.dtype)
    fill_jacobian(forest, primitives.symbols, addresses, cases.columns, jacobian, workspace_for(tree.size))
    for derivative, node in zip(jacobian, np.flatnonzero(forest["value"]), strict=True):
        moved = forest.copy()
        moved["value"][node] += 1e-7
        difference = (Tree(primitives, moved.tobytes()).evaluate(X) - tree.evaluate(X)) / 1e-7
        np.testing.assert_allclose(derivative, difference, rtol=1e-4, atol=1e-6)
