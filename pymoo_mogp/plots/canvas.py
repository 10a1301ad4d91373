"""What all figures share: their look, labels that stay text, and saving."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pymoo_mogp._checks import one_of
from pymoo_mogp._files import write_atomically

# Okabe and Ito's colours, which readers with colour blindness can tell apart, without the yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")
# Without dates, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def dashes(index: int) -> str:
    return _DASHES[index // len(_COLOURS) % len(_DASHES)]


def literal(text: object, width: int | None = None) -> str:
    """`text` as matplotlib must be given it to show it as it is, and not as mathematics."""
    shown = textwrap.fill(str(text), width) if width else str(text)
    return shown.replace("$", r"\$")


def new_figure(width: float = 6.4, height: float = 4.0) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def open_axes(ax: Axes | None, width: float = 6.4, height: float = 4.0) -> Axes:
    return new_figure(width, height).add_subplot() if ax is None else ax


def axes_in_space(figure: Figure, *position: int) -> Any:
    with matplotlib.rc_context({"grid.color": "0.92"}):  # Such axes take no colour for their grid later.
        return figure.add_subplot(*position, projection="3d")


def finish(ax: Axes, title: str = "", xlabel: str = "", ylabel: str = "") -> Figure:
    """Label `ax` and return the figure that it is part of."""
    ax.set_title(literal(title, 70), fontsize=11)
    ax.set_xlabel(literal(xlabel))
    ax.set_ylabel(literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.8)
    ax.set_axisbelow(True)
    return cast(Figure, ax.figure.figure)


def add_legend(ax: Axes, handles: Sequence[Artist], names: Iterable[str]) -> None:
    labels = list(names)
    if not any(labels):
        return
    # Names are set afterwards, since matplotlib drops those that begin with an underscore.
    legend = ax.legend(
        handles, ["-"] * len(handles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(literal(label, 30))


def figure_bytes(figure: Figure, file_format: str) -> bytes:
    """The content of a figure's file. The same figure always gives the same bytes, and a PDF has no Type 3 fonts.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
    file_format : {"svg", "pdf", "png"}

    Examples
    --------
    >>> figure_bytes(Figure(), "pdf")[:4]
    b'%PDF'
    """
    one_of("figure format", file_format, _METADATA)
    buffer = io.BytesIO()
    # Journals refuse Type 3 fonts; text kept as text lets a browser show scripts that matplotlib's font lacks.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "mogp"}):
        with warnings.catch_warnings():
            if file_format == "svg":
                warnings.filterwarnings("ignore", message="Glyph .* missing")
            figure.savefig(buffer, format=file_format, dpi=150, metadata=_METADATA[file_format])
        return buffer.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure to a file, which is replaced in one step if it exists.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
    path : path
        Its ending, `.svg`, `.pdf` or `.png`, names the format.

    Examples
    --------
    >>> from pymoo_mogp.plots import plot_front
    >>> save_figure(plot_front([[0, 1], [1, 0]]), "front.pdf")
    """
    target = Path(path)
    write_atomically(target, figure_bytes(figure, target.suffix.removeprefix(".").lower()))
