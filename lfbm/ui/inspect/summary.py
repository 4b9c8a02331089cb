"""What stands above every view: which fit this is, and what it found."""

import streamlit as st

from lfbm.evaluation.answers import in_plain_words, provenance
from lfbm.evaluation.grouping import origin_of_count
from lfbm.evaluation.trial import Trial
from lfbm.ui import answers
from lfbm.ui.takeaway import fit_downloads
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

_WEIGHTS_IGNORED = " It learns from the weights only with “Use weights” on."


def answering(workspace: Workspace, in_words: bool) -> Trial | None:
    """The fit that the views show, under a few sentences on it or else one line.

    Progress bars come and go inside containers. If what follows them moved, the browser would
    build it anew, and lose any text that is being typed there.
    """
    above = st.container(gap="xsmall")
    with above:
        if (scored := workspace.trial()) is None:
            return None
    with (row := st.container(horizontal=True, vertical_alignment="center", gap="xsmall")):
        note = st.container(key="provenance").empty()
        all_data = False
        if answers.has_two_fits(scored):
            with st.popover("Which fit?", type="tertiary", key="which-fit"):
                all_data = answers.wants_all_data(scored)
    with above:
        if (trial := answers.current(workspace, scored, all_data)) is None:
            return None
        name = plain(trial.source.name)
        st.markdown(f"{name}: {_sentences(trial)}" if in_words else f"**{name}** {_facts(trial)}")
    note.caption(provenance(trial))
    with row:
        fit_downloads(workspace, trial)
    return trial


def _sentences(trial: Trial) -> str:
    ignores_weights = trial.network.weights is not None and not trial.model.use_weights
    answer, *rest = in_plain_words(trial)
    return f"**{answer}**  \n{' '.join(rest)}" + _WEIGHTS_IGNORED * ignores_weights


def _facts(trial: Trial) -> str:
    model, scores, asked = trial.model, trial.scores, trial.scored.model
    is_chosen = asked.selection_ is not None and asked.n_factors == "auto"
    facts = [
        f"with d = {model.n_factors_} (factors{', chosen to predict' * is_chosen}) and "
        f"K = {model.n_blocks_} (blocks, {origin_of_count(trial)})"
    ]
    if scores["auc"] is not None:
        facts.append(f"AUC {scores['auc']:.3f} on hidden pairs")
    if scores["nmi"] is not None:
        facts.append(f"NMI {scores['nmi']:.2f} with the known labels")
    return " · ".join(facts)
