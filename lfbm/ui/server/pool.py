"""One bounded set of threads that all visitors' work shares, a step at a time. No Streamlit."""

import logging
import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Literal
from weakref import WeakValueDictionary

from lfbm.errors import InputError
from lfbm.runtime import Steps, computing
from lfbm.ui.server import memory

MOST_JOBS = 200
MOST_SHARED_BYTES = 128e6  # of finished results that are kept for whoever asks next
SMALL_BYTES = 50e6  # a job that needs less is never the cause of a full server
_LARGE_JOBS_SHARE = 0.85  # of the bound; the rest keeps small networks working for everyone
_SLICE_SECONDS = 0.05
# A step cannot be interrupted. So one that takes this long is left to finish on its thread, and
# another thread takes its place. A visitor with two such steps waits for one of them to end.
LONG_STEP_SECONDS = 1.0
MOST_LONG_STEPS, MOST_LONG_STEPS_EACH = 8, 2
_log = logging.getLogger(__name__)

Ending = Literal["done", "failed", "stopped"]


class _Run:
    """A computation, and the jobs that wait for it."""

    def __init__(self, steps: Callable[[], Steps[Any]], needs: float = 0) -> None:
        self.steps = _lazily(steps)
        self.owner: Hashable = None  # the visitor who asked first
        self.jobs: list[Job] = []
        self.key: Hashable = None  # if it is shared
        self.latest: Any = None
        self.result: Any = None
        self.error = ""
        self.ending: Ending | None = None
        self.seconds = self.turn = self.not_before = self.taken_at = 0.0
        self.needs, self.grown = needs, 0  # bytes: expected, and measured
        self.used_before: int | None = None  # the slice that is under way
        self.has_begun = self.on_thread = False
        self.pace: Callable[[int], float] | None = None
        self.n_reports = 0
        self.reports_allowed = float("inf")

    @property
    def active(self) -> bool:
        return self.ending is None and self.n_reports < self.reports_allowed

    @property
    def in_long_step(self) -> bool:
        return self.on_thread and time.monotonic() - self.taken_at > LONG_STEP_SECONDS

    @property
    def taken(self) -> int:
        """The bytes by which the server has grown while it computed, in this slice too."""
        before = self.used_before
        return self.grown + (0 if before is None else memory.used() - before)

    def end(self, ending: Ending, error: str = "") -> None:
        if self.ending is None:
            self.error, self.ending = error, ending
        while self.jobs:
            self.jobs.pop()._ended.set()

    def advance(self) -> tuple[Ending | None, str]:
        """Compute for one slice of time, or until it has to rest. Returns any ending and error."""
        began, self.used_before = time.monotonic(), memory.used()
        try:
            with computing():
                while self.active and self.not_before <= began:
                    self._publish(next(self.steps))
                    if time.monotonic() - began > _SLICE_SECONDS:
                        break
        except StopIteration as end:
            self.result = end.value
            return "done", ""
        except Exception as error:
            return "failed", _explained(error)
        finally:
            self.seconds += time.monotonic() - began
            self.turn += time.monotonic() - began
            self.grown, self.used_before = self.taken, None
        return None, ""

    def _publish(self, report: Any) -> None:
        if report is None:
            return
        self.latest = report
        self.n_reports += 1
        if (pace := self.pace) is not None:
            self.not_before = time.monotonic() + pace(self.n_reports)


