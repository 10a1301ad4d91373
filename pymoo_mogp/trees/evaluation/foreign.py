"""Makes a user's function callable from the interpreter: compiled if numba can, else as a call back into Python."""

import ctypes
import dis
import inspect
import threading
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import is_jitted, overload

from pymoo_mogp.trees.evaluation.frozen import Frozen
from pymoo_mogp.trees.evaluation.inspection import reads_of
from pymoo_mogp.trees.evaluation.instructions import WORD, Site, call_foreign, instruction, pointer_like
from pymoo_mogp.trees.evaluation.probing import Columns, agree, mixes_rows, probes_for, values_of
from pymoo_mogp.trees.evaluation.values import are_whole, stopped, warn_of_ints, whole_limit

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_PASSED_AS = {bool: np.bool_, int: np.int64}
_last_failure = threading.local()


class ForeignCall:
    """A C function `(operands, out, n_rows)` around a primitive. `path` is "compiled", "numpy" or "python".

    With an `earlier` call, of this primitive or a copy, nothing is compiled: its code is taken over if that is right.
    """

    def __init__(self, primitive: Any, dtype: np.dtype, earlier: "ForeignCall | None" = None) -> None:
        self._function, self._dtype = primitive.function, dtype
        self._passed_as = [_PASSED_AS.get(kind, np.float64) for kind in primitive.argument_types]
        self._callback, self._replay = _CALLBACK(self._call_python), _CALLBACK(self._replay_row)
        self._name, self._warning = primitive.name, _CALLBACK(self._warn)
        self._gives_int = primitive.returns is int and int in primitive.argument_types
        self.path, self.address = "python", _address(self._callback)
        self._is_lazy, self._has_side_effects = primitive.lazy, primitive.has_side_effects
        self._is_per_row, self._is_stale = primitive.per_row, False
        self._frozen: list[Frozen] = []
        reads = reads_of(self._function)
        self.reads_array = reads.has_array
        # numba's random numbers ignore the user's seed, a trial would use some up, and an array may get just one.
        if reads.is_random:
            return
        if earlier is not None and earlier.path == "compiled" and not earlier.is_stale():
            frozen = Frozen(self._function, reads)
            if earlier._frozen[0].serves(frozen):
                # The code turns to the earlier function for an exception, so that must stay alive and unchanged.
                self._earlier, self._frozen = earlier, [frozen, *earlier._frozen]
                self.path, self.address = earlier.path, earlier.address
                return
        is_tried = bool(primitive.arity) and not (primitive.has_side_effects or primitive.per_row)
        probes = probes_for(self._passed_as) if is_tried else []
        if any(mixes_rows(self._function, self._by_row, columns) for columns in probes):
            raise ValueError(
                f"the primitive {primitive.name!r} gives other values for an array than for its numbers one by one, "
                "but a tree's output on a row may depend on that row alone. Make a lag, a running sum or a mean over "
                "the rows a column of X. If the function is meant for single numbers, give its Primitive per_row=True"
            )
        # Only on Python's own floats does 1 / 0 raise.
        if _catches_exceptions(self._function):
            return
        on_arrays = [values_of(self._function, columns) for columns in probes]
        if probes and agree(on_arrays[0], values_of(self._by_row, probes[0]), 1e-5):
            self.path = "numpy"
        if earlier is None and may_compile(primitive):
            frozen = Frozen(self._function, reads)
            callbacks = _address(self._replay), _address(self._warning)
            self._compiled = _compile(self._function, self._passed_as, self._gives_int, dtype, *callbacks)
            if self._compiled is not None and (self.path == "python" or self._compiled_agrees(probes, on_arrays)):
                self.path, self.address, self._frozen = "compiled", self._compiled.address, [frozen]

    def is_stale(self) -> bool:
        """Whether the function has been seen to read other values than those that were compiled into it."""
        for frozen in self._frozen:
            self._is_stale = self._is_stale or frozen.has_changed()
        return self._is_stale

    def _compiled_agrees(self, probes: list[Columns], on_arrays: list[np.ndarray | None]) -> bool:
        """numba has its own rules for some operations, such as the sum of two truth values."""
        for columns, expected in zip(probes, on_arrays, strict=True):
            table = np.array(columns, self._dtype)
            if self._dtype != np.float64:
                expected = values_of(self._function, [*map(np.ndarray.astype, table, self._passed_as)])
            operands = np.array([(column.ctypes.data, 1) for column in table], np.int64)
            out = np.empty(table.shape[1], self._dtype)
            with warnings.catch_warnings(action="ignore"):
                has_failed = self._compiled.ctypes(operands.ctypes.data, out.ctypes.data, len(out))
            vars(_last_failure).clear()
            if expected is not None and not has_failed:
                with np.errstate(over="ignore"):
                    if not agree(out, expected.astype(self._dtype), 1e-5):
                        return False
        return True

    def _call_python(self, operands: int, out: int, n_rows: int) -> int:
        try:
            if self._is_lazy:
                raise ValueError("a tree with a lazy primitive has no derivatives and no program; call the tree")
            with np.errstate(all="ignore"):
                arguments = self._arguments(operands, n_rows)
                if self.path == "numpy":
                    values = self._function(*arguments)
                else:
                    values = self._by_row(*arguments) if arguments else [self.on_numbers() for _ in range(n_rows)]
                (outputs := _view(out, n_rows, self._dtype))[:] = values
                if self._gives_int and not are_whole(outputs, self._dtype):
                    warn_of_ints(self._name, self._dtype)
        except BaseException as error:  # It cannot cross the compiled frames, so it waits on this side.
            _last_failure.error = error
            return 1
        return 0

    def _warn(self, *_: int) -> int:
        try:
            warn_of_ints(self._name, self._dtype)
        except BaseException as error:  # A filter has made it an error.
            _last_failure.error = error
            return 1
        return 0

    def _by_row(self, *columns: np.ndarray) -> list[float]:
        return [self.on_numbers(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def on_numbers(self, *row: float) -> float:
        """A function that fails on numbers, as `v[v < 0] = 0` does, gets arrays of one row."""
        if self._has_side_effects:
            return self._number(self._function(*row) or 0.0)
        try:
            return self._on_scalars(row)
        except (TypeError, ValueError, IndexError):
            if row and not self._is_per_row:
                columns: Columns = [np.array([each], kind) for kind, each in zip(self._passed_as, row, strict=True)]
                values = values_of(self._function, columns)
                if values is not None and values.shape == (1,):
                    return values.item()
            raise

    def _on_scalars(self, row: tuple[float, ...]) -> float:
        """On Python's numbers; and where those raise or turn complex, on NumPy's, which follow IEEE."""
        with suppress(ArithmeticError, AttributeError):
            value = self._function(*row)
            if not isinstance(value, complex):
                return self._number(value)
        with np.errstate(all="ignore"):
            numbers = (kind(number) for kind, number in zip(self._passed_as, row, strict=True))
            return self._number(self._function(*numbers))

    def _number(self, value: Any) -> float:
        if isinstance(value, str | bytes):  # float() would read "12" as 12.0.
            raise TypeError(f"the primitive {self._name!r} gave the text {value!r:.40}; give it returns=str")
        return float(value)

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
        arguments = list[np.ndarray]()
        for (address, step), kind in zip(table, self._passed_as, strict=True):
            column = _view(address, n_rows if step else 1, self._dtype)
            # Only the size is checked, since derivatives and probes move an int by a fraction on purpose.
            if kind is np.int64 and not np.abs(column).max(initial=0) < whole_limit(self._dtype):
                warn_of_ints(self._name, self._dtype)
            arguments.append(np.broadcast_to(column, n_rows).astype(kind))
        return arguments


def take_failure() -> BaseException:
    """The exception that made a primitive fail in this thread."""
    error = vars(_last_failure).pop("error", None)
    if isinstance(error, StopIteration):
        return stopped(error)
    return error or RuntimeError("a primitive failed only when compiled; give it compile=False")


def may_compile(primitive: Any) -> bool:
    if not primitive.compile or primitive.lazy or primitive.is_random:
        return False
    return is_jitted(primitive.function) or not primitive.has_side_effects


def _catches_exceptions(function: Any) -> bool:
    if not inspect.isfunction(function) or _is_from_numpy(function):
        return False
    counts = Counter(instruction.opname for instruction in dis.get_instructions(function))
    return counts["PUSH_EXC_INFO"] > counts["WITH_EXCEPT_START"]  # A `with` block has one of each.


def _address(callback: Any) -> int:
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def _view(address: int, count: int, dtype: np.dtype) -> np.ndarray:
    return np.frombuffer(memoryview((ctypes.c_char * (count * dtype.itemsize)).from_address(address)), dtype)


def _compile(function: Any, passed_as: Sequence[Any], gives_int: bool, dtype: np.dtype, replay: int, warn: int) -> Any:
    load_arguments, load_floats = (_argument_loader(each, dtype) for each in (passed_as, [np.float64] * len(passed_as)))
    ints = tuple(place for place, kind in enumerate(passed_as) if kind is np.int64)
    takes_ints, limit = bool(ints), whole_limit(dtype)
    like = np.empty(1, dtype)
    try:
        with warnings.catch_warnings(action="ignore"):
            needs_jit = inspect.isfunction(function) and not is_jitted(function) and not _is_from_numpy(function)
            scalar = numba.njit(error_model="numpy", boundscheck=True)(function) if needs_jit else function

            def over_rows(operands: int, out: int, n_rows: int) -> int:
                target, is_exact = pointer_like(like, out), True
                for row in range(n_rows):
                    if takes_ints:
                        for place in ints:
                            is_exact &= abs(load_floats(operands, row)[place]) < limit
                    try:
                        target[row] = _as_float(scalar(*load_arguments(operands, row)))
                    except Exception:
                        return call_foreign(replay, operands, out, row)
                    if gives_int:
                        is_exact &= (abs(target[row]) < limit) & (target[row] == np.floor(target[row]))
                return 0 if is_exact else call_foreign(warn, operands, out, 0)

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

    @instruction(types.Tuple(wanted)(types.int64, types.int64))
    def load_arguments(site: Site, operands: ir.Value, row: ir.Value) -> ir.Value:
        context, builder, signature = site
        table, values = builder.inttoptr(operands, WORD.as_pointer()), []
        for position, kind in enumerate(wanted):
            address, step = (builder.load(builder.gep(table, [WORD(2 * position + part)])) for part in (0, 1))
            index = builder.select(builder.icmp_signed("==", step, WORD(0)), WORD(0), row)
            first = builder.inttoptr(address, context.get_value_type(stored).as_pointer())
            values.append(context.cast(builder, builder.load(builder.gep(first, [index])), stored, kind))
        return context.make_tuple(builder, signature.return_type, values)

    return load_arguments
