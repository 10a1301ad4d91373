"""The decorator behind every compiled kernel."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from pymoo_mogp._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a function again for each literal and each width of integer that it is given. This prevents that.
int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNELS: set[Callable[..., Any]] = set()


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the result on disk."""
    _KERNELS.add(function)
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # Neither the package's folder nor the user's cache is writable.
        dispatcher._cache = KernelCache(function)  # numba has no public way to give a function another cache.
    return cast(Function, dispatcher)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate, and so skips all reference counting."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function))


def summing_subkernel(function: Function) -> Function:
    """A subkernel whose sums may be reordered, so that they vectorise. Infinity and NaN keep their meaning."""
    reorder = {"reassoc", "contract", "nsz"}
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=False, fastmath=reorder, **_OPTIONS)(function))


class _CompileNotice(event.Listener):
    """Explains the pause of a first run, once. A user's primitives compile in every run, and pass without a word."""

    said = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not self.said and dispatcher.py_func in _KERNELS:
            self.said = True
            outlook = "later runs load them from the cache"
            if dispatcher.stats.cache_path is None:
                outlook = "to keep them for later runs, set NUMBA_CACHE_DIR to a writable folder"
            print(f"pymoo_mogp: compiling kernels; {outlook}.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
