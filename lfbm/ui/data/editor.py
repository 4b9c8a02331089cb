"""The visitor's draft. It becomes the current network only once it has been read without fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from lfbm.readers import Reading
from lfbm.readers.files import File
from lfbm.ui import answers, choices
from lfbm.ui.data.draft import Draft
from lfbm.ui.data.wording import in_page_words
from lfbm.ui.server import visitors, work
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace


@dataclass
class DraftEditor:
    draft: Draft = field(default_factory=Draft)
    accepted: Draft = field(default_factory=Draft)  # the last draft that gave a network
    reading: Reading | None = None  # of that draft
    n_opened: int = 0  # in the keys of the uploaders, which empties them after each file

    def set_file(self, role: str, file: File | None) -> None:
        self.draft = self.draft.with_file(role, file)
        self.n_opened += 1

    def set_option(self, name: str, value: Any) -> None:
        self.draft = self.draft.with_option(name, value)

    def set_options(self, options: Mapping[str, Any]) -> None:
        self.draft = self.draft.with_options(options)

    def forget_options(self) -> None:
        self.draft = replace(self.draft, options={})

    def undo(self) -> None:
        self.draft = self.accepted


def current() -> DraftEditor:
    return visitors.kept("draft editor", DraftEditor)


def settle(workspace: Workspace) -> Reading | None:
    """Read the draft if it has changed. Returns its reading, if it has options to show."""
    state = current()
    draft = state.draft
    if "links" not in draft.files:
        if draft.files:
            st.info("Now add the links that this table belongs to.")
        return None
    if draft is state.accepted:
        is_current = state.reading is not None and state.reading.network is workspace.network
        if is_current and workspace.saved is not None:
            st.success(
                "The saved fit is open. Explore and Inspect show it until a setting changes."
            )
        return state.reading if is_current and not draft.is_saved_fit else None
    outcome = work.result_of("reading", draft, draft.read, "Reading", needs=draft.needs)
    if outcome is not None and outcome.reading.network is not None:
        state.accepted, state.reading = draft, outcome.reading
        if outcome.saved is None:
            choices.use_network(draft.source, outcome.reading.network)
        else:
            choices.use_saved_fit(outcome.saved.scored)
            answers.reopen(outcome.saved)
        st.rerun()
    if outcome is not None and outcome.reading.refusal is None:
        st.error(in_page_words(outcome.reading.error), icon=":material/error:")
    if outcome is None or draft.is_saved_fit:
        offer_undo(workspace)
        return None
    return outcome.reading


def offer_undo(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        name = plain(workspace.source.name)
        st.markdown(f"Nothing has changed: the network is still **{name}**.", width="content")
        st.button("Undo", on_click=current().undo, icon=":material/undo:")
