"""What surrounds every page: navigation, the sidebar and the workspace that they lead to."""

from contextvars import ContextVar
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.paths import APP_ROOT
from lfbm.ui import adapter, choices, defaults, linked, networks, sidebar
from lfbm.ui.controls import UPLOAD
from lfbm.ui.server import visitors, warm_up, work
from lfbm.ui.server.turns import turn
from lfbm.ui.text import plain
from lfbm.ui.workspace import FIT, Workspace

_PAGES = {
    "explore": "play_circle",
    "data": "upload_file",
    "inspect": "search",
    "compare": "bar_chart",
    "sweep": "tune",
    "learn": "school",
}
_WORKSPACE = "workspace"  # made afresh by every run, from the visitor's state
# Drawn here, because a browser would fetch a named icon from another site.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 5 5">'
    '<path d="M0 0h3v3H0z" fill="#7A5AD8"/><path d="M3 3h2v2H3z" fill="#12A07A"/></svg>'
)
_inside = ContextVar("inside the shell", default=False)


@turn()
def run() -> None:
    st.set_page_config("lfbm", _ICON, "wide", initial_sidebar_state=310)
    page = _navigation()
    st.html(Path(__file__).with_name("shell.css"))
    adapter.call(Path(__file__).with_name("history.js"))
    adapter.call(Path(__file__).with_name("input.js"), "st-key-")
    warm_up.begin()
    visitors.recognise(expects_own=st.query_params.get("network") == UPLOAD)
    is_lesson = page.url_path == "learn"  # lessons bring their own networks and controls
    choices.read_url(page.url_path, shows_settings=not is_lesson)
    linked.restore(page.url_path)
    if is_lesson:
        _run_page(page)
        return
    workspace = st.session_state[_WORKSPACE] = _workspace()
    if workspace is None:
        return
    # These send their pictures first, as the controls take longer to send than a small fit.
    notes = {} if page.url_path in ("", "explore", "compare") else show_settings()
    before = workspace.recording()
    _run_page(page)
    if workspace.recording() is not before:
        sidebar.show_automatic(notes, workspace.recording())


def show_settings() -> sidebar.Notes:
    workspace, chosen = st.session_state[_WORKSPACE], choices.current()
    with st.sidebar:
        starting = _starting(chosen, workspace.network)
        notes = sidebar.settings(chosen, workspace.network, starting)
        sidebar.footer(chosen, workspace.source, workspace.network, starting)
    sidebar.show_automatic(notes, workspace.recording())
    return notes


def _run_page(page: StreamlitPage) -> None:
    token = _inside.set(True)
    try:
        page.run()
    finally:
        _inside.reset(token)


def enter() -> None:
    """Every page starts with this call, or with `current`."""
    if not _inside.get():
        # A cold server whose first request is a deep link runs the page without app.py.
        run()
        st.stop()


def current() -> Workspace:
    enter()
    return st.session_state[_WORKSPACE]


def _navigation() -> StreamlitPage:
    pages = [
        st.Page(path, title=name.title(), icon=f":material/{icon}:", url_path=name, default=k == 0)
        for k, (name, icon) in enumerate(_PAGES.items())
        if (path := APP_ROOT / "pages" / f"{name}.py").exists()
    ]
    return st.navigation(pages, position="top")


def _workspace() -> Workspace | None:
    chosen, top = choices.current(), st.container(key="notices")
    with st.sidebar:
        sidebar.network_picker(chosen)
        description = st.container()
        sidebar.network_options(chosen)
    with top:
        loaded = networks.load(chosen)
    workspace = None
    if loaded is not None:
        description.caption(sidebar.describe(chosen.values["network"], loaded.network))
        workspace = _with_settings(chosen, loaded)
    for notice in chosen.notices:
        top.warning(plain(notice), icon=":material/link_off:")
    choices.write_url()
    if (fit := work.job(FIT)) and fit.active and workspace and fit.signature != workspace.signature:
        work.discard(FIT)
    return workspace


def _saved(chosen: choices.Choices) -> Trial | None:
    return chosen.own.saved if chosen.own and chosen.values["network"] == UPLOAD else None


def _starting(chosen: choices.Choices, network: Network) -> dict[str, Any]:
    starting = defaults.for_network(chosen.values["network"], network, _saved(chosen))
    has_start = chosen.values.get("start", "auto") != "auto"  # which only fitted blocks can have
    return starting | {"grouping": "fitted"} if has_start else starting


def _with_settings(chosen: choices.Choices, loaded: networks.Loaded) -> Workspace:
    saved, starting = _saved(chosen), _starting(chosen, loaded.network)
    values = sidebar.checked_values(chosen, loaded.network, starting)
    parameters = defaults.as_parameters(values)
    if saved is not None and values["seed"] == saved.seed:
        parameters["random_state"] = saved.model.settings_.random_state
    as_saved = saved if all(values[name] == value for name, value in starting.items()) else None
    split, sampler = (values["hidden"], values["seed"]), defaults.as_sampler(values)
    return Workspace(
        loaded.source,
        loaded.network,
        loaded.key,
        *split,
        parameters,
        as_saved,
        sampler,
        chosen.values["network"] == UPLOAD,
    )
