"""A control as a widget. The visitor's choices are the truth; the widget only mirrors them."""

from typing import Any

import streamlit as st

from lfbm.ui import choices
from lfbm.ui.controls import Control, as_text


def widget(control: Control, value: Any, idle: str = "") -> None:
    """`idle` says why the control does not apply, if it does not."""
    key = key_for(control, value)
    common: dict[str, Any] = {
        "key": key,
        "help": f"**{idle}** {control.help}" if idle else control.help,
        "disabled": bool(idle),
        "on_change": _changed,
        "args": (control.name, key),
    }
    if control.choices:
        options = list(control.choices)
        title = control.choices.__getitem__
        st.selectbox(control.label, options, options.index(value), title, **common)
    elif control.limits is None:
        st.toggle(control.label, value, **common)
    elif control.stops:
        st.select_slider(control.label, _stops(control, value), value, as_text, **common)
    else:
        low, high = control.limits
        st.number_input(control.label, min(low, value), max(high, value), value, **common)


def key_for(control: Control, value: Any) -> str:
    """A new key, and so a new widget, whenever its value or its labels change from outside.

    Setting a widget's state instead is one message, which a busy browser can miss.
    """
    known = st.session_state.setdefault("widget-keys", {})
    key, labels, count = known.get(control.name, (f"control-{control.name}", control.choices, 0))
    if st.session_state.get(key, value) != value or labels != control.choices:
        key, count = f"control-{control.name}-{count + 1}", count + 1
    known[control.name] = key, control.choices, count
    return key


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
