"""Pictures of a fit to a table."""

import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pymoo_mogp._checks import one_of, whole_number
from pymoo_mogp.exports.model import NonFiniteWarning
from pymoo_mogp.exports.walking import used_columns
from pymoo_mogp.fitting.intervals import check_level
from pymoo_mogp.plots.canvas import add_legend, colour, finish, literal, open_axes
from pymoo_mogp.trees.evaluation.cases import in_order_of
from pymoo_mogp.trees.rewriting.text import short_text

_MOST_POINTS, _CURVE_POINTS = 5000, 200
_MOST_CLASSES_WITH_COUNTS = 15


def plot_scores(front: Any, *, score: str = "score", title: str = "", ax: Axes | None = None) -> Figure:
    """Score against size. A ring marks the pick, and scores below 0 are cut off unless the pick's is.

    Parameters
    ----------
    front : DataFrame
        An estimator's `front_`.
    score, title : str
        The label of the vertical axis, and the title.
    ax : Axes, optional

    Examples
    --------
    >>> import pandas as pd
    >>> scores = {"train_score": [0.5, 0.9], "validation_score": [0.4, 0.8]}
    >>> figure = plot_scores(pd.DataFrame({"size": [1, 3], "picked": [False, True], **scores}), score="R²")
    """
    ax = open_axes(ax)
    parts = list(front.groupby("class", sort=False)) if "class" in front else [(None, front)]
    entries: dict[str, Any] = {}
    for index, (label, part) in enumerate(parts):
        best = part.sort_values(["size", "train_score"]).drop_duplicates("size", keep="last")
        (line,) = ax.plot(best["size"], best["train_score"], color=colour(index), drawstyle="steps-post")
        dots_colour = colour(1 if label is None else index)
        dots = ax.scatter(part["size"], part["validation_score"], s=16, color=dots_colour, zorder=3)
        prefix = "" if label is None else f"{label}: "
        entries[f"{prefix}training"] = line
        if part["validation_score"].notna().any():
            entries[f"{prefix}validation"] = dots
    picked = front[front["picked"]]
    heights = picked["validation_score"].fillna(picked["train_score"])
    entries["picked"] = ax.scatter(picked["size"], heights, s=130, facecolors="none", edgecolors="black", zorder=4)
    if ax.get_ylim()[0] < -0.05 <= heights.min():
        ax.set_ylim(-0.05, 1.05)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(ax, list(entries.values()), entries)
    return finish(ax, title, "size (nodes)", score)


