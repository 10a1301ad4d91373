"""The picture of a fitted curve among its data."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.exports.model import NonFiniteWarning
from pymoo_mogp.exports.walking import used_columns
from pymoo_mogp.fitting.intervals import check_level
from pymoo_mogp.plots.canvas import add_legend, colour, finish, literal, open_axes
from pymoo_mogp.trees.evaluation.cases import column_names, in_order_of
from pymoo_mogp.trees.rewriting.text import short_text

_MOST_POINTS, _CURVE_POINTS, _MOST_GROUPS, _TITLE_WIDTH = 5000, 600, 7, 50
_BANDS = ("mean", "the curve", 0.35), ("observation", "a new observation", 0.15)


def plot_curve(
    model: Any,
    X: Any,
    y: ArrayLike,
    *,
    column: str | int | None = None,
    sigma: ArrayLike | None = None,
    level: float = 0.95,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The data, of at most 5,000 evenly spaced rows, and a regression's curve along one column.

    If the model knows its uncertainty, two bands show where the true curve and a new observation lie. A template
    with constants by group gets a curve for each of the first seven groups in `X`.

    Parameters
    ----------
    model : Model or a fitted SymbolicRegressor
    X, y : array or DataFrame, and array
    column : str or int, optional
        Its name or position; needed if the formula uses several that vary within a group. The others are
        held at their medians.
    sigma : float or array, optional
        The standard deviation of `y`, drawn as error bars.
    level : float
        The probability that the bands cover.
    title : str, optional
        By default the formula.
    ax : Axes, optional

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> from pymoo_mogp.exports import Model
    >>> model = Model((Primitives(["*"], ["t"]).parse("4.9*t*t"),), target="fall")
    >>> plot_curve(model, [[1], [2], [3]], [5.1, 19.4, 44.3], sigma=0.3).axes[0].get_title()
    'fall = 4.9*t**2'
    """
    model = getattr(model, "model_", model)
    if not hasattr(model, "trees") or model.classes is not None:
        raise TypeError("plot_curve needs the Model of a regression, or a fitted SymbolicRegressor")
    check_level(level)
    names, used = model.variables, used_columns(model.trees) & {*range(len(model.variables))}
    table, observed = _rows(names, X if model._template is None else model._template.coded(_flat_as_column(X)), y)
    groups, n_groups = _groups(model, table)
    # A column that is constant within each group is one of its properties.
    varying = {each for each in used if "" in groups or any(np.ptp(table[rows, each]) for rows in groups.values())}
    free = set() if model._template is None else model._template.numbers - {*model._template.indexes}
    along, errors = (
        _column(names, varying or used or {min(free, default=0)}, column),
        None if sigma is None else np.asarray(sigma, float),
    )
    if model._template is not None and along in model._template.indexes:
        raise ValueError(f"{names[along]!r} names groups, so the curves must run along another column")
    if errors is not None and (errors.shape not in ((), observed.shape) or (errors < 0).any()):
        raise ValueError(f"sigma must be one number, or one for each of {len(table):,} rows, and not negative")
    ax, entries = open_axes(ax), dict[str, Any]()
    for number, (label, rows) in enumerate(groups.items()):
        rows, shade = rows[:: 1 + (len(rows) * len(groups) - 1) // _MOST_POINTS], colour(number) if label else "0.2"
        bars = None if errors is None else np.broadcast_to(errors, observed.shape)[rows]
        dots = ax.errorbar(
            table[rows, along], observed[rows], bars, fmt="o", markersize=3, color=shade, elinewidth=0.8, alpha=0.7
        )
        entries |= {} if label else {"data" if errors is None else "data ± sigma": dots}
    bottom, top = ax.get_ylim()
    uncertainty = model.uncertainty
    bands = [] if uncertainty is None else _BANDS[: 1 + (uncertainty.rivals[0].scatter is not None)]
    held = ", with the other columns at their medians" * bool(varying - {along})
    for number, (label, rows) in enumerate(groups.items()):
        grid = _grid(table[rows], along)
        steps, inputs = grid[:, along], grid if model._template is None else model._template.decoded(grid)
        with warnings.catch_warnings(action="ignore", category=NonFiniteWarning):  # Such rows show as gaps.
            (entries[label or f"model{held}"],) = ax.plot(steps, model.predict(inputs), color=colour(number), zorder=3)
            for kind, _, alpha in bands:
                low, high = model.predict_interval(inputs, level=level, kind=kind)
                ax.fill_between(steps, low, high, color=colour(number), alpha=alpha, linewidth=0)
    for _, name, alpha in bands:
        entries[f"{100 * level:g}% for {name}"] = Patch(
            color=colour(0) if "" in groups else "0.2", alpha=alpha, linewidth=0
        )
    if "" not in groups and (n_groups > len(groups) or held):
        note = f"{len(groups)} of {n_groups:,} groups" if n_groups > len(groups) else "curves"
        entries[note + held] = Patch(visible=False)
    # A pole must not flatten the data.
    lowest, highest = ax.get_ylim()
    ax.set_ylim(max(lowest, 2 * bottom - top), min(highest, 2 * top - bottom))
    add_legend(ax, list(entries.values()), entries)
    figure = finish(ax, title or "", names[along], model.target)
    if title is None:
        first, *rest = model.templates[0]._lines(4) if model.templates else [short_text(model.trees[0], grid, 4)]
        lines = [
            textwrap.shorten(line, 2 * _TITLE_WIDTH, placeholder=" ...")
            for line in (f"{model.target} = {first}", *rest)
        ]
        ax.set_title("\n".join(literal(line, _TITLE_WIDTH) for line in lines[:3]), fontsize=11)
    return figure


def _groups(model: Any, table: np.ndarray) -> tuple[dict[str, np.ndarray], int]:
    """The rows of the first groups by their labels, and the number of groups. Without any, the one label is empty."""
    if model._template is None or not model._template.indexes:
        return {"": np.arange(len(table))}, 1
    codes = model._template.rows(table).codes.T
    distinct, group_of = np.unique(codes, axis=0, return_inverse=True)
    labels = [*model._template.labels.values()]
    texts = [
        ", ".join(str(own[code]) or '""' for own, code in zip(labels, row, strict=True))
        for row in distinct[:_MOST_GROUPS]
    ]
    return {text: np.flatnonzero(group_of.ravel() == number) for number, text in enumerate(texts)}, len(distinct)


def _grid(table: np.ndarray, along: int) -> np.ndarray:
    """Quantiles add steps where the data crowd, as they do in a column that spans decades."""
    x, shares = table[:, along], np.linspace(0, 1, _CURVE_POINTS)
    steps = np.union1d(np.linspace(np.nanmin(x), np.nanmax(x), _CURVE_POINTS), np.nanquantile(x, shares))
    grid = np.tile(np.nanmedian(table, axis=0), (len(steps), 1))
    grid[:, along] = steps
    return grid


def _flat_as_column(X: Any) -> Any:
    return np.asarray(X)[:, None] if np.ndim(X) == 1 and not column_names(X) else X


def _rows(names: Sequence[str], X: Any, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    table, observed = np.asarray(in_order_of(names, X), float), np.asarray(y, float)
    table = table[:, None] if table.ndim == 1 else table
    if observed.ndim != 1 or table.shape != (len(observed), len(names)) or not len(observed):
        shapes = f"{table.shape} and {observed.shape}"
        raise ValueError(f"X must hold {len(names)} column(s) and y one number a row, not the shapes {shapes}")
    return table, observed


def _column(names: Sequence[str], used: set[int], column: str | int | None) -> int:
    if isinstance(column, str):
        return names.index(one_of("column", column, names))
    if column is not None:
        return whole_number("column", column, 0, len(names) - 1)
    if len(used) > 1:
        raise ValueError(f"the formula uses {[names[each] for each in sorted(used)]!r:.200}; choose one with column=")
    return min(used, default=0)
