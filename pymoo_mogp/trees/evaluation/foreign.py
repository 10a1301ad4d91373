"""Makes a user's function callable from the interpreter: compiled if numba can, else as a call back into Python."""

import ctypes
import dis
import inspect
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, is_jitted, overload

from pymoo_mogp.trees.evaluation.blocks import call_foreign, pointer_like

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_PASSED_AS = {bool: np.bool_, int: np.int64}
_last_failure = threading.local()


class ForeignCall:
    """A C function `(operands, out, n_rows)` around `function`. `path` is "compiled", "numpy" or "python"."""

    def __init__(self, function: Callable[..., Any], argument_types: Sequence[Any], dtype: np.dtype, compile: bool):
        self._function, self._dtype = function, dtype
        self._passed_as = [_PASSED_AS.get(argument_type, np.float64) for argument_type in argument_types]
        self._callback, self._replay = _CALLBACK(self._call_python), _CALLBACK(self._replay_row)
        # Only on Python's own floats does 1 / 0 raise, and numba's random numbers ignore the user's seed.
        catches = _catches_exceptions(function)
        compile = (
            compile and not catches and "random" not in getattr(getattr(function, "__code__", None), "co_names", ())
        )
        self._compiled = _compile(function, self._passed_as, dtype, _address(self._replay)) if compile else None
        if self._compiled is not None:
            self.path, self.address = "compiled", self._compiled.address
        else:
            self.path = "numpy" if not catches and self._takes_arrays() else "python"
            self.address = _address(self._callback)

    def _takes_arrays(self) -> bool:
        """Whether the function gives, for arrays, what it gives for their elements one by one."""
        probes: list[np.ndarray] = [
            np.roll([0.5, 2.0, 0.0, 1.25, 3.0], shift).astype(kind) for shift, kind in enumerate(self._passed_as)
        ]
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                at_once = np.asarray(self._function(*(probe.copy() for probe in probes)), float)
                one_by_one = np.array([self._call_on_row(probes, row) for row in range(5)])
            return at_once.shape == one_by_one.shape == (5,) and np.allclose(at_once, one_by_one, equal_nan=True)
        except Exception:
            return False

    def _call_python(self, operands: int, out: int, n_rows: int) -> int:
        try:
            with np.errstate(all="ignore"):
                arguments = self._arguments(operands, n_rows)
                if self.path == "numpy":
                    values = self._function(*arguments)
                else:
                    values = [self._call_on_row(arguments, row) for row in range(n_rows)]
                _view(out, n_rows, self._dtype)[:] = values
        except BaseException as error:  # It cannot cross the compiled frames, so it waits on this side.
            _last_failure.error = error
            return 1
        return 0

    def _call_on_row(self, columns: list[np.ndarray], row: int) -> float:
        """On Python's numbers; and where those raise or turn complex, on NumPy's, which follow IEEE."""
        with suppress(ArithmeticError, AttributeError):
            value = self._function(*(column[row].item() for column in columns))
            if not isinstance(value, complex):
                return float(value)
        return float(self._function(*(column[row] for column in columns)))

    def _replay_row(self, operands: int, out: int, row: int) -> int:
        """Compiled code cannot keep an exception, so the row that raised one is run again in Python."""
        try:
            with np.errstate(all="ignore"):
                self._function(*(column[row] for column in self._arguments(operands, row + 1)))
        except BaseException as error:
            _last_failure.error = error
        return 1

    def _arguments(self, operands: int, n_rows: int) -> list[np.ndarray]:
        table = _view(operands, 2 * len(self._passed_as), np.dtype(np.int64)).reshape(-1, 2).tolist()
        return [
            np.broadcast_to(_view(address, n_rows if step else 1, self._dtype), n_rows).astype(kind)
            for (address, step), kind in zip(table, self._passed_as, strict=True)
        ]


def take_failure(name: str) -> BaseException:
    """The exception that made the primitive `name` fail in this thread."""
    error = vars(_last_failure).pop("error", None)
    return error or RuntimeError(f"the primitive {name!r} failed only when compiled; give it compile=False")


def _catches_exceptions(function: Any) -> bool:
    if not inspect.isfunction(function) or _is_from_numpy(function):
        return False
    counts = Counter(instruction.opname for instruction in dis.get_instructions(function))
    return counts["PUSH_EXC_INFO"] > counts["WITH_EXCEPT_START"]  # A `with` block has one of each.


def _address(callback: Any) -> int:
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def _view(address: int, count: int, dtype: np.dtype) -> np.ndarray:
    return np.frombuffer(memoryview((ctypes.c_char * (count * dtype.itemsize)).from_address(address)), dtype)


def _compile(function: Any, passed_as: Sequence[Any], dtype: np.dtype, replay: int) -> Any:
    load_arguments = _argument_loader(passed_as, dtype)
    like = np.empty(1, dtype)
    try:
        with warnings.catch_warnings(action="ignore"):
            needs_jit = inspect.isfunction(function) and not is_jitted(function) and not _is_from_numpy(function)
            scalar = numba.njit(error_model="numpy", boundscheck=True)(function) if needs_jit else function

            def over_rows(operands: int, out: int, n_rows: int) -> int:
                target = pointer_like(like, out)
                for row in range(n_rows):
                    try:
                        target[row] = _as_float(scalar(*load_arguments(operands, row)))
                    except Exception:
                        return call_foreign(replay, operands, out, row)
                return 0

            return numba.cfunc(types.int64(*[types.int64] * 3), error_model="numpy")(over_rows)
    except Exception:  # numba refuses code with many kinds of exception.
        return None


def _is_from_numpy(function: Any) -> bool:
    """numba has its own versions of these, and cannot compile their source."""
    return (function.__module__ or "").split(".")[0] == "numpy"


def _as_float(value: Any) -> float:
    return float(value)


@overload(_as_float)
def _compiled_as_float(value):  # type: ignore[no-untyped-def]  # numba wants the same signature on all three.
    if isinstance(value, types.BaseTuple | types.List):  # numba would keep the first number; Python's path refuses.
        return None
    if isinstance(value, types.Array):  # np.where gives an array even for scalars.
        return lambda value: np.float64(value.item())
    return lambda value: np.float64(value)


def _argument_loader(passed_as: Sequence[Any], dtype: np.dtype) -> Any:
    """An instruction `(operands, row)` that gives one row's arguments as a tuple."""
    stored = numba.from_dtype(dtype)
    wanted = [numba.from_dtype(np.dtype(kind)) for kind in passed_as]
    word = ir.IntType(64)

    @intrinsic
    def load_arguments(_: Any, operands: Any, row: Any) -> Any:
        def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Sequence[Any]) -> Any:
            table = builder.inttoptr(arguments[0], word.as_pointer())
            values = []
            for position, kind in enumerate(wanted):
                address, step = (builder.load(builder.gep(table, [word(2 * position + part)])) for part in (0, 1))
                index = builder.select(builder.icmp_signed("==", step, word(0)), word(0), arguments[1])
                first = builder.inttoptr(address, context.get_value_type(stored).as_pointer())
                values.append(context.cast(builder, builder.load(builder.gep(first, [index])), stored, kind))
            return context.make_tuple(builder, signature.return_type, values)

        return types.Tuple(wanted)(types.int64, types.int64), emit

    return load_arguments
