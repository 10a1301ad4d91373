"""Judging the solutions of a finished run on a problem that the run never saw."""

import copy

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp.core.objectives import objectives_of
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.studies.running.saved_runs import Run


def formulas_of(run: Run, row: int) -> list[str]:
    """One for each tree of a solution."""
    formulas = (run.formulas or [])[row]
    return [formulas] if isinstance(formulas, str) else formulas


def held_out_values(run: Run, problem: Problem, held_out: Problem) -> np.ndarray:
    """The objectives on `held_out` of each row of `run.F`. They are infinite where a solution fails there."""
    if not len(run.F):
        return run.F
    X = _solutions(run, problem, held_out)
    if isinstance(held_out, Regression) and held_out.linear_scaling:
        held_out = copy.copy(held_out)  # Left as it is, it would fit a slope and an offset to the held-out rows.
        held_out._cache = copy.deepcopy(held_out._cache)  # Empty, and not shared with the user's problem.
        held_out._target = held_out.smooth_target._replace(scaled=False)
    if isinstance(problem, Regression) and problem.template is not None:
        F, G, H = _with_named_constants(X, problem, held_out)
    else:
        F, G, H = held_out.evaluate(X, return_values_of=["F", "G", "H"])
    F = np.array(F, dtype=float)
    if objectives_of(problem).has_size:
        F[:, -1] = run.F[:, -1]
    is_sound = np.isfinite(F).all(axis=1) & (G <= 0).all(axis=1) & (np.abs(H) <= 1e-4).all(axis=1)  # pymoo's tolerance
    return np.where(is_sound[:, None], F, np.inf)


def _with_named_constants(X: np.ndarray, problem: Regression, held_out: Problem) -> tuple[np.ndarray, ...]:
    """`evaluate` would fit them to the held-out rows."""
    if not isinstance(held_out, Regression) or held_out._template is None or held_out.template != problem.template:
        raise ValueError("the held-out problem must be a Regression with the same template")
    models, table = np.array([*map(problem.model, X)]), held_out._template.decoded(held_out.X)
    scores = held_out._judge(models, np.array([model.predict(table) for model in models]), set())
    none = np.empty((len(X), 0))
    return np.column_stack([-scores["goodness"], np.zeros(len(X))]), scores.get("G", none), none


def _solutions(run: Run, problem: Problem, held_out: Problem) -> np.ndarray:
    if run.formulas is None:
        if run.X is None:
            raise ValueError("a saved run keeps only solutions that are numbers or trees")
        return run.X
    X = np.empty((len(run.F), problem.n_var), object)
    for row in range(len(X)):
        formulas = formulas_of(run, row)
        if isinstance(problem, Regression) and problem.template is None:
            formulas = [str(problem.model(problem.primitives.parse(formulas[0])))]
        for column, primitives in enumerate(primitive_sets(held_out)):
            X[row, column] = primitives.parse(formulas[column])
    return X
