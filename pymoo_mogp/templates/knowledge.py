"""Start values and bounds by name, as arrays with one entry a value."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from pymoo_mogp._checks import real_number, suggestion
from pymoo_mogp.templates.template import Template


def bounds_of(template: Template, given: Any) -> np.ndarray:
    """The lowest values, and the highest."""
    bounds = np.repeat([[-np.inf], [np.inf]], template.layout.n_values, axis=1)
    for name, places, pair in _entries(template, "bounds", given):
        is_pair = isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2
        if not is_pair or not all(end is None or (isinstance(end, Real) and end == end) for end in pair):
            raise ValueError(
                f"the bounds of {name} must be a pair (low, high), with None for no bound, not {pair!r:.60}"
            )
        low, high = (limit if end is None else float(end) for end, limit in zip(pair, (-np.inf, np.inf), strict=True))
        if low > high or low == np.inf or high == -np.inf:
            raise ValueError(f"the bounds of {name} leave no value: {low:g} is the lowest, and {high:g} the highest")
        bounds[:, places] = [[low], [high]]
    return bounds


def start_of(template: Template, given: Any, bounds: np.ndarray) -> np.ndarray:
    """NaN where there is none. A constant whose bounds are equal starts there."""
    start = np.full(template.layout.n_values, np.nan)
    for name, places, value in _entries(template, "start_values", given):
        start[places] = real_number(f"the start value of {name}", value)
        is_outside = (value < bounds[0, places]) | (value > bounds[1, places])
        if is_outside.all():
            low, high = bounds[:, places[0]]
            raise ValueError(f"the start value of {name}, {value:g}, is outside its bounds, {low:g} and {high:g}")
    return np.where(bounds[0] == bounds[1], bounds[0], start.clip(*bounds))


def _entries(template: Template, what: str, given: Any) -> Iterator[tuple[str, np.ndarray, Any]]:
    """`A` or `A[batch]` holds for all groups, but `A[north]` goes before it."""
    if given is None:
        return
    if not isinstance(given, Mapping) and not hasattr(given, "to_dict"):
        raise TypeError(f"{what} must be a dict with the names of constants as keys, not {given!r:.60}")
    offsets, places = template.layout.offsets(len(template.names)), dict[str, np.ndarray]()
    for constant, names in enumerate(zip(template.parsed.constants, template.names, strict=True)):
        places |= dict.fromkeys(names, np.arange(*offsets[constant : constant + 2]))
    places |= {name: np.array([place]) for place, name in enumerate(template.value_names)}
    for name in (name for name in dict(given) if name not in places):
        hint = suggestion(name, places) if places else "it has none"
        raise ValueError(f"{what} names {name!r}, which is no constant of the template; {hint}")
    for name in sorted(dict(given), key=lambda name: -len(places[name])):
        yield name, places[name], given[name]
