"""Finds where a table's header and its data begin."""

from collections import Counter
from typing import NamedTuple

from pymoo_mogp.tables.cells import cleaned, is_missing, is_number
from pymoo_mogp.tables.files import Row
from pymoo_mogp.tables.table import loosely

MAX_COLUMNS = 10_000


class Heading(NamedTuple):
    header: int | None  # A position among the rows, as is `start`.
    start: int
    width: int
    starts_with_number: bool


def find_heading(rows: list[Row], has_header: bool | None, known_name: str | None) -> Heading:
    """`rows` are the first that are not blank. A row that holds `known_name` is preferred as the header."""
    cells = [[*map(cleaned, row)] for _, row in rows]
    lengths = [max((index + 1 for index, cell in enumerate(row) if cell), default=0) for row in cells]
    if max(lengths) > MAX_COLUMNS:
        raise ValueError(f"a table may have at most {MAX_COLUMNS:,} columns, not {max(lengths):,}")
    width = max((count, length) for length, count in Counter(lengths[len(cells) // 2 :]).items())[1]
    later = [row for row in cells[len(cells) // 2 :] if 2 * len(row) > width][:20]
    numeric = [index for index in range(width) if _is_numeric([row[index] for row in later if index < len(row)])]

    def is_data(row: list[str]) -> bool:
        values = [row[index] for index in numeric if index < len(row) and not is_missing(row[index])]
        n_numbers = sum(map(is_number, values))
        # A cell such as #N/A, or #1 in a column of text, does not begin a comment.
        is_comment = row[0].startswith("#") and not is_missing(row[0]) and (0 in numeric or row[0][1:2] in " #")
        is_remark = 2 * len(row) <= width or is_comment or (row[0].endswith(":") and 0 not in numeric)
        return n_numbers > 0 and (n_numbers == len(values) or 2 * n_numbers > len(numeric)) and not is_remark

    def holds_name(row: list[str]) -> bool:
        return known_name is not None and not is_number(known_name) and loosely(known_name) in map(loosely, row)

    filled = [sum(map(bool, row)) for row in cells]
    first_full = next((index for index, count in enumerate(filled) if 2 * count > max(filled)), 0)
    start = next((index for index, row in enumerate(cells) if is_data(row)), first_full + 1)
    if has_header is False:
        return Heading(None, min(start, first_full), max(lengths[min(start, first_full) :]), 0 in numeric)
    named = [index for index in range(min(start + 1, len(cells))) if holds_name(cells[index])]
    above = [index for index in range(start) if 2 * filled[index] > max(filled) or lengths[index] >= width]
    if candidates := [index for index in named if index == start or index in above] or above:
        header = max(candidates, key=lambda index: (filled[index], -index))
    elif has_header or _names_are_numbers(cells[start], numeric):
        header = start
    elif start and filled[start - 1] > 1 and not cells[start - 1][0].startswith("#"):
        header = start - 1  # Too short for a header, unless the rows were split at their decimal commas.
    else:
        return Heading(None, start, width, 0 in numeric)
    if len(cells[header]) < width:
        raise ValueError(
            f"the header on line {rows[header][0]} has {len(cells[header])} names, and the rows have {width} cells; "
            "name every column, quote cells such as 1,5 that hold the delimiter, or pass --no-header if it is a title"
        )
    # Rows of missing values are data, but a row of units is not.
    while start - 1 > header and all(is_missing(cell) for i, cell in enumerate(cells[start - 1]) if i in numeric):
        start -= 1
    return Heading(header, max(start, header + 1), max(width, lengths[header]), 0 in numeric)


def _is_numeric(cells: list[str]) -> bool:
    values = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, values)) > len(values)


def _names_are_numbers(row: list[str], numeric: list[int]) -> bool:
    """As in `0,1,2`, which pandas writes, or `2019,2020,total`."""
    if len(row) > 2 and row == [*map(str, range(len(row)))]:
        return True
    return any(index < len(row) and not is_missing(row[index]) and not is_number(row[index]) for index in numeric)
