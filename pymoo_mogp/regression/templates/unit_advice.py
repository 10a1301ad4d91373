"""Warnings where a template's units could have been meant otherwise than they are read."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.regression.templates.factors import is_factor
from pymoo_mogp.regression.templates.units import PURE, TemplateUnits

# The factors that laws have of themselves. Any other may be a measurement, as 8.314 is, or a conversion.
_PLAIN = 0.25, 0.5, 1.5, 2, 3, 4, 6, 8, np.pi


def doubts(units: TemplateUnits, ranges: np.ndarray) -> list[str]:
    """`ranges` has the least and the greatest value of each used column, and last of the target."""
    found = *_readings(units, ranges), *_factors(units), *_labels(units), *_conversions(units), *_powers(units)
    return list(dict.fromkeys(found))


def _readings(units: TemplateUnits, ranges: np.ndarray) -> Iterator[str]:
    """The numbers beside a column that would suit it as well if they were in kelvins, radians or fractions."""
    tokens, names = units.template.parsed.tokens, [repr(units.template.columns[each]) for each in units.used]
    for place, signs in units.beside:
        if not units.lends_unit[place] or units.is_scaled[place]:
            continue
        unit, own = units.units.read[place], ranges[place]
        plain = unit.scale * own + unit.offset
        known = {node: tokens[node] for node in signs if node in units.read_in}
        known |= {node: units.fixed[~tokens[node]] for node in signs if is_constant(tokens[node])}
        values = [signs[node] * value for node, value in known.items() if np.isfinite(value) and value]
        if unit.offset:
            # With the scale's zero or a second temperature, the sum is no reading on this scale.
            is_difference = sum(other.keys() == signs.keys() and units.lends_unit[at] for at, other in units.beside) > 1
            if is_difference or any(abs(value + unit.offset / unit.scale) < 1 for value in values):
                continue
            values = [each for each in values if abs(np.clip(each, *plain) - each) <= abs(np.clip(each, *own) - each)]
        else:
            # A fraction may lie far above the column, as a limit of packing does.
            values = [abs(each) for each in values if abs(each) <= max(1.5 * np.abs(plain).max(), 100 * unit.scale)]
        for value in values:
            yield (
                f"the template's {value:g} is read in {unit.text}, the unit of {[*names, 'the target'][place]}; if it "
                f"is meant {'in kelvins' if unit.offset else 'as a pure number'}, write "
                f"{round((value - unit.offset) / unit.scale, 9):g} in its place"
            )


def _factors(units: TemplateUnits) -> Iterator[str]:
    """The numbers that convert, unless they can only be those of % or degrees."""
    tokens, sizes = units.template.parsed.tokens, units.given[-1]
    measured, dimensions = sizes[~units.is_pure], units.given[:-1, ~units.is_pure].T
    are_alike = (dimensions[:, None] == dimensions).all(axis=2)
    ratios = np.append(measured, np.subtract.outer(measured, measured)[are_alike])
    for node in units.converting:
        if not is_factor(tokens[node], sizes[units.is_pure]) or is_factor(tokens[node], ratios):
            yield (
                f"the template's number {abs(tokens[node]):g} is taken to convert between its units; if it is a "
                "factor of the law, give it a name, and give the columns in one unit"
            )


def _labels(units: TemplateUnits) -> Iterator[str]:
    """The constants whose units would be others if a number had one."""
    tokens, names, places = units.template.parsed.tokens, units.template.names, dict[float, list[int]]()
    for node in units.free_numbers():
        if node not in units.converting and abs(tokens[node]) not in _PLAIN:
            places.setdefault(abs(tokens[node]), []).append(node)
    read = units.balance.sizes_of_named()
    for number, nodes in places.items():
        is_moved = np.zeros(len(names), bool)
        for some in {(*nodes,), *zip(nodes)}:
            if (other := units.balanced(units.is_scaled, units.converting, resized=some)).holds():
                is_moved |= np.abs(other.sizes_of_named() - read) > 1e-6
        for name in itertools.compress(names, is_moved):
            yield (
                f"the unit of {name} counts the template's {number:g} as a pure number; if {number:g} has a unit or "
                f"converts one, the value of {name} is in another unit than the one given"
            )


def _conversions(units: TemplateUnits) -> Iterator[str]:
    if units.converted is units.template:
        return
    has_turns = units.is_scaled.any() and any(re.search("revolution|turn", each) for each in units.readings.values())
    yield (
        f"for its units to agree, the template is fitted as {units.converted.text}; start values and bounds are those "
        "of this form"
        + "; if the law is written for °C or °F, or of a difference, give the unit as delta_degC or delta_degF"
        * units.is_made_absolute
        + "; a turn counts as 2*pi, so if the law counts turns, give a unit such as 1/min" * bool(has_turns)
        + f"; {PURE}" * bool(units.is_scaled[-1] and units.free_numbers())
    )


def _powers(units: TemplateUnits) -> Iterator[str]:
    for function, name in enumerate(units.template.parsed.unknowns):
        arguments, allowed = units.balance.of_function(function)[:-1, :-1], units.units.dimensions.constants.T
        if np.isfinite(arguments).all():
            rank = [
                np.linalg.matrix_rank(each) if each.size else 0 for each in (np.vstack([arguments, allowed]), allowed)
            ]
            if rank[0] - rank[1] == len(arguments):
                yield (
                    f"the units leave {name} nothing but powers of its arguments; for any other curve, name in "
                    "constant_units the units that its constants may have"
                )
