import numpy as np
import pytest

from pymoo_mogp import Primitives, Regression
from pymoo_mogp.regression import description_length, pick
from pymoo_mogp.regression.outliers import _shares_left
from pymoo_mogp.regression.task import Task

PRIMITIVES = Primitives(["+", "-", "*", "/", "square", "exp"], ["x", "z"])
X = np.column_stack([np.linspace(1, 6, 100), np.random.default_rng(0).uniform(1, 6, 100)])
X[40, 1] = 8
LINE = 2.3 * X[:, 0] + 3.7 + np.random.default_rng(1).normal(0, 0.05, 100)


def picked(y, *texts, **settings):
    return pick([*map(PRIMITIVES.parse, texts)], Regression(PRIMITIVES, X, y, **settings)).tree


@pytest.mark.filterwarnings("ignore:a formula on the front")
@pytest.mark.parametrize("loss", ["mse", "relative", "log"])
def test_a_stray_row_gets_no_term_of_its_own(loss):
    y = LINE + 2 * (np.arange(100) == 40)
    assert "z" not in picked(y, "2.3*x + 3.7", "2.3*x + 3.7 + 8e-11*exp(3*z)", loss=loss).labels()


def test_a_narrow_peak_is_no_outlier():
    y = LINE + 1.3 * np.exp(-110 * (X[:, 0] - 3.4) ** 2)
    assert "exp" in picked(y, "2.3*x + 3.7", "2.3*x + 3.7 + 1.3*exp(-110*square(x - 3.4))").labels()


def test_a_law_may_hold_nearly_all_its_variation_in_a_few_rows():
    y = 1.7 * np.exp(2.3 * X[:, 0] ** 2)
    problem, trees = Regression(PRIMITIVES, X, y), map(PRIMITIVES.parse, ["1e30*x", "1.7*exp(2.3*square(x))"])
    assert description_length(problem, [*trees]).argmin() == 1


def test_what_is_left_is_the_loss_of_a_fit_without_the_worst_observations():
    y, repeats = LINE.copy(), np.ones(100)
    y[[0, 99]], repeats[99] = y[[0, 99]] + [9, -3], 2

    def fitted(rows):
        constants, [squares], *_ = np.polyfit(X[rows, 0], y[rows], 1, w=np.sqrt(repeats[rows]), full=True)
        return constants, squares

    constants, total = fitted(slice(None))
    evidence = Task(Regression(PRIMITIVES, X, y, weights=repeats, repeats=repeats)).evidence
    shares = _shares_left(evidence, PRIMITIVES.parse("{}*x + {}".format(*constants)), 3)
    assert shares * total == pytest.approx([fitted(slice(1, end))[1] for end in (100, 100, 99)])
