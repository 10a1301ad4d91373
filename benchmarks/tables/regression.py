"""The tables of docs/benchmarks/regression.md."""

import json
import re
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import binomtest, norm

from benchmarks.harness.catalogue import table
from benchmarks.harness.fits import fits
from benchmarks.harness.machine import in_new_process, megabytes
from benchmarks.problems import regression as cases
from benchmarks.problems import small_laws
from benchmarks.rivals.estimators import boosting, gplearn, linear, logistic, operon, ridge, shallow_tree
from pymoo_mogp import Primitives, recommended
from pymoo_mogp.regression import DataSet, Refinement, pick, search
from pymoo_mogp.sklearn import SymbolicClassifier, SymbolicRegressor

PMLB = """
1027_ESL 1029_LEV 1089_USCrime 192_vineyard 210_cloud 230_machine_cpu 503_wind 519_vinnie 527_analcatdata_election2000
547_no2 560_bodyfat 659_sleuth_ex1714 666_rmftsa_ladata 690_visualizing_galaxy 706_sleuth_case1202
"""


def ours(X, y, seconds, seed, units=None, kind=SymbolicRegressor, **settings):
    with warnings.catch_warnings(action="ignore"):
        estimator = kind(**{"max_time": seconds, "random_state": seed} | settings).fit(X, y, **units or {})
    return {"": (estimator.predict, sum(tree.size for tree in estimator.model_.trees))}


def median_scores(runs):
    return runs.pivot_table("score", "case", "method", "median", sort=False)


def rows(corner, frame):
    yield corner, *frame
    for name, row in frame.iterrows():
        digits = {"mean size": 1, "tables over 0.03 below ridge": 0}.get(name, 3)
        yield name, *("" if np.isnan(figure) else f"{figure:.{digits}f}" for figure in row)


def _feynman(options):
    """The laws at even places of the sample are for tuning."""
    every = json.loads(options.file("feynman/laws.json").read_text(encoding="utf-8"))
    return every[::2] if options.tuning else every


def _recovered(options, entries, noise, with_units):
    tasks = {law["name"]: partial(cases.feynman, law, noise, with_units) for law in entries}
    return fits(options, tasks, {"ours": partial(ours, max_size=40)}, [100], 5).set_index("case").score


@table
def laws(options):
    """How many Feynman laws are recovered from noisy rows, with and without units."""
    entries = _feynman(options)
    tuned = [law["name"] for law in (entries if options.tuning else entries[::2])]
    yield "noise", "recovered without units", "of the laws not tuned on", "with units", "of the laws not tuned on"
    for noise in (0.0, 0.01, 0.1):
        found = [_recovered(options, entries, noise, with_units) for with_units in (False, True)]
        parts = [part for each in found for part in (each, each[~each.index.isin(tuned)])]
        yield f"{noise:.0%}", *(f"{part.sum():.0f} ({part.mean():.0%})" if len(part) else "" for part in parts)


def _migrating(problem):
    return recommended(problem, local_search=Refinement())


