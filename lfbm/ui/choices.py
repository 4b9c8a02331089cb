"""What the visitor has chosen, kept in step with the URL. Anything else has its default."""

import time
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from lfbm.evaluation.trial import Source, Trial
from lfbm.network import Network
from lfbm.ui.controls import CONTROLS, UPLOAD, as_text
from lfbm.ui.scenarios import SCENARIOS
from lfbm.ui.server import visitors

DEMO = "school"
IMPLIED = "paper"  # the network of a link that has settings and names none
SHOW = "show"  # a teacher's list of the only controls to show
SCENARIO = "scenario"
# Sooner than this after we wrote the URL, a different one is an echo, unless Back brought it.
ECHO_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class OwnNetwork:
    source: Source
    network: Network
    saved: Trial | None = None  # the fit that it came with


@dataclass
class Choices:
    values: dict[str, Any] = field(default_factory=lambda: {"network": DEMO})
    shown: list[str] | None = None
    scenario: str | None = None  # whose line is shown, until the network changes
    awaiting_upload: dict[str, Any] = field(default_factory=dict)  # from a link to an upload
    notices: list[str] = field(default_factory=list)  # shown until the next change
    in_url: dict[str, str] | None = None
    changed_at: float = 0.0
    page: str | None = None
    visit: object = None  # in which the URL was last read
    own: OwnNetwork | None = None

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
    if values.get("network", choices.values["network"]) != choices.values["network"]:
        choices.values = {k: v for k, v in choices.values.items() if not CONTROLS[k].of_network}
        _leave_scenario(choices)
    choices.values |= values
    choices.notices, choices.changed_at = [], time.monotonic()


def _leave_scenario(choices: Choices) -> None:
    """Its bad settings must not follow the visitor to another network."""
    if choices.scenario is not None:
        its_own = SCENARIOS[choices.scenario].values.items()
        choices.values = {k: v for k, v in choices.values.items() if (k, v) not in its_own}
    choices.scenario = None


def play_scenario(name: str | None) -> None:
    """None is the first page as it opens."""
    choices = current()
    choices.scenario = name
    choices.values = dict(SCENARIOS[name].values) if name else {"network": DEMO}
    choose()


def restore_defaults() -> None:
    current().values, current().scenario = {"network": current().values["network"]}, None
    choose()


def show_all_controls() -> None:
    current().shown = None
    choose()


def use_network(source: Source, network: Network) -> None:
    """Make the visitor's own network the current one. Rereading a file keeps the settings."""
    choices = current()
    if choices.own is None or choices.own.source.name != source.name:
        choose(network=DEMO)
    choices.own = OwnNetwork(source, network)
    choose(**choices.awaiting_upload | {"network": UPLOAD})
    choices.awaiting_upload = {}


def use_saved_fit(trial: Trial) -> None:
    """Reopen a fit. Its settings become the defaults, so it shows until one is changed."""
    current().own = OwnNetwork(trial.source, trial.network, trial)
    choose(network=UPLOAD)
    restore_defaults()


def went_back() -> bool:
    """Whether the browser's Back or Forward began this run."""
    return getattr(get_script_run_ctx(), "is_history_navigation", False)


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
