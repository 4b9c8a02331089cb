"""A page's own controls, kept in its URL.

Streamlit's `bind` would put a label there, which must then never be reworded, and it drops a bad
value without a word.
"""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Literal, TypeVar

import streamlit as st

from lfbm.ui.controls import Control, as_text
from lfbm.ui.text import plain
from lfbm.ui.widgets import key_for

T = TypeVar("T")


def choice(
    kind: Literal["box", "slider", "tabs"],
    name: str,
    label: str,
    options: Mapping[T, str],
    default: T,
    help: str = "",
    resets: Iterable[str] = (),
) -> T:
    """`options` maps values to what is shown. A change takes `resets` out of the URL."""
    values = {as_text(option): option for option in options}
    control = Control(name, "", label, help, {text: options[each] for text, each in values.items()})
    value = values[_read(control, as_text(default))]
    key, listed = key_for(control, value), list(options)
    common: dict[str, Any] = {"key": key, "help": help or None, "format_func": options.get}
    common["on_change"] = partial(_changed, name, key, resets)
    if kind == "box":
        st.selectbox(label, listed, listed.index(value), **common)
    elif kind == "slider":
        st.select_slider(label, listed, value, **common)
    else:
        common |= {"required": True, "label_visibility": "collapsed", "wrap": True}
        st.segmented_control(label, listed, default=value, **common)
    return value


def tabs(name: str, options: Mapping[str, str], resets: Iterable[str] = ()) -> str:
    """The row that chooses what a page shows. Unlike with `st.tabs`, only that part runs."""
    return choice("tabs", name, name.title(), options, next(iter(options)), resets=resets)


def put(name: str, value: Any, resets: Iterable[str] = ()) -> None:
    """From a callback."""
    for stale in resets:
        st.query_params.pop(stale, None)
    st.query_params[name] = as_text(value)


def _read(control: Control, default: str) -> str:
    text = as_text(st.query_params.get(control.name, default))
    try:
        return control.parse(text)
    except ValueError as allowed:
        del st.query_params[control.name]
        notice = f"The link's {control.name}={text[:40]} was left out: it must be {allowed}."
        st.warning(plain(notice), icon=":material/link_off:")
        return default


def _changed(name: str, key: str, resets: Iterable[str]) -> None:
    put(name, st.session_state[key], resets)
