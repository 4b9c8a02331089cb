"""The buttons that take the fit on screen away: as files, and as code."""

import re
from functools import partial
from pathlib import PurePath

import streamlit as st

from lfbm.errors import InputError
from lfbm.evaluation.trial import Trial
from lfbm.export.folder import EXPORTS, figure_export
from lfbm.export.script import script
from lfbm.ui import work
from lfbm.ui.pool import Job
from lfbm.ui.workspace import FIT, Workspace

_GROUPS = {
    "Tables (CSV)": (".csv",),
    "The network with its blocks": (".graphml", ".gexf"),
    "Figures": (".svg", ".png"),
    "To keep": (".lfbm", ".html"),
}
_SCRIPT = "reproduce.py"
_OFFERED = EXPORTS | {
    f"{name}.{kind}": figure_export(name, kind)
    for name in ("matrices", "objective")
    for kind in ("svg", "png")
}


def fit_downloads(workspace: Workspace) -> None:
    """Two popovers in a row. They wait while the fit runs, so that all files show one fit."""
    trial = _resting_trial(workspace)
    why_not = "Available once the fit is finished or paused." if trial is None else None
    button = partial(st.popover, disabled=trial is None, help=why_not)
    with st.container(horizontal=True, gap="small", width="content"):
        files = button("Download", icon=":material/download:")
        code = button("Show the code", icon=":material/code:")
    if trial is None:
        return
    with files.container(gap="xsmall"):
        for title, suffixes in _GROUPS.items():
            st.caption(title)
            with st.container(horizontal=True, gap="xsmall"):
                for name in (name for name in _OFFERED if name.endswith(suffixes)):
                    _download(name, trial)
    with code:
        st.code(script(trial), "python")
        _download(_SCRIPT, trial)


def _resting_trial(workspace: Workspace) -> Trial | None:
    job = work.job(FIT)
    if job is None or job.signature != workspace.signature or job.active or job.latest is None:
        return None
    return job.latest.trial


def _download(name: str, trial: Trial) -> None:
    stem = re.sub(r"[^\w-]+", "_", PurePath(trial.source.name).name.split(".")[0])[:60]
    st.download_button(
        _OFFERED[name].title,
        partial(_made, name, trial),
        f"{stem.strip('_-') or 'network'}-{name}",
        key=f"take-{name}",
        help=_OFFERED[name].about,
        on_click="ignore",
    )


def _made(name: str, trial: Trial) -> bytes:
    """Streamlit calls this on a thread of its own, but the work belongs on the bounded pool."""
    job = work.pool().submit(Job(work.pool(), work.at_once(_OFFERED[name].make, trial), name))
    job.wait()
    if job.ending != "done":
        raise InputError(job.error)
    return job.result
