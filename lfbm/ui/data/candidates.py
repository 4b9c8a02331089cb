"""Doubts about a reading, each with its candidate readings as small previews to choose from."""

from typing import NamedTuple

import numpy as np
import streamlit as st

from lfbm.network import Network
from lfbm.network.doubts import Candidate, Doubt
from lfbm.plots.layouts import force_steps
from lfbm.readers import Reading
from lfbm.readers.cells import counted
from lfbm.runtime import Steps, quietly
from lfbm.ui.data import editor
from lfbm.ui.data.draft import Draft
from lfbm.ui.data.wording import in_page_words
from lfbm.ui.server import work
from lfbm.ui.text import plain

_MOST_BYTES = 3e6  # of files that are read once more for each candidate, in a second or so
_MOST_NODES, _MOST_LINKS = 400, 2_000  # that a small drawing can show
_FIRST_LINKS, _NAME_LENGTH = 3, 22
_WIDTH, _HEIGHT, _MARGIN = 240, 130, 6
_SIDE_COLOURS = "#1F87C9", "#E69F00"


class Preview(NamedTuple):
    text: str  # Markdown
    drawing: str = ""  # SVG, with none of the user's text


def show(reading: Reading) -> None:
    if not reading.doubts:
        return
    draft, places = editor.current().draft, []
    for number, doubt in enumerate(reading.doubts):
        ask = " Choose the reading that you meant." * (len(doubt.candidates) > 1)
        st.warning(in_page_words(doubt.question + ask), icon=":material/help:")
        if doubt.candidates:
            cards = st.columns(max(len(doubt.candidates), 3))
            for rank, (card, candidate) in enumerate(zip(cards, doubt.candidates, strict=False)):
                with card.container(border=True, height="stretch", gap="xsmall"):
                    places.append(_card(candidate, f"{number}-{rank}", doubt.is_taken and not rank))
    if places and draft.n_bytes <= _MOST_BYTES:
        doubts = list(reading.doubts)
        previews = work.result_of(
            "candidates", draft, lambda: _previews(draft, doubts), "Previewing", needs=draft.needs
        )
        for place, preview in zip(places, previews or (), strict=False):
            with place.container(gap="xsmall"):
                if preview.drawing:
                    st.image(preview.drawing)
                st.caption(preview.text)


def _card(candidate: Candidate, key: str, is_taken: bool) -> "st.delta_generator.DeltaGenerator":
    st.markdown(f"**{plain(candidate.words[:1].upper() + candidate.words[1:])}**")
    place = st.empty()
    st.space("stretch")
    st.button(
        "Keep this reading" if is_taken else "Read it this way",
        f"candidate-{key}",
        icon=":material/check:" if is_taken else None,
        on_click=editor.current().set_options,
        args=(candidate.options,),
        width="stretch",
    )
    return place


def _previews(draft: Draft, doubts: list[Doubt]) -> Steps[list[Preview]]:
    previews = []
    for candidate in (candidate for doubt in doubts for candidate in doubt.candidates):
        reading = (yield from draft.with_options(candidate.options).read()).reading
        if reading.network is None:
            why = reading.refusal.question if reading.refusal else reading.error
            previews.append(Preview(in_page_words(why)))
        else:
            previews.append(
                Preview(_facts(reading.network), (yield from _drawing(reading.network)))
            )
    return previews


def _facts(network: Network) -> str:
    size = f"{counted(network.n_nodes, 'node')}, {counted(network.n_links, 'link')}"
    if n_unobserved := round(network.mask.n_possible - network.mask.expected_observed):
        size += f", {counted(n_unobserved, 'pair')} unobserved"
    names = [
        [_short(network.names[node]) for node in link] for link in network.links[:_FIRST_LINKS]
    ]
    return "  \n".join([f"**{size}**", *map((" → " if network.directed else " – ").join, names)])


def _short(name: str) -> str:
    name = " ".join(name.split())
    return plain(name if len(name) <= _NAME_LENGTH else name[: _NAME_LENGTH - 1] + "…")


def _drawing(network: Network) -> Steps[str]:
    if network.n_nodes > _MOST_NODES or network.n_links > _MOST_LINKS:
        return ""
    points = yield from quietly(force_steps(network.adjacency))
    size = np.array([_WIDTH, _HEIGHT])
    scale = ((size / 2 - _MARGIN) / np.abs(points).max(axis=0).clip(1e-9)).min()
    points = (size / 2 + scale * points).round(1)
    path = "".join("M{} {}L{} {}".format(*points[link].ravel()) for link in network.links)
    sides = np.zeros(network.n_nodes, dtype=int) if network.sides is None else network.sides
    radius = 3.5 if network.n_nodes <= 60 else 2
    dots = "".join(
        f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{_SIDE_COLOURS[side]}"/>'
        for (x, y), side in zip(points, sides, strict=True)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}"><path d="{path}" stroke="#8a8f98" stroke-opacity=".6"/>'
        f"{dots}</svg>"
    )
