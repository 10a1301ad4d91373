"""Tells what kind of file a table is, and gives its rows as cells of text."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pymoo_mogp._text import decoded
from pymoo_mogp.tables.delimited import delimiter_of, text_rows
from pymoo_mogp.tables.options import Options
from pymoo_mogp.tables.parquet import parquet_rows
from pymoo_mogp.tables.table import MAX_BYTES, TextRows, check_size
from pymoo_mogp.tables.workbooks import sheet_rows


class Source(NamedTuple):
    batches: Iterator[TextRows]
    delimiter: str | None = None
    is_parquet: bool = False  # Its first row is known to be the header, and all others to be data.
    text: str = ""


def open_rows(path: Path, options: Options, notes: list[str]) -> Source:
    content = _content_of(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file; save it as a plain .xlsx or as CSV")
    if content.startswith(b"PK\x03\x04"):
        return Source(sheet_rows(content, options, notes))
    if options.sheet is not None:
        raise ValueError("only an Excel workbook has sheets")
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\0" in content[:100]):
        return Source(parquet_rows(content, notes), is_parquet=True)
    try:
        text, encoding = decoded(content, options.encoding)
    except ValueError as error:
        raise ValueError(f"{error}; a table is Excel, Parquet, or text whose encoding --encoding names") from None
    if options.encoding is None and not encoding.startswith("utf") and text:
        notes.append("the file is not UTF-8, and is read as Windows-1252; --encoding names another")
    check_size(n_cells=text.count("\n"))
    delimiter = options.delimiter or delimiter_of(text, options, notes)
    return Source(text_rows(text, delimiter, options), delimiter, text=text)


def _content_of(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise ValueError("it is not a regular file")
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"a table's file may have at most {MAX_BYTES:,} bytes")
    content = path.read_bytes()
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while file.read(2**20):  # Measured first, so that a refusal takes no memory.
                check_size(n_bytes=file.tell())
            size = file.tell()
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"it is not a sound gzip file: {error}") from None
