"""A table in the form that the interpreter reads."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pymoo_mogp.trees.evaluation.lanes import SIMD_BYTES
from pymoo_mogp.trees.evaluation.values import are_whole, is_pandas, warn_of_ints


class Cases:
    """One row a case. Stored by column, each aligned and padded to whole SIMD vectors.

    `variables` is their number, or their names, by which the columns of a table that has names are then taken.
    """

    def __init__(self, X: Any, variables: int | Sequence[str], dtype: Any = np.float64) -> None:
        n_variables = len(variables) if isinstance(variables, Sequence) else variables
        table = np.asarray(in_order_of(variables, X) if isinstance(variables, Sequence) else X)
        if table.dtype.kind not in "fiub":
            try:
                if table.dtype.kind == "c":
                    raise ValueError("they are complex")
                table = table.astype(np.float64)
            except (TypeError, ValueError) as error:
                raise ValueError(f"X must hold real numbers: {error}") from None
        if table.ndim != 2 or table.shape[1] != n_variables:
            raise ValueError(
                f"X must have one row a case and {n_variables} column(s), one a variable; its shape is {table.shape}"
            )
        self.dtype = np.dtype(dtype)
        if self.dtype not in (np.float64, np.float32):
            raise ValueError(f"dtype must be float64 or float32, not {self.dtype}")
        self.n_rows = len(table)
        column_bytes = -(-self.n_rows * self.dtype.itemsize // SIMD_BYTES) * SIMD_BYTES
        memory = np.zeros(n_variables * column_bytes + SIMD_BYTES, np.uint8)
        aligned = memory[-memory.ctypes.data % SIMD_BYTES :][: n_variables * column_bytes]
        self.columns = aligned.view(self.dtype).reshape(n_variables, column_bytes // self.dtype.itemsize)
        self.columns[:, : self.n_rows] = table.T

    @property
    def X(self) -> np.ndarray:
        return self.columns[:, : self.n_rows].T

    def __reduce__(self) -> tuple[Any, ...]:
        return Cases, (self.X, len(self.columns), self.dtype)

    def __deepcopy__(self, memo: Any) -> "Cases":
        return self


def with_ints_checked(cases: Cases, variables: Sequence[str], kinds: Sequence[Any]) -> Cases:
    for column, name, kind in zip(cases.columns, variables, kinds, strict=True) if int in kinds else ():
        if kind is int and not are_whole(column, cases.dtype):
            warn_of_ints(name, cases.dtype)
    return cases


def in_order_of(variables: Sequence[str], X: Any) -> Any:
    """The variables' columns of a data frame, a dict or a record array. A table that names none stays as it is."""
    columns = named_columns(variables, X)
    return X if columns is None else np.column_stack([*map(np.asarray, columns)])


def named_columns(variables: Sequence[str], X: Any) -> list[Any] | None:
    """None if the columns go by their order."""
    has_rows = isinstance(X, list | tuple) and len(X) > 0
    names = _field_names(X[0]) if has_rows else column_names(X)
    missing = [name for name in variables if name not in names]
    if not variables or (len(missing) == len(variables) and not isinstance(X, Mapping)):
        return None
    if missing:
        is_in_place = len(names) == len(variables) and not isinstance(X, Mapping)
        if is_in_place and all(name == given or name in missing for name, given in zip(variables, names, strict=True)):
            return None
        raise ValueError(f"X has no column named {missing[0]!r}; its columns are {names!r:.300}")
    if repeated := [name for name in variables if names.count(name) > 1]:
        raise ValueError(f"X has more than one column named {repeated[0]!r}")
    if not has_rows:
        return [X[name] for name in variables]
    if any(_field_names(row) != names for row in X):
        raise ValueError(f"the first row of X has the fields {names!r:.300}, so every row must, in that order")
    columns = [*zip(*X, strict=True)]
    return [list(columns[names.index(name)]) for name in variables]


def _field_names(row: Any) -> list[Any]:
    """Of a named tuple or a `Series`."""
    kind: Any = type(row)
    return list(row.index if is_pandas(kind) else getattr(row, "_fields", ()))


def column_names(X: Any) -> list[Any]:
    if isinstance(X, Mapping):
        return list(X)
    if isinstance(X, np.ndarray):
        return list(X.dtype.names or ())
    return list(getattr(X, "column_names" if hasattr(type(X), "column_names") else "columns", ()))
