"""Runs our JavaScript modules in a Streamlit page."""

import base64
import json
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import streamlit as st

from lfbm.web import loader

_ADAPTER = Path(__file__).with_suffix(".js")


def show(view: Path, key: str, data: Any, **on: Callable[[Any], None]) -> None:
    """Mount a view, or update it. `data` is JSON as bytes, or anything that JSON can hold.

    `on` has a callback for each event that the view may `host.send`. The browser repeats an event
    until its mark comes back as heard.
    """
    heard = st.session_state.setdefault(f"{key}-heard", {})

    def pass_on(event: str) -> None:
        sent = st.session_state[key].get(event)
        if isinstance(sent, dict) and sent.get("mark") != heard.get(event):
            on[event](sent.get("value"))
            heard[event] = sent.get("mark")

    component = st.components.v2.component(
        f"lfbm_{view.parent.name}_{view.stem}",
        html=f"<div data-view>\n{loader.beside(view, '.html')}</div>",
        css=loader.beside(view, ".css") or None,
        # A module that awaited its imports could be handed two early messages in the wrong order.
        js=f"const ready = {loader.linked(_ADAPTER, view)}"
        ".then(([adapter, view]) => adapter.default(view.default));\n"
        "export default (given) => { ready.then((render) => render(given)); };",
    )
    callbacks: dict[str, Any] = {f"on_{event}_change": partial(pass_on, event) for event in on}
    message: Any = {"heard": heard, "shown": data}
    if isinstance(data, bytes):
        message = b'{"heard":%b,"shown":%b}' % (json.dumps(heard).encode(), data)
    component(key=key, data=message, **callbacks)


def call(module: Path, *arguments: Any) -> None:
    """Call a module's default export, when it first appears and whenever the arguments change.

    It takes no space. A tab loads the module once, so its variables last until a reload.
    """
    given = loader.as_script(arguments)
    script = f'import("{_address(module)}").then((module) => module.default(...{given}))'
    st.html(f"<span class='unseen'></span><script>{script}</script>", unsafe_allow_javascript=True)


@cache
def _address(module: Path) -> str:
    text = f"export default (await {loader.linked(module)})[0].default;"
    return f"data:text/javascript;base64,{base64.b64encode(text.encode()).decode()}"
