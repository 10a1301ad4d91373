"""The labels of a column by which a constant differs."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from pymoo_mogp._gaps import unmasked

Labels = tuple[Any, ...]
_MOST_LISTED = 5


def labels_in(column: str, values: Any) -> Labels:
    """In order. They are numbers, truth values or texts; anything else, such as a date, counts as its text."""
    labels = {*_distinct(column, values)[0]}
    if any(isinstance(label, str) for label in labels):
        labels = {*map(str, labels)}
    return tuple(sorted(labels))


def codes_of(column: str, values: Any, labels: Labels) -> np.ndarray:
    """Each row's place among the labels. A file holds numbers as text, so 3 is also "3" and "3.0"."""
    given, rows = _distinct(column, values)
    places: dict[Any, int | None] = {}
    for place, label in enumerate(labels):
        places[_loosely(label)] = None if _loosely(label) in places else place
    exact = {str(label): place for place, label in enumerate(labels)}
    codes = [exact.get(str(label), places.get(_loosely(label))) for label in given]
    if unknown := [label for label, code in zip(given, codes, strict=True) if code is None]:
        raise ValueError(
            f"{column!r} has the label(s) {_listed(unknown)}, for which no constant was fitted; "
            f"the known ones are {_listed(labels)}"
        )
    return np.array(codes, np.int64)[rows]


def _distinct(column: str, values: Any) -> tuple[list[Any], np.ndarray]:
    """The different labels, and each row's place among them."""
    values = unmasked(repr(column), values)
    is_missing = np.asarray(values.isna() if hasattr(values, "isna") else np.zeros(len(values), bool))
    array = np.asarray(values, None if hasattr(values, "dtype") else object)
    if array.dtype.kind == "O":
        places: dict[Any, int] = {}
        try:
            rows = np.array([places.setdefault(each, len(places)) for each in array.tolist()], np.int64)
        except TypeError:
            raise ValueError(f"the labels of {column!r} must be numbers or texts") from None
        distinct: Any = list(places)
    else:
        distinct, rows = np.unique(array, return_inverse=True)
    labels = [*map(_plain, distinct)]
    is_missing = is_missing | np.array([label is None for label in labels], bool)[rows]
    if is_missing.any():
        raise ValueError(f"the labels of {column!r} must not be missing, but that of row {is_missing.argmax()} is")
    return labels, rows


def _plain(label: Any) -> Any:
    """None for a gap."""
    if isinstance(label, np.datetime64):
        return None if np.isnat(label) else str(np.datetime_as_string(label, "auto"))
    if isinstance(label, np.floating):
        label = float(str(label))  # The digits that a float32 shows.
    label = label.item() if isinstance(label, np.bool_ | np.integer) else label
    if isinstance(label, float):
        return None if not np.isfinite(label) else int(label) if label.is_integer() else label
    return label if label is None or type(label) in (bool, int) else str(label)


def _loosely(label: Any) -> Any:
    if isinstance(label, str):
        for reader in (int, float, {"true": True, "false": False}.__getitem__):
            with suppress(ValueError, KeyError):
                return reader(label.casefold())
    return label


def _listed(labels: Sequence[Any]) -> str:
    more = f" and {len(labels) - _MOST_LISTED:,} more" if len(labels) > _MOST_LISTED else ""
    return ", ".join(f"{label!r:.40}" for label in labels[:_MOST_LISTED]) + more
