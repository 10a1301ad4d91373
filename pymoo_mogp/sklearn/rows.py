"""The rows that a fit works on: sampled if they are too many, merged if they repeat, and split for validation."""

from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.problems.trees.tree_problem import row_hashes

# So that a rare class or group is not lost from the sample of a large table.
_LEAST_ROWS_OF_A_KIND = 50
_LEAST_HELD_OUT = 2
_CELLS_AT_ONCE = 2**16


class Rows(NamedTuple):
    """Different rows, each of which stands for `counts` observations, of which `held_out` are kept from the search.

    `kinds` numbers each row's class or group; `ranges` holds each column's lowest and highest value in the table.
    """

    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    kinds: np.ndarray
    counts: np.ndarray
    held_out: np.ndarray
    ranges: np.ndarray


def chosen_rows(
    X: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    kinds: np.ndarray,
    max_rows: int,
    validation_fraction: float,
    random_state: np.random.Generator,
) -> Rows:
    """Whole weights count as repeats of their rows. Any others only weigh the rows against each other."""
    if not weights.all():
        X, y, weights, kinds = (part[weights > 0] for part in (X, y, weights, kinds))
    ranges = np.column_stack([X.min(axis=0), X.max(axis=0)]).astype(float)
    counts = weights if weights.max() < 2**40 and not (weights % 1).any() else np.ones(len(y))
    sampler, rows, chances = np.random.default_rng(random_state.integers(2**32)), slice(None), 1.0
    if len(y) > max_rows:
        rows, chances = _sample(_copies(X, y, kinds), counts, kinds, max_rows, sampler)
    # A power of two scales without rounding, and keeps the sum finite.
    weights, counts = np.ldexp(weights[rows], -np.frexp(weights.max())[1]) / chances, counts[rows]
    # Merging also makes the order of the rows irrelevant.
    distinct, copy_of = np.unique(np.column_stack([X[rows], y[rows], kinds[rows]]), axis=0, return_inverse=True)
    weights, counts = np.bincount(copy_of.ravel(), weights), np.bincount(copy_of.ravel(), counts)
    y, kinds = distinct[:, -2], distinct[:, -1].astype(np.int64)
    held_out = _held_out(y, kinds, counts, validation_fraction, random_state)
    return Rows(distinct[:, :-2], y, np.ldexp(weights, -np.frexp(weights.max())[1]), kinds, counts, held_out, ranges)


def _copies(X: np.ndarray, y: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """A number that a row shares with its copies. Sorting a million rows themselves would take seconds."""
    hashes, step = np.empty(len(y)), 1 + _CELLS_AT_ONCE // X.shape[1]
    for part in (slice(first, first + step) for first in range(0, len(y), step)):
        block = np.ascontiguousarray(np.column_stack([X[part], y[part], kinds[part]]), float) + 0.0
        hashes[part] = row_hashes(block.view(np.uint64))
    order, copies = hashes.argsort(), np.zeros(len(y), np.int32)
    copies[order[1:]] = np.cumsum(np.diff(hashes[order]) != 0, dtype=np.int32)
    return copies


def _sample(
    copies: np.ndarray, counts: np.ndarray, kinds: np.ndarray, max_rows: int, random_state: np.random.Generator
) -> tuple[Any, Any]:
    """The rows that are drawn, and the chances that they had, which grow with their repeats. Copies go together."""
    repeats = np.bincount(copies, counts)
    if len(repeats) <= max_rows:
        return slice(None), 1.0
    # Rows that repeat so often that they are sure to be drawn must not use up the sample.
    rate = max_rows / np.minimum(repeats, counts.sum() / max_rows).sum()
    chances = np.empty(len(repeats))
    chances[copies] = np.maximum(rate, _LEAST_ROWS_OF_A_KIND / np.bincount(kinds, counts).clip(1))[kinds]
    chances *= repeats
    rows = np.flatnonzero((random_state.random(len(repeats)) < chances)[copies])
    return rows, chances[copies[rows]].clip(max=1)


def _held_out(
    y: np.ndarray, kinds: np.ndarray, counts: np.ndarray, fraction: float, random_state: np.random.Generator
) -> np.ndarray:
    """One observation from each stretch of the targets of each kind, so that both sides are alike.

    A row that repeats keeps a copy in the search, since it may be all that is known of its setting.
    """
    held_out = np.floor(fraction * counts)
    for kind in np.unique(kinds):
        members = random_state.permutation(np.flatnonzero(kinds == kind))
        members = members[np.argsort(y[members], kind="stable")]
        ends = np.cumsum(fraction * counts[members] - held_out[members])
        if count := int(ends[-1] + 1e-9):
            marks = (np.arange(count) + random_state.random(count)) * ends[-1] / count
            held_out[members[np.searchsorted(ends, marks).clip(max=len(members) - 1)]] += 1
    held_out = np.minimum(held_out, np.maximum(counts - 1, 1))
    return held_out * (held_out.sum() >= _LEAST_HELD_OUT)
