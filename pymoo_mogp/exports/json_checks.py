"""Checks of what a JSON model holds."""

import math
from collections.abc import Sequence
from typing import Any


def list_in(data: dict[str, Any], key: str, kind: Any) -> list[Any]:
    values = data[key]
    if not isinstance(values, list):
        raise ValueError(f'"{key}" must be a list, not {values!r:.40}')
    for value in values:
        if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
            raise ValueError(f'"{key}" cannot hold {value!r:.40}')
    return values


def check_keys(data: Any, keys: Sequence[str], what: str) -> None:
    if not isinstance(data, dict):
        raise ValueError(f"{what} must be a JSON object, not {data!r:.40}")
    for key in sorted(data.keys() ^ set(keys)):
        raise ValueError(f"{what} has no {key!r}" if key in keys else f"{what} has the unknown key {key!r:.40}")
