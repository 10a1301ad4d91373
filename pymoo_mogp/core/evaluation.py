"""Evaluates a batch, and has the algorithm's evaluator count it."""

import traceback
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem

from pymoo_mogp.core.batch import Batch, keeps_methods


def evaluate(batch: Batch, problem: Problem, algorithm: Any, extras: tuple[str, ...] = ()) -> Batch:
    """`extras` are further outputs to ask the problem for."""
    if not len(batch):
        return batch
    evaluator = algorithm.evaluator
    wanted = [*evaluator.evaluate_values_of, *extras]
    try:
        if "individual" in batch or evaluator.callback or not keeps_methods(evaluator, Evaluator, "eval", "_eval"):
            population = batch.population()
            evaluator.eval(problem, population, algorithm=algorithm, **{"evaluate_values_of": wanted} if extras else {})
            return Batch.of(population)
        # The problem gets a copy, as in pymoo, since it may write to its input.
        X = batch["X"].copy()
        values = problem.evaluate(X, return_values_of=wanted, return_as_dictionary=True, algorithm=algorithm)
    except Exception as error:
        _name_individual(error, problem, batch["X"])
        raise
    batch.set_values(values, extras)
    evaluator.n_eval += len(batch)
    return batch


def _name_individual(error: Exception, problem: Problem, X: np.ndarray) -> None:
    if hasattr(problem, "primitives") and getattr(error, "__notes__", None):
        return
    # An elementwise problem's own frame holds the individual, so no evaluation is spent on finding it.
    for frame, _ in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        if problem.elementwise and code.co_name == "_evaluate" and code.co_argcount > 1:
            error.add_note(f"raised while evaluating x = {frame.f_locals.get(code.co_varnames[1])!r}")
            return
    with np.printoptions(threshold=30):
        error.add_note(f"raised while evaluating these {len(X)} individuals in one call:\n{X}")
