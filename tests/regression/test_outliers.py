import numpy as np
import pytest

from pymoo_mogp import Primitives, Regression
from pymoo_mogp.fitting.uncertainty import leverages
from pymoo_mogp.regression import DataSet, pick
from pymoo_mogp.regression.task import Task

pytestmark = pytest.mark.filterwarnings("error")
PRIMITIVES = Primitives(["+", "-", "*", "/", "square", "exp"], ["x", "z"])
X = np.column_stack([np.linspace(1, 6, 100), np.random.default_rng(0).uniform(1, 6, 100)])
X[40, 1] = 8
NOISE = np.random.default_rng(1).normal(0, 0.05, 100)


def picked(y, *texts, rows=X, **settings):
    return pick([*map(PRIMITIVES.parse, texts)], Regression(PRIMITIVES, rows, y, **settings)).tree


@pytest.mark.parametrize(
    ("law", "error", "settings"),
    [
        ("2.3*x + 3.7", 2, {}),
        ("2.3*x + 3.7", 2, {"loss": "relative"}),
        ("2.3*x + 3.7", 2, {"loss": "log"}),
        ("2.3*x + 3.7", 1000, {"groups": np.arange(100) % 2, "weights": np.arange(100) > 3}),
        ("2.3*x + 3.7", 30, {"loss": lambda y, predicted: abs(y - predicted)}),
        ("23*exp(-0.57*x)", 30, {}),
        ("23*x/(x + 1.7)", 100, {}),
    ],
)
def test_a_stray_row_gets_no_term_of_its_own_and_is_named(law, error, settings):
    y = PRIMITIVES.parse(law).evaluate(X) + NOISE + error * (np.arange(100) == 40)
    with pytest.warns(UserWarning, match=rf"leads only by the row\(s\) whose target is {y[40]:.6g}: .*exp"):
        tree = picked(y, law, f"{law} + {error * np.exp(-48)}*exp(6*z)", **settings)
    assert "z" not in tree.labels()


def test_the_law_need_not_be_among_the_formulas_without_its_stray_term():
    y = 23 * np.exp(-0.57 * X[:, 0]) + NOISE + 300 * (np.arange(100) == 40)
    with pytest.warns(UserWarning, match="leads only by"):
        assert "z" not in picked(y, "23*exp(-0.57*x) + 4.3e-19*exp(6*z)").labels()


@pytest.mark.parametrize("error", [2, 2.3])
def test_a_stray_term_is_noticed_though_its_factor_is_round(error):
    y = 2.3 * X[:, 0] + 3.7 + NOISE + error * (np.arange(100) == 0)
    with pytest.warns(UserWarning, match="leads only by"):
        assert "exp" not in picked(y, "2.3*x + 3.7", "2.3*x + 3.7 + 2.06*exp(-137.1*(x - 1))").labels()


@pytest.mark.filterwarnings("ignore:the picked formula may be infinite")
def test_a_constant_that_keeps_one_row_finite_stays():
    rows = np.vstack([[0, 1], X[1:]])
    y = 2.3 / (rows[:, 0] + 0.013) + NOISE
    assert picked(y, "2.3/(x + 0.013)", rows=rows).evaluate(rows) == pytest.approx(y, abs=0.2)


@pytest.mark.parametrize("law", ["1.3*exp(-110*square(x - 3.4))", "4.4e7*exp(-16*x)", "3.3e-13*exp(5*x)"])
def test_a_feature_that_few_rows_show_is_kept(law):
    y = PRIMITIVES.parse(law).evaluate(X) + 1.7 + NOISE
    assert "exp" in picked(y, "1.7", f"{law} + 1.7").labels()


def test_replicates_that_agree_are_not_stray():
    rows = np.column_stack([np.arange(20.0).repeat(5), X[:, 1]])
    y = 2.3 + 3 * (rows[:, 0] == 19) + NOISE
    assert "exp" in picked(y, "2.3", "2.3 + 3*exp(4.5*(x - 19))", rows=rows).labels()


