"""How a model's variables are made from a table's columns."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pymoo_mogp.tables.table import Column, Table, listed


class Input(NamedTuple):
    """A column's numbers, with `fill` for the missing ones; or, with a `category`, 1 where the column holds that."""

    column: str
    fill: float | None = None
    category: str | None = None

    @property
    def variable(self) -> str:
        return self.column if self.category is None else f"{self.column}={self.category}"


class Inputs(NamedTuple):
    """`header` names all columns of the table that the model was fitted to."""

    header: tuple[str, ...]
    sources: tuple[Input, ...]

    def matrix(self, table: Table, needed: Collection[int], notes: list[str]) -> np.ndarray:
        """One column a source. Those that are not `needed` are 0, and the table may lack them."""
        X, labels = np.zeros((len(table.lines), len(self.sources)), order="F"), {}
        for index in sorted(needed):
            source = self.sources[index]
            column = table.column(source.column)
            if source.category is None:
                X[:, index] = _filled(table, column, source.fill, notes)
                continue
            if source.column not in labels:
                labels[source.column] = column.labels()
                known = {other.category for other in self.sources if other.column == source.column}
                if lines := table.lines[[label not in known for label in labels[source.column]]].tolist():
                    notes.append(
                        f"{column.name!r} is missing or new, and counts as no category, on line {listed(lines)}"
                    )
            X[:, index] = labels[source.column] == source.category
        return X


def _filled(table: Table, column: Column, fill: float | None, notes: list[str]) -> np.ndarray:
    numbers = table.numbers_of(column)
    if not len(lines := table.lines[np.isnan(numbers)]):
        return numbers
    if fill is None:
        raise ValueError(f"{column.name!r} is missing on line {listed(lines)}, and the model has no value for that")
    notes.append(f"{column.name!r} is missing, and its median in training, {fill:g}, is used, on line {listed(lines)}")
    return np.where(np.isnan(numbers), fill, numbers)
