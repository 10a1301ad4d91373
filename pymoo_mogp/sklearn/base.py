"""What the regressor and the classifier share."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from pymoo_mogp._checks import positive_number, probability, whole_number
from pymoo_mogp.algorithms.evolution import MAX_POP_SIZE
from pymoo_mogp.exports.model import Model
from pymoo_mogp.sklearn.front import Formulas, front_of
from pymoo_mogp.sklearn.rows import Rows, chosen_rows
from pymoo_mogp.sklearn.search import Limits, Task, Watcher, load_kernels, search
from pymoo_mogp.trees.analysis.simplification import MOST_NODES
from pymoo_mogp.trees.primitives import Primitives

DEFAULT_PRIMITIVES = ("+", "-", "*", "/", "square", "sqrt", "exp", "log", "sin", "cos", "tanh")
DEFAULT_GENERATIONS = 200
# The most classes, or groups of rows.
MAX_KINDS = 100
# Loading kernels counts towards `max_time`, but compiling them must not eat the search.
_MOST_TIME_FOR_LOADING = 0.25
# Any other type would be copied whole.
FLOATS = (np.float64, np.float32)


class SymbolicEstimator(BaseEstimator):
    primitives: Any
    max_size: int
    max_time: float | None
    generations: int | None
    pop_size: int
    validation_fraction: float
    max_rows: int
    random_state: Any

    def pick(self, row: int) -> Self:
        """Use the formula in this row of `front_` from now on. With several classes, it replaces that of its class."""
        check_is_fitted(self)
        row = whole_number("row", row, 0, len(self._trees) - 1)
        rivals = np.flatnonzero(self._outputs == self._outputs[row])
        self.front_.loc[rivals, "picked"] = rivals == row
        trees = list(self.model_.trees)
        trees[self._outputs[row]] = self._trees[row]
        self.model_: Model = replace(self.model_, trees=tuple(trees))
        return self

    def to_sympy(self) -> Any:
        """The picked formula as a SymPy expression; for three or more classes, a list of them."""
        return self._fitted_model().to_sympy()

    def to_latex(self, digits: int | None = None) -> Any:
        """The picked formula in LaTeX; for three or more classes, a list of them. `digits` rounds the constants."""
        return self._fitted_model().to_latex(digits)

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

    def _new_rows(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=FLOATS)

    def _begin(self) -> float:
        """Checks the settings before any work is done, and returns the time from which `max_time` counts."""
        started = time.monotonic()
        self.__dict__.pop("model_", None)
        whole_number("max_size", self.max_size, 1, MOST_NODES)
        whole_number("pop_size", self.pop_size, 2, MAX_POP_SIZE)
        whole_number("max_rows", self.max_rows, 10)
        if self.generations is not None:
            whole_number("generations", self.generations, 1)
        if self.max_time is not None:
            positive_number("max_time", self.max_time)
        if probability("validation_fraction", self.validation_fraction) == 1:
            raise ValueError("validation_fraction must be below 1, to leave rows for the search")
        return started

    def _split(self, X: np.ndarray, y: np.ndarray, weights: Any, kinds: np.ndarray) -> tuple[Rows, np.random.Generator]:
        random_state = _generator(self.random_state)
        weights = _checked_weights(weights, len(X))
        rows = chosen_rows(X, y, weights, kinds, self.max_rows, self.validation_fraction, random_state)
        if self.validation_fraction and not rows.is_held_out.any():
            message = f"{len(rows.y)} different row(s) are too few to hold some out, so the pick is not validated"
            warnings.warn(message, stacklevel=3)
        return rows, random_state

    def _primitives(self) -> Primitives:
        names = getattr(self, "feature_names_in_", [f"x{column}" for column in range(self.n_features_in_)])
        return Primitives(self.primitives, [*map(str, names)])

    def _search(
        self, tasks: Sequence[Task], started: float, random_state: np.random.Generator, progress: Watcher | None
    ) -> list[Formulas]:
        """The tasks share the time evenly."""
        loading_since = time.monotonic()
        load_kernels()
        tasks[0].primitives.addresses(np.dtype(float))
        deadline = None
        if self.max_time is not None:
            excused = max(0.0, time.monotonic() - loading_since - _MOST_TIME_FOR_LOADING * self.max_time)
            deadline = started + self.max_time + excused
        generations = DEFAULT_GENERATIONS if self.generations is None and deadline is None else self.generations
        fronts, self.n_generations_ = [], 0
        for done, task in enumerate(tasks):
            seconds = None if deadline is None else (deadline - time.monotonic()) / (len(tasks) - done)
            report = None if progress is None else partial(_report_part, progress, done, len(tasks))
            limits, seed = Limits(self.pop_size, generations, seconds), int(random_state.integers(2**32))
            problem, trees, n_generations = search(task, limits, seed, report)
            fronts.append(front_of(task, problem, trees))
            self.n_generations_ += n_generations
        return fronts

    def _keep(self, fronts: list[Formulas], classes: list[Any] | None, target: Any) -> None:
        self.front_ = pd.concat([pd.DataFrame(front.columns) for front in fronts], ignore_index=True)
        self._trees = [tree for front in fronts for tree in front.trees]
        self._outputs = np.repeat(np.arange(len(fronts)), [len(front.trees) for front in fronts])
        if len(fronts) > 1 and classes is not None:
            self.front_.insert(0, "class", [classes[output] for output in self._outputs])
        picked = tuple(self._trees[row] for row in np.flatnonzero(self.front_["picked"]))
        labels = None if classes is None else tuple(classes)
        self.model_ = Model(picked, labels, target if isinstance(target, str) else "y")
        if (self.front_["picked"] & self.front_["has_pole"]).any():
            warnings.warn(
                "the picked formula may be infinite or undefined somewhere within the columns' ranges; "
                "it is far more accurate than any that cannot be",
                stacklevel=3,
            )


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


def _report_part(progress: Watcher, done: int, n_parts: int, share: float) -> bool | None:
    return progress((done + share) / n_parts)


def _generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(whole_number("random_state", random_state, 0))


def _checked_weights(sample_weight: Any, n_rows: int) -> np.ndarray:
    if sample_weight is None:
        return np.ones(n_rows)
    given = np.full(n_rows, sample_weight) if np.isscalar(sample_weight) else sample_weight
    weights = check_array(given, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (n_rows,):
        raise ValueError(f"sample_weight must hold one number for each of {n_rows} rows, not the shape {weights.shape}")
    if (weights < 0).any() or not weights.any():
        raise ValueError("sample_weight must not be negative, and the weights must not all be zero")
    # A power of two scales without rounding, and keeps the sum finite.
    return np.ldexp(weights, -np.frexp(weights.max())[1])