@table
def ablation(options):
    """The estimators' search without each of its parts, and with refined formulas returned to the populations."""
    parts = "power_laws", "short_formulas", "linear_starts", "shapes", "refinement"
    variants = {"ours, whole": {}} | {f"without {part.replace('_', ' ')}": {"without": [part]} for part in parts}
    variants["with migration"] = {"algorithm": _migrating}
    methods = {name: partial(_from_parts, **settings) for name, settings in variants.items()}
    entries = enumerate(_feynman(options))
    large = {law["name"]: partial(cases.feynman, law, (0.01, 0.1)[place // 2 % 2], False) for place, law in entries}
    small = {name: partial(_law_case, partial(small_laws.drawn, *entry)) for name, entry in small_laws.SMALL.items()}
    runs = (
        fits(options, large, {name: partial(each, max_size=40) for name, each in methods.items()}, range(101, 104), 5),
        fits(
            options,
            small,
            {name: partial(each, max_time=None) for name, each in methods.items()},
            _seeds(options, 4),
            30,
        ),
    )
    found = [each.pivot(index=["case", "seed"], columns="method", values="score") for each in runs]
    # The seeds of one law are not independent, so the test counts laws.
    both, whole = pd.concat(found).groupby("case").sum(), next(iter(variants))
    yield "", "Feynman laws", "small tables", "lost", "gained", "p"
    for name in filter(both.__contains__, variants):
        lost, gained = int((both[name] < both[whole]).sum()), int((both[name] > both[whole]).sum())
        test = (lost, gained, f"{binomtest(lost, lost + gained).pvalue:.2g}") if lost + gained else ("", "", "")
        yield name, *(f"{each[name].sum():.0f} of {len(each)}" for each in found), *test


def _from_parts(X, y, seconds, seed, units=None, max_size=30, **settings):
    """What the estimator does, but that the time limit leaves out the pick, which takes under a second."""
    names = list(X) if isinstance(X, pd.DataFrame) else [f"x{column}" for column in range(X.shape[1])]
    primitives = Primitives(SymbolicRegressor().primitives, names)
    problem = partial(DataSet(X, y, random_state=seed).problem, primitives, max_size=max_size)
    with warnings.catch_warnings(action="ignore"):
        fit = pick(search(problem("training"), seed=seed, **{"max_time": seconds} | settings), problem("all"))
    return {"": (fit.predict, fit.tree.size)}


def _law_case(draw, seed):
    drawn = draw(seed)
    return drawn.X, drawn.y, drawn.is_law


def _seeds(options, count):
    return options.first(range(1000, 1000 + count) if options.tuning else range(count))


def _default_fit(drawn, seed):
    with warnings.catch_warnings(action="ignore"):
        return SymbolicRegressor(random_state=seed).fit(drawn.X, drawn.y)


def _found(tables, seeds):
    """For each table and seed, whether the law is the pick, and whether it is on the front."""
    for name, draw in tables.items():
        outcomes = []
        for seed in seeds:
            estimator = _default_fit(drawn := draw(seed), seed)
            front = map(estimator.model_.trees[0].primitives.parse, estimator.front_["formula"])
            are_laws = np.array([drawn.is_law(tree.evaluate) for tree in front])
            outcomes.append((are_laws[estimator.front_["picked"]].any(), are_laws.any()))
        yield name, np.mean(outcomes, axis=0)


def _shares(corner, found):
    yield corner, "picked", "on the front"
    shares = dict(found)
    for name, pair in (shares | {"all": np.mean(list(shares.values()), axis=0)}).items():
        yield name, *(f"{share:.0%}" for share in pair)


@table
def forms(options):
    """How often `a*f(x) + b` gets its form, from 30 rows with 5% noise."""
    tables = {f"`{f}`": partial(small_laws.drawn, f"a*({f})+b", 30, 0.05) for f in small_laws.CURVES}
    return _shares("f(x)", _found(options.chosen(tables), _seeds(options, 20)))


@table
def empirical(options):
    """The nine tables of EmpiricalBench."""
    folder = options.file("laboratory/empirical")
    tables = {name: lambda seed, name=name: small_laws.empirical(folder, name) for name in small_laws.EMPIRICAL}
    return _shares("", _found(options.chosen(tables), options.first(range(5))))


@table
def intervals(options):
    """How often 95% intervals hold on 200 small tables of plain laws, and how wide they are."""
    formulas, records = small_laws.PLAIN["tuning" if options.tuning else "test"], []
    for seed in _seeds(options, 200):
        estimator = _default_fit(drawn := small_laws.plain(formulas, seed), seed)
        X = drawn.between()
        mean, (low, high) = drawn.law(X)(drawn.constants), estimator.predict_interval(X)
        least, most = estimator.predict_interval(X, kind="observation")
        holds = norm.cdf(most, mean, drawn.sigma) - norm.cdf(least, mean, drawn.sigma)
        width = np.mean(high - low) / drawn.least_squares_widths(X).mean()
        records.append(
            (
                f"`{drawn.formula}`",
                drawn.is_law(estimator.predict),
                np.mean((low <= mean) & (mean <= high)),
                width,
                holds.mean(),
            )
        )
    frame = pd.DataFrame(records).set_index(0).astype(float)
    yield (
        "law",
        "the pick is the law",
        "the mean's interval holds",
        "its width, against least squares",
        "an observation's interval holds",
    )
    for name, (picked, holds, width, observed) in [
        *frame.groupby(level=0, sort=False).mean().iterrows(),
        ("all", frame.mean()),
    ]:
        yield name, f"{picked:.0%}", f"{holds:.1%}", f"{width:.2f}", f"{observed:.1%}"


@table
def line(options):
    """How often the 95% intervals of a line's constants hold, on 200 tables of 25 rows."""
    holds = []
    for seed in _seeds(options, 200):
        drawn = small_laws.drawn("a*x+b", 25, 0.0, seed)
        estimator = _default_fit(replace(drawn, y=drawn.y + np.random.default_rng(seed).normal(0, 0.3, 25)), seed)
        constants, shape = estimator.constants_, re.sub(r"[0-9][-+.0-9e]*", "c", str(estimator.model_.trees[0]))
        if is_line := shape == "c*x + c":
            errors = np.abs(constants["value"] - drawn.constants) / constants["standard_error"]
        holds.append(
            [*((constants["low"] <= drawn.constants) & (drawn.constants <= constants["high"])), *(errors < 1.96)]
            if is_line
            else [False] * 4
        )
        holds[-1].append(is_line)
    *shares, lines = (f"{share:.1%}" for share in np.mean(holds, axis=0))
    yield "", "slope", "intercept"
    yield "the pick is `a*x + b`", lines, lines
    yield "and `low` to `high` holds", *shares[:2]
    yield "and `value` ± 1.96 `standard_error` holds", *shares[2:]


def _real_tables(options):
    files = {name: options.file(f"pmlb/{name}.tsv.gz") for name in PMLB.split()}
    return {name: partial(cases.numbers, file) for name, file in (files | {"diabetes": None}).items()}


@table
def linear_starts(options):
    """The search with and without its linear starts, on PMLB's tables."""
    whole = partial(_from_parts, max_time=None)
    methods = {"ours, whole": whole, "without linear starts": partial(whole, without=["linear_starts"])}
    runs = fits(options, _real_tables(options), methods, range(10), 30)
    splits, means = runs.pivot(index=["case", "seed"], columns="method", values="score"), median_scores(runs).mean()
    yield "", "mean of the median test R²", "splits on which it leads by over 0.01"
    for name in means.index:
        yield name, f"{means[name]:.3f}", int((splits[name] > splits.min(axis=1) + 0.01).sum())


@table
def small_tables(options):
    """The default estimator on PMLB's tables, beside ridge regression, gradient boosting and pyoperon."""
    methods = {"ours": partial(ours, max_time=None), "ridge": ridge, "boosting": boosting}
    runs = fits(options, _real_tables(options), methods | {"pyoperon": partial(operon, 30)}, range(10), 1)
    frame, splits = median_scores(runs), runs.pivot(index=["case", "seed"], columns="method", values="score")
    summary = {
        "mean": frame.mean(),
        "mean size": runs.pivot_table("nodes", "case", "method", "median").mean(),
        "tables over 0.03 below ridge": frame.lt(frame["ridge"] - 0.03, axis=0).sum(),
        "worst split, less ridge": splits.sub(splits["ridge"], axis=0).min(),
    }
    return rows("median test R²", frame.T.assign(**summary).T)


@table
def equal_time(options):
    """Larger tables in three seconds, beside pyoperon and gplearn."""
    files = {name: options.file(f"tables/{name}.csv") for name in ("Concrete", "AirfoilSelfNoise", "Nikuradse_1")}
    tables, methods = {name: partial(cases.numbers, file) for name, file in (files | {"diabetes": None}).items()}, {}
    for size in (30, 100):
        methods |= {f"ours, {size}": partial(ours, max_size=size), f"pyoperon, {size}": partial(operon, size)}
    methods |= {"gplearn": partial(gplearn, False), "linear": linear}
    return rows("test R²", median_scores(fits(options, tables, methods, range(10), 3)))


@table
def classification(options):
    """Two tables of classes in three seconds, beside gplearn and plain models."""
    tables = {
        name: partial(cases.classes, options.file(f"tables/{name}.csv")) for name in ("ionosphere", "wheat-seeds")
    }
    methods = {"ours, 30": partial(ours, kind=SymbolicClassifier, max_size=30), "gplearn": partial(gplearn, True)}
    methods |= {"tree of depth 4": shallow_tree, "linear": logistic}
    return rows("test accuracy", median_scores(fits(options, tables, methods, range(10), 3)))


@table
def physics(options):
    """Laws without noise, judged outside the training range."""
    entries = cases.PHYSICS["tuning" if options.tuning else "test"]
    runs = fits(options, {name: partial(cases.physics, entries[name]) for name in entries}, {"ours": ours}, [0], 30)
    yield "law", "relative error", "nodes", "seconds"
    yield from ((run.case, f"{run.score:.0e}", run.nodes, f"{run.wall:.1f}") for run in runs.itertuples())


def _large_fit(options):
    at_start, tables = megabytes("VmRSS"), {"large": partial(cases.large, options.sized(1_000_000, 100))}
    [run] = fits(options, tables, {"ours": ours}, [0], 10, warm_up=False).itertuples()
    return f"{run.wall:.1f}", f"{run.cpu:.1f}", f"{run.score:.4f}", f"{megabytes('VmHWM') - at_start:.0f}"


@table
def million(options):
    """A million rows by 20 columns, with `max_time=10`."""
    options.first([0])
    yield "seconds", "CPU seconds", "R²", "peak MB beyond start-up, with the table"
    yield in_new_process(_large_fit, options)
