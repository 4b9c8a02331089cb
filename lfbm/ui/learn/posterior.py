"""One fit beside many."""

import streamlit as st

from lfbm.evaluation.lessons import posterior
from lfbm.ui.learn import sketch
from lfbm.ui.learn.lesson import Lesson, computed, row, setting, slider


def _show() -> str | None:
    with row():
        help = "How many plausible fits are counted in the third picture."
        n_draws = slider("fits", "Fits drawn so far", posterior.COUNTS, 1, help)
        more = next((count for count in posterior.COUNTS if count > n_draws), 1)
        label = (
            "Draw another" if more == n_draws + 1 else "Draw more" if more > 1 else "Start again"
        )
        st.button(label, "draw-more", on_click=setting(fits=more), icon=":material/casino:")
    if (result := computed(posterior.run)) is None:
        return None
    panels = (
        sketch.Panel(
            "drawing",
            "The single best fit",
            "Colours show the blocks.",
            sketch.rings(result.single.blocks),
        ),
        sketch.Panel(
            "drawing",
            f"Plausible fit number {n_draws}",
            "It also explains the friendships well.",
            sketch.rings(result.blocks[n_draws - 1]),
        ),
        sketch.Panel(
            "drawing",
            f"All {n_draws} together" if n_draws > 1 else "All so far",
            "A ring shows how often a person was in each block.",
            sketch.rings(result.shares(n_draws)),
        ),
    )
    sketch.show("fits", panels, result.single.links, points=sketch.TOY_POINTS)
    return result.takeaway(n_draws)


LESSON = Lesson(
    title="Many fits",
    question="How sure is the model?",
    task="Dev has two friends in each of two blocks. The best fit must put him in one, but other "
    "fits are nearly as good. :primary[**Draw some of them at random**], and watch Dev.",
    show=_show,
    background="All the plausible fits together, each counted by how well it suits the links and "
    "the priors, are called the **posterior**. One fit picked from it is a **draw**, and the "
    "single best fit is a **point estimate**. The range that holds nine draws in ten is a **90% "
    "interval**. Averaging over draws usually predicts hidden links better than the point estimate "
    "does, and takes longer.",
    controls=("fits",),
    answer=setting(fits=max(posterior.COUNTS)),
    on_explore={"network": "school", "solver": "posterior"},
    what_to_try="There, many fits are drawn and averaged.",
)
