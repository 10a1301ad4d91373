"""Decides what each column of a table is for, and says so."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pymoo_mogp.tables.cells import is_date, is_number
from pymoo_mogp.tables.inputs import Input, Inputs
from pymoo_mogp.tables.table import Column, Table, listed, loosely

MAX_CATEGORIES = 20
_MOST_LIKELY_CLASSES = 10
_CELLS_AS_EVIDENCE = 1000


class TrainingSet(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray | None
    target: str
    group: str | None
    is_classification: bool
    inputs: Inputs
    notes: list[str]


def training_set(
    table: Table,
    target: str,
    *,
    classify: bool = False,
    group: str | None = None,
    ignore: Sequence[str] = (),
    as_text: Sequence[str] = (),
) -> TrainingSet:
    """Columns are given by name or by number. A target of text means classes, as does `classify`."""
    target, *others = (table.column(name, by_number=True).name for name in (target, *ignore))
    group = None if group is None else table.column(group, by_number=True).name
    as_text = [table.column(name, by_number=True).name for name in as_text]
    notes = list(table.notes)
    if (is_unknown := table.column(target).is_missing).all():
        raise ValueError(f"the target {target!r} has no values")
    if is_unknown.any():
        notes.append(f"left out, because the target is missing: line {listed(table.lines[is_unknown])}")
        rows = np.flatnonzero(~is_unknown)
        table = Table([column.take(rows) for column in table.columns], table.lines[rows], table.has_header, [])
    classify = classify or _is_mostly_text(table, table.column(target))
    y = _target_values(table, table.column(target), classify, notes)
    sources: list[Input] = []
    for column in table.columns:
        if column.name not in (target, group, *others):
            sources += _sources(table, column, column.name in as_text, notes)
    if not sources:
        raise ValueError("; ".join([f"no column is left to predict {target!r} from", *notes]))
    inputs = Inputs(tuple(column.name for column in table.columns), tuple(sources))
    X = inputs.matrix(table, range(len(sources)), notes)
    groups = None if group is None else _groups(table, table.column(group), notes)
    return TrainingSet(X, y, groups, target, group, classify, inputs, notes)


def _is_mostly_text(table: Table, column: Column) -> bool:
    """Numbers with the other decimal mark are an error, or they would pass for categories."""
    rows = np.flatnonzero(column.is_text)
    sample = column.take(rows[:_CELLS_AS_EVIDENCE]).labels()
    if len(sample) and all(map(is_number, sample)):
        raise ValueError(
            f"line {table.lines[rows[0]]}: {sample[0]!r} in the column {column.name!r} has another decimal mark than "
            "the one in use; write all its numbers alike, or check --decimal"
        )
    return bool(2 * len(rows) >= (~column.is_missing).sum())


def _groups(table: Table, column: Column, notes: list[str]) -> np.ndarray:
    if len(lines := table.lines[column.is_missing]):
        notes.append(f"{column.name!r} is missing, which counts as a group of its own, on line {listed(lines)}")
    labels = column.labels()
    _note_look_alikes(column, sorted(set(labels)), notes)
    return labels


def _note_look_alikes(column: Column, labels: Iterable[str], notes: list[str]) -> None:
    """They are not merged, since Aa and AA may well differ."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(loosely(label).rstrip("."), []).append(label)
    if alike := [label for same in spellings.values() if len(same) > 1 for label in same]:
        notes.append(f"{column.name!r} has values that are spelt almost alike, and count as different: {listed(alike)}")


def _target_values(table: Table, column: Column, classify: bool, notes: list[str]) -> np.ndarray:
    if classify:
        is_whole = (
            not column.is_text.any() and (np.abs(column.numbers) < 2**53).all() and not (column.numbers % 1).any()
        )
        values = column.numbers.astype(np.int64) if is_whole else column.labels()
    else:
        values = table.numbers_of(column, "correct it, or pass --classify")
    distinct = np.unique(values)
    if len(distinct) < 2:
        raise ValueError(f"the target {column.name!r} is {listed(distinct)} in every row, so there is nothing to fit")
    if classify and len(distinct) > max(_MOST_LIKELY_CLASSES, len(values) / 2):
        raise ValueError(f"the target {column.name!r} has too many different values for classes: {listed(distinct)}")
    if column.is_text.any():
        notes.append(f"the target is text, so it has the classes {listed(distinct)}")
        _note_look_alikes(column, distinct, notes)
    if not classify and len(distinct) <= min(_MOST_LIKELY_CLASSES, len(values) / 5) and not (distinct % 1).any():
        notes.append(f"the target has only {len(distinct)} values; if they are classes, pass --classify")
    return values


def _sources(table: Table, column: Column, as_text: bool, notes: list[str]) -> list[Input]:
    def left_out(reason: str) -> list[Input]:
        notes.append(f"{column.name!r} is left out, because {reason}")
        return []

    if column.is_missing.all():
        return left_out("it is empty")
    if as_text or _is_mostly_text(table, column):
        labels = [label for label in column.labels() if label]
        categories = sorted(set(labels))
        if not as_text and 2 * sum(map(is_date, categories[:1000])) > len(categories[:1000]):
            return left_out("it holds dates or times; to use it, turn it into a number")
        if len(categories) == 1 and len(labels) == len(table.lines):
            return left_out("it is constant")
        if len(categories) > MAX_CATEGORIES or len(categories) == len(table.lines):
            return left_out(f"it holds {len(categories):,} different texts, such as {categories[0]!r:.40}")
        notes.append(f"{column.name!r} is text, and becomes a variable of 0 or 1 for each of {listed(categories)}")
        _note_look_alikes(column, categories, notes)
        return [Input(column.name, category=category) for category in categories]
    numbers = table.numbers_of(column, "correct it, or name the column in --text or --ignore")
    if np.nanmin(numbers) == np.nanmax(numbers):
        return left_out("it is constant")
    if column.name == "unnamed 1" and (np.diff(numbers) > 0).all() and not (numbers % 1).any():
        return left_out("it only numbers the rows")
    return [Input(column.name, fill=float(np.nanmedian(numbers)))]
