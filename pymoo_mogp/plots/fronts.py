"""Pictures of fronts. A front is a pymoo `Result`, a `Population` or an array; a dict names several."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from pymoo.core.population import Population
from pymoo.core.result import Result

from pymoo_mogp._checks import whole_number
from pymoo_mogp.plots.canvas import add_legend, colour, finish, literal, marker, open_axes


def plot_front(
    fronts: Any,
    *,
    objectives: tuple[int, int] = (0, 1),
    labels: Sequence[str] | None = None,
    negate: bool = False,
    known_front: np.ndarray | None = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Scatter two `objectives`. `labels` names every objective; `negate` shows -F, for maximised objectives."""
    sign = -1 if negate else 1
    named, names = _named_fronts(fronts, labels, negate)
    if len(names) < 2:
        raise ValueError("a front needs two objectives or more to be scattered")
    x, y = (whole_number("an objective's index", index, 0, len(names) - 1) for index in objectives)
    ax = open_axes(ax)
    handles = [
        ax.scatter(sign * F[:, x], sign * F[:, y], s=22, marker=marker(i), facecolors="none", edgecolors=colour(i))
        for i, F in enumerate(named.values())
    ]
    legend = list(named)
    if known_front is not None:
        known = sign * _points(known_front)
        handles.append(ax.scatter(known[:, x], known[:, y], s=4, color="0.7", linewidths=0, zorder=0.9))
        legend.append("known front")
    add_legend(ax, handles, legend)
    return finish(ax, title, names[x], names[y])


def plot_parallel(
    fronts: Any,
    *,
    labels: Sequence[str] | None = None,
    negate: bool = False,
    normalise: bool = False,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Parallel coordinates, a line a point. `normalise` scales each objective to [0, 1] over all the fronts."""
    named, names = _named_fronts(fronts, labels, negate)
    shown = [-F if negate else F for F in named.values()]
    union = np.vstack(shown)
    if normalise and len(union):
        span = np.ptp(union, axis=0)
        shown = [(F - union.min(axis=0)) / np.where(span > 0, span, 1) for F in shown]
    ax = open_axes(ax)
    positions = np.arange(len(names))
    for i, F in enumerate(shown):
        lines = [np.column_stack([positions, point]) for point in F]
        alpha = float(np.clip(6 / np.sqrt(len(union) + 1), 0.15, 0.9))
        ax.add_collection(LineCollection(lines, colors=colour(i), linewidths=0.7, alpha=alpha))
    ax.autoscale_view()
    ax.set_xticks(positions, [literal(name, 14) for name in names], rotation=90 if len(names) > 12 else 0)
    add_legend(ax, [Line2D([], [], color=colour(i)) for i in range(len(named))], named)
    return finish(ax, title, ylabel="share of the objective's range" if normalise else "value")


def _named_fronts(fronts: Any, labels: Sequence[str] | None, negate: bool) -> tuple[dict[str, np.ndarray], list[str]]:
    given = fronts if isinstance(fronts, Mapping) else {"": fronts}
    named = {str(name): _points(front) for name, front in given.items()}
    widths = {F.shape[1] for F in named.values() if F.shape[1]}
    if not widths:
        raise ValueError("there is no point to draw; a pymoo result has none when nothing feasible was found")
    if len(widths) > 1:
        raise ValueError(f"the fronts differ in their number of objectives: {sorted(widths)}")
    n_obj = widths.pop()
    if labels is not None and len(labels) != n_obj:
        raise ValueError(f"labels must name all {n_obj} objectives, not {len(labels)}")
    names = [f"{'-' if negate else ''}f{i + 1}" for i in range(n_obj)] if labels is None else list(labels)
    return {name: F.reshape(-1, n_obj) for name, F in named.items()}, names


def _points(front: Any) -> np.ndarray:
    values = front.F if isinstance(front, Result) else front.get("F") if isinstance(front, Population) else front
    F = np.atleast_2d(np.asarray([] if values is None else values, dtype=float))
    if F.ndim != 2:
        raise ValueError(f"a front must have a row a point and a column an objective, not the shape {F.shape}")
    return F[np.isfinite(F).all(axis=1)]
