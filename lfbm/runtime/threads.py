"""Sharing the cores between computations, and between the shards of one."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

import joblib
from threadpoolctl import LibController, ThreadpoolController

T = TypeVar("T")

# Sums are always cut into this many parts, so that results do not depend on the number of cores.
N_SHARDS = 2


class _Cores:
    """Counts running computations, and keeps BLAS on one thread while there are any."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.running = 0
        self.local = threading.local()
        self.blas_threads: list[tuple[LibController, int]] = []  # as they were before
        self.helpers = ThreadPoolExecutor(_core_count(), thread_name_prefix="lfbm-shard")


@cache
def _core_count() -> int:
    # joblib and Dask set this in their workers, which already fill the machine.
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdecimal() and int(limit) > 0 else joblib.cpu_count()


@cache
def _libraries() -> ThreadpoolController:
    import sklearn.cluster  # noqa: F401  (loads every BLAS and OpenMP that must be limited)

    return ThreadpoolController()


_cores = _Cores()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Cores.__init__(_cores))


@contextmanager
def computing() -> Iterator[None]:
    """Hold libraries to one thread: shards use the cores better, and sums keep one order."""
    if getattr(_cores.local, "inside", False):
        yield
        return
    blas = _libraries().select(user_api="blas").lib_controllers
    with _cores.lock:
        if _cores.running == 0:
            _cores.blas_threads = [(library, library.num_threads) for library in blas]
        _set_threads([(library, 1) for library in blas])  # some builds keep a limit for each thread
        _cores.running += 1
    _cores.local.inside = True
    try:
        with _libraries().select(user_api="openmp").limit(limits=1):  # this one is per thread
            yield
    finally:
        _cores.local.inside = False
        with _cores.lock:
            _cores.running -= 1
            if _cores.running == 0:
                _set_threads(_cores.blas_threads)


def _set_threads(limits: list[tuple[LibController, int]]) -> None:
    """From version 3.8, threadpoolctl obeys only the first thread that asked, until it lets go."""
    for library, n_threads in limits:
        let_go = getattr(library, "clear_controlling_thread", lambda force: None)
        let_go(force=True)
        library.set_num_threads(n_threads)
        let_go(force=True)


def side_by_side(tasks: Iterable[Callable[[], T]], worthwhile: bool = True) -> list[T]:
    """The tasks' results in order, computed on several cores if some are idle."""
    first, *others = tasks
    if not worthwhile or max(_cores.running, 1) * N_SHARDS > _core_count():
        return [task() for task in (first, *others)]
    futures = [_cores.helpers.submit(task) for task in others]
    results = [first()]
    for task, future in zip(others, futures, strict=True):
        # Taking back what no helper has begun means that nested calls cannot deadlock.
        results.append(task() if future.cancel() else future.result())
    return results
