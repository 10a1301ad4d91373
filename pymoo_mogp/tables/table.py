"""A table that was read from a file. Its cells stay text until a column is asked for as numbers or as labels."""

import shlex
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp._checks import suggestion
from pymoo_mogp.tables.cells import EXACT, UNCALCULATED, cleaned, is_missing, is_number, number_of, values_of

MAX_BYTES, MAX_CELLS, MAX_COLUMNS = 2_000_000_000, 200_000_000, 10_000
HEAD_ROWS = 200
_MOST_LISTED = 10
_SAMPLE = 1000


class TextRows(NamedTuple):
    lines: Sequence[int]
    cells: list[list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    """`gaps` are the texts that the user has declared to mean a missing value. Numbers match by their value."""

    name: str
    cells: np.ndarray
    gaps: tuple[str, ...] = ()
    _numbers: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def labels(self) -> np.ndarray:
        """Each cell as it was typed, without padding. A gap is empty."""
        cells, marks = self.cells.tolist(), self._own_mark if self.gaps else ""
        texts = {cell: "" if self._is_declared(cell, marks) else cleaned(cell) for cell in set(cells)}
        return np.array([*map(texts.__getitem__, cells)], object)

    def is_gap(self, cell: str) -> bool:
        """Whether a cell is missing, in a column of numbers."""
        return is_missing(cleaned(cell)) or self._is_declared(cell)

    def _is_declared(self, cell: str, marks: str = ".,") -> bool:
        return cleaned(cell) in self.gaps or any(
            number_of(cell, mark) in self._gap_values[mark] for mark in marks if self._gap_values[mark]
        )

    @cached_property
    def _gap_values(self) -> dict[str, list[float]]:
        return {mark: values_of(self.gaps, mark) for mark in ".,"}

    @cached_property
    def is_numeric(self) -> bool:
        """Whether more than half of the values are numbers, in a sample from end to end of the column."""
        cells = self.cells if len(self.cells) <= _SAMPLE else self.cells[self.cells != ""]
        texts = [cleaned(cell) for cell in cells[:: len(cells) // _SAMPLE + 1].tolist() if not self.is_gap(cell)]
        if not texts:
            return bool(np.isfinite(self.numbers).any())
        return 2 * sum(map(is_number, texts)) > len(texts)

    @property
    def numbers(self) -> np.ndarray:
        """Read with the decimal mark that the cells themselves suggest. `Table.numbers_of` checks them."""
        return self.read_with(self._own_mark)

    @property
    def _own_mark(self) -> str:
        return "," if self.evidence.keys() - {""} == {","} else "."

    def read_with(self, decimal: str) -> np.ndarray:
        """The numbers, with NaN for every other cell."""
        if decimal not in self._numbers:
            self._numbers[decimal] = self._parsed(decimal)
        return self._numbers[decimal]

    def _parsed(self, decimal: str) -> np.ndarray:
        numbers = np.empty(len(self.cells))
        for start in range(0, len(numbers), 20_000):
            cells = self.cells[start : start + 20_000].tolist()
            text = "\n".join(cells)
            is_plain = "_" not in text and (decimal == "." or "." not in text)  # Python reads 1_2 as 12.
            needs_no_change = decimal == "." and EXACT not in text
            plain = cells if needs_no_change else text.replace(EXACT, "").replace(decimal, ".").split("\n")
            try:
                if not is_plain or len(plain) != len(cells):
                    raise ValueError
                numbers[start : start + len(cells)] = plain if "" not in plain else [each or "nan" for each in plain]
            except ValueError:
                values = {cell: number_of(cell, decimal) for cell in set(cells)}
                numbers[start : start + len(cells)] = np.array([*map(values.__getitem__, cells)], float)
        numbers[np.isin(numbers, self._gap_values[decimal])] = np.nan
        return numbers

    @cached_property
    def evidence(self) -> dict[str, int]:
        """For each decimal mark, a row that can be read only with it; and for "", a row that either would fit."""
        rows: dict[str, int] = {}
        for start in range(0, len(self.cells), 20_000):
            cells = self.cells[start : start + 20_000].tolist()
            if "." not in (text := "".join(cells)) and "," not in text:
                continue
            for cell in dict.fromkeys(cells):
                if ("." in cell or "," in cell) and not cell.endswith(EXACT):
                    by_point, by_comma = number_of(cell, "."), number_of(cell, ",")
                    if self._is_declared(cell) and (None in (by_point, by_comma) or cleaned(cell) in self.gaps):
                        continue  # A program may write its gaps in another way than its numbers.
                    mark = "," if by_point is None else "." if by_comma is None else ""
                    if by_point != by_comma and mark not in rows:
                        rows[mark] = start + cells.index(cell)
                    if mark in rows and mark:  # Any cell with the other mark is then an error.
                        return rows
        return rows

    def take(self, rows: np.ndarray) -> "Column":
        taken = replace(self, cells=self.cells[rows])
        taken._numbers.update({decimal: numbers[rows] for decimal, numbers in self._numbers.items()})
        return taken


@dataclass(frozen=True)
class Table:
    """`lines` holds each row's line in the file, and `notes` what the reader skipped or assumed."""

    columns: list[Column]
    lines: np.ndarray
    has_header: bool
    notes: list[str]
    delimiter: str | None = None
    decimal: str | None = None  # The mark that the user has given.
    label_columns: Sequence[str] = ()

    def column(self, name: str, by_number: bool = False) -> Column:
        """The column of this name, in any letter case. `by_number` also takes a position, counted from 1."""
        for spelling in (str, loosely, as_name):
            found = [column for column in self.columns if spelling(column.name) == spelling(name)]
            if len(found) > 1:
                raise ValueError(f"{name!r} could be any of the columns {listed([column.name for column in found])}")
            if found:
                return found[0]
        if by_number and name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        hint = suggestion(name, [column.name for column in self.columns])
        if not self.has_header:
            hint = (
                f"it has no header, so give a column's number, from 1 to {len(self.columns)}; "
                "--header says that there is one"
            )
        raise ValueError(f"the table has no column {name!r}; {hint}")

    def take(self, rows: np.ndarray) -> "Table":
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    @cached_property
    def quantities(self) -> list[Column]:
        """The columns of numbers, but for those that the user or a model takes as labels."""
        labels = {as_name(name) for name in self.label_columns}
        return [
            column
            for number, column in enumerate(self.columns, 1)
            if not {as_name(column.name), str(number)} & labels and column.is_numeric
        ]

    def decimal_of(self, column: Column, notes: list[str], trained: str | None = None) -> str | None:
        """The column's decimal mark, or None if nothing tells and it does not matter. `trained` is a model's mark."""
        if self.decimal is not None:
            return self.decimal
        own = column.evidence.keys() - {""}
        if own and trained in (None, *own):
            return min(own)
        shown = own or {mark for other in self.quantities for mark in other.evidence if mark}
        if own:
            doubtful = np.flatnonzero(np.abs(column.read_with(".") - column.read_with(",")) > 0).tolist()
        else:
            doubtful = [*column.evidence.values()]
        if not doubtful:
            return min(shown) if len(shown) == 1 else trained
        cell = cleaned(column.cells[doubtful[0]])
        where = f"line {self.lines[doubtful[0]]}: {cell!r} in the column {column.name!r}"
        if trained is not None and (trained in shown or not shown):
            mark, reason = trained, "as in training"
        elif trained is None and len(shown) == 1:
            mark, reason = min(shown), "as in the other columns"
        elif trained is None and self._suggests_a_point(column):
            mark, reason = ".", "as is usual in such a file"
        else:
            conflict = f", and the model was fitted with the decimal mark {trained!r}" if trained else ""
            raise ValueError(
                f"{where} may have a decimal mark or a thousands separator{conflict}; pass --decimal . or --decimal ,"
            )
        notes.append(f"{where} is read as {number_of(cell, mark):.15g}, {reason}; --decimal names the other mark")
        return mark

    def _suggests_a_point(self, column: Column) -> bool:
        """Not if the file has semicolons, or 798 stands beside 1.340 where commas would have been free to use."""
        if self.delimiter == ";" or "," in column.cells[column.evidence[""]]:
            return False
        numbers = np.abs(column.read_with(",")[column.read_with(".") == column.read_with(",")])
        return self.delimiter == "," or not ((numbers >= 100) & (numbers < 1000)).any()

    def numbers_of(
        self, column: Column, decimal: str | None, advice: str = "correct it", may_have_gaps: bool = False
    ) -> np.ndarray:
        """The column's numbers, with NaN where one is missing. Anything else is an error."""
        self.check_calculated(column, may_have_gaps)
        numbers = column.read_with(decimal or ".")
        rows = np.flatnonzero(~np.isfinite(numbers))
        cells = column.cells[rows].tolist()
        if not (faulty := [cell for cell in dict.fromkeys(cells) if not column.is_gap(cell)]):
            return numbers
        row, text = rows[cells.index(faulty[0])], cleaned(faulty[0])
        if may_have_gaps:
            advice = f"{advice_on_gaps([*map(cleaned, faulty)])}, and otherwise {advice}"
        problem = f"is not finite; {advice}" if np.isinf(numbers[row]) else f"is not a number; {advice}"
        if np.isnan(numbers[row]) and is_number(text):
            problem = "has another decimal mark than the one in use; write all alike, or check --decimal"
        raise ValueError(f"line {self.lines[row]}: {text!r:.60} in the column {column.name!r} {problem}")

    def check_calculated(self, column: Column, may_have_gaps: bool = True) -> None:
        if self.delimiter or UNCALCULATED in column.gaps:
            return
        if len(lines := self.lines[column.cells == UNCALCULATED]):
            has_values = may_have_gaps and len(lines) < int((column.cells != "").sum())
            raise ValueError(
                f"the column {column.name!r} has formulas whose values the workbook does not store, on line "
                f"{listed(lines)}; recalculate and save it in Excel or LibreOffice"
                + f", or pass --missing '{UNCALCULATED}' to take them as gaps"
                * has_values
            )


def check_size(n_bytes: int = 0, n_cells: int = 0, n_columns: int = 0) -> None:
    if n_bytes > MAX_BYTES:
        raise ValueError(f"a table's file, when unpacked, may have at most {MAX_BYTES:,} bytes")
    if n_cells > MAX_CELLS:
        raise ValueError(f"a table may have at most {MAX_CELLS:,} cells")
    if n_columns > MAX_COLUMNS:
        raise ValueError(f"a table may have at most {MAX_COLUMNS:,} columns, not {n_columns:,}")


def advice_on_gaps(texts: Sequence[str]) -> str:
    distinct = [*dict.fromkeys(texts)]
    if len(distinct) > _MOST_LISTED or max(map(len, distinct)) > 60:
        return "name each text that means a gap in --missing"
    flags = " ".join(f"--missing {shlex.quote(text)}" for text in distinct)
    return f"pass {flags} if that means a gap"


def loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def as_name(cell: str) -> str:
    """A header may be written as a comment, and a NumPy file's always is."""
    return loosely(cleaned(cell).removeprefix("#"))


def listed(items: Sequence[Any] | np.ndarray) -> str:
    shown = [repr(str(item)) if isinstance(item, str) else str(item) for item in items[:_MOST_LISTED]]
    return ", ".join(shown) + (f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else "")
