"""Lesson 2: blocks, factors, or both."""

import streamlit as st

from lfbm.evaluation.lessons import balance
from lfbm.plots import binning, lessons
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns


def _show() -> None:
    left, right = two_columns()
    with left:
        help = "At 0% only blocks decide the links, and at 100% only factors."
        chosen = slider("balance", "From blocks to factors", balance.BALANCES, 40, help, "%")
    with right:
        help = "Draws the networks again, to show how much is chance."
        seed = slider("draw", "Draw", balance.SEEDS, 0, help)
    if (result := computed(balance.run, seed)) is None:
        return
    left, right = st.columns([1, 2], gap="medium")
    with left:
        network = result.networks[chosen]
        layout = binning.arrange(network, "labels")
        chart(
            lessons.matrix(network, layout, f"The network at {chosen}%"),
            "planted-network",
            "By planted block. Factors leave no rectangles.",
        )
    with right:
        chart(
            lessons.balance(result, chosen),
            "blocks-against-factors",
            "Higher is better. The dotted line is what knowing the truth would score.",
        )
    takeaway(result.takeaway(chosen))


LESSON = Lesson(
    "Blocks or factors",
    "Blocks, factors, or both?",
    "A blockmodel (**SBM**) says that your group decides your links. A factor model (**MLFM**) "
    "gives every node a few traits of its own. The **LFBM** adds the two: the log-odds of a link "
    r"are $\varepsilon + C_{z_i z_j} + u_i \cdot v_j$. These networks are drawn from it, with "
    f"{balance.N_BLOCKS} blocks and {balance.N_FACTORS} factors, so they are its home ground.",
    ("balance", "draw"),
    _show,
)
