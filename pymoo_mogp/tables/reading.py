"""Reads a CSV, TSV or Excel file."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from pymoo_mogp._checks import one_of
from pymoo_mogp.tables.cells import cleaned, decimal_evidence, is_missing, is_number, parse_cells
from pymoo_mogp.tables.files import HEAD_ROWS, Row, Source, open_rows
from pymoo_mogp.tables.heading import Heading, find_heading
from pymoo_mogp.tables.inputs import Input
from pymoo_mogp.tables.table import Column, Table, listed, loosely

MAX_CELLS = 200_000_000
# Cells are turned into numbers in batches, since as text they take eight times the memory.
_CELLS_AT_ONCE = 200_000
_CELLS_AS_EVIDENCE = 500
_SUBTOTALS = frozenset(("subtotal", "sub-total", "zwischensumme"))
_TOTALS = frozenset(("total", "totals", "grand total", "sum", "summe", "gesamt"))
_SUMMARIES = _TOTALS | {"average", "avg", "mean", "mittelwert"}
# These name rows too often to mean a summary, unless one of the above is beside them.
_STATISTICS = _SUMMARIES | {"median", "min", "minimum", "max", "maximum", "count", "n", "sd", "std", "stdev", "std dev"}


def read_table(
    path: str | os.PathLike[str],
    *,
    header: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    known_name: str | None = None,
    known_inputs: Collection[Input] = (),
) -> Table:
    """What is left as None is worked out from the file. `known_name` is a column's name that helps find the header.

    The categories of a model's `known_inputs` are data, even if they look like a gap or like a row of totals.
    """
    if decimal is not None:
        one_of("decimal mark", decimal, ".,")
    notes: list[str] = []
    try:
        with open_rows(Path(path), sheet, encoding, known_name, notes) as source:
            return _read(source, header, decimal, known_name, known_inputs, notes)
    except ValueError as error:
        raise ValueError(f"cannot read {os.fspath(path)}: {error}") from None


def _read(
    source: Source,
    header: bool | None,
    decimal: str | None,
    known_name: str | None,
    known_inputs: Collection[Input],
    notes: list[str],
) -> Table:
    rows = (row for row in source.rows if any(map(str.strip, row[1])))
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise ValueError("it is empty")
    heading = find_heading(head, header, known_name)
    if skipped := [line for index, (line, _) in enumerate(head[: heading.start]) if index != heading.header]:
        notes.append(f"skipped above the data: line {listed(skipped)}")
    header_cells = [] if heading.header is None else head[heading.header][1]
    names = _names(header_cells, heading.width)
    if heading.header is None:
        notes.append(f"no header was found, so the columns are x1 to x{heading.width}; --header says that there is one")
    body = _data_rows(chain(head[heading.start :], rows), header_cells, heading, notes)
    body = _without_summaries(body, {each.category.lower() for each in known_inputs if each.category}, notes)
    decimals = _Decimals(names, decimal, source.usual_decimal)
    lines, batches = [], []
    while batch := list(islice(body, _CELLS_AT_ONCE // heading.width)):
        lines.append(np.array([line for line, _ in batch]))
        if sum(map(len, lines)) * heading.width > MAX_CELLS:
            raise ValueError(f"a table may have at most {MAX_CELLS:,} cells")
        columns = list(zip(*(cells for _, cells in batch), strict=True))
        batches.append([*map(parse_cells, columns, decimals.of(columns, lines[-1]))])
    if not lines:
        raise ValueError("it has no rows of data")
    signed = {loosely(each.column) for each in known_inputs if each.category == "-"}
    joined = [
        _joined(name, parts, loosely(name) in signed)
        for name, parts in zip(names, zip(*batches, strict=True), strict=True)
    ]
    # A table that starts in a sheet's column B has an empty column A.
    is_named = [bool(cleaned(cell)) for cell in header_cells] + [False] * heading.width
    kept = [column for column, named in zip(joined, is_named, strict=False) if named or not column.is_missing.all()]
    return Table(kept if header_cells else joined, np.concatenate(lines), bool(header_cells), notes)


def _names(header: list[str], width: int) -> list[str]:
    if not header:
        return [f"x{number + 1}" for number in range(width)]
    cells = [" ".join(cleaned(cell).split()) for cell in (header + [""] * width)[:width]]
    cells[0] = cells[0].removeprefix("# ")  # As NumPy writes a header.
    names = [cell or f"unnamed {number + 1}" for number, cell in enumerate(cells)]
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} columns are named {name!r}; rename them, or pass --no-header if that is data")
    return names


def _data_rows(rows: Iterable[Row], header: list[str], heading: Heading, notes: list[str]) -> Iterator[Row]:
    """Rows of exactly `width` cells, without remarks and repeats of the header."""
    remarks, width = [], heading.width
    for line, cells in rows:
        # A lone text is data if it could be a row's name or category, and the rest of the row is there but empty.
        is_lone = (cells[0].startswith("#") or not any(cells[1:])) and (
            heading.starts_with_number or len(cells) < width
        )
        if cells == header or (is_lone and width > 1 and _is_remark(cells[0])):
            remarks.append(line)
            continue
        if len(cells) != width:
            if any(map(str.strip, cells[width:])):
                raise ValueError(
                    f"line {line} has {len(cells)} cells, and the table {width} columns; "
                    "a cell that holds the delimiter needs quotation marks"
                )
            cells = (cells + [""] * width)[:width]
        yield line, cells
    if remarks:
        notes.append(f"skipped as a remark or a repeated header: line {listed(remarks)}")


def _without_summaries(rows: Iterable[Row], categories: set[str], notes: list[str]) -> Iterator[Row]:
    """Drops subtotals, and the totals and statistics at the end. A label that data rows have too is a category."""
    held: dict[str, Row] = {}
    skipped, doubtful = [], []
    for row in rows:
        label = next(filter(None, map(str.strip, row[1])), "").lower().rstrip(":.")
        if label in _SUBTOTALS and label not in categories:
            skipped.append(row[0])
            continue
        may_summarise = label in _STATISTICS and label not in categories and label not in held
        if held and not may_summarise:
            categories.update(held)
            doubtful += [line for name, (line, _) in held.items() if name in _TOTALS]
            yield from held.values()
            held.clear()
        if may_summarise:
            held[label] = row
        else:
            yield row
    if _SUMMARIES.isdisjoint(held):
        yield from held.values()
    else:
        skipped += [line for line, _ in held.values()]
    if skipped:
        notes.append(f"skipped as a row of totals: line {listed(sorted(skipped))}")
    if doubtful:
        notes.append(f"read as data, since more rows follow, though it may hold totals: line {listed(doubtful)}")


def _is_remark(cell: str) -> bool:
    return not is_number(cleaned(cell)) and not is_missing(cleaned(cell))


class _Decimals:
    """Each column's decimal mark: the one that its own cells require, or else the one that the other columns' do."""

    def __init__(self, names: list[str], given: str | None, usual: str | None) -> None:
        self.names, self.usual, self.marks = names, usual, [given] * len(names)

    def of(self, columns: Sequence[Sequence[str]], lines: np.ndarray) -> list[str]:
        doubts = {}
        for index, cells in enumerate(columns):
            if self.marks[index] is None:
                marked = (cell for cell in dict.fromkeys(cells) if "," in cell or "." in cell)
                required, doubts[index] = decimal_evidence(islice(marked, _CELLS_AS_EVIDENCE))
                self.marks[index] = max(required, default=None)
        known = set(filter(None, self.marks))
        for index, cell in doubts.items():
            if self.marks[index] is None and cell is not None:
                self.marks[index] = min(known) if len(known) == 1 else None if "," in cell else self.usual
                if self.marks[index] is None:
                    line = lines[[*map(cleaned, columns[index])].index(cell)]
                    raise ValueError(
                        f"line {line}: {cell!r} in the column {self.names[index]!r} may have a decimal mark or a "
                        "thousands separator; pass --decimal . or --decimal ,"
                    )
        return [mark or min(known, default=".") for mark in self.marks]


def _joined(name: str, parts: Sequence[tuple[np.ndarray, np.ndarray | None]], has_signs: bool) -> Column:
    numbers = np.concatenate([numbers for numbers, _ in parts])
    if all(texts is None for _, texts in parts):
        return Column(name, numbers, None)
    blocks = [np.full(len(numbers), "", object) if texts is None else texts for numbers, texts in parts]
    texts = np.concatenate(blocks)
    if not has_signs and "+" not in texts:
        texts[texts == "-"] = ""
    return Column(name, numbers, texts if (texts != "").any() else None)
