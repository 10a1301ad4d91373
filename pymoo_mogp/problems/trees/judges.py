"""Calls a user's goodness and constraint functions, and checks what they return."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pymoo_mogp.trees.evaluation.values import own_copy, stopped

Judge = Callable[..., Any]
# What a tree over values of any type may cause by building something huge, or by being very deep.
LOSING = (OverflowError, MemoryError, RecursionError)


def warn_of_loss(error: BaseException) -> None:
    warnings.warn(f"a tree loses, since it builds something too large: {type(error).__name__}: {error}", stacklevel=2)


def checked_judges(name: str, given: Any) -> tuple[Judge, ...]:
    functions = tuple(given) if isinstance(given, Sequence) and not isinstance(given, str) else (given,)
    if not all(map(callable, functions)):
        raise TypeError(f"{name} must be a function or a list of functions, not {given!r}")
    return functions


def call_each(
    functions: Sequence[Judge],
    role: str,
    shape: tuple[int, int],
    individuals: np.ndarray,
    subjects: Sequence[Any],
    *scenario: Any,
) -> np.ndarray:
    """The numbers that the functions give together for each subject, which are `shape` objectives and cases."""
    values = np.full((len(individuals), shape[0] * shape[1]), np.nan)
    with np.errstate(all="ignore"):  # Trees overflow all the time, and a non-finite score simply loses.
        for row, subject in enumerate(subjects):
            try:
                if subject is not None:
                    results = [function(own_copy(subject), *scenario) for function in functions]
                    values[row] = _numbers(results, role, shape)
            except Exception as error:
                trees = np.ravel(individuals[row])
                if isinstance(error, LOSING) and _may_hold_objects(trees, subject):
                    warn_of_loss(error)
                    continue
                error.add_note(f"raised while judging the tree {'; '.join(map(str, trees))}")
                if isinstance(error, AttributeError) and error.name in ("depth", "size", "labels", "nodes"):
                    hint = "with a table, a function gets the tree's outputs; the problem takes max_depth and max_size"
                    error.add_note(hint)
                if isinstance(error, StopIteration):
                    raise stopped() from error
                raise
    return values


def _may_hold_objects(trees: np.ndarray, subject: Any) -> bool:
    """Labels stand for what they are given. A table's outputs show what that is, but a judge's own inputs do not."""
    parts = subject if isinstance(subject, tuple) else [subject]
    are_numbers = all(isinstance(part, np.ndarray) and part.dtype != object for part in parts)
    return any(tree.primitives.runs_in_python or (tree.primitives.has_labels and not are_numbers) for tree in trees)


def _numbers(results: list[Any], role: str, shape: tuple[int, int]) -> Any:
    count = shape[0] * shape[1]
    if len(results) == count and all(type(result) is float for result in results):
        return results
    if any(result is None for result in results):
        raise TypeError(f"a {role} function returned None, not a number")
    numbers = np.concatenate([np.ravel(result) for result in results])
    if numbers.dtype.kind == "c":
        raise TypeError(f"a {role} function returned a complex number, not a real one")
    if len(numbers) != count:
        hint = "; give n_goodness for several objectives, or n_cases for scores by case" if role == "goodness" else ""
        raise ValueError(f"the {role} functions returned {len(numbers)} numbers, not {count}{hint}")
    for given in map(np.shape, results) if min(shape) > 1 else ():
        if sum(length > 1 for length in given) > 1 and shape[1] not in np.cumprod(given[::-1]):
            raise ValueError(
                f"a goodness function returned scores of the shape {given}, but the shape must be {shape}: "
                "one row an objective, and one column a case"
            )
    return numbers.astype(float)
