"""Calls a user's goodness and constraint functions, and checks what they return."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Judge = Callable[..., Any]


def checked_judges(name: str, given: Any) -> tuple[Judge, ...]:
    functions = tuple(given) if isinstance(given, Sequence) and not isinstance(given, str) else (given,)
    if not all(map(callable, functions)):
        raise TypeError(f"{name} must be a function or a list of functions, not {given!r}")
    return functions


def call_each(
    functions: Sequence[Judge], role: str, count: int, individuals: np.ndarray, subjects: Sequence[Any], *scenario: Any
) -> np.ndarray:
    """The `count` numbers that the functions give together, for each subject."""
    values = np.empty((len(individuals), count))
    with np.errstate(all="ignore"):  # Trees overflow all the time, and a non-finite score simply loses.
        for row, subject in enumerate(subjects):
            try:
                results = [function(_own_copy(subject), *scenario) for function in functions]
                values[row] = _numbers(results, role, count)
            except Exception as error:
                error.add_note(f"raised while judging the tree {'; '.join(map(str, np.ravel(individuals[row])))}")
                raise
    return values


def _own_copy(subject: Any) -> Any:
    if isinstance(subject, tuple):
        return tuple(map(_own_copy, subject))
    return subject.copy() if isinstance(subject, np.ndarray) else subject


def _numbers(results: list[Any], role: str, count: int) -> Any:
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
    return numbers.astype(float)
