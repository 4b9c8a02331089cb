"""A toy to edit."""

from typing import Any

import streamlit as st

from lfbm.evaluation.lessons import people, toy
from lfbm.ui import linked
from lfbm.ui.learn import sketch
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row, setting

_PANELS = (
    sketch.Panel("drawing", "Click two people", "Colours show the blocks that the model finds."),
    sketch.Panel("links", "Or click a cell", "A blue cell is a friendship."),
    sketch.Panel("chances", "The model's chances, in %", "Outlined ones moved at your last edit."),
)
_MOST_EDITS = len(people.PAIRS) + 1  # the sketch drops those that cancel, but for the latest


def _parse_edits(text: str) -> tuple[str, ...]:
    edits = tuple("".join(sorted(pair)) for pair in text.upper().split(",") if pair)
    if len(edits) > _MOST_EDITS or not set(edits) <= set(people.PAIRS):
        raise ValueError(f"up to {_MOST_EDITS} pairs of initials, as in AB,DF")
    return edits


def _show() -> str | None:
    edits: tuple[str, ...] = sketch.state("edits", (), _parse_edits)
    with row():
        n_blocks = buttons("blocks", "Blocks (groups), K", toy.BLOCKS, 3)
        n_factors = buttons("factors", "Factors (tastes), d", toy.FACTORS, 0)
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
    can_fit = toy.can_fit(toy.links_after(edits))
    result = computed(toy.run, edits, n_factors, n_blocks) if can_fit else None
    shown: dict[str, Any] = {"points": sketch.TOY_POINTS}
    if result is not None:
        shown |= {"blocks": result.after.blocks, "chances": result.after.chances}
        shown |= {"before": result.before.chances, "marked": result.moved} if edits else {}
    with picture:
        links = people.table(toy.LINKS)
        sketch.show("edits", _PANELS, links, mode="edit", state=",".join(edits), **shown)
    if not can_fit:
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
