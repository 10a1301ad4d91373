"""Gives a Parquet file's rows as cells of text."""

from collections.abc import Iterator
from typing import Any

from pymoo_mogp._extras import require
from pymoo_mogp.tables.cells import EXACT
from pymoo_mogp.tables.table import TextRows, check_size, listed

_MOST_BYTES_AT_ONCE = 2**28


def parquet_rows(content: bytes, notes: list[str]) -> Iterator[TextRows]:
    """The names are line 0, so that a row's line is its number."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        fields = [field for field in file.schema_arrow if not field.name.startswith("__index_level_")]
        check_size(n_cells=file.metadata.num_rows * len(fields), n_columns=len(fields))
        names, line = [field.name for field in fields], 1
        # One cell of lists may unpack to any size, and could be no variable.
        flat = [field.name for field in fields if not getattr(field.type, "storage_type", field.type).num_fields]
        if nested := [name for name in names if name not in flat]:
            notes.append(f"lists and records are not read, so these columns are empty: {listed(nested)}")
        _check_unpacked_size(file, set(flat), arrow)
        yield TextRows([0], [names])
        for batch in file.iter_batches(max(10, min(10_000, 500_000 // max(1, len(names)))), columns=flat):
            cells = {
                name: _cells(column, arrow) for name, column in zip(batch.schema.names, batch.columns, strict=True)
            }
            columns = [cells.get(name, [""] * len(batch)) for name in names]
            yield TextRows(range(line, line + len(batch)), [*map(list, zip(*columns, strict=True))])
            line += len(batch)
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"it is not a sound Parquet file: {error}") from None


def _check_unpacked_size(file: Any, names: set[str], arrow: Any) -> None:
    """The size that the file states counts a repeated text once, so texts are unpacked, a few at a time."""
    groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
    chunks = [(number, group.column(i)) for number, group in enumerate(groups) for i in range(group.num_columns)]
    chunks = [(number, chunk) for number, chunk in chunks if chunk.path_in_schema in names]
    check_size(n_bytes=sum(chunk.total_uncompressed_size for _, chunk in chunks))
    n_bytes = 0
    for number, chunk in chunks:
        if chunk.physical_type.endswith("BYTE_ARRAY"):
            n_rows = max(1, min(100, _MOST_BYTES_AT_ONCE // max(1, chunk.total_uncompressed_size)))
            for batch in file.iter_batches(n_rows, [number], [chunk.path_in_schema], use_threads=False):
                values = batch.column(0)
                n_bytes += (values.dictionary_decode() if arrow.types.is_dictionary(values.type) else values).nbytes
                check_size(n_bytes=n_bytes)


def _cells(column: Any, arrow: Any) -> list[str]:
    is_real = arrow.types.is_floating(column.type) or arrow.types.is_decimal(column.type)
    values = (column.cast(arrow.string()) if is_real else column).to_pylist()
    return ["" if value is None else f"{value}{EXACT * is_real}" for value in values]
