"""Finds the rows that are sums or means of the others. No row is taken for one unless the arithmetic holds."""

import re
from collections.abc import Iterator

import numpy as np

from pymoo_mogp.tables.cells import cleaned, is_number
from pymoo_mogp.tables.table import Table, listed

# A row whose match is this unlikely to be chance is a summary whatever its label. A weaker match needs such a word.
_BEYOND_CHANCE = 1e-3
_WORDS = re.compile(
    r"\b((sub|grand)?-?totals?|sum|(zwischen)?summe|gesamt|average|avg|mean|mittelwert)\b", re.IGNORECASE
)
_LONGEST_FOOTER = 8
_LONGEST_BLOCK = 20_000


def without_summaries(table: Table, notes: list[str]) -> Table:
    if not table.quantities or len(table.lines) < 3:
        return table
    with np.errstate(all="ignore"):
        search = _Search(table)
        for step in (search.subtotals, search.footer, search.totals, search.footer):
            search.remove(step())
        doubtful = search.look_alikes()
    if len(search.rows) < len(table.lines):
        lines = listed(np.delete(table.lines, search.rows))
        notes.append(f"left out as a sum or mean of the other rows: line {lines}; --keep-rows keeps it")
    if doubtful:
        notes.append(
            f"warning: line {listed(table.lines[doubtful])} looks like a summary, but is read as data, since its "
            "numbers are not shown to be sums or means of the other rows; remove it if it is one"
        )
    return table if len(search.rows) == len(table.lines) else table.take(search.rows)


