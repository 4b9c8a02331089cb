"""The part of the Sweep page that shows what "auto" chooses, and why."""

from functools import partial

import streamlit as st

from lfbm.evaluation.results import in_symbols
from lfbm.export.script import call, network_line
from lfbm.export.tables import to_csv
from lfbm.holdout import split
from lfbm.models import selection
from lfbm.models.lfbm import LFBM
from lfbm.models.selection import SIZES, Choice
from lfbm.network import check_learnable
from lfbm.plots.sweep import evidence_map
from lfbm.runtime import Steps
from lfbm.ui.compare import running, sweeping
from lfbm.ui.workspace import Workspace


def _model(workspace: Workspace) -> LFBM:
    return workspace.model().set_params(**dict.fromkeys(SIZES, "auto"))


def task(workspace: Workspace) -> running.Task:
    model = _model(workspace)
    signature = workspace.network_key, workspace.hidden, workspace.seed, *model.get_params().items()
    return running.Task(sweeping.PAGE, signature, partial(_steps, workspace, model))


def _steps(workspace: Workspace, model: LFBM) -> Steps[None]:
    train = split(workspace.network, workspace.hidden, workspace.seed).train
    check_learnable(train)
    model.check(train)
    most = selection.most_settings(train)
    yield running.Progress(None, 0, most, may_end_sooner=True)
    for choice in selection.choose(model, train, model.random_state or 0):
        yield choice and running.Progress(choice, len(choice.evidence), most, may_end_sooner=True)


def draw(workspace: Workspace, choice: Choice | None, is_whole: bool) -> None:
    if choice is None:
        if is_whole:
            st.info("This network has too few links to hide some and choose d and K by them.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if is_whole:
            st.info(_sentence(choice), icon=":material/flag:")
            sweeping.use_button(workspace, dict(zip(SIZES, choice[:2], strict=True)))
    how = (
        "Each cell was fitted to part of the training pairs and judged by its log-loss on the "
        "rest, in per cent above the best. Dotted cells are about as good as the best; the "
        "outlined one is the simplest of them. Blank ones were not tried. Click a cell to use it."
    )
    sweeping.clickable(evidence_map(choice.evidence), "evidence", how, list(SIZES))


def _sentence(choice: Choice) -> str:
    evidence = choice.evidence
    chosen = in_symbols(dict(zip(SIZES, choice[:2], strict=True)))
    best = evidence.loc[[evidence["log_loss"].idxmin()]]
    start = f"Of {len(evidence)} settings tried, the training pairs choose **{chosen}**"
    if best["chosen"].all():
        return f"{start}: it is the best, and no simpler one is about as good."
    lowest = in_symbols(best[list(SIZES)].to_dict("records")[0])
    return f"{start}: the simplest that is about as good as the best, {lowest}."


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
