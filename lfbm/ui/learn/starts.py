"""Lesson 5: starts and local optima."""

import streamlit as st

from lfbm.evaluation.lessons import starts
from lfbm.plots import binning, lessons
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns

_CURVES = {"nmi": "NMI with the conferences", "blocks": "Blocks in use", "objective": "Objective"}


def _show() -> None:
    left, right = two_columns()
    with left:
        help = "What to follow, sweep by sweep."
        curve = linked.choice("box", "curve", "Follow", _CURVES, "nmi", help)
    with right:
        help = "Factors can mimic blocks, and so leave them nothing to explain."
        n_factors = slider("factors", "Factors d", starts.FACTORS, 10, help)
    if (result := computed(starts.run, n_factors)) is None:
        return
    curves, *pictures = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = f"{starts.N_RANDOM_STARTS} random starts and the automatic one, with one solver."
        chart(lessons.starts(result, curve, _CURVES[curve]), "starts", how)
    best = max(result.random, key=lambda run: run.end["objective"])
    runs = {"Best random start": best, "Automatic start": result.automatic}
    for column, (title, run) in zip(pictures, runs.items(), strict=True):
        layout = binning.arrange(result.network, "blocks", run.blocks)
        with column:
            figure = lessons.matrix(result.network, layout, title)
            how = f"The games, by its {run.end['blocks']:.0f} blocks."
            chart(figure, title.lower().replace(" ", "-"), how)
    takeaway(result.takeaway())


LESSON = Lesson(
    "Starts",
    "If every step helps, why does the fit still fail?",
    f"These football teams play in {starts.N_BLOCKS} conferences. The paper's algorithm starts "
    "with random blocks, which all look alike, so conferences get merged or split and blocks "
    "can empty. Moving one team at a time cannot undo that: a **local optimum**. The cure is a "
    "better start. Ours clusters the matrix's leading eigenvectors, and fits the blocks before it "
    "lets the factors in.",
    ("curve", "factors"),
    _show,
)
