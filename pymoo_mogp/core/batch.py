"""A population as columns.

pymoo's individuals cost more than a whole compiled generation. So our operators pass batches to each other, and
individuals are made only when somebody looks. An individual that was made once stays with its row, so what a user
attaches to it is kept.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

_VALUES = ("F", "G", "H")
# What our operators read from individuals and write on them. Any other data stays on the individual.
MARKS = ("rank", "crowding", "h3", "is_duplicate", "is_fresh", "n_fragments", "direction", "signature", "hits")
_EQUALITY_TOLERANCE = 1e-4  # pymoo's


class Batch:
    """Arrays with one row an individual: `X`, then `F`, `CV` and the constraints once evaluated, and any marks."""

    __slots__ = ("columns",)

    def __init__(self, **columns: np.ndarray) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns["X"])

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __setitem__(self, name: str, column: np.ndarray) -> None:
        self.columns[name] = column

    def take(self, rows: np.ndarray) -> Batch:
        return Batch(**{name: column.take(rows, axis=0) for name, column in self.columns.items()})

    def join(self, other: Batch) -> Batch:
        """Both batches' rows. Where one lacks a column, its rows get blanks."""
        if not len(self) or not len(other):
            return Batch(**(self if len(self) else other).columns)
        joined = {}
        for name, column in (other.columns | self.columns).items():
            parts = [
                part.columns[name] if name in part.columns else _blank(column, len(part)) for part in (self, other)
            ]
            joined[name] = np.concatenate(parts)
        return Batch(**joined)

    def set_values(self, values: dict[str, Any], extras: tuple[str, ...] = ()) -> None:
        """Take what `Problem.evaluate` gave."""
        violation = np.zeros(len(self))
        for name, value in values.items():
            if value is not None and (name not in _VALUES or value.size):
                # pymoo casts all outputs to float, which would make the hits eight times as much to copy.
                self.columns[name] = np.asarray(value, bool if name == "hits" and name in extras else None)
        if "G" in self:
            violation += np.maximum(self["G"], 0.0).sum(axis=1)
        if "H" in self:
            violation += np.maximum(np.abs(self["H"]) - _EQUALITY_TOLERANCE, 0.0).sum(axis=1)
        self.columns["CV"] = violation

    def handicaps(self) -> np.ndarray:
        """0 for a row that competes on its objectives. Else its constraint violation, or infinity if it is unusable."""
        handicap, F = self["CV"], self["F"]
        usable = handicap < np.inf
        if not np.isfinite(F).all():
            usable &= np.isfinite(F).all(axis=1)
        if "is_duplicate" in self:
            usable &= ~self["is_duplicate"]
        return np.where(usable, np.maximum(handicap, 0.0), np.inf)

    @classmethod
    def of(cls, population: Population) -> Batch:
        individuals = list(population)
        batch = cls(X=np.array([individual.X for individual in individuals]))
        batch["individual"] = np.fromiter(individuals, object, len(individuals))
        if individuals and all(individual.F is not None and len(individual.F) for individual in individuals):
            for name in _VALUES:
                values = [getattr(individual, name) for individual in individuals]
                if values[0] is not None and len(values[0]):
                    batch[name] = np.array(values, float)
            constrained = "G" in batch or "H" in batch
            batch["CV"] = np.zeros(len(batch))
            if constrained:  # An individual's own tolerance decides, as pymoo's constraint handling may change it.
                batch["CV"][:] = [0.0 if individual.FEAS[0] else individual.CV[0] for individual in individuals]
        for name in MARKS:
            values = [individual.data.get(name) for individual in individuals]
            sample = next((value for value in values if value is not None), None)
            if sample is not None and np.asarray(sample).dtype.kind in "biuf":
                blank = np.zeros_like(sample)
                if all(value is None or np.shape(value) == blank.shape for value in values):
                    batch[name] = np.array([blank if value is None else value for value in values])
        return batch

    def population(self) -> Population:
        """The rows as ordinary pymoo individuals."""
        individuals = self.columns.get("individual", np.full(len(self), None)).copy()
        fresh = [row for row, individual in enumerate(individuals) if individual is None]
        for row in fresh:
            individuals[row] = Individual()
        for name, column in self.columns.items():
            if name in MARKS:
                for individual, value in zip(individuals, column.tolist() if column.ndim == 1 else column, strict=True):
                    individual.data[name] = value
            elif name == "n_gen":
                for individual, born in zip(individuals, column.tolist(), strict=True):
                    individual.data["n_gen"] = individual.data["n_iter"] = individual.data.get("n_gen", born)
            elif name not in ("individual", "CV"):
                for row in fresh:
                    individuals[row].set(name, column[row].copy() if column.ndim > 1 else column[row])
        for row in fresh if "F" in self else ():
            individuals[row].evaluated.update(_VALUES)
        self.columns["individual"] = individuals
        return individuals.copy().view(Population)


def _blank(like: np.ndarray, count: int) -> np.ndarray:
    shape = (count, *like.shape[1:])
    return np.full(shape, None) if like.dtype == object else np.zeros(shape, like.dtype)


def keeps_methods(operator: Any, base: type, *methods: str) -> bool:
    """Whether `operator` is a `base` whose `methods` are unchanged, so that arrays may bypass them."""
    kind = operator.__class__
    return isinstance(operator, base) and all(
        getattr(kind, method) is getattr(base, method) and method not in vars(operator) for method in methods
    )
