"""A control as a widget. The visitor's choices are the truth; the widget only mirrors them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from lfbm.ui import choices
from lfbm.ui.controls import CONTROLS, Control, as_text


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
    elif control.is_text:
        st.text_input(control.label, value, **common)
    elif control.limits is None:
        st.toggle(control.label, value, **common)
    elif control.stops:
        st.select_slider(control.label, _stops(control, value), value, as_text, **common)
    else:
        low, high = control.limits
        st.number_input(control.label, min(low, value), max(high, value), value, **common)


@dataclass
class _Drawn:
    """A control's widget as the browser last had it."""

    key: str
    value: Any
    labels: Mapping[str, str]
    n_replaced: int = 0


def _drawn() -> dict[str, _Drawn]:
    return st.session_state.setdefault("drawn-widgets", {})


def key_for(control: Control, value: Any) -> str:
    """A new key, and so a new widget, whenever its value or its labels change from outside.

    Setting a widget's state instead is one message, which a busy browser can miss.
    """
    first = _Drawn(f"control-{control.name}", value, control.choices)
    old = _drawn().setdefault(control.name, first)
    if (st.session_state.get(old.key, old.value), old.labels) == (value, control.choices):
        old.value = value
    else:
        count = old.n_replaced + 1
        _drawn()[control.name] = _Drawn(f"{first.key}-{count}", value, control.choices, count)
    return _drawn()[control.name].key


def was_moved(name: str, key: str) -> bool:
    """For `on_change`, which Streamlit also calls for the widgets that a cut-off run never drew."""
    drawn, value = _drawn()[name], st.session_state.get(key)
    if key != drawn.key or value is None or value == drawn.value:
        return False
    drawn.value = value
    return True


def _changed(name: str, key: str) -> None:
    if was_moved(name, key):
        control, value = CONTROLS[name], st.session_state[key]
        choices.choose(**{name: control.parse(value) if control.is_text else value})


def _stops(control: Control, value: Any) -> list[Any]:
    """Those within the limits, and the present value, which a link may have put between two.

    A size also gets its neighbours, so that every one can be reached. "auto" comes first.
    """
    low, high = control.limits or (0, 0)
    numbers = {stop for stop in control.stops if stop != "auto"}
    if value != "auto" and control.name in ("d", "K"):
        numbers |= {value - 1, value + 1}
    numbers = {stop for stop in numbers if low <= stop <= high} | {value}
    return ["auto"] * ("auto" in control.stops) + sorted(numbers - {"auto"})