def plot_predictions(
    observed: ArrayLike,
    predicted: ArrayLike,
    *,
    interval: tuple[ArrayLike, ArrayLike] | None = None,
    target: str = "y",
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Predicted against observed values, of at most 5,000 evenly spaced rows.

    Parameters
    ----------
    observed, predicted : array
    interval : pair of arrays, optional
        The low and the high end for each row, as `predict_interval` gives them. Each is drawn as a bar.
    target, title : str
    ax : Axes, optional

    Examples
    --------
    >>> figure = plot_predictions([1.0, 2.0], [1.1, 1.9], interval=([0.9, 1.7], [1.3, 2.1]), target="force")
    """
    ax = open_axes(ax, 4.8, 4.4)
    x, y = np.asarray(observed, float), np.asarray(predicted, float)
    step = 1 + (len(x) - 1) // _MOST_POINTS
    ax.plot([x.min(), x.max()], [x.min(), x.max()], color="0.4", linewidth=1)
    ax.scatter(x[::step], y[::step], s=10, color=colour(0), alpha=0.5, linewidths=0, zorder=3)
    if interval is not None:
        if len(interval) != 2 or any(np.shape(end) != x.shape for end in interval):
            raise ValueError(f"interval must be (low, high), each with a number for each of {len(x):,} rows")
        low, high = np.asarray(interval, float)[:, ::step]
        ax.vlines(x[::step], low, high, color=colour(0), alpha=0.35, linewidth=1)
    return finish(ax, title, f"observed {target}", f"predicted {target}")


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

    If the model knows its uncertainty, two bands show where the true curve and a new observation lie.

    Parameters
    ----------
    model : Model or a fitted SymbolicRegressor
    X, y : array or DataFrame, and array
    column : str or int, optional
        Its name or position; needed if the formula uses several. The others are held at their medians.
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
    names, used = model.variables, used_columns(model.trees)
    table, observed = _rows(names, X, y)
    along, step = _column(names, used, column), 1 + (len(table) - 1) // _MOST_POINTS
    errors = None if sigma is None else np.asarray(sigma, float)
    if errors is not None and (errors.shape not in ((), observed.shape) or (errors < 0).any()):
        raise ValueError(f"sigma must be one number, or one for each of {len(table):,} rows, and not negative")

    # Quantiles add steps where the data crowd, as they do in a column that spans decades.
    x, shares = table[:, along], np.linspace(0, 1, _CURVE_POINTS)
    steps = np.union1d(np.linspace(np.nanmin(x), np.nanmax(x), _CURVE_POINTS), np.nanquantile(x, shares))
    grid = np.tile(np.nanmedian(table, axis=0), (len(steps), 1))
    grid[:, along] = steps

    ax = open_axes(ax)
    bars = None if errors is None else np.broadcast_to(errors, observed.shape)[::step]
    dots = ax.errorbar(x[::step], observed[::step], bars, fmt="o", markersize=3, color="0.2", elinewidth=0.8, alpha=0.7)
    bottom, top = ax.get_ylim()
    label = "model" + ", with the other columns at their medians" * bool(used - {along})
    entries: dict[str, Any] = {"data" if errors is None else "data ± sigma": dots}
    with warnings.catch_warnings(action="ignore", category=NonFiniteWarning):  # Such rows show as gaps.
        (entries[label],) = ax.plot(steps, model.predict(grid), color=colour(0), zorder=3)
        for kind, name, alpha in (("mean", "the curve", 0.35), ("observation", "a new observation", 0.15)):
            if model.uncertainty is not None and (kind == "mean" or model.uncertainty.rivals[0].scatter is not None):
                low, high = model.predict_interval(grid, level=level, kind=kind)
                band = ax.fill_between(steps, low, high, color=colour(0), alpha=alpha, linewidth=0)
                entries[f"{100 * level:g}% for {name}"] = band
    # A pole must not flatten the data.
    lowest, highest = ax.get_ylim()
    ax.set_ylim(max(lowest, 2 * bottom - top), min(highest, 2 * top - bottom))
    add_legend(ax, list(entries.values()), entries)
    if title is None:
        formula = short_text(model.trees[0], grid, 4)
        title = textwrap.shorten(f"{model.target} = {formula}", 140, placeholder=" ...")
    return finish(ax, title, names[along], model.target)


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


def plot_residuals(
    observed: ArrayLike,
    predicted: ArrayLike,
    *,
    relative: bool = False,
    target: str = "y",
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Observed less predicted values against the predicted ones, of at most 5,000 evenly spaced rows.

    Parameters
    ----------
    observed, predicted : array
    relative : bool
        Show the residuals as a percentage of the predictions, on a logarithmic axis if those span decades.
    target, title : str
    ax : Axes, optional

    Examples
    --------
    >>> figure = plot_residuals([1.0, 20.0], [1.1, 19.0], relative=True)
    """
    y, x = np.asarray(observed, float), np.asarray(predicted, float)
    if x.ndim != 1 or x.shape != y.shape or not len(x):
        raise ValueError(f"observed and predicted must hold one number a row, not the shapes {y.shape} and {x.shape}")
    ax, step = open_axes(ax), 1 + (len(x) - 1) // _MOST_POINTS
    with np.errstate(all="ignore"):
        residuals = 100 * (y / x - 1) if relative else y - x
    ax.axhline(0, color="0.4", linewidth=1)
    ax.scatter(x[::step], residuals[::step], s=10, color=colour(0), alpha=0.7, linewidths=0, zorder=3)
    if relative and 0 < 30 * x.min() < x.max():
        ax.set_xscale("log")
    return finish(ax, title, f"predicted {target}", "residual (%)" if relative else "residual")


def plot_confusion(
    counts: ArrayLike, classes: Sequence[Any], *, target: str = "class", title: str = "", ax: Axes | None = None
) -> Figure:
    """A confusion matrix.

    Parameters
    ----------
    counts : array
        One row an observed class, and one column a predicted class.
    classes : list
    target, title : str
    ax : Axes, optional

    Examples
    --------
    >>> figure = plot_confusion([[8, 1], [0, 9]], ["no", "yes"])
    """
    ax = open_axes(ax, 4.8, 4.4)
    table, names = np.asarray(counts), [literal(str(label)[:20]) for label in classes]
    ax.imshow(table, cmap="Blues", vmin=0)
    ax.set_xticks(range(len(names)), names, rotation=90 if sum(map(len, names)) > 40 else 0)
    ax.set_yticks(range(len(names)), names)
    if len(names) <= _MOST_CLASSES_WITH_COUNTS:
        for (row, column), count in np.ndenumerate(table):
            shade = "white" if count > table.max() / 2 else "black"
            ax.text(column, row, str(count), ha="center", va="center", color=shade)
    figure = finish(ax, title, f"predicted {target}", f"observed {target}")
    ax.grid(False)
    return figure
