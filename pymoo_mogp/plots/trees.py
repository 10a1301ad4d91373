"""Pictures of a tree and of what it computes."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from pymoo_mogp._checks import whole_number
from pymoo_mogp.plots.canvas import add_legend, colour, finish, literal, marker, open_axes
from pymoo_mogp.trees.walking import depths_of, fold

if TYPE_CHECKING:
    from pymoo_mogp.trees.tree import Tree

MAX_DRAWN_NODES = 2000
_MAX_INCHES = 40.0
_LONGEST_LABEL = 24


def plot_tree(tree: "Tree | tuple[Tree, ...]", *, title: str = "", ax: Axes | None = None) -> Figure:
    """Draw a tree with its root on top and its arguments from left to right. Constants show four digits.

    A label of over 24 characters loses its middle.

    Parameters
    ----------
    tree : Tree or tuple of Tree
        An individual's trees stand side by side, and each defined function under its name. They
        may have 2,000 nodes in all.
    title : str
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> figure = plot_tree(Primitives().parse("sin(x*y) + 1"))
    """
    trees = tuple(tree) if isinstance(tree, tuple | list | np.ndarray) else (tree,)
    whole_number("the size of a drawn tree", sum(each.size for each in trees), 1, MAX_DRAWN_NODES)
    labels = [_short(label) for each in trees for label in each.labels()]
    names = [name for each in trees for name in ("", *each.primitives.signatures)]
    x, depth, is_leaf, links = _layout(trees, gap=float(any(names)))
    longest = max(map(len, labels))
    leaf_inches = 0.2 + (0.065 if longest <= 16 else 0.08) * longest  # In a long label, wide letters add up.
    width, height = leaf_inches * (x.max() + 1) + 0.5, 0.5 * (depth.max() + 1 + 0.5 * any(names)) + 0.5
    shrink = min(1.0, _MAX_INCHES / max(width, height))
    ax = open_axes(ax, max(4.0, width * shrink), max(1.5, height * shrink))
    edges = [[(x[node], -depth[node]), (x[up], -depth[up])] for node, up in sorted(links)]
    ax.add_collection(LineCollection(edges, colors="0.6", linewidths=shrink))
    for node, label in enumerate(labels):
        box = {"boxstyle": "round", "fc": "#FDF0DC" if is_leaf[node] else "#DCEBF5", "ec": "0.6", "lw": 0.6 * shrink}
        text = ax.text(x[node], -depth[node], literal(label), ha="center", va="center", size=9 * shrink, bbox=box)
        text.set_in_layout(False)
    for node, name in zip(np.flatnonzero(depth == 0).tolist(), names, strict=True) if any(names) else ():
        text = ax.text(x[node], 0.45, literal(name), ha="center", va="bottom", size=9 * shrink, style="italic")
        text.set_in_layout(False)
    ax.set(xlim=(-0.6, x.max() + 0.6 + 0.5 * any(names)), ylim=(-depth.max() - 0.5, 0.5 + 0.5 * any(names)))
    ax.set_axis_off()
    return finish(ax, title)


def plot_regions(
    tree: "Tree",
    points: ArrayLike,
    classes: ArrayLike,
    *,
    labels: tuple[str, str] = ("x", "y"),
    resolution: int = 400,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Colour the plane by the sign of the tree's output, under `points` of two `classes`.

    The plane is white where the output is 0 or not finite, and misses are ringed.

    Parameters
    ----------
    tree : Tree
        Of two variables.
    points : array of shape (n, 2)
    classes : array of shape (n,)
        The larger class is the positive one.
    labels : (str, str)
        Of the axes.
    resolution : int
        The pixels along each axis.
    title : str
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> from pymoo_mogp import Spiral
    >>> problem = Spiral()
    >>> figure = plot_regions(problem.primitives.parse("sin(3*y)"), problem.X, problem.y)
    """
    cases, given = np.asarray(points, dtype=float), np.asarray(classes)
    if cases.ndim != 2 or cases.shape[1] != 2 or given.shape != (len(cases),):
        raise ValueError(f"points must have the shape (n, 2) and classes (n,), not {cases.shape} and {given.shape}")
    kinds = np.unique(given)
    if len(kinds) != 2:
        raise ValueError(f"regions are drawn for two classes, not {len(kinds)}")
    margin = 0.06 * np.where(np.ptp(cases, axis=0) > 0, np.ptp(cases, axis=0), 1)
    (left, bottom), (right, top) = cases.min(axis=0) - margin, cases.max(axis=0) + margin
    n = whole_number("resolution", resolution, 2, 4000)
    grid = np.stack(np.meshgrid(np.linspace(left, right, n), np.linspace(bottom, top, n)), axis=-1).reshape(-1, 2)
    ax = open_axes(ax, 6.0, 5.0)
    ax.imshow(
        _signs(tree, grid).reshape(n, n),
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        cmap=ListedColormap(["#CFE5F2", "white", "#F9DFCB"]),
        vmin=-1,
        vmax=1,
    )
    handles = [
        ax.scatter(cases[given == kind, 0], cases[given == kind, 1], s=14, color=colour(i), marker=marker(i))
        for i, kind in enumerate(kinds)
    ]
    missed = cases[_signs(tree, cases) != np.where(given == kinds[1], 1, -1)]
    handles.append(ax.scatter(missed[:, 0], missed[:, 1], s=60, facecolors="none", edgecolors="black", linewidths=0.7))
    add_legend(ax, handles, [*(f"class {_short(str(kind))}" for kind in kinds), f"missed ({len(missed)})"])
    figure = finish(ax, title, *labels)
    ax.grid(False)
    return figure


def _signs(tree: "Tree", cases: np.ndarray) -> np.ndarray:
    output = tree.evaluate(cases)
    return np.where(np.isfinite(output), np.sign(output), 0)


def _short(label: str) -> str:
    with suppress(ValueError):
        label = f"{float(label):.4g}" if "." in label else label
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 10]}...{label[-7:]}"


def _layout(trees: Sequence["Tree"], gap: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[int, int]]]:
    """Leaves stand one apart, and every other node midway between its outermost arguments."""
    lengths = np.concatenate([tree.nodes["length"] for tree in trees])
    depths, links, first = depths_of(lengths), list[tuple[int, int]](), 0
    x = np.cumsum(lengths == 1) - 1.0 + gap * (np.cumsum(depths == 0) - 1)

    def place(node: int, _: object, __: float, children: list[int]) -> int:
        node += first
        if children:
            x[node] = (x[children[0]] + x[children[-1]]) / 2
            links.extend((child, node) for child in children)
        return node

    for tree in trees:
        fold(tree.nodes, tree.primitives.layout, place)
        first += tree.size
    return x, depths, lengths == 1, links
