"""A fitted model."""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import log_expit, softmax

from pymoo_mogp._files import read_bounded, write_atomically
from pymoo_mogp._gaps import without_gaps
from pymoo_mogp.exports import graphviz, json_model, latex, numpy_source, sympy_expression
from pymoo_mogp.exports.walking import used_columns
from pymoo_mogp.fitting.intervals import Uncertainty, interval
from pymoo_mogp.tables.inputs import Inputs
from pymoo_mogp.tables.table import listed
from pymoo_mogp.templates.fitted import FittedTemplate, Grouped
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.evaluation.cases import Cases, in_order_of
from pymoo_mogp.trees.rewriting.text import to_text
from pymoo_mogp.trees.tree import Tree, outputs_of

# The interpreter copies the rows that it works on.
_CELLS_AT_ONCE = 2**18


class NonFiniteWarning(RuntimeWarning):
    """Some predictions are infinite or NaN.

    Attributes
    ----------
    rows : array of int
        All their positions.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = Model((Primitives(["log"], ["x"]).parse("log(x)"),)).predict([[1.0], [0.0]])
    >>> caught[0].message.rows
    array([1])
    """

    rows: np.ndarray


class ExtrapolationWarning(UserWarning):
    """Some rows lie outside the training range of a column that the formula uses, by over half of that range.

    Attributes
    ----------
    rows : array of int
        All their positions.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> model = Model((Primitives(["log"], ["x"]).parse("x"),), ranges=((0.0, 1.0),))
    >>> with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
    ...     model.predict([[9.0]])
    array([9.])
    """

    rows: np.ndarray


