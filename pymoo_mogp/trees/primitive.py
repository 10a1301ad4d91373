"""A user's function as a node of trees."""

import functools
import inspect
import uuid
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pymoo_mogp._checks import flag, whole_number
from pymoo_mogp.trees.evaluation.foreign import ForeignCall, may_compile
from pymoo_mogp.trees.evaluation.inspection import Reads, reads_of
from pymoo_mogp.trees.evaluation.values import IMMUTABLE
from pymoo_mogp.trees.nodes import MAX_ARITY


class Primitive:
    """A function of your own that trees may call.

    Parameters
    ----------
    name : str
        What formulas call it.
    function : callable
        On numbers, it takes some and gives one, or does so for each row of arrays, which are copies that it may change.
        It is compiled if numba can compile it, until a global or closed-over value that it reads changes. One that
        reaches random numbers or a clock runs in Python, row by row. With other types it gets the values themselves.
    arity : int, optional
        The number of arguments. It is read from the function if it is not given.
    argument_types, returns : optional
        `float`, `bool`, `int`, any other classes, or labels. Giving either makes the set typed.
    compile : bool, default True
        With False, numba is not tried.
    side_effects : bool, default False
        Whether a call changes something. Trees then run row by row with their arguments from left to right, and the
        function is never called on trial or folded away. It may return None, which counts as 0. A function without
        arguments is taken to have side effects, unless it reads nothing from outside.
    lazy : bool, default False
        Whether the function decides which of its arguments run. It gets each as a function without arguments, which
        it may call any number of times. This implies `side_effects`.
    per_row : bool, default False
        Says that the function is meant for single numbers, whatever it gives for arrays. Otherwise a function that
        mixes the rows of an array, as `x - np.mean(x)` does, is refused.

    Examples
    --------
    >>> from pymoo_mogp import Primitives
    >>> Primitive("hypot", np.hypot).arity
    2
    >>> twice = Primitive("twice", lambda action: [action(), action()][-1], lazy=True)
    >>> _ = Primitives([twice, Primitive("greet", lambda: print("hello"))], [], None).parse("twice(greet())")()
    hello
    hello
    """

    side_effects = lazy = per_row = False  # A primitive that release 0.1 pickled has none of its own.
    _is_copy = False

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        arity: int | None = None,
        *,
        argument_types: Sequence[Hashable] | None = None,
        returns: Hashable | None = None,
        compile: bool = True,
        side_effects: bool = False,
        lazy: bool = False,
        per_row: bool = False,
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
        self.side_effects, self.lazy = flag("side_effects", side_effects), flag("lazy", lazy)
        self.per_row = flag("per_row", per_row)
        # By the call that each replaces, or else by dtype. All stay, since programs hold their addresses.
        self._calls: dict[np.dtype | ForeignCall, ForeignCall] = {}
        self._token = uuid.uuid4().hex

    @functools.cached_property
    def has_side_effects(self) -> bool:
        return self.side_effects or self.lazy or (not self.arity and not _is_self_contained(self.function))

    @functools.cached_property
    def _reads(self) -> Reads:
        """As first found, without keeping arrays alive. A `ForeignCall` looks anew, since it freezes the values."""
        return replace(reads_of(self.function), arrays=[])

    @functools.cached_property
    def is_random(self) -> bool:
        """Whether the function reaches random numbers or a clock. Finding out does not call it."""
        return self._reads.is_random

    @functools.cached_property
    def reads_globals(self) -> bool:
        """Whether `call` watches anything, and so may give another call later."""
        return may_compile(self) and bool(self._reads.bindings)

    @property
    def is_pure(self) -> bool:
        """Whether the value is known to depend on the arguments alone."""
        if self.has_side_effects or not self.arity or self.is_random or self._reads.has_array:
            return False
        if isinstance(self.function, np.ufunc):
            return True
        call = self.call(np.dtype(float))
        return call.path == "compiled" and not call.reads_array

    def call(self, dtype: np.dtype) -> ForeignCall:
        """The function for the interpreter. Once a value that was compiled into it has changed, an uncompiled one."""
        if (call := self._calls.get(dtype)) is None:
            firsts = _first_calls(self._token) if self._is_copy and self.compile else {}
            # Of two threads' calls the first stays, since its address may be in use.
            call = self._calls.setdefault(dtype, ForeignCall(self, dtype, firsts.get(dtype)))
            firsts.setdefault(dtype, call)
        if call.is_stale():
            return self._calls.get(call) or self._calls.setdefault(call, ForeignCall(self, dtype, call))
        return call

    def __getstate__(self) -> dict[str, Any]:
        found = ("has_side_effects", "is_random", "reads_globals", "_reads", "_is_copy")
        given = {name: value for name, value in vars(self).items() if name not in found}
        return {**given, "_calls": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _calls={}, _is_copy=True)

    def __repr__(self) -> str:
        return f"Primitive({self.name!r}, arity={self.arity})"


def may_reach_state(primitive: Primitive) -> bool:
    """False only for a ufunc of numbers, and for a function that names nothing but libraries, code and plain values."""
    function = primitive.function
    if isinstance(function, np.ufunc):
        return all("O" in signature for signature in function.types)  # As np.frompyfunc makes them.
    if primitive.has_side_effects or not inspect.isfunction(function):
        return True
    named = [function, *(binding() for binding in primitive._reads.bindings)]
    return not all(type(each) in IMMUTABLE or _holds_nothing(each) for each in named)


def _holds_nothing(value: Any) -> bool:
    return inspect.isfunction(value) and not (value.__closure__ or value.__kwdefaults__ or vars(value))


@functools.lru_cache(maxsize=256)
def _first_calls(token: str) -> dict[np.dtype, ForeignCall]:
    """A worker gets a new copy of a primitive with each task. Later copies may use what the first has compiled."""
    return {}


def _is_self_contained(function: Callable[..., Any]) -> bool:
    """Whether it names nothing but constants of math or NumPy, as `lambda: np.pi` does."""
    code = function.__code__ if inspect.isfunction(function) else None
    return code is not None and not code.co_freevars and {*code.co_names} <= {"math", "np", "numpy", "pi", "e", "tau"}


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
