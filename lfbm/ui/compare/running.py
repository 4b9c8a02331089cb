"""Long work on these pages: it starts by itself, but asks before it takes more than seconds.

So no link or control costs the server much without a click, and the estimate is a measured one.
"""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import streamlit as st

from lfbm.errors import InputError
from lfbm.evaluation.experiment import Experiment, Outcomes
from lfbm.evaluation.scoring import Outcome
from lfbm.runtime import Steps
from lfbm.runtime.compiling import is_compiling
from lfbm.ui.server import visitors, work
from lfbm.ui.server.pool import Job
from lfbm.ui.text import show_error
from lfbm.ui.workspace import Workspace

UNASKED_SECONDS = 8.0
MOST_FITS = 1_000
MOST_REMEMBERED = 2_000  # outcomes for each visitor and page, at about 2 kB each
_REDRAW_SECONDS = 1.0
_BRIEF_SECONDS = 0.3
_REDRAW_PAGE = "redraw-page"

State = Literal["running", "stopped", "done"]


@dataclass(frozen=True)
class Progress:
    """What the jobs here report."""

    results: Any
    done: int
    total: int
    reused: int = 0  # of those done
    may_end_sooner: bool = False
    cpu_seconds: float = 0.0  # so that neither a busy server nor compiling makes work seem long

    @property
    def times_as_long_again(self) -> float:
        return (self.total - self.done) / max(self.done - self.reused, 1)


@dataclass(frozen=True)
class Task:
    slot: str
    signature: Hashable
    steps: Callable[[], Steps[Any]]  # they report Progress
    needs: float = 0  # bytes of memory

    def job(self) -> Job:
        """Started if need be."""
        found = work.job(self.slot)
        if found is None or found.signature != self.signature:
            found = self._start(_pause_if_long)
            found.wait(_BRIEF_SECONDS)
        return found

    def go_on(self) -> None:
        if (found := work.job(self.slot)) is not None and found.paused:
            found.resume()
        else:
            self._start()

    def _start(self, prepare: Callable[[Job], None] | None = None) -> Job:
        return work.start(self.slot, self.signature, self._steps, prepare, needs=self.needs)

    def _steps(self) -> Steps[None]:
        """The last report is repeated now and then, as only a report lets a job pause."""
        latest: Any = None
        reported = time.monotonic()
        spent, resumed = 0.0, time.thread_time()
        for step in self.steps():
            spent += 0 if is_compiling() else time.thread_time() - resumed
            if step is None and (latest is None or time.monotonic() - reported < _REDRAW_SECONDS):
                yield None
            else:
                latest, reported = step or latest, time.monotonic()
                yield replace(latest, cpu_seconds=spent)
            resumed = time.thread_time()  # perhaps on another thread


def _pause_if_long(job: Job) -> None:
    def pace(n_reports: int) -> float:
        spent, again = job.latest.cpu_seconds, job.latest.times_as_long_again
        if again and spent > UNASKED_SECONDS and spent * (1 + again) > 2 * UNASKED_SECONDS:
            job.pause()
        return 0.0

    job.pace = pace


def experiment_task(
    slot: str,
    workspace: Workspace,
    request: Hashable,
    plan: Callable[[], Experiment],
    steps: Callable[..., Steps[Any]],
) -> Task:
    """`request` is all that `plan` depends on but the network. Finished fits are not repeated."""
    memory = visitors.state().get(f"{slot}-memory")
    if memory is None or memory.network_key != workspace.network_key:
        memory = visitors.state()[f"{slot}-memory"] = _Memory(workspace.network_key)
    run = partial(memory.run, plan, steps)
    return Task(slot, (workspace.network_key, request), run, workspace.needs)


