"""The report's tables, as plain text in cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pymoo_mogp.studies.measures import MEASURES
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.scores import ProblemScores
from pymoo_mogp.studies.significance import ALPHA, Comparison, compare, friedman, seeds_needed

HOW_TO_READ = (
    "IQR is the interquartile range over seeds, and the best median is bold. Each algorithm is compared with the "
    "baseline by a two-sided Wilcoxon rank-sum test; p is corrected by Holm's method within each problem and "
    f"indicator, and a verdict needs p below {ALPHA}. A12 is the chance that a run scores higher than a run of the "
    "baseline."
)
_NONE = "n/a"
_WHY_LEFT_OUT = {"igd+": "the true front is not known", "hv": "there are too many objectives"}
_DIRECTIONS = {1: "higher is better", -1: "lower is better", 0: "no direction is better"}


@dataclass
class ReportTable:
    """The first `n_labels` columns hold names. `bold` holds (row, column) pairs."""

    title: str
    header: list[str]
    n_labels: int = 1
    rows: list[list[str]] = field(default_factory=list)
    bold: set[tuple[int, int]] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def problem_tables(results: Results, problem: str) -> list[ReportTable]:
    scores = results.scores[problem]
    baseline = results.study.baseline if results.study.baseline in scores.algorithms else scores.algorithms[0]
    return [_indicator_table(problem, scores, indicator, str(baseline)) for indicator in scores.indicators]


def _indicator_table(problem: str, scores: ProblemScores, indicator: str, baseline: str) -> ReportTable:
    better, samples = scores.better(indicator), scores.samples(indicator)
    estimated = " (estimated)" if indicator == "hv" and not scores.hv_is_exact else ""
    table = ReportTable(
        f"{MEASURES[indicator].title}{estimated} on {problem}: {_DIRECTIONS[better]}",
        ["Algorithm", "Runs", "Median", "IQR", "A12", "p", "Verdict"],
    )
    comparisons = compare(samples, baseline)
    summaries = {name: _median_and_iqr(sample) for name, sample in samples.items()}
    best = max((better * median for median, _ in summaries.values() if not np.isnan(median)), default=np.nan)
    for row, (name, (median, iqr)) in enumerate(summaries.items()):
        test = ["", "", "baseline"] if name == baseline else _test_cells(comparisons.get(name), better)
        table.rows.append([name, str(len(samples[name])), _number(median, 5), _number(iqr, 2), *test])
        if better and better * median == best:
            table.bold.add((row, 2))
    if any(comparison.p is None for comparison in comparisons.values()):
        table.notes.append(f"Too few seeds for a test: it needs {seeds_needed(len(comparisons))} for each algorithm.")
    if indicator == "hv" and (misses := _n_outside(scores)):
        table.notes.append(f"{misses} run(s) score 0, as none of their points is better than the reference point.")
    return table


def _n_outside(scores: ProblemScores) -> int:
    fronts, reference = scores.fronts.values(), scores.scale.reference
    return sum(bool(len(front)) and not (front < reference).all(axis=1).any() for front in fronts)


def _test_cells(comparison: Comparison | None, better: int) -> list[str]:
    if comparison is None:
        return [_NONE] * 3
    if comparison.p is None:
        return [f"{comparison.effect:.2f}", _NONE, "too few seeds"]
    verdicts = {0: "not significant"} | ({better: "better", -better: "worse"} if better else {1: "higher", -1: "lower"})
    return [f"{comparison.effect:.2f}", _number(comparison.p, 2), verdicts[comparison.direction]]


def rank_tables(results: Results) -> Iterator[ReportTable]:
    """A table of Friedman ranks for each group of problems that the same algorithms ran on."""
    groups: dict[tuple[str, ...], dict[str, ProblemScores]] = {}
    for problem, scores in results.scores.items():
        groups.setdefault(tuple(scores.algorithms), {})[problem] = scores
    for algorithms, problems in groups.items():
        table = ReportTable(f"Friedman ranks on {', '.join(problems)}: 1 is best", ["Algorithm"])
        table.rows = [[name] for name in (*algorithms, "Problems ranked", "Friedman p")]
        for indicator in results.study.indicators:
            if costs := [row for scores in problems.values() if (row := _costs(scores, indicator))]:
                ranks, p = friedman(np.array(costs))
                table.bold |= {(int(row), len(table.header)) for row in np.flatnonzero(ranks == ranks.min())}
                table.header.append(MEASURES[indicator].title)
                cells = [*(f"{rank:.2f}" for rank in ranks), str(len(costs)), _NONE if p is None else _number(p, 2)]
                for line, cell in zip(table.rows, cells, strict=True):
                    line.append(cell)
        table.notes.append(
            "Mean ranks of the medians. The test needs 3 algorithms and 2 problems, and is rough below 10."
        )
        if len(algorithms) > 1 and len(table.header) > 1:
            yield table


def _costs(scores: ProblemScores, indicator: str) -> list[float] | None:
    if indicator not in scores.indicators or not scores.better(indicator):
        return None
    costs = [-scores.better(indicator) * _median_and_iqr(sample)[0] for sample in scores.samples(indicator).values()]
    return None if np.isnan(costs).all() else [np.inf if np.isnan(cost) else cost for cost in costs]


def setup_table(results: Results, problem: str) -> ReportTable:
    header = ["Algorithm", "Budget", "Generations", "Evaluations", "Infeasible runs"]
    table = ReportTable(
        f"Runs on {problem}, as medians", header, n_labels=2, notes=[results.scores[problem].scale.description]
    )
    for indicator, reason in _WHY_LEFT_OUT.items():
        if indicator in results.study.indicators and indicator not in results.scores[problem].indicators:
            table.notes.append(f"{MEASURES[indicator].title} is left out, because {reason}.")
    for algorithm in results.scores[problem].algorithms:
        runs = results.scores[problem].runs_of(algorithm)
        spent = np.median([(run.generations, run.evaluations) for run in runs], axis=0)
        budget, empty = results.study.budget_of(problem, algorithm), sum(not len(run.F) for run in runs)
        table.rows.append([algorithm, str(budget), *(f"{amount:,.0f}" for amount in spent), str(empty)])
    return table


def failure_table(results: Results) -> ReportTable:
    table = ReportTable(
        "Failed runs, which no other table counts", ["Problem", "Algorithm", "Seed", "Error"], n_labels=4
    )
    for (problem, algorithm, seed), error in results.failures.items():
        printable = "".join(letter if letter.isprintable() else " " for letter in error[:200])
        table.rows.append([problem, algorithm, str(seed), printable])
    return table


def _median_and_iqr(sample: np.ndarray) -> tuple[float, float]:
    if not len(sample):
        return np.nan, np.nan
    with np.errstate(invalid="ignore"):  # IGD+ is infinite for a run without a feasible point
        low, high = np.percentile(sample, [25, 75])
        return float(np.median(sample)), float(high - low)


def _number(value: float, digits: int) -> str:
    if np.isnan(value):
        return _NONE
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e6 else f"{value:.{digits}g}"