def test_leverages_are_the_diagonal_of_the_hat_matrix():
    weights, design = X[:, 1], np.column_stack([X[:, 0], np.ones(100)])
    hat = design @ np.linalg.solve(design.T * weights @ design, design.T * weights)
    target = Regression(PRIMITIVES, X, NOISE, weights=weights).smooth_target
    assert leverages(target, PRIMITIVES.parse("2.3*x + 3.7")) == pytest.approx(np.diag(hat))


@pytest.mark.parametrize("seed", range(3))
def test_a_stray_row_is_named_though_the_table_was_entered_twice(seed):
    y = 2.3 * X[:, 0] + 3.7 + np.random.default_rng(seed).normal(0, 0.05, 100) + 2 * (np.arange(100) == 40)
    data = DataSet(np.vstack([X, X]), np.r_[y, y])
    trees = [*map(PRIMITIVES.parse, ["2.3*x + 3.7", "2.3*x + 3.7 + 2.9e-21*exp(6*z)"])]
    with pytest.warns(UserWarning, match=f"whose target is {y[40]:.6g}:"):
        fit = pick(trees, data.problem(PRIMITIVES, "all"))
    assert "z" not in fit.tree.labels() and fit.front.formula.str.contains("z").any()


def test_a_gross_error_does_not_turn_a_good_far_row_into_a_stray():
    rows = np.random.default_rng(0).uniform(1, 3, (25, 2))
    rows[0] = 8, 8
    y = 2.6 * rows.prod(axis=1) + 4.1 + NOISE[:25] + 20 * (np.arange(25) == 7)
    tree = picked(y, "15.1", "5.1*x + 4.1", "5.1*x + 5.2*z - 6.1", "2.6*x*z + 4.1", rows=rows)
    assert {"x", "z"} <= {*tree.labels()} and tree.evaluate(rows)[0] == pytest.approx(y[0], rel=0.05)


@pytest.mark.parametrize("seed", [6, 41, 52, 167])
def test_a_stray_row_is_named_and_not_its_neighbour(seed):
    rng = np.random.default_rng(seed)
    x, z = (rows := rng.uniform(1, 5, (20, 2))).T
    y = 1.3 * x * z + 2.2 + rng.normal(0, 0.3, 20) + 9 * (x == x.max())
    terms = "", " + 2.4e-9*exp(4.44*x)", f" + {9 * np.exp(-np.exp(x.max()))}*exp(exp(x))"
    with pytest.warns(UserWarning, match=f"whose target is {y[x.argmax()]:.6g}:"):
        tree = picked(y, *(f"1.3*x*z + 2.2{term}" for term in terms), rows=rows, loss="huber", huber_delta=0.3)
    assert "exp" not in tree.labels()


@pytest.mark.parametrize("others", [[3], [3, 4], [3, 4, 5]])
def test_a_table_of_very_few_different_rows_keeps_them_all(others):
    x = np.r_[np.full(40, 2.0), others]
    problem = DataSet(np.column_stack([x, x]), 1.37 * np.exp(x)).problem(PRIMITIVES, "all")
    assert "exp" in pick([*map(PRIMITIVES.parse, ["1.37*exp(x)", "10.1"])], problem).tree.labels()


def controls(jitter):
    x = np.r_[1 + jitter * np.arange(92), np.linspace(1.5, 3, 8)]
    return x**2 + np.random.default_rng(1).normal(0, 0.3, 100), np.column_stack([x, np.ones(100)])


def test_a_large_control_group_does_not_make_a_curve_doubtful():
    y, rows = controls(0)
    assert str(picked(y, "square(x)", "3.5*x - 2.6", rows=rows)) == "square(x)"


@pytest.mark.parametrize("settings", [{}, {"loss": "mae"}, {"loss": "huber", "huber_delta": 0.5}])
@pytest.mark.parametrize("step", [0.1, 1e-6])
def test_a_large_control_group_counts_as_one_setting_among_few(settings, step):
    x = np.repeat([1, 1.5, 3], [92, 4, 4])
    y = step * np.round((1.3 * x**2 + np.random.default_rng(0).normal(0, 0.39, 100)) / step)
    problem = DataSet(np.column_stack([x, x]), y).problem(PRIMITIVES, "all", **settings)
    assert "square" in pick([*map(PRIMITIVES.parse, ["1.3*square(x)", "4.6*x - 3.4"])], problem).tree.labels()


