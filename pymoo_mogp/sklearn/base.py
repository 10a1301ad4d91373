"""What the regressor and the classifier share."""

import copy
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, check_random_state, check_X_y, validate_data

from pymoo_mogp._checks import flag, positive_number, probability, whole_number
from pymoo_mogp._gaps import unmasked, without_gaps
from pymoo_mogp.algorithms.recommended import recommended
from pymoo_mogp.algorithms.settings import MAX_POP_SIZE
from pymoo_mogp.exports.latex import front_table
from pymoo_mogp.exports.model import Model
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression import DataSet, Fit, Rules, pick, search
from pymoo_mogp.regression.budget import Progress, Watcher
from pymoo_mogp.regression.searching import State, load_kernels
from pymoo_mogp.templates.fitted import FittedTemplate
from pymoo_mogp.templates.parsing import bare
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.evaluation.cases import column_names
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.simplification import MOST_NODES

DEFAULT_PRIMITIVES = ("+", "-", "*", "/", "square", "sqrt", "exp", "log", "sin", "cos", "tanh", "pow")
# The most classes, or groups of rows.
MAX_KINDS = 100
# Loading kernels counts towards `max_time`, but compiling them must not eat the search.
_MOST_TIME_FOR_LOADING = 0.25
# Any other type would be copied whole.
FLOATS = (np.float64, np.float32)


class Earlier(NamedTuple):
    """What `warm_start` keeps of a fit: its model, and the state of the search for each of its formulas."""

    model: Model
    states: list[State]


class Problems(NamedTuple):
    """Of one formula."""

    training: Regression
    whole: Regression
    held_out: Regression | None


