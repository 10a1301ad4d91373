"""Decides what each column of a table is for, and says so."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymoo_mogp.tables.cells import is_date, is_missing, is_number, number_in
from pymoo_mogp.tables.inputs import Input, Inputs, has_percent_signs, whole_or_text
from pymoo_mogp.tables.summaries import without_summaries
from pymoo_mogp.tables.table import Column, Table, advice_on_gaps, listed, loosely
from pymoo_mogp.tables.template_columns import columns_named, complete_rows

MAX_CATEGORIES, MAX_NAMED_CATEGORIES = 20, 100
_MOST_LIKELY_CLASSES, _MOST_CLASSES_TO_SUGGEST = 10, 30


class TrainingSet(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray | None
    target: str
    group: str | None
    is_classification: bool
    inputs: Inputs
    notes: list[str]
    sigma: np.ndarray | None = None
    weights: np.ndarray | None = None
    # With a template, `X` holds the columns that it names, and those that only name groups as they are typed.
    template: str | None = None


def training_set(
    table: Table,
    target: str,
    *,
    classify: bool = False,
    group: str | None = None,
    ignore: Sequence[str] = (),
    as_text: Sequence[str] = (),
    keep_rows: bool = False,
    sigma: str | None = None,
    weights: str | None = None,
    template: str | None = None,
) -> TrainingSet:
    """Columns are given by name or by number. A target of text, or in `as_text`, means classes, as does `classify`.

    `sigma` holds the target's standard errors and `weights` the rows' weights. Neither becomes a variable.
    """
    target, *others = (table.column(name, by_number=True).name for name in (target, *ignore))
    group, sigma, weights = (
        None if name is None else table.column(name, by_number=True).name for name in (group, sigma, weights)
    )
    if sigma is not None and weights is not None:
        raise ValueError("pass --sigma or --weights, not both: an error already gives its row a weight")
    for flag, name in (("--sigma", sigma), ("--weights", weights)):
        if name is not None and name in (target, group):
            raise ValueError(
                f"{flag} needs a column of its own, and {name!r} is the {'target' if name == target else 'group'}"
            )
    as_text = [table.column(name, by_number=True).name for name in as_text]
    notes = list(table.notes)
    roles = {target: "the target", sigma: "given to --sigma", weights: "given to --weights"}
    roles |= dict.fromkeys(others, "given to --ignore")
    named = None if template is None else columns_named(template, table, roles, as_text, notes)
    labelled = [name for name, is_number in (named or {}).items() if not is_number]
    table = replace(table, label_columns=[*as_text, *labelled])
    table = table if keep_rows else without_summaries(table, notes)
    column = table.column(target)
    table.check_calculated(column)
    is_text = target in as_text or not (column.is_numeric or (not classify and _texts_among_numbers(column)))
    if sigma is not None and (is_text or classify):
        raise ValueError(f"--sigma gives the errors of numbers, and {target!r} holds classes; --weights weighs rows")
    if is_text or classify:
        is_unknown = _labels(column, is_text) == ""
    else:
        may_be_classes = len(set(cells := column.cells[:1000].tolist())) <= min(
            _MOST_CLASSES_TO_SUGGEST, len(cells) / 4
        )
        advice = "correct it" + ", or pass --classify" * may_be_classes
        is_unknown = np.isnan(_numbers(table, column, advice, [])[0])
    if is_unknown.all():
        raise ValueError(f"the target {target!r} has no values")
    if is_unknown.any():
        notes.append(f"left out, because the target is missing: line {listed(table.lines[is_unknown])}")
        table = table.take(np.flatnonzero(~is_unknown))
    table = table if named is None else complete_rows(table, named, notes)
    classify = classify or is_text
    y = _classes(table.column(target), is_text, notes) if classify else _quantities(table, table.column(target), notes)
    sources: list[Input] = []
    for column in table.columns:
        if column.name in labelled:
            _note_look_alikes(column, sorted(set(column.labels())), notes)
            sources.append(Input(column.name))
        elif named is not None and column.name in named:
            sources.append(Input(column.name, None, None, table.decimal_of(column, notes), has_percent_signs(column)))
        elif named is None and column.name not in (target, group, sigma, weights, *others):
            sources += _sources(table, column, column.name in as_text, notes)
    if not sources:
        raise ValueError("; ".join([f"no column is left to predict {target!r} from", *notes]))
    inputs = Inputs(tuple(column.name for column in table.columns), tuple(sources), _gaps(table, sources), True)
    X = inputs.matrix(table, range(len(sources)), notes, is_training=True, labelled=labelled)
    groups = None if group is None else _groups(table, table.column(group), notes)
    errors = None if sigma is None else column_of_errors(table, sigma, target, notes)
    row_weights = None if weights is None else _weights(table, table.column(weights), notes)
    return TrainingSet(X, y, groups, target, group, classify, inputs, notes, errors, row_weights, template)


def unit_in(header: str) -> str | None:
    """As in "mass [kg]"."""
    return match[1].strip() if (match := re.search(r"\[([^][]*)\]\s*$", header)) else None


def column_of_errors(table: Table, name: str, target: str, notes: list[str]) -> np.ndarray:
    """A positive standard error for every row, from a column that is given by name or by number."""
    column = table.column(name, by_number=True)
    if len({unit_in(column.name), unit_in(target)} - {None}) > 1:
        raise ValueError(f"the errors in {column.name!r} must be in the unit of the target, {target!r}")
    if re.search(r"%[])]?\s*$", column.name) and "%" not in target:
        raise ValueError(
            f"the errors in {column.name!r} must be in the unit of the target, and not a share of it; "
            "if they are, take the % out of the column's name"
        )
    errors = _complete(table, column, np.greater, "--sigma needs a positive number in every row", notes)
    if has_percent_signs(column) is not False:
        notes.append(
            f"warning: in {column.name!r}, a cell such as 5% is an error of 0.05, and not a share of the target"
        )
    return errors


def _weights(table: Table, column: Column, notes: list[str]) -> np.ndarray:
    weights = _complete(table, column, np.greater_equal, "--weights needs a number of 0 or more in every row", notes)
    if not weights.any():
        raise ValueError(f"the weights in {column.name!r} are all 0, so there is nothing to fit")
    return weights


def _complete(table: Table, column: Column, against_zero: np.ufunc, rule: str, notes: list[str]) -> np.ndarray:
    numbers = table.numbers_of(column, table.decimal_of(column, notes), rule)
    if len(rows := np.flatnonzero(~against_zero(numbers, 0))):
        value = "missing" if np.isnan(numbers[rows[0]]) else f"{numbers[rows[0]]:g}"
        raise ValueError(f"line {table.lines[rows[0]]}: the column {column.name!r} is {value}; {rule}")
    return numbers


def _gaps(table: Table, sources: list[Input]) -> tuple[str, ...]:
    """`-9,999` is kept with a point too, if that is how it was read, since a later file may have the other mark."""
    gaps = table.columns[0].gaps
    if any(source.decimal == "," for source in sources):
        doubtful = (gap for gap in gaps if "," in gap and None not in (number_in(gap, "."), number_in(gap, ",")))
        return (*gaps, *(gap.replace(",", ".") for gap in doubtful))
    return gaps


def _texts_among_numbers(column: Column) -> list[str]:
    """The few texts of a column that has many different numbers. They may be gaps, however often they occur."""
    values = [label for label in dict.fromkeys(column.labels()) if not is_missing(label)]
    texts = [label for label in values if not is_number(label)]
    has_fractions = any(("." in label or "," in label) and label not in texts for label in values[:100])
    return texts if (2 if has_fractions else 3) * len(texts) < len(values) else []


def _labels(column: Column, is_text: bool) -> np.ndarray:
    """Among numbers NA is a gap. Among texts it is one more text."""
    labels = column.labels()
    return labels if is_text else np.where([*map(is_missing, labels)], "", labels)


def _numbers(table: Table, column: Column, advice: str, notes: list[str]) -> tuple[np.ndarray, str | None]:
    decimal = table.decimal_of(column, notes)
    return table.numbers_of(column, decimal, advice, may_have_gaps=True), decimal


def _groups(table: Table, column: Column, notes: list[str]) -> np.ndarray:
    table.check_calculated(column)
    labels = column.labels()
    if len(lines := table.lines[labels == ""]):
        notes.append(f"{column.name!r} is missing, which counts as a group of its own, on line {listed(lines)}")
    _note_look_alikes(column, sorted(set(labels)), notes)
    return labels


def _note_look_alikes(column: Column, labels: Sequence[str], notes: list[str]) -> None:
    """They are not merged, since Aa and AA may well differ."""
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(re.sub(r"\.0*$", "", loosely(label)), []).append(label)
    if gaps := [label for label in labels if label and is_missing(label)]:
        notes.append(f"in {column.name!r}, {listed(gaps)} counts as a value; --missing names a text that means a gap")
    if alike := [label for same in spellings.values() if len(same) > 1 for label in same]:
        notes.append(f"{column.name!r} has values that are spelt almost alike, and count as different: {listed(alike)}")


def _classes(column: Column, is_text: bool, notes: list[str]) -> np.ndarray:
    labels = column.labels()
    distinct = sorted(set(labels))
    _check_varies(column, distinct)
    if len(distinct) > max(_MOST_LIKELY_CLASSES, len(labels) / 2):
        raise ValueError(f"the target {column.name!r} has too many different values for classes: {listed(distinct)}")
    if is_text:
        notes.append(f"the target is text, so it has the classes {listed(distinct)}")
    _note_look_alikes(column, distinct, notes)
    return whole_or_text(labels)


def _quantities(table: Table, column: Column, notes: list[str]) -> np.ndarray:
    values = _numbers(table, column, "correct it", notes)[0]
    _check_varies(column, distinct := np.unique(values))
    if len(distinct) <= min(_MOST_LIKELY_CLASSES, len(values) / 5) and not (distinct % 1).any():
        notes.append(f"the target has only {len(distinct)} values; if they are classes, pass --classify")
    return values


def _check_varies(column: Column, distinct: Sequence[str] | np.ndarray) -> None:
    if len(distinct) < 2:
        raise ValueError(f"the target {column.name!r} is {listed(distinct)} in every row, so there is nothing to fit")


def _sources(table: Table, column: Column, as_text: bool, notes: list[str]) -> list[Input]:
    def left_out(reason: str) -> list[Input]:
        notes.append(f"{column.name!r} is left out, because {reason}")
        return []

    table.check_calculated(column)
    if as_text or not column.is_numeric:
        if not as_text and (texts := _texts_among_numbers(column)):
            notes.append(
                f"warning: {column.name!r} has numbers, but is mostly {listed(texts)}; {advice_on_gaps(texts)}"
            )
        labels = [label for label in column.labels() if label]
        categories = sorted(set(labels))
        if not categories or (not as_text and all(map(is_missing, categories))):
            return left_out("it is empty")
        if not as_text and 2 * sum(map(is_date, categories[:1000])) > len(categories[:1000]):
            return left_out("it holds dates or times; turn it into a number, or name it in --text")
        if len(categories) == 1 and len(labels) == len(table.lines):
            return left_out("it is constant")
        if len(categories) > (MAX_NAMED_CATEGORIES if as_text else min(MAX_CATEGORIES, len(table.lines) - 1)):
            advice = "" if as_text else f"; --text takes up to {MAX_NAMED_CATEGORIES}"
            return left_out(f"it holds {len(categories):,} different texts, such as {categories[0]!r:.40}{advice}")
        notes.append(f"{column.name!r} is text, and becomes a variable of 0 or 1 for each of {listed(categories)}")
        _note_look_alikes(column, categories, notes)
        return [Input(column.name, category=category) for category in categories]
    numbers, decimal = _numbers(table, column, "correct it, or use --text or --ignore", notes)
    if np.nanmin(numbers) == np.nanmax(numbers):
        return left_out("it is constant")
    if column.name == "unnamed 1" and (np.diff(numbers) > 0).all() and not (numbers % 1).any():
        return left_out("it only numbers the rows")
    if code := next(filter(re.compile(r"\s*0\d+\s*").fullmatch, column.cells[:1000].tolist()), None):
        notes.append(f"{column.name!r} is read as numbers, {code.strip()!r} too; if they are codes, name it in --text")
    return [Input(column.name, float(np.nanmedian(numbers)), None, decimal, has_percent_signs(column))]
