"""The parts of the Compare page."""

from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import streamlit as st

from lfbm.evaluation import comparison
from lfbm.evaluation.comparison import Comparison
from lfbm.evaluation.experiment import Experiment, Outcomes
from lfbm.evaluation.paired import COVERAGE, listing
from lfbm.models.registry import MODELS, PAPER_MODELS
from lfbm.plots import comparison as plots
from lfbm.runtime import Steps
from lfbm.ui import linked, work
from lfbm.ui.charts import chart, footer, picture
from lfbm.ui.compare import options, results, running
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

PAGE = "compare"
_STACK, _BARE_STACK = "stack", "stack-without-lfbm"
_LINE_UPS = {
    "The paper's five": list(PAPER_MODELS),
    "A sceptic's choice": [
        "lfbm",
        "sbm",
        "mlfm-wide",
        _STACK,
        _BARE_STACK,
        "resource-allocation",
        "pagerank",
        "louvain",
        "spectral",
    ],
    "All": list(MODELS),
}
_HOW_TO_READ = {
    "auc": "The chance that a hidden link outranks a hidden non-link. A guess scores 0.5.",
    "average_precision": "How pure the top of the ranking is. A guess scores the density.",
    "nmi": "How well the blocks match the known labels, from 0 to 1.",
    "ari": "How well the blocks match the known labels: 0 is chance, 1 is perfect.",
}
_ORDERS = {"labels": "known label", "blocks": "the blocks found", "degree": "degree"}


class Request(NamedTuple):
    models: tuple[str, ...]
    repeats: int
    tune: bool


def controls() -> Request:
    wide, narrow = st.columns([3, 1], vertical_alignment="bottom")
    with wide:
        models = options.models(PAPER_MODELS)
    with narrow.container(horizontal=True, vertical_alignment="bottom"):
        repeats, tune = options.repeats(5), options.tune()
    with st.container(horizontal=True, vertical_alignment="center"):
        for title, names in _LINE_UPS.items():
            st.button(
                title,
                on_click=linked.put,
                args=("models", names),
                type="tertiary",
                icon=":material/groups:",
            )
        if _STACK in models and _BARE_STACK not in models:
            models = [*models, _BARE_STACK]
            st.caption(
                "The stack without the LFBM joins in, as much of a stack's gain is not the LFBM's."
            )
    return Request(tuple(models), repeats, tune)


def task(workspace: Workspace, request: Request) -> running.Task:
    models, repeats, tune = request
    arguments = (workspace.network, models, workspace.hidden, repeats, tune)
    plan = partial(comparison.plan, *arguments, **workspace.parameters)
    return running.experiment_task(PAGE, workspace, (workspace.signature, request), plan, _steps)


def _steps(experiment: Experiment, known: Outcomes) -> Steps[Comparison]:
    """The first split's models are drawn, so one that was not kept is fitted again."""
    usable = {k: each for k, each in known.items() if each.model or experiment.distinct[k].repeat}
    return comparison.steps(experiment, known=usable, keep_first=True)


def draw(found: Comparison, is_whole: bool) -> None:
    with st.container():
        if is_whole:
            st.info(plain(found.verdict), icon=":material/gavel:")
        else:
            st.caption("These are the fits so far. The verdict comes when all are done.")
        results.failures(found)
    _scores(found)
    results.table(found)


def _scores(found: Comparison) -> None:
    titles = plots.AXIS_TITLES | {"seconds": "Time"}
    offered = [*results.chartable(found), "seconds"]
    with st.container(horizontal=True, vertical_alignment="center"):
        measure = st.segmented_control(
            "Measure",
            offered,
            default=offered[0],
            format_func=titles.__getitem__,
            required=True,
            label_visibility="collapsed",
            key=f"measure-{'-'.join(offered)}",
        )
        st.caption(f"{found.setup}.")
    left, right = st.columns(2)
    with left:
        how = "The median over the splits, with the quartiles. A busy server adds to it."
        if measure != "seconds":
            how = f"{_HOW_TO_READ[measure]} Bars reach one standard deviation over the splits."
        chart(plots.scores(found, measure), "scores", how)
    if measure != "seconds" and len(found.experiment.contenders) > 1:
        with right:
            ours = found.reference.title
            how = f"Split by split. Right of zero {ours} is ahead; a bar across zero is a tie."
            chart(plots.differences(found, measure), "differences", how)
    intervals = COVERAGE if found.experiment.repeats > 1 else "One split gives no intervals."
    st.caption(intervals)


def curves(found: Comparison) -> None:
    """Not while the work runs: redrawn each second, they would delay Stop in a slow browser."""
    if found.runs["auc"].isna().all():
        return
    left, right = st.columns(2)
    band = "Bands run from the worst split to the best."
    with left:
        how = f"Hidden links found against false alarms. The diagonal is a guess. {band}"
        chart(plots.roc_curves(found), "roc", how)
    with right:
        how = f"The share of predicted links that are real, as more of them are found. {band}"
        chart(plots.precision_recall_curves(found), "precision-recall", how)


def reconstructions(found: Comparison, signature: Hashable) -> None:
    """Only of a whole comparison, so that Stop never starts other work."""
    done, total = found.progress
    if done < total or found.summary.empty:
        return
    steps = partial(plots.reconstructions, found)
    drawn = work.result_of("reconstructions", signature, steps, "Drawing")
    if drawn is None:
        return
    how = (
        "The network, and each model's link probabilities from the first split. All share one "
        f"scale and one order, by {_ORDERS[drawn.order]}."
    )
    if drawn.left_out:
        how += f" No probabilities come from {listing(drawn.left_out)}."
    with st.container(key="reconstructions", horizontal=True, horizontal_alignment="center"):
        for k, panel in enumerate(drawn.panels):
            picture(panel, f"reconstruction-{k}", width=panel.layout.width)
    footer(drawn.figure, "reconstructions", how)
