"""The rows that a fit works on: sampled if they are too many, merged if they repeat, and split for validation."""

from typing import NamedTuple

import numpy as np

# So that a rare class or group is not lost from the sample of a large table.
_LEAST_ROWS_OF_A_KIND = 50
_LEAST_HELD_OUT = 2


class Rows(NamedTuple):
    """`kinds` numbers each row's class or group; `ranges` holds each column's lowest and highest value in the table."""

    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    kinds: np.ndarray
    is_held_out: np.ndarray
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
    rows = np.flatnonzero(weights)
    counted = X if len(rows) == len(X) else X[rows]
    ranges = np.column_stack([counted.min(axis=0), counted.max(axis=0)]).astype(float)
    weights = weights[rows]
    if len(rows) > max_rows:
        counts = np.bincount(kinds[rows]).clip(1)
        chances = np.maximum(max_rows / len(rows), _LEAST_ROWS_OF_A_KIND / counts).clip(max=1)[kinds[rows]]
        is_drawn = random_state.random(len(rows)) < chances
        rows, weights = rows[is_drawn], weights[is_drawn] / chances[is_drawn]
    # Copies of a row must not sit on both sides of the split. Merging also makes the order of the rows irrelevant.
    distinct, copy_of = np.unique(np.column_stack([X[rows], y[rows], kinds[rows]]), axis=0, return_inverse=True)
    weights, kinds = np.bincount(copy_of.ravel(), weights), distinct[:, -1].astype(np.int64)
    is_held_out = _held_out(distinct[:, -2], kinds, validation_fraction, random_state)
    return Rows(distinct[:, :-2], distinct[:, -2], weights, kinds, is_held_out, ranges)


def _held_out(y: np.ndarray, kinds: np.ndarray, fraction: float, random_state: np.random.Generator) -> np.ndarray:
    """One row from each stretch of the targets of each kind, so that both sides are alike."""
    is_held_out = np.zeros(len(y), bool)
    for kind in np.unique(kinds):
        members = np.flatnonzero(kinds == kind)
        if count := int(fraction * len(members)):
            members = random_state.permutation(members)
            members = members[np.argsort(y[members], kind="stable")]
            bounds = np.arange(count + 1) * len(members) // count
            is_held_out[members[random_state.integers(bounds[:-1], bounds[1:])]] = True
    return is_held_out & (is_held_out.sum() >= _LEAST_HELD_OUT)
