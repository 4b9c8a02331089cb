"""What stands above every view: which fit this is, what it found, and what is wrong with it."""

import streamlit as st

from lfbm.evaluation.answers import in_plain_words, provenance
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.trial import Trial
from lfbm.ui import answers, work
from lfbm.ui.text import plain

_WEIGHTS_IGNORED = " Weights are drawn, but the model learns from them only with “Use weights”."


def answering(scored: Trial, in_words: bool) -> Trial | None:
    """The fit that the views show, under a few sentences on it or else one line."""
    above = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        note = st.container().empty()
        all_data = False
        if answers.has_two_fits(scored):
            with st.popover("Which fit?", type="tertiary", key="which-fit"):
                all_data = answers.wants_all_data(scored)
    with above:
        if (trial := answers.current(scored, all_data)) is None:
            return None
        name = f"**{plain(trial.source.name)}**"
        st.markdown(
            f"{name}. {' '.join(in_plain_words(trial))}" if in_words else f"{name} {_facts(trial)}"
        )
    ignores_weights = trial.network.weights is not None and not trial.model.use_weights
    note.caption(provenance(trial) + _WEIGHTS_IGNORED * ignores_weights)
    return trial


def _facts(trial: Trial) -> str:
    model, scores, asked = trial.model, trial.scores, trial.scored.model
    facts = [f"with d = {model.n_factors_} (factors) and K = {model.n_blocks_} (blocks)"]
    if asked.selection_ is not None:
        sizes = (("d", asked.n_factors), ("K", asked.n_blocks))
        facts[0] += (
            f", {' and '.join(name for name, size in sizes if size == 'auto')} chosen for you"
        )
    if scores["auc"] is not None:
        facts.append(f"AUC {scores['auc']:.3f} on hidden pairs")
    if scores["nmi"] is not None:
        facts.append(f"NMI {scores['nmi']:.2f} with the known labels")
    return " · ".join(facts)


def show_findings(trial: Trial, folded: bool) -> None:
    with st.container():
        steps = work.at_once(diagnose, trial)
        if not (findings := work.result_of("diagnosis", trial.model, steps, "Checking")):
            return
        text = "  \n".join(f"**{each.title}.** {each.detail} {each.advice}" for each in findings)
        if folded:
            titles = " ".join(f"{each.title}." for each in findings)
            st.expander(f":orange[{titles}]", icon=":material/warning:").markdown(text)
        else:
            st.warning(text, icon=":material/warning:")
