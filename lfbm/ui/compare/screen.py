"""The Compare page's one screen, and the closer looks below it."""

from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.contenders import Contender
from lfbm.evaluation.paired import COVERAGE
from lfbm.evaluation.scoring import LOWER_IS_BETTER
from lfbm.export.tables import to_csv
from lfbm.plots import comparison as plots
from lfbm.plots import glance
from lfbm.ui import adapter, charts, linked
from lfbm.ui.compare import pair, results, running, scene
from lfbm.ui.compare.scene import MEANINGS, Scene
from lfbm.ui.controls import Control
from lfbm.ui.server import work
from lfbm.ui.server.pool import Job
from lfbm.ui.text import plain

_VIEW = Path(__file__).with_suffix(".js")
_PAIR, _PAIR_SECONDS = "pair", 1.0
_SIDE_BY_SIDE = "disagreements"
_VIEWS = ("pictures", _SIDE_BY_SIDE, "gaps", "curves")  # the last two lead down the page


def draw(shown: Scene, state: running.State) -> None:
    is_running = state == "running"
    found = shown.found if is_running else shown.found.so_far
    with st.container(key="verdict"):
        if not is_running and found.finished:
            st.markdown(plain(" ".join(found.findings)))
    with st.container(key="bad-links"):
        view, chosen = _read("view", _VIEWS), _chosen(found)
    job = _pair_job(shown, chosen)
    is_late = job is not None and not job.wait(_PAIR_SECONDS)
    data = scene.message(
        shown,
        found,
        is_running,
        chosen=[each.name for each in chosen],
        pair=job.result.described if job is not None and job.ending == "done" else None,
        pairError=job.error if job is not None else "",
    )
    adapter.show(_VIEW, "screen", data, choose=partial(_choose, found))
    if job is not None and is_late and not is_running:  # no tick will bring it
        work.wait_for(job, _PAIR, "Setting the two side by side")
        st.rerun()
    if not is_running and view in ("gaps", "curves"):
        adapter.call(_VIEW.with_name("reveal.js"), "closer-looks")


def _read(name: str, allowed: Any) -> str | None:
    return linked.read(name, None, Control(name, "", "", "", dict.fromkeys(allowed, "")).parse)


def _chosen(found: Comparison) -> list[Contender]:
    """The two that stand side by side, if any do. A link need not name them."""
    everyone = {each.name: each for each in (found.reference, *found.ranked)}
    if _read("view", _VIEWS) != _SIDE_BY_SIDE or len(everyone) < 2:
        return []
    first = everyone.pop(_read("first", everyone) or found.reference.name)
    return [first, everyone[_read("second", everyone) or next(iter(everyone))]]


def _choose(found: Comparison, names: Any) -> None:
    known = [each.name for each in found.experiment.contenders]
    if isinstance(names, list) and len(names) == 2 and all(name in known for name in names):
        for name, value in zip(("first", "second", "view"), (*names, _SIDE_BY_SIDE), strict=True):
            linked.put(name, value)
    else:
        for name in ("view", "first", "second"):
            linked.forget(name)


def _pair_job(shown: Scene, chosen: list[Contender]) -> Job | None:
    if not chosen or not all(each in shown.portraits for each in chosen):
        work.discard(_PAIR)
        return None
    fits = tuple(shown.found.first_fits[each] for each in chosen)
    signature = fits, shown.portraits[chosen[0]].order
    return work.ensure(_PAIR, signature, partial(pair.of, shown, *chosen))


def offer_figure(found: Comparison) -> None:
    charts.save_menu(partial(glance.figure, found), "comparison", "Save figure")


def remarks(found: Comparison) -> None:
    st.caption(plain(" ".join([f"Settings: {found.setup}.", *found.caveats])))
    results.failures(found)


def closer_looks(found: Comparison) -> None:
    if found.summary.empty:
        return
    st.markdown("##### Every score")
    results.table(found)
    left, right = st.container(key="closer-looks").columns(2, gap="medium")
    with left:
        _gaps(found)
    if found.runs["auc"].notna().any():
        how = (
            "Go down a model's ranking of the hidden pairs, calling each one a link. This is the "
            "share of the calls that are right, against the share of links found so far. Higher "
            "is better."
        )
        with right:
            st.markdown("##### How often a call is right")
            charts.chart(plots.precision_recall_curves(found, bands=False), "precision-recall", how)


def _gaps(found: Comparison) -> None:
    st.markdown(f"##### How far {plain(found.reference.title)} is ahead")
    offered = [*filter(found.differences_in, results.chartable(found)), "seconds"]
    titles = {name: plots.AXIS_TITLES[name] for name in offered}
    measure = linked.choice("box", "measure", "Measure", titles, offered[0])
    if measure == "seconds":
        how = "The median time over the splits, with the quartiles. A busy server adds to it."
        charts.chart(plots.scores(found, measure), "scores", how)
        return
    side = "left" if measure in LOWER_IS_BETTER else "right"
    how = (
        f"{MEANINGS[measure]} Each dot is the gap on the same splits, and {found.reference.title} "
        f"is ahead to the {side} of zero. {COVERAGE * (found.experiment.repeats > 1)}"
    )
    charts.chart(plots.differences(found, measure), "differences", how)


def offer_disagreements() -> None:
    job = work.job(_PAIR)
    if job is not None and job.ending == "done" and job.result.disagreements is not None:
        st.download_button(
            "Disagreements (CSV)",
            partial(to_csv, job.result.disagreements),
            f"disagreements-{'-'.join(job.result.described['names'])}.csv",
            "text/csv",
            help="The hidden pairs on which the two chosen models differ most.",
            on_click="ignore",
            icon=":material/download:",
        )
