"""The labels of a column by which a constant differs."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from pymoo_mogp._gaps import unmasked

Labels = tuple[Any, ...]
_NUMBER = re.compile(r"[+-]?([0-9]{1,99}\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# As a workbook holds a date.
_MIDNIGHT = re.compile(r"^([0-9]{4}-[0-9]{2}-[0-9]{2}) 00:00:00$")
_MOST_LISTED = 5


def labels_in(column: str, values: Any) -> Labels:
    """In order. They are numbers, truth values or texts; anything else, such as a date, counts as its text."""
    labels = {*_distinct(column, values)[0]}
    if any(isinstance(label, str) for label in labels):
        return tuple(sorted({*map(str, labels)}, key=_natural_order))
    return tuple(sorted(labels))


def codes_of(column: str, values: Any, labels: Labels) -> np.ndarray:
    """Each row's place among the labels. A file holds numbers as text, so 3 is also "3" and "3.0"."""
    given, rows = _distinct(column, values)
    exact, numbers = {str(label): place for place, label in enumerate(labels)}, dict[Any, int | None]()
    for at, number in enumerate(map(_as_number, labels)):
        numbers[number] = None if number in numbers or number is None else at
    codes = [exact.get(str(label)) for label in given]
    for row, label in enumerate(given):  # Two texts never match by value, since "1.1" and "1.10" may be versions.
        if codes[row] is None and (place := numbers.get(_as_number(label))) is not None:
            codes[row] = None if isinstance(label, str) and isinstance(labels[place], str) else place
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
    labels = [*map(plain_label, distinct)]
    is_missing = is_missing | np.array([label is None for label in labels], bool)[rows]
    if is_missing.any():
        raise ValueError(f"the labels of {column!r} must not be missing, but that of row {is_missing.argmax()} is")
    if array.dtype.kind in "mM" and len({*labels}) < len(labels):
        raise ValueError(f"the labels of {column!r} are times, and must differ by at least a microsecond")
    return labels, rows


def plain_label(label: Any) -> Any:
    """None for a gap. A date or a duration has one text, whatever holds it."""
    if isinstance(label, np.datetime64 | np.timedelta64):
        label = label.astype(f"{label.dtype.kind}8[us]").item()
    if isinstance(label, date | timedelta):
        text = f"{label.total_seconds()} s" if isinstance(label, timedelta) else str(label).removesuffix(" 00:00:00")
        return text if label == label else None
    if isinstance(label, np.floating):
        label = float(str(label))  # The digits that a float32 shows.
    label = label.item() if isinstance(label, np.bool_ | np.integer) else label
    if isinstance(label, float):
        return None if not np.isfinite(label) else int(label) if label.is_integer() else label
    return label if label is None or type(label) in (bool, int) else _MIDNIGHT.sub(r"\1", str(label))


def _natural_order(label: str) -> tuple[Any, ...]:
    """So that "w2" comes before "w10"."""
    parts = re.split("([0-9]{1,99})", label)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], label


def _as_number(label: Any) -> Any:
    if not isinstance(label, str):
        return label
    if _NUMBER.fullmatch(label):
        return int(label) if label.lstrip("+-").isdecimal() else float(label)
    return {"true": True, "false": False}.get(label.casefold())


def _listed(labels: Sequence[Any]) -> str:
    more = f" and {len(labels) - _MOST_LISTED:,} more" if len(labels) > _MOST_LISTED else ""
    return ", ".join(f"{label!r:.40}" for label in labels[:_MOST_LISTED]) + more
