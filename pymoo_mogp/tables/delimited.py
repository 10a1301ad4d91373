"""Splits text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, chain, islice

from pymoo_mogp.tables.cells import cleaned, is_number
from pymoo_mogp.tables.options import DELIMITER_NAMES, Options
from pymoo_mogp.tables.table import HEAD_ROWS, TextRows, as_name

MAX_LINE_LENGTH = 1_000_000
NO_DELIMITER = DELIMITER_NAMES["none"]

_DELIMITERS = "\t;|, "
_CHUNK = 2**18


def delimiter_of(text: str, options: Options, notes: list[str]) -> str:
    """A delimiter must split most lines, keep numbers whole, and leave the known name a cell of its own."""
    head = [line for line in islice(_lines(text), options.skip or 0, (options.skip or 0) + HEAD_ROWS) if line.strip()]
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.IGNORECASE)):
        return declared[1]
    # A line at a time, so that a stray quotation mark spoils only its own.
    rows = {each: [_split(line[:5000], each) for line in head] for each in (*_DELIMITERS, NO_DELIMITER)}
    splitting = [each for each in _DELIMITERS if sum(len(row) > 1 for row in rows[each]) >= 0.3 * max(1, len(head))]
    digits = {each: _digits_in_numbers(rows[each][-20:]) for each in splitting}
    left = [each for each in splitting if 2 * digits[each] >= max(digits.values())]
    if "," in left and any(digits[each] > digits[","] and _has_commas_in_numbers(rows[each]) for each in left):
        left.remove(",")
    if options.known_name is not None and not is_number(options.known_name):
        name = as_name(options.known_name)
        named = {each: [row for row in rows[each] if name in map(as_name, row[:2000])] for each in rows}
        heading = [each for each in splitting if any(len(row) > 1 and row[0] != "#" for row in named[each])]
        if named[NO_DELIMITER] and not any(len(row) > 1 for each in splitting for row in named[each]):
            return NO_DELIMITER
        left = [each for each in heading if each != " " or each in left] or left
    if len(left) > 1:
        left = [each for each in left if each != " "]  # Names and padding hold spaces by chance.
    chosen = _sniffed(head, left) if len(left) > 1 else next(iter(left), NO_DELIMITER)
    if chosen == "\t" and _may_be_padding(rows["\t"]):
        raise ValueError(
            "its tabs may separate cells or only align them; pass --delimiter space to split at every run of "
            "spaces and tabs, or --delimiter tab to split at each tab alone"
        )
    if chosen != NO_DELIMITER and (chosen != "," or len(left) > 1):
        notes.append(f"the cells are split at {_spelt(chosen)}; --delimiter names another")
    return chosen


def _may_be_padding(rows: list[list[str]]) -> bool:
    """Whether a cell between tabs mostly holds several numbers, or empty cells are all that makes rows uneven."""
    rows = [row for row in rows if any(is_number(word) for cell in row for word in cell.split()) and row[0][:1] != "#"]
    crowded = sum(any(not is_number(cleaned(cell)) and _are_numbers(cell.split()) for cell in row) for row in rows)
    is_even = len({sum(map(bool, row)) for row in rows}) == 1
    is_uneven = (
        len({len(row) for row in rows}) > 1 and len({len("\t".join(row).rstrip().split("\t")) for row in rows}) > 1
    )
    return 2 * crowded > len(rows) or (is_even and is_uneven)


def _are_numbers(words: list[str]) -> bool:
    return len(words) > 1 and all(map(is_number, words))


def _sniffed(head: list[str], candidates: list[str]) -> str:
    sniffer = csv.Sniffer()
    sniffer.preferred = candidates
    with suppress(csv.Error):
        return sniffer.sniff("".join(head[len(head) // 2 :][-10:])[:5000], "".join(candidates)).delimiter
    raise ValueError(f"its cells may be split at {' or '.join(map(_spelt, candidates))}; pass --delimiter")


def _spelt(delimiter: str) -> str:
    return {"\t": "tabs", " ": "spaces"}.get(delimiter, repr(delimiter))


def _split(line: str, delimiter: str) -> list[str]:
    return next(
        csv.reader([line.strip(" \n")], delimiter=delimiter.replace(NO_DELIMITER, "\x1f"), skipinitialspace=True)
    )


def _digits_in_numbers(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isdigit, cell)) for row in rows for cell in row if is_number(cleaned(cell)))


def _has_commas_in_numbers(rows: list[list[str]]) -> bool:
    return any("," in cell[1:-1] and is_number(cleaned(cell)) for row in rows[-20:] for cell in row)


def first_lines(text: str, count: int) -> list[str]:
    return [*islice(_lines(text), count)]


def _lines(text: str) -> Iterator[str]:
    return chain.from_iterable(_chunks_of_lines(text))


def _chunks_of_lines(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = io.StringIO(text[start : min(end, start + _CHUNK + MAX_LINE_LENGTH + 1)]).readlines()
        if max(map(len, lines)) > MAX_LINE_LENGTH:
            raise ValueError(f"a line may have at most {MAX_LINE_LENGTH:,} characters")
        yield lines
        start = end


def text_rows(text: str, delimiter: str, options: Options) -> Iterator[TextRows]:
    first = options.skip or 0
    lines = islice(_lines(text), first, None)
    reader = csv.reader(
        (line.replace("\t", " ").strip(" \n") + "\n" for line in lines) if delimiter == " " else lines,
        delimiter=delimiter.replace(NO_DELIMITER, "\x1f"),
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if options.quotes is False else csv.QUOTE_MINIMAL,
    )
    count, may_be_stray = HEAD_ROWS, options.quotes is None and '"' in text
    while True:
        before = reader.line_num
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, count))
        except csv.Error as error:
            line = first + before + 1 + sum(map(_n_lines, rows))
            raise ValueError(
                f"line {line}: {error}; is a quotation mark never closed? --no-quotes keeps them"
            ) from None
        if not rows:
            return
        start, is_one_to_one = first + before + 1, reader.line_num - before == len(rows)
        numbers = (
            range(start, start + len(rows)) if is_one_to_one else [*accumulate(map(_n_lines, rows), initial=start)]
        )
        width = max(map(len, rows))
        if may_be_stray and (not is_one_to_one or min(map(len, rows)) < width):
            for line, row in zip(numbers, rows, strict=False):
                if _has_stray_quote(row, delimiter, width):
                    raise ValueError(
                        f"line {line}: a quotation mark opens a cell that swallows the next cells or rows; "
                        "pass --no-quotes if it is plain text, such as a ditto mark, and --quotes if the cell is meant"
                    )
        yield TextRows(numbers[: len(rows)], rows)
        count = max(10, 50_000 // max(1, width))


def _n_lines(row: list[str]) -> int:
    return 1 + "".join(row).count("\n")


def _has_stray_quote(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a quoted cell holds what looks like further cells of a short row, or like whole rows."""
    is_lone = any(cell.startswith((delimiter, "\n")) for cell in row)
    if _n_lines(row) == 1:
        return is_lone and len(row) < width
    lines = [line.split(delimiter) for line in delimiter.join(row).split("\n")]
    whole = [cells for cells in lines if len(cells) >= max(2, width)]
    with_numbers = [cells for cells in whole if any(is_number(cleaned(cell)) for cell in cells)]
    return len(with_numbers) > 1 or (is_lone and (len(whole) > 1 or len(row) < width))
