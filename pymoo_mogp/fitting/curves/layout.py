"""Where the values of a form's constants lie in one vector.

A form is a formula as tokens, in which the negative number `~j` stands for its constant j.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_mogp.trees.rewriting.tokens import Tokens


def is_constant(token: object) -> bool:
    return type(token) is int and token < 0


def is_column(token: object) -> bool:
    return type(token) is int and token >= 0


def n_constants_in(form: Tokens) -> int:
    return max((-token for token in form if is_constant(token)), default=0)


@dataclass(frozen=True)
class Layout:
    """The first constants have a grouping each, or -1, and a value for each of its labels. Any others have one value.

    The values of the `main` grouping form a small block for each label, and all others are called dense.
    """

    groupings: tuple[int, ...] = ()
    n_labels: tuple[int, ...] = ()

    @cached_property
    def grouped(self) -> list[int]:
        """These constants are spread over the last columns of a table."""
        return [constant for constant, grouping in enumerate(self.groupings) if grouping >= 0]

    @cached_property
    def main(self) -> int:
        sizes = [count * self.groupings.count(grouping) for grouping, count in enumerate(self.n_labels)]
        return int(np.argmax(sizes)) if sizes else -1

    @cached_property
    def in_block(self) -> list[int]:
        return [constant for constant in self.grouped if self.groupings[constant] == self.main]

    @cached_property
    def n_values(self) -> int:
        """Of the first constants."""
        return int(self.counts(len(self.groupings)).sum())

    @cached_property
    def blocks(self) -> np.ndarray:
        """For each label of the main grouping, the places of its values."""
        labels = np.arange(self.n_labels[self.main] if self.grouped else 0)
        return labels[:, None] + self.offsets(len(self.groupings))[self.in_block]

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Layout, (self.groupings, self.n_labels)

    def counts(self, n_constants: int) -> np.ndarray:
        counts = np.ones(n_constants, np.int64)
        counts[self.grouped] = [self.n_labels[self.groupings[constant]] for constant in self.grouped]
        return counts

    def offsets(self, n_constants: int) -> np.ndarray:
        """Where each constant's values begin, and last where they end."""
        return np.concatenate([[0], np.cumsum(self.counts(n_constants))])

    def n_constants(self, values: np.ndarray) -> int:
        return values.shape[-1] - self.n_values + len(self.groupings)

    def places(self, n_constants: int, codes: np.ndarray) -> list[np.ndarray]:
        """For each constant, the place of its value in each row, or the one place. `codes` has a row a grouping."""
        places = list(self.offsets(n_constants)[:-1])
        for constant in self.grouped:
            places[constant] = places[constant] + codes[self.groupings[constant]]
        return places

    def typical(self, values: np.ndarray) -> np.ndarray:
        """One value for each constant."""
        offsets = self.offsets(self.n_constants(values))
        typical = values[offsets[:-1]]
        for constant in self.grouped:
            own = np.sort(values[offsets[constant] : offsets[constant + 1]])
            typical[constant] = own[max(np.isfinite(own).sum() - 1, 0) // 2]
        return typical
