"""Minorise, then maximise."""

import streamlit as st

from lfbm.engine.solvers.mm import PARTS
from lfbm.evaluation.lessons import minorising
from lfbm.plots import binning, lessons, matrices
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns

_UPDATES = {
    done + 1: f"{done + 1}: {minorising.PART_NAMES[PARTS[done % len(PARTS)]]}"
    for done in range(minorising.N_UPDATES)
}


def _show() -> str | None:
    left, right = two_columns()
    with left, st.container(horizontal=True, vertical_alignment="center"):
        help = "The solver updates the model's five parts in turn. One round of them is a step."
        number = linked.choice("slider", "update", "Update", _UPDATES, 1, help)
        st.button("One more update", on_click=setting(update=number % len(_UPDATES) + 1))
    with right:
        help = "At 1, an update goes to the top of the dashed curve."
        eta = slider("step", "Step size η", minorising.ETAS, minorising.USUAL_ETA, help)
    if (climbs := computed(minorising.beside_the_usual, eta)) is None:
        return None
    result, usual = climbs
    shown = min(number, len(result.updates))
    update, network = result.updates[shown - 1], result.network
    line, climb, picture = st.columns([5, 3, 4], gap="medium")
    with line:
        how = "What each step size would gain. The dashed bound is what the solver can be sure of."
        how = "The objective as nodes change block, one by one." if update.bound is None else how
        chart(lessons.update(update, eta, has_moved(*LESSON.controls)), "one-update", how)
    with climb:
        chart(
            lessons.climb(result, shown, usual),
            "all-updates",
            "The objective after each update. Higher is better.",
        )
    with picture:
        layout = binning.arrange(network, "labels")
        chances = matrices.reconstruction(network, update.predictor, layout)
        title = f"The fit {'before' if update.rise < 0 else 'after'} update {shown}"
        figure = lessons.matrix(network, layout, title, chances)
        chart(figure, "fit-so-far", "The model's chances, sorted by true block.")
    ended = f"The fit never reached update {number}: this is update {shown}. "
    return (ended if shown < number else "") + result.takeaway(update)


LESSON = Lesson(
    title="Steps",
    question="Is a longer step a better one?",
    task="The **objective** says how well a fit explains the training pairs, less the penalties. A "
    "**solver** raises it by updating one part of the model at a time, and **η** (eta) is the "
    "length of its steps. :primary[**Take a few updates, and then raise η past 2.**]",
    show=_show,
    background="The objective is hard to climb, but a parabola is easy. So the solver puts a "
    "parabola, the **bound**, under the objective, and climbs that. The method is called "
    "**minorise-maximise**. The parabola stays underneath if it bends at least as fast as the "
    "objective ever does. A pair with chance $p$ adds $p(1-p)$ to the bend, which is at most 1/4. "
    "The paper that introduced the LFBM prints 1/8. That is too little: its bound, the dotted "
    "curve, can rise above the objective.",
    controls=("update", "step"),
    answer=setting(step=3.0, update=1),
    on_explore={"network": "school", "solver": "mm", "eta": 0.2},
    what_to_try="There, raise η and count the steps.",
)
