import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pymoo_mogp import Primitives, Regression
from pymoo_mogp.exports import Model, load_model
from pymoo_mogp.fitting.intervals import Rival, Uncertainty, interval
from pymoo_mogp.regression import pick

PRIMITIVES = Primitives(["+", "*", "log"], ["x"])
X = np.linspace(1, 6, 20)[:, None]
x, NEW = X[:, 0], np.array([[1.5], [3.0], [5.5]])
SAMPLE = Path(__file__).parents[1] / "sklearn" / "model-format-3.json"


def line_through(y, **settings):
    return pick([PRIMITIVES.parse("2.1*x + 3.3")], Regression(PRIMITIVES, X, y, **settings))


@pytest.mark.parametrize(("kind", "own"), [("mean", 0), ("observation", 1)])
def test_one_form_has_the_intervals_of_least_squares(kind, own):
    y = 2.3 * x + 13.7 + np.random.default_rng(0).normal(0, 0.1, 20)
    line, errors, *_ = np.polyfit(x, y, 1, full=True)
    leverage = own + 1 / 20 + (NEW[:, 0] - x.mean()) ** 2 / (20 * x.var())
    reach, centre = stats.t.ppf(0.95, 18) * np.sqrt(errors / 18 * leverage), np.polyval(line, NEW[:, 0])
    np.testing.assert_allclose(
        line_through(y).predict_interval(NEW, 0.9, kind), [centre - reach, centre + reach], rtol=1e-6
    )


@pytest.mark.parametrize("loss", ["relative", "log", "poisson", "mae"])
def test_intervals_hold_under_other_losses(loss):
    random, holds = np.random.default_rng(0), []

    def drawn(mean):
        noisy = {"poisson": random.poisson(mean), "mae": mean + random.laplace(0, 1, mean.shape)}
        return noisy.get(loss, mean * np.exp(random.normal(0, 0.05, mean.shape)))

    for _ in range(30):
        fit, mean = line_through(drawn(23.3 * x + 37.7), loss=loss), np.repeat(23.3 * NEW[:, 0] + 37.7, 20)
        ends = [fit.predict_interval(np.repeat(NEW, 20, axis=0), kind=kind) for kind in ("mean", "observation")]
        holds.append(
            [np.mean((low <= y) & (y <= high)) for (low, high), y in zip(ends, (mean, drawn(mean)), strict=True)]
        )
    of_mean, of_observations = np.mean(holds, axis=0)
    assert of_mean > 0.85 and 0.91 < of_observations < 0.985


def test_tail_areas_are_averaged_whatever_a_light_rival_says():
    trees = [*map(PRIMITIVES.parse, ["0.0", "3.0", "1e200", "log(x*-1.0)"])]
    rivals = [
        Rival(tree, weight, np.ones((1, 1)), 1.0, None) for tree, weight in zip(trees, (1, 0.5, 0.001, 1), strict=True)
    ]
    low, high = interval(
        trees[0].evaluate, Uncertainty(tuple(rivals), "even", np.ones((1, 1))), NEW[:1], 0.95, "mean", None
    )
    areas = [(stats.norm.cdf(end) + 0.5 * stats.norm.cdf(end - 3)) / 1.501 for end in (low[0], high[0])]
    assert areas == pytest.approx([0.025, 0.975], abs=1e-4)


def test_the_error_of_a_new_observation_may_be_given():
    fit = line_through(2.3 * x + 13.7, sigma=1e-6)
    low, high = fit.predict_interval(NEW, kind="observation", sigma=[1, 2, 3])
    assert (high - low) / 2 == pytest.approx(1.959964 * np.array([1, 2, 3]))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"level": 95}, "between 0 and 1"), ({"kind": "prediction"}, "kind"), ({"sigma": 1}, "observation")],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        line_through(2.3 * x + 13.7).predict_interval(NEW, **options)


def test_a_stored_model_keeps_its_intervals():
    model = load_model(SAMPLE)
    assert model.predict_interval(NEW)[0].tolist() == pytest.approx([3.3392063, 4.2191364, 5.4506404])
    assert json.loads(model.to_json()) == json.loads(SAMPLE.read_text()) and model.covariance.shape == (2, 2)
    with pytest.raises(ValueError, match="no intervals"):
        Model(model.trees).predict_interval(NEW)


@pytest.mark.parametrize(
    "change", [{"root": [[1.0]]}, {"root": [["a"], [1]]}, {"weight": -1}, {"formula": 3}, {"scatter": "1"}, {"more": 1}]
)
def test_a_damaged_uncertainty_is_refused(change):
    data = json.loads(SAMPLE.read_text())
    data["uncertainty"]["rivals"][0] |= change
    with pytest.raises(ValueError, match=r"rival|root"):
        Model.from_json(json.dumps(data))
