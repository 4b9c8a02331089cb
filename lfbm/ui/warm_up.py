"""Getting the compiled kernels ready before they are asked for, and knowing when that is slow."""

import gc
import threading
import time
from functools import cache
from typing import Any

from numba.core import event

from lfbm import LFBM, load_dataset, split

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


@cache
def begin() -> None:
    """Once a process: small fits down each path of the engine, the demo's first."""
    threading.Thread(target=_fit_each_path, name="lfbm-warm-up", daemon=True).start()


def _fit_each_path() -> None:
    train = split(load_dataset("paper", n_nodes=60)).train
    LFBM(solver="mm", init="random", max_iter=2).fit(train)
    LFBM(max_iter=2).fit(train)
    LFBM(pairs="sampled", max_iter=2).fit(train)
    # The libraries' objects last for ever. Set aside, they no longer slow or delay collections.
    gc.collect()
    gc.freeze()
