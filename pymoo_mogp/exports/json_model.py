"""The model as versioned JSON. Formulas are stored as text and read by our parser, so loading runs no code."""

import json
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_mogp.exports import json_template
from pymoo_mogp.exports.json_checks import check_keys, list_in
from pymoo_mogp.exports.walking import refuse_own_functions
from pymoo_mogp.fitting.intervals import NOISES, Rival, Uncertainty
from pymoo_mogp.tables.inputs import Input, Inputs
from pymoo_mogp.templates.fitted import FittedTemplate, TemplateRival
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, reals_of

FORMAT, VERSION = "pymoo-mogp model", 4
MAX_BYTES = 5_000_000
_KEYS = ("format", "version", "target", "variables", "functions", "formulas", "classes", "table")
_LATER_KEYS = "ranges", "uncertainty", "template"
_UNCERTAINTY_KEYS = "noise", "widening", "covariance", "rivals"
_RIVAL_KEYS, _MOST_RIVALS = ("formula", "weight", "root", "scatter", "degrees_of_freedom"), 100
Ranges = tuple[tuple[float, float], ...]


def to_json(
    trees: Sequence[Tree],
    classes: Sequence[Any] | None,
    target: str,
    inputs: Inputs | None,
    ranges: Ranges | None,
    uncertainty: Uncertainty | None = None,
    templates: Sequence[FittedTemplate] | None = None,
) -> str:
    for tree in trees:
        refuse_own_functions(tree, "a JSON model")
    primitives = templates[0]._template.given if templates else trees[0].primitives
    functions = [function for function in primitives.functions if isinstance(function, str)]
    # Version 2 added the ranges and how the table was read, 3 the uncertainty, and 4 templates. The lowest that serves
    # is written.
    stored = None if uncertainty is None else _stored(uncertainty)
    version = VERSION if templates else 3 if stored else 2 if ranges or (inputs and inputs.as_typed) else 1
    table_keys, input_keys = _table_keys(version)
    table = inputs and {key: getattr(inputs, key) for key in table_keys if key != "inputs"} | {
        "inputs": [dict(zip(input_keys, source, strict=False)) for source in inputs.sources]
    }
    formulas = [*map(json_template.stored_fit, templates)] if templates else [*map(str, trees)]
    values = FORMAT, version, target, primitives.variables, functions, formulas, classes, table
    later = ranges, stored, json_template.stored_template(templates[0]) if templates else None
    entries = dict(zip((*_KEYS, *_LATER_KEYS[: version - 1]), (*values, *later), strict=False))
    text = json.dumps(entries, indent=2, allow_nan=False) + "\n"
    if len(text) > MAX_BYTES and stored:
        warnings.warn("the model is written without its intervals, which would make it too large", stacklevel=3)
        return to_json(trees, classes, target, inputs, ranges, None, templates)
    _check_length(len(text))
    return text


def from_json(content: str | bytes) -> tuple[Any, ...]:
    """The arguments of `to_json`."""
    _check_length(len(content))
    try:
        text = content.removeprefix("\ufeff") if isinstance(content, str) else content
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError("it is nested more deeply than any model") from None
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise ValueError(f"it is not JSON: {error}") from None
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ValueError(f'it is not a model: it has no "format": "{FORMAT}"')
    if data.get("version") not in (1, 2, 3, VERSION) or data["version"] is True:
        raise ValueError(
            f"its version is {data.get('version')!r:.20}, and this pymoo-mogp reads version 1 to {VERSION}"
        )
    check_keys(data, _KEYS + _LATER_KEYS[: int(data["version"]) - 1], "the model")
    primitives = Primitives(list_in(data, "functions", str), list_in(data, "variables", str))
    classes = None if data["classes"] is None else tuple(list_in(data, "classes", (str, int, float)))
    if not isinstance(data["target"], str):
        raise ValueError('"target" must be text')
    templates = None
    if "template" in data:
        template = json_template.template_of(data["template"], primitives)
        templates = tuple(json_template.fit_of(each, template) for each in list_in(data, "formulas", dict))
        trees = tuple(each.tree for each in templates)
    else:
        trees = tuple(map(primitives.parse, list_in(data, "formulas", str)))
    inputs = None if data["table"] is None else _inputs(data["table"], data["version"])
    ranges = None if data.get("ranges") is None else _ranges(data)
    if (stored := data.get("uncertainty")) is not None and (classes is not None or len(trees) != 1):
        raise ValueError('only a regression with one formula has an "uncertainty"')
    uncertainty = None if stored is None else _uncertainty(stored, (templates or trees)[0])
    return trees, classes, data["target"], inputs, ranges, uncertainty, templates


def _stored(uncertainty: Uncertainty) -> dict[str, Any] | None:
    try:
        for rival in uncertainty.rivals:
            refuse_own_functions(rival.tree if isinstance(rival, Rival) else rival.tree.tree, "a JSON model")
    except ValueError as error:
        warnings.warn(
            f"the model is written without its intervals, which rest on other formulas: {error}", stacklevel=4
        )
        return None
    formula, matrix = (str, np.ndarray.tolist) if isinstance(uncertainty.rivals[0], Rival) else json_template.WRITERS
    rivals = [
        dict(zip(_RIVAL_KEYS, (formula(tree), weight, matrix(root), scatter, n_spare), strict=True))
        for tree, weight, root, scatter, n_spare in uncertainty.rivals
    ]
    values = uncertainty.noise, uncertainty.widening, matrix(uncertainty.covariance), rivals
    return dict(zip(_UNCERTAINTY_KEYS, values, strict=True))


