"""A visitor's jobs: starting them on the shared pool, waiting for them and watching them."""

import itertools
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import joblib
import streamlit as st

from lfbm.errors import InputError
from lfbm.runtime import Steps, compiling
from lfbm.ui.server import visitors
from lfbm.ui.server.pool import Job, Pool
from lfbm.ui.server.turns import turn
from lfbm.ui.text import plain, show_error

T = TypeVar("T")

MOST_SLOTS = 24  # results kept for one visitor
_TICK_SECONDS = 0.25
_SECONDS_PER_FRAME = 0.06
_lock = threading.Lock()
_pools: list[Pool] = []


def pool() -> Pool:
    """The server's one pool. It runs a job on each core at once, from two to eight."""
    with _lock:
        if not _pools:
            _pools.append(Pool(min(max(joblib.cpu_count(), 2), 8), visitors.forget_longest_away))
        return _pools[0]


def job(slot: str) -> Job | None:
    """The visitor's latest job of this kind, whatever its settings were."""
    jobs = visitors.current().jobs
    if slot in jobs:
        jobs.move_to_end(slot)
    return jobs.get(slot)


def discard(slot: str) -> None:
    if (old := visitors.current().jobs.pop(slot, None)) is not None:
        old.stop()


def start(
    slot: str,
    signature: Hashable,
    steps: Callable[[], Steps[Any]],
    prepare: Callable[[Job], None] | None = None,
    *,
    shared: bool = False,
    needs: float = 0,
) -> Job:
    """Replace the slot's job. `steps` runs on the pool, so it must not call Streamlit.

    A `shared` job is computed once for all visitors who ask with this slot and signature, and its
    result is kept for later ones. So nobody may change the result, it must hold nothing private,
    and it cannot be paused. `needs` is the memory that the job will take, in bytes, if it is much.
    """
    visitor, new = visitors.current(), Job(pool(), steps, signature, needs)
    jobs = visitor.jobs
    if prepare is not None and not shared:
        prepare(new)
    old = jobs.pop(slot, None)
    jobs[slot] = pool().submit(new, (slot, signature) if shared else None, visitor.secret)
    if old is not None:
        old.stop()
    if len(jobs) > MOST_SLOTS:
        discard(next(iter(jobs)))
    return new


def ensure(slot: str, signature: Hashable, steps: Callable[[], Steps[Any]], **how: Any) -> Job:
    """The slot's job if it has this signature; else a new one. `how` is as for `start`."""
    found = job(slot)
    return found if found and found.signature == signature else start(slot, signature, steps, **how)


def result_of(
    slot: str, signature: Hashable, steps: Callable[[], Steps[T]], label: str, **how: Any
) -> T | None:
    """The result, computed once for a signature. None, with the reason shown, if there is none."""
    return wait_for(ensure(slot, signature, steps, **how), slot, label)


def at_once(function: Callable[..., T], *arguments: Any) -> Callable[[], Steps[T]]:
    """A plain call as work of one step."""

    def steps() -> Steps[T]:
        yield None
        return function(*arguments)

    return steps


def on_demand(steps: Callable[[], Steps[T]]) -> Callable[[], T]:
    """For a download button, which calls on a thread of its own: the work belongs on the pool."""

    def make() -> T:
        job = pool().submit(Job(pool(), steps, None))
        job.wait()
        if job.ending != "done":
            raise InputError(job.error)
        return job.result

    return make


def wait_for(awaited: Job, slot: str, label: str) -> Any:
    """Hold the page here, with progress and Stop. Reports from 0 to 1 fill a bar."""
    place = st.empty()
    if not awaited.wait(_TICK_SECONDS):
        row = place.container(horizontal=True, vertical_alignment="center")
        line = row.container().empty()
        row.button("Stop", key=f"stop-{slot}", on_click=awaited.stop, icon=":material/stop:")
        began = time.monotonic()
        while awaited.active:
            text = f"{plain(label)}… {time.monotonic() - began:.0f} s. {delay(awaited)}"
            if isinstance(share := awaited.latest, float):
                line.progress(min(max(share, 0.0), 1.0), text)
            else:
                line.caption(text)
            awaited.wait(_TICK_SECONDS)
        place.empty()
    if awaited.ending in ("failed", "stopped"):
        with place.container():
            show_error(awaited.error) if awaited.error else st.caption(f"{plain(label)}: stopped.")
            st.button("Try again", key=f"again-{slot}", on_click=discard, args=(slot,))
    return awaited.result if awaited.ending == "done" else None


def delay(waiting: Job) -> str:
    """Why a job is slower than it might be, if it is."""
    if compiling.is_compiling():
        return compiling.NOTICE
    ahead = waiting.ahead
    return f"In the queue, behind {ahead} other job{'s' * (ahead > 1)}." if ahead else ""


def follow(followed: Job, draw: Callable[[], None], every: float = _TICK_SECONDS) -> bool:
    """Call `draw` now, and again and again while the job is active; then rerun the whole page.

    Buttons inside `draw` must act through `on_click`. Returns whether that rerun will come.
    """
    if not followed.active:
        # With no fragment here, Streamlit ignores a late tick.
        with st.container():
            draw()
        return False
    calls = itertools.count()

    @st.fragment(run_every=every)
    def redraw() -> None:
        if next(calls) == 0:
            draw()
            return
        if not followed.active:
            st.rerun()
        with turn():
            draw()
        # The next tick discards whatever is not sent yet. And as drawing shares the
        # interpreter with the work, a crowd gets fewer frames each.
        followed.wait(min(pool().n_followed * _SECONDS_PER_FRAME, 2))

    redraw()
    return True
