"""Pictures of a fit to a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from pymoo_mogp.plots.canvas import add_legend, colour, finish, literal, open_axes

_MOST_POINTS = 5000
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
