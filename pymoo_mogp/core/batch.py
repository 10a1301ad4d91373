"""A population as columns.

pymoo's individuals cost more than a whole compiled generation. So parts pass batches to each other, and individuals
are made only when somebody looks.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from pymoo_mogp.core.individuals import VALUES, as_column, own_value, read_columns, write_columns

# A row's identity: a list that holds its individual once that is made. Batches that share a row share the list.
IDENTITY = "individual"
_EQUALITY_TOLERANCE = 1e-4  # pymoo's


class Batch:
    """A population as named arrays, each with one row for each individual.

    Parameters
    ----------
    **columns : ndarray
        `X` holds the variables. An evaluated batch also has `F`, the total constraint violation `CV`, and `G` and `H`
        where the problem has them. Any other column travels with its rows, and shows on pymoo's individuals.

    Examples
    --------
    >>> batch = Batch(X=np.array([[0.0], [1.0], [2.0]]))
    >>> batch["age"] = np.array([5, 6, 7])
    >>> batch.take([2, 0]).population().get("age")
    array([7, 5])
    """

    __slots__ = ("columns",)

    def __init__(self, **columns: np.ndarray) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns["X"])

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        try:
            return self.columns[name]
        except KeyError:
            known = ", ".join(name for name in self.columns if name != IDENTITY)
            raise KeyError(f"the batch has no column {name!r}, only {known}") from None

    def __setitem__(self, name: str, column: Any) -> None:
        column = np.asarray(column)
        if column.shape[:1] != self.columns["X"].shape[:1]:
            raise ValueError(f"the column {name!r} needs {len(self)} rows, but has the shape {column.shape}")
        self.columns[name] = column

    def __repr__(self) -> str:
        return f"Batch({len(self)} rows of {', '.join(name for name in self.columns if name != IDENTITY)})"

    def get(self, name: str, default: Any = None) -> Any:
        """The column, or `default` if there is none."""
        return self.columns.get(name, default)

    def take(self, rows: Any) -> Batch:
        """A new batch of these rows, given as row numbers or as a boolean mask."""
        rows = np.asarray(rows)
        if rows.dtype.kind != "i":
            rows = np.arange(len(self))[rows] if rows.size else rows.astype(int)
        return Batch(**{name: column.take(rows, axis=0) for name, column in self.columns.items()})

    def without(self, *names: str) -> Batch:
        """The same rows, less the columns `names`."""
        return Batch(**{name: column for name, column in self.columns.items() if name not in names})

    def join(self, other: Batch) -> Batch:
        """Both batches' rows. Where one lacks a column, its rows get zeros, or None in a column of objects."""
        if not len(self) or not len(other):
            return Batch(**(self if len(self) else other).columns)
        joined = {}
        for name, column in (other.columns | self.columns).items():
            mine = self.columns[name] if name in self.columns else self._stand_in(name, column)
            others = other.columns[name] if name in other.columns else other._stand_in(name, column)
            joined[name] = np.concatenate((mine, others))
        return Batch(**joined)

    def set_values(self, values: dict[str, Any], extras: tuple[str, ...] = ()) -> None:
        """Take what `Problem.evaluate` gave, and work out `CV`."""
        violation = np.zeros(len(self))
        for name, value in values.items():
            if value is not None and (name not in VALUES or value.size):
                # pymoo casts all outputs to float, which would make the hits eight times as much to copy.
                self.columns[name] = np.asarray(value, bool if name == "hits" and name in extras else None)
        if "G" in self.columns:
            violation += np.maximum(self["G"], 0.0).sum(axis=1)
        if "H" in self.columns:
            violation += np.maximum(np.abs(self["H"]) - _EQUALITY_TOLERANCE, 0.0).sum(axis=1)
        self.columns["CV"] = violation

    def handicaps(self, strict: bool = False) -> np.ndarray:
        """0 for a row that competes on its objectives. Else its constraint violation, or infinity if it is unusable.

        The violation is the one that the run's constraint policy sees, unless `strict`. A row is unusable if a value
        is not finite, or if it is marked as a duplicate.
        """
        columns = self.columns
        handicap, F = columns["CV"] if strict else columns.get("violation", columns["CV"]), columns["F"]
        usable = handicap < np.inf
        if not np.isfinite(F).all():
            usable &= np.isfinite(F).all(axis=1)
        if "is_duplicate" in columns:
            usable &= ~columns["is_duplicate"]
        return np.where(usable, np.maximum(handicap, 0.0), np.inf)

    def identify(self) -> None:
        """Give each row an identity, which every batch that is taken from this one then shares."""
        if IDENTITY not in self.columns:
            self.columns[IDENTITY] = _new_cells(len(self))

    def identities(self) -> list[int]:
        """A number for each row, equal for the same individual in two batches that both exist."""
        self.identify()
        return [id(cell[0] if cell else cell) for cell in self.columns[IDENTITY].tolist()]

    @property
    def has_individuals(self) -> bool:
        """Whether pymoo's individuals have been made for any row."""
        return IDENTITY in self.columns and any(self.columns[IDENTITY].tolist())

    @classmethod
    def of(cls, population: Iterable[Individual], reads: Iterable[str] = ()) -> Batch:
        """pymoo's individuals as a batch: their values, the columns that a batch gave them, and their data `reads`."""
        individuals = list(population)
        cells = np.fromiter([[individual] for individual in individuals], object, len(individuals))
        return cls(**read_columns(individuals, reads), **{IDENTITY: cells})

    def population(self, overwrite: bool = True) -> Population:
        """The rows as pymoo's individuals. Those that exist keep what they hold unless `overwrite`."""
        self.identify()
        cells = self.columns[IDENTITY].tolist()
        is_new = [not cell for cell in cells]
        for cell in cells:
            if not cell:
                cell.append(Individual())
        individuals = [cell[0] for cell in cells]
        write_columns(individuals, self.without(IDENTITY).columns, is_new, overwrite)
        return np.fromiter(individuals, object, len(individuals)).view(Population)

    def _stand_in(self, name: str, like: np.ndarray) -> np.ndarray:
        """A column that this batch lacks. Its individuals may still hold the values."""
        count = len(self.columns["X"])
        if name == IDENTITY:
            return _new_cells(count)
        shape = (count, *like.shape[1:])
        if self.has_individuals:
            values = [own_value(cell[0], name) if cell else None for cell in self.columns[IDENTITY].tolist()]
            if (column := as_column(values, like.dtype)) is not None and column.shape == shape:
                return column
        return np.full(shape, None) if like.dtype == object else np.zeros(shape, like.dtype)


def _new_cells(count: int) -> np.ndarray:
    return np.fromiter([[] for _ in range(count)], object, count)
