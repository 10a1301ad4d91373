"""A model's predictions for a table that was read from a file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pymoo_mogp.exports.model import ExtrapolationWarning, Model, NonFiniteWarning
from pymoo_mogp.exports.walking import used_columns
from pymoo_mogp.tables.inputs import Input, Inputs
from pymoo_mogp.tables.reading import read_table
from pymoo_mogp.tables.table import Table, listed
from pymoo_mogp.tables.training_set import column_of_errors


def inputs_of(model: Model) -> Inputs:
    """A model that was fitted in Python takes each variable from the column of its name."""
    return model.inputs or Inputs((*model.variables, model.target), tuple(map(Input, model.variables)))


def table_for(model: Model, path: Path, missing: Sequence[str] = (), **options: Any) -> Table:
    """Read a table by what `fit` decided about its columns."""
    inputs = inputs_of(model)
    # The table need not have the columns that no formula uses.
    name = inputs.sources[min(_needed(model), default=0)].column
    labels = [source.column for source in inputs.sources if source.category is not None] + _labelled(model)
    return read_table(path, known_name=name, label_columns=labels, missing=(*inputs.missing, *missing), **options)


def predictions(
    model: Model, table: Table, notes: list[str], kind: str | None = None, level: float = 0.95, sigma: str | None = None
) -> dict[str, list[Any]]:
    """Each row's line in the file, its prediction, and its interval of this `kind` or each class's probability.

    Columns are matched by name.
    """
    inputs = inputs_of(model)
    if not table.has_header:
        table = _named_by_position(table, inputs.header, model.target, notes)
    rivals = model.uncertainty.rivals if kind and model.uncertainty else ()
    needed = _needed(model) | used_columns(rival.tree for rival in rivals if not model.templates)
    for name in sorted({inputs.sources[each].column for each in needed - _needed(model)}):
        try:
            table.column(name)
        except ValueError as error:
            raise ValueError(f"intervals allow for other formulas too, and so need more columns: {error}") from None
    X = inputs.matrix(table, needed, notes, labelled=_labelled(model))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NonFiniteWarning)
        warnings.simplefilter("ignore", ExtrapolationWarning)
        is_finite = np.isfinite(model.decision_function(X).reshape(len(X), -1)).all(axis=1)
        columns = {"line": table.lines.tolist(), f"predicted {model.target}": model.predict(X).tolist()}
        if kind is not None:
            errors = None if sigma is None else column_of_errors(table, sigma, model.target, notes)
            ends = model.predict_interval(X, level, kind, errors)
            columns |= {
                f"{end} {100 * level:.10g}% {kind}": each.tolist()
                for end, each in zip(("low", "high"), ends, strict=True)
            }
        if model.classes is not None:
            chances = model.predict_proba(X).T.tolist()
            columns |= {f"P({label})": column for label, column in zip(model.classes, chances, strict=True)}
    if not is_finite.all():
        notes.append(f"the formula is not finite on line {listed(table.lines[~is_finite])}")
    for variable, rows in model.far_rows(X).items():
        notes.append(f"{variable!r} is far outside its training range on line {listed(table.lines[rows])}")
    return columns


def _needed(model: Model) -> set[int]:
    template = model._template
    return used_columns(model.trees) if template is None else {*template.numbers, *template.indexes}


def _labelled(model: Model) -> list[str]:
    """The columns that only name a template's groups."""
    template = model._template
    return [] if template is None else [template.columns[each] for each in {*template.indexes} - template.numbers]


def _named_by_position(table: Table, header: tuple[str, ...], target: str, notes: list[str]) -> Table:
    names = header if len(table.columns) == len(header) else [name for name in header if name != target]
    if len(table.columns) != len(names):
        raise ValueError(f"the table has no header, and {len(table.columns)} columns in place of {listed(names)}")
    notes.append(f"the columns are taken to be {listed(names)}")
    columns = [replace(column, name=name) for name, column in zip(names, table.columns, strict=True)]
    return replace(table, columns=columns, has_header=True)
