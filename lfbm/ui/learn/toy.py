"""A toy to edit: twelve people, fitted before and after the student's latest change."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import streamlit as st

from lfbm.runtime import Steps
from lfbm.ui import linked
from lfbm.ui.learn import people, sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row, setting

FACTORS, BLOCKS = (0, 1, 2), (1, 2, 3, 4)
# Three circles of friends. Dev is loosely held, so that a few clicks move him to another.
LINKS = frozenset("AB AC BC AD CD EF EG EH FG FH GH IJ IK JK JL KL DE HI".split())  # noqa: SIM905
NOTICEABLE = 0.05  # a change in a chance that is worth marking

_PANELS = (
    sketch.Panel("drawing", "Click two people", "Colours show the blocks that the model finds."),
    sketch.Panel("links", "Or click a cell", "A blue cell is a friendship."),
    sketch.Panel("chances", "The model's chances, in %", "Outlined ones moved at your last edit."),
)
_MOST_EDITS = len(people.PAIRS) + 1  # the sketch drops those that cancel, but for the latest


@dataclass(frozen=True, eq=False)
class Edit:
    pair: str  # "" before the first edit
    before: people.Fit
    after: people.Fit

    @property
    def movers(self) -> list[int]:
        return np.flatnonzero(self.before.blocks != self.after.blocks).tolist()

    @property
    def moved(self) -> np.ndarray:
        """(n, n) True where a chance changed noticeably."""
        is_pair = ~np.eye(len(people.NAMES), dtype=bool)
        return is_pair & (np.abs(self.after.chances - self.before.chances) >= NOTICEABLE)

    def takeaway(self) -> str:
        i, j = people.positions(self.pair)
        n_others = int(self.moved.sum() // 2 - self.moved[i, j])
        movers = "".join(people.INITIALS[person] for person in self.movers)
        text = (
            f"You {'linked' if self.after.links[i, j] else 'unlinked'} {people.named(self.pair)}, "
            f"and their chance went from {self.before.chances[i, j]:.0%} to "
            f"{self.after.chances[i, j]:.0%}. {people.named(movers) if movers else 'Nobody'} "
            "changed block. "
        )
        if not n_others:
            return text + "The other pairs hardly moved: one link among many counts for little."
        return text + (
            f"The chance moved for {n_others} other pair{'s' * (n_others > 1)} too. **Each link is "
            "evidence about similar pairs**, which is how a model predicts links it has not seen."
        )


def links_after(edits: Sequence[str]) -> frozenset[str]:
    """Each edit flips a pair from linked to unlinked, or back."""
    return LINKS ^ {pair for pair in edits if edits.count(pair) % 2}


def can_fit(links: frozenset[str]) -> bool:
    return 0 < len(links) < len(people.PAIRS)


def run(edits: Sequence[str], n_factors: int, n_blocks: int) -> Steps[Edit]:
    before = after = yield from people.fit(LINKS, n_factors, n_blocks)
    if (earlier := links_after(edits[:-1])) != LINKS and can_fit(earlier):
        before = yield from people.fit(earlier, n_factors, n_blocks, like=before.blocks)
    if edits:
        after = yield from people.fit(links_after(edits), n_factors, n_blocks, like=before.blocks)
    return Edit(edits[-1] if edits else "", before, after)


def _parse_edits(text: str) -> tuple[str, ...]:
    edits = tuple("".join(sorted(pair)) for pair in text.upper().split(",") if pair)
    if len(edits) > _MOST_EDITS or not set(edits) <= set(people.PAIRS):
        raise ValueError(f"up to {_MOST_EDITS} pairs of initials, as in AB,DF")
    return edits


def _show() -> str | None:
    edits: tuple[str, ...] = sketch.state("edits", (), _parse_edits)
    with row():
        n_blocks = buttons("blocks", "Blocks (groups), K", BLOCKS, 3)
        n_factors = buttons("factors", "Factors (tastes), d", FACTORS, 0)
        for label, icon, kept in (("Undo", "undo", edits[:-1]), ("Start again", "replay", ())):
            arguments = ("edits", list(kept))
            st.button(
                label,
                on_click=linked.put,
                args=arguments,
                icon=f":material/{icon}:",
                disabled=not edits,
            )
    picture = st.container()
    has_pattern = can_fit(links_after(edits))
    result = computed(run, edits, n_factors, n_blocks) if has_pattern else None
    shown: dict[str, Any] = {"points": sketch.TOY_POINTS}
    if result is not None:
        shown |= {"blocks": result.after.blocks, "chances": result.after.chances}
        shown |= {"before": result.before.chances, "marked": result.moved} if edits else {}
    with picture:
        links = people.table(LINKS)
        sketch.show("edits", _PANELS, links, mode="edit", state=",".join(edits), **shown)
    if not has_pattern:
        return "With no friendships, or nothing but friendships, there is no pattern to learn."
    return result.takeaway() if result is not None and edits else None


LESSON = Lesson(
    title="A toy",
    question="What does one friendship change?",
    task="The model sorts these people into groups and gives each pair a chance of being friends. "
    ":primary[**Add or remove a friendship**], and it is fitted again at once. Can you move Dev "
    "into Fay's group?",
    show=_show,
    background="Look for two people who are not friends, yet have a high chance. That is a "
    "**predicted link**: a friendship that the data may have missed, or one that may form next.",
    controls=("edits", "blocks", "factors"),
    answer=setting(edits="DF,DG", blocks=3, factors=0),
    on_explore={"network": "karate"},
    what_to_try="There, the same model meets a real club.",
)
