"""What K does: twelve people, fitted with one block, then two, and so on."""

from dataclasses import dataclass

import numpy as np

from lfbm.runtime import Steps
from lfbm.ui.learn import people, sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row, setting

SIZES = (1, 2, 3, 4, 5)
# A band (BEI) and its fans (ADGJL), who do not know each other; apart from both, a team (CFHK).
LINKS = "BE BI EI AB AE AI BD DE DI BG EG GI BJ EJ IJ EL IL CF CH CK FH FK HK AC".split()  # noqa: SIM905
_WORTH_A_BLOCK = 3  # wrong pairs that it must mend; fewer are accidents of single people

_PANELS = (
    sketch.Panel("drawing", "Twelve people", "People of one colour are in one block."),
    sketch.Panel("links", "Their friendships", "A blue cell is a friendship. Sorted by block."),
    sketch.Panel("chances", "The model's chances, in %", sketch.WRONG),
)


@dataclass(frozen=True, eq=False)
class Blocks:
    fits: dict[int, people.Fit]

    @property
    def enough(self) -> int:
        """The smallest K that no larger one clearly improves on."""
        fewest = min(fit.n_wrong for fit in self.fits.values())
        return min(K for K, fit in self.fits.items() if fit.n_wrong < fewest + _WORTH_A_BLOCK)

    def takeaway(self, n_blocks: int) -> str:
        fit, enough = self.fits[n_blocks], self.enough
        text = (
            f"With K = {n_blocks}, the model is wrong about {fit.n_wrong} of the "
            f"{len(people.PAIRS)} pairs. "
        )
        if n_blocks < enough:
            return text + "People who link differently still have to share a block. Raise K."
        if n_blocks > enough:
            return text + (
                f"K = {enough} was wrong about {self.fits[enough].n_wrong}, so there was little "
                "left to explain. **Spare blocks stay empty, or describe single people's quirks.**"
            )
        apart = (fit.blocks == block for block in np.unique(fit.blocks))
        loosest = min(apart, key=lambda members: fit.links[members][:, members].mean())
        names = people.named("".join(np.array(list(people.INITIALS))[loosest]))
        return text + (
            f"**K sets how many kinds of people the model can tell apart.** {names} are not "
            "friends with each other, yet they form a block, because they all link alike."
        )


def run() -> Steps[Blocks]:
    fits, coarser = {}, None
    for n_blocks in SIZES:
        fits[n_blocks] = yield from people.fit(LINKS, 0, n_blocks, like=coarser)
        coarser = fits[n_blocks].blocks
    return Blocks(fits)


def _show() -> str | None:
    with row():
        n_blocks = buttons("blocks", "Number of blocks, K", SIZES, 1)
    if (result := computed(run)) is None:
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
