"""The covariance of a form's constants, kept in a shape that stays small with many groups."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from pymoo_mogp.fitting.curves.fitter import Rows
from pymoo_mogp.fitting.curves.layout import Layout

# A value takes part in a direction that the data leave open if it has this much of it.
_LEAST_SHARE = 1e-4
_ROWS_AT_ONCE = 4000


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
        layout, places, n_values = rows.layout, rows.layout.places(len(slopes), rows.codes), len(is_fixed)
        self.layout, self.least, self.is_fixed = layout, least, is_fixed
        self._slopes = np.nan_to_num(slopes * roots).reshape(len(slopes), len(roots))
        self._places, self._roots = [np.broadcast_to(at, len(roots)) for at in places], roots
        self._norms = np.sqrt(self._summed(self._slopes**2)).clip(1e-150)
        scaled = np.array([own / self._norms[at] * ~is_fixed[at] for own, at in zip(self._slopes, places, strict=True)])
        self.dense = np.setdiff1d(np.flatnonzero(~is_fixed), layout.blocks)
        column_of = np.full(n_values, len(self.dense))
        column_of[self.dense] = np.arange(len(self.dense))
        self._open: list[np.ndarray] = []
        width, n_waiting = len(layout.in_block), 0
        self._blocks, links = np.zeros((len(layout.blocks), width, width)), np.zeros((n_values, len(self.dense)))
        links[self.dense], parts = np.eye(len(self.dense)), [np.zeros((len(self.dense), len(self.dense)))]
        for label, members in enumerate(_members(rows)):
            dense = np.zeros((len(members), len(self.dense) + 1))
            for own, at in zip(scaled, self._places, strict=True):
                dense[np.arange(len(members)), column_of[at[members]]] = own[members]
            dense = dense[:, :-1]
            if width:
                own = layout.blocks[label]
                links[own], dense = self._eliminated(label, scaled[np.ix_(layout.in_block, members)].T, dense)
            parts, n_waiting = [*parts, dense], n_waiting + len(dense)
            if n_waiting > _ROWS_AT_ONCE:
                parts, n_waiting = [np.linalg.qr(np.vstack(parts), mode="r")], 0
        # What is left of the dense values' slopes once the blocks have followed them, with the same angles.
        self.rest = np.linalg.qr(np.vstack(parts), mode="r")
        axes, is_open = self._axes(self.rest)
        self._root = links @ axes
        directions = self._root[:, is_open] * least
        self.rank = int((~is_fixed).sum() - is_open.sum() - len(self._open))
        self._directions = directions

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

    def step(self, moves: np.ndarray) -> np.ndarray:
        """That of Gauss and Newton, for outputs that should move so far. It keeps out of the open directions."""
        gradient, closed = self._summed(self._slopes * moves * self._roots), self.inverse
        is_closed = np.abs(self._root).max(axis=0, initial=0) < 0.1 / self.least
        blocks = closed.blocks * (np.abs(self._blocks).max(axis=1, keepdims=True, initial=0) < 0.1 / self.least)
        return closed._replace(root=closed.root[:, is_closed], blocks=blocks).times(gradient)

    def _summed(self, by_constant: np.ndarray) -> np.ndarray:
        pairs, total = zip(self._places, by_constant, strict=True), np.zeros(len(self.is_fixed))
        return sum((np.bincount(at, own, len(total)) for at, own in pairs), total)

    def _eliminated(self, label: int, own: np.ndarray, dense: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How a block's values follow the dense ones, and what they leave of those slopes."""
        is_free = ~self.is_fixed[places := self.layout.blocks[label]]
        axes, is_open = self._axes(own[:, is_free])
        self._blocks[label][np.ix_(is_free, is_free)] = axes
        for direction in axes.T[is_open] * self.least:
            self._open.append(places[is_free][np.abs(direction) > _LEAST_SHARE])
        basis, links = own[:, is_free] @ axes[:, ~is_open], np.zeros((len(places), dense.shape[1]))
        links[is_free] = -axes[:, ~is_open] @ (basis.T @ dense)
        return links, dense + own @ links

    def _axes(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A root of the inverse of `matrix.T @ matrix`, and which of its columns are open."""
        if not (count := matrix.shape[1]):
            return np.empty((0, 0)), np.empty(0, bool)
        _, values, directions = np.linalg.svd(np.vstack([matrix, np.zeros((count, count))]), full_matrices=False)
        return directions.T / values.clip(self.least), values <= self.least


def _members(rows: Rows) -> list[np.ndarray]:
    """The rows of each label of the main grouping, or all."""
    if not rows.layout.grouped:
        return [np.arange(rows.cases.n_rows)]
    codes = rows.codes[rows.layout.main]
    ends = np.cumsum(np.bincount(codes, minlength=len(rows.layout.blocks)))
    return np.split(np.argsort(codes, kind="stable"), ends[:-1])
