"""The parts of a JSON model that only one with a template has."""

from typing import Any

import numpy as np

from pymoo_mogp.exports.json_checks import check_keys, list_in
from pymoo_mogp.fitting.curves.covariance import Covariance
from pymoo_mogp.templates.fitted import FittedTemplate
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.primitives import Primitives


def stored_template(fit: FittedTemplate) -> dict[str, Any]:
    return {"text": fit._template.text, "labels": fit._template.labels}


def stored_fit(fit: FittedTemplate) -> dict[str, Any]:
    return {"functions": {name: str(tree) for name, tree in fit.functions.items()}, "constants": fit.constants}


def stored_covariance(covariance: Covariance) -> dict[str, Any]:
    return {"shared": covariance.root.tolist(), "by_group": covariance.blocks.tolist()}


WRITERS: Any = stored_fit, stored_covariance


def template_of(stored: Any, given: Primitives) -> Template:
    check_keys(stored, ("text", "labels"), '"template"')
    if not isinstance(stored["text"], str) or not isinstance(stored["labels"], dict):
        raise ValueError('a "template" needs its "text", and "labels" by column')
    labels = {column: list_in(stored["labels"], column, (str, int, float)) for column in stored["labels"]}
    return Template.on(stored["text"], given, None, labels)


def fit_of(stored: Any, template: Template) -> FittedTemplate:
    check_keys(stored, ("functions", "constants"), "a template's formula")
    check_keys(stored["functions"], [*template.parsed.unknowns], '"functions"')
    check_keys(stored["constants"], template.value_names, '"constants"')
    texts = list_in({"functions": [*map(stored["functions"].get, template.parsed.unknowns)]}, "functions", str)
    values = _numbers([*map(stored["constants"].get, template.value_names)], "constants", (template.layout.n_values,))
    return FittedTemplate(
        template, tuple(own.parse(text) for own, text in zip(template.sets, texts, strict=True)), values
    )


def covariance_of(stored: Any, fit: FittedTemplate) -> Covariance:
    check_keys(stored, ("shared", "by_group"), "a template's covariance")
    layout, shared = fit._template.layout, list_in(stored, "shared", list)
    n_shared, width = len(shared[0]) if shared else 0, len(layout.in_block)
    root = _numbers(shared, "shared", (len(fit._form()[1]), n_shared))
    return Covariance(layout, root, _numbers(stored["by_group"], "by_group", (len(layout.blocks), width, width)))


def _numbers(values: Any, key: str, shape: tuple[int, ...]) -> np.ndarray:
    flat = [values]
    for length in shape:
        if not all(isinstance(each, list) and len(each) == length for each in flat):
            raise ValueError(f'"{key}" must have the shape {shape}')
        flat = [entry for each in flat for entry in each]
    if not all(type(each) in (int, float) and abs(each) < 1e308 for each in flat):
        raise ValueError(f'"{key}" must hold finite numbers')
    return np.array(flat, float).reshape(shape)
