import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from pymoo_mogp.regression import budget, picking, searching
from pymoo_mogp.sklearn import Model, NonFiniteWarning, SymbolicClassifier, SymbolicRegressor, base

pytestmark = pytest.mark.filterwarnings("ignore:.*too few to hold some out")

RANDOM = np.random.default_rng(0)
X = RANDOM.uniform(1, 4, (200, 3))
EXACT = 2.5 * X[:, 0] * np.sin(X[:, 1]) + 1
NOISY = EXACT + RANDOM.normal(0, 0.5, 200)
QUICK = {"generations": 12, "pop_size": 50, "random_state": 0}


@parametrize_with_checks([kind(generations=4, pop_size=30) for kind in (SymbolicRegressor, SymbolicClassifier)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_an_exact_law_is_recovered_and_ends_the_search():
    frame = pd.DataFrame(X, columns=["mass (kg)", "lambda", "E"])
    estimator = SymbolicRegressor(generations=1000, random_state=0).fit(frame, pd.Series(EXACT, name="force"))
    assert str(estimator.model_) == "force = 2.5*`mass (kg)`*sin(lambda) + 1.0"
    assert estimator.n_generations_ < 200


def test_each_row_of_the_front_is_the_model_that_it_describes():
    estimator = SymbolicRegressor(**QUICK).fit(X, NOISY)
    front = estimator.front_.copy()
    assert front["size"].is_monotonic_increasing and front["picked"].sum() == 1
    assert front["validation_score"][front["picked"]].item() > 0.9
    for row, entry in front.iterrows():
        (tree,) = estimator.pick(row).model_.trees
        assert (str(tree), tree.size) == (entry["formula"], entry["size"])
        assert estimator.score(X, NOISY) == pytest.approx(entry["train_score"], abs=1e-9)
        assert np.flatnonzero(estimator.front_["picked"]).tolist() == [row]
    with pytest.raises(ValueError, match="row must be between 0 and"):
        estimator.pick(len(front))


@pytest.mark.parametrize("max_size", [1, 2, 3, 5, 12, 13, 20])
def test_max_size_counts_the_scaling(max_size):
    assert SymbolicRegressor(max_size=max_size, **QUICK).fit(X, NOISY).front_["size"].max() <= max_size


def test_noise_is_not_fitted():
    estimator = SymbolicRegressor(generations=40, random_state=0).fit(X, np.random.default_rng(1).normal(size=200))
    assert estimator.model_.trees[0].size < 8 <= estimator.front_["size"].max()


def test_the_pick_has_no_pole_although_one_would_fit_an_outlier():
    x = np.linspace(0, 1, 60).reshape(-1, 1)
    y = 3 * x[:, 0] + np.random.default_rng(1).normal(0, 0.3, 60) + 3 * (np.arange(60) == 30)
    estimator = SymbolicRegressor(primitives=["+", "-", "*", "/"], generations=40, random_state=0).fit(x, y)
    assert not estimator.front_["has_pole"][estimator.front_["picked"]].item()
    assert abs(estimator.predict(np.linspace(0, 1, 100_001).reshape(-1, 1))).max() < 10


def test_a_pole_that_the_data_demand_is_picked_and_announced():
    with pytest.warns(UserWarning, match="may be infinite"):
        estimator = SymbolicRegressor(**QUICK | {"generations": 200, "pop_size": 100}).fit(X, 1 / (X[:, 0] - X[:, 1]))
    with pytest.warns(NonFiniteWarning, match="1 row.*: 1$") as caught:
        assert estimator.predict([[3, 1, 1], [2, 2, 1]])[0] == pytest.approx(0.5)
    assert caught[0].message.rows.tolist() == [1]


def test_weights_and_the_absolute_loss_overcome_outliers():
    is_outlier = np.arange(200) % 10 == 0
    y = 2 * X[:, 0] + 50 * is_outlier
    for estimator in (
        SymbolicRegressor(**QUICK).fit(X, y, sample_weight=~is_outlier),
        SymbolicRegressor(loss="mae", **QUICK).fit(X, y),
    ):
        assert np.median(abs(estimator.predict(X) - 2 * X[:, 0])) < 0.1


def test_groups_trade_off_against_each_other():
    groups = np.where(np.arange(200) < 150, "north", "south")
    y = np.where(groups == "north", X[:, 0], X[:, 1])
    front = SymbolicRegressor(**QUICK).fit(X, y, groups=groups).front_
    assert front["loss[north]"].idxmin() != front["loss[south]"].idxmin()
    assert front["train_loss"].to_numpy() == pytest.approx((front["loss[north]"] + front["loss[south]"]) / 2)


@pytest.mark.parametrize("per_class", [False, True])
def test_several_classes_with_any_labels(per_class):
    iris = load_iris()
    labels = iris.target_names[iris.target]
    estimator = SymbolicClassifier(per_class=per_class, **QUICK).fit(iris.data, labels)
    assert estimator.score(iris.data, labels) > 0.93
    assert (estimator.classes_[estimator.predict_proba(iris.data).argmax(axis=1)] == estimator.predict(iris.data)).all()
    assert estimator.front_.groupby("class")["picked"].sum().to_dict() == dict.fromkeys(iris.target_names, 1)
    assert ("loss[setosa]" in estimator.front_) == per_class
    assert (Model.from_json(estimator.to_json()).predict(iris.data) == estimator.predict(iris.data)).all()
    others = estimator.model_.trees[:2]
    assert estimator.pick(len(estimator.front_) - 1).model_.trees[:2] == others


def test_pipelines_parallel_searches_and_pickles():
    pipeline = make_pipeline(StandardScaler(), SymbolicRegressor(**QUICK))
    grid = GridSearchCV(pipeline, {"symbolicregressor__max_size": [1, 20]}, cv=2, n_jobs=2).fit(X, NOISY)
    assert grid.best_params_ == {"symbolicregressor__max_size": 20}
    assert (pickle.loads(pickle.dumps(grid)).predict(X) == clone(grid.best_estimator_).fit(X, NOISY).predict(X)).all()


def test_own_primitives():
    estimator = SymbolicRegressor(primitives=["+", "*", np.hypot], **QUICK).fit(X, np.hypot(X[:, 0], X[:, 2]))
    assert str(estimator.model_) in ("y = hypot(x0, x2)", "y = hypot(x2, x0)")


def test_a_large_table_is_sampled_but_keeps_its_rare_class():
    big = np.random.default_rng(1).random((200_000, 10))
    y = big[:, 0] > 0.9998
    searching.load_kernels()
    tracemalloc.start()
    estimator = SymbolicClassifier(max_rows=500, **QUICK | {"generations": 3}).fit(big, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < big.nbytes
    assert np.median(estimator.decision_function(big[y])) > np.quantile(estimator.decision_function(big), 0.99)


def test_compiling_does_not_use_up_the_time(monkeypatch):
    clock = {"now": 0.0}

    def advance(seconds):
        clock["now"] += seconds

    for module in (base, budget, picking):
        monkeypatch.setattr(module, "time", type("Clock", (), {"monotonic": lambda: clock["now"]}))
    monkeypatch.setattr(base, "load_kernels", lambda: advance(1000))
    estimator = SymbolicRegressor(max_time=20, pop_size=20).fit(X, NOISY, progress=lambda share: advance(1))
    assert 10 <= estimator.n_generations_ <= 15


def test_too_few_rows_to_validate_are_announced():
    with pytest.warns(UserWarning, match="too few to hold some out"):
        assert SymbolicRegressor(**QUICK).fit(X[:6], NOISY[:6]).front_["validation_score"].isna().all()


def test_progress_rises_and_can_end_the_search():
    shares = []
    estimator = SymbolicRegressor(**QUICK).fit(X, NOISY, progress=lambda share: shares.append(share) or share >= 0.5)
    assert shares == sorted(shares) and estimator.n_generations_ == 6


@pytest.mark.parametrize(
    ("rows", "y"), [(X[:3], [1, 2, 4]), (X, np.full(200, 7.0)), (X * 0, NOISY), (X * 1e200, NOISY)]
)
def test_degenerate_tables_give_finite_predictions(rows, y):
    assert np.isfinite(SymbolicRegressor(**QUICK).fit(rows, y).predict(rows)).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_size": 10**6}, "max_size must be between 1 and 500"),
        ({"max_time": 0}, "max_time must be above 0"),
        ({"generations": 2.5}, "generations must be a whole number"),
        ({"loss": "hinge"}, "unknown loss"),
        ({"primitives": ["+", "sine"]}, "did you mean 'sin'"),
        ({"primitives": "+-"}, "must be a list"),
        ({"validation_fraction": 1}, "below 1"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_bad_settings_are_named(settings, message):
    estimator = SymbolicRegressor(**settings)
    with pytest.raises((ValueError, TypeError), match=message):
        estimator.fit(X, NOISY)
    with pytest.raises(NotFittedError):
        estimator.to_sympy()


@pytest.mark.parametrize("bad", [None, np.inf, "nan"])
def test_a_bad_target_is_named_by_its_own_row(bad):
    with pytest.raises(ValueError, match="row 2 is not"):
        SymbolicRegressor(**QUICK).fit(X, np.array([*NOISY[:2], bad, *NOISY[3:]], object))


@pytest.mark.parametrize(("other", "message"), [(np.nan, "that of row 1 is"), (1, "all numbers or all texts")])
def test_a_list_of_groups_is_not_turned_into_text(other, message):
    with pytest.raises(ValueError, match=message):
        SymbolicRegressor(**QUICK).fit(X, NOISY, groups=["a", other] * 100)


def test_a_huge_offset_does_not_hide_the_target():
    y = 1e12 + EXACT
    assert SymbolicRegressor(generations=40, random_state=0).fit(X, y).score(X, y) > 0.999


def test_a_target_whose_squares_vanish_is_refused():
    with pytest.raises(ValueError, match="rescale it"):
        SymbolicRegressor(**QUICK).fit(X, 1e-200 * EXACT)
