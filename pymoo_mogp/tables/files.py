"""The rows of a text file or a workbook, as cells of text."""

import codecs
import csv
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from pymoo_mogp._checks import suggestion
from pymoo_mogp._extras import require
from pymoo_mogp.tables.table import loosely

MAX_LINE_LENGTH = 1_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
HEAD_ROWS = 200

Row = tuple[int, list[str]]  # The line's number, and its cells.

# A comma comes late, since decimal commas would split rows just as evenly as the true delimiter.
_DELIMITERS = "\t;|, "
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Source(NamedTuple):
    rows: Iterator[Row]
    # The decimal mark of a number such as 1.234 when nothing else tells; None if it would be a guess.
    usual_decimal: str | None


@contextmanager
def open_rows(
    path: Path, sheet: str | None, encoding: str | None, known_name: str | None, notes: list[str]
) -> Iterator[Source]:
    if path.exists() and not path.is_file():
        raise ValueError("it is not a regular file")
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file; save it as a plain .xlsx or as CSV")
    if start.startswith(b"PK\x03\x04"):
        with closing(_sheet_rows(path, sheet, notes)) as rows:
            yield Source(rows, ".")
        return
    if sheet is not None:
        raise ValueError("only an Excel workbook has sheets")
    try:
        with path.open(encoding=encoding or _encoding_of(path, start, notes), newline="") as text:
            head = list(islice(_lines(text), HEAD_ROWS))
            delimiter = _delimiter_of(head)
            if known_name is not None and _is_one_column(head, delimiter, known_name):
                delimiter = "\t"
            text.seek(0)
            yield Source(_text_rows(text, delimiter), None if delimiter == ";" else ".")
    except (UnicodeError, LookupError) as error:
        raise ValueError(f"its text cannot be decoded ({error}); name the encoding with --encoding") from None


def _encoding_of(path: Path, start: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise ValueError("it is neither text nor an Excel workbook")
    try:
        with path.open(encoding="utf-8") as text:
            while text.read(2**20):
                pass
    except UnicodeDecodeError:
        notes.append("the file is not UTF-8, and is read as Windows-1252; --encoding names another")
        return "cp1252"
    return "utf-8"


def _lines(text: TextIO) -> Iterator[str]:
    while line := text.readline(MAX_LINE_LENGTH + 1):
        if len(line) > MAX_LINE_LENGTH:
            raise ValueError(f"a line may have at most {MAX_LINE_LENGTH:,} characters")
        # Joined files have byte-order marks in the middle, and DOS ended a file with Ctrl-Z.
        yield line.lstrip("\ufeff\x1a")


def _delimiter_of(lines: list[str]) -> str:
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]

    def evenness(delimiter: str) -> float:
        try:
            rows = csv.reader((line for line in lines if line.strip()), delimiter=delimiter, skipinitialspace=True)
            widths = Counter(map(len, rows))
        except csv.Error:
            return 0
        share = max((count for width, count in widths.items() if width > 1), default=0) / max(1, widths.total())
        # Titles and names hold commas and spaces by chance, so those must do clearly better.
        return share * {",": 0.8, " ": 0.5}.get(delimiter, 1) if share >= 0.3 else 0

    best = max(_DELIMITERS, key=evenness)
    return best if evenness(best) else "\t"


def _is_one_column(lines: list[str], delimiter: str, name: str) -> bool:
    """A name alone on its line, and in no other header, shows that the commas or spaces below it are within cells."""

    def is_name(text: str) -> bool:
        return loosely(text.strip().strip('"')) == loosely(name)

    others = [line for line in lines if not is_name(line)]
    is_in_a_header = any(is_name(cell) for line in others for cell in line.split(delimiter))
    return delimiter in ", " and len(others) < len(lines) and not is_in_a_header


def _text_rows(text: TextIO, delimiter: str) -> Iterator[Row]:
    lines = (line.strip(" ") for line in _lines(text)) if delimiter == " " else _lines(text)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and sum(cell.count(delimiter) for cell in cells) > 2 * len(cells):
                raise ValueError(f"line {line}: a quotation mark opens a cell that swallows the next rows")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}; is a quotation mark never closed?") from None


def _sheet_rows(path: Path, name: str | None, notes: list[str]) -> Any:
    openpyxl = require("openpyxl", "sklearn")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # They are about styles and extensions.
        try:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"a workbook may unpack to at most {MAX_UNPACKED_BYTES:,} bytes")
            sheet = _chosen_sheet(openpyxl.load_workbook(file, read_only=True, data_only=True), name, notes)
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                yield line, [*map(_as_text, values)]
        except ValueError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
            raise ValueError(f"it is not a sound Excel workbook: {error}") from None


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
    # An exponent keeps a true number such as 1.234 from being taken for one with a thousands separator.
    return (
        "" if value is None else f"{value!r}e0" if isinstance(value, float) and "e" not in repr(value) else str(value)
    )
