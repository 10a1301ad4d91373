"""Pictures of a fit, with its uncertainty."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection

from pymoo_mogp import Primitives
from pymoo_mogp.exports import Model
from pymoo_mogp.fitting.intervals import Rival, Uncertainty
from pymoo_mogp.plots import figure_bytes, plot_curve, plot_predictions, plot_scores

X, Y = pd.DataFrame({"a": [1.0, 2.0, 9.0], "t": [3.0, 1.0, 2.0]}), np.array([9.0, 1.0, 4.0])


class Banded(Model):
    def predict_interval(self, X, level, kind):
        half = level * {"mean": 1, "observation": 2}[kind]
        return self.predict(X) - half, self.predict(X) + half


def model(formula, kind=Banded, **fields):
    tree = Primitives(["*", "/", "-", "sqrt"], ["a", "t"]).parse(formula)
    uncertainty = Uncertainty((Rival(tree, 1.0, np.eye(0), 1.0, None),), "even", np.eye(0)) if kind is Banded else None
    return kind((tree,), uncertainty=uncertainty, **fields)


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def bands(ax):
    return [each.get_paths()[0].vertices.T for each in ax.collections if isinstance(each, PolyCollection)]


def test_each_prediction_gets_its_bar():
    ax = plot_predictions([1, 2], [1.1, 1.9], interval=([0.9, 1.5], [1.3, 2.1])).axes[0]
    assert np.array(ax.collections[1].get_segments()).tolist() == [[[1, 0.9], [1, 1.3]], [[2, 1.5], [2, 2.1]]]
    with pytest.raises(ValueError, match="each of 2 rows"):
        plot_predictions([1, 2], [1.1, 1.9], interval=([0.9], [1.3]))


def test_the_curve_its_bands_and_the_error_bars():
    estimator = SimpleNamespace(model_=model("t*t", target="fall"))
    ax = plot_curve(estimator, X[["t", "a"]], Y, sigma=[0.5, 1, 2], level=0.5).axes[0]
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == ("fall = t**2", "t", "fall")
    assert legend(ax) == ["data ± sigma", "model", "50% for the curve", "50% for a new observation"]
    assert np.array(ax.collections[0].get_segments())[0].tolist() == [[3, 8.5], [3, 9.5]]
    t, curve = ax.lines[-1].get_data()
    assert (t[0], t[-1]) == (1, 3) and curve == pytest.approx(t**2)
    for (t, edge), half in zip(bands(ax), (0.5, 1), strict=True):
        assert abs(edge - t**2) == pytest.approx(half)


@pytest.mark.parametrize("column", ["t", 1])
def test_other_columns_are_at_their_medians(column):
    ax = plot_curve(model("a*t", Model), X.to_numpy(), Y, column=column, title="").axes[0]
    t, curve = ax.lines[-1].get_data()
    assert curve == pytest.approx(2 * t) and not bands(ax) and not ax.get_title()
    assert legend(ax) == ["data", "model, with the other columns at their medians"]


@pytest.mark.filterwarnings("error")
def test_poles_and_gaps_leave_the_data_in_view():
    figure = plot_curve(model("sqrt(t - 1.2)/(t - 2.0001)"), X, Y)
    low, high = figure.axes[0].get_ylim()
    assert -10 < low < 1 and 9 < high < 20 and figure_bytes(figure, "png")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": model("a*t")}, r"uses \['a', 't'\]; choose one with column="),
        ({"model": model("t", classes=(0, 1))}, "of a regression"),
        ({"column": "tt"}, "did you mean 't'"),
        ({"level": 95}, "between 0 and 1"),
        ({"sigma": [1, 2]}, "each of 3 rows"),
        ({"y": Y[:2]}, r"\(3, 2\) and \(2,\)"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        plot_curve(**{"model": model("t"), "X": X, "y": Y} | changes)


@pytest.mark.parametrize(("score", "bottom"), [(0.8, -0.05), (-0.6, -9)])
def test_poor_scores_are_cut_off_unless_the_pick_has_one(score, bottom):
    scores = {"train_score": [-9, score], "validation_score": [-9, score]}
    figure = plot_scores(pd.DataFrame({"size": [1, 3], "picked": [False, True], **scores}))
    assert figure.axes[0].get_ylim()[0] == pytest.approx(bottom, rel=0.1)
