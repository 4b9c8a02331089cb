"""What stands above every view: which fit this is, and what is wrong with it."""

import streamlit as st

from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.trial import Trial
from lfbm.ui import work
from lfbm.ui.text import plain


def show(trial: Trial) -> None:
    model, scores = trial.model, trial.scores
    facts = [f"**{plain(trial.source.name)}** at d = {model.n_factors_}, K = {model.n_blocks_}"]
    if automatic := [
        name for name, size in (("d", model.n_factors), ("K", model.n_blocks)) if size == "auto"
    ]:
        facts[0] += f" ({' and '.join(automatic)} chosen from the training pairs)"
    if scores["auc"] is not None:
        facts.append(f"AUC {scores['auc']:.3f} on hidden pairs")
    if scores["nmi"] is not None:
        facts.append(f"NMI {scores['nmi']:.2f} with the known labels")
    with st.container():
        st.markdown(" · ".join(facts))
        findings = work.result_of("diagnosis", trial, work.at_once(diagnose, trial), "Checking")
        if findings:
            lines = (f"**{each.title}.** {each.detail} {each.advice}" for each in findings)
            st.warning("  \n".join(lines), icon=":material/warning:")
