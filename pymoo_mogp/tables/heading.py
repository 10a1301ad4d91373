"""Finds a table's header. All that lies below it is data."""

import re
from collections import Counter
from typing import NamedTuple

from pymoo_mogp.tables.cells import COMMENT_MARKS, UNCALCULATED, cleaned, is_comment, is_missing, is_number
from pymoo_mogp.tables.layout import LayoutError
from pymoo_mogp.tables.options import Options
from pymoo_mogp.tables.table import TextRows, as_name, check_size, listed

_NEAR = 2  # Names further above the data than this are not worth suggesting.


class Heading(NamedTuple):
    names: list[str] | None
    start: int  # The position among the rows at which the data begin.
    width: int


def find_heading(head: TextRows, options: Options, delimiter: str | None) -> Heading:
    """`head` holds the first rows that are not blank.

    The header is the longest row that holds the known name, or else the fullest row above the first numbers.
    """
    rows = [[*map(cleaned, row)] for row in head.cells]
    lengths = [*map(_length, rows)]
    check_size(n_columns=max(lengths))
    gaps = {UNCALCULATED, *(text for text in options.missing if text and not is_number(text))}
    values = [["NA" if cell in gaps else cell for cell in row] for row in rows]
    later = [row for row in values[len(rows) // 2 :] if not is_comment(row)] or values
    width = max((count, length) for length, count in Counter(map(_length, later)).items())[1]
    numeric = [index for index in range(width) if _is_numeric([row[index] for row in later if index < len(row)][:20])]
    is_data = [_is_data(row, numeric, width) for row in values]
    start = 0 if options.skip is not None and is_data[0] else is_data.index(True) if any(is_data) else None
    fills = [sum(map(bool, row)) for row in rows]
    is_wide = [
        2 * fill > min(width, max(fills)) or length >= width for fill, length in zip(fills, lengths, strict=True)
    ]
    start = is_wide.index(True) + (options.header is not False) if start is None else start
    if options.header is False:
        rows_of_table = (i for i, row in enumerate(rows) if i == start or (is_wide[i] and not is_comment(row)))
        start = 0 if options.skip is not None else next(rows_of_table)
        return Heading(None, start, max(lengths[start:]))
    # Between spaces, a # is far more often the start of a comment than a column's name.
    as_header = [_uncommented(row, width, delimiter != " " or bool(options.header)) for row in rows]
    # A remark may well have as many words as there are columns, so more than units or a rule below it casts doubt.
    remarks = [
        i for i, row in enumerate(rows[:start]) if len(as_header[i]) != width and any(map(str.isalpha, "".join(row)))
    ]
    may_be_prose = [
        is_comment(row) and index < max(remarks, default=0) and (delimiter == " " or len(row) != width)
        for index, row in enumerate(rows)
    ]
    name = as_name(options.known_name or "")
    is_a_name = bool(name) and not (name.isdecimal() and int(name) <= width)  # Columns have numbers too.
    named = [
        index
        for index, row in enumerate(as_header)
        if is_a_name
        and (index <= start or not is_data[index])
        and 2 * _length(row) > width
        and name in map(as_name, row)
    ]
    above = [index for index in range(min(start, len(rows))) if is_wide[index] or len(as_header[index]) == width]
    plain = [index for index in above if not is_comment(rows[index])]
    above = plain or [index for index in above if len(as_header[index]) == width and not may_be_prose[index]][-1:]
    if options.skip is not None and (options.header or not is_data[0]):
        header = 0
    elif named:
        ranks = {
            i: (
                not may_be_prose[i],
                not is_comment(rows[i]) or len(as_header[i]) == width,
                min(_length(as_header[i]), width),
                not is_comment(rows[i]),
            )
            for i in named
        }
        header = max(named, key=ranks.__getitem__)
        places = {i: [*map(as_name, as_header[i])].index(name) for i in named if ranks[i] == ranks[header]}
        rivals = [i for i in places if i < start and places[i] != places[header] and _length(as_header[i]) == width]
        if (may_be_prose[header] or rivals) and _length(as_header[header]) == width:
            other = max([header, *rivals])
            raise LayoutError(
                f"{options.known_name!r} stands on line {head.lines[header]}, which may be a remark and no header; "
                + (
                    f"pass --skip {head.lines[other] - 1} if the columns are {listed(as_header[other])}"
                    if start - other <= _NEAR
                    else "put the names right above the data"
                )
            )
    elif above:
        header = max(above, key=lambda index: (fills[index], -index))
    elif options.header or _names_are_numbers(values[start:], numeric):
        header = start
    elif start and fills[start - 1] > 1 and not is_comment(rows[start - 1]):
        header = start - 1  # Too short for a header, unless the rows were split at their decimal commas.
    else:
        return Heading(None, start, max(length for length, is_row in zip(lengths, is_data, strict=True) if is_row))
    names = as_header[header]
    is_misaligned = delimiter == " " and len(names) > max(lengths[header + 1 :], default=len(names))
    if (len(names) < width and header + 1 < len(rows)) or is_misaligned:
        raise LayoutError(
            f"the header on line {head.lines[header]} has {len(names)} names, and the rows have {width} cells; "
            "name every column, and quote cells that hold the delimiter"
        )
    return Heading(names, header + 1, max(len(names), width))


def _length(row: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _uncommented(row: list[str], width: int, may_be_a_name: bool) -> list[str]:
    """NumPy puts "# " before a header, and does not mind how its names are separated."""
    if not is_comment(row) or (may_be_a_name and row[0] in COMMENT_MARKS and len(row) == width):
        return row
    cells = row[1:] if row[0] in COMMENT_MARKS else [row[0].lstrip("# "), *row[1:]]
    splits = (re.split(pattern, " ".join(cells)) for pattern in (r"\s*[,;\t|]\s*", r"\s+"))
    if len(cells) == width and not cells[0].endswith((",", ";")):
        return cells
    return next((names for names in splits if len(names) == width), cells)


def _is_numeric(cells: list[str]) -> bool:
    values = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, values)) > len(values)


def _is_data(row: list[str], numeric: list[int], width: int) -> bool:
    """Whether it has numbers where the table has, and is no remark such as `Year:,2024`."""
    n_numbers = sum(is_number(row[index]) for index in numeric if index < len(row))
    if 2 * len(row) <= width:
        return len(row) > 1 and all(map(is_number, row))
    is_unknown = bool(numeric) and all(index < len(row) and row[index] and is_missing(row[index]) for index in numeric)
    has_values = n_numbers > 0 or (is_unknown and len({*row}) < max(2, len(row)))
    return has_values and not is_comment(row) and not row[0].endswith(":")


def _names_are_numbers(rows: list[list[str]], numeric: list[int]) -> bool:
    """As in `0,1,2`, which pandas writes, or in `2019,2020,total`, whose text its column never has again."""
    first = rows[0]
    if len(first) > 2 and first == [*map(str, range(len(first)))]:
        return True
    texts = [i for i in numeric if i < len(first) and not is_missing(first[i]) and not is_number(first[i])]
    return any(
        not first[i].startswith(("<", ">", "*")) and all(row[i : i + 1] != [first[i]] for row in rows[1:])
        for i in texts
    )
