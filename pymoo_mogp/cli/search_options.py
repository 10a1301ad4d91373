"""The options of `mogp fit` that say what is known of the formula."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from pymoo_mogp.tables.training_set import TrainingSet

_PANEL = "What is known of the formula"


def _repeated(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{text} May repeat.", rich_help_panel=_PANEL)


Unit = Annotated[list[str] | None, _repeated("--unit", "COL=UNIT", "A column's unit, such as speed=m/s; 1 is none.")]
ConstantUnit = Annotated[list[str] | None, _repeated("--constant-unit", "UNIT", "A unit that constants may have.")]
Units = Annotated[
    bool | None,
    typer.Option(
        "--units/--no-units",
        help="Insist on the units in headers such as 'mass [kg]', or ignore them.  [default: use them if possible]",
        rich_help_panel=_PANEL,
    ),
]
TemplateText = Annotated[
    str | None,
    typer.Option(
        metavar="FORMULA",
        help="Such as 'A[batch]*exp(-rate(T)*t) + B', with constants by name and unknown functions.",
        rich_help_panel=_PANEL,
    ),
]
StartValue = Annotated[list[str] | None, _repeated("--start-value", "NAME=X", "Of a template's constant.")]
Bound = Annotated[list[str] | None, _repeated("--bound", "NAME=LOW:HIGH", "Of a template's constant; one end will do.")]
Start = Annotated[list[str] | None, _repeated("--start", "FORMULA", "A guess to set out from.")]
WarmStart = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Set out from an earlier fit's model.", rich_help_panel=_PANEL)
]
Increasing = Annotated[list[str] | None, _repeated("--increasing", "COL", "The prediction never falls with it.")]
Decreasing = Annotated[list[str] | None, _repeated("--decreasing", "COL", "The prediction never rises with it.")]
Cost = Annotated[list[str] | None, _repeated("--cost", "NAME=N", "A primitive counts as N nodes.")]
Nesting = Annotated[list[str] | None, _repeated("--nesting", "OUTER:INNER=N", "At most N nested INNER in an OUTER.")]


def knowledge(
    data: TrainingSet,
    starts: Sequence[str],
    earlier: Path | None,
    increasing: Sequence[str],
    decreasing: Sequence[str],
    costs: Sequence[str],
    nesting: Sequence[str],
) -> dict[str, Any]:
    """The estimator's parameters that these flags give."""
    directions: dict[str, int] = {}
    for sign, columns in ((1, increasing), (-1, decreasing)):
        for column in (_column(data, name) for name in columns):
            if directions.setdefault(column, sign) != sign:
                raise ValueError(f"{column!r} is given as both --increasing and --decreasing")
    limits: dict[str, dict[str, int]] = {}
    for names, most in _counts("--nesting", r"[^:]+:[^:]+", "sin:cos=0", nesting).items():
        outer, inner = map(str.strip, names.split(":"))
        limits.setdefault(outer, {})[inner] = most
    settings = {
        "start_formulas": [*starts, *([] if earlier is None else _formulas_of(earlier, data.template))],
        "monotonic_cst": directions,
        "costs": _counts("--cost", ".+", "sin=3", costs),
        "nesting": limits,
    }
    return {name: value for name, value in settings.items() if value}


def of_template(template: str | None, start_values: Sequence[str], bounds: Sequence[str]) -> dict[str, Any]:
    """The estimator's parameters that these flags give."""
    if template is None:
        if start_values or bounds:
            raise ValueError("--start-value and --bound have no effect without --template")
        return {}
    starts = {name: value for name, [value] in _numbers("--start-value", "k=0.5", start_values, 1).items()}
    settings = {"template": template, "start_values": starts, "bounds": _numbers("--bound", "k=0:1 or k=0:", bounds, 2)}
    return {name: value for name, value in settings.items() if value}


def _numbers(flag: str, example: str, entries: Sequence[str], count: int) -> dict[str, list[float | None]]:
    numbers: dict[str, list[float | None]] = {}
    for entry in entries:
        name, _, text = map(str.strip, entry.rpartition("="))
        try:
            values = [float(part) if part.strip() or count == 1 else None for part in text.split(":")]
        except ValueError:
            values = []
        if not name or len(values) != count:
            raise ValueError(f"{flag} takes values such as {example}, not {entry!r}")
        if numbers.setdefault(name, values) != values:
            raise ValueError(f"{flag} is given twice for {name!r}")
    return numbers


def _formulas_of(folder: Path, template: str | None) -> list[str]:
    from pymoo_mogp.exports.model import load_model

    model = load_model(folder)
    if bool(model.templates) != (template is not None):
        raise ValueError("--warm-start needs an earlier fit that has a template if this one has, and otherwise none")
    return [each.formula for each in model.templates if each.functions] if model.templates else [*map(str, model.trees)]