class SymbolicEstimator(BaseEstimator):
    primitives: Any
    max_size: int
    max_time: float | None
    generations: int | None
    pop_size: int
    validation_fraction: float
    max_rows: int
    random_state: Any
    # An estimator that an earlier release pickled lacks these.
    algorithm: Any = None
    round_constants: bool = True
    start_formulas: Any = None
    warm_start: bool = False
    monotonic_cst: Any = None
    costs: Any = None
    nesting: Any = None
    template: str | None = None
    start_values: Any = None
    bounds: Any = None
    _constants: list[pd.DataFrame] | None = None
    _fits: list[Fit] | None = None
    _states: list[State] | None = None

    @property
    def constants_(self) -> pd.DataFrame:
        """The picked formula's constants from left to right, after any named ones, with their standard errors."""
        check_is_fitted(self)
        rows = np.flatnonzero(self.front_["picked"])
        if self._fits is not None:
            tables = [self._fit_at(row).constants for row in rows]
        elif self._constants is not None:
            tables = [self._constants[row] for row in rows]
        else:
            raise AttributeError("this estimator was fitted by a release that kept no standard errors; fit it again")
        if "class" in self.front_:
            labels = self.front_["class"].iloc[rows]
            tables = [table.assign(**{"class": label}) for table, label in zip(tables, labels, strict=True)]
        return pd.concat(tables, ignore_index=True)

    @property
    def covariance_(self) -> np.ndarray:
        """Of the estimates in `constants_`, in its order and units."""
        check_is_fitted(self)
        if self._fits is None:
            raise AttributeError("this estimator was fitted by a release that kept no covariance; fit it again")
        return block_diag(*(self._fit_at(row).covariance for row in np.flatnonzero(self.front_["picked"])))

    def pick(self, row: int) -> Self:
        """Use the formula in this row of `front_` from now on. With several classes, it replaces that of its class."""
        check_is_fitted(self)
        row = whole_number("row", row, 0, len(self._trees) - 1)
        rivals = np.flatnonzero(self._outputs == self._outputs[row])
        self.front_.loc[rivals, "picked"] = rivals == row
        trees = list(self.model_.trees)
        trees[self._outputs[row]] = self._trees[row]
        uncertainty = None if self._fits is None else self._fit_at(row).uncertainty
        templates = self.model_.templates and _templates_of(map(self._fit_at, np.flatnonzero(self.front_["picked"])))
        self.model_: Model = replace(self.model_, trees=tuple(trees), uncertainty=uncertainty, templates=templates)
        return self

    def to_sympy(self) -> Any:
        """The picked formula as a SymPy expression; for three or more classes, a list of them."""
        return self._fitted_model().to_sympy()

    def to_latex(self, digits: int | None = None) -> Any:
        """The picked formula in LaTeX; for three or more classes, a list of them. `digits` rounds the constants."""
        return self._fitted_model().to_latex(digits)

    def to_latex_table(self, digits: int | None = 3) -> str:
        """The front as a LaTeX `tabular`, with the pick marked by a star.

        `digits` rounds the constants. A formula that three would spoil, as over Julian dates, keeps those it needs.
        """
        score = "$R^2$" if self._fitted_model().classes is None else "accuracy"
        counts = [digits if digits is None else whole_number("digits", digits, 1, 17)] * len(self._trees)
        for row, entry in enumerate(entry for fit in self._fits or [] for entry in fit._entries):
            counts[row] = max(digits, entry.digits) if digits and entry.digits > 3 else digits
        return front_table(self.front_.to_dict("records"), self._trees, score, counts, self.model_._grouped[0])

    def to_numpy_source(self) -> str:
        """The source of a module with a function `predict(X)` that needs only NumPy."""
        return self._fitted_model().to_numpy_source()

    def to_graphviz(self) -> str:
        return self._fitted_model().to_graphviz()

    def to_json(self) -> str:
        """What `Model.from_json` and `load_model` read."""
        return self._fitted_model().to_json()

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.non_deterministic = self.max_time is not None
        return tags

    def _fitted_model(self) -> Model:
        check_is_fitted(self)
        return self.model_

    def _fit_at(self, row: Any) -> Fit:
        assert self._fits is not None
        return self._fits[self._outputs[row]].at(row - int(np.argmax(self._outputs == self._outputs[row])))

    def _new_rows(self, X: Any) -> Any:
        if (template := self._fitted_model()._template) is not None:
            if not (
                hasattr(self, "feature_names_in_")
                and isinstance(X, pd.DataFrame)
                and X.columns.inferred_type == "string"
            ):
                X = self._as_frame(X, reset=False)
            _finite(template, X)
            return X
        return validate_data(self, with_plain_names(without_gaps("X", X)), reset=False, dtype=FLOATS)

    def _as_frame(self, X: Any, reset: bool) -> pd.DataFrame:
        """With a template, columns may hold labels, and those that it does not use may hold anything."""
        if not isinstance(X, pd.DataFrame):
            if issparse(X):
                raise TypeError("X must be dense, not sparse; use X.toarray()")
            is_array = isinstance(unmasked("X", X), np.ndarray) and not X.dtype.names
            if not column_names(X) and np.ndim(X := X if is_array else np.asarray(X, object)) != 2:
                raise ValueError(f"X must be a table, but its shape is {X.shape}; for one column, use X.reshape(-1, 1)")
            X = pd.DataFrame({name: X[name] for name in column_names(X)} or X)
        validate_data(self, X := with_plain_names(X), reset=reset, skip_check_array=True)
        return X.set_axis(self._names(), axis=1)

    def _checked(self, X: Any, y: Any, **checks: Any) -> tuple[Any, ...]:
        """`X`, `y` and the template, if there is one. `X` is then coded."""
        if self.template is None:
            if self.start_values is not None or self.bounds is not None:
                raise ValueError("start_values and bounds have no effect without a template")
            return *validate_data(self, with_plain_names(without_gaps("X", X)), y, dtype=FLOATS, **checks), None
        X = self._as_frame(X, reset=True)
        template = Template.on(self.template, self._primitives(), X)
        if isinstance(target := getattr(y, "name", None), str) and bare(target) in template.parsed.constants:
            raise ValueError(f"{bare(target)!r} is the target, so the template cannot use it, nor a constant its name")
        return *check_X_y(_finite(template, X), y, estimator=self, **checks), template

    @contextmanager
    def _fitting(self) -> Iterator[tuple[float, Earlier | None]]:
        """Gives the time from which `max_time` counts, and the last fit under `warm_start`, which an error restores."""
        started, before, earlier = time.monotonic(), dict(vars(self)), None
        if flag("warm_start", self.warm_start) and self.__sklearn_is_fitted__():
            earlier = Earlier(self.model_, self._states_with_fronts())
        try:
            self._check_settings()
            yield started, earlier
        except BaseException:
            if earlier is not None:
                self.__dict__ = before
            raise

    def _states_with_fronts(self) -> list[State]:
        states = self._states or [State(0, 0, {}, [])] * len(self.model_.trees)
        for output, state in enumerate(states := list(states)):
            front = (tree for tree, own in zip(self._trees, self._outputs, strict=True) if own == output)
            texts = [*map(str, (self.model_.trees[output], *front))]
            if self._fits and self.model_.templates:
                texts = [self.model_.templates[output].formula, *self._fits[output].front["formula"]]
            states[output] = state._replace(formulas=[*texts, *state.formulas])
        return states

    def _check_settings(self) -> None:
        self.__dict__.pop("model_", None)
        whole_number("max_size", self.max_size, 1, MOST_NODES)
        whole_number("pop_size", self.pop_size, 2, MAX_POP_SIZE)
        whole_number("max_rows", self.max_rows, 10)
        probability("validation_fraction", self.validation_fraction)
        flag("round_constants", self.round_constants)
        if self.max_time is not None:
            positive_number("max_time", self.max_time)

    def _data_set(
        self, X: np.ndarray, y: np.ndarray, template: Template | None, strata: Any, **columns: Any
    ) -> tuple[DataSet, np.random.Generator]:
        """`strata` are numbers from 0, if there are any. A curve fit takes all rows, and holds none out."""
        random_state, n_groups = _generator(self.random_state), 1
        settings: dict[str, Any] = {"max_rows": self.max_rows, "validation_fraction": self.validation_fraction}
        if template is not None and not template.sets:
            settings = {"max_rows": sys.maxsize, "validation_fraction": 0.0}
        elif template is not None and template.layout.grouped:  # Each group needs rows for its own constants.
            codes, n_groups = template.rows(X).codes[template.layout.main], len(template.layout.blocks)
            # A sample could not keep each group's shares of the classes, or rows for each label of a second column.
            if self._labels() is not None or len(template.labels) > 1:
                settings["max_rows"] = sys.maxsize
            strata = codes + n_groups * (0 if strata is None else strata)
        data = DataSet(X, y, **columns, strata=strata, **settings, random_state=random_state)
        if template is not None and self._labels() is None:  # Errors take weights for precisions.
            data.weights = data.weights * data._chances
        data.strata = None if data.strata is None else data.strata // n_groups
        if settings["validation_fraction"] and not data.held_out.any():
            rows = f"{len(data.y)} different row(s) with {len(np.unique(data.y))} different target(s)"
            warnings.warn(f"{rows} are too few to hold some out, so the pick is not validated", stacklevel=3)
        return data, random_state

    def _names(self) -> list[str]:
        return [*map(str, getattr(self, "feature_names_in_", [f"x{column}" for column in range(self.n_features_in_)]))]

    def _primitives(self) -> Primitives:
        """A program may add "pow" to the defaults, which once lacked it."""
        given = self.primitives
        if isinstance(given, list | tuple) and [getattr(each, "name", each) for each in given].count("pow") == 2:
            given = [each for place, each in enumerate(given) if place != given.index("pow")]
        return Primitives(given, self._names())

    def _problems(self, data: DataSet, template: Template | None, units: dict[str, Any], **settings: Any) -> Problems:
        rules = Rules(monotonic_cst=self.monotonic_cst, costs=self.costs, nesting=self.nesting, **units)
        if template is not None:
            known = {"start_values": self.start_values, "bounds": self.bounds}
            if template.labels:  # One that only rows without weight have gets no constant.
                rows, data = template.decoded(data.X), copy.copy(data)
                codes = template.rows(data.X).codes
                pairs = zip(template.labels.items(), map(np.unique, codes), strict=True)
                names = template.value_names
                template = Template(
                    template.parsed, template.given, {name: [own[at] for at in used] for (name, own), used in pairs}
                )
                if gone := {*names} - {*template.value_names}:
                    known = {what: _without(gone, given) for what, given in known.items()}
                data.X = template.coded(rows)
            settings |= {"template": template.text, "labels": template.labels} | known
        problem = partial(data.problem, self._primitives(), max_size=self.max_size, **settings)
        return Problems(
            problem(rows="training", rules=rules),
            problem(rows="all"),
            problem(rows="held_out") if data.held_out.any() else None,
        )

    def _labels(self) -> tuple[Any, ...] | None:
        return None

    def _search(
        self,
        outputs: Sequence[Problems],
        started: float,
        earlier: Earlier | None,
        random_state: np.random.Generator,
        progress: Watcher | bool | None,
    ) -> None:
        """The formulas share the time evenly."""
        primitives = outputs[0].training._given_primitives
        if earlier is not None and (earlier.model.variables, earlier.model.classes) != (
            primitives.variables,
            self._labels(),
        ):
            raise ValueError("warm_start needs the columns and classes of the last fit; set it to False for others")
        algorithm = partial(recommended, pop_size=self.pop_size) if self.algorithm is None else self.algorithm
        self._fits, self._states, self.n_generations_ = [], [], 0
        with Progress(progress) as watcher:
            loading_since = time.monotonic()
            load_kernels()
            primitives.addresses(np.dtype(float))
            deadline = end = None
            if self.max_time is not None:
                excused = max(0.0, time.monotonic() - loading_since - _MOST_TIME_FOR_LOADING * self.max_time)
                deadline = started + self.max_time + excused
            for done, (training, whole, held_out) in enumerate(outputs):
                if deadline is not None:
                    end = time.monotonic() + (deadline - time.monotonic()) / (len(outputs) - done)
                found = search(
                    training,
                    algorithm,
                    generations=self.generations,
                    max_time=_time_until(end),
                    seed=int(random_state.integers(2**32)),
                    start_formulas=self.start_formulas,
                    warm_start=None if earlier is None else earlier.states[done],
                    progress=partial(_report_part, watcher, done, len(outputs)),
                )
                fit = pick(
                    found, whole, held_out=held_out, round_constants=self.round_constants, max_time=_time_until(end)
                )
                self._fits.append(fit)
                self._states.append(found.state)
                self.n_generations_ += found.n_generations

    def _keep(self, data: DataSet, target: Any) -> None:
        fits, classes = self._fits or [], self._labels()
        self.front_ = pd.concat([fit.front for fit in fits], ignore_index=True)
        self._trees = [tree for fit in fits for tree in fit.trees]
        self._outputs = np.repeat(np.arange(len(fits)), [len(fit.trees) for fit in fits])
        if len(fits) > 1 and classes is not None:
            self.front_.insert(0, "class", [classes[output] for output in self._outputs])
        self.model_ = Model(
            tuple(fit.tree for fit in fits),
            classes,
            str(target) if isinstance(target, str) else "y",
            ranges=tuple((low, high) for low, high in data.ranges.tolist()),
            uncertainty=fits[0].uncertainty,
            templates=_templates_of(fits),
        )


