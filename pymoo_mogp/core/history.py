"""The designs that a run has tried, so that it tries none twice."""

from collections.abc import Hashable
from itertools import islice
from typing import Any

import numpy as np

from pymoo_mogp.core.equality import key_of

MOST_REMEMBERED = 20_000


class History:
    def __init__(self) -> None:
        self._designs: dict[Hashable, Any] = {}

    def add(self, X: np.ndarray) -> None:
        self._designs.update(zip(keys_of(X), X.copy(), strict=True))
        forget_oldest(self._designs)

    def holds(self, X: np.ndarray) -> np.ndarray:
        return np.array([key in self._designs for key in keys_of(X)], bool)

    @property
    def X(self) -> np.ndarray:
        return np.array(list(self._designs.values()))


def keys_of(X: np.ndarray) -> list[Hashable]:
    """Equal for equal designs, also for whole numbers that have come back as floats."""
    return [row.tobytes() for row in X + 0.0] if X.dtype.kind in "biuf" else list(map(key_of, X))


def forget_oldest(designs: dict[Hashable, Any]) -> None:
    for key in list(islice(designs, max(0, len(designs) - MOST_REMEMBERED))):
        del designs[key]
