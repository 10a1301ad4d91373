"""Where the constants of trees come from: a range of real numbers, a `range`, a fixed choice, or a user's generator."""

import cmath
import functools
import hashlib
import re
import sys
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum, EnumType
from fractions import Fraction
from numbers import Real
from pathlib import PurePath
from typing import Any, cast

import numpy as np

from pymoo_mogp._checks import real_number
from pymoo_mogp._kernel import subkernel
from pymoo_mogp.trees.evaluation.instructions import pointer_like
from pymoo_mogp.trees.kinds import NUMBER_TYPES, holds_items, is_number, is_object_type, serves_as, type_name

N_DRAWS = 4096
MAX_CHOICES = 100_000
_LARGEST_WHOLE = 2**52
_MOST_ITEMS_SHOWN = 32
_VALUE_CLASSES = (Fraction, Decimal, date, time, timedelta, np.datetime64, np.timedelta64, PurePath, re.Pattern, slice)

Source = tuple[float, float] | range | Set[Any] | Sequence[Any] | Callable[[np.random.Generator], Any]


@dataclass(frozen=True, eq=False)
class ConstantSource:
    """Kernels cannot call a generator, so they choose among `draws`, which it has made beforehand.

    A node holds a float. For a constant that is no number, that is its place among the `objects` and their `labels`.
    """

    given: Source
    draws: np.ndarray | None = None
    number_type: type = float
    objects: tuple[Any, ...] = ()
    labels: tuple[str, ...] = ()
    # Whether text must tell 1 from 1.0 and True, because a function has a form for each.
    shows_type: bool = False

    @property
    def is_real(self) -> bool:
        return isinstance(self.given, tuple)

    @functools.cached_property
    def place_of_label(self) -> dict[str, int]:
        return {label: place for place, label in enumerate(self.labels)}

    @functools.cached_property
    def value_texts(self) -> list[str]:
        """For each object, text that tells it from others of its class, where Python's own classes give such."""
        pairs = zip(self.objects, self.labels, strict=True)
        texts = (_value_text(each) if label[0] == "<" else "" for each, label in pairs)
        return [text if len(text) <= 200 else hashlib.sha256(ascii(text).encode()).hexdigest() for text in texts]

    def value(self, number: float) -> Any:
        """The constant that a node with this number stands for."""
        return self.objects[int(number)] if self.objects else self.number_type(number)

    def label(self, number: float) -> str:
        if self.objects:
            return self.labels[int(number)]
        if self.shows_type or (self.number_type is bool and isinstance(self.given, list | frozenset)):
            # Folding may give an int the float -0.0, and the text must tell that from 0 too.
            return "-0" if repr(number) == "-0.0" and self.number_type is int else repr(self.value(number))
        return repr(number) if self.is_real else repr(number).removesuffix(".0")

    def lacks(self, number: float) -> str | None:
        """Why the number is none of these constants, if it is not."""
        if isinstance(self.given, range) and (number % 1 or int(number) not in self.given):
            return f"the constants are the integers of {self.given}, and {number:g} is none"
        if self.objects or (isinstance(self.given, list | frozenset) and number not in self.draws):  # type: ignore[operator]
            return f"the constants are {self.listing()}, and {number:g} is none"
        return None

    def listing(self) -> str:
        labels = self.labels or [*map(self.label, np.unique(self.draws).tolist())]  # type: ignore[arg-type]
        return ", ".join(label[:40] for label in labels[:12]) + ", ..." * (len(labels) > 12)

    def write_to(self, row: np.void) -> None:
        """Fill in a row of the table of symbols."""
        if isinstance(self.given, tuple):
            row["low"], row["high"] = self.given
        elif isinstance(self.given, range):
            row["low"] = min(self.given[0], self.given[-1])
            row["step"], row["n_values"] = abs(self.given.step), len(self.given)
        elif self.draws is not None:
            row["draws"], row["n_values"] = self.draws.ctypes.data, len(self.draws)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name in self.__dataclass_fields__}


