import numpy as np
import pytest
from pymoo.optimize import minimize
from scipy.optimize import minimize as scipy_minimize

from pymoo_mogp import MOGP, Primitives, Regression, TreeSampling, recommended
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.builtin import BUILTIN_INDEX
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.tree import pack

PRIMITIVES = Primitives(["+", "-", "*", "/", "sin", "log", "square"], ["a", "b"])
RANDOM = np.random.default_rng(0)
X, WEIGHTS, GROUPS = RANDOM.uniform(1, 3, (90, 2)), RANDOM.uniform(0, 2, 90), RANDOM.choice(["u", "v", "w"], 90)
Y = X[:, 0] * X[:, 1] + RANDOM.normal(0, 1, 90)
TARGETS = {"mse": Y, "mae": Y, "logistic": (Y > 4).astype(float)}
OUTPUTS = np.sin(X[:, 0]) + 1.5 * X[:, 1]
TREE = PRIMITIVES.parse("sin(a) + 1.5*b")


def row_losses(loss, outputs):
    y = TARGETS[loss]
    return {"mse": (outputs - y) ** 2, "mae": abs(outputs - y), "logistic": np.logaddexp(0, outputs) - y * outputs}[
        loss
    ]


def values(problem, tree=TREE):
    return problem.evaluate(np.array([[tree]]))[0]


@pytest.mark.parametrize("loss", TARGETS)
@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_losses_are_weighted_means(loss, weights):
    problem = Regression(PRIMITIVES, X, TARGETS[loss], loss=loss, weights=weights)
    assert values(problem) == pytest.approx([np.average(row_losses(loss, OUTPUTS), weights=weights), -1 / 6])


@pytest.mark.parametrize("loss", TARGETS)
def test_each_group_has_an_objective(loss):
    problem = Regression(PRIMITIVES, X, TARGETS[loss], loss=loss, weights=WEIGHTS, groups=GROUPS)
    expected = [np.average(row_losses(loss, OUTPUTS), weights=WEIGHTS * (name == GROUPS)) for name in "uvw"]
    assert values(problem)[:3] == pytest.approx(expected)


@pytest.mark.parametrize("loss", TARGETS)
def test_scaling_finds_the_best_line_and_the_model_has_it(loss):
    problem = Regression(PRIMITIVES, X, TARGETS[loss], loss=loss, weights=WEIGHTS, linear_scaling=True)

    def mean_loss(outputs):
        return np.average(row_losses(loss, outputs), weights=WEIGHTS)

    best = scipy_minimize(lambda line: mean_loss(line[0] * OUTPUTS + line[1]), [1, 0], method="Nelder-Mead").fun
    assert values(problem)[0] == pytest.approx(best, rel=1e-6 if loss == "mse" else 1e-2)
    assert mean_loss(problem.model(TREE).evaluate(X)) == pytest.approx(values(problem)[0])


def test_scaling_finds_the_log_odds_of_a_rare_class():
    y = TARGETS["logistic"]
    weights = np.where(y, 1e-4, 1)
    problem = Regression(PRIMITIVES, X, y, loss="logistic", weights=weights, linear_scaling=True)

    def log_loss(line):
        return np.log(np.average(row_losses("logistic", line[0] * OUTPUTS + line[1]), weights=weights))

    assert np.log(values(problem)[0]) == pytest.approx(scipy_minimize(log_loss, [1, -9]).fun, abs=0.01)


def test_an_exact_fit_has_no_loss_and_no_line():
    problem = Regression(PRIMITIVES, X, OUTPUTS, linear_scaling=True)
    assert values(problem)[0] == 0
    assert problem.model(TREE) == TREE
    assert problem.model(PRIMITIVES.parse("a/a")).constants == pytest.approx([OUTPUTS.mean()])


@pytest.mark.parametrize("linear_scaling", [False, True])
@pytest.mark.parametrize("loss", TARGETS)
def test_an_output_that_is_not_finite_is_the_worst(loss, linear_scaling):
    problem = Regression(PRIMITIVES, X, TARGETS[loss], loss=loss, linear_scaling=linear_scaling)
    assert [values(problem, PRIMITIVES.parse(text))[0] for text in ("log(a - 2.0)", "a/0.0")] == [np.inf, np.inf]


def test_float32_agrees_and_can_be_searched():
    single, double = (Regression(PRIMITIVES, X, Y, linear_scaling=True, dtype=kind) for kind in (np.float32, float))
    assert values(single) == pytest.approx(values(double), rel=1e-5)
    assert minimize(single, recommended(single), ("n_gen", 5), seed=1).F[:, 0].min() < 1.2


