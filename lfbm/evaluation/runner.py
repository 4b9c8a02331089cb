"""Two ways to run independent tasks: a step at a time, or through joblib."""

import os
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

import joblib
import psutil

from lfbm.errors import InputError, check_integer
from lfbm.runtime import Steps, finish

Computation = Callable[[], Steps[Any]]
# (position, result) as each task ends, in any order. None marks a pause with nothing to report.
Finished = Generator[tuple[int, Any] | None, None, None]
Driver = Callable[[Sequence[Computation]], Finished]

MOST_JOBS = 1024
# A worker process takes seconds to import the libraries, so work starts here and moves only if
# what is left would repay that.
TRIAL_SECONDS = 3.0
WORTH_PROCESSES_SECONDS = 12.0
_WATCH_SECONDS = 0.5  # how long a worker may outlive the process that started it


def stepwise(tasks: Sequence[Computation]) -> Finished:
    """One task after another in this thread, pausing wherever they do."""
    for position, task in enumerate(tasks):
        steps = task()
        while True:
            try:
                next(steps)
            except StopIteration as end:
                yield position, end.value
                break
            yield None


def driver(n_jobs: int | None = None, scheduler: str | None = None) -> Driver:
    """`n_jobs` processes (-1: one a core; None: as many as pay), or a Dask cluster."""
    if scheduler is not None:
        if n_jobs is not None:
            raise InputError("Give a number of jobs or a scheduler, not both.")
        return lambda tasks: _on_cluster(tasks, scheduler)
    if n_jobs is None:
        return _here_then_in_processes
    if n_jobs != -1:
        check_integer("n_jobs", n_jobs, 1, MOST_JOBS, ", or -1 for every core")
    return stepwise if n_jobs == 1 else lambda tasks: _in_processes(dict(enumerate(tasks)), n_jobs)


def _here_then_in_processes(tasks: Sequence[Computation]) -> Finished:
    left, began, cores = dict(enumerate(tasks)), time.perf_counter(), joblib.cpu_count()
    for finished in stepwise(tasks):
        if finished is not None:
            del left[finished[0]]
        yield finished
        spent = time.perf_counter() - began
        expected = spent / (len(tasks) - len(left) + 1) * len(left)
        # Moving drops the task in hand, so it happens between tasks or near the beginning.
        can_move = cores > 1 and len(left) > 1 and (finished or spent < 2 * TRIAL_SECONDS)
        if can_move and spent > TRIAL_SECONDS and expected > WORTH_PROCESSES_SECONDS:
            yield from _in_processes(left, min(cores, len(left)))
            return


def _in_processes(tasks: dict[int, Computation], n_jobs: int) -> Finished:
    try:
        # Memory-mapped arrays are read-only, for which every kernel would be compiled again.
        yield from _through_joblib(
            tasks, n_jobs=n_jobs, max_nbytes=None, initializer=_end_with, initargs=(os.getpid(),)
        )
    except joblib.externals.loky.BrokenProcessPool as error:
        raise InputError(
            "A worker process died, most likely for lack of memory. Run fewer jobs at once."
        ) from error


def _end_with(parent_id: int) -> None:
    """In a worker: a parent that is killed cannot end its workers, so each watches for that."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(tasks: Sequence[Computation], scheduler: str) -> Finished:
    if not tasks:
        return
    try:
        from lfbm.evaluation import cluster
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask. Install lfbm with its extra: lfbm[dask]"
        ) from error
    with cluster.connected(scheduler) as backend:
        yield from _through_joblib(dict(enumerate(tasks)), backend=backend)


def _through_joblib(tasks: dict[int, Computation], **options: Any) -> Finished:
    parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
    yield from parallel(joblib.delayed(_whole)(*numbered) for numbered in tasks.items())


def _whole(position: int, task: Computation) -> tuple[int, Any]:
    return position, finish(task())