class _Search:
    """`values` has a column for each quantity, and a row for each of `rows`, which still count as data."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows = table, np.arange(len(table.lines))
        columns = []
        for column in table.quantities:
            try:
                columns.append(column.read_with(table.decimal_of(column, []) or "."))
            except ValueError:  # The user is asked for the mark if the column is used.
                columns.append(column.numbers)
        self.values = np.array(columns).T
        self.values[np.isinf(self.values)] = np.nan
        self.steps = _last_digit(self.values[:100]).min(axis=0)

    def remove(self, found: list[int]) -> None:
        if found:
            self.rows, self.values = np.delete(self.rows, found), np.delete(self.values, found, axis=0)

    def subtotals(self) -> list[int]:
        """Rows that each sum up the rows since the one before. One alone is too easily a coincidence."""
        found: list[int] = []
        start, chance = 0, 1.0
        while match := next(self._block_ends(start), None):
            found.append(match[0])
            start, chance = match[0] + 1, chance * match[1]
        if len(found) > 1 and chance < _BEYOND_CHANCE**2:
            return found
        return [row for row in found if self._label(row)] if chance < 0.5 else []

    def _block_ends(self, start: int) -> Iterator[tuple[int, float]]:
        for length in (100, _LONGEST_BLOCK):
            block = self.values[start : start + length]
            for offset in self._near(block[1:], np.nancumsum(block[:-1], axis=0)):
                row, others = start + offset + 1, block[: offset + 1]
                chance = self._chance(row, others, with_means=False)
                if (offset and chance < 0.5) or (start and chance <= 1 and self._label(row)):
                    yield row, chance

    def footer(self) -> list[int]:
        """The last rows, if each is a statistic of the rows above them all, and one is a sum or a mean."""
        n_rows, sums, counts = len(self.rows), np.nansum(self.values, axis=0), np.isfinite(self.values).sum(axis=0)
        for first in range(max(2, n_rows - _LONGEST_FOOTER), n_rows):
            tail, body = self.values[first:], self.values[:first]
            total = sums - np.nansum(tail, axis=0)
            near = {*self._near(tail, total), *self._near(tail, total / (counts - np.isfinite(tail).sum(axis=0)))}
            proven = [offset for offset in near if self._is_summary(first + offset, body)]
            if proven and all(
                offset in proven or self._is_statistic(first + offset, body) for offset in range(len(tail))
            ):
                return [*range(first, n_rows)]
        return []

    def totals(self) -> list[int]:
        """A sum or a mean of all the other rows, wherever it stands."""
        total, counts = np.nansum(self.values, axis=0), np.isfinite(self.values).sum(axis=0)
        for row in (*self._near(self.values, total / 2), *self._near(self.values, total / counts)):
            if self._is_summary(row, np.delete(self.values, row, axis=0), n_places=len(self.rows)):
                return [row]
        return []

    def look_alikes(self) -> list[int]:
        """Rows with a summary's label (in a large table, at its ends), and rows within a tenth of the others' sums."""
        n_rows = len(self.rows)
        places = range(n_rows) if n_rows * len(self.table.columns) <= 20_000 else (0, *range(n_rows)[-_LONGEST_FOOTER:])
        ends = {row for row in places if self._label(row, unique=True)}
        halves = np.nansum(self.values, axis=0) / 2
        is_far = np.abs(self.values - halves) > 0.05 * np.abs(halves)
        near = np.flatnonzero(~is_far.any(axis=1) & np.isfinite(self.values).any(axis=1))[:20].tolist()
        sizes = np.abs(np.nan_to_num(self.values[:1000])).mean(axis=0)
        large = {row for row in near if n_rows > 4 and not (np.abs(self.values[row]) <= 2 * sizes).any()}
        return self.rows[sorted(ends | large)].tolist()

    def _near(self, values: np.ndarray, expected: np.ndarray) -> list[int]:
        """The few rows that come nearest, of those that are near in half of their columns."""
        errors = np.abs(values - expected)
        is_whole = values == np.rint(values)
        n_near = (errors <= 1e-3 * np.abs(expected) + np.where(is_whole, 0.5, 0.05 + 5 * self.steps)).sum(axis=1)
        rows = np.flatnonzero((n_near > 0) & (2 * n_near >= np.isfinite(values).sum(axis=1)))
        distances = np.nanmedian(errors[rows] / (np.abs(values[rows]) + self.steps), axis=1) if len(rows) else rows
        return sorted(rows[np.argsort(distances, kind="stable")[:20]].tolist())

    def _is_summary(self, row: int, others: np.ndarray, n_places: int = 1) -> bool:
        """The centre of a designed experiment is a mean too, so a mean must also be set apart by a text or a gap."""
        if self._label(row, unique=True):
            return self._chance(row, others, with_means=True) <= 1
        is_apart = np.isnan(self.values[row]).any() or self._has_own_text(row)
        return len(others) > 2 and n_places * self._chance(row, others, with_means=is_apart) < _BEYOND_CHANCE

    def _chance(self, row: int, others: np.ndarray, with_means: bool) -> float:
        """Roughly how likely a row of data is to match as this one does. Infinite if it does not match."""
        values, counts = self.values[row], np.isfinite(others).sum(axis=0)
        total, digit = np.nansum(others, axis=0), _last_digit(values)
        mean = total / counts
        spread = np.maximum(np.sqrt(np.nansum((others - mean) ** 2, axis=0) / counts), self.steps / 2)
        # The rows may have been rounded after they were summed up.
        rounding = np.where(self.steps < 1, self.steps * np.sqrt(counts) / 2, 0) + 1e-9 * np.abs(total)
        is_sum = np.abs(values - total) <= digit / 2 + rounding
        is_mean = with_means & (np.abs(values - mean) <= digit / 2 + rounding / counts)
        window = digit + 2 * np.where(is_sum, rounding, rounding / counts)
        chances = np.minimum(1, window / spread) * np.minimum(1, (spread / (values - mean)) ** 2)
        # A row of totals may also hold a ratio or a year, which is neither.
        n_matches, n_others = (is_sum | is_mean).sum(), (np.isfinite(values) & ~is_sum & ~is_mean).sum()
        if not n_matches or (n_others and (is_sum.sum() < 2 or n_others > n_matches)):
            return np.inf
        return float(np.prod(np.nan_to_num(chances, nan=1)[is_sum | is_mean]) * 10.0**n_others)

    def _is_statistic(self, row: int, others: np.ndarray) -> bool:
        if not self._has_own_text(row):
            return False
        for column in np.flatnonzero(np.isfinite(self.values[row])):
            value, x = self.values[row, column], others[np.isfinite(others[:, column]), column]
            if len(x) < 2:
                return False
            spreads = x.std(), x.std(ddof=1), x.var(), x.var(ddof=1), x.std(ddof=1) / np.sqrt(len(x))
            statistics = np.array([x.sum(), x.mean(), len(x), *spreads, *np.percentile(x, [0, 25, 50, 75, 100])])
            if np.abs(statistics - value).min() > _last_digit(value) / 2 + 1e-9 * abs(value):
                return False
        return True

    def _texts(self, row: int, unique: bool) -> Iterator[str]:
        for column in self.table.columns:
            cell = column.cells[self.rows[row]]
            if not is_number(cleaned(cell)) and (not unique or (column.cells == cell).sum() == 1):
                yield cell

    def _has_own_text(self, row: int) -> bool:
        return any(True for _ in self._texts(row, unique=True))

    def _label(self, row: int, unique: bool = False) -> bool:
        return any(map(_WORDS.search, self._texts(row, False))) and any(map(_WORDS.search, self._texts(row, unique)))


def _last_digit(values: np.ndarray) -> np.ndarray:
    """The place value of the last digit that is not 0, from 1 down to 1e-12."""
    places = np.full(np.shape(values), 1e-12)
    for digits in range(11, -1, -1):
        places = np.where(np.abs(np.round(values, digits) - values) > 1e-13 * np.abs(values), places, 10.0**-digits)
    return places
