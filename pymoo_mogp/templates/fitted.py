"""A template with a formula for each unknown function and a value for each constant."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.covariance import Covariance
from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.templates.template import Template, numbered
from pymoo_mogp.trees.printing import signature
from pymoo_mogp.trees.rewriting.text import to_text
from pymoo_mogp.trees.rewriting.tokens import Tokens, tokens_of, tree_from
from pymoo_mogp.trees.tree import Tree

_CELLS_AT_ONCE = 2**18


class Grouped(NamedTuple):
    """A constant that differs by the labels of the column with this number."""

    name: str
    column: int
    values: dict[Any, float]


@dataclass(frozen=True, eq=False, repr=False)
class FittedTemplate:
    """A template as it was written, with what was found for it. It prints as a line for each part.

    Attributes
    ----------
    formula : str
        The template, and after semicolons each unknown function's formula.
    functions : dict
        Each unknown function as a `Tree` of its parameters, by name.
    constants : dict
        The value of each named constant, such as `k` or `A[north]`.
    tree : Tree
        The whole formula with its numbers. A constant that differs by group is a further variable of it.

    Examples
    --------
    >>> from pymoo_mogp import Primitives, Regression
    >>> X = {"batch": ["a", "a", "b", "b"], "t": [1.0, 2.0, 1.0, 2.0]}
    >>> problem = Regression(Primitives(["*"], ["batch", "t"]), X, [2, 8, 3, 12], template="A[batch]*f(t)")
    >>> fitted = problem.model(problem.primitives.parse("t*t"))
    >>> fitted.formula, fitted.predict({"batch": ["b"], "t": [3.0]}).round(9)
    ('A[batch]*f(t); f(t) = t*t', array([27.]))
    """

    _template: Template
    _trees: tuple[Tree, ...]
    _named: np.ndarray

    @property
    def functions(self) -> dict[str, Tree]:
        return dict(zip(self._template.parsed.unknowns, self._trees, strict=True))

    @property
    def constants(self) -> dict[str, float]:
        return dict(zip(self._template.value_names, self._named.tolist(), strict=True))

    @property
    def formula(self) -> str:
        return "; ".join([self._written, *self._definitions(map(str, self._trees))])

    @cached_property
    def tree(self) -> Tree:
        layout, offsets = self._template.layout, self._template.layout.offsets(len(self._template.names))

        def meaning(constant: int) -> Any:
            if constant in layout.grouped:
                return len(self._template.columns) + layout.grouped.index(constant)
            return float(self._named[offsets[constant]])

        form = self._template.form([*map(tokens_of, self._trees)])
        return tree_from([meaning(~each) if is_constant(each) else each for each in form], self._template.primitives)

    def predict(self, X: Any) -> np.ndarray:
        """`X` has the columns by name, or else all of them in order."""
        return self._outputs(self._template.coded(X))

    @property
    def _size(self) -> int:
        return sum(tree.size for tree in self._trees)

    @property
    def _grouped(self) -> dict[int, Grouped]:
        """By the number of the variable that each is in `tree`."""
        template, grouped = self._template, dict[int, Grouped]()
        parts = np.split(self._named, template.layout.offsets(len(template.names))[1:])
        for (name, column), values in zip(template.parsed.constants.items(), parts, strict=False):
            if column is not None:
                pairs = zip(template.labels[template.columns[column]], values.tolist(), strict=True)
                grouped[len(template.columns) + len(grouped)] = Grouped(name, column, dict(pairs))
        return grouped

    @property
    def _written(self) -> str:
        return " ".join(self._template.text.split("\n")).strip()

    def _form(self) -> tuple[Tokens, np.ndarray]:
        """With the named constants first, and then the functions' own."""
        bodies, own = numbered([*map(tokens_of, self._trees)], len(self._template.names))
        return self._template.form(bodies), np.concatenate([self._named, own])

    def _outputs(self, table: np.ndarray) -> np.ndarray:
        """On a coded table."""
        (form, values), step = self._form(), max(1, _CELLS_AT_ONCE // table.shape[1])
        parts = (self._template.rows(table[first : first + step]) for first in range(0, len(table), step))
        return np.concatenate([np.empty(0), *(rows.outputs(form, values) for rows in parts)])

    def _definitions(self, formulas: Any) -> list[str]:
        heads = (signature(name, tree.primitives.variables) for name, tree in self.functions.items())
        return [f"{head} = {formula}" for head, formula in zip(heads, formulas, strict=True)]

    def _lines(self, digits: int | None = None) -> list[str]:
        return [self._written, *self._definitions(to_text(tree, digits) for tree in self._trees)]

    def __str__(self) -> str:
        return "\n  ".join([*self._lines(), *(f"{name} = {value!r}" for name, value in self.constants.items())])

    def __repr__(self) -> str:
        return f"<FittedTemplate {self.formula}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FittedTemplate):
            return NotImplemented
        return (self._template, self.formula, self.constants) == (other._template, other.formula, other.constants)

    def __hash__(self) -> int:
        return hash(self.formula)


class TemplateRival(NamedTuple):
    """As a `Rival`. The covariance is of the named constants' values, and then of the functions' own constants."""

    tree: FittedTemplate
    weight: float
    root: Covariance
    scatter: float | None
    n_spare: float | None

    @property
    def size(self) -> int:
        return self.tree.tree.size + self.root.root.shape[1]

    def means_and_spreads(self, table: np.ndarray) -> np.ndarray:
        rows, (form, values) = self.tree._template.rows(table), self.tree._form()
        return np.array([rows.outputs(form, values), self.root.spreads(rows, rows.slopes(form, values))])
