"""A page's own controls, kept in its URL.

Streamlit's `bind` would put a label there, which must then never be reworded, and it drops a bad
value without a word.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from lfbm.ui.controls import as_text
from lfbm.ui.text import plain

T = TypeVar("T")


def choice(
    widget: Callable[..., Any],
    name: str,
    label: str,
    options: Mapping[T, str],
    default: T,
    resets: Iterable[str] = (),
    **arguments: Any,
) -> T:
    """`options` maps values to what is shown. A change takes `resets` out of the URL."""
    allowed = {as_text(option): option for option in options}
    text = as_text(st.query_params.get(name, default)).strip()
    if text not in allowed:
        del st.query_params[name]
        notice = (
            f"The link's {name}={text[:40]} was left out: it must be one of {', '.join(allowed)}."
        )
        st.warning(plain(notice), icon=":material/link_off:")
    value, key = allowed.get(text, default), f"linked-{name}"
    if st.session_state.get(key) != value:
        st.session_state[key] = value
    changed = partial(_changed, name, key, resets)
    widget(label, list(options), format_func=options.get, key=key, on_change=changed, **arguments)
    return value


def tabs(name: str, options: Mapping[str, str], resets: Iterable[str] = ()) -> str:
    """The row that chooses what a page shows. Unlike with `st.tabs`, only that part runs."""
    looks = {"required": True, "label_visibility": "collapsed", "wrap": True}
    first = next(iter(options))
    return choice(st.segmented_control, name, name.title(), options, first, resets, **looks)


def put(name: str, value: Any, resets: Iterable[str] = ()) -> None:
    """From a callback."""
    for stale in resets:
        st.query_params.pop(stale, None)
    st.query_params[name] = as_text(value)


def _changed(name: str, key: str, resets: Iterable[str]) -> None:
    put(name, st.session_state[key], resets)
