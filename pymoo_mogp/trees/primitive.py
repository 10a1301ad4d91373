"""A user's function as a node of trees."""

import functools
import inspect
import uuid
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from pymoo_mogp._checks import whole_number
from pymoo_mogp.trees.evaluation.foreign import ForeignCall
from pymoo_mogp.trees.nodes import MAX_ARITY


class Primitive:
    """A function of numbers that trees may call.

    `arity` is read from the function if it is not given. Giving `argument_types` or `returns` makes the set typed.
    With `compile=False`, numba is not tried: use it for a function that reads state which changes.

    >>> Primitive("hypot", np.hypot).arity
    2
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        arity: int | None = None,
        *,
        argument_types: Sequence[Hashable] | None = None,
        returns: Hashable | None = None,
        compile: bool = True,
    ) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise ValueError(f'{name!r} cannot name a primitive; use letters, digits and "_": Primitive("name", f)')
        if not callable(function):
            raise TypeError(f"the function of the primitive {name!r} must be callable, not {function!r}")
        if arity is None:
            arity = _arity_of(name, function) if argument_types is None else len(argument_types)
        self.arity = whole_number(f"the arity of {name!r}", arity, 0, MAX_ARITY)
        self.is_typed = argument_types is not None or returns is not None
        self.argument_types = (float,) * self.arity if argument_types is None else tuple(argument_types)
        if len(self.argument_types) != self.arity:
            raise ValueError(f"{name!r} has arity {self.arity} but {len(self.argument_types)} argument types")
        _check_accepts(name, function, self.arity)
        self.name, self.function, self.compile = name, function, compile
        self.returns = float if returns is None else returns
        self._calls: dict[np.dtype, ForeignCall] = {}
        self._token = uuid.uuid4().hex

    def call(self, dtype: np.dtype) -> ForeignCall:
        if dtype not in self._calls:
            # Of two threads' calls the first stays, since its address may be in use.
            self._calls.setdefault(dtype, ForeignCall(self.function, self.argument_types, dtype, self.compile))
        return self._calls[dtype]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_calls": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.compile:
            self._calls = _calls_of(self._token)

    def __repr__(self) -> str:
        return f"Primitive({self.name!r}, arity={self.arity})"


@functools.lru_cache(maxsize=256)
def _calls_of(token: str) -> dict[np.dtype, ForeignCall]:
    """A worker gets a new copy of a primitive with each task. The copies share what was compiled."""
    return {}


def _arity_of(name: str, function: Callable[..., Any]) -> int:
    if isinstance(function, np.ufunc):
        return function.nin
    if function is np.where or function is np.clip:  # Their last two arguments only look optional.
        return 3
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        parameters = None
    if parameters is None or any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        raise ValueError(f"cannot tell how many arguments {name!r} takes; use Primitive({name!r}, function, arity)")
    return sum(p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters)


def _check_accepts(name: str, function: Callable[..., Any], arity: int) -> None:
    if isinstance(function, np.ufunc) and function.nin != arity:
        raise ValueError(f"{name!r} takes {function.nin} argument(s), not {arity}")
    if inspect.isfunction(function):
        try:
            inspect.signature(function).bind(*range(arity))
        except TypeError as error:
            raise ValueError(f"{name!r} cannot be called with {arity} argument(s): {error}") from None
