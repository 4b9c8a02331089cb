"""What stands above every view: which fit this is, and what it found."""

import streamlit as st

from lfbm.evaluation.answers import in_plain_words, provenance
from lfbm.evaluation.trial import Trial
from lfbm.ui import answers
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

_WEIGHTS_IGNORED = " It learns from the weights only with “Use weights” on."


def answering(workspace: Workspace, scored: Trial, in_words: bool) -> Trial | None:
    """The fit that the views show, under a few sentences on it or else one line."""
    above = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        note = st.container().empty()
        all_data = False
        if answers.has_two_fits(scored):
            with st.popover("Which fit?", type="tertiary", key="which-fit"):
                all_data = answers.wants_all_data(scored)
    with above:
        if (trial := answers.current(workspace, scored, all_data)) is None:
            return None
        name = f"**{plain(trial.source.name)}**"
        st.markdown(f"{name}. {_sentences(trial)}" if in_words else f"{name} {_facts(trial)}")
    note.caption(provenance(trial))
    return trial


def _sentences(trial: Trial) -> str:
    ignores_weights = trial.network.weights is not None and not trial.model.use_weights
    return " ".join(in_plain_words(trial)) + _WEIGHTS_IGNORED * ignores_weights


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
