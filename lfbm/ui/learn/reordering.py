"""Lesson 1: a network as a matrix."""

import streamlit as st

from lfbm.evaluation.lessons import reordering
from lfbm.plots import binning, blocks, lessons
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns

_EXAMPLES = {
    "paper": "The paper's synthetic network",
    "football": "Games between football teams",
    "adjnoun": "Neighbouring words in a novel",
    "core-periphery": "A core and its periphery",
}


def _show() -> None:
    left, right = two_columns()
    with left:
        help = "Each has another kind of block."
        name = linked.choice("box", "example", "Network", _EXAMPLES, "paper", help)
    with right:
        help = "Moves each node from its given place toward its block."
        percent = slider("sorted", "Sort by block", range(0, 101, 10), 100, help, "%")
    if (result := computed(reordering.run, name)) is None:
        return
    network = result.network
    layout = binning.arrange(network, "blocks", result.blocks)
    if percent < 100:
        axis = binning.Axis(result.order(percent), network.n_nodes, layout.rows.boundaries[:0])
        layout = binning.Layout(axis, axis)
    given, ordered, summed = st.columns(3, gap="medium")
    with given:
        figure = lessons.matrix(network, binning.arrange(network), "As given")
        chart(figure, "as-given", "A blue cell is a link.")
    with ordered:
        figure = lessons.matrix(network, layout, f"{percent}% sorted")
        chart(figure, "reordered", "The same links, with rows and columns moved.")
    with summed:
        figure = blocks.density(network, result.blocks, result.counts)
        figure.update_layout(height=lessons.HEIGHT, margin_t=30)
        chart(figure, "densities", "The share of links in each rectangle.")
    takeaway(result.takeaway())


LESSON = Lesson(
    "Matrices",
    "Where is the structure in a table of links?",
    "Give every node a row and a column, and mark a cell where two nodes link. The order of the "
    "nodes is arbitrary, so the table looks like noise. A **blockmodel** looks for an order in "
    "which it falls into even rectangles.",
    ("example", "sorted"),
    _show,
)
