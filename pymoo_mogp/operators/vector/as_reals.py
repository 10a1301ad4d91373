"""Lets operators for real variables work on integers and on mixed variables."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Real, Variable

from pymoo_mogp.core.batch import IDENTITY, Batch
from pymoo_mogp.core.mating import MatingWrapper, breed
from pymoo_mogp.core.protocols import mixed_variables
from pymoo_mogp.core.running import Running
from pymoo_mogp.operators.vector.real_form import has_real_form, range_of, real_form


class AsReals(MatingWrapper):
    """Shows integer or mixed variables to `mating` as real numbers, and rounds its children.

    An integer is rounded up or down at random, so that a small step has a small chance to count. A `Choice` is shown
    as the number of its option. One that has been moved away from a whole number may become any option.

    Parameters
    ----------
    mating : InfillCriterion
        Any mating for real variables with finite bounds.

    Examples
    --------
    >>> from pymoo_mogp import DifferentialMating
    >>> mating = AsReals(DifferentialMating())
    """

    _problem: Problem | None = None

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        self._problem, variables = problem, mixed_variables(problem)
        if not has_real_form(problem):
            raise ValueError("AsReals needs variables that are Real or Integer with finite bounds, Binary or Choice")
        relaxed = _relaxed(problem)
        children = breed(self.mating, relaxed, _encoded(problem, parents), n_children, algorithm, random_state)
        X = children["X"].clip(relaxed.xl, relaxed.xu)
        draws = random_state.random(X.shape)
        whole = np.minimum(np.floor(X + draws), relaxed.xu).astype(np.int64) if not variables else None
        return Batch(
            **children.without(IDENTITY).columns
            | {"X": _decoded(variables, X, draws, random_state) if whole is None else whole}
        )

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        if self._problem is not None:
            super().hear(_encoded(self._problem, children), survived, algorithm)


def _relaxed(problem: Problem) -> Problem:
    """Its `is_whole` says which variables will be rounded."""
    if variables := mixed_variables(problem).values():
        low, high = np.array([*map(range_of, variables)], float).T
    else:
        low, high = np.ceil(problem.xl), np.floor(problem.xu)
    relaxed = Problem(len(low), problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr, low, high)
    relaxed.is_whole = np.array([not isinstance(each, Real) for each in variables] or [True] * len(low))
    return relaxed


def _encoded(problem: Problem, batch: Batch) -> Batch:
    return Batch(**batch.without(IDENTITY).columns | {"X": real_form(problem, batch["X"])})


def _decoded(
    variables: dict[Any, Variable], X: np.ndarray, draws: np.ndarray, random_state: np.random.Generator
) -> np.ndarray:
    columns = []
    for variable, x, draw in zip(variables.values(), X.T, draws.T, strict=True):
        if isinstance(variable, Choice):
            any_option = random_state.integers(len(variable.options), size=len(x))
            numbers = np.where(draw < 2 * np.abs(x - x.round()), any_option, x.round().astype(int))
            columns.append([variable.options[number] for number in numbers.tolist()])
        elif isinstance(variable, Real):
            columns.append(x.tolist())
        else:
            whole = np.minimum(np.floor(x + draw), range_of(variable)[1])
            columns.append(whole.astype(bool if isinstance(variable, Binary) else np.int64).tolist())
    return np.array([dict(zip(variables, row, strict=True)) for row in zip(*columns, strict=True)])
