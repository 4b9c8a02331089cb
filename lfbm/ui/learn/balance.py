"""Blocks, factors, or both."""

import streamlit as st

from lfbm.evaluation.lessons import balance
from lfbm.plots import binning, lessons
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "At 0% only blocks decide the links, and at 100% only factors."
        chosen = slider("balance", "From blocks to factors", balance.BALANCES, 40, help, "%")
    with right:
        help = "Makes the networks again with other random numbers, to show how much is luck."
        seed = slider("draw", "Other networks", balance.SEEDS, 0, help)
    if (result := computed(balance.run, seed)) is None:
        return None
    left, right = st.columns([1, 2], gap="medium")
    with left:
        network = result.networks[chosen]
        layout = binning.arrange(network, "labels")
        chart(
            lessons.matrix(network, layout, f"The network at {chosen}%"),
            "planted-network",
            "Sorted by true block. A link now goes one way, from a sender to a receiver.",
        )
    with right:
        chart(
            lessons.balance(result, chosen, has_moved(*LESSON.controls)),
            "blocks-against-factors",
            "Higher is better. The dotted line is the score of the true chances.",
        )
    return result.takeaway(chosen)


LESSON = Lesson(
    title="Both",
    question="Blocks, factors, or both?",
    task="A model with blocks only is called an **SBM**, and one with factors only an **MLFM**. "
    "The **LFBM**, or Latent Factor Blockmodel, has both. :primary[**Slide the network from all "
    "blocks to all factors.**] Does the richer model always win?",
    show=_show,
    background=r"The LFBM adds its parts: nodes $i$ and $j$ get $\varepsilon + C_{z_i z_j} + u_i "
    r"\cdot v_j$. Here **ε** is a base rate for all pairs, **z** is a node's block, and **C** is a "
    "table with a number for each pair of blocks. A node has factors **u** for sending links and "
    "**v** for receiving them. The sum is the pair's **log-odds**, a scale on which −2 is a chance "
    "of 12%, 0 is 50% and +2 is 88%. These networks are made by that same sum, with "
    f"{balance.N_BLOCKS} blocks and {balance.N_FACTORS} factors, so they are its home ground.",
    controls=("balance", "draw"),
    answer=setting(balance=40),
    on_explore={"network": "school"},
    what_to_try="There, set d to 0, or K to 1, and watch AUC fall.",
)
