"""A picked formula, with its errors and the front that it was picked from."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp._extras import require
from pymoo_mogp.fitting.intervals import Uncertainty, interval
from pymoo_mogp.templates.fitted import FittedTemplate
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.tree import Tree


class Entry(NamedTuple):
    """One formula of a front. `constants` has the columns of its table, and `covariance` is in their units.

    `digits` are the fewest, from three on, that leave the formula much as it is on the table's rows.
    """

    tree: Tree
    text: str
    constants: dict[str, Any]
    covariance: Any
    uncertainty: Uncertainty | None
    digits: int = 3
    template: FittedTemplate | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `pick` returns. It prints as the formula and its constants' errors, and holds no rows of the table.

    Attributes
    ----------
    tree : Tree
        The picked formula.
    constants : DataFrame
        Its constants from left to right. `value` is what the formula uses. `estimate`, `standard_error` and the 95%
        interval from `low` to `high` are those of a fit in which no constant is rounded.
    covariance : array
        Of the estimates.
    front : DataFrame
        The formulas from small to accurate, with their scores.
    trees : list of Tree
        One for each row of `front`.
    uncertainty
        What `Model` needs for intervals.
    template : FittedTemplate or None
        The picked formula as it was written, if the problem has a template. Its constants come first.

    Examples
    --------
    >>> from pymoo_mogp import Primitives, Regression
    >>> from pymoo_mogp.regression import pick
    >>> problem = Regression(Primitives(["+", "*"], ["x"]), [[1], [2], [3], [4]], [2.4, 4.7, 7.0, 9.5])
    >>> print(pick([problem.primitives.parse("1.5*x")], problem))
    y = 2.36*x
      2.360 ± 0.012
    """

    _entries: tuple[Entry, ...]
    _columns: dict[str, Any]
    _row: int

    @property
    def tree(self) -> Tree:
        return self._entries[self._row].tree

    @property
    def trees(self) -> list[Tree]:
        return [entry.tree for entry in self._entries]

    @property
    def constants(self) -> Any:
        return require("pandas", "sklearn").DataFrame(self._entries[self._row].constants)

    @property
    def covariance(self) -> np.ndarray:
        return np.array(self._entries[self._row].covariance)

    @property
    def template(self) -> FittedTemplate | None:
        return self._entries[self._row].template

    @property
    def uncertainty(self) -> Uncertainty | None:
        return self._entries[self._row].uncertainty

    @property
    def front(self) -> Any:
        formulas = [entry.template.formula if entry.template else str(entry.tree) for entry in self._entries]
        marks = {"picked": np.arange(len(self._entries)) == self._row, "formula": formulas}
        return require("pandas", "sklearn").DataFrame(self._columns | marks)

    def at(self, row: int) -> "Fit":
        """The formula in this row of `front`. Unless it is the pick, its intervals take its form for granted."""
        return replace(self, _row=whole_number("row", row, 0, len(self._entries) - 1))

    def predict(self, X: Any) -> np.ndarray:
        return self.tree.evaluate(X) if self.template is None else self.template.predict(X)

    def predict_interval(
        self, X: Any, level: float = 0.95, kind: str = "mean", sigma: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends for the "mean", or for a new "observation", whose known error `sigma` may give."""
        if (fitted := self.template) is not None:
            return interval(fitted._outputs, self.uncertainty, fitted._template.coded(X), level, kind, sigma)
        table = Cases(X, self.tree.primitives.variables).X
        return interval(self.tree.evaluate, self.uncertainty, table, level, kind, sigma)

    def __str__(self) -> str:
        entry = self._entries[self._row]
        return "\n  ".join([f"y = {entry.text}", *error_bars(entry.constants)])

    def __repr__(self) -> str:
        return f"<Fit y = {self._entries[self._row].text}>".replace("\n  ", "; ")


def error_bars(constants: Any, sign: str = "±") -> list[str]:
    """A line for each constant that has an error, to two digits of that error."""
    lines = []
    for row in range(len(constants["value"])):
        value, estimate, error = (constants[name][row] for name in ("value", "estimate", "standard_error"))
        if not error and constants["is_round"][row]:
            continue
        digits = (
            np.floor(np.log10(max(abs(estimate), error))) - np.floor(np.log10(error)) + 2 if 0 < error < np.inf else 6
        )
        unit = f" {constants['unit'][row]}" if "unit" in constants and constants["unit"][row] not in ("1", "") else ""
        text = f"{_digits(estimate, int(min(digits, 12)))} {sign} {_digits(error, 2)}{unit}"
        if "name" in constants:
            text = f"{constants['name'][row]} = {text if error else f'{value:.6g}{unit}, fixed'}"
            text += f", not told apart from {others}" if (others := constants["confounded_with"][row]) else ""
        if constants["is_round"][row]:
            text += f", rounded to {value:.6g}"
        elif abs(value - estimate) > error / 2:
            text += f", and {_digits(value, int(min(digits, 12)))} in the formula"
        if "in_formula" in constants and constants["in_formula"][row] != value and not constants["is_round"][row]:
            text += f", which in the columns' units is {constants['in_formula'][row]:.6g}"
        lines.append(text)
    return lines


def _digits(value: float, count: int) -> str:
    """With its trailing zeros, and without an exponent where that is short."""
    text = f"{value:#.{count}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e6 else text.removesuffix(".")
