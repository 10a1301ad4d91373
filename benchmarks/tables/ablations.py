"""What each part of the recipes for programs and for trees adds, on the tasks in `problems/programs/`."""

import numpy as np
from scipy.stats import mannwhitneyu, norm, rankdata

from benchmarks.harness.catalogue import table
from benchmarks.harness.our_programs import problem_of
from benchmarks.harness.recipe_variants import OF_PROGRAMS, OF_TREES
from benchmarks.harness.saved_outcomes import our_outcomes, variant_outcomes
from benchmarks.problems.programs import TASKS, psb
from benchmarks.problems.programs.task import Tradeoff
from pymoo_mogp.studies.scoring.significance import holm

SEEDS, WHOLE = range(201, 211), "none"
PROGRAMS = *(name for name, task in psb.TASKS.items() if not task.held_out), "time-series"
PROGRAMS += "even-7", "even-9", "multiplexer", "multiplier"
SIMULATIONS = "bin-packing", "pendulum", "cart-pole", "ant"


@table
def programs(options):
    """What each part of the recipe for programs adds."""
    return _ablation(options, PROGRAMS, OF_PROGRAMS)


@table
def simulations(options):
    """What each part of the recipe for trees adds on bin packing, two swing-ups and the ant."""
    return _ablation(options, SIMULATIONS, OF_TREES)


def _ablation(options, names, variants):
    tasks = options.chosen({name: TASKS[name] for name in names})
    runs = {label: {} for label in (WHOLE, *filter(options.runs, variants))}
    for name, task in tasks.items():
        problem = problem_of(task, task.cases(SEEDS[0])[0])
        runs[WHOLE][name] = our_outcomes(options, name, SEEDS)
        for label, (algorithm, applies) in variants.items():
            if label in runs and applies(problem):
                runs[label][name] = variant_outcomes(options, name, SEEDS, label, algorithm)

    whole = runs.pop(WHOLE)
    tests = {
        label: pooled([compared(tasks[name], sample, whole[name]) for name, sample in samples.items()])
        for label, samples in runs.items()
        if samples
    }
    yield "change", *tasks, "wins", "p"
    yield WHOLE, *map(_cell, whole.values()), "", ""
    for (label, (wins, _)), p in zip(tests.items(), holm([p for _, p in tests.values()]), strict=True):
        cells = (_cell(runs[label][name]) if name in runs[label] else "" for name in tasks)
        yield label, *cells, f"{wins:.0%}", f"{p:.1g}"


def _cell(outcomes):
    """The median score. Where most runs are solved, their number and their median evaluations."""
    spent = [each.evaluations for each in outcomes if each.score == 0]
    if 2 * len(spent) > len(outcomes):
        return f"{len(spent)} in {np.median(spent):,.0f}"
    return f"{np.median([each.score for each in outcomes]):.4g}"


def compared(task, first, second):
    """The share of pairs of runs in which the first is better, and its variance where only chance decides.

    Of two runs that both solve a task, the quicker is better.
    """
    sign = -1 if isinstance(task, Tradeoff) else 1
    ranks = rankdata([sign * each.score or -1 / each.evaluations for each in (*first, *second)])
    m, n = len(first), len(second)
    return mannwhitneyu(ranks[m:], ranks[:m])[0] / (m * n), ranks.var(ddof=1) / (m * n * (m + n))


def pooled(comparisons):
    """The mean share over the tasks, and the p-value of van Elteren's rank-sum test with the tasks as strata."""
    shares, variances = np.transpose(comparisons)
    return shares.mean(), 2 * norm.sf(abs(np.sum(shares - 0.5)) / np.sqrt(variances.sum())) if variances.any() else 1
