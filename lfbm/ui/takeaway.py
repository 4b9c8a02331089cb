"""The buttons that take the fit on screen away: as files, and as code."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import NamedTuple, cast

import streamlit as st

from lfbm.evaluation.trial import Trial
from lfbm.export.folder import EXPORTS, Export, figure_export
from lfbm.export.fonts import fonts_for_texts
from lfbm.export.page import KINDS
from lfbm.export.script import script
from lfbm.plots.of_trial import FIGURES
from lfbm.runtime import Steps
from lfbm.ui import answers
from lfbm.ui.charts import choose_width, once_typed
from lfbm.ui.server import work
from lfbm.ui.server.pool import Job
from lfbm.ui.text import plain, show_error
from lfbm.ui.workspace import FIT, Workspace

_GROUPS = {
    "Tables (CSV)": (".csv",),
    "The network with its blocks": (".graphml", ".gexf"),
    "To keep": (".lfbm", ".html"),
}
_SCRIPT = "reproduce.py"
_EXPORT = "export"
# Above this many nodes or links a file can take seconds, so it is made in view, with Stop.
MOST_NODES_AT_ONCE, MOST_LINKS_AT_ONCE = 5_000, 100_000
_BYTES_PER_LINK = 200  # at the peak of the largest export, GEXF


class _Offer(NamedTuple):
    """The fit on screen, and whether its files are to come from a fit to all the data instead."""

    trial: Trial
    refit: bool
    kept: answers.Kept

    def steps(self, export: Export) -> Steps[bytes]:
        trial = (yield from self.kept.on_all_data(self.trial)) if self.refit else self.trial
        return (yield from export.steps(self.kept.as_chosen(trial)))


def fit_downloads(workspace: Workspace, answering: Trial | None = None) -> None:
    """Two popovers in a row. They wait while the fit runs, so that all files show one fit.

    `answering` is the fit to give, on a page that has let the visitor choose it.
    """
    trial = answering or _resting_trial(workspace)
    why_not = "Available once the fit is finished." if trial is None else None
    button = partial(st.popover, disabled=trial is None, help=why_not)
    with st.container(horizontal=True, gap="xsmall", width="content"):
        files = button("Download", icon=":material/download:")
        code = button("Show the code", icon=":material/code:")
        if (job := work.job(_EXPORT)) is not None:
            _show_preparing(job, trial)
    if trial is None:
        return
    with files.container(gap="xsmall"):
        refit = not answering and answers.has_two_fits(trial) and answers.wants_all_data(trial)
        offer = _Offer(trial, refit, answers.kept())
        st.markdown(
            f"These come from the fit to **{'all the data' if refit else trial.fitted_to}**."
        )
        for title, suffixes in _GROUPS.items():
            st.caption(title)
            with st.container(horizontal=True, gap="xsmall"):
                for name in (name for name in EXPORTS if name.endswith(suffixes)):
                    _download(name, EXPORTS[name], offer)
        _figures(offer)
    with code:
        st.code(script(trial), "python")
        if refit:
            st.caption("The file also makes the fit to all the data, which the downloads hold.")
        _download(_SCRIPT, EXPORTS[_SCRIPT], offer)


def _figures(offer: _Offer) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        titles = {name.capitalize().replace("-", " "): name for name in FIGURES}
        name = titles[st.selectbox("Figure", list(titles), width=130)]
        with st.container(width=170):
            width = choose_width("take")
        for kind in KINDS:
            _download(f"{name}.{kind}", figure_export(name, kind, width), offer)
    if warning := font_warning(offer.trial):
        st.caption(warning)


def font_warning(trial: Trial) -> str:
    """As Markdown. It is empty unless a PNG or a PDF would show boxes in a name."""
    names = (*trial.network.names[:MOST_NODES_AT_ONCE], *trial.block_names.values())
    return plain(fonts_for_texts(names).warning)


def _resting_trial(workspace: Workspace) -> Trial | None:
    job = work.job(FIT)
    if job is None or job.signature != workspace.signature or job.active or job.latest is None:
        return None
    return job.latest.trial


def _download(name: str, export: Export, offer: _Offer) -> None:
    trial, key, steps = offer.trial, f"take-{name}", partial(offer.steps, export)
    network = trial.network
    is_large = network.n_nodes > MOST_NODES_AT_ONCE or network.n_links > MOST_LINKS_AT_ONCE
    if is_large and (name != _SCRIPT or offer.refit):
        st.button(export.title, key, export.about, on_click=_prepare, args=(name, trial, steps))
        return
    data = work.on_demand(steps) if name in EXPORTS else once_typed(work.on_demand(steps))
    file_name = _file_name(name, trial)
    st.download_button(export.title, data, file_name, key=key, help=export.about, on_click="ignore")


def _file_name(name: str, trial: Trial) -> str:
    stem = re.sub(r"[^\w-]+", "_", PurePath(trial.source.name).name.split(".")[0])[:60]
    return f"{stem.strip('_-') or 'network'}-{name}"


def _prepare(name: str, trial: Trial, steps: Callable[[], Steps[bytes]]) -> None:
    work.start(_EXPORT, (name, trial), steps, needs=_BYTES_PER_LINK * trial.network.n_links)


def _show_preparing(job: Job, on_screen: Trial | None) -> None:
    """Progress and Stop, and then the button that saves the file."""
    name, trial = cast(tuple[str, Trial], job.signature)
    if trial is not on_screen:
        work.discard(_EXPORT)
        return

    def draw() -> None:
        file_name = _file_name(name, trial)
        if job.active:
            with st.container(horizontal=True, vertical_alignment="center", width="content"):
                st.caption(f"Preparing the file… {job.seconds:.0f} s", width="content")
                st.button("Stop", "stop-export", on_click=job.stop, icon=":material/stop:")
        elif job.ending == "done":
            label = f"Save {name} ({len(job.result) / 1e6:,.1f} MB)"
            st.download_button(
                label, lambda: job.result, file_name, on_click="ignore", type="primary"
            )
        elif job.error:
            show_error(job.error)

    work.follow(job, draw)
