"""Arithmetic on SIMD vectors, written as Python and emitted as LLVM IR.

numba's own vectoriser gives up on loops that call sin or exp, and on loops whose output is also an input. Formulas
written on `Lanes` become SIMD instructions on every CPU.
"""

from __future__ import annotations

import platform
from collections.abc import Callable
from functools import partialmethod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config
from numba.core import cgutils, codegen

# Four AVX registers. Independent chains hide the latency of the polynomials.
SIMD_BYTES = 128
# Older LLVMs lack the others.
_INTRINSICS = "sin", "cos", "exp", "log", "pow"

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Without the instruction, a fused multiply-add is a slow call into the C library.
HAS_FMA = platform.machine().lower() not in ("x86_64", "amd64") or "+fma" in _FEATURES.split(",")


def simd_type(dtype: np.dtype) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType() if dtype.itemsize == 8 else ir.FloatType(), SIMD_BYTES // dtype.itemsize)


class Mask:
    """A truth value in each lane."""

    def __init__(self, like: Lanes, value: ir.Value) -> None:
        self.like, self.value = like, value

    def _logic(self, instruction: str, other: Mask) -> Mask:
        return Mask(self.like, getattr(self.like.builder, instruction)(self.value, other.value))

    __and__ = partialmethod(_logic, "and_")
    __or__ = partialmethod(_logic, "or_")
    __xor__ = partialmethod(_logic, "xor")

    def __invert__(self) -> Mask:
        return Mask(self.like, self.like.builder.not_(self.value))

    def choose(self, if_true: Lanes | float, if_false: Lanes | float) -> Lanes:
        like = self.like
        return like.wrap(like.builder.select(self.value, like.lift(if_true).value, like.lift(if_false).value))

    def as_number(self) -> Lanes:
        return self.choose(1.0, 0.0)


class Lanes:
    """A float in each lane. The bit operations work on the floats' bits."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value
        self.info: Any = np.finfo(np.float64 if value.type.element == ir.DoubleType() else np.float32)
        self._integers = ir.VectorType(ir.IntType(self.info.bits), value.type.count)

    def wrap(self, value: ir.Value) -> Lanes:
        return Lanes(self.builder, value)

    def lift(self, other: Lanes | float) -> Lanes:
        if isinstance(other, Lanes):
            return other
        return self.wrap(ir.Constant(self.value.type, [float(other)] * self.value.type.count))

    def _arithmetic(self, instruction: str, other: Lanes | float) -> Lanes:
        return self.wrap(getattr(self.builder, instruction)(self.value, self.lift(other).value))

    __add__ = partialmethod(_arithmetic, "fadd")
    __sub__ = partialmethod(_arithmetic, "fsub")
    __mul__ = partialmethod(_arithmetic, "fmul")
    __truediv__ = partialmethod(_arithmetic, "fdiv")

    def __rtruediv__(self, other: float) -> Lanes:
        return self.lift(other) / self

    def __neg__(self) -> Lanes:
        return self.wrap(self.builder.fneg(self.value))

    def __abs__(self) -> Lanes:
        return self._intrinsic("fabs")

    def sqrt(self) -> Lanes:
        return self._intrinsic("sqrt")

    def fma(self, factor: Lanes | float, addend: Lanes | float) -> Lanes:
        """`self * factor + addend`, rounded once if the processor can."""
        return self._intrinsic("fma", factor, addend) if HAS_FMA else self * factor + addend

    def _compare(self, operator: str, other: Lanes | float) -> Mask:
        return Mask(self, self.builder.fcmp_ordered(operator, self.value, self.lift(other).value))

    __lt__ = partialmethod(_compare, "<")
    __le__ = partialmethod(_compare, "<=")
    __gt__ = partialmethod(_compare, ">")
    __ge__ = partialmethod(_compare, ">=")
    equals = partialmethod(_compare, "==")

    def is_nan(self) -> Mask:
        return ~self.equals(self)

    def is_true(self) -> Mask:
        return ~self.equals(0.0)

    def bits(self, operation: str, other: Lanes | int) -> Lanes:
        """An integer instruction, such as `shl`, `xor` or `add`, on the bits."""
        if isinstance(other, Lanes):
            operand = other._as_integers()
        else:
            operand = ir.Constant(self._integers, [other] * self._integers.count)
        result = getattr(self.builder, operation)(self._as_integers(), operand)
        return self.wrap(self.builder.bitcast(result, self.value.type))

    def sign_bit(self) -> Mask:
        return Mask(self, self.builder.icmp_signed("<", self._as_integers(), ir.Constant(self._integers, None)))

    def times_sign_of(self, other: Lanes) -> Lanes:
        return self.bits("xor", other.bits("and_", self.lift(-0.0)))

    def patched(self, where: Mask, libm_name: str, *arguments: Lanes) -> Lanes:
        """`self`, with the C library's function of `arguments` in the lanes `where`, which should be rare."""
        builder, count = self.builder, self.value.type.count
        result = cgutils.alloca_once(builder, self.value.type)
        builder.store(self.value, result)
        chosen = builder.zext(builder.bitcast(where.value, ir.IntType(count)), ir.IntType(64))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, chosen)):
            inputs = [self._lane_pointers(cgutils.alloca_once_value(builder, lanes.value)) for lanes in arguments]
            output = self._lane_pointers(cgutils.alloca_once_value(builder, self.value))
            element, is_plain = self.value.type.element, libm_name not in _INTRINSICS
            function = builder.module.declare_intrinsic(
                libm_name + "f" * (self.info.bits == 32) if is_plain else f"llvm.{libm_name}.f{self.info.bits}",
                fnty=ir.FunctionType(element, [element] * len(arguments)),
            )
            with cgutils.for_range(builder, ir.IntType(64)(count)) as lane:
                is_chosen = builder.trunc(builder.lshr(chosen, lane.index), ir.IntType(1))
                with builder.if_then(is_chosen):
                    values = [builder.load(pointer(lane.index)) for pointer in inputs]
                    builder.store(builder.call(function, values), output(lane.index))
            first = builder.bitcast(output(ir.IntType(64)(0)), self.value.type.as_pointer())
            builder.store(builder.load(first), result)
        return self.wrap(builder.load(result))

    def _lane_pointers(self, slot: ir.Value) -> Callable[[ir.Value], ir.Value]:
        first = self.builder.bitcast(slot, self.value.type.element.as_pointer())
        return lambda lane: self.builder.gep(first, [lane])

    def _as_integers(self) -> ir.Value:
        return self.builder.bitcast(self.value, self._integers)

    def _intrinsic(self, name: str, *others: Lanes | float) -> Lanes:
        simd = self.value.type
        function = self.builder.module.declare_intrinsic(
            f"llvm.{name}.v{simd.count}f{self.info.bits}", fnty=ir.FunctionType(simd, [simd] * (1 + len(others)))
        )
        return self.wrap(self.builder.call(function, [self.value, *(self.lift(other).value for other in others)]))
