"""Masked values and missing times, which would turn into finite numbers and so pass every later check."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np


def unmasked(name: str, values: Any) -> Any:
    """Also takes a list of rows, and an array of records."""
    parts = values if isinstance(values, list | tuple) else [values]
    if any(np.frombuffer(part.mask.tobytes(), bool).any() for part in parts if isinstance(part, np.ma.MaskedArray)):
        raise ValueError(f"{name} has masked values; drop those rows, or fill them in")
    return values


def without_gaps(name: str, values: Any) -> Any:
    """For what is to become numbers: an array, a data frame or a dict of columns."""
    for part in values.values() if isinstance(values, Mapping) else [values]:
        dtypes = [part.dtype] if hasattr(unmasked(name, part), "dtype") else getattr(part, "dtypes", ())
        if times := [dtype for dtype in dtypes if getattr(dtype, "kind", "") in ("m", "M")]:
            if np.asarray(part.isna() if hasattr(part, "isna") else np.isnat(part)).any():
                raise ValueError(f"{name} has missing values; drop those rows, or fill them in")
            warnings.warn(
                f"{name} holds {times[0]}, which counts in its smallest unit; give numbers in the unit that you mean",
                stacklevel=3,
            )
    return values
