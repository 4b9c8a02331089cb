"""Lesson 6: reading ROC, AUC and NMI."""

import streamlit as st

from lfbm.evaluation.block_summary import cross_table
from lfbm.evaluation.lessons import measures
from lfbm.plots import blocks, lessons
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns

_THRESHOLDS = [step / 20 for step in range(21)]


def _show() -> None:
    left, right = two_columns()
    with left:
        help = "A pair is called a link when its probability reaches this."
        threshold = slider("threshold", "Threshold", _THRESHOLDS, 0.5, help)
    with right:
        help = "This share of the nodes swap their blocks at random."
        percent = slider("scrambled", "Scramble the blocks", range(0, 101, 10), 0, help, "%")
    if (result := computed(measures.run)) is None:
        return
    scores, curve, table = st.columns(3, gap="medium")
    with scores:
        how = "Pairs right of the orange line are called links."
        chart(lessons.scores(result, threshold), "predictions", how)
    with curve:
        chart(lessons.roc(result, threshold), "roc", "The shaded area is the AUC.")
    with table:
        figure = blocks.cross_table(cross_table(result.split.train, result.scrambled(percent)))
        figure.update_layout(height=lessons.HEIGHT, margin_t=30)
        chart(figure, "blocks-and-labels", "NMI is 1 if each row and column has one full cell.")
    takeaway(result.takeaway(threshold, percent))


LESSON = Lesson(
    "ROC, AUC, NMI",
    "What do the scores mean?",
    "A low threshold catches more links and raises more false alarms. The **ROC curve** shows that "
    "trade at every threshold. The area under it, **AUC**, is the chance that a hidden link "
    "outranks a hidden non-link: 0.5 is guessing. **NMI** judges blocks instead: how much a node's "
    "block tells of its known label, from 0 to 1, however the blocks are numbered.",
    ("threshold", "scrambled"),
    _show,
)
