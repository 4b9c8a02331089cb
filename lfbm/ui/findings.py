"""What is wrong with a fit, said once, with a button for the cure."""

from functools import partial

import streamlit as st

from lfbm.evaluation.diagnosis import MORE_DRAWS, Finding, diagnosing
from lfbm.evaluation.trial import Trial
from lfbm.ui import answers, choices
from lfbm.ui.controls import MODEL, RARE
from lfbm.ui.server import work
from lfbm.ui.workspace import Workspace

_URL_NAMES = {control.argument: control.name for control in (*MODEL, *RARE)}


def show(workspace: Workspace, trial: Trial, harmless_too: bool = True) -> None:
    """The first finding is the root cause, so the others are only named."""
    steps, is_shared = partial(diagnosing, trial), not workspace.is_own
    found = work.result_of("findings", trial.model, steps, "Checking the fit", shared=is_shared)
    found = [each for each in found or () if harmless_too or not each.is_harmless]
    if not found:
        return
    first, *others = found
    text = f"**{first.title}.** {first.detail}" + f" {first.advice}" * (not first.cure)
    if others:
        text += f" Also: {'; '.join(each.title[0].lower() + each.title[1:] for each in others)}."
    with st.container(key="warning", horizontal=True, vertical_alignment="center", gap="xsmall"):
        (st.info if first.is_harmless else st.warning)(text)
        if first.cure:
            cure = partial(_cure, workspace, trial, first)
            st.button(first.action, "cure", first.advice, on_click=cure, type="primary")


def _cure(workspace: Workspace, trial: Trial, finding: Finding) -> None:
    if finding.cure is MORE_DRAWS:
        answers.sample_more(workspace, trial)
        return
    cure = finding.cure.items()
    choices.choose(**{_URL_NAMES.get(k, k): "auto" if v is None else v for k, v in cure})
