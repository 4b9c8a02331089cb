"""Play, pause, step and reset, above the board."""

import json
from functools import partial

import streamlit as st

from lfbm.evaluation.diagnosis import diagnose
from lfbm.models.lfbm import blocks_in_use, factors_in_use
from lfbm.plots.binning import ORDERS
from lfbm.ui import work
from lfbm.ui.explore import board, payload
from lfbm.ui.pool import Job
from lfbm.ui.takeaway import fit_downloads
from lfbm.ui.text import plain, show_error
from lfbm.ui.workspace import Frame, Workspace

_STAGES = {
    "start": "the start",
    "blocks": "the start, blocks alone",
    "factors": "the start, factors added",
}
_FIRST_FRAME_SECONDS = 0.15  # worth waiting for, as the next look comes a tick later


def _slowly(n_frames: int) -> float:
    """Most happens in the first steps, so they get the longest."""
    return 1.1 * 0.84**n_frames


def _briskly(n_frames: int) -> float:
    return 0.25 * 0.7**n_frames


def show(workspace: Workspace) -> None:
    is_first = not st.session_state.get("has-played")
    st.session_state["has-played"] = True
    is_demo = is_first and workspace.parameters["init"] == "random"
    job = workspace.fit(partial(Job.resume, pace=_slowly if is_demo else _briskly))
    job.wait_for_report(_FIRST_FRAME_SECONDS)
    work.follow(job, partial(_draw, workspace, job, job.active))


def _draw(workspace: Workspace, job: Job, was_active: bool) -> None:
    frame: Frame | None = job.latest
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        _buttons(workspace, job)
        st.space("stretch")
        ordering = st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", width="content", wrap=False
        )
        ordering.caption("Order by", width="content")
        order = ordering.segmented_control(
            "Order the matrices by",
            [each for each in ORDERS if each != "labels" or workspace.network.labels is not None],
            default="blocks",
            required=True,
            key="order",
            bind="query-params",
            label_visibility="collapsed",
        )
        fit_downloads(workspace)
    with st.container(key="status"):
        show_error(job.error) if job.error else st.markdown(plain(_status(workspace, job, frame)))
    board.show(_payload(frame, order))
    if job.ending == "done" and not was_active:
        findings = work.result_of("findings", job, work.at_once(diagnose, job.result), "Checking")
        for finding in findings or ():
            st.warning(f"**{finding.title}.** {finding.detail} {finding.advice}")


def _buttons(workspace: Workspace, job: Job) -> None:
    def act(action: str) -> None:
        if action == "reset" or job.ending:
            workspace.refit(partial(Job.resume, pace=_slowly) if action == "play" else Job.pause)
        elif action == "step":
            shown = job.latest
            job.step()
            job.wait_for_report(_FIRST_FRAME_SECONDS, after=shown)
        else:
            job.pause() if action == "pause" else job.resume(_slowly)
        st.session_state["player-acted"] = True

    if st.session_state.pop("player-acted", False):
        st.rerun()  # the page follows another job now, or must start or stop its timer
    label, icon = ("Pause", "pause") if job.active else ("Play", "play_arrow")
    if job.ending:
        label, icon = "Replay", "replay"
    action = "pause" if job.active else "play"
    button = partial(st.button, on_click=act)
    button(label, "play", icon=f":material/{icon}:", args=(action,), type="primary", width=105)
    button("Step", "step", icon=":material/skip_next:", args=("step",), disabled=bool(job.ending))
    button("Reset", "reset", icon=":material/skip_previous:", args=("reset",))


def _status(workspace: Workspace, job: Job, frame: Frame | None) -> str:
    if frame is None:
        if job.ending:
            return "Stopped."
        sizes = (workspace.parameters[name] for name in ("n_factors", "n_blocks"))
        doing = "Trying sizes on inner splits" if "auto" in sizes else "Finding a start"
        return work.delay(job) or f"{doing}… {job.seconds:.0f} s"
    model = frame.trial.model
    snapshot = model.snapshot_
    where = f"step {snapshot.iteration}"
    if snapshot.stage in _STAGES:
        where += f" ({_STAGES[snapshot.stage]})"
    state = "Fitting:" if job.active else "Stopped at" if job.ending else "Paused at"
    progress = f"Converged at {where}." if snapshot.converged else snapshot.stop_message
    in_use = (
        f"In use: {blocks_in_use(snapshot.predictor)} of {model.n_blocks_} blocks, "
        f"{factors_in_use(snapshot.predictor, model.network_)} of {model.n_factors_} factors."
    )
    return f"{progress or f'{state} {where}.'} {in_use} {work.delay(job) * job.active}"


def _payload(frame: Frame | None, order: str) -> bytes:
    if frame is None:
        return b"{}"
    drawn = st.session_state.get("drawn")
    if drawn is None or drawn[:2] != (frame, order):
        data = json.dumps(payload.describe(frame, order), separators=(",", ":")).encode()
        drawn = st.session_state["drawn"] = (frame, order, data)
    return drawn[2]
