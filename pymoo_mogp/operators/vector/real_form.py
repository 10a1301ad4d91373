"""Integer and mixed variables as real numbers. A `Choice` is the number of its option."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real, Variable

from pymoo_mogp.core.protocols import mixed_variables
from pymoo_mogp.operators.vector.mixed_variables import option_number
from pymoo_mogp.operators.vector.reals import bounds_of


def has_real_form(problem: Problem) -> bool:
    variables = mixed_variables(problem).values()
    bounds = [range_of(each) for each in variables] if variables else problem.bounds()
    return all(np.isfinite(np.array(each, float)).all() for each in bounds)


def range_of(variable: Variable) -> Any:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    if isinstance(variable, Integer):
        low, high = np.array(variable.bounds, float)
        return np.ceil(low), np.floor(high)
    return variable.bounds if isinstance(variable, Real) else (0, 1) if isinstance(variable, Binary) else None


def real_form(problem: Problem, X: np.ndarray) -> np.ndarray:
    if not (variables := mixed_variables(problem)):
        return X.astype(float)
    columns = [
        [option_number(each, x[name]) if isinstance(each, Choice) else x[name] for x in X]
        for name, each in variables.items()
    ]
    return np.array(columns, float).T


def in_unit_box(problem: Problem, X: np.ndarray, operator: Any) -> np.ndarray:
    """From the real form to -0.5 to 0.5. A `Choice` gets a column for each option, as their order means nothing."""
    variables = mixed_variables(problem).values()
    low, high = np.array([*map(range_of, variables)], float).T if variables else bounds_of(problem, X, operator)
    unit = (X - low) / np.where(high > low, high - low, 1.0) - 0.5
    columns = [
        (X[:, [index]] == np.arange(len(each.options))) / 2 if isinstance(each, Choice) else unit[:, [index]]
        for index, each in enumerate(variables)
    ]
    return np.hstack(columns) if variables else unit