def sources_of(constants: Any) -> dict[Hashable, ConstantSource]:
    """By type. `float` comes last, since operators take the last symbol for the constant that they may tune."""
    by_type = constants if isinstance(constants, Mapping) else {} if constants is None else {float: constants}
    return {kind: _source(by_type[kind], kind) for kind in sorted(by_type, key=lambda kind: kind is float)}


def _source(given: Any, kind: Hashable) -> ConstantSource:
    if isinstance(given, EnumType):
        members: list[Any] = list(given)
        return _among(members, members, kind, "the constants hold")
    if isinstance(given, range):
        if serves_as(kind, str):
            raise ValueError(f"the constants of type {type_name(kind)} must be texts, not the numbers of {given!r}")
        if not given or max(abs(given[0]), abs(given[-1])) > _LARGEST_WHOLE:
            raise ValueError(f"constants must hold at least one integer, and none beyond 2**52, unlike {given!r}")
        return ConstantSource(given, None, kind if kind in NUMBER_TYPES else int)
    if callable(given):
        return _among(given, _draws(given), kind, "the generator of constants gave")
    if isinstance(given, Set):
        return _among(frozenset(given), _in_order(given), kind, "the constants hold")
    is_listed = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    values = list(given) if is_listed or np.ndim(given) else None
    are_numbers = values is not None and all(isinstance(value, Real) and type(value) is not bool for value in values)
    if values is not None and are_numbers and len(values) == 2:
        return _between(values, kind) if _is_range(values, kind) else _among(values, values, kind, "the constants hold")
    # Three numbers in a tuple might be meant as a range with a step.
    if values is None or (isinstance(given, tuple) and (are_numbers or kind is float) and not is_object_type(kind)):
        raise ValueError(
            "constants must be a range (low, high), a range() of integers, a set or a list to choose from, a function "
            f"of a random generator, a dict from types to these, or None, not {given!r:.80}"
        )
    return _among(values, values, kind, "the constants hold")


def _is_range(pair: list[Any], kind: Any) -> bool:
    """Whether the floats between two numbers can stand for values of this type. They cannot for an Enum's members."""
    return kind in NUMBER_TYPES or (
        not holds_items(kind) and all(is_number(end) or isinstance(end, float) for end in pair)
    )


def _between(ends: list[Any], kind: Hashable) -> ConstantSource:
    low, high = (real_number("each end of constants", end) for end in ends)
    if not 0 <= high - low < np.inf:
        raise ValueError(f"constants must be a finite range (low, high) with low <= high, not {(low, high)!r}")
    if kind in (int, bool, Fraction, Decimal) or serves_as(kind, Enum):
        raise ValueError(
            f"(low, high) gives real numbers; for constants of type {type_name(kind)}, give a range() or a set"
        )
    return ConstantSource((low, high))


def _draws(generator: Callable[[np.random.Generator], Any]) -> list[Any]:
    random_state = np.random.default_rng(0)
    try:
        return [generator(random_state) for _ in range(N_DRAWS)]
    except Exception as error:
        error.add_note("a generator of constants takes a NumPy Generator, as in constants=lambda rng: rng.normal()")
        raise


def _in_order(values: Set[Any]) -> list[Any]:
    """A set's own order differs from process to process."""
    literals = [_literal(value) for value in values]
    ordered = list(values) if None in literals else [value for _, value in sorted(zip(literals, values, strict=True))]
    try:
        in_order = sorted(ordered)
        if None not in literals or all(map(lambda a, b: a < b, in_order, in_order[1:])):
            return in_order
    except TypeError:
        if None not in literals:
            return ordered
    raise ValueError(f"the constants {values!r:.80} cannot be sorted, so runs would not repeat; give them as a list")