@pytest.mark.parametrize(("loss", "counts"), [("mse", [25, 24, 24, 24]), ("mae", [12, 12, 12, 0])])
def test_stray_rows_between_replicated_settings_do_not_make_a_curve_doubtful(loss, counts):
    x = np.r_[np.repeat([1.0, 2, 3, 4], counts), 1.5, 2.5, 2.7]
    y = 1.3 * x**2 + 5 + 10 * NOISE[: len(x)] + np.r_[np.zeros(sum(counts)), 9, 9, -9]
    assert "square" in picked(y, "1.3*square(x) + 5", "6.5*x - 1.5", rows=np.column_stack([x, x]), loss=loss).labels()


def test_stray_rows_beside_blanks_that_all_read_zero_do_not_make_a_curve_doubtful():
    x = np.r_[np.zeros(30), np.repeat([1.0, 3], 10), 1.5, 2.5, 2.7]
    y = 1.3 * x**2 + 6 * NOISE[:53] * (x > 0) + np.r_[np.zeros(50), 9, 9, -9]
    assert "square" in picked(y, "1.3*square(x)", "3.8*x", rows=np.column_stack([x, x]), loss="mae").labels()
    share_of_the_loss = np.abs(y - 1.3 * x**2).sum() / np.abs(y).sum()
    assert doubt("1.3*square(x)", np.column_stack([x, x]), y, loss="mae") == pytest.approx(20 * share_of_the_loss, 0.02)


def doubt(text, rows, y, **settings):
    return Task(Regression(PRIMITIVES, rows, y, **settings)).evidence.survey([PRIMITIVES.parse(text)]).doubt.item()


@pytest.mark.parametrize("loss", ["mse", "mae"])
@pytest.mark.parametrize("n_levels", [3, 6])
def test_the_doubt_depends_neither_on_the_sign_nor_on_the_units_of_an_unused_column(loss, n_levels):
    rng = np.random.default_rng(22)
    rows = rng.integers(1, n_levels + 1, (20, 2)).astype(float)
    y = 1.3 * rows[:, 0] ** 2 + rng.normal(0, 1, 20)
    assert 0 < (first := doubt("1.3*square(x)", rows, y, loss=loss)) < 5
    for sign, unit in (1, 10), (1, 100), (-1, 1):
        assert doubt(f"{1.3 * sign}*square(x)", rows * [1, unit], sign * y, loss=loss) == pytest.approx(first)


@pytest.mark.parametrize("loss", ["mse", "mae"])
def test_a_control_group_has_the_same_doubt_as_rows_and_as_repeats(loss):
    x, repeats = np.repeat([1, 1.5, 3], [20, 2, 2]), np.repeat([4, 1], [20, 4])
    rows, y = np.column_stack([x, x]), x**2 + 6 * NOISE[:24]
    merged = doubt("square(x)", rows, y, loss=loss, weights=repeats, repeats=repeats)
    assert merged == pytest.approx(doubt("square(x)", rows.repeat(repeats, axis=0), y.repeat(repeats), loss=loss))


def test_a_far_setting_among_few_does_not_make_curves_cheap():
    x = np.r_[np.repeat([1.0, 2, 3, 4, 5], 7), 30, 30]
    y = 2.1 * x + 1.3 + 30 * NOISE[:37] + 25 * (x == 30)
    tree = picked(y, "2.1*x + 1.3", "0.03*square(x) + 2.1*x + 1.3", rows=np.column_stack([x, x]))
    assert "square" not in tree.labels() and tree.labels().count("x") == 1


def test_a_smaller_formula_that_fits_clearly_better_is_named():
    y, rows = controls(1e-6)
    with pytest.warns(UserWarning, match=r"fits far better than the pick.*x\*\*2"):
        picked(y, "square(x)", "3.5*x - 2.6", rows=rows)


@pytest.mark.parametrize("seed", range(20))
def test_the_only_count_is_never_held_out(seed):
    data = DataSet(X[:40], np.r_[np.zeros(39), 5], random_state=seed)
    assert data.problem(PRIMITIVES, "training").y.max() == 5
