"""`Rules` for a problem with a template. Size, depth, costs and nesting are those of its unknown functions."""

import warnings
from typing import Any

import numpy as np

from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import widened
from pymoo_mogp.regression.form_rules import FormRules, directions_of, fault_of_direction
from pymoo_mogp.regression.templates.unit_advice import doubts
from pymoo_mogp.regression.templates.units import TemplateUnits
from pymoo_mogp.templates.fitted import FittedTemplate
from pymoo_mogp.trees.rewriting.tokens import tokens_of


class TemplateRulebook:
    def __init__(self, rules: Any, problem: Regression) -> None:
        template: Any = problem._template
        self.rules, self.max_size, self.max_depth = rules, problem.max_size, problem.max_depth
        units = rules.X_units, rules.y_units, rules.constant_units
        self.units = (
            None if all(unit is None for unit in units) else TemplateUnits(template, *units, problem._bounds_by_name)
        )
        if self.units is not None:
            self.units.units.warn()
            ranges = np.vstack([problem.ranges[self.units.used], [problem.y.min(), problem.y.max()]])
            for doubt in doubts(self.units, ranges):
                warnings.warn(doubt, stacklevel=3)
        self.template = template if self.units is None else self.units.converted
        self.has_costs = FormRules(template.given, rules.costs, rules.nesting).has_costs
        self.forms = [FormRules(each, rules.costs, rules.nesting) for each in self.template.sets]
        self.directions, self._ranges = directions_of(rules.monotonic_cst, template.columns), widened(problem.ranges)
        for name in (template.columns[column] for column, _ in self.directions if column in template.indexes):
            raise ValueError(f"monotonic_cst cannot hold for {name!r}, which has a constant for each of its labels")

    def cost(self, model: FittedTemplate) -> int:
        return sum(rules.cost(tree) for rules, tree in zip(self.forms, model._trees, strict=True))

    def ranges(self, model: FittedTemplate) -> np.ndarray:
        """Of the variables of its tree."""
        values = (each.values.values() for each in model._grouped.values())
        return np.vstack([self._ranges, *((min(own), max(own)) for own in values)])

    def violation(self, model: FittedTemplate) -> float:
        return 0.0 if self.fault(model) is None else 1.0 + model._size

    def fault(self, model: FittedTemplate, with_directions: bool = True) -> str | None:
        """The first rule that it breaks, in words."""
        if (cost := self.cost(model)) > self.max_size:
            return f"has the size {cost}, and max_size is {self.max_size}"
        for rules, tree in zip(self.forms, model._trees, strict=True):
            if self.max_depth is not None and tree.depth > self.max_depth:
                return f"has the depth {tree.depth}, and max_depth is {self.max_depth}"
            if fault := rules.fault_of_nesting(tree):
                return fault
        if self.units is not None and self.dimensions_of(model) is None:
            return "is not dimensionally sound"
        has_directions = with_directions and self.directions
        return fault_of_direction(model.tree, self.directions, self.ranges(model)) if has_directions else None

    def dimensions_of(self, model: FittedTemplate) -> np.ndarray | None:
        if self.units is None:
            return None
        return self.units.balance.of_constants([*map(tokens_of, model._trees)], model._named)

    def is_measured(self, model: FittedTemplate) -> np.ndarray:
        """Which of the functions' own constants have a unit."""
        if (dimensions := self.dimensions_of(model)) is None:
            return np.zeros(sum(len(tree.constants) for tree in model._trees), bool)
        return np.abs(dimensions[len(self.template.names) :]).sum(axis=1) > 0