@dataclass(frozen=True)
class Model:
    """A regression's formula, or the log-odds of `classes`: of the second of two, or else of each against the rest.

    Parameters
    ----------
    trees : tuple of Tree
    classes : tuple, optional
    target : str
    inputs : Inputs, optional
        How `mogp fit` made the variables from a table's columns.
    ranges : tuple of pairs, optional
        Each variable's lowest and highest value in training.
    uncertainty : optional
        That of a `pymoo_mogp.regression.Fit`, which `predict_interval` needs.
    templates : tuple of FittedTemplate, optional
        One for each formula, if they were fitted with a template. `trees` must then be theirs.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> Model((Primitives(["*"], ["x"]).parse("2*x"),)).predict([[1.5]])
    array([3.])
    """

    trees: tuple[Tree, ...]
    classes: tuple[Any, ...] | None = None
    target: str = "y"
    inputs: Inputs | None = None
    ranges: tuple[tuple[float, float], ...] | None = None
    uncertainty: Uncertainty | None = field(default=None, compare=False, repr=False)
    templates: tuple[FittedTemplate, ...] | None = None

    def __post_init__(self) -> None:
        if self.templates is not None and tuple(each.tree for each in self.templates) != tuple(self.trees):
            raise ValueError("a model with templates needs their trees")
        if self.classes is not None and not 2 <= len(set(self.classes)) == len(self.classes):
            raise ValueError(f"a classifier needs two or more different classes, not {self.classes!r:.80}")
        needed = len(self.classes) if self.classes and len(self.classes) > 2 else 1
        if len(self.trees) != needed:
            raise ValueError(f"this model needs {needed} formula(s), not {len(self.trees)}")
        if not self.variables or (self.inputs is not None and len(self.inputs.sources) != len(self.variables)):
            raise ValueError("a model needs variables, and one input for each if it has inputs")
        if self.ranges is not None and len(self.ranges) != len(self.variables):
            raise ValueError("a model that has ranges needs one for each variable")
        rival: Any = self.uncertainty and self.uncertainty.rivals[0].tree
        if isinstance(rival, FittedTemplate) and rival._template != self._template:
            raise ValueError("the uncertainty is that of another template; give the model the fit's as `templates`")
        if isinstance(rival, Tree) and (self.templates or rival.primitives.variables != self.variables):
            raise ValueError("the uncertainty is that of a formula of other variables")

    @property
    def variables(self) -> tuple[str, ...]:
        return self.trees[0].primitives.variables if self._template is None else self._template.columns

    @property
    def _template(self) -> Template | None:
        return self.templates[0]._template if self.templates else None

    @property
    def titles(self) -> list[str]:
        """What each formula gives."""
        if self.classes is None:
            return [self.target]
        return [f"log-odds of {label}" for label in self.classes[-len(self.trees) :]]

    @property
    def covariance(self) -> np.ndarray | None:
        """Of a regression's constants from left to right, after any named ones, if it is known."""
        return None if self.uncertainty is None else np.array(self.uncertainty.covariance)

    def decision_function(self, X: Any) -> np.ndarray:
        """The formulas' values: one a row, or one a row and class for three or more classes.

        `X` is an array with the variables in order, or a DataFrame that has them by name.
        """
        outputs = self._outputs(table := self._table(X))
        if len(rows := np.flatnonzero(~np.isfinite(outputs).all(axis=1))):
            _warn(NonFiniteWarning, f"the formula is not finite in {len(rows):,} row(s)", rows)
        if far := self._far_rows(table):
            rows = np.unique(np.concatenate(list(far.values())))
            text = f"{len(rows):,} row(s) lie far outside the training range of {listed(list(far))}"
            _warn(ExtrapolationWarning, text, rows)
        return outputs[:, 0] if len(self.trees) == 1 else outputs

    def far_rows(self, X: Any) -> dict[str, np.ndarray]:
        """By variable of the formulas, the rows that lie outside its training range by over half of that range."""
        return self._far_rows(self._table(X))

    def _outputs(self, table: np.ndarray) -> np.ndarray:
        if self.templates:
            return np.column_stack([each._outputs(table) for each in self.templates])
        outputs, step = np.empty((len(table), len(self.trees))), max(1, _CELLS_AT_ONCE // len(self.variables))
        for first in range(0, len(table), step):
            cases = Cases(table[first : first + step], len(self.variables))
            outputs[first : first + step] = outputs_of(self.trees, cases).T
        return outputs

    def _far_rows(self, table: np.ndarray) -> dict[str, np.ndarray]:
        far = {}
        for column in sorted(used_columns(self.trees) & {*range(len(self.variables))}) if self.ranges else ():
            (low, high), values = self.ranges[column], table[:, column].astype(float, copy=False)  # type: ignore[index]
            reach = high / 2 - low / 2
            if len(rows := np.flatnonzero((values < low - reach) | (values > high + reach))):
                far[self.variables[column]] = rows
        return far

    def predict(self, X: Any) -> np.ndarray:
        if self.classes is None:
            return self.decision_function(X)
        return np.array(self.classes)[self.class_numbers(X)]

    def predict_interval(
        self, X: Any, level: float = 0.95, kind: str = "mean", sigma: Any = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends for the "mean", or for a new "observation", whose known error `sigma` may give."""
        ends = interval(lambda rows: self._outputs(rows)[:, 0], self.uncertainty, self._table(X), level, kind, sigma)
        self.decision_function(X)  # Its warnings hold for the intervals too.
        return ends

    def class_numbers(self, X: Any) -> np.ndarray:
        """The position in `classes` of each row's likeliest class."""
        return self._log_odds(X).argmax(axis=1)

    def predict_proba(self, X: Any) -> np.ndarray:
        """One column a class. Each class's chance against the rest, scaled to a sum of 1."""
        return softmax(log_expit(self._log_odds(X)), axis=1)

    def to_sympy(self) -> Any:
        """An expression, or for three or more classes a list of them."""
        suffixes = [f"_{number}" * (len(self.trees) > 1) for number in range(len(self.trees))]
        return _one_or_all([*map(sympy_expression.to_sympy, self.trees, self._grouped, suffixes)])

    def to_latex(self, digits: int | None = None) -> Any:
        """A string, or for three or more classes a list of them. `digits` rounds the constants."""
        return _one_or_all([latex.with_values(*pair, digits) for pair in zip(self.trees, self._grouped, strict=True)])

    def to_numpy_source(self) -> str:
        """The source of a module with a function `predict(X)`."""
        return numpy_source.to_numpy_source(self.trees, self._plain_classes(), self._grouped)

    def to_graphviz(self) -> str:
        return graphviz.to_graphviz(self.trees, self.titles)

    def to_json(self) -> str:
        parts = self.target, self.inputs, self.ranges, self.uncertainty, self.templates
        return json_model.to_json(self.trees, self._plain_classes(), *parts)

    @classmethod
    def from_json(cls, content: str | bytes) -> "Model":
        return cls(*json_model.from_json(content))

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        if not overwrite and os.path.lexists(path):
            raise FileExistsError(f"{os.fspath(path)} exists; pass overwrite=True to replace it")
        write_atomically(Path(path), self.to_json().encode())

    def __str__(self) -> str:
        texts = map(str, self.templates) if self.templates else map(to_text, self.trees)
        return "\n".join(f"{title} = {text}" for title, text in zip(self.titles, texts, strict=True))

    @property
    def _grouped(self) -> list[dict[int, Grouped]]:
        return [each._grouped for each in self.templates] if self.templates else [{}] * len(self.trees)

    def _table(self, X: Any) -> np.ndarray:
        if self._template is not None:
            return self._template.coded(X)
        if hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns):
            if absent := [name for name in self.variables if name not in X.columns]:
                raise ValueError(f"X lacks the column(s) {listed(absent)}")
            X = without_gaps("X", X[list(self.variables)])
        else:
            X = in_order_of(self.variables, without_gaps("X", X))
        table = np.asarray(X)
        if table.ndim != 2 or table.shape[1] != len(self.variables):
            raise ValueError(f"X must have {len(self.variables)} column(s), but its shape is {table.shape}")
        return table

    def _log_odds(self, X: Any) -> np.ndarray:
        """One column a class. An undefined score speaks against its class."""
        if self.classes is None:
            raise TypeError("this model is a regression, and so has no classes")
        scores = np.nan_to_num(self.decision_function(X), nan=-np.finfo(float).max)
        return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores

    def _plain_classes(self) -> tuple[Any, ...] | None:
        for label in self.classes or ():
            if type(label) not in (str, int, float, bool):
                raise ValueError(f"only labels that are text, numbers or truth values can be written, not {label!r}")
        return self.classes


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read what `save` or `mogp fit` wrote. No code from the file is run.

    Parameters
    ----------
    path : str or Path
        The file, or the folder that holds model.json.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> Model((Primitives(["*"], ["x"]).parse("2*x"),)).save("double.json", overwrite=True)
    >>> print(load_model("double.json"))
    y = 2.0*x
    """
    file = Path(path) / "model.json" if Path(path).is_dir() else Path(path)
    try:
        with file.open("rb") as opened:
            return Model.from_json(read_bounded(opened, json_model.MAX_BYTES, "a JSON model"))
    except ValueError as error:
        raise ValueError(f"cannot load the model {file}: {error}") from None


def _one_or_all(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def _warn(kind: type[NonFiniteWarning | ExtrapolationWarning], text: str, rows: np.ndarray) -> None:
    warning = kind(f"{text}, from 0: {listed(rows)}")
    warning.rows = rows
    warnings.warn(warning, stacklevel=3)
