"""A regression, as whole formulas are judged on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.regression.rules import Rulebook, Rules
from pymoo_mogp.trees.tree import Tree


class Task:
    """`problem` is `given` in units that agree, without the rows of no weight, and with groups that count alike."""

    def __init__(self, given: Regression, rules: Rulebook | None = None) -> None:
        if not isinstance(given, Regression):
            raise TypeError(f"this needs a Regression, not {given!r:.60}")
        if given.template is not None:
            raise TypeError("this needs a Regression without a template; search, pick and minimize take one")
        if given.smooth_target is None:
            raise TypeError("this needs formulas on floats, without defined functions; use minimize with recommended")
        self.given = given
        # An island's own rules are those of the formulas that its trees stand for.
        self.rules = rules or (given.rulebook if isinstance(given.rulebook, Rulebook) else Rulebook(Rules(), given))
        conversion, weights, factors = self.rules.conversion, given.weights, given.factors
        emphasis = (
            np.ones(len(weights)) if given.groups is None else 1 / np.bincount(given.groups, weights)[given.groups]
        )
        if (factor := conversion.factors[-1]) != 1:
            factors = (np.ones(len(weights)) if factors is None else factors) / factor
        columns = {"X": conversion.of_columns(given.X), "y": given.y + conversion.offsets[-1], "factors": factors}
        ranges = conversion.of_columns(given.ranges.T).T
        self.problem = variant(given, weights > 0, **columns, weights=weights * emphasis, ranges=ranges)
        self.evidence = Evidence(self.problem, self.rules.costs, emphasis[weights > 0])

    @property
    def binds_search(self) -> bool:
        return self.rules.binds_search or bool(self.given.constraints)

    def allows(self, tree: Tree, with_units: bool = True) -> bool:
        if self.rules.fault(tree, with_units) is not None:
            return False
        return not self.given.constraints or not self.given._violation(self.rules.conversion.lifted(tree))


def variant(problem: Regression, rows: np.ndarray, **changes: Any) -> Regression:
    """Some rows of the problem with its loss, and no other setting. Changed columns are given for all rows."""
    columns = {}
    for name in "X", "y", "weights", "sigma", "repeats", "groups", "factors":
        if (column := changes.pop(name, getattr(problem, name))) is not None:
            columns[name] = column[rows]
    # A user's loss is compiled only once.
    settings = {"primitives": problem.primitives, "loss": replace(problem._target.loss, units=np.empty(0))}
    return Regression(**columns, **settings | changes)
