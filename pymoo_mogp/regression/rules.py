"""What a user knows of the formula beforehand, as rules that every formula on the front obeys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pymoo_mogp.fitting.scaling import LINE_DEPTH, LINE_NODES
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.evidence import widened
from pymoo_mogp.regression.form_rules import FormRules, directions_of, fault_of_direction
from pymoo_mogp.regression.templates.rules import TemplateRulebook
from pymoo_mogp.regression.units import Conversion, Units
from pymoo_mogp.trees.tree import Tree, tunable_nodes


@dataclass(kw_only=True)
class Rules:
    """What every formula of a `Regression` must obey.

    Parameters
    ----------
    X_units, y_units : optional
        A list or dict of the columns' units, and the target's unit; "1" is a pure number. Formulas are then
        dimensionally sound.
    constant_units : list of str, optional
        Constants may have any product of powers of these units. Without them they are pure numbers.
    monotonic_cst : list or dict, optional
        For each column, 1 if the prediction must never fall with it, -1 if it must never rise, or 0.
    costs : dict, optional
        How many nodes a primitive counts as, such as `{"sin": 3}`.
    nesting : dict, optional
        How deeply one primitive may be nested in another: `{"sin": {"sin": 0, "cos": 0}}` allows neither in a sine.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> primitives = Primitives(["+", "*", "/"], ["s", "t"])
    >>> problem = Regression(primitives, [[6.0, 2.0]], [3.0], rules=Rules(X_units=["m", "s"], y_units="m/s"))
    >>> problem.evaluate(np.array([[primitives.parse("s/t")], [primitives.parse("s + t")]]))[1].ravel() > 0
    array([False,  True])
    """

    X_units: Any = None
    y_units: Any = None
    constant_units: Any = None
    monotonic_cst: Any = None
    costs: Any = None
    nesting: Any = None

    def on(self, problem: Regression) -> "Rulebook | TemplateRulebook":
        """The rules, checked against a problem's columns and primitives."""
        return Rulebook(self, problem) if problem.template is None else TemplateRulebook(self, problem)


class Rulebook(FormRules):
    """Only `violation` takes a formula of the columns themselves. The other methods take one of the converted ones."""

    max_depth: int | None = None

    def __init__(self, rules: Rules, problem: Regression) -> None:
        self.primitives = primitives = problem.primitives
        self.max_size, n_columns = problem.max_size + LINE_NODES * problem.linear_scaling, len(primitives.variables)
        self.max_depth = problem.max_depth
        if self.max_depth is not None and problem.linear_scaling:
            self.max_depth += LINE_DEPTH
        units = rules.X_units, rules.y_units, rules.constant_units
        self.units = None if all(unit is None for unit in units) else Units(primitives.variables, *units)
        self.dimensions, self.conversion = None, Conversion(np.ones(n_columns + 1), np.zeros(n_columns + 1))
        if self.units is not None:
            self.dimensions, self.conversion = self.units.dimensions, self.units.conversion
            self._check_units(problem)
            self.units.warn()
        # Where a direction must hold.
        self.ranges = widened(self.conversion.of_columns(problem.ranges.T).T)
        self.directions = directions_of(rules.monotonic_cst, primitives.variables)
        super().__init__(primitives, rules.costs, rules.nesting)

    @property
    def binds_search(self) -> bool:
        """Whether the search needs a constraint. Size and units hold there by construction."""
        return bool(self.directions or self.nesting or self.has_costs) or self.max_depth is not None

    def violation(self, model: Tree) -> float:
        """Of the formulas that break a rule, the smaller is taken to be nearer to one that does not."""
        return 0.0 if self.fault(self.conversion.lowered(model)) is None else float(model.size)

    def fault(self, tree: Tree, with_units: bool = True, with_directions: bool = True) -> str | None:
        """The first rule that the tree breaks, in words."""
        if (cost := self.cost(self.conversion.lifted(tree))) > self.max_size:
            return f"has the size {cost}, and max_size is {self.max_size}"
        return self._fault_of_form(tree, with_units, with_directions)

    def is_only_too_large(self, tree: Tree) -> bool:
        return self.cost(self.conversion.lifted(tree)) > self.max_size and self._fault_of_form(tree, True, True) is None

    def _fault_of_form(self, tree: Tree, with_units: bool, with_directions: bool) -> str | None:
        if self.max_depth is not None and (depth := self.conversion.lifted(tree).depth) > self.max_depth:
            return f"has the depth {depth}, and max_depth is {self.max_depth}"
        directions = self.directions if with_directions else []
        if fault := self.fault_of_nesting(tree) or fault_of_direction(tree, directions, self.ranges):
            return fault
        if with_units and self.dimensions is not None and self.dimensions.of_constants(tree) is None:
            return "is not dimensionally sound"
        return None

    def is_measured(self, tree: Tree) -> np.ndarray:
        """Which of the tree's constants have a unit."""
        exponents = None if self.dimensions is None else self.dimensions.of_constants(tree)
        return np.zeros(len(tunable_nodes(tree)), bool) if exponents is None else np.abs(exponents).sum(axis=1) > 0

    def _check_units(self, problem: Regression) -> None:
        assert self.dimensions is not None
        if not can_guide(self.primitives):
            raise ValueError('units need the primitives "+" and "*", and no types')
        if problem.linear_scaling and self.dimensions.binding[1].any():
            raise ValueError("linear_scaling adds a constant, which cannot have the target's unit; turn it off")
        is_of_differences = problem.smooth_target.loss.name in ("mse", "mae", "huber") and problem.factors is None
        if self.conversion.offsets[-1] and not is_of_differences:
            raise ValueError('with this loss, the target needs a unit that starts at zero, such as "K"')
