"""What K does."""

import numpy as np

from lfbm.evaluation.lessons import blocks
from lfbm.ui.learn import sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row, setting

_PANELS = (
    sketch.Panel("drawing", "Twelve people", "People of one colour are in one block."),
    sketch.Panel("links", "Their friendships", "A blue cell is a friendship. Sorted by block."),
    sketch.Panel("chances", "The model's chances, in %", sketch.WRONG),
)


def _show() -> str | None:
    with row():
        n_blocks = buttons("blocks", "Number of blocks, K", blocks.SIZES, 1)
    if (result := computed(blocks.run)) is None:
        return None
    fit = result.fits[n_blocks]
    order = np.argsort(fit.blocks, kind="stable")
    sketch.show(
        "blocks", _PANELS, fit.links, fit.blocks, order=order, chances=fit.chances, marks_wrong=True
    )
    return result.takeaway(n_blocks)


LESSON = Lesson(
    title="Blocks",
    question="How many kinds of people are there?",
    task="A **model** gives each pair a chance of being friends. This one knows only which block "
    "each person is in, and **K** is the number of blocks that it may use. :primary[**Raise K "
    "until the orange marks are nearly gone.**]",
    show=_show,
    background="All pairs in one rectangle get the same chance, which is about the share of them "
    "that are friends. Choosing the blocks and chances that suit the links best is called "
    "**fitting** the model, and the result is a **fit**. You choose K, and the fit does the rest.",
    controls=("blocks",),
    answer=setting(blocks=3),
    on_explore={"network": "school", "K": 1},
    what_to_try="There, raise K from 1 to 3.",
)