def test_a_possible_pole_multiplies_the_loss():
    tree, plain = PRIMITIVES.parse("1.0/(a - 2.0)"), Regression(PRIMITIVES, X, Y)
    assert values(Regression(PRIMITIVES, X, Y, pole_penalty=3), tree)[0] == pytest.approx(3 * values(plain, tree)[0])
    narrow = Regression(PRIMITIVES, X, Y, pole_penalty=3, ranges=[[2.5, 3], [1, 3]])
    assert values(narrow, tree)[0] == values(plain, tree)[0]


@pytest.mark.parametrize(("text", "count"), [("2.0*a - b/3.0 + b*0.5", 0), ("a*b", 1), ("sin(a) + 2.0/square(b)", 3)])
def test_each_nonlinear_operation_multiplies_the_loss(text, count):
    plain, penalised = (Regression(PRIMITIVES, X, Y, nonlinear_penalty=factor) for factor in (1, 2))
    assert values(penalised, PRIMITIVES.parse(text))[0] == 2**count * values(plain, PRIMITIVES.parse(text))[0]


def poles(trees, ranges):
    forest = pack(trees, trees[0].primitives)
    return poles_in(forest, tree_starts(forest), trees[0].primitives.symbols, np.array(ranges, float))


def test_known_poles():
    primitives = Primitives(BUILTIN_INDEX.keys(), ["a", "b"])
    with_pole = ["1.0/a", "1.0/square(a)", "log(abs(a))", "sqrt(a)", "tan(b)", "1.0/cos(b)", "pow(a, -1.0)"]
    without = ["1.0/b", "1.0/(a*a + 0.1)", "1.0/sin(b)", "tan(a)", "pow(a, 3.0)", "protected_sqrt(a)", "log(exp(a))"]
    found = poles([*map(primitives.parse, with_pole + without)], [[-1, 1], [1, 2]])
    assert found.tolist() == [True] * len(with_pole) + [False] * len(without)


def test_a_tree_without_a_pole_is_finite_in_the_whole_range():
    primitives = Primitives(BUILTIN_INDEX.keys(), ["a", "b"], constants=(-3, 3))
    problem = Regression(primitives, X, Y, max_size=15)
    trees = TreeSampling().do(problem, 2000, random_state=np.random.default_rng(1)).get("X")[:, 0]
    grid = np.stack(np.meshgrid(np.linspace(-1, 1, 21), np.linspace(0.5, 4, 15)), axis=-1).reshape(-1, 2)
    safe = trees[~poles(trees, [[-1, 1], [0.5, 4]])]
    assert len(safe) > 500
    assert [str(tree) for tree in safe if not np.isfinite(tree.evaluate(grid)).all()] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": Y[1:]}, "one number for each of the 90 rows"),
        ({"y": np.where(Y > 5, np.nan, Y)}, "y must be finite"),
        ({"y": ["a"] * 90}, "y must hold numbers"),
        ({"y": Y * 1e200}, "rescale"),
        ({"X": X * [1, np.inf]}, "the column 'b'"),
        ({"X": X[:, :1]}, "2 column"),
        ({"X": X[:0], "y": []}, "no rows"),
        ({"loss": "mes"}, "did you mean 'mse'"),
        ({"loss": "logistic"}, "between 0 and 1"),
        ({"weights": -WEIGHTS}, "negative"),
        ({"weights": GROUPS != "u", "groups": GROUPS}, "zero"),
        ({"groups": GROUPS[1:]}, "one label for each"),
        ({"pole_penalty": 0.5}, "at least 1"),
        ({"ranges": [[3, 1], [1, 3]]}, "ranges"),
        ({"primitives": Primitives(["-"], ["a", "b"]), "linear_scaling": True}, "linear_scaling needs"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Regression(**{"primitives": PRIMITIVES, "X": X, "y": Y} | arguments)


@pytest.mark.parametrize("linear_scaling", [False, True])
def test_the_recipe_beats_the_plain_method_at_equal_evaluations(linear_scaling):
    y = 2.7 * X[:, 0] / (X[:, 1] + 0.6) + np.sin(1.3 * X[:, 1])
    problem = Regression(PRIMITIVES, X, y, linear_scaling=linear_scaling, max_size=30)
    ours = minimize(problem, recommended(problem), ("n_eval", 30_000), seed=1)
    plain = minimize(problem, MOGP(), ("n_eval", ours.algorithm.evaluator.n_eval), seed=1)
    assert ours.F[:, 0].min() < plain.F[:, 0].min()
    assert max(tree.size for tree in ours.pop.get("X")[:, 0]) <= 30


@pytest.mark.parametrize(
    "primitives",
    [
        Primitives(["-", "/"], ["a", "b"]),
        Primitives(["+", "*"], ["a", "b"], constants=None),
        Primitives(["+", "*", "lt", "if_else"], {"a": float, "b": float}),
    ],
)
def test_the_recipe_takes_any_primitives(primitives):
    problem = Regression(primitives, X, X[:, 0] * X[:, 1], max_size=20)
    assert minimize(problem, recommended(problem), ("n_gen", 15), seed=1).F[:, 0].min() < 0.1
