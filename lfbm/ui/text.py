"""Keeping users' text as text where Streamlit would read Markdown."""

import re
from typing import Any

import streamlit as st

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds addresses and :shortcodes: after it has removed the backslashes.
_BEFORE_A_TRIGGER = re.compile(
    r"(?<=:)(?=\S)|(?<=\w)(?=@)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.I
)


def plain(text: Any) -> str:
    """For labels, captions, errors and anything else that renders Markdown."""
    guarded = _BEFORE_A_TRIGGER.sub("\u2060", str(text).strip())
    escaped = _PUNCTUATION.sub(r"\\\g<0>", guarded)
    return re.sub(r"\s*[\r\n]\s*", "  \n", escaped)


def show_error(error: Any) -> None:
    st.error(plain(error), icon=":material/error:")
