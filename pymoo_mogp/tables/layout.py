"""Stops where a table's start or its names are in doubt, and finds the flags that get past that."""

import re
from collections import Counter
from itertools import pairwise

from pymoo_mogp.tables.cells import cleaned, is_comment, is_missing, is_number
from pymoo_mogp.tables.table import TextRows


class LayoutError(ValueError):
    """The lines above the data are not understood."""


def advice_on_layout(head: TextRows, delimiter: str | None) -> str:
    """Nothing is read by this: the user is shown the row, and decides."""
    start = _first_of_numbers(head)
    if start is None:
        return "--skip gives the number of lines above the table, and --delimiter what separates its cells"
    line, shown = head.lines[start], " | ".join(map(cleaned, head.cells[start]))
    other = "" if delimiter in (None, " ") else "; --delimiter names another delimiter"
    return (
        f"or, if the data begin on line {line} ({shown:.100}), pass --skip {line - 1} --no-header, "
        f"and give --target and any other column by its number from 1{other}"
    )


def check_no_prose(head: TextRows, start: int) -> None:
    """Split at spaces, a description such as "14 Observations" looks like the start of the data."""
    if (first := _first_of_numbers(head)) is None:
        return
    shape = _shape(head.cells[first])
    for line, row in zip(head.lines[start:first], head.cells[start:first], strict=True):
        has_other_words = any(wanted > found for wanted, found in zip(shape, _shape(row), strict=False))
        if len(row) > len(shape) and has_other_words and not row[0].startswith("#") and not is_comment(row):
            raise LayoutError(f"line {line} does not fit the rows of numbers below it; remove the text above the table")


def check_alignment(lines: list[str], header: int, data: list[int]) -> None:
    """Names of two words can make up for columns without a name. `header` and `data` are numbers of `lines` from 1."""
    names, rows = _spans(lines[header - 1]), [_spans(lines[number - 1]) for number in data]
    if len(rows) < 2 or len({*map(len, rows)}) > 1 or "\t" in lines[header - 1] + lines[data[0] - 1]:
        return
    columns = [(min(s for s, _ in spans), max(e for _, e in spans)) for spans in zip(*rows, strict=True)]
    spaces = [start - end for (_, end), (start, _) in pairwise(columns)]
    if not spaces or min(spaces) < 1 or max(spaces) < 2:  # The rows are not set in columns.
        return
    words = names[is_comment(lines[header - 1].split()) :]
    between = [start - end for (_, end), (start, _) in pairwise(words)]
    if 1 not in between:  # No two words can be one name.
        return
    for number, (left, right) in enumerate(columns, 1):
        is_bare = not any(start <= right and left <= end for start, end in words)
        # Unpadded names do not claim to stand above their columns.
        if is_bare and (max(between) > 1 or right < words[0][0]):
            raise LayoutError(
                f"the header on line {header} has no name above column {number}; give every column a name of one word"
            )


def _spans(line: str) -> list[tuple[int, int]]:
    return [match.span() for match in re.finditer(r'"[^"]*"|\S+', line)]


def _shape(row: list[str]) -> tuple[bool, ...]:
    return tuple(is_number(text) or is_missing(text) for text in map(cleaned, row))


def _first_of_numbers(head: TextRows) -> int | None:
    """Where the commonest kind of row with numbers begins."""
    shapes = [
        _shape(row) if any(map(is_number, map(cleaned, row))) and not is_comment(row) else () for row in head.cells
    ]
    if not (counts := Counter(filter(None, shapes))):
        return None
    shape = max(counts, key=lambda each: counts[each] * sum(each) / len(each))
    start = shapes.index(shape)
    # The first rows may have a text for a gap, or lack their last cells.
    while start and (above := shapes[start - 1]) and (len(above) == len(shape) or all(above)):
        if head.lines[start] - head.lines[start - 1] > 1:
            break
        start -= 1
    return start
