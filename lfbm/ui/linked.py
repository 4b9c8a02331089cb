"""A page's own controls, kept in its URL and remembered while the visitor is elsewhere.

Streamlit's `bind` would put a label there, which must then never be reworded, and it drops a bad
value without a word.
"""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import streamlit as st

from lfbm.ui.choices import ECHO_SECONDS, left_out
from lfbm.ui.controls import Control, as_text
from lfbm.ui.server import visitors
from lfbm.ui.server.internals import went_back
from lfbm.ui.text import plain
from lfbm.ui.widgets import key_for, was_moved

T = TypeVar("T")


@dataclass
class _Memory:
    page: str | None = None
    queries: dict[str | None, dict[str, str]] = field(default_factory=dict)  # by page
    changed_at: float = 0.0
    visit: object = None  # in which the URL was last read

    @property
    def query(self) -> dict[str, str]:
        return self.queries.setdefault(self.page, {})


def _memory() -> _Memory:
    return visitors.kept("linked", _Memory)


def restore(page: str) -> None:
    """Put back what the URL lost to a page switch, or to a browser that is a change behind."""
    memory, in_url, visit = _memory(), st.query_params.to_dict(), visitors.current().visit
    known = memory.queries.get(page, {}) if page != memory.page else {}
    is_link = any(in_url.get(name, text) != text for name, text in known.items())
    if is_link or went_back() or memory.visit is not visit:  # the address is meant, and whole
        memory.page, memory.changed_at, memory.visit = page, -math.inf, visit
        memory.queries[page] = {name: in_url[name] for name in memory.query if name in in_url}
    if page == memory.page and time.monotonic() - memory.changed_at > ECHO_SECONDS:
        return  # any difference is the visitor's own
    memory.page = page
    if lost := {name: text for name, text in memory.query.items() if in_url.get(name) != text}:
        memory.changed_at = time.monotonic()
        st.query_params.update(lost)


def bound(
    control: Control,
    default: T,
    parse: Callable[[str], T] | None = None,
    resets: Iterable[str] = (),
) -> tuple[T, dict[str, Any]]:
    """A control's value, and the arguments that tie a widget to it.

    `parse` stands in for the control's own. A change takes `resets` out of the URL.
    """
    value = read(control.name, default, parse or control.parse)
    key = key_for(control, value)

    def changed() -> None:
        if was_moved(control.name, key):
            put(control.name, st.session_state[key], resets)

    return value, {"key": key, "help": control.help or None, "on_change": changed}


def choice(
    kind: Literal["box", "slider", "tabs"],
    name: str,
    label: str,
    options: Mapping[T, str],
    default: T,
    help: str = "",
    resets: Iterable[str] = (),
) -> T:
    """`options` maps values to what is shown."""
    values = {as_text(option).lower(): option for option in options}
    control = Control(name, "", label, help, {text: options[each] for text, each in values.items()})
    value, tied = bound(control, default, lambda text: values[control.parse(text)], resets)
    listed = list(options)
    tied["format_func"] = options.get
    if kind == "box":
        st.selectbox(label, listed, listed.index(value), **tied)
    elif kind == "slider":
        st.select_slider(label, listed, value, **tied)
    else:
        tied |= {"required": True, "label_visibility": "visible" if help else "collapsed"}
        st.segmented_control(label, listed, default=value, wrap=True, **tied)
    return value


def tabs(name: str, options: Mapping[str, str], resets: Iterable[str] = (), help: str = "") -> str:
    """The row that chooses what a page shows. Unlike with `st.tabs`, only that part runs."""
    return choice("tabs", name, name.title(), options, next(iter(options)), help, resets)


def put(name: str, value: Any, resets: Iterable[str] = ()) -> None:
    """From a callback."""
    if isinstance(value, list):
        value = ",".join(value)
    memory = _memory()
    # Before the URL: the visitor's next click can end this run at any call of Streamlit's.
    memory.query[name] = value if isinstance(value, str) else as_text(value)
    memory.changed_at = time.monotonic()
    for stale in resets:
        forget(stale)
    st.query_params[name] = memory.query[name]


def read(name: str, default: T, parse: Callable[[str], T]) -> T:
    """The URL's value. One that `parse` refuses is left out, with a warning."""
    if (text := st.query_params.get(name)) is not None:
        try:
            value = parse(text)
        except ValueError as allowed:
            st.warning(plain(left_out(name, text, allowed)), icon=":material/link_off:")
        else:
            _memory().query[name] = text
            return value
    forget(name)
    return default


def forget(name: str) -> None:
    _memory().query.pop(name, None)
    st.query_params.pop(name, None)
