"""The tables of docs/benchmarks/curves.md."""

import json
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from pymoo.optimize import minimize
from scipy.optimize import least_squares

from benchmarks.harness.catalogue import table
from benchmarks.problems.laboratory import LAWS, measured
from pymoo_mogp import Primitives, Regression, recommended
from pymoo_mogp.exports import Model
from pymoo_mogp.regression import DataSet, pick, search
from pymoo_mogp.sklearn import SymbolicRegressor


def _timed(fit, *arguments, **settings):
    with warnings.catch_warnings(action="ignore"):
        started = time.perf_counter()
        return fit(*arguments, **settings), time.perf_counter() - started


def _estimator(X, y, seed, **settings):
    return SymbolicRegressor(random_state=seed, **settings).fit(X, y)


def _warm_up():
    x = np.linspace(1, 2, 30)
    _timed(_estimator, x[:, None], np.sin(9 * x), 0, generations=30)


def _seeds(options, count):
    return options.first(range(1000, 1000 + count) if options.tuning else range(count))


@table
def nist(options):
    """NIST's reference problems for nonlinear regression, from the far start and from none."""
    problems = json.loads(options.file("nist/nonlinear.json").read_text(encoding="utf-8"))
    _warm_up()
    yield "problem", "far start: digits of the values", "of the errors", "no start: least loss", "most seconds"
    for name, problem in options.chosen({problem["name"]: problem for problem in problems}).items():
        X, seeds = pd.DataFrame(problem["data"]), _seeds(options, 10)
        y = X.pop("y")
        fit = partial(_timed, _estimator, X, y, template=problem["template"])
        tables = [fit(seed, start_values=problem["start"])[0].constants_.set_index("name") for seed in seeds]
        errors = [
            np.abs([each[column] / pd.Series(problem[column]) - 1 for each in tables]).max()
            for column in ("value", "standard_error")
        ]
        estimators, seconds = zip(*map(fit, seeds), strict=True)
        # Lanczos1's certified sum is as small as the rounding of its data.
        most = problem["residual_sum_of_squares"] * (1 + 1e-6) + 1e-27
        n_least = sum(((each.predict(X) - y) ** 2).sum() <= most for each in estimators)
        digits = (f"{-np.log10(np.maximum(error, 1e-11)):.1f}" for error in errors)
        yield name, *digits, f"{n_least} of {len(seeds)}", f"{max(seconds):.1f}"


def _from_parts(rows, seed, template=None, **settings):
    """The estimator's steps, with other settings of the search, and other random numbers."""
    X, labels = rows.X.copy(), {}
    for name in X.select_dtypes(exclude="number"):
        X[name], found = pd.factorize(X[name], sort=True)
        labels[name] = list(found)
    known = {} if template is None else {"template": template, "labels": labels}
    data = DataSet(X, rows.y, strata=X[min(labels)] if labels else None, random_state=seed)
    problem = partial(
        data.problem, Primitives(SymbolicRegressor().primitives, list(X)), max_size=30, loss=rows.loss, **known
    )
    return _expression(pick(search(problem("training"), seed=seed, **settings), problem("all")))


def _by_minimize(rows, seed, template):
    primitives = Primitives(SymbolicRegressor().primitives, list(rows.X))
    problem = Regression(primitives, rows.X, rows.y, loss=rows.loss, max_size=30, template=template)
    return _expression(pick(minimize(problem, recommended(problem), ("n_gen", 100), seed=seed)))


def _expression(fit):
    return Model((fit.tree,), templates=fit.template and (fit.template,)).to_sympy()


def _free(rows, seed, template):
    """The free search gets a column of 0 and 1 for each label, and the template's rarer functions."""
    primitives = [*SymbolicRegressor().primitives, *(name for name in ("erfc", "arctan") if name in template)]
    return _estimator(rows.with_dummies(), rows.y, seed, loss=rows.loss, primitives=primitives).to_sympy()


def _recovered(options, laws, others):
    """For each law: how often it is the default estimator's pick, on its front, and the pick of each other method."""
    _warm_up()
    yield "law", "picked", "on the front", "seconds", *(part for name in others for part in (name, "seconds"))
    records = {}
    for name, law in options.chosen(laws).items():
        runs, known = [], {"template": law["template"]} if "template" in law else {}
        for seed in _seeds(options, 5):
            rows = measured(law, seed)
            estimator, seconds = _timed(_estimator, rows.X, rows.y, seed, loss=rows.loss, **known)
            is_picked = rows.is_law(estimator.to_sympy())
            is_there = is_picked or any(rows.is_law(estimator.pick(row).to_sympy()) for row in estimator.front_.index)
            runs.append([is_picked, is_there, seconds])
            for method in others.values():
                expression, seconds = _timed(method, rows := measured(law, seed), seed, **known)
                runs[-1] += rows.is_law(expression), seconds
        records[name] = np.mean(runs, axis=0)
    for name, means in (records | {"all": np.mean(list(records.values()), axis=0)}).items():
        yield name, *(f"{mean:.1f}" if place and not place % 2 else f"{mean:.0%}" for place, mean in enumerate(means))


