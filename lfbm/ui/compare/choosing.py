"""The part of the Sweep page that shows what "auto" chooses, and why."""

from functools import partial

import pandas as pd
import streamlit as st

from lfbm.evaluation.results import in_symbols
from lfbm.export.script import call, network_line
from lfbm.export.tables import to_csv
from lfbm.models import selection
from lfbm.models.lfbm import LFBM
from lfbm.models.selection import SIZES, Choice
from lfbm.network import check_learnable
from lfbm.network.splits import split
from lfbm.plots.sweep import evidence_map
from lfbm.runtime import Steps
from lfbm.ui.compare import running, sweeping
from lfbm.ui.workspace import Workspace


def _model(workspace: Workspace) -> LFBM:
    return workspace.model().set_params(**dict.fromkeys(SIZES, "auto"))


def task(workspace: Workspace) -> running.Task:
    model = _model(workspace)
    signature = workspace.network_key, workspace.hidden, workspace.seed, *model.get_params().items()
    return running.Task(
        sweeping.PAGE, signature, partial(_steps, workspace, model), workspace.needs
    )


def _steps(workspace: Workspace, model: LFBM) -> Steps[None]:
    train = split(workspace.network, workspace.hidden, workspace.seed).train
    check_learnable(train, model.learns_weights)
    model.check(train)
    most = selection.most_settings(train)
    yield running.Progress(None, 0, most, may_end_sooner=True)
    for choice in selection.choose(model, train, model.random_state or 0):
        yield choice and running.Progress(choice, len(choice.evidence), most, may_end_sooner=True)


def draw(workspace: Workspace, choice: Choice | None, state: running.State) -> None:
    is_whole = state == "done"
    if choice is None:
        if is_whole:
            st.info("This network has too few links to hide some and choose d and K by them.")
        return
    st.markdown(
        "Each setting is judged by how well it predicts pairs of nodes that it was not shown. "
        "Known labels play no part."
    )
    if workspace.sampler is not None:
        st.caption(
            "This search uses single fits. The posterior, which is in use, takes d and K as upper "
            "bounds, and does not need them to be exact."
        )
    with st.container():
        if is_whole:
            _answers(workspace, choice.evidence)
    how = (
        "Each cell gives a setting's error (its log-loss), in per cent more or less than that of "
        "the choice for prediction. Blue cells did better, but by too little to be worth a larger "
        "model. Blank cells were not tried. Click a cell to use it."
    )
    sweeping.clickable(evidence_map(choice.evidence), "evidence", how, list(SIZES))


def _answers(workspace: Workspace, evidence: pd.DataFrame) -> None:
    """The best for prediction and the best for groups, as one card if they are the same."""
    chosen, for_groups = (evidence[evidence[column]] for column in ("chosen", "for_groups"))
    why = (
        f"Of {len(evidence)} settings tried, this is the simplest that predicts about as well as "
        "the best."
    )
    if for_groups.equals(chosen):
        _card(workspace, "Best for prediction and for groups", chosen, why)
        return
    left, right = st.columns(2)
    with left:
        why += " **K = 1 puts every node in one block, so it leaves no groups.**"
        _card(workspace, "Best for prediction", chosen, why)
    with right:
        if for_groups.empty:
            st.container(border=True, height="stretch").markdown(
                "**No groups stand out.**  \nNo way of dividing the nodes predicted the links "
                "clearly better than leaving them together. A small network may have too few "
                "links to prove its groups. You can still set K in the sidebar, but what you find "
                "may then be chance."
            )
            return
        extra = for_groups["log_loss"].item() / chosen["log_loss"].item() - 1
        why = "This many groups explain the links best when no traits share the work."
        why += f" Its error is {extra:.0%} higher." if extra >= 0.005 else " It predicts as well."
        _card(workspace, "Best for groups", for_groups, why)


def _card(workspace: Workspace, title: str, row: pd.DataFrame, why: str) -> None:
    setting = {name: int(row[name].item()) for name in SIZES}
    with st.container(border=True, height="stretch"):
        st.markdown(f"**{title}: {in_symbols(setting)}**  \n{why}")
        sweeping.use_button(workspace, setting)


def downloads(workspace: Workspace, choice: Choice) -> None:
    table = partial(to_csv, choice.evidence)
    with st.container(horizontal=True):
        st.download_button(
            "Evidence (CSV)",
            table,
            "evidence.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
        st.popover("Show the code", icon=":material/code:").code(script(workspace), "python")


def script(workspace: Workspace) -> str:
    defaults, settings = LFBM().get_params(), _model(workspace).get_params()
    splitting = {"hidden": workspace.hidden, "seed": workspace.seed}
    lines = [
        "import lfbm\n",
        network_line(workspace.source),
        call("split = lfbm.split", ["network"], splitting),
        call("model = lfbm.LFBM", [], {k: v for k, v in settings.items() if v != defaults[k]}),
        "print(model.fit(split.train).selection_)",
    ]
    return "\n".join(lines)
