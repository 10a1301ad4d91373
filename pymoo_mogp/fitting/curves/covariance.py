"""The covariance of a form's constants, kept in a shape that stays small with many groups."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from pymoo_mogp.fitting.curves.fitter import Rows
from pymoo_mogp.fitting.curves.layout import Layout

# A value takes part in a direction that the data leave open if it has this much of it.
_LEAST_SHARE = 1e-4
_CELLS_AT_ONCE = 2**21


class Covariance(NamedTuple):
    """It is `root @ root.T`, and for the values of each label of the main grouping also `block @ block.T`."""

    layout: Layout
    root: np.ndarray
    blocks: np.ndarray

    @property
    def variances(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            variances = (self.root**2).sum(axis=1)
            variances[self.layout.blocks] += (self.blocks**2).sum(axis=2)
        return variances

    def scaled(self, factor: float) -> "Covariance":
        """Of errors that are so many times as large."""
        return self._replace(root=factor * self.root, blocks=factor * self.blocks)

    def times(self, vector: np.ndarray) -> np.ndarray:
        product, places = self.root @ (vector @ self.root), self.layout.blocks
        product[places] += np.einsum("gij,gkj,gk->gi", self.blocks, self.blocks, vector[places])
        return product

    @np.errstate(all="ignore")
    def spreads(self, rows: Rows, slopes: np.ndarray) -> np.ndarray:
        """The standard error of the output in each row."""
        places = self.layout.places(len(slopes), rows.codes)
        shared = sum((own[:, None] * self.root[at] for own, at in zip(slopes, places, strict=True)), np.zeros((1, 1)))
        variances = np.zeros(rows.cases.n_rows) + (shared**2).sum(axis=1)
        if self.layout.grouped:
            own = np.einsum("ir,rij->rj", slopes[self.layout.in_block], self.blocks[rows.codes[self.layout.main]])
            variances += (own**2).sum(axis=1)
        return np.sqrt(variances)

    @np.errstate(all="ignore")
    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        matrix, places = self.root @ self.root.T, self.layout.blocks
        matrix[places[:, :, None], places[:, None]] += self.blocks @ self.blocks.transpose(0, 2, 1)
        return matrix


class Curvature:
    """Least squares near a fit, factored block by block. `roots` are those of the rows' weights.

    A direction is open if it is determined less than `least` times as well as a constant alone would be. It gets a huge
    variance, and not the zero of a pseudo-inverse. Values that `is_fixed` marks take no part.
    """

    @np.errstate(all="ignore")
    def __init__(self, rows: Rows, slopes: np.ndarray, roots: np.ndarray, is_fixed: np.ndarray, least: float) -> None:
        self.layout, self.least, self.is_fixed, self._roots = rows.layout, least, is_fixed, roots
        layout, self._slopes = rows.layout, np.nan_to_num(slopes * roots)
        self._places = np.array([np.broadcast_to(at, len(roots)) for at in layout.places(len(slopes), rows.codes)], int)
        self._places = self._places.reshape(slopes.shape)
        self._norms = np.sqrt(self._summed(self._slopes**2)).clip(1e-150)
        self.dense = np.setdiff1d(np.flatnonzero(~is_fixed), layout.blocks)
        self._blocks, self._open = np.zeros((*layout.blocks.shape, len(layout.in_block))), list[np.ndarray]()
        # How each value follows the dense ones, and what is then left of their slopes, with the same angles.
        links = np.zeros((len(is_fixed), len(self.dense)))
        self.rest: Any = np.zeros((len(self.dense),) * 2)
        links[self.dense] = np.eye(len(self.dense))
        for labels, members in _members(rows, len(self.dense)):
            own, dense = self._split(members)
            if layout.grouped:
                links[layout.blocks[labels]] = follows = self._eliminated(labels, own, dense)
                dense += own @ follows
            self.rest = np.linalg.qr(np.vstack([self.rest, dense.reshape(members.size, len(self.dense))]), mode="r")
        axes, is_open = self._axes(self.rest)
        self._root = links @ axes
        self._directions = self._root[:, is_open] * least
        self.rank = int((~is_fixed).sum() - is_open.sum() - len(self._open))

    @property
    def inverse(self) -> Covariance:
        blocks = self._blocks / self._norms[self.layout.blocks][..., None]
        return Covariance(self.layout, self._root / self._norms[:, None], blocks)

    @property
    def open_directions(self) -> np.ndarray:
        """With one column for each in which dense values take part."""
        return self._directions * (np.abs(self._directions) > _LEAST_SHARE) / self._norms[:, None]

    @property
    def confounded(self) -> list[np.ndarray]:
        """Each set of values that can stand in for each other. A value that has no effect is a set of its own."""
        sets = list(self._open)
        if self._directions.size:
            takes_part = np.flatnonzero(np.abs(self._directions).max(axis=1) > _LEAST_SHARE)
            basis = self._directions[takes_part]
            anchors = basis[np.isin(takes_part, self.dense)]
            linked = np.abs(basis @ anchors.T) > _LEAST_SHARE**2
            labels = connected_components(linked.T.astype(int) @ linked)[1]
            sets += [takes_part[linked[:, labels == label].any(axis=1)] for label in np.unique(labels)]
        return sets

    def gain(self, moves: np.ndarray) -> float:
        """The share of the weighted squares of `moves` that a step is expected to remove."""
        pulls = moves * self._roots
        return float(self._summed(self._slopes * pulls) @ self.step(moves) / (pulls @ pulls + 1e-300))

    def step(self, moves: np.ndarray) -> np.ndarray:
        """That of Gauss and Newton, for outputs that should move so far. It keeps out of the open directions."""
        gradient, closed = self._summed(self._slopes * moves * self._roots), self.inverse
        is_closed = np.abs(self._root).max(axis=0, initial=0) < 0.1 / self.least
        blocks = closed.blocks * (np.abs(self._blocks).max(axis=1, keepdims=True, initial=0) < 0.1 / self.least)
        return closed._replace(root=closed.root[:, is_closed], blocks=blocks).times(gradient)

    def _summed(self, by_constant: np.ndarray) -> np.ndarray:
        return np.bincount(self._places.ravel(), by_constant.ravel(), len(self.is_fixed)).astype(float)

    def _split(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each group and row, the scaled slopes by the block's values, and those by the dense ones."""
        places, column_of = self._places[:, members], np.full(len(self.is_fixed), len(self.dense))
        scaled = self._slopes[:, members] / self._norms[places] * (~self.is_fixed[places] & (members >= 0))
        column_of[self.dense], dense = np.arange(len(self.dense)), np.zeros((*members.shape, len(self.dense) + 1))
        for own, at in zip(scaled, places, strict=True):
            np.put_along_axis(dense, column_of[at][..., None], own[..., None], axis=2)
        return scaled[self.layout.in_block].transpose(1, 2, 0), dense[..., :-1]

    def _eliminated(self, labels: np.ndarray, own: np.ndarray, dense: np.ndarray) -> np.ndarray:
        """How these blocks' values follow the dense ones."""
        places = self.layout.blocks[labels]
        # A fixed value gets a row of its own, which keeps it from looking open.
        pins = self.is_fixed[places][..., None] * np.eye(places.shape[1])
        axes, is_open = self._axes(np.concatenate([own, pins], axis=1))
        self._blocks[labels] = axes = axes * ~self.is_fixed[places][..., None]
        for block, direction in zip(*np.nonzero(is_open), strict=True):
            self._open.append(places[block][np.abs(axes[block, :, direction]) * self.least > _LEAST_SHARE])
        closed = axes * ~is_open[:, None]
        return -closed @ (own @ closed).transpose(0, 2, 1) @ dense

    def _axes(self, matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A root of the inverse of `matrix.T @ matrix`, and which of its columns are open. No matrix is wide."""
        _, values, directions = np.linalg.svd(matrices, full_matrices=False)
        return np.swapaxes(directions, -1, -2) / values.clip(self.least)[..., None, :], values <= self.least


def _members(rows: Rows, n_dense: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Labels of the main grouping whose groups are of like size, and a row of their rows for each, padded with -1."""
    n_rows, layout = rows.cases.n_rows, rows.layout
    codes = rows.codes[layout.main] if layout.grouped else np.zeros(n_rows, int)
    counts, order = np.bincount(codes, minlength=len(layout.blocks)), np.argsort(codes, kind="stable")
    starts, classes = np.cumsum(counts) - counts, np.frexp(counts)[1]
    for alike in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        steps = np.arange(max(counts[alike].max(), 1))
        for labels in np.array_split(alike, min(len(alike), 1 + len(alike) * len(steps) * n_dense // _CELLS_AT_ONCE)):
            members = order[(starts[labels, None] + steps).clip(max=n_rows - 1)]
            yield labels, np.where(steps < counts[labels, None], members, -1)