_WITHOUT_SHAPES = {"picked without shapes": partial(_from_parts, without=["shapes"])}


@table
def laboratory(options):
    """Fifteen laws of the laboratory, without a template."""
    laws = json.loads(options.file("laboratory/laws.json").read_text(encoding="utf-8"))
    return _recovered(options, {law["name"]: law for law in laws}, _WITHOUT_SHAPES)


@table
def other_laws(options):
    """Fifteen more, on which nothing was tuned."""
    return _recovered(options, LAWS["free"]["tuning" if options.tuning else "test"], _WITHOUT_SHAPES)


@table
def templates(options):
    """Ten laws that the free search missed, each with a template that gives about half of it."""
    others = _WITHOUT_SHAPES | {"with one generation": partial(_from_parts, generations=1)}
    others |= {"by `minimize`": _by_minimize, "without the template": _free}
    return _recovered(options, LAWS["templates"]["tuning" if options.tuning else "test"], others)


def _decays(n_groups, n_rows, seed):
    random, groups = np.random.default_rng(seed), np.repeat(np.arange(n_groups), n_rows)
    X = pd.DataFrame({"batch": groups, "t": np.tile(np.linspace(0, 10, n_rows), n_groups)})
    sizes, temperatures = random.uniform(1, 5, n_groups), random.uniform(280, 400, n_groups)
    X["T"], rates = temperatures[groups], 400 * np.exp(-2400 / temperatures)
    return X, sizes[groups] * np.exp(-rates[groups] * X["t"]) + 1, np.concatenate([sizes, rates, [1]]), random


def _by_scipy(X, y):
    """From a good start, with the pattern of the Jacobian."""
    groups, t, count = X["batch"].to_numpy(), X["t"].to_numpy(), X["batch"].nunique()
    pattern = np.hstack([*[groups[:, None] == np.arange(count)] * 2, np.ones((len(y), 1), bool)])
    start = np.concatenate([np.full(count, 3.0), np.full(count, 0.4), [1]])
    return least_squares(lambda v: v[groups] * np.exp(-v[count + groups] * t) + v[-1] - y, start, jac_sparsity=pattern)


@table
def groups(options):
    """The time for many groups of 20 rows."""
    _warm_up()
    yield "groups", "curve fit, seconds", "SciPy, seconds", "our loss over SciPy's", "search for `rate(T)`, seconds"
    for count in (10, 100, options.sized(500, 20)):
        runs = []
        for seed in _seeds(options, 3):
            X, exact, _, random = _decays(count, 20, seed)
            y = (exact + random.normal(0, 0.02, len(X))).to_numpy()
            curve, seconds = _timed(_estimator, X, y, seed, template="A[batch]*exp(-k[batch]*t) + B")
            rival, rival_seconds = _timed(_by_scipy, X, y)
            searched = _timed(_estimator, X, y, seed, template="A[batch]*exp(-rate(T)*t) + B")[1]
            runs.append((seconds, rival_seconds, ((curve.predict(X) - y) ** 2).sum() / (2 * rival.cost), searched))
        yield count, *map(format, np.median(runs, axis=0), (".2f", ".2f", ".6f", ".1f"))


@table
def intervals(options):
    """How often the 95% intervals of a curve fit hold, on 200 tables of five groups of 12 rows."""
    noises = {
        "`mse`": ("mse", lambda random, exact: random.normal(exact, 0.05)),
        "`relative`": ("relative", lambda random, exact: exact * random.normal(1, 0.03, len(exact))),
        "`poisson`": ("poisson", lambda random, exact: random.poisson(exact)),
        "`huber`, heavy tails": ("huber", lambda random, exact: exact + 0.03 * random.standard_t(2.5, len(exact))),
        "`mae`, heavy tails": ("mae", lambda random, exact: exact + 0.03 * random.standard_t(2.5, len(exact))),
    }
    yield "loss", "of a constant", "of the mean", "of an observation"
    for name, (loss, noisy) in options.chosen(noises).items():
        holds, scale = [], 200 if loss == "poisson" else 1
        for seed in _seeds(options, 200):
            X, exact, true, random = _decays(5, 12, seed)
            exact, true = scale * exact.to_numpy(), true * np.repeat([scale, 1, scale], [5, 5, 1])
            fit = _timed(
                _estimator, X, noisy(random, exact), seed, template="A[batch]*exp(-k[batch]*t) + B", loss=loss
            )[0]
            ends = (
                fit.constants_[["low", "high"]].to_numpy().T,
                *(fit.predict_interval(X, kind=kind) for kind in ("mean", "observation")),
            )
            pairs = zip(ends, (true, exact, noisy(random, exact)), strict=True)
            holds.append([np.mean((low <= value) & (value <= high)) for (low, high), value in pairs])
        yield name, *(f"{share:.1%}" for share in np.mean(holds, axis=0))