def _uncertainty(stored: Any, shown: Tree | FittedTemplate) -> Uncertainty:
    check_keys(stored, _UNCERTAINTY_KEYS, '"uncertainty"')
    if not isinstance(stored["widening"], int | float) or not 1 <= stored["widening"] < 1e308:
        raise ValueError('"widening" must be a number of 1 or more')
    rivals = list[Any]()
    if not 0 < len(list_in(stored, "rivals", dict)) <= _MOST_RIVALS or stored["noise"] not in NOISES:
        raise ValueError(f'"uncertainty" needs 1 to {_MOST_RIVALS} "rivals", and a "noise" among {", ".join(NOISES)}')
    for entry in stored["rivals"]:
        check_keys(entry, _RIVAL_KEYS, "each rival")
        formula, weight, _, scatter, n_spare = (entry[key] for key in _RIVAL_KEYS)
        numbers = [weight, *(number for number in (scatter, n_spare) if number is not None)]
        are_numbers = all(isinstance(number, int | float) and 0 <= number < 1e308 for number in numbers)
        if (
            not isinstance(formula, str if isinstance(shown, Tree) else dict)
            or not are_numbers
            or 0 in (weight, n_spare)
        ):
            raise ValueError(f"a rival needs a formula, and positive numbers: {entry!r:.80}")
        if isinstance(shown, Tree):
            tree = shown.primitives.parse(formula)
            rivals.append(Rival(tree, weight, _matrix(entry, "root", len(reals_of(tree))), scatter, n_spare))
        else:
            fit = json_template.fit_of(formula, shown._template)
            rivals.append(TemplateRival(fit, weight, json_template.covariance_of(entry["root"], fit), scatter, n_spare))
    if not isinstance(shown, Tree):
        covariance: Any = json_template.covariance_of(stored["covariance"], shown)
    elif (covariance := _matrix(stored, "covariance", len(reals_of(shown)))).shape[1] != len(covariance):
        raise ValueError('"covariance" must be square')
    return Uncertainty(tuple(rivals), stored["noise"], covariance, stored["widening"])


def _matrix(data: dict[str, Any], key: str, n_rows: int) -> np.ndarray:
    rows = [list_in({key: row}, key, (int, float)) for row in list_in(data, key, list)]
    is_in_range = all(abs(number) < 1e308 for row in rows for number in row)
    if len(rows) != n_rows or len({*map(len, rows)}) > 1 or not is_in_range or (rows and len(rows[0]) > n_rows):
        raise ValueError(f'"{key}" must have a row of numbers for each of its formula\'s {n_rows} constant(s)')
    return np.array(rows, float) if rows else np.empty((0, 0))


def _ranges(data: dict[str, Any]) -> Ranges:
    pairs = [list_in({"ranges": pair}, "ranges", (int, float)) for pair in list_in(data, "ranges", list)]
    for pair in pairs:
        if len(pair) != 2 or not -sys.float_info.max <= pair[0] <= pair[1] <= sys.float_info.max:
            raise ValueError(f'"ranges" must hold pairs of a lowest and a highest value, not {pair!r:.40}')
    return tuple((float(low), float(high)) for low, high in pairs)


def _table_keys(version: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Of "table", and of each of its inputs."""
    if version == 1:
        return ("header", "inputs"), Input._fields[:3]
    return ("header", "inputs", "missing", "as_typed"), Input._fields


def _inputs(table: Any, version: int) -> Inputs:
    table_keys, input_keys = _table_keys(version)
    check_keys(table, table_keys, '"table"')
    sources = []
    for entry in list_in(table, "inputs", dict):
        check_keys(entry, input_keys, "each input")
        source = Input(**entry)
        is_number = isinstance(source.fill, int | float) and abs(source.fill) < 1e308 and source.category is None
        is_category = isinstance(source.category, str) and source.fill is None
        is_as_it_is = version > 3 and source.fill is source.category is None
        if not isinstance(source.column, str) or not (is_number or is_category or is_as_it_is):
            raise ValueError(f'an input needs a "column", and a number "fill" or a text "category": {entry!r:.80}')
        if source.decimal not in (None, ".", ",") or source.percent not in (None, True, False):
            raise ValueError(f'an input has a wrong "decimal" or "percent": {entry!r:.120}')
        sources.append(source)
    missing = tuple(list_in(table, "missing", str)) if version > 1 else ()
    return Inputs(tuple(list_in(table, "header", str)), tuple(sources), missing, table.get("as_typed") is True)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise ValueError(f"the key {key!r:.40} is given twice")
        entries[key] = value
    return entries


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise ValueError(f"a JSON model may have at most {MAX_BYTES:,} bytes")
