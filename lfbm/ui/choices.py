"""What the visitor has chosen, kept in step with the URL. Anything else has its default."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from lfbm.ui.controls import CONTROLS, UPLOAD, as_text
from lfbm.ui.scenarios import SCENARIOS
from lfbm.ui.server import visitors
from lfbm.ui.server.internals import went_back
from lfbm.ui.shelf import MOST_NETWORKS, OwnNetwork, Shelved

T = TypeVar("T")

DEMO = "school"
IMPLIED = "paper"  # the network of a link that has settings and names none
SHOW = "show"  # a teacher's list of the only controls to show
SCENARIO = "scenario"
EARLIER = f"{UPLOAD}-"  # then a number on the shelf. It is a choice in the picker, never in a URL.
# Sooner than this after we wrote the URL, a different one is an echo, unless Back brought it.
ECHO_SECONDS = 2.0


@dataclass
class Choices:
    values: dict[str, Any] = field(default_factory=lambda: {"network": DEMO})
    shown: list[str] | None = None
    scenario: str | None = None  # which the visitor set out from, until the network changes
    awaiting_upload: dict[str, Any] = field(default_factory=dict)  # from a link to an upload
    notices: list[str] = field(default_factory=list)  # shown until the next change
    in_url: dict[str, str] | None = None
    changed_at: float = 0.0
    page: str | None = None
    visit: object = None  # in which the URL was last read
    own: OwnNetwork | None = None  # the one that network=upload stands for
    shelf: dict[int, Shelved] = field(default_factory=dict)  # by number, the latest used last
    replaced: Shelved | None = None  # by the latest upload, while that can be undone

    def shows(self, name: str) -> bool:
        return self.shown is None or name in self.shown

    def as_query(self) -> dict[str, str]:
        query = {name: as_text(self.values[name]) for name in CONTROLS if name in self.values}
        if self.scenario is not None:
            query[SCENARIO] = self.scenario
        return query if self.shown is None else query | {SHOW: ",".join(self.shown) or "none"}


def current() -> Choices:
    return visitors.kept("choices", Choices)


def choose(**values: Any) -> None:
    """Change settings by their URL names, from a callback or before `st.rerun`."""
    choices = current()
    if (name := values.get("network", choices.values["network"])) != choices.values["network"]:
        _leave_network(choices)
        if choices.own is not None and name.startswith(UPLOAD):
            number = choices.own.number if name == UPLOAD else int(name.removeprefix(EARLIER))
            _take_out(choices, choices.shelf.get(number) or _shelved(choices, choices.own))
            values["network"] = UPLOAD
    choices.values |= values
    choices.notices, choices.changed_at = [], time.monotonic()


def _leave_network(choices: Choices) -> None:
    _put_away(choices)
    choices.values = {k: v for k, v in choices.values.items() if not CONTROLS[k].of_network}
    choices.replaced = None
    _leave_scenario(choices)


def _shelved(choices: Choices, own: OwnNetwork) -> Shelved:
    return choices.shelf.setdefault(own.number, Shelved(own))


def _put_away(choices: Choices) -> None:
    """Work that is under way is not kept. It begins again if the visitor comes back."""
    if choices.own is not None and choices.values["network"] == UPLOAD:
        entry, jobs = _shelved(choices, choices.own), visitors.current().jobs
        entry.values = dict(choices.values)
        entry.jobs = {slot: job for slot, job in jobs.items() if job.ending == "done"}


def _take_out(choices: Choices, entry: Shelved) -> None:
    choices.own, choices.values = entry.own, dict(entry.values or choices.values)
    choices.shelf.pop(entry.own.number, None)
    choices.shelf[entry.own.number] = entry
    jobs = visitors.current().jobs
    for slot in entry.jobs.keys() & jobs.keys():
        jobs.pop(slot).stop()
    jobs.update(entry.jobs)
    entry.jobs = {}


def kept_for_network(name: str, make: Callable[[], T]) -> T:
    """As `visitors.kept`, but each of the visitor's own networks has its own."""
    choices = current()
    if choices.own is None or choices.values["network"] != UPLOAD:
        return visitors.kept(name, make)
    return _shelved(choices, choices.own).kept.setdefault(name, make())


def _leave_scenario(choices: Choices) -> None:
    """Its bad settings must not follow the visitor to another network."""
    if choices.scenario is not None:
        its_own = SCENARIOS[choices.scenario].values.items()
        choices.values = {k: v for k, v in choices.values.items() if (k, v) not in its_own}
    choices.scenario = None


def play_scenario(name: str | None) -> None:
    """None is the first page as it opens."""
    choices = current()
    _leave_network(choices)
    choices.scenario = name
    choices.values = dict(SCENARIOS[name].values) if name else {"network": DEMO}
    choose()