def units(
    data: TrainingSet, given: Sequence[str], constants: Sequence[str], is_wanted: bool | None, bounds: Any
) -> dict[str, Any]:
    """The arguments of `fit` that give units. Headers alone never stop a fit, but a note says why they are not used."""
    from pymoo_mogp.regression.templates.units import TemplateUnits
    from pymoo_mogp.regression.units import Units as UnitSystem
    from pymoo_mogp.tables.training_set import unit_in
    from pymoo_mogp.templates.template import Template
    from pymoo_mogp.trees.primitives import Primitives

    is_asked_for = bool(is_wanted or given or constants)
    if is_asked_for and (data.is_classification or is_wanted is False):
        where = "in a classification" if data.is_classification else "with --no-units"
        raise ValueError(f"units have no effect {where}")
    variables, template = [source.variable for source in data.inputs.sources], None
    if data.template is not None:
        with warnings.catch_warnings(action="ignore"):  # The notes have them.
            template = Template.on(data.template, Primitives(["+"], variables), data.X)
    numeric = (each for at, each in enumerate(data.inputs.sources) if template is None or at in template.numbers)
    columns = [data.target, *(source.column for source in numeric if source.category is None)]
    found = {name: unit for name in columns if (unit := unit_in(name)) is not None}
    for entry in given:
        name, _, unit = entry.rpartition("=")
        if not name:
            raise ValueError(f"--unit takes a column and its unit, as in speed=m/s, not {entry!r}")
        found[_column(data, name)] = unit
    for name in sorted(found.keys() - columns if data.sigma is not None else ()):
        if found[name] != found.get(data.target):
            raise ValueError(
                f"--unit names {name!r}, which is neither the target nor a variable; the errors of --sigma are taken "
                "in the target's unit"
            )
    if not is_asked_for and (is_wanted is False or data.is_classification or data.target not in found):
        return {}
    try:
        for name in (name for name in columns if name not in found):
            raise ValueError(f"{name!r} has no unit; give it one with --unit, or 1 if it is a pure number")
        X_units = [found[source.column] if source.column in columns else "1" for source in data.inputs.sources]
        arguments: dict[str, Any] = {
            "X_units": X_units,
            "y_units": found[data.target],
            "constant_units": list(constants) or None,
        }
        own = None if template is None else TemplateUnits(template, **arguments, bounds=bounds)
        system = UnitSystem(variables, **arguments) if own is None else own.units
    except ValueError as error:
        reason = str(error).replace("in constant_units", "with --constant-unit")
        if is_asked_for:
            raise ValueError(reason) from None
        data.notes.append(f"the units in the headers are not used, because {reason}")
        return {}
    readings = ", ".join(f"{text} as {reading}" for text, reading in system.readings.items() if text != "1")
    data.notes.extend([f"the units are read: {readings}"] * bool(readings))
    data.notes.extend(f"warning: {doubt}" for doubt in system.doubts)
    if not is_asked_for and own is not None and own.converted is not template:
        data.notes.append(
            "warning: the units in the headers are not used, so the columns enter the template as they stand. If the "
            f"law needs them converted, pass --units, which would turn the template into {own.converted.text}"
        )
        return {}
    if not is_asked_for and (system.doubts or (own is None and system.conversion.offsets.any())):
        reason = "one is in doubt" if system.doubts else "°C and °F may be temperatures or differences (delta_degC)"
        data.notes.append(f"the units in the headers are not used, because {reason}; give --unit, or pass --units")
        return {}
    allowed = f"may have the units {', '.join(constants)}" if constants else "are pure numbers; see --constant-unit"
    which = "Constants" if template is None else "Constants in unknown functions"
    about = "" if template is not None and not template.sets else f". {which} {allowed}"
    data.notes.append(f"every formula obeys the units, which --no-units turns off{about}")
    return arguments


def _column(data: TrainingSet, given: str) -> str:
    """By its name in any letter case, with or without its unit; or by its number from 1."""
    from pymoo_mogp._checks import suggestion

    names, given = [*data.inputs.header, *(source.variable for source in data.inputs.sources)], given.strip()
    for spelt in (str, str.casefold, lambda name: name.partition("[")[0].strip().casefold()):
        if len(matches := {name for name in names if spelt(name) == spelt(given)}) == 1:
            return matches.pop()
    if given.isdecimal() and 1 <= int(given) <= len(data.inputs.header):
        return data.inputs.header[int(given) - 1]
    raise ValueError(f"no one column is named {given!r}; {suggestion(given, names)}")


def _counts(flag: str, key: str, example: str, entries: Sequence[str]) -> dict[str, int]:
    counts = {}
    for entry in entries:
        if not (match := re.fullmatch(rf"({key})=\s*([0-9]{{1,9}})", entry.strip())):
            raise ValueError(f"{flag} takes values such as {example}, not {entry!r}")
        counts[match[1].strip()] = int(match[2])
    return counts
