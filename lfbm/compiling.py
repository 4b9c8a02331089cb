"""Whether numba is compiling, so that a first run can say why it is slow."""

import time
from typing import Any

from numba.core import event

NOTICE = "Compiling the engine for this machine. This takes up to a minute, once."
_BETWEEN_KERNELS_SECONDS = 1.0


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
