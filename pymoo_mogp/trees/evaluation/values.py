"""Values of any type: their copies, their sizes and their states."""

import functools
import gc
import io
import operator
import pickle
import sys
import warnings
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterable
from copy import copy
from itertools import chain
from types import FunctionType
from typing import Any

import numpy as np

MAX_INT_BITS = 10_000
IMMUTABLE = frozenset({float, int, bool, str, bytes, complex, type(None), range, np.float64, np.int64, np.bool_})
_SMALL = IMMUTABLE - {str, bytes}
_MAPPINGS = (dict, defaultdict, OrderedDict, Counter)
_COLLECTIONS = frozenset({list, tuple, set, frozenset, deque, *_MAPPINGS})
_COPIED = _COLLECTIONS - {frozenset} | {bytearray}
# A reference, and a small number or the header of a text.
NUMBER_BYTES = 40


class TooLarge(OverflowError):
    """A value that a tree computes has outgrown its limit. In a problem, such a tree loses."""


def stopped(cause: BaseException | None = None) -> RuntimeError:
    """Stands for a StopIteration from a user's code, which any `map` further up would take for its own end."""
    error = RuntimeError("your function raised StopIteration")
    error.__cause__ = cause
    return error


def own_copy(value: Any) -> Any:
    """Containers of Python, NumPy and pandas are copied, also within each other. Other objects keep their identity."""
    kind: Any = type(value)
    if kind in IMMUTABLE:
        return value
    if kind is list or kind is tuple:
        return value[:] if IMMUTABLE.issuperset(map(type, value)) else kind(map(own_copy, value))
    if isinstance(value, np.ndarray):
        if value.dtype != object:
            return value.copy("K")
        return np.fromiter(map(own_copy, value.flat), object, value.size).reshape(value.shape)
    if isinstance(value, tuple) and hasattr(kind, "_fields") and not hasattr(value, "__dict__"):
        items = [*map(own_copy, value)]
        return value if all(map(operator.is_, items, value)) else tuple.__new__(kind, items)
    if kind not in _COPIED:
        return _pandas_copy(value) if is_pandas(kind) else value
    if kind in _MAPPINGS:
        twin = copy(value)
        dict.update(twin, zip(value, map(own_copy, value.values()), strict=True))
        return twin
    return deque(map(own_copy, value), value.maxlen) if kind is deque else copy(value)


