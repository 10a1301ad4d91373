"""Programs beside DEAP's: program synthesis, a rule on time series, parity with ADFs, circuits and simulations."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import fisher_exact, mannwhitneyu

from benchmarks.harness.catalogue import table
from benchmarks.harness.our_programs import ours
from benchmarks.harness.saved_outcomes import deap_outcomes, our_outcomes
from benchmarks.problems.programs import TASKS, psb
from benchmarks.rivals.deap_settings import PILOT_SEEDS, SELECTIONS, candidates, chosen

EARLIER = Path(__file__).parents[1] / "results" / "earlier" / "programs-12d53ab.json"
SEEDS, PSB_SEEDS = range(1, 11), range(21, 41)
OTHERS = "multiplexer", "multiplier", "bin-packing", "pendulum", "cart-pole", "ant", "comparator", "acrobot"
HEADS = "`recommended`", *(f"DEAP, {selection}" for selection in SELECTIONS)


def scores(options, name, seeds):
    """Ours, and DEAP's by selection. With `--tuning` the seeds start at 101."""
    seeds = [seed + 100 * options.tuning for seed in seeds]
    rivals = {each.selection: deap_outcomes(options, name, seeds, each) for each in chosen(name)}
    return _scores(our_outcomes(options, name, seeds)), {each: _scores(rivals[each]) for each in rivals}


def _scores(outcomes):
    return np.array([each.score for each in outcomes])


def _named(options, names):
    """The chosen tasks with their labels. Those that are held out never run on the seeds for tuning."""
    names = [name for name in names if not (options.tuning and TASKS[name].held_out)]
    return options.chosen({name: name + ", held out" * TASKS[name].held_out for name in names}).items()


def _solved(options, name, seeds):
    """The number of runs, and how many of them are right on every case, for ours and each of DEAP's selections."""
    mine, rivals = scores(options, name, seeds)
    return np.array([len(mine), *(np.sum(sample == 0) for sample in (mine, *rivals.values()))])


def _fisher(runs, mine, *rivals):
    return f"{fisher_exact([[mine, runs - mine], [max(rivals), runs - max(rivals)]])[1]:.2g}"


def _rank_sum(first, second):
    return f"{mannwhitneyu(first, second)[1] if np.ptp([*first, *second]) else 1:.2g}"


@table
def synthesis(options):
    """Programs that pass every unseen case of a PSB1 problem."""
    yield "problem", "runs", *HEADS, "DEAP's better", "p"
    totals = {}
    for name, label in _named(options, psb.TASKS):
        counts = _solved(options, name, PSB_SEEDS)
        totals.setdefault(label.replace(name, "all"), []).append(row := [*counts, max(counts[2:])])
        yield label, *row, _fisher(*counts)
    yield from ((label, *np.sum(rows, axis=0), "") for label, rows in totals.items())


@table
def time_series(options):
    """The hypervolume of rules on unseen series, beside DEAP's NSGA-II."""
    yield "algorithm", "hypervolume", "worst seed", "best seed", "p"
    mine, rivals = scores(options, "time-series", SEEDS)
    for head, sample in zip(HEADS, (mine, *rivals.values()), strict=True):
        figures = (f"{figure(sample):.3f}" for figure in (np.median, min, max))
        yield head, *figures, "" if sample is mine else _rank_sum(mine, sample)


@table
def time_series_speed(options):
    """Evaluations a second in whole runs on the time series, beside DEAP's NSGA-II with its own selection."""
    from benchmarks.problems.programs import pandas_signals
    from benchmarks.rivals.deap_programs import deap

    def contender(run, task, *settings):
        seeds, budget = iter(SEEDS), options.sized(task.budget)
        run(replace(task, budget=budget // 20), 101, *settings)  # To warm up.

        def rate():
            outcome = run(replace(task, budget=budget), next(seeds), *settings)
            return outcome.evaluations / outcome.seconds

        return rate

    yield "primitives in", *HEADS[:2], "ratio"
    for label, task in options.chosen({"NumPy": TASKS["time-series"], "pandas": pandas_signals.TASK}).items():
        runs = contender(ours, task), contender(deap, task, chosen("time-series")[0])
        mine, rival = np.median([[run() for run in runs] for _ in range(options.rounds())], axis=0)
        yield label, f"{mine:,.0f}", f"{rival:,.0f}", f"{mine / rival:.1f}"


@table
def parity(options):
    """Runs that solve even parity with two ADFs."""
    yield "problem", "evaluations", "runs", *HEADS, "p"
    for name, label in _named(options, ["even-7", "even-9"]):
        counts = _solved(options, name, SEEDS)
        yield label, f"{options.sized(TASKS[name].budget):,}", *counts, _fisher(*counts)


@table
def others(options):
    """Median errors on circuits and simulations, beside DEAP and the previous release."""

    def cell(sample):
        return f"{np.median(sample):.4g}" + (f" ({np.sum(sample == 0)} solved)" if min(sample) == 0 else "")

    earlier = json.loads(EARLIER.read_text(encoding="utf-8"))
    yield "problem", "evaluations", *HEADS, "p, DEAP's better", f"`recommended` at {earlier['commit']}", "p"
    for name, label in _named(options, OTHERS):
        mine, rivals = scores(options, name, SEEDS)
        better = min(rivals.values(), key=lambda sample: (np.median(sample), np.mean(sample)))
        cells = [cell(mine), *(cell(rivals[each]) if each in rivals else "" for each in SELECTIONS)]
        before = np.array(earlier["scores"][name][: len(mine)])
        then = ("", "") if options.tuning or options.budget else (cell(before), _rank_sum(mine, before))
        yield label, f"{options.sized(TASKS[name].budget):,}", *cells, _rank_sum(mine, better), *then


@table
def pilot(options):
    """The mean scores that chose DEAP's settings, with the mean evaluations where every run stopped early."""

    def cell(name, settings):
        outcomes = deap_outcomes(options, name, PILOT_SEEDS[name], settings)
        spent = [each.evaluations for each in outcomes]
        stopped = f" ({np.mean(spent):,.0f})" if max(spent) < options.sized(TASKS[name].budget) else ""
        return f"{_scores(outcomes).mean():.4g}{stopped}"

    names = options.chosen(PILOT_SEEDS)
    columns = [{row: cell(name, settings) for row, settings in candidates(name).items()} for name in names]
    yield "selection", "budget / population", "crossover", "mutation", *names
    yield from ((*row, *(column.get(row, "") for column in columns)) for row in max(columns, key=len))
