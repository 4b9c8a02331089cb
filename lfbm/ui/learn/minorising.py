"""Lesson 3: minorise, then maximise."""

import streamlit as st

from lfbm.engine.mm import PARTS
from lfbm.evaluation.lessons import minorising
from lfbm.plots import binning, lessons, matrices
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns

_UPDATES = {
    done + 1: f"{done + 1}: {minorising.SYMBOLS[PARTS[done % len(PARTS)]]}"
    for done in range(minorising.N_UPDATES)
}


def _show() -> None:
    left, right = two_columns()
    with left, st.container(horizontal=True, vertical_alignment="center"):
        help = "The solver updates U, V, C, the bias ε and the blocks z in turn."
        number = linked.choice("slider", "update", "Update", _UPDATES, 1, help)
        st.button("Next", on_click=linked.put, args=("update", number % len(_UPDATES) + 1))
    with right:
        help = "1 goes to the top of the bound. Try going past 2."
        eta = slider("step", "Step size η", minorising.ETAS, 1.0, help)
    if (result := computed(minorising.run, eta)) is None:
        return
    shown = min(number, len(result.updates))
    update, network = result.updates[shown - 1], result.network
    line, climb, picture = st.columns([5, 3, 4], gap="medium")
    with line:
        how = "The objective along this update, with the bound that the solver climbs instead."
        how = "The objective as nodes change block, one by one." if update.bound is None else how
        chart(lessons.update(update, eta), "one-update", how)
    with climb:
        chart(lessons.climb(result, shown), "all-updates", "The whole climb.")
    with picture:
        layout = binning.arrange(network, "labels")
        chances = matrices.reconstruction(network, update.predictor, layout)
        figure = lessons.matrix(network, layout, f"The fit after update {shown}", chances)
        chart(figure, "fit-so-far", "Link probabilities, by true block.")
    ended = f"The fit never reached update {number}: this is update {shown}. "
    takeaway((ended if shown < number else "") + result.takeaway(update))


LESSON = Lesson(
    "Minorise, maximise",
    "How can every step be sure to help?",
    "The objective is hard to maximise, but a parabola is easy. So the solver puts a parabola "
    "under the objective, touching it at the present fit (**minorise**), and climbs that "
    "(**maximise**). The parabola stays underneath if it bends at least as fast as the objective "
    r"ever does. A pair's term bends by $p(1-p)$, which is at most **1/4**. The paper prints 1/8.",
    ("update", "step"),
    _show,
)
