"""Reading the two scores, AUC and NMI."""

import streamlit as st

from lfbm.evaluation.block_summary import cross_table
from lfbm.evaluation.lessons import measures
from lfbm.plots import blocks, lessons
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, setting, slider, two_columns

_THRESHOLDS = [step / 20 for step in range(21)]


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "The model calls a pair linked when its chance reaches this."
        threshold = slider("threshold", "Threshold", _THRESHOLDS, 0.5, help)
    with right:
        help = "This share of the nodes swap their blocks at random."
        percent = slider("scrambled", "Scramble the blocks", range(0, 101, 10), 0, help, "%")
    if (result := computed(measures.run)) is None:
        return None
    scores, curve, table = st.columns(3, gap="medium")
    with scores:
        how = "Pairs to the right of the pink line are called linked."
        chart(lessons.scores(result, threshold), "predictions", how)
    with curve:
        chart(
            lessons.roc(result, threshold),
            "roc",
            "A false alarm is a pair wrongly called linked. The shaded area is AUC.",
        )
    with table:
        figure = blocks.cross_table(cross_table(result.split.train, result.scrambled(percent)))
        figure.update_layout(height=lessons.HEIGHT, margin_t=30, yaxis_title="True group")
        how = "Nodes by block and true group. One full cell in each row is a perfect match."
        chart(figure, "blocks-and-labels", how)
    return result.takeaway(threshold, percent)


LESSON = Lesson(
    title="Scores",
    question="How can we tell whether a model is any good?",
    task=f"We made up a network with {measures.N_BLOCKS} true groups, and kept some pairs "
    "**hidden** from the fit, to test it. The model calls a pair linked if its chance reaches the "
    "**threshold**. :primary[**Move the threshold to catch nine hidden links in ten.**]",
    show=_show,
    background="The middle curve is the **ROC** curve, and **AUC** is the area under it. It equals "
    "the chance that a hidden link is ranked above a hidden pair with no link, so 0.5 is guessing "
    "and 1 is perfect. **NMI**, or normalised mutual information, says how much a node's block "
    "tells you about its true group, from 0 for nothing to 1 for everything.",
    controls=("threshold", "scrambled"),
    answer=setting(threshold=0.1),
    on_explore={"network": "school", "d": 0},
    what_to_try="There, raise d and watch both scores.",
)
