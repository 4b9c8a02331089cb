"""Compiling kernels, and telling when that is under way so that a first run can say so."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from lfbm.runtime.kernel_cache import KernelCache

NOTICE = "Compiling the engine for this machine. This takes up to a minute, once."
_BETWEEN_KERNELS_SECONDS = 1.0

# Freedom to reorder sums lets loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = ("reassoc", "contract", "nsz", "arcp")


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile a serial function that releases the GIL, cached on disk where there is room."""
    options |= {"nogil": True, "error_model": "numpy"}
    compiled = numba.njit(fastmath=set(_FAST_MATH), **options)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written to, or there is no source
        compiled._cache = KernelCache(function, repr((_FAST_MATH, options)))
    return compiled


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that is pasted into its callers, whose loops then still vectorise."""
    return kernel(function, forceinline=True)


class _Compilations(event.Listener):
    """numba reports a compilation, but not the loading of a kernel from its cache."""

    depth = 0
    last_end = float("-inf")

    def on_start(self, event: Any) -> None:
        self.depth += 1

    def on_end(self, event: Any) -> None:
        self.depth -= 1
        self.last_end = time.monotonic()


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    just_was = time.monotonic() - _compilations.last_end < _BETWEEN_KERNELS_SECONDS
    return _compilations.depth > 0 or just_was
