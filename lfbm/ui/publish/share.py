"""Under Share: the form that makes a published file, which opens with the settings on screen."""

import re
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from lfbm.evaluation.trial import Source
from lfbm.network import Network
from lfbm.runtime import Steps
from lfbm.ui import choices
from lfbm.ui.controls import POSTERIOR
from lfbm.ui.publish import demo, grid
from lfbm.ui.server import visitors, work
from lfbm.ui.server.pool import Job
from lfbm.ui.text import plain, show_error

_SLOT = "publish"
_MOST_MINUTES = 5  # of a server that others share
_NEEDS = 6 * demo.MOST_MEGABYTES * 1e6  # bytes, while the file is put together


def show(source: Source, network: Network, values: grid.Values) -> None:
    if values["solver"] == POSTERIOR and "d" not in choices.current().values:  # it is a bound
        values = values | {"d": demo.starting_values(source, network)["d"]}
    st.markdown("**Or make a demo:** Explore in one file, which needs no server.")
    words = visitors.kept("demo", lambda: {"title": "", "text": "", "vary": ""})

    def note(name: str) -> None:
        words[name] = st.session_state[f"demo-{name}"]

    def box(name: str) -> dict[str, Any]:
        return {"value": words[name], "key": f"demo-{name}", "on_change": partial(note, name)}

    def start() -> None:
        for name in words:  # a click straight from a box brings its text along
            note(name)
        steps = partial(_steps, source, network, values, **words)
        work.start(_SLOT, signature(), steps, needs=_NEEDS)

    def signature() -> tuple[Any, ...]:
        return network, *values.items(), *words.values()

    st.caption(f"The file will contain the data: {demo.contents(network)}.")
    job = work.job(_SLOT)
    if job is not None and not job.active and job.signature != signature():
        job = None
    with st.container():
        if job is not None:
            work.follow(job, partial(_show_job, job), every=1.0)
        if job is None or job.ending in ("failed", "stopped"):
            st.button("Make a demo file", on_click=start, icon=":material/slideshow:")
    with st.expander("Its title, text and controls"):
        st.text_input("Title", max_chars=200, **box("title"))
        st.text_area("A paragraph for your students", height=68, max_chars=2000, **box("text"))
        st.text_input(
            "Settings that get a control",
            placeholder="K, d, η and the priors",
            help="Name settings, as in `K d`, or give their values too, as in `K=2,3,4 d=0,2`. "
            "The file holds a fit for each combination.",
            **box("vary"),
        )


def _steps(
    source: Source, network: Network, values: grid.Values, title: str, text: str, vary: str
) -> Steps[tuple[str, bytes]]:
    """It reports the estimate, and the share that is done."""
    # A setting begins at a name that follows a space, and not at a value of a list.
    parts = re.split(r"(?<![\s=]),?\s+(?=[^\W\d]\w*\s*=)|(?<![\s=,])\s+(?=[^\W\d])", vary)
    asked = grid.parse(parts, network)
    plan = yield from demo.planning(source, network, values, asked, most_minutes=_MOST_MINUTES)
    page = yield from demo.writing(plan, title, text)
    stem = re.sub(r"[^\w-]+", "_", PurePath(source.name).name.split(".")[0])[:60].strip("_-")
    return f"{stem or 'network'}-demo.html", page


def _show_job(job: Job) -> None:
    if job.active:
        share, estimate = job.latest or (0.0, None)
        doing = f"Making {estimate}." if estimate else "Trying one fit…"
        st.progress(share, plain(f"{doing} {work.delay(job)}"))
        st.button("Stop", "stop-demo", on_click=job.stop, icon=":material/stop:")
    elif job.ending == "done":
        name, page = job.result
        label = f"Save the demo ({len(page) / 1e6:.1f} MB)"
        st.download_button(
            label, lambda: page, name, "text/html", on_click="ignore", type="primary"
        )
    elif job.error:
        show_error(job.error)
