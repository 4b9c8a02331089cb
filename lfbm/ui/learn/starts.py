"""Starts and local optima."""

import streamlit as st

from lfbm.evaluation.lessons import starts
from lfbm.plots import binning, lessons
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider

_CURVES = {"nmi": "Groups found: NMI", "blocks": "Blocks in use", "objective": "Objective"}
_ALL_TRIES = starts.N_RANDOM_STARTS + 1
_TRIES = {k: f"Random {k}" for k in range(1, _ALL_TRIES)} | {_ALL_TRIES: "Automatic"}


def _show() -> str | None:
    left, middle, right = st.columns([5, 3, 3], gap="medium")
    with left:
        # A link that sets the other controls alone is a link to the whole picture.
        first = _ALL_TRIES if has_moved("curve", "factors") else 1
        help = "Each adds a curve. The solver is the same for all."
        n_tries = linked.choice("tabs", "tries", "Start", _TRIES, first, help)
    with middle:
        help = "What to follow, step by step."
        curve = linked.choice("box", "curve", "Follow", _CURVES, "nmi", help)
    with right:
        help = "Factors can mimic blocks, and so leave them nothing to explain."
        n_factors = slider("factors", "Number of factors, d", starts.FACTORS, 10, help)
    if (result := computed(starts.run, n_factors)) is None:
        return None
    curves, found, truth = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = "One curve for each start that you have tried. Higher is better."
        chart(lessons.starts(result, n_tries, curve, _CURVES[curve]), "starts", how)
    network, run = result.network, [*result.random, result.automatic][n_tries - 1]
    with found:
        layout = binning.arrange(network, "blocks", run.blocks)
        how = f"The games, sorted by the {run.end['blocks']:.0f} blocks that this fit uses."
        chart(lessons.matrix(network, layout, f"Start: {_TRIES[n_tries]}"), "found-blocks", how)
    with truth:
        figure = lessons.matrix(network, binning.arrange(network, "labels"), "The truth")
        chart(figure, "conferences", "The games, sorted by conference.")
    return result.takeaway(n_tries)


LESSON = Lesson(
    title="Starts",
    question="If every step helps, why can a fit still fail?",
    task=f"These football teams play in {starts.N_BLOCKS} leagues, called conferences. A solver "
    "needs a first guess at the blocks, its **start**, and the simplest is a random one. "
    ":primary[**Try several starts.**] Do they agree?",
    show=_show,
    background="Random blocks all look alike, so conferences get merged or split, and blocks can "
    "empty. Moving one team at a time cannot undo that. The fit is stuck on a low hill, a **local "
    "optimum**. The automatic start first groups the nodes whose rows of the table look alike, "
    "and fits the blocks before it lets the factors in.",
    controls=("tries", "curve", "factors"),
    answer=setting(tries=_ALL_TRIES),
    on_explore={"network": "football", "solver": "mm", "start": "random"},
    what_to_try="There, change the seed, and then the start.",
)
