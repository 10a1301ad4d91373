"""Reads a table from delimited text, a workbook or a Parquet file."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_mogp.tables.cells import cleaned, is_missing, is_number
from pymoo_mogp.tables.delimited import first_lines
from pymoo_mogp.tables.files import Source, open_rows
from pymoo_mogp.tables.heading import Heading, find_heading
from pymoo_mogp.tables.layout import LayoutError, advice_on_layout, check_alignment, check_no_prose
from pymoo_mogp.tables.options import Options
from pymoo_mogp.tables.table import HEAD_ROWS, Column, Table, TextRows, as_name, check_size, listed

_TEXT = np.dtypes.StringDType()
_MOST_ROWS_OF_UNITS = 3


def read_table(path: str | os.PathLike[str], **options: Any) -> Table:
    """The keywords are the fields of `Options`."""
    given = Options(**options)
    try:
        return _read(Path(path), given)
    except ValueError as error:
        raise ValueError(f"cannot read {os.fspath(path)}: {error}") from None


def _read(path: Path, options: Options) -> Table:
    notes: list[str] = []
    source = open_rows(path, options, notes)
    if source.is_parquet:
        head = next(source.batches)
        heading = Heading(head.cells[0], 1, len(head.cells[0]))
    else:
        head = _head_of(source.batches)
        heading = _heading(TextRows(head.lines[:HEAD_ROWS], head.cells[:HEAD_ROWS]), source, options)
    if skipped := head.lines[: heading.start - (heading.names is not None)]:
        notes.append(f"skipped above the table: line {listed(skipped)}; --skip gives the number of lines to skip")
    if heading.names is None:
        notes.append(f"no header was found, so the columns are x1 to x{heading.width}; --header says that there is one")
    elif not (options.header or source.is_parquet) and 2 * sum(map(is_number, heading.names)) >= heading.width:
        line = head.lines[heading.start - 1]
        notes.append(f"line {line} is taken as the header, although it has numbers; --no-header says that it is data")
    if '"' not in source.text:  # Then each line is a row.
        check_size(
            n_cells=(source.text.count("\n") - head.lines[heading.start - 1] * bool(heading.start)) * heading.width
        )
    body = chain([TextRows(head.lines[heading.start :], head.cells[heading.start :])], source.batches)
    lines, lengths, cells = _gathered(body, heading.width, source.delimiter)
    header = (heading.names or []) + [""] * heading.width
    columns = [
        Column(name, cells[:, index], tuple(options.missing))
        for index, name in enumerate(_names(heading))
        # A table that starts in a sheet's column B has an empty column A.
        if heading.names is None or header[index] or (cells[:, index] != "").any()
    ]
    table = Table(
        columns, lines, heading.names is not None, notes, source.delimiter, options.decimal, options.label_columns
    )
    if not source.is_parquet and columns:
        table = _data_rows(table, lengths, heading, options)
    if not len(table.lines) or not columns:
        raise ValueError("it has no rows of data")
    return table


def _heading(head: TextRows, source: Source, options: Options) -> Heading:
    try:
        heading = find_heading(head, options, source.delimiter)
        if source.delimiter == " ":
            if options.skip is None:
                check_no_prose(head, heading.start)
            if heading.names is not None:
                below = zip(head.lines[heading.start :], head.cells[heading.start :], strict=True)
                data = [line for line, row in below if len(row) == heading.width and any(map(is_number, row))]
                check_alignment(first_lines(source.text, head.lines[-1]), head.lines[heading.start - 1], data)
        _names(heading)
    except LayoutError as error:
        raise ValueError(f"{error}; {advice_on_layout(head, source.delimiter)}") from None
    return heading


def _head_of(batches: Iterator[TextRows]) -> TextRows:
    lines, rows = [], []
    for batch in batches:
        for line, row in zip(*batch, strict=True):
            if any(map(cleaned, row)):
                lines.append(line)
                rows.append(row)
        if len(rows) >= HEAD_ROWS:
            break
    if not rows:
        raise ValueError("it is empty")
    return TextRows(lines, rows)


def _names(heading: Heading) -> list[str]:
    if heading.names is None:
        return [f"x{number + 1}" for number in range(heading.width)]
    cells = [" ".join(cell.split()) for cell in (heading.names + [""] * heading.width)[: heading.width]]
    names = [cell or f"unnamed {number + 1}" for number, cell in enumerate(cells)]
    for name, count in Counter(names).items():
        if count > 1:
            raise LayoutError(f"{count} columns are named {name!r}; rename them")
    return names


def _gathered(
    batches: Iterable[TextRows], width: int, delimiter: str | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's line, the number of cells that it had, and `width` cells of it."""
    lines, lengths, blocks, n_rows = [], [], [], 0
    for batch in batches:
        n_rows += len(batch.cells)
        check_size(n_cells=n_rows * width)
        lines.append(np.fromiter(batch.lines, np.int64))
        lengths.append(np.fromiter(map(len, batch.cells), np.int32))
        for index in np.flatnonzero(lengths[-1] != width).tolist():
            row = batch.cells[index]
            if any(map(cleaned, row[width:])):
                if not row[0].lstrip().startswith("#"):
                    raise ValueError(
                        f"line {batch.lines[index]} has {len(row)} cells, and the table {width} columns; "
                        "a cell that holds the delimiter needs quotation marks, and --delimiter names another"
                        + "; --delimiter space takes a run of tabs as one"
                        * (delimiter == "\t")
                    )
                row, lengths[-1][index] = [" ".join(row)], 1
            batch.cells[index] = (row + [""] * width)[:width]
        blocks.append(np.array([*chain.from_iterable(batch.cells)], _TEXT).reshape(-1, width))
    return np.concatenate(lines), np.concatenate(lengths), np.concatenate(blocks)


