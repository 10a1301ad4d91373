"""A table in the form that the interpreter reads."""

from typing import Any

import numpy as np

from pymoo_mogp.trees.vector.lanes import VECTOR_BYTES


class Cases:
    """One row a case. Stored by column, each aligned and padded to whole vectors."""

    def __init__(self, X: Any, n_variables: int, dtype: Any = np.float64) -> None:
        table = np.asarray(X)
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
        column_bytes = -(-self.n_rows * self.dtype.itemsize // VECTOR_BYTES) * VECTOR_BYTES
        memory = np.zeros(n_variables * column_bytes + VECTOR_BYTES, np.uint8)
        aligned = memory[-memory.ctypes.data % VECTOR_BYTES :][: n_variables * column_bytes]
        self.columns = aligned.view(self.dtype).reshape(n_variables, column_bytes // self.dtype.itemsize)
        self.columns[:, : self.n_rows] = table.T

    @property
    def X(self) -> np.ndarray:
        return self.columns[:, : self.n_rows].T

    def __reduce__(self) -> tuple[Any, ...]:
        return Cases, (self.X, len(self.columns), self.dtype)

    def __deepcopy__(self, memo: Any) -> "Cases":
        return self
