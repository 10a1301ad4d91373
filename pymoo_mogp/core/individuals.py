"""Columns to pymoo's individuals, and back without loss."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual

VALUES = ("F", "G", "H")
# Where a child came from, or -1. These columns hold for one generation, so survivors do not carry them.
LINEAGE = ("parents", "operator")
# pymoo's own survivals write the first two, and the last decides whether a row is usable at all.
_ALWAYS_READ = ("rank", "crowding", "is_duplicate")
# An attribute of our own on an individual: the names and types of the columns that it was last given.
_LAYOUT = "batch_layout"
_ATTRIBUTES = frozenset(dir(Individual))


def write_columns(
    individuals: list[Individual], columns: dict[str, np.ndarray], is_new: list[bool], overwrite: bool
) -> None:
    """An individual that exists owns its variables and values, since a user may have changed them."""
    new_rows = [row for row, new in enumerate(is_new) if new]
    layout = {}
    for name, column in columns.items():
        if name == "CV":
            continue
        if name in _ATTRIBUTES:
            for row in new_rows:
                individuals[row].set(name, column[row].copy() if column.ndim > 1 else column[row])
        else:
            values = column.tolist() if column.ndim == 1 else list(column.copy())
            for individual, value in zip(individuals, values, strict=True):
                if name == "n_gen":
                    individual.data["n_gen"] = individual.data["n_iter"] = individual.data.get("n_gen", value)
                elif overwrite or name not in individual.data:
                    individual.data[name] = value
        if name not in ("X", *VALUES):
            layout[name] = column.dtype
    outputs = layout.keys() - LINEAGE
    for individual, new in zip(individuals, is_new, strict=True):
        if new or overwrite:
            setattr(individual, _LAYOUT, layout)
        if new and "F" in columns:
            individual.evaluated.update(VALUES, outputs)


def read_columns(individuals: list[Individual], reads: Iterable[str]) -> dict[str, np.ndarray]:
    columns = {"X": np.array([individual.X for individual in individuals])}
    if individuals and all(map(is_evaluated, individuals)):
        for name in VALUES:
            values = [getattr(individual, name) for individual in individuals]
            if values[0] is not None and len(values[0]):
                columns[name] = np.array(values, float)
        columns["CV"] = np.zeros(len(individuals))
        if "G" in columns or "H" in columns:
            # An individual's own tolerance decides, as pymoo's constraint handling may change it.
            columns["CV"][:] = [0.0 if individual.FEAS[0] else individual.CV[0] for individual in individuals]
    outputs = sorted(set().union(*(individual.evaluated for individual in individuals)))
    wanted: dict[str, np.dtype | None] = dict.fromkeys((*_ALWAYS_READ, *reads, *outputs))
    for layout in {id(each): each for one in individuals if (each := vars(one).get(_LAYOUT))}.values():
        wanted |= layout
    for name, dtype in wanted.items():
        if name not in ("X", "CV", *VALUES):
            values = [one.get(name) if name in _ATTRIBUTES else one.data.get(name) for one in individuals]
            if (column := as_column(values, dtype, blank_of(name))) is not None:
                columns[name] = column
    return columns


def own_value(individual: Individual, name: str) -> Any:
    """What the individual holds under `name`, unless a batch put it there."""
    return None if name in vars(individual).get(_LAYOUT, ()) else individual.data.get(name)


def inherit(copy: Individual, original: Individual, is_unchanged: bool) -> None:
    """Give an individual that was made anew from its variables the columns by which matings know their children."""
    if copy is not original:
        copy.X, copy.data = original.X if is_unchanged else copy.X, original.data | copy.data
        vars(copy).setdefault(_LAYOUT, vars(original).get(_LAYOUT, {}))


def is_evaluated(individual: Individual) -> bool:
    return individual.F is not None and len(individual.F) > 0


def blank_of(name: str) -> int:
    """What a row that lacks this column of numbers gets."""
    return -1 if name in LINEAGE else 0


def as_column(values: list[Any], dtype: np.dtype | None, fill: int = 0) -> np.ndarray | None:
    """None if no individual has a value, or if the values do not form a table."""
    if dtype is not None and dtype.kind == "O" and not any(isinstance(value, np.ndarray) for value in values):
        return np.fromiter(values, object, len(values))
    sample = next((value for value in values if value is not None), None)
    if sample is None:
        return None
    blank = np.full_like(sample, fill) if fill else np.zeros_like(sample)
    try:
        column = np.array([blank if value is None else value for value in values])
    except ValueError:
        return None
    if dtype is not None and column.dtype != dtype and column.dtype.kind in "biuf" and dtype.kind in "biuf":
        with np.errstate(all="ignore"):
            as_before = column.astype(dtype)
        return as_before if np.array_equal(as_before, column, equal_nan=True) else column
    return column
