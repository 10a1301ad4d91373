"""What a user tells, in any usual form, checked against the problem."""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from pymoo_mogp.core.individuals import VALUES
from pymoo_mogp.core.protocols import mixed_variables


def told_population(infills: Any, values: dict[str, Any], problem: Problem) -> Population:
    """The individuals with their values. `values` may replace `F`, `G` and `H`. After an error nothing has changed."""
    individuals = list(infills) if isinstance(infills, Population | list | tuple) else [infills]
    if not all(isinstance(each, Individual) for each in individuals):
        raise TypeError(f"tell() takes individuals, such as those of ask() or Population.new(X=X), not {infills!r:.60}")
    counts = dict(zip(VALUES, (problem.n_obj, problem.n_ieq_constr, problem.n_eq_constr), strict=True))
    columns = {
        name: [getattr(each, name) for each in individuals]
        if values.get(name) is None
        else _rows(name, values[name], len(individuals))
        for name in VALUES
    }
    checked = [_checked(dict(zip(VALUES, row, strict=True)), counts) for row in zip(*columns.values(), strict=True)]
    for individual in individuals:
        _check_design(individual.X, problem)
    for individual, own in zip(individuals, checked, strict=True):
        for name, value in own.items():
            if not np.array_equal(getattr(individual, name), value):
                individual.CV = None  # pymoo would keep one that it worked out before.
            setattr(individual, name, value)
        individual.evaluated.update(VALUES)
    return infills if isinstance(infills, Population) else Population.create(*individuals)


def _rows(name: str, given: Any, count: int) -> list[Any]:
    rows = list(given) if isinstance(given, list | tuple) else np.asarray(given).tolist()
    if count == 1:
        return [rows]
    if not isinstance(rows, list) and rows != rows:
        return [rows] * count
    if not isinstance(rows, list) or len(rows) != count:
        raise ValueError(f"{name} needs a row for each of the {count} individuals, and is {given!r:.60}")
    return rows


def _checked(told: dict[str, Any], counts: dict[str, int]) -> dict[str, np.ndarray]:
    checked: dict[str, np.ndarray] = {}
    for name, count in counts.items():
        try:
            value = np.empty(0) if told[name] is None else np.array(told[name], float).ravel()
        except (TypeError, ValueError):
            raise ValueError(f"{name} must hold numbers, not {told[name]!r:.60}") from None
        if name == "F" and not len(value):
            raise ValueError("tell() needs evaluated individuals, but some have no F; tell NaN for one that failed")
        has_failed = name != "F" and not np.isfinite(checked["F"]).all()
        if (len(value) == 1 and np.isnan(value[0])) or (has_failed and not len(value)):
            value = np.full(count, np.nan)
        if len(value) != count:
            raise ValueError(f"the problem has {count} values of {name}, but an individual was told with {len(value)}")
        checked[name] = value
    return checked


def _check_design(x: Any, problem: Problem) -> None:
    if variables := mixed_variables(problem):
        if not (isinstance(x, dict) and x.keys() >= variables.keys()):
            raise ValueError(f"a told design must be a dict with a value for each variable, not {x!r:.60}")
    elif problem.n_var > 0 and np.shape(x)[:1] != (problem.n_var,):
        raise ValueError(f"a told design must have {problem.n_var} variables, not the shape {np.shape(x)}")
