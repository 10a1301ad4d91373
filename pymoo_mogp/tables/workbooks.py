"""Gives the rows of an Excel workbook's sheet as cells of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pymoo_mogp._checks import suggestion
from pymoo_mogp._extras import require
from pymoo_mogp.tables.cells import EXACT, UNCALCULATED
from pymoo_mogp.tables.options import Options
from pymoo_mogp.tables.table import HEAD_ROWS, TextRows, check_size


def sheet_rows(content: bytes, options: Options, notes: list[str]) -> Iterator[TextRows]:
    openpyxl = require("openpyxl", "sklearn")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and extensions.
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            check_size(n_bytes=sum(part.file_size for part in archive.infolist()))
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheet = _chosen_sheet(book, options.sheet, notes)
            rows, hollow = _rows(sheet)
            if hollow and _holds(archive, "xl/worksheets/", rb"<(\w+:)?f[ >]"):
                formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
                formulas.reset_dimensions()
                is_stale = _holds(archive, "xl/workbook.xml", rb'fullCalcOnLoad="(1|true)"')
                _mark_uncalculated(rows, hollow, formulas, is_stale)
        except ValueError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
            raise ValueError(f"it is not a sound Excel workbook: {error}") from None
    for start in range(options.skip or 0, len(rows), HEAD_ROWS):
        batch = rows[start : start + HEAD_ROWS]
        yield TextRows(range(start + 1, start + 1 + len(batch)), batch)


def _holds(archive: zipfile.ZipFile, prefix: str, pattern: bytes) -> bool:
    return any(re.search(pattern, archive.read(name)) for name in archive.namelist() if name.startswith(prefix))


def _rows(sheet: Any) -> tuple[list[list[str]], dict[int, list[int]]]:
    """The whole sheet, in which a repeated text is still held once; and each row's cells that store nothing or 0."""
    from openpyxl.cell.read_only import EMPTY_CELL

    rows: list[list[str]] = []
    hollow, n_bytes, n_cells = {}, 0, 0
    for cells in sheet.iter_rows():
        stored = {index: cell for index, cell in enumerate(cells) if cell is not EMPTY_CELL}
        texts = {index: _as_text(cell.value) for index, cell in stored.items() if cell.value is not None}
        # A formula that gave an empty text has another type.
        if places := [index for index, cell in stored.items() if not cell.value and cell.data_type == "n"]:
            hollow[len(rows)] = places
        rows.append([""] * (max(texts, default=-1) + 1))
        for index, text in texts.items():
            rows[-1][index] = text
        n_bytes, n_cells = n_bytes + sum(map(len, texts.values())), n_cells + max(1, len(rows[-1]))
        check_size(n_bytes, n_cells, len(rows[-1]))
    return rows, hollow


def _mark_uncalculated(rows: list[list[str]], hollow: dict[int, list[int]], formulas: Any, is_stale: bool) -> None:
    """A library that writes a formula stores no value for it, or stores 0 and asks for a recalculation."""
    found, n_formulas = [], 0
    for number, cells in enumerate(formulas.iter_rows()):
        n_formulas += sum(cell.data_type == "f" for cell in cells)
        found += [(rows[number], index) for index in hollow.get(number, ()) if cells[index].data_type == "f"]
    for row, index in found:
        row += [""] * (index + 1 - len(row))
        if not row[index] or (is_stale and len(found) == n_formulas):
            row[index] = UNCALCULATED


def _chosen_sheet(book: Any, name: str | None, notes: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # Some programs write a wrong size.
    if name is not None:
        if name not in sheets:
            raise ValueError(f"it has no sheet {name!r}; {suggestion(name, sheets)}")
        return sheets[name]

    def n_numbers(sheet: Any) -> int:
        rows = islice(sheet.iter_rows(values_only=True), HEAD_ROWS)
        return sum(isinstance(value, int | float) for row in rows for value in row) * (sheet.sheet_state == "visible")

    # Cover sheets and notes have next to no numbers.
    counts = {title: n_numbers(sheet) for title, sheet in sheets.items()}
    chosen = next(title for title, count in counts.items() if 4 * count >= max(counts.values()))
    if len(sheets) > 1:
        notes.append(f"of {len(sheets)} sheets, {chosen!r} is read; --sheet names another")
    return sheets[chosen]


def _as_text(value: Any) -> str:
    return "" if value is None else f"{value!r}{EXACT}" if isinstance(value, float) else str(value)
