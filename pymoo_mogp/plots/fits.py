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
    """Score against size, from an estimator's `front_`. A ring marks the pick. Scores below 0 are cut off."""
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
    if ax.get_ylim()[0] < -0.05:
        ax.set_ylim(-0.05, 1.05)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    add_legend(ax, list(entries.values()), entries)
    return finish(ax, title, "size (nodes)", score)


def plot_predictions(
    observed: ArrayLike, predicted: ArrayLike, *, target: str = "y", title: str = "", ax: Axes | None = None
) -> Figure:
    """Predicted against observed values, of at most 5,000 evenly spaced rows."""
    ax = open_axes(ax, 4.8, 4.4)
    x, y = np.asarray(observed, float), np.asarray(predicted, float)
    step = 1 + (len(x) - 1) // _MOST_POINTS
    ax.plot([x.min(), x.max()], [x.min(), x.max()], color="0.4", linewidth=1)
    ax.scatter(x[::step], y[::step], s=10, color=colour(0), alpha=0.5, linewidths=0, zorder=3)
    return finish(ax, title, f"observed {target}", f"predicted {target}")


def plot_confusion(
    counts: ArrayLike, classes: Sequence[Any], *, target: str = "class", title: str = "", ax: Axes | None = None
) -> Figure:
    """`counts` has one row an observed class, and one column a predicted class."""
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