class _Memory:
    """One visitor's outcomes on one network, so that a nudged slider loses none of them.

    A second tab shares it, as it shares the job that fills it.
    """

    def __init__(self, network_key: Hashable) -> None:
        self.network_key = network_key
        self.light: dict[Hashable, Outcome] = {}  # oldest first
        self.latest: dict[Hashable, Outcome] = {}  # the last experiment's, with fitted models

    def run(self, plan: Callable[[], Experiment], steps: Callable[..., Steps[Any]]) -> Steps[None]:
        experiment = plan()
        if (total := len(experiment.runs)) > MOST_FITS:
            raise InputError(
                f"That is {total:,} fits, and the app runs up to {MOST_FITS:,} at a time. "
                "Ask for fewer, or use the command line."
            )
        basis = experiment.rules, experiment.template.use_attributes
        found = self.light | self.latest
        known: Outcomes = {k: found[basis, k] for k in experiment.distinct if (basis, k) in found}
        reused = None
        for results in steps(experiment, known=known):
            if results is not None:
                self._keep({(basis, key): each for key, each in results.outcomes.items()})
                done, total = results.progress
                reused = done if reused is None else reused
            yield results and Progress(results, done, total, reused or 0)

    def _keep(self, outcomes: dict[Hashable, Outcome]) -> None:
        """Dicts are replaced and never changed, as a job that was just stopped may read them."""
        good = {key: each for key, each in outcomes.items() if not each.error}
        new = {
            key: replace(each, model=None) for key, each in good.items() if key not in self.latest
        }
        older = [item for item in self.light.items() if item[0] not in new]
        self.light, self.latest = dict([*older, *new.items()][-MOST_REMEMBERED:]), good


def follow(
    task: Task, unit: str, draw: Callable[[Any, State], None], every: float = _REDRAW_SECONDS
) -> Any:
    """Show progress and `draw(results, state)` while the work goes on.

    Returns the results so far once it has ended or paused; else None.
    """
    job = task.job()
    was_active = job.active

    def redraw() -> None:
        if st.session_state.pop(_REDRAW_PAGE, False) and was_active:
            st.rerun()
        at = job.latest
        with st.container(key="status"):
            _status(task, job, unit)
        if at is not None:
            state: State = "done" if job.ending == "done" else "stopped"
            draw(at.results, "running" if was_active else state)

    if was_active:
        work.follow(job, redraw, every)
        if not job.active:  # it ended in between, so nothing would redraw the page
            st.rerun()
        return None
    with st.container():  # the place of the fragment, so that the charts stay where they are
        redraw()
    return job.latest and job.latest.results


def redraw_page() -> None:
    """For a callback inside `draw` that changes the sidebar."""
    st.session_state[_REDRAW_PAGE] = True


def _status(task: Task, job: Job, unit: str) -> None:
    if job.ending == "failed":
        show_error(job.error)
        st.button("Try again", on_click=work.discard, args=(task.slot,))
    if job.ending in ("done", "failed"):
        return
    at, count, left = job.latest, "Starting.", ""
    if at is not None:
        count = f"{at.done} of {'at most ' * at.may_end_sooner}{at.total} {unit} done."
        left = _estimate(job)
    with st.container(horizontal=True, vertical_alignment="center"):
        if job.active:
            text = f"{count} {f'{left.capitalize()} to go.' if left else ''} {work.delay(job)}"
            st.progress(at.done / at.total if at else 0.0, text)
            st.button("Stop", "stop-work", on_click=job.stop, icon=":material/stop:")
        else:
            why = "This takes more than a few seconds." if job.paused else "Stopped."
            label = f"Go on ({left})" if left else "Go on"
            st.button(
                label, "go-on", on_click=task.go_on, type="primary", icon=":material/play_arrow:"
            )
            st.markdown(f"{why} {count if at else ''}")


def _estimate(job: Job) -> str:
    at, seconds = job.latest, job.seconds * job.latest.times_as_long_again
    is_measured = at.done > at.reused
    if not is_measured and at.cpu_seconds < UNASKED_SECONDS:
        return ""
    how_sure = "up to" if at.may_end_sooner else "about" if is_measured else "perhaps"
    return f"{how_sure} {duration(seconds)}"


def duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
