"""The report's figures for one problem."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pymoo_mogp import plots
from pymoo_mogp.plots.canvas import colour, new_figure
from pymoo_mogp.plots.trees import MAX_DRAWN_NODES
from pymoo_mogp.problems.trees.tree_problem import TreeProblem
from pymoo_mogp.studies.measures import MEASURES
from pymoo_mogp.studies.results import Results
from pymoo_mogp.studies.saved_runs import Run
from pymoo_mogp.studies.scores import CURVE_INDICATORS, ProblemScores

_BANDS = "The line is the median over seeds, and the band holds the middle half of the runs."
_STATISTICS = {
    "first_front": "First front of the last sort",
    "r": "Objectives in use (r)",
    "mean_size": "Mean tree size",
}


class Picture(NamedTuple):
    name: str
    figure: Figure
    caption: str
    formula: str = ""


def problem_pictures(results: Results, problem: str) -> Iterator[Picture]:
    scores = results.scores[problem]
    yield from _convergence(results, problem)
    if scores.indicators:
        yield _boxes(scores)
    yield from _fronts(scores)
    solved = results.study.problems[problem].problem
    if isinstance(solved, TreeProblem):
        yield from _best_trees(scores, solved)


def _convergence(results: Results, problem: str) -> Iterator[Picture]:
    scores = results.scores[problem]
    units = {results.study.budget_of(problem, algorithm).unit for algorithm in scores.algorithms}
    unit = units.pop() if len(units) == 1 else "evaluations"
    series: dict[str, dict[str, list[tuple[np.ndarray, np.ndarray]]]] = {}
    for (algorithm, _), run in scores.runs.items():
        x = np.array([getattr(sample, unit) for sample in run.trace], dtype=float)
        statistics = {
            name: np.array([sample.statistics.get(name, np.nan) for sample in run.trace])
            for name in run.trace[-1].statistics
        }
        for name, values in (scores.curves(run) | statistics).items():
            series.setdefault(name, {each: [] for each in scores.algorithms})[algorithm].append((x, values))
    for name, by_algorithm in series.items():
        if not any(np.isfinite(values).any() for runs in by_algorithm.values() for _, values in runs):
            continue
        label = MEASURES[name].title if name in CURVE_INDICATORS else _STATISTICS.get(name, name)
        rough = " (rough estimate)" if name == "igd+" or (name == "hv" and scores.n_obj > 4) else ""
        curves = {algorithm: _on_one_axis(runs) for algorithm, runs in by_algorithm.items()}
        figure = plots.plot_convergence(curves, xlabel=unit, ylabel=label + rough)
        ends = [x[-1] for x, _ in curves.values() if len(x)]
        if max(ends) >= 10 * min(ends):
            figure.axes[0].set_xscale("log")
        if name == "igd+" and all((values > 0).all() for _, values in curves.values()):
            figure.axes[0].set_yscale("log")
        yield Picture(f"course-{name}", figure, f"{label} during the run. {_BANDS}")


def _on_one_axis(runs: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """Runs at the samples of the longest one. A run that ended early keeps its last value."""
    if not runs:
        return np.empty(0), np.empty((1, 0))
    axis = max((x for x, _ in runs), key=lambda x: x[-1])
    return axis, np.array([np.interp(axis, x, values) for x, values in runs])


def _boxes(scores: ProblemScores) -> Picture:
    n_columns = min(3, len(scores.indicators))
    n_rows = -(-len(scores.indicators) // n_columns)
    figure = new_figure(1.5 + 3 * n_columns, n_rows * (0.8 + 0.33 * len(scores.algorithms)))
    for index, indicator in enumerate(scores.indicators):
        ax = figure.add_subplot(n_rows, n_columns, index + 1)
        plots.plot_boxes(scores.samples(indicator), label=MEASURES[indicator].title, ax=ax)
        ax.tick_params(labelleft=index % n_columns == 0, labelsize=9)
        ax.locator_params(axis="x", nbins=4)
    return Picture("boxes", figure, "Final values. Each dot is a run.")


def _fronts(scores: ProblemScores) -> Iterator[Picture]:
    fronts = {algorithm: scores.fronts[algorithm, _median_seed(scores, algorithm)] for algorithm in scores.algorithms}
    if scores.n_obj < 2 or not any(map(len, fronts.values())):
        return
    which = "median run by hypervolume" if "hv" in scores.indicators else "first run"
    known = scores.scale.front if scores.n_obj == 2 else None
    figure = plots.plot_front(fronts, negate=scores.is_maximised, known_front=known)
    axes = "" if scores.n_obj == 2 else ", on the first two objectives"
    yield Picture("fronts", figure, f"The front of each algorithm's {which}{axes}.")
    if scores.n_obj > 2:
        yield Picture("parallel", _parallel(fronts, scores.is_maximised), "The same fronts on all objectives.")


def _median_seed(scores: ProblemScores, algorithm: str) -> int:
    seeds = [run.seed for run in scores.runs_of(algorithm)]
    if "hv" not in scores.indicators:
        return seeds[0]
    return sorted(seeds, key=lambda seed: scores.values[algorithm, seed]["hv"])[len(seeds) // 2]


def _parallel(fronts: Mapping[str, np.ndarray], negate: bool) -> Figure:
    """A panel an algorithm, since lines of several hide each other."""
    n_columns = min(3, len(fronts))
    n_rows = -(-len(fronts) // n_columns)
    figure = new_figure(3.5 * n_columns, 2.6 * n_rows)
    for index, (algorithm, F) in enumerate(fronts.items()):
        ax = figure.add_subplot(n_rows, n_columns, index + 1, sharey=figure.axes[0] if index else None)
        plots.plot_parallel(F, negate=negate, title=algorithm, ax=ax)
        ax.collections[0].set_color(colour(index))  # as in the other figures
        ax.tick_params(labelsize=8)
    return figure


def _best_trees(scores: ProblemScores, problem: TreeProblem) -> Iterator[Picture]:
    for algorithm in scores.algorithms:
        found = [(tuple(F), run.seed, text) for run in scores.runs_of(algorithm) for F, text in _formulas(run)]
        if not found:
            continue
        F, seed, formula = min(found)
        tree = problem.primitives.parse(formula)
        figure = plots.plot_tree(tree) if tree.size <= MAX_DRAWN_NODES else new_figure(4, 0.1)
        values = ", ".join(f"{value:.5g}" for value in F)
        caption = (
            f"The best tree of {algorithm} on the first objective: seed {seed}, {tree.size} nodes, F = ({values})."
        )
        yield Picture(f"tree-{algorithm}", figure, caption, formula)


def _formulas(run: Run) -> Iterator[tuple[np.ndarray, str]]:
    return zip(run.F, run.formulas or [], strict=True)
