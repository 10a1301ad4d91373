"""How a model's variables are made from a table's columns."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pymoo_mogp.tables.cells import is_missing, number_in
from pymoo_mogp.tables.table import Column, Table, listed


class Input(NamedTuple):
    """A column's numbers, with `fill` for the missing ones; or, with a `category`, 1 where the column holds that.

    `decimal` is the mark that the numbers had in training, if it showed, and `percent` whether they were percentages.
    """

    column: str
    fill: float | None = None
    category: str | None = None
    decimal: str | None = None
    percent: bool | None = None

    @property
    def variable(self) -> str:
        return self.column if self.category is None else f"{self.column}={self.category}"


class Inputs(NamedTuple):
    """`header` names all columns of the table that the model was fitted to, and `missing` the texts that were gaps.

    Release 0.1 did not keep categories `as_typed`: it stored `01` and `1.0` as `1`.
    """

    header: tuple[str, ...]
    sources: tuple[Input, ...]
    missing: tuple[str, ...] = ()
    as_typed: bool = False

    def matrix(
        self,
        table: Table,
        needed: Collection[int],
        notes: list[str],
        is_training: bool = False,
        labelled: Collection[str] = (),
    ) -> np.ndarray:
        """One column a source. Those that are not `needed` are 0, and the table may lack them.

        In training, the sources' decimal marks were settled on this very table. The columns in `labelled` keep their
        labels, for a template.
        """
        X, labels = np.zeros((len(table.lines), len(self.sources)), object if labelled else float, order="F"), {}
        for index in sorted(needed):
            source = self.sources[index]
            column = table.column(source.column)
            if source.column in labelled:
                table.check_calculated(column)
                if len(lines := table.lines[column.labels() == ""]):
                    raise ValueError(f"{column.name!r} is missing on line {listed(lines)}, so no constant is known")
                X[:, index] = whole_or_text(column.labels()) if is_training else column.labels()
                continue
            if source.category is None:
                decimal = source.decimal if is_training else table.decimal_of(column, notes, source.decimal)
                X[:, index] = _filled(table, column, source, decimal, notes)
                continue
            if source.column not in labels:
                known = {other.category for other in self.sources if other.column == source.column}
                labels[source.column] = self._categories(table, column, known, notes)
            X[:, index] = labels[source.column] == source.category
        return X

    def _categories(self, table: Table, column: Column, known: set[str | None], notes: list[str]) -> np.ndarray:
        table.check_calculated(column)
        labels = column.labels()
        for label in set(labels) - known:
            # Each program spells truth values in its own letter case.
            spellings = [label.lower(), label.title(), label.upper()] if label.lower() in ("true", "false") else []
            if not self.as_typed and (number := number_in(label, "," if "," in label else ".")) is not None:
                spellings = [repr(number).removesuffix(".0")]
            if len(found := known.intersection(spellings)) == 1:
                labels[labels == label] = found.pop()
        if lines := table.lines[[label not in known for label in labels]].tolist():
            notes.append(f"{column.name!r} is missing or new, and counts as no category, on line {listed(lines)}")
        return labels


def whole_or_text(labels: np.ndarray) -> np.ndarray:
    """Integers, if that is just how all are written."""
    are_whole = all(re.fullmatch("0|-?[1-9][0-9]{0,14}", label) for label in set(labels))
    return labels.astype(np.int64) if are_whole else labels


def has_percent_signs(column: Column) -> bool | None:
    """None if only some of the first values have one."""
    signs = {"%" in cell for cell in column.cells[:1000].tolist() if not is_missing(cell.strip())}
    return signs.pop() if len(signs) == 1 else None


def _filled(table: Table, column: Column, source: Input, decimal: str | None, notes: list[str]) -> np.ndarray:
    numbers = table.numbers_of(column, decimal, may_have_gaps=source.fill is not None)
    if source.percent is not None and has_percent_signs(column) is (not source.percent):
        now, then = ("no ", "") if source.percent else ("", "no ")
        notes.append(f"warning: {column.name!r} has {now}percent signs, and had {then}such in training; 12% is 0.12")
    if not len(lines := table.lines[np.isnan(numbers)]):
        return numbers
    if (fill := source.fill) is None:
        raise ValueError(f"{column.name!r} is missing on line {listed(lines)}, and the model has no value for that")
    notes.append(f"{column.name!r} is missing, and its median in training, {fill:g}, is used, on line {listed(lines)}")
    return np.where(np.isnan(numbers), fill, numbers)
