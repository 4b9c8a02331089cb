"""The visitor's draft. It becomes the current network only once it has been read without fault."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from lfbm.readers import Reading
from lfbm.readers.files import File
from lfbm.ui import answers, choices
from lfbm.ui.data.draft import Draft
from lfbm.ui.data.wording import in_page_words
from lfbm.ui.server import visitors, work
from lfbm.ui.shelf import OwnNetwork
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

_TABLES = {"nodes": "node table", "pairs": "pair table"}


@dataclass
class DraftEditor:
    edited: Draft | None = None  # if it has not given a network yet
    began_from: OwnNetwork | None = None
    n_opened: int = 0  # in the keys of the uploaders, which empties them after each file

    @property
    def draft(self) -> Draft:
        own = choices.current().own
        if self.edited is None or self.began_from is not own:
            self.edited, self.began_from = Draft() if own is None else own.draft, own
        return self.edited

    def set_file(self, role: str, file: File | None) -> None:
        self.edited = self.draft.with_file(role, file)
        self.n_opened += 1

    def set_option(self, name: str, value: Any) -> None:
        self.edited = self.draft.with_option(name, value)

    def set_options(self, options: Mapping[str, Any]) -> None:
        self.edited = self.draft.with_options(options)

    def forget_options(self) -> None:
        self.edited = replace(self.draft, options={})

    def take_offered(self) -> None:
        self.edited = self.draft.with_offered()

    def undo(self) -> None:
        self.edited = None


def current() -> DraftEditor:
    return visitors.kept("draft editor", DraftEditor)


def settle(workspace: Workspace) -> Reading | None:
    """Read the draft if it has changed. Returns its reading, if it has options to show."""
    draft, own = current().draft, choices.current().own
    if "links" not in draft.files:
        if draft.files:
            st.info("Now add the links that this table belongs to.")
        return None
    if own is not None and draft is own.draft:
        if own.network is not workspace.network:
            return None
        _say_what_was_replaced(own)
        if workspace.saved is not None:
            st.success(
                "The saved fit is open. Explore and Inspect show it until a setting changes."
            )
        return None if draft.is_saved_fit else own.reading
    outcome = work.result_of("reading", draft, draft.read, "Reading", needs=draft.needs)
    if outcome is not None and outcome.reading.network is not None:
        saved = outcome.saved and outcome.saved.scored
        source = draft.source if saved is None else saved.source
        choices.use_own(OwnNetwork(source, outcome.reading.network, saved, draft, outcome.reading))
        if outcome.saved is not None:
            answers.reopen(outcome.saved)
        st.rerun()
    if outcome is not None and outcome.reading.refusal is None:
        st.error(in_page_words(outcome.reading.error), icon=":material/error:")
    if outcome is None or draft.is_saved_fit:
        offer_undo(workspace)
        return None
    return outcome.reading


def _say_what_was_replaced(own: OwnNetwork) -> None:
    if (replaced := choices.current().replaced) is not None:
        name = plain(replaced.own.source.name)
        text = f"Your earlier network, **{name}**, is still under Network in the sidebar."
        if replaced.own.number == own.number:
            text = f"**{name}** was read again, as its tables have changed."
        _offer(text, "Undo", choices.undo_upload, "undo")
    if tables := own.draft.offered.files:
        names = [f"{_TABLES[role]} **{plain(file.name)}**" for role, file in tables.items()]
        verb, them = ("is", "it") if len(names) == 1 else ("are", "them")
        text = f"Your {' and '.join(names)} {verb} not used with these links."
        _offer(text, f"Use {them} here too", current().take_offered, "add", st.warning)


def _offer(
    text: str, label: str, act: Callable[[], None], icon: str, say: Callable[..., Any] = st.info
) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        say(text)
        st.button(label, on_click=act, icon=f":material/{icon}:")


def offer_undo(workspace: Workspace) -> None:
    text = f"Nothing has changed: the network is still **{plain(workspace.source.name)}**."
    _offer(text, "Undo", current().undo, "undo", partial(st.markdown, width="content"))
