"""Evaluates batches. This is the one place that counts evaluations, and that knows how many are left."""

import math
import traceback

import numpy as np
from pymoo.constraints.adaptive import AttachConfigEvaluator
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem

from pymoo_mogp.core.archive import record
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.parts import keeps_methods
from pymoo_mogp.core.progress import evaluation_limit
from pymoo_mogp.core.protocols import primitive_sets
from pymoo_mogp.core.running import RunningAlgorithm


def evaluate(batch: Batch, problem: Problem, algorithm: RunningAlgorithm, extras: tuple[str, ...] = ()) -> Batch:
    """The batch with its `F`, `G`, `H` and `CV`, counted as the algorithm's evaluations.

    Parameters
    ----------
    batch : Batch
    problem : Problem
    algorithm : Algorithm
    extras : tuple of str
        Further outputs to ask the problem for.

    Examples
    --------
    >>> from pymoo_mogp import PPDNSGA2, Knapsack
    >>> algorithm = PPDNSGA2()
    >>> evaluate(Batch(X=np.ones((3, 9), bool)), Knapsack.random(9, 2), algorithm), algorithm.evaluator.n_eval
    (Batch(3 rows of X, F, G, CV), 3)
    """
    if not len(batch):
        return batch
    evaluator = algorithm.evaluator
    wanted = list(dict.fromkeys([*evaluator.evaluate_values_of, *extras]))
    try:
        if batch.has_individuals or evaluator.callback or not keeps_methods(evaluator, Evaluator, "eval", "_eval"):
            population = batch.population()
            evaluator.eval(problem, population, algorithm=algorithm, **{"evaluate_values_of": wanted} if extras else {})
            spend(algorithm, 0)
            record(algorithm, problem, population)
            return Batch.of(population, extras)
        # The problem gets a copy, as in pymoo, since it may write to its input.
        X = batch["X"].copy()
        values = problem.evaluate(X, return_values_of=wanted, return_as_dictionary=True, algorithm=algorithm)
    except Exception as error:
        _name_individual(error, problem, batch["X"])
        raise
    batch.set_values(values, extras)
    spend(algorithm, len(batch))
    record(algorithm, problem, batch)
    return batch


def spend(algorithm: RunningAlgorithm, count: int) -> None:
    """Count work that `evaluate` did not do, such as a local search's passes over a table.

    Parameters
    ----------
    algorithm : Algorithm
    count : int
        In evaluations. Keep it within `spare_evaluations`.

    Examples
    --------
    >>> from pymoo_mogp import MOGP
    >>> algorithm = MOGP()
    >>> spend(algorithm, 7)
    >>> algorithm.evaluator.n_eval
    7
    """
    evaluator = algorithm.evaluator
    if isinstance(evaluator, AttachConfigEvaluator):
        # pymoo's constraint wrappers count in the evaluator that they wrap, where no termination looks.
        evaluator.wrapped.n_eval += int(count)
        evaluator.n_eval = evaluator.wrapped.n_eval
    else:
        evaluator.n_eval += int(count)


def evaluations_left(algorithm: RunningAlgorithm) -> float:
    held = vars(algorithm)
    spoken_for = algorithm.evaluator.n_eval + held.get("reserved", 0) + held.get("awaited", 0)
    return max(0, evaluation_limit(held.get("termination")) - spoken_for)


def spare_evaluations(algorithm: RunningAlgorithm) -> float:
    """What a local search may spend now, and still leave enough of the budget to evaluate the children.

    Parameters
    ----------
    algorithm : Algorithm
        Without a limit on evaluations the answer is infinite.

    Examples
    --------
    >>> from pymoo_mogp import MOGP, Spiral
    >>> spare_evaluations(MOGP(100).setup(Spiral(), termination=("n_eval", 250)))
    150
    """
    brood = getattr(algorithm, "n_offsprings", None) if getattr(algorithm, "is_initialized", False) else None
    return max(0, evaluations_left(algorithm) - (brood or getattr(algorithm, "pop_size", None) or 0))


def affordable(algorithm: RunningAlgorithm, count: int, cost: int, fixed_cost: int = 0) -> int:
    """How many of `count` jobs, each of at most `cost` evaluations, fit into the spare ones."""
    spare = spare_evaluations(algorithm) - fixed_cost
    return count if math.isinf(spare) else max(0, min(count, int(spare // cost)))


def _name_individual(error: Exception, problem: Problem, X: np.ndarray) -> None:
    if primitive_sets(problem) and getattr(error, "__notes__", None):
        return
    # An elementwise problem's own frame holds the individual, so no evaluation is spent on finding it.
    for frame, _ in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        if problem.elementwise and code.co_name == "_evaluate" and code.co_argcount > 1:
            error.add_note(f"raised while evaluating x = {frame.f_locals.get(code.co_varnames[1])!r}")
            return
    with np.printoptions(threshold=30):
        error.add_note(f"raised while evaluating these {len(X)} individuals in one call:\n{X}")
