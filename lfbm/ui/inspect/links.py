"""Why a pair has its probability, and the pairs on which fit and data disagree most."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from lfbm.engine.top_links import TopLinks, likeliest_links
from lfbm.errors import InputError
from lfbm.evaluation.explanation import explain, surprising_links
from lfbm.evaluation.trial import Trial
from lfbm.plots import pairs as plots
from lfbm.plots.wording import percent
from lfbm.runtime import Steps
from lfbm.ui import linked, work
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading, pick_node, table
from lfbm.ui.text import plain

N_LISTED = 50
_ENDS = ("pair-first", "pair-second")
_LISTS = {"missing": "Likeliest missing links", "surprising": "Most surprising links"}
_ABOUT = {
    "missing": "The likeliest pairs that are not links in the data.",
    "surprising": "Links in the data that the fit finds least likely.",
}


def show(trial: Trial) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        listed = _list(trial)
    with right:
        _explain(trial, listed[0] if len(listed) else trial.network.links[0])


def _titles(trial: Trial) -> tuple[str, str]:
    if trial.network.bipartite:
        return "First side", "Second side"
    return ("From", "To") if trial.network.directed else ("Node", "Other node")


def _list(trial: Trial) -> np.ndarray:
    network, kind = trial.network, linked.tabs("list", _LISTS)
    node = pick_node(network, "Only those of", "listed-node", help="Leave it empty for all nodes.")
    if kind == "missing":
        steps: Callable[[], Steps[TopLinks]] = partial(
            likeliest_links, trial.model.predictor_, network, N_LISTED, node
        )
    else:
        steps = work.at_once(_surprising, trial, node)
    found = work.result_of(f"{kind}-links", (trial, node), steps, "Searching the pairs")
    if found is None:
        return np.empty((0, 2), dtype=int)
    if len(found.pairs) == 0:
        st.info("There are none.")
        return found.pairs
    names = [[network.names[end] for end in pair] for pair in found.pairs]
    frame = pd.DataFrame(names, columns=_titles(trial))
    frame["Probability"], frame["Log-odds"] = found.probabilities, found.log_odds
    key = f"listed-{hash((trial, kind, node))}"  # a new list starts with no row selected
    table(
        frame,
        f"{kind}-links",
        f"{_ABOUT[kind]} Click one to explain it. {found.note}",
        frame.assign(Probability=frame["Probability"].map(percent)),
        key=key,
        column_config={"Log-odds": st.column_config.NumberColumn(format="%+.2f")},
        on_select=partial(_select, key, names),
        selection_mode="single-cell",
    )
    return found.pairs


def _surprising(trial: Trial, node: int | None) -> TopLinks:
    pairs = surprising_links(trial, N_LISTED, node)
    return TopLinks(pairs, trial.model.predictor_.log_odds(pairs))


def _select(key: str, names: list[list[str]]) -> None:
    for row, _ in st.session_state[key].selection.cells:
        st.session_state.update(zip(_ENDS, names[row], strict=True))


def _explain(trial: Trial, suggested: np.ndarray) -> None:
    network = trial.network
    # A new network starts from the top of the list. After that the boxes hold.
    if st.session_state.get("pair-of") is not network:
        st.session_state["pair-of"] = network
        st.session_state.update(zip(_ENDS, (network.names[end] for end in suggested), strict=True))
    heading("One pair, term by term")
    sides, ends = (network.mask.senders, network.mask.receivers), []
    for column, title, key, side in zip(st.columns(2), _titles(trial), _ENDS, sides, strict=True):
        with column:
            ends.append(pick_node(network, title, key, side, clearable=False))
    first, second = ends
    if first is None or second is None:
        st.info("Choose two nodes, or click a pair in the list.")
        return
    try:
        explanation = explain(trial, first, second)
    except InputError as error:
        st.info(plain(error))
        return
    st.markdown(
        f"The fit gives this pair **{percent(explanation.probability)}**. "
        f"It is {explanation.status}."
    )
    chart(
        plots.waterfall(explanation),
        "why-this-link",
        "Each bar starts where the one above ends. Their sum is the prediction: 0 is even odds, "
        "and +2.2 is 90%.",
    )