@functools.lru_cache(maxsize=1024)
def is_pandas(kind: Any) -> bool:
    """Whether it is a Series or a DataFrame. There can be none before pandas is imported."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and issubclass(kind, pandas.Series | pandas.DataFrame)


def _pandas_copy(value: Any) -> Any:
    """The deep copy of pandas shares the entries that are objects."""
    twin = value.copy()
    if twin.ndim == 2:
        for place in (place for place, dtype in enumerate(value.dtypes.tolist()) if dtype == np.object_):
            twin.isetitem(place, _pandas_copy(value.iloc[:, place]))
    elif twin.dtype == object and not IMMUTABLE.issuperset(map(type, entries := value.to_numpy())):
        twin.iloc[:] = own_copy(entries)
    return twin


def plain_copies(values: list[Any]) -> Iterable[Any] | None:
    """`own_copy` of each, made quickly and only when it is needed; or None unless the values are flat and alike."""
    if (kinds := {*map(type, values)}) <= IMMUTABLE:
        return values
    if kinds == {np.ndarray} and not any(value.dtype.hasobject for value in values):
        return (value.copy("K") for value in values)
    if kinds in ({list}, {tuple}) and IMMUTABLE.issuperset(map(type, chain.from_iterable(values))):
        return map(list.copy, values) if list in kinds else values
    return map(_pandas_copy, values) if all(map(is_pandas, kinds)) else None


def size_of(value: Any, most: float = np.inf, with_bases: bool = True) -> int:
    """About its bytes, counted until they pass `most`. An object counts with its attributes, but not with theirs.

    `with_bases` counts a view as the whole array that it keeps alive.
    """
    kind = type(value)
    if kind is str or kind is bytes:
        return len(value) + NUMBER_BYTES
    if kind is np.ndarray and value.dtype != object:
        return _array_bytes(value, with_bases)
    if kind is list and _SMALL.issuperset(map(type, value)):
        return NUMBER_BYTES * (1 + len(value))
    if is_pandas(value.__class__) and value.ndim == 1 and value.dtype.kind in "biufcmM":
        return value.nbytes + value.index.nbytes + 8 * NUMBER_BYTES  # Asking pandas takes as long as a primitive.
    total, waiting = 0, [value]
    if kind not in _COLLECTIONS and not isinstance(value, np.ndarray):
        waiting += [part for part in gc.get_referents(value) if not callable(part)]
    while waiting and total <= most:
        value = waiting.pop()
        if isinstance(value, np.ndarray) and value.dtype != object:
            total += _array_bytes(value, with_bases)
        elif isinstance(value, list | tuple | set | frozenset | deque | dict | np.ndarray):
            items = [*value, *value.values()] if isinstance(value, dict) else getattr(value, "flat", value)
            total += NUMBER_BYTES * (1 + len(items))
            if total <= most and not _SMALL.issuperset(map(type, items)):
                waiting += getattr(value, "flat", items)
        else:
            total += sys.getsizeof(value, NUMBER_BYTES)
    return total


def _array_bytes(array: np.ndarray, with_base: bool) -> int:
    return max(array.nbytes, getattr(array.base, "nbytes", 0) if with_base else 0) + 3 * NUMBER_BYTES


def own_size(value: Any, max_bytes: int, name: str) -> int:
    if (size := size_of(value, max_bytes, False)) > max_bytes:
        raise TooLarge(f"a result of {name!r} takes more than max_bytes={max_bytes:,}")
    return size


def collect(results: Iterable[Any], values: list[Any], count: int, max_bytes: int, most: int, name: str) -> int:
    """Append a node's `count` results to `values`, and return the bytes that they keep alive.

    Their own bytes may be `max_bytes` each, and `most` in all.
    """
    n_bytes, of_bases, share = 0, 0, min(max_bytes, most // max(count, 1))
    for value in results:
        if (size := size_of(value, max_bytes)) > share and size != (own := own_size(value, max_bytes, name)):
            value, size = own_copy(value), own  # A copy lets go of the bases, but for those within objects.
            of_bases += size_of(value) - own
        if (n_bytes := n_bytes + size) > most:
            raise TooLarge(f"the values of {name!r} take over {most:,} bytes in all")
        values.append(value)
    return n_bytes + of_bases


def state_of(value: Any) -> bytes | None:
    """Bytes that are equal for equal values, whatever these share. None if pickle cannot tell."""
    stream = io.BytesIO()
    pickler = _Describer(stream, protocol=4)
    pickler.fast = True
    try:
        pickler.dump(value)
    except Exception:  # A user's object may refuse in any way.
        return None
    return stream.getvalue()


class _Describer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Code counts by its name, so it may be local."""
        is_code = isinstance(value, type | FunctionType) and "<" in value.__qualname__
        return (str, (value.__qualname__,)) if is_code else NotImplemented


def as_number(kind: Any, name: str) -> Callable[[Any], Any]:
    """Makes Python's float, int or bool of what `name` gives, since NumPy's integers wrap and its floats warn."""

    def number(value: Any) -> Any:
        if type(value) is kind:
            return value
        if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
            value = value.item()
        if isinstance(value, kind) and type(value) is not bool:
            return value
        if hasattr(value, "__float__") and not np.ndim(value) and (kind is not int or not value % 1):
            return kind(value)
        raise TypeError(f"{name} has the type {kind.__name__}, but its value is {value!r:.60}")

    return number


def whole_limit(dtype: Any) -> float:
    """From here on, a float stands for several ints."""
    return 2.0**24 if dtype == np.float32 else 2.0**53


def is_whole(value: Any) -> bool:
    return abs(number := float(value)) < 2**53 and not number % 1


def are_whole(numbers: np.ndarray, dtype: Any) -> bool:
    return bool(((np.abs(numbers) < whole_limit(dtype)) & (numbers == np.floor(numbers))).all())


def warn_of_ints(name: str, dtype: Any = float) -> None:
    warnings.warn(
        f"an int of {name!r} is not a whole number below 2**{np.log2(whole_limit(dtype)):.0f} in size. This set "
        "computes with floats, so results may be wrong; with returns=object, your own primitives get exact ints",
        stacklevel=2,
    )


def as_outputs(values: list[Any], kind: Any) -> np.ndarray:
    """An int stays Python's, so that it is exact and cannot wrap."""
    return np.array(values, kind) if kind is float or kind is bool else np.fromiter(values, object, len(values))
