"""Decides what each column of a table is for, and says so."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pymoo_mogp.tables.cells import is_date
from pymoo_mogp.tables.inputs import Input, Inputs
from pymoo_mogp.tables.table import Column, Table, listed

MAX_CATEGORIES = 20
_MOST_LIKELY_CLASSES = 10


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
    classify = classify or _is_mostly_text(table.column(target))
    y = _target_values(table, table.column(target), classify, notes)
    sources: list[Input] = []
    for column in table.columns:
        if column.name not in (target, group, *others):
            sources += _sources(table, column, column.name in as_text, notes)
    if not sources:
        raise ValueError("; ".join([f"no column is left to predict {target!r} from", *notes]))
    inputs = Inputs(tuple(column.name for column in table.columns), tuple(sources))
    X = inputs.matrix(table, range(len(sources)), notes)
    groups = None if group is None else table.column(group).labels()
    return TrainingSet(X, y, groups, target, group, classify, inputs, notes)


def _is_mostly_text(column: Column) -> bool:
    return bool(2 * column.is_text.sum() >= (~column.is_missing).sum())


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
    if not classify and len(distinct) <= min(_MOST_LIKELY_CLASSES, len(values) / 5) and not (distinct % 1).any():
        notes.append(f"the target has only {len(distinct)} values; if they are classes, pass --classify")
    return values


def _sources(table: Table, column: Column, as_text: bool, notes: list[str]) -> list[Input]:
    def left_out(reason: str) -> list[Input]:
        notes.append(f"{column.name!r} is left out, because {reason}")
        return []

    if column.is_missing.all():
        return left_out("it is empty")
    if as_text or _is_mostly_text(column):
        labels = [label for label in column.labels() if label]
        categories = sorted(set(labels))
        if not as_text and 2 * sum(map(is_date, categories[:1000])) > len(categories[:1000]):
            return left_out("it holds dates or times; to use it, turn it into a number")
        if len(categories) == 1 and len(labels) == len(table.lines):
            return left_out("it is constant")
        if len(categories) > MAX_CATEGORIES or len(categories) == len(table.lines):
            return left_out(f"it holds {len(categories):,} different texts, such as {categories[0]!r:.40}")
        notes.append(f"{column.name!r} is text, and becomes a variable of 0 or 1 for each of {listed(categories)}")
        return [Input(column.name, category=category) for category in categories]
    numbers = table.numbers_of(column, "correct it, or name the column in --text or --ignore")
    if np.nanmin(numbers) == np.nanmax(numbers):
        return left_out("it is constant")
    if column.name == "unnamed 1" and (np.diff(numbers) > 0).all() and not (numbers % 1).any():
        return left_out("it only numbers the rows")
    return [Input(column.name, fill=float(np.nanmedian(numbers)))]
