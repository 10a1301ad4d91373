"""Hashes that are equal for trees that behave alike."""

import hashlib
from typing import Any

import numpy as np

from pymoo_mogp._arrays import as_words
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import mix_in, scramble
from pymoo_mogp.trees.evaluation.values import state_of


def signatures_of(outputs: Any, by_case: np.ndarray) -> np.ndarray:
    """Where pickle cannot tell what the outputs are, the scores stand for them."""
    if isinstance(outputs, np.ndarray):
        return signatures(outputs.reshape(len(outputs), -1))
    parts = [() if own is None else own if isinstance(own, tuple) else (own,) for own in outputs]
    if all(own and all(part.dtype != object for part in own) for own in parts):
        return signatures(np.array([*map(np.concatenate, parts)]))
    hashes = signatures(by_case.reshape(len(outputs), -1))
    for row, own in enumerate(parts):
        if own and all(part.dtype != object for part in own):
            hashes[row] = signatures(np.concatenate(own)[None])[0]
        elif own and (state := state_of([part.tolist() for part in own])):
            hashes[row] = int.from_bytes(hashlib.blake2b(state, digest_size=6).digest())
    return hashes


def signatures(rows: np.ndarray) -> np.ndarray:
    """A hash of each row. Rounding to float32 hides the last digits, in which equivalent formulas differ."""
    with np.errstate(over="ignore", invalid="ignore"):
        return row_hashes(as_words(rows.astype(np.float32) + np.float32(0.0)))


@kernel
def row_hashes(words: np.ndarray) -> np.ndarray:
    hashes = np.empty(len(words))
    for row in range(len(words)):
        digest = np.uint64(0)
        for column in range(words.shape[1]):
            digest = mix_in(digest, words[row, column])
        hashes[row] = scramble(digest) >> np.uint64(11)  # pymoo casts outputs to float, which holds 53 bits.
    return hashes