def restore_defaults() -> None:
    current().values, current().scenario = {"network": current().values["network"]}, None
    choose()


def show_all_controls() -> None:
    current().shown = None
    choose()


def use_own(own: OwnNetwork) -> None:
    """Make what was just read the current network. A new file of links goes on the shelf.

    The same file, or a new one of its name, keeps the settings. A saved fit's settings become the
    defaults, so it shows until one is changed.
    """
    choices, links = current(), own.draft.files.get("links")
    _put_away(choices)
    last = None if choices.own is None else _shelved(choices, choices.own)
    is_reread = last is not None and last.own.draft.files.get("links") is links
    replaced = choices.replaced if last and last.own.draft.has_files_of(own.draft) else last
    _leave_network(choices)
    values = last.values if last and last.own.source.name == own.source.name else choices.values
    own = replace(own, number=last.own.number if last and is_reread else _next_number(choices))
    # The names of groups go with their members, so a corrected file keeps them.
    kept = visitors.copied(last.kept) if last and own.saved is None else {}
    _take_out(choices, Shelved(own, kept, values | choices.awaiting_upload | {"network": UPLOAD}))
    choices.replaced, choices.awaiting_upload = replaced, {}
    while len(choices.shelf) > MOST_NETWORKS:
        del choices.shelf[next(iter(choices.shelf))]
    restore_defaults() if own.saved is not None else choose()


def _next_number(choices: Choices) -> int:
    return max(choices.shelf, default=0) + 1


def undo_upload() -> None:
    """Go back to what the latest upload replaced. A new file of links stays on the shelf."""
    choices = current()
    if (replaced := choices.replaced) is not None:
        _leave_network(choices)
        _take_out(choices, replaced)
        choose()


def read_url(page: str, shows_settings: bool) -> None:
    """Take the URL's settings on arrival, after Back or Forward, and from a page's link.

    The address of a page that shows no settings holds none, so loading it changes none.
    """
    choices, query, visit = current(), _ours_in_url(), visitors.current().visit
    if choices.visit is not visit and (query or shows_settings):
        choices.in_url = None
    is_meant = went_back() or page != choices.page
    is_meant |= time.monotonic() - choices.changed_at > ECHO_SECONDS
    choices.page, choices.visit = page, visit
    if choices.in_url is not None and not (query and query != choices.in_url and is_meant):
        return
    _put_away(choices)
    network = IMPLIED if query.keys() - {SCENARIO} or "order" in st.query_params else DEMO
    choices.values, choices.notices, choices.shown = {"network": network}, [], None
    choices.scenario = query.pop(SCENARIO, None)
    if choices.scenario is not None and choices.scenario not in SCENARIOS:
        allowed = ValueError(f"one of {', '.join(SCENARIOS)}")
        choices.notices.append(left_out(SCENARIO, choices.scenario, allowed))
        choices.scenario = None
    if choices.scenario is not None and "network" not in query:
        choices.values = dict(SCENARIOS[choices.scenario].values)
    if SHOW in query:
        names = [name.strip() for name in query.pop(SHOW).split(",")]
        choices.shown = [name for name in CONTROLS if name in names]
        if unknown := [name for name in names if name not in (*CONTROLS, "none", "")]:
            choices.notices.append(f"The link asks to show {unknown[0][:40]!r}: no such control.")
    for name, text in query.items():
        try:
            choices.values[name] = CONTROLS[name].parse(text)
        except ValueError as error:
            choices.notices.append(left_out(name, text, error))
    choices.in_url = _ours_in_url()
    if choices.values["network"] == UPLOAD and choices.own is None:
        choices.awaiting_upload, choices.values = choices.values, {"network": DEMO}
        choices.notices.append(
            "This link was made with an uploaded network, and the file is not part of the link. "
            "Open the file on the Data page and the link's settings will apply. Until then, "
            "this is a made-up school."
        )


def left_out(name: str, text: str, allowed: ValueError) -> str:
    return f"The link's {name}={text[:40]} was left out: it must be {allowed}."


def write_url() -> None:
    choices = current()
    query, present = choices.as_query(), _ours_in_url()
    if present != query:
        # One by one, as pages keep parameters of their own there.
        for name in present.keys() - query.keys():
            del st.query_params[name]
        st.query_params.update({k: v for k, v in query.items() if present.get(k) != v})
        choices.changed_at = time.monotonic()
    choices.in_url = query


def _ours_in_url() -> dict[str, str]:
    ours = (*CONTROLS, SHOW, SCENARIO)
    return {name: text for name, text in st.query_params.to_dict().items() if name in ours}
