"""A table that was read from a file."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_mogp._checks import suggestion

_MOST_LISTED = 10


@dataclass(frozen=True)
class Column:
    """Each cell is a number, a text, or missing. `texts` is None if no cell is a text."""

    name: str
    numbers: np.ndarray
    texts: np.ndarray | None

    @property
    def is_text(self) -> np.ndarray:
        return np.zeros(len(self.numbers), bool) if self.texts is None else self.texts != ""

    @property
    def is_missing(self) -> np.ndarray:
        return np.isnan(self.numbers) & ~self.is_text

    def labels(self) -> np.ndarray:
        """Each cell as text, which is empty if the cell is missing."""
        labels = np.full(len(self.numbers), "", object) if self.texts is None else self.texts.copy()
        rows = np.flatnonzero(~np.isnan(self.numbers))
        labels[rows] = [repr(number).removesuffix(".0") for number in self.numbers[rows].tolist()]
        return labels

    def take(self, rows: np.ndarray) -> "Column":
        return Column(self.name, self.numbers[rows], None if self.texts is None else self.texts[rows])


@dataclass(frozen=True)
class Table:
    """`lines` holds each row's line in the file, and `notes` what the reader skipped or assumed."""

    columns: list[Column]
    lines: np.ndarray
    has_header: bool
    notes: list[str]

    def column(self, name: str, by_number: bool = False) -> Column:
        """The column of this name, in any letter case. `by_number` also takes a position, counted from 1."""
        for spelling in (str, loosely):
            found = [column for column in self.columns if spelling(column.name) == spelling(name)]
            if len(found) > 1:
                raise ValueError(f"{name!r} could be any of the columns {listed([column.name for column in found])}")
            if found:
                return found[0]
        if by_number and name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        hint = suggestion(name, [column.name for column in self.columns])
        if not self.has_header:
            hint = f"it has no header, so its columns are x1 to x{len(self.columns)}; --header says that there is one"
        raise ValueError(f"the table has no column {name!r}; {hint}")

    def numbers_of(self, column: Column, advice: str = "correct it") -> np.ndarray:
        """The column's numbers, with NaN where one is missing. Anything else is an error."""
        for is_wrong, kind in ((column.is_text, "a number"), (np.isinf(column.numbers), "finite")):
            if is_wrong.any():
                row = is_wrong.argmax()
                cell = column.take(np.array([row])).labels()[0]
                raise ValueError(
                    f"line {self.lines[row]}: {cell!r:.60} in the column {column.name!r} is not {kind}; {advice}"
                )
        return column.numbers


def loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def listed(items: Sequence[Any] | np.ndarray) -> str:
    shown = [repr(str(item)) if isinstance(item, str) else str(item) for item in items[:_MOST_LISTED]]
    return ", ".join(shown) + (f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else "")