def _among(given: Source, values: list[Any], kind: Any, subject: str) -> ConstantSource:
    if not 0 < len(values) <= MAX_CHOICES:
        raise ValueError(f"the constants of type {type_name(kind)} must be 1 to {MAX_CHOICES:,}, not {len(values):,}")
    if kind in NUMBER_TYPES or (not is_object_type(kind) and all(map(is_number, values))):
        for value in values:
            if wanted := _wanted_number(value, kind, is_choice=not callable(given)):
                hint = "; give other types their own, as in constants={str: {'a', 'b'}}" * (not is_number(value))
                raise ValueError(f"{subject} {value!r:.60}, not {wanted}{hint}")
            warn_if_rounded(value)
        whole = int if all(isinstance(value, int | np.integer) for value in values) else float
        return ConstantSource(given, np.sort(np.array(values, float)), kind if kind in NUMBER_TYPES else whole)
    for value in filter(is_number, values if holds_items(kind) else ()):
        raise ValueError(f"{subject} the number {value}, not a {type_name(kind)}; give a list of such values")
    labels = [_literal(value) or f"<{type(value).__name__} {place}>" for place, value in enumerate(values)]
    by_label = dict(zip(labels, values, strict=True))
    places = {label: place for place, label in enumerate(by_label)}
    draws = np.sort(np.array([places[label] for label in labels], float))
    return ConstantSource(given, draws, objects=tuple(by_label.values()), labels=tuple(by_label))


def warn_if_rounded(constant: Any) -> None:
    if isinstance(constant, int | np.integer) and float(constant) != int(constant):
        warnings.warn("an int constant beyond 2**53 is rounded, since a node holds a float", stacklevel=1)


def _wanted_number(value: Any, kind: Any, is_choice: bool) -> str | None:
    if not isinstance(value, Real | np.bool_) or not abs(number := cast(float, value)) <= sys.float_info.max:
        return "a whole number" if kind is int else "a finite number"
    if kind is int and (number % 1 or (is_choice and abs(number) > _LARGEST_WHOLE)):
        return "a whole number" + " within 2**52" * (not number % 1)
    return "True or False" if kind is bool and is_choice and value not in (0, 1) else None


def _value_text(value: Any, depth: int = 0) -> str:
    """A user's own `str` might hold an address, a counter or the state of a run. Containers may form cycles."""
    if isinstance(value, tuple | list | dict) and depth < 4:
        items = [*value, *value.values()] if isinstance(value, dict) else value
        return ", ".join(_literal(item) or _value_text(item, depth + 1) for item in items)
    return str(value) if isinstance(value, _VALUE_CLASSES) else ""


def _literal(value: Any, depth: int = 0) -> str | None:
    """Text for the value that is the same in every process and tells it from every other, if there is such."""
    kind = type(value)
    if isinstance(value, np.generic) and not depth and not isinstance(value, np.datetime64 | np.timedelta64):
        return _literal(value.item(), 1)
    if value is None or kind in (str, bytes, bool):
        return repr(value)
    if (kind is int and abs(value) < 2**1000) or (kind in (float, complex) and cmath.isfinite(value)):
        return repr(value)
    if isinstance(value, Enum) and str(value.name).isidentifier():
        return f"{kind.__name__}.{value.name}"
    if kind not in (list, tuple, dict) or len(value) > _MOST_ITEMS_SHOWN or depth > 2:
        return None
    items = [_literal(item, depth + 1) for item in ([*value, *value.values()] if kind is dict else value)]
    if None in items:
        return None
    if kind is dict:
        return "{" + ", ".join(map("{}: {}".format, items, items[len(value) :])) + "}"
    inner = ", ".join(map(str, items))
    return f"[{inner}]" if kind is list else f"({inner}{',' * (len(items) == 1)})"


_FLOATS = np.empty(1)


@subkernel
def discrete_value(symbol: Any, index: int) -> float:
    """One of the `n_values` that a discrete constant may have, in rising order."""
    return pointer_like(_FLOATS, symbol.draws)[index] if symbol.draws else symbol.low + symbol.step * index


@subkernel
def index_of_value(symbol: Any, value: float) -> int:
    """The first index whose value is at least `value`, or else the last."""
    low, high = 0, symbol.n_values - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if discrete_value(symbol, middle) < value else (low, middle)
    return low
