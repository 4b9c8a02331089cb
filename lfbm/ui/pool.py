"""One bounded set of threads that all visitors' work shares, a step at a time. No Streamlit."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, Literal

from lfbm.errors import InputError
from lfbm.runtime import Steps, computing

MOST_JOBS = 200
_SLICE_SECONDS = 0.05
_log = logging.getLogger(__name__)

Ending = Literal["done", "failed", "stopped"]


class Job:
    """A stepped computation on a pool. Whatever it yields, other than None, is a report.

    `pace` gives the seconds to rest after so many reports. A job that rests or is paused holds
    no thread.
    """

    def __init__(self, pool: "Pool", steps: Callable[[], Steps[Any]], signature: Hashable) -> None:
        self.signature = signature
        self.latest: Any = None
        self.result: Any = None
        self.error = ""
        self.ending: Ending | None = None
        self.seconds = 0.0  # spent computing
        self.pace: Callable[[int], float] | None = None
        self._pool, self._steps = pool, _lazily(steps)
        self._ended = threading.Event()
        self._n_reports = 0
        self._reports_allowed = float("inf")
        self._not_before = self._turn = 0.0
        self._on_thread = False

    @property
    def paused(self) -> bool:
        return self.ending is None and self._n_reports >= self._reports_allowed

    @property
    def active(self) -> bool:
        """Whether it will go on by itself."""
        return self.ending is None and not self.paused

    @property
    def ahead(self) -> int:
        """How many jobs have their turn before this one; 0 unless all threads are taken."""
        return self._pool.ahead_of(self)

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it ended in time."""
        return self._ended.wait(seconds)

    def wait_for_report(self, seconds: float, after: Any = None) -> None:
        """Until the latest report is another than `after`, or there will be no more."""
        deadline = time.monotonic() + seconds
        while self.latest is after and self.active and time.monotonic() < deadline:
            self._ended.wait(0.005)

    def pause(self) -> None:
        self._allow(max(self._n_reports, 1))  # there is always something to show

    def step(self) -> None:
        self._allow(self._n_reports + 1)

    def resume(self, pace: Callable[[int], float] | None = None) -> None:
        self.pace = pace
        self._allow(float("inf"))

    def stop(self) -> None:
        with self._pool.changed:
            self._end("stopped")
            self._pool.changed.notify()

    def _allow(self, n_reports: float) -> None:
        with self._pool.changed:
            self._reports_allowed, self._not_before = n_reports, 0.0
            self._pool.changed.notify()

    def _end(self, ending: Ending) -> None:
        self.ending = self.ending or ending
        self._ended.set()

    def _advance(self) -> None:
        """Compute for one slice of time, or until the job has to rest."""
        began = time.monotonic()
        try:
            with computing():
                while self.active and self._not_before <= began:
                    self._publish(next(self._steps))
                    if time.monotonic() - began > _SLICE_SECONDS:
                        break
            ending: Ending | None = None
        except StopIteration as end:
            self.result, ending = end.value, "done"
        except Exception as error:
            self.error, ending = _explained(error), "failed"
        self.seconds += time.monotonic() - began
        self._turn += time.monotonic() - began
        if ending:
            self._end(ending)

    def _publish(self, report: Any) -> None:
        if report is None:
            return
        self.latest = report
        self._n_reports += 1
        if (pace := self.pace) is not None:
            self._not_before = time.monotonic() + pace(self._n_reports)


class Pool:
    """The next turn goes to the job that has computed least since it last had to wait."""

    def __init__(self, n_threads: int) -> None:
        self.changed = threading.Condition()
        self.n_threads = n_threads
        self._jobs: list[Job] = []
        self._turn = 0.0
        for _ in range(n_threads):
            threading.Thread(target=self._work, name="lfbm-pool", daemon=True).start()

    @property
    def n_active(self) -> int:
        with self.changed:
            return sum(job.active for job in self._jobs)

    def submit(self, job: Job) -> Job:
        with self.changed:
            if self.n_active >= MOST_JOBS:
                job.error = f"The server is busy with {MOST_JOBS} jobs. Try again in a minute."
                job._end("failed")
            else:
                self._jobs.append(job)
                self.changed.notify()
        return job

    def ahead_of(self, job: Job) -> int:
        with self.changed:
            ready = self._ready()
            on_threads = sum(other._on_thread for other in self._jobs)
            if job not in ready or on_threads < self.n_threads:
                return 0
            return on_threads + ready.index(job)

    def _ready(self) -> list[Job]:
        now = time.monotonic()
        idle = (job for job in self._jobs if not job._on_thread)
        ready = (job for job in idle if job.ending or (job.active and job._not_before <= now))
        return sorted(ready, key=lambda job: (job.ending is None, job._turn))

    def _next_job(self) -> Job:
        with self.changed:
            while not (ready := self._ready()):
                rests = [j._not_before for j in self._jobs if j.active and not j._on_thread]
                self.changed.wait(min(rests) - time.monotonic() if rests else None)
            job = ready[0]
            job._on_thread = True
            # Time spent away earns no credit, or a newcomer would shut out the rest.
            job._turn = self._turn = max(job._turn, self._turn)
            self.changed.notify()  # another thread takes over watching the clock
            return job

    def _work(self) -> None:
        while True:
            self._serve(self._next_job())

    def _serve(self, job: Job) -> None:
        job._advance()
        over = job.ending is not None
        if over:
            try:
                job._steps.close()  # frees its memory, and any processes that it started
            except Exception:
                _log.exception("A job failed to clean up")
        with self.changed:
            job._on_thread = False
            if over:
                self._jobs.remove(job)


def _lazily(steps: Callable[[], Steps[Any]]) -> Steps[Any]:
    """So that even the checks before the first step run on the pool."""
    return (yield from steps())


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try a smaller network, or lower d and K."
    _log.error("A job failed", exc_info=error)
    return f"A fault in lfbm stopped this ({type(error).__name__}). The server log has more."
