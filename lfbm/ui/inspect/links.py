"""Why a pair has its probability, and the pairs on which fit and data disagree most."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lfbm.engine.result.top_links import TopLinks
from lfbm.errors import InputError
from lfbm.evaluation.answers import link_intervals, missing_links
from lfbm.evaluation.block_summary import block_name
from lfbm.evaluation.explanation import explain, surprising_links
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import factors_in_use
from lfbm.plots import pairs as plots
from lfbm.plots.wording import number, percent
from lfbm.ui import answers, linked
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading, pick_node, table
from lfbm.ui.server import visitors, work
from lfbm.ui.text import plain

N_LISTED = 50
MOST_SEARCHED_AT_ONCE = 3_000  # nodes, whose pairs are searched in about a second
_WIDE = 0.2
_ENDS = ("pair-first", "pair-second")
_LISTS = {"missing": "Likeliest missing links", "surprising": "Most surprising links"}
_ABOUT = {
    "missing": "The likeliest pairs that are not links in the data.",
    "surprising": "Links in the data that the fit finds least likely.",
}
_TERMS = {
    "bias": "where every pair starts",
    "degrees": "how many links the two nodes have",
    "blocks": "how much their blocks link",
    "factors": "how well their hidden traits match",
    "reciprocity": "whether the link back is there",
    "uncertainty": "the pull toward even odds that comes of not being sure",
    "average pair": "where every pair starts",
    "model": "the model's own prediction",
    "shared neighbours": "how many nodes link to both",
    "longer paths": "how close the two are by way of others",
    "directed paths": "the same, following the arrows",
    "attributes": "how alike the two nodes are",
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


def find_missing(trial: Trial, node: int | None = None) -> TopLinks | None:
    steps, slot = partial(missing_links, trial, N_LISTED, node), f"missing-links-{node is None}"
    return work.result_of(slot, (trial.model, trial.stack, node), steps, "Searching the pairs")


def _list(trial: Trial) -> np.ndarray:
    kind = linked.tabs("list", _LISTS)
    left, right = st.columns(2)
    with left:
        about = "Leave it empty for all nodes."
        node = pick_node(trial.network, "Only those of", "listed-node", help=about)
    with right:
        scores = answers.choose_ranker(trial)
    if kind == "missing":
        found = find_missing(trial, node)
    else:
        steps = work.at_once(_surprising, trial, node)
        found = work.result_of("surprising-links", (trial, node), steps, "Searching the pairs")
    if found is None:
        return np.empty((0, 2), dtype=int)
    if len(found.pairs) == 0:
        st.info("There are none.")
        return found.pairs
    names = [[trial.network.names[end] for end in pair] for pair in found.pairs]
    key = f"listed-{hash((trial, kind, node))}"  # a new list starts with no row selected
    options: dict[str, Any] = {"key": key, "on_select": partial(_select, key, names)}
    about = f"{_ABOUT[kind]} Click one to explain it. {scores}"
    pairs_table(trial, found, f"{kind}-links", about, selection_mode="single-cell", **options)
    return found.pairs


def pairs_table(
    trial: Trial,
    found: TopLinks,
    name: str,
    about: str,
    n_shown: int = N_LISTED,
    **options: Any,
) -> None:
    """Probabilities are shown in words, and the download has them as numbers."""
    network, pairs, titles = trial.network, found.pairs, list(_titles(trial))
    frame = pd.DataFrame([[network.names[end] for end in pair] for pair in pairs], columns=titles)
    frame["Probability"] = found.probabilities
    shown = frame.assign(Probability=frame["Probability"].map(percent))
    if (bounds := link_intervals(trial, pairs)) is not None:
        frame[["Low (90% interval)", "High (90% interval)"]] = bounds
        shown["Probability"] += [f" ({_span(each)})" for each in bounds]
        about += " Nine of ten plausible fits give a probability in the brackets."
    if trial.model.weight_terms_ is not None:
        frame["Likely weight"] = weights = trial.model.link_weights(pairs)
        shown["Weight"] = list(map(number, weights))
        about += " Weight is the one to expect of a link there."
    ends = trial.model.labels_[pairs].tolist()
    named = ([block_name(k, trial.block_names) for k in dict.fromkeys(each)] for each in ends)
    frame["Blocks"] = [" and ".join(each) for each in named]
    frame["Log-odds"] = found.log_odds
    if network.ids is not None:
        frame[[f"{title} id" for title in titles]] = np.array(network.ids, dtype=object)[pairs]
    table(frame, name, f"{about} {found.note}", shown.head(n_shown), **options)


def _span(bounds: np.ndarray) -> str:
    """A wide interval is in whole percent, as its ends are known no better."""
    ends = [f"{bound:.0%}" for bound in bounds] if np.ptp(bounds) > _WIDE else map(percent, bounds)
    return "–".join(ends).replace("%", "", 1)


def _surprising(trial: Trial, node: int | None) -> TopLinks:
    pairs = surprising_links(trial, N_LISTED, node)
    return TopLinks(pairs, (trial.stack or trial.model).link_scores(pairs))


def _select(key: str, names: list[list[str]]) -> None:
    for row, _ in st.session_state[key].selection.cells:
        visitors.state().update(zip(_ENDS, names[row], strict=True))


def _explain(trial: Trial, suggested: np.ndarray) -> None:
    network = trial.network
    # A new network starts from the top of the list. After that the boxes hold.
    if visitors.state().get("pair-of") is not network:
        visitors.state()["pair-of"] = network
        visitors.state().update(zip(_ENDS, (network.names[end] for end in suggested), strict=True))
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
    pair, sure, weight = np.array([[first, second]]), "", ""
    if trial.model.weight_terms_ is not None:
        weight = (
            f" The model expects a link there to weigh {number(trial.model.link_weights(pair)[0])}."
        )
    if (bounds := link_intervals(trial, pair)) is not None:
        sure = f" (90% interval: {_span(bounds[0])})"
    st.markdown(
        f"The {'stack' if trial.stack else 'fit'} gives this pair "
        f"**{percent(explanation.probability)}**{sure}. It is {explanation.status}.{weight}"
    )
    terms = dict(_TERMS)
    if trial.model.n_factors_ and not factors_in_use(trial.model.predictor_, trial.split.train):
        terms["factors"] = "what faint hidden traits add, of which none is clear enough to draw"
    meanings = (
        f"*{term.capitalize()}* is {terms[term]}." for term in explanation.terms if term in terms
    )
    chart(
        plots.waterfall(explanation, network, (first, second)),
        "why-this-link",
        "Each bar starts where the one above ends, and their sum is the prediction. The scale is "
        f"log-odds: 0 is 50%, +2.2 is 90% and −2.2 is 10%. {' '.join(meanings)}",
    )
