"""What drives the links? The effects of attributes, with a switch for each."""

from functools import partial

import streamlit as st

from lfbm.engine.model.attributes import offered_effects
from lfbm.engine.model.setting_table import join_list
from lfbm.evaluation import effects
from lfbm.evaluation.stability import affordable_posterior
from lfbm.evaluation.trial import Trial
from lfbm.plots import effects as plots
from lfbm.ui import answers, choices, shell
from lfbm.ui.charts import chart
from lfbm.ui.controls import POSTERIOR, Control
from lfbm.ui.inspect.parts import csv_button, heading
from lfbm.ui.server import memory, work
from lfbm.ui.text import plain
from lfbm.ui.widgets import key_for, was_moved

_MOST_SWITCHES = 60
_HEADINGS = {"links": "Who links to whom", "weights": "How heavy a link is"}
_QUESTIONS = {
    "sender": "Does a node's own {} bear on how many links it sends?",
    "receiver": "Does a node's own {} bear on how many links it receives?",
    "activity": "Does a node's own {} bear on how many links it has?",
    "same": "Do two nodes link more if they have the same {}?",
    "distance": "Do two nodes link less the more they differ in {}?",
    "similar": "Do two nodes link more the more their {} have in common?",
}
_NO_ATTRIBUTES = (
    "This view tells whether what you know of the nodes, such as their age or office, bears on who "
    "links to whom. Nothing of the kind is known for this network. Add a node table on the Data "
    "page, or see it on a made-up firm."
)


def show(trial: Trial) -> None:
    if trial.network.has_attributes:
        _switches(trial)
    else:
        st.markdown(_NO_ATTRIBUTES)
        st.button("Open the firm", on_click=partial(choices.choose, network="firm"))
    workspace = shell.current()
    if answers.is_standing_in(workspace, trial) or answers.is_sampling():
        if trial.network.has_attributes:
            st.info("The effects will appear when the averaging has finished.")
        return
    steps, label = partial(effects.drivers, trial), "Fitting with and without the hidden terms"
    needs = memory.for_refit(trial) * trial.network.has_attributes
    found = work.result_of(
        "effects", trial.model, steps, label, shared=not workspace.is_own, needs=needs
    )
    if not found:
        if found is not None and trial.network.has_attributes:
            st.info("No effect is switched on.")
        return
    st.markdown(f"**{effects.ASSOCIATIONS}** {effects.WHY_BOTH * any(d.plain for d in found)}")
    if not trial.model.predictor_.is_average:
        _offer_intervals(trial)
    for part, own in effects.by_part(found).items():
        heading(_HEADINGS[part])
        left, right = st.columns(2, gap="medium")
        left.markdown("\n".join(f"- {plain(each.sentence())}" for each in own))
        with right:
            chart(plots.forest(own), f"effects-on-{part}", plots.how_to_read(own))
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        about = "The table has each effect in logs, for one of the attribute's own units."
        if trial.network.weights is not None and not trial.model.use_weights:
            about += " For the effects on how heavy a link is, switch on “Use weights”."
        st.caption(about, width="stretch")
        csv_button(partial(effects.table, found), "effects")


def _offer_intervals(trial: Trial) -> None:
    text = "These are single best estimates, so they do not show what could be chance."
    if (posterior := affordable_posterior(trial.model)) is None:
        st.warning(f"{text} The network is too large for the posterior, which gives intervals.")
        return
    seconds = 3 * posterior.estimate_seconds(trial.network)
    time = f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(text)
        choose = partial(choices.choose, solver=POSTERIOR)
        st.button(f"Add intervals (about {time})", "add-intervals", on_click=choose, type="primary")


def _switches(trial: Trial) -> None:
    offered, on = offered_effects(trial.network), effects.by_name(trial)
    terms = list(dict.fromkeys([*offered[:_MOST_SWITCHES], *on]))
    slots = {term: f"effect-{term}" for term in terms}
    keys = {term: key_for(Control(slots[term], "", "", ""), term in on) for term in terms}

    def choose(chosen: list[str]) -> None:
        choices.choose(effects=join_list(chosen), attributes=True)

    def switched(term: str) -> None:
        if was_moved(slots[term], keys[term]):
            choose([each for each in terms if st.session_state.get(keys[each], each in on)])

    with st.container(horizontal=True, vertical_alignment="center", key="effect-switches"):
        for term in terms:
            word, _, name = term.removesuffix(")").partition("(")
            question = _QUESTIONS.get(word, "") if term not in trial.network.covariates else ""
            about = plain(question.format(name) or f"Does {term}, known for each pair, matter?")
            st.toggle(plain(term), term in on, keys[term], about, switched, (term,))
        if len(offered) <= _MOST_SWITCHES and len(on) < len(terms):
            st.button("Switch all on", on_click=choose, args=(terms,), type="tertiary")
    if len(offered) > _MOST_SWITCHES:
        st.caption(f"The other {len(offered) - _MOST_SWITCHES:,} can be typed under More settings.")
