"""A control as a widget. The visitor's choices are the truth; the widget only mirrors them."""

from typing import Any

import streamlit as st

from lfbm.ui import choices
from lfbm.ui.controls import Control, as_text


def widget(control: Control, value: Any, idle: str = "") -> None:
    """`idle` says why the control does not apply, if it does not."""
    key = f"control-{control.name}"
    # The browser knows a choice by its label, which changes when another file is opened.
    if control.choices or st.session_state.get(key) != value:
        st.session_state[key] = value
    common: dict[str, Any] = {
        "key": key,
        "help": f"**{idle}** {control.help}" if idle else control.help,
        "disabled": bool(idle),
        "on_change": _changed,
        "args": (control.name, key),
    }
    if control.choices:
        st.selectbox(
            control.label, list(control.choices), format_func=control.choices.__getitem__, **common
        )
    elif control.limits is None:
        st.toggle(control.label, **common)
    elif control.stops:
        st.select_slider(control.label, _stops(control, value), format_func=as_text, **common)
    else:
        low, high = control.limits
        st.number_input(control.label, min(low, value), max(high, value), **common)


def _changed(name: str, key: str) -> None:
    if (value := st.session_state.get(key)) is not None:
        choices.choose(**{name: value})


def _stops(control: Control, value: Any) -> list[Any]:
    """Those within the limits, and the present value, which a link may have put between two."""
    low, high = control.limits or (0, 0)
    numbers = {stop for stop in control.stops if stop != "auto" and low <= stop <= high}
    stops: list[Any] = sorted(numbers if value == "auto" else numbers | {value})
    if "auto" in control.stops:
        stops.insert(0 if control.stops[0] == "auto" else len(stops), "auto")
    return stops
