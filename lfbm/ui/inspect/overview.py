"""What Inspect opens on: the drawing, the groups with their members, and the missing links."""

import html

import numpy as np
import streamlit as st

from lfbm.evaluation.block_summary import block_name, list_members, members_by_block
from lfbm.evaluation.trial import Trial
from lfbm.plots import style
from lfbm.plots.nodes import ALL_NAMED, Frame
from lfbm.plots.of_trial import dots_of
from lfbm.ui import answers
from lfbm.ui.controls import Control
from lfbm.ui.inspect import levels, links, pictures
from lfbm.ui.inspect.parts import csv_button, heading
from lfbm.ui.text import plain
from lfbm.ui.widgets import key_for, was_moved

_FRAME = Frame(570, 470)
_N_NAMED = 14
_N_LINKS = 10
_N_DASHED = 5
_TABLE_HEIGHT = 232  # pixels, for five rows and part of a sixth, which shows that there are more
_N_AT_A_GLANCE, _N_UNFOLDED = 4, 300  # members of each block
_LONGEST_NAME = 60


def show(trial: Trial) -> None:
    left, right = st.columns([5, 4], gap="medium")
    with right.container(gap="xsmall"):
        _groups(trial)
    below = right.container(gap="xsmall")
    # A search through a large network takes a while, and must not hold up the drawing.
    is_quick = trial.network.n_nodes <= links.MOST_SEARCHED_AT_ONCE
    predicted = _missing_links(trial, below) if is_quick else None
    named = _N_NAMED if trial.network.n_nodes > ALL_NAMED else None
    with left:
        pictures.draw(trial, dots_of(trial, named=named), "links", _FRAME, predicted)
    if not is_quick:
        _missing_links(trial, below)


def _groups(trial: Trial) -> None:
    network, blocks, names = trial.network, trial.model.labels_, trial.block_names
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        heading("The groups" if np.ptp(blocks) else "All in one group")
        name_blocks(trial)
        order = np.lexsort((-network.degrees, blocks))
        csv_button(lambda: list_members(network, blocks, order, names), "groups")
    glance, unfolded = (
        members_by_block(network, blocks, names, most) for most in (_N_AT_A_GLANCE, _N_UNFOLDED)
    )
    rows = (
        f"<details><summary title='Show the members'>"
        f"<i style='background:{style.block_colour(block)}'></i>"
        f"<b>{html.escape(name)}</b> ({count:,}) <span>{html.escape(first)}</span></summary>"
        f"{html.escape(unfolded.Members[block])}</details>"
        for block, name, count, first in glance.itertuples()
    )
    st.html(f"<div class='groups'>{''.join(rows)}</div>")
    with st.container(horizontal=True, gap="xsmall"):
        levels.offer_others(trial)


def name_blocks(trial: Trial) -> None:
    """A box belongs to its block's best linked member, so it outlasts the fit being replaced."""
    network, blocks = trial.network, trial.model.labels_
    by_degree = np.argsort(-network.degrees, kind="stable")

    def rename(block: int, slot: str, key: str) -> None:
        if was_moved(slot, key):
            answers.kept().rename(trial, block, st.session_state[key])

    with st.popover("Name them", type="tertiary", icon=":material/edit:", key="name-blocks"):
        st.caption("The names go into every figure and file, and stay with the members.")
        members = members_by_block(network, blocks, None, _N_AT_A_GLANCE)
        for block, _, _, first in members.itertuples():
            slot = f"block-name-{by_degree[blocks[by_degree] == block][0]}"
            name = trial.block_names.get(block, "")
            key = key_for(Control(slot, "", "", ""), name)
            st.text_input(
                f"**{block_name(block)}**: {plain(first)}",
                name,
                _LONGEST_NAME,
                key,
                placeholder=block_name(block),
                on_change=rename,
                args=(block, slot, key),
            )


def _missing_links(trial: Trial, place: st.delta_generator.DeltaGenerator) -> np.ndarray | None:
    """Returns the pairs to draw."""
    with place:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            heading("Likely missing links")
            by = f"By the {'stack' if trial.stack else 'model'}"
            with st.popover(by, type="tertiary", key="which-ranker"):
                scores = answers.choose_ranker(trial)
        if (found := links.find_missing(trial)) is None:
            return None
        if len(found.pairs) == 0:
            st.info("There are none: the data list every pair.")
            return None
        about = f"Pairs that are not linked in the data, but look as if they should be. {scores}"
        links.pairs_table(trial, found, "missing-links", about, _N_LINKS, height=_TABLE_HEIGHT)
    return found.pairs[:_N_DASHED]