class Job:
    """One visitor's hold on a stepped computation. Whatever that yields but None is a report.

    `needs` is the memory that it is expected to take, in bytes. `pace` gives the seconds to rest
    after so many reports. A job that rests or is paused holds no thread.
    """

    def __init__(
        self, pool: "Pool", steps: Callable[[], Steps[Any]], signature: Hashable, needs: float = 0
    ) -> None:
        self.signature = signature
        self.attended = True  # whether its visitor is connected
        self._pool, self._run = pool, _Run(steps, needs)
        self._ended = threading.Event()

    @property
    def latest(self) -> Any:
        return self._run.latest

    @property
    def result(self) -> Any:
        return self._run.result

    @property
    def error(self) -> str:
        return self._run.error

    @property
    def ending(self) -> Ending | None:
        return self._run.ending

    @property
    def seconds(self) -> float:
        """Spent computing."""
        return self._run.seconds

    @property
    def pace(self) -> Callable[[int], float] | None:
        return self._run.pace

    @pace.setter
    def pace(self, pace: Callable[[int], float] | None) -> None:
        self._run.pace = pace

    @property
    def paused(self) -> bool:
        return self.ending is None and not self.active

    @property
    def active(self) -> bool:
        """Whether it will go on by itself."""
        return self._run.active

    @property
    def ahead(self) -> int:
        """How many jobs have their turn before this one; 0 unless all threads are taken."""
        return self._pool.ahead_of(self._run)

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it ended in time."""
        return self._ended.wait(seconds)

    def wait_for_report(self, seconds: float, after: Any = None) -> None:
        """Until the latest report is another than `after`, or there will be no more."""
        deadline = time.monotonic() + seconds
        while self.latest is after and self.active and time.monotonic() < deadline:
            self._ended.wait(0.005)

    def pause(self) -> None:
        self._allow(max(self._run.n_reports, 1))  # there is always something to show

    def resume(self, pace: Callable[[int], float] | None = None) -> None:
        self.pace = pace
        self._allow(float("inf"))

    def stop(self) -> None:
        """For this visitor. The computation ends once nobody waits for it."""
        with self._pool.changed:
            if self in (run := self._run).jobs and len(run.jobs) > 1:
                run.jobs.remove(self)
                self._join(_Run(_nothing))
                self._run.latest, self._run.seconds = run.latest, run.seconds
            self._run.end("stopped")
            self._pool.changed.notify()

    def twin(self) -> "Job":
        """Another hold on the same computation, for another tab."""
        twin = Job(self._pool, _nothing, self.signature)
        with self._pool.changed:
            twin._join(self._run)
        return twin

    def _join(self, run: _Run) -> None:
        self._run = run
        self._ended.set() if run.ending else run.jobs.append(self)

    def _allow(self, n_reports: float) -> None:
        with self._pool.changed:
            if self._run.key is None:  # nobody may hold up what is shared
                self._run.reports_allowed, self._run.not_before = n_reports, 0.0
                self._pool.changed.notify()


class Pool:
    """The next turn goes to the job that has computed least since it last had to wait.

    `release` lets go of something that can be spared when memory is short, and says if it did.
    """

    def __init__(self, n_threads: int, release: Callable[[], bool] = lambda: False) -> None:
        self.changed = threading.Condition()
        self.n_threads = n_threads
        self._release = release
        self._runs: list[_Run] = []
        self._shared: WeakValueDictionary[Hashable, _Run] = WeakValueDictionary()
        self._kept: OrderedDict[_Run, int] = OrderedDict()  # with their bytes, oldest first
        self._admitting = threading.Lock()
        self._turn = 0.0
        self._n_started = 0
        self._start_thread()

    @property
    def n_active(self) -> int:
        with self.changed:
            return sum(run.active for run in self._runs)

    @property
    def n_followed(self) -> int:
        """As `n_active`, but a shared job counts once for each visitor who holds it."""
        with self.changed:
            return sum(len(run.jobs) for run in self._runs if run.active)

    def submit(self, job: Job, shared_as: Hashable = None, owner: Hashable = None) -> Job:
        """Jobs that are shared under equal keys get one computation, unless it fails or stops."""
        with self.changed:
            found = self._shared.get(shared_as)
            if found is not None and found.ending in (None, "done"):
                job._join(found)
                if found in self._kept:
                    self._kept.move_to_end(found)
                return job
            job._join(run := job._run)
            run.owner = owner
            if self.n_active >= MOST_JOBS:
                busy = f"The server is busy with {MOST_JOBS} jobs. Try again in a minute."
                run.end("failed", busy)
                return job
            if shared_as is not None:
                run.key, self._shared[shared_as] = shared_as, run
            self._runs.append(run)
            self.changed.notify()
        return job

    def ahead_of(self, run: _Run) -> int:
        with self.changed:
            ready = self._ready()
            if run not in ready or self._has_free_thread():
                return 0
            return sum(other.on_thread for other in self._runs) + ready.index(run)

    def has_room(self, needs: float) -> bool:
        """Whether so many more bytes fit within the bound, once what can be spared is let go.

        Large jobs at work count in full against another large one, and not at all against a
        small one: if they take too much, it is they that end.
        """
        with self.changed:
            begun = [(run.needs, run.taken) for run in self._at_work()]
        if needs > SMALL_BYTES:
            others = sum(max(expected - taken, 0) for expected, taken in begun)
        else:
            others = -sum(taken for _, taken in begun if taken > SMALL_BYTES)
        return self._come_down_to(_room_for(needs) - needs - others)

    def _at_work(self) -> list[_Run]:
        return [run for run in self._runs if run.has_begun and (run.active or run.on_thread)]

    def _come_down_to(self, most: float) -> bool:
        while memory.used() > most:
            with self.changed:
                had_kept = bool(self._kept)
                self._kept.clear()
            if most <= memory.AT_REST or not (had_kept or self._release()):
                return False
            memory.give_back()
        return True

    def _ready(self) -> list[_Run]:
        long_steps = Counter(run.owner for run in self._runs if run.in_long_step and run.owner)
        active = [r for r in self._runs if r.active and long_steps[r.owner] < MOST_LONG_STEPS_EACH]
        # Work for those who are away goes on only while nobody who is here is waiting.
        wanted = [run for run in active if any(job.attended for job in run.jobs)] or active
        now, ended = time.monotonic(), [run for run in self._runs if run.ending]
        due = sorted((run for run in wanted if run.not_before <= now), key=lambda run: run.turn)
        return [run for run in ended + due if not run.on_thread]

    def _has_free_thread(self) -> bool:
        taken = [run for run in self._runs if run.on_thread]
        n_long = sum(run.in_long_step for run in taken)
        return len(taken) < self.n_threads + min(n_long, MOST_LONG_STEPS)

    def _start_thread(self) -> None:
        self._n_started += 1
        threading.Thread(target=self._work, name="lfbm-pool", daemon=True).start()

    def _next_run(self) -> _Run:
        with self.changed:
            while not (self._has_free_thread() and (ready := self._ready())):
                is_idle = not any(run.active and not run.on_thread for run in self._runs)
                self.changed.wait(None if is_idle else _SLICE_SECONDS)
            run = ready[0]
            run.on_thread, run.taken_at = True, time.monotonic()
            if sum(other.on_thread for other in self._runs) == self._n_started:
                self._start_thread()
            # Time spent away earns no credit, or a newcomer would shut out the rest.
            run.turn = self._turn = max(run.turn, self._turn)
            self.changed.notify()  # another thread takes over watching the clock
            return run

    def _work(self) -> None:
        while True:
            self._serve(self._next_run())

    def _serve(self, run: _Run) -> None:
        refusal = "" if run.ending else self._refusal(run)
        ending, error = ("failed", refusal) if refusal else run.advance()
        with self.changed:
            if ending:
                run.end(ending, error)
        is_over = run.ending is not None
        if is_over:
            self._clear_up(run)
        with self.changed:
            run.on_thread = False
            if is_over:
                self._runs.remove(run)

    def _refusal(self, run: _Run) -> str:
        """Why there is no memory for the run's next slice, if there is none."""
        try:
            if run.has_begun:
                # Estimates can be wrong or missing, so what has grown large is watched as well.
                is_watched = run.grown > SMALL_BYTES and self._is_largest(run)
                fits = not is_watched or self._come_down_to(memory.bound())
            else:
                with self._admitting:
                    fits = run.has_begun = self.has_room(run.needs)
        except InputError as error:
            return str(error)
        return "" if fits else no_room(max(run.needs, run.grown))

    def _is_largest(self, run: _Run) -> bool:
        """Growth is measured for the whole process, so a small job can be charged another's."""
        with self.changed:
            rivals = [run, *(other for other in self._at_work() if other.taken > SMALL_BYTES)]
        return run is max(rivals, key=lambda each: each.needs + each.taken)

    def _clear_up(self, run: _Run) -> None:
        try:
            run.steps.close()  # frees its memory, and any processes that it started
        except Exception:
            _log.exception("A job failed to clean up")
        if max(run.needs, run.grown) > SMALL_BYTES:
            memory.give_back()
        if run.key is not None and run.ending == "done":
            size = memory.size_of(run.key, run.result, run.latest)
            with self.changed:
                if size <= MOST_SHARED_BYTES:
                    self._kept[run] = size
                while sum(self._kept.values()) > MOST_SHARED_BYTES:
                    self._kept.popitem(last=False)


def no_room(needs: float) -> str:
    """The refusal of work that would take so many bytes."""
    if needs > (most := _room_for(needs) - memory.AT_REST):
        return (
            f"This needs about {needs / 1e9:.1f} GB of memory, and this server can give a job "
            f"{most / 1e9:.1f} GB. Nothing of yours is lost. Try a smaller network or a lower d "
            "and K, or ask whoever runs the server to start it with a higher --memory."
        )
    return (
        "The server's memory is too full for this just now. Nothing of yours is lost. Try again "
        "in a few minutes, or try a smaller network."
    )


def _room_for(needs: float) -> float:
    return memory.bound() * (_LARGE_JOBS_SHARE if needs > SMALL_BYTES else 1)


def _nothing() -> Steps[None]:
    yield None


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
