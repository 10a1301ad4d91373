"""Argument checks whose errors name the argument and what it may be."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


def whole_number(name: str, value: Any, low: int, high: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low:,}" if high is None else f"between {low:,} and {high:,}"
        raise ValueError(f"{name} must be {allowed}, not {number:,}")
    return number


def real_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return float(value)


def positive_number(name: str, value: Any) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, not {value!r}")
    return number


def probability(name: str, value: Any) -> float:
    number = real_number(name, value)
    if not 0 <= number <= 1:
        raise ValueError(f"{name} is a probability and must lie in [0, 1], not {value!r}")
    return number


def suggestion(word: Any, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or else all of them."""
    words = list(known)
    by_lower_case = {known_word.lower(): known_word for known_word in words}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"did you mean {by_lower_case[nearest[0]]!r}?"
    return "choose from " + ", ".join(map(repr, words[:40])) + (", ..." if len(words) > 40 else "")


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    words = list(choices)
    if not isinstance(value, str) or value not in words:
        raise ValueError(f"unknown {name} {value!r}; {suggestion(value, words)}")
    return value


def shares(**weights: Any) -> list[float]:
    """The weights, scaled to a sum of 1."""
    values = [real_number(name, weight) for name, weight in weights.items()]
    if min(values) < 0 or not sum(values):
        raise ValueError(f"the weights must not be negative, and one must be above 0: {weights}")
    return [value / sum(values) for value in values]


def flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def instance_of(name: str, value: Any, kind: type) -> Any:
    """`value`, if it is None or a `kind`."""
    if value is not None and not isinstance(value, kind):
        hint = f"; call it: {value.__name__}()" if isinstance(value, type) and issubclass(value, kind) else ""
        raise TypeError(f"{name} must be a {kind.__name__}, not {value!r}{hint}")
    return value