def with_plain_names(X: Any) -> Any:
    """scikit-learn takes a DataFrame's column names only if they are of the type `str` itself."""
    names = list(X.columns) if isinstance(X, pd.DataFrame) else []
    if all(isinstance(name, str) for name in names) and any(type(name) is not str for name in names):
        return X.set_axis(["".join(list(name)) for name in names], axis=1)
    return X


def numbered(labels: Any, what: str) -> tuple[np.ndarray, np.ndarray]:
    """The different labels in order, and each row's position among them."""
    codes, names = pd.factorize(labels)
    if (codes < 0).any():
        raise ValueError(f"the {what} must not be missing, but that of row {codes.argmin()} is")
    if len(names) > MAX_KINDS:
        raise ValueError(f"there may be at most {MAX_KINDS} {what}, not {len(names):,}")
    try:
        names, positions = np.unique(np.asarray(names, labels.dtype), return_inverse=True)
    except TypeError:
        raise ValueError(f"the {what} must be all numbers or all texts, not {names.tolist()!r:.60}") from None
    return names, positions[codes]


def _finite(template: Template, X: pd.DataFrame) -> np.ndarray:
    """The coded table."""
    table = template.coded(X)
    for row, column in np.argwhere(~np.isfinite(table))[:1]:
        raise ValueError(
            f"the column {template.columns[column]!r} must be finite, but its row {row} is {table[row, column]}"
        )
    return table


def _templates_of(fits: Iterable[Fit]) -> tuple[FittedTemplate, ...] | None:
    return tuple(filter(None, (fit.template for fit in fits))) or None


def _report_part(progress: Watcher, done: int, n_parts: int, share: float) -> bool | None:
    return progress((done + share) / n_parts)


def _time_until(end: float | None) -> float | None:
    return None if end is None else max(end - time.monotonic(), 1e-9)


def _generator(random_state: Any) -> np.random.Generator:
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(check_random_state(random_state).randint(2**31, size=4))
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(whole_number("random_state", random_state, 0))


def _without(names: set[str], given: Any) -> Any:
    return {name: each for name, each in given.items() if name not in names} if hasattr(given, "items") else given