def _data_rows(table: Table, lengths: np.ndarray, heading: Heading, options: Options) -> Table:
    """Without the rows that hold no value: blank ones, repeats of the header, remarks, and units below the header."""
    first, *others = table.columns
    lone = _rows_where(others, [""] * len(others), len(lengths))
    dropped = {row for row, cell in zip(lone, first.cells[lone].tolist(), strict=True) if not cleaned(cell)}
    if not options.keep_rows:
        skipped = set(_rows_where(table.columns, [column.name for column in table.columns], len(lengths)))
        starts_with_number = bool(lone) and first in table.quantities
        for row in set(lone) - dropped if others else ():
            text = cleaned(first.cells[row])
            if (starts_with_number or lengths[row] < heading.width) and not _may_be_a_value(first, text):
                skipped.add(row)
        rest = (row for row in range(len(lengths)) if row not in skipped and row not in dropped)
        for _, row in zip(range(_MOST_ROWS_OF_UNITS * table.has_header), rest, strict=False):
            if not _holds_units(table, row):
                break
            skipped.add(row)
        comments = np.flatnonzero(np.strings.startswith(first.cells, "#")).tolist()
        skipped.update(row for row in comments if _is_comment(table, row))
        if skipped:
            lines = listed(table.lines[sorted(skipped)])
            table.notes.append(f"skipped as a remark, units or a repeated header: line {lines}; --keep-rows keeps them")
        dropped |= skipped
    if dropped:
        rows = np.delete(np.arange(len(lengths)), list(dropped))
        table, lengths = table.take(rows), lengths[rows]
    if table.delimiter and len(short := table.lines[lengths < len(table.columns)]):
        level = "warning: " * (table.delimiter == " ")  # Between spaces, any cell may be the absent one.
        table.notes.append(f"{level}the last cells are absent, and count as missing, on line {listed(short)}")
    return table


def _rows_where(columns: list[Column], texts: list[str], n_rows: int) -> list[int]:
    """The rows in which each column holds its text."""
    rows = np.arange(n_rows)
    for column, text in zip(columns[::-1], texts[::-1], strict=True):
        cells = column.cells if len(rows) == n_rows else column.cells[rows]
        if len(rows) > HEAD_ROWS:
            rows = rows[np.strings.strip(cells) == text]
        else:
            rows = rows[np.array([as_name(cell) == as_name(text) for cell in cells.tolist()], bool)]
    return rows.tolist()


def _may_be_a_value(column: Column, text: str) -> bool:
    return is_number(text.lstrip("<>=≤≥ ")) or is_missing(text) or text in column.gaps


def _holds_units(table: Table, row: int) -> bool:
    """It has no number, and where there should be one, a text that the column never has again."""
    if any(is_number(cleaned(column.cells[row]).lstrip("<>=≤≥ ")) for column in table.quantities):
        return False
    texts = [(column, column.cells[row]) for column in table.quantities if not column.is_gap(column.cells[row])]
    return bool(texts) and all((column.cells == text).sum() == 1 for column, text in texts)


def _is_comment(table: Table, row: int) -> bool:
    """It starts with "# ", or with "#" where a number should be, and its other cells are not the table's numbers."""
    first = table.columns[0]
    if first in table.quantities:
        return not first.is_gap(first.cells[row]) and not is_number(first.cells[row][1:])
    is_empty = not any(is_number(cleaned(column.cells[row])) for column in table.quantities)
    return first.cells[row].startswith("# ") and is_empty and bool(table.quantities)
