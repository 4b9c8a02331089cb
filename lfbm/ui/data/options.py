"""The reading options as widgets. Each shows the value that was used, guessed or not."""

from typing import Any

import numpy as np
import streamlit as st

from lfbm.network.attribute_types import TYPES
from lfbm.readers import OPTIONS, Option, Reading
from lfbm.readers.decoding import CODE_PAGES
from lfbm.readers.delimited import DELIMITERS
from lfbm.readers.layers import OTHERS, PREVIOUS
from lfbm.ui.data import editor
from lfbm.ui.data.wording import LABELS
from lfbm.ui.text import plain

_BY_NAME = {option.name: option for option in OPTIONS}
_SWITCHES = ("directed", "bipartite", "ignore_case", "count_repeats", "invert_weights")
_LINKS = (
    "sheet",
    "source_column",
    "target_column",
    "neighbour_columns",
    "weight_column",
    "layer_column",
)
_NODES = ("id_column", "name_column", "label_column", "attribute_columns")
_PAIRS = ("covariate_columns", "unobserved_column")
_FILE = ("format", "delimiter", "encoding", "header")
_SUGGESTED = {
    "delimiter": list(DELIMITERS),
    "encoding": ["utf-8", *CODE_PAGES],
    "missing_codes": ["NA", "0", "9", "99", "-9"],
}
_MOST_STOPS, _MOST_TYPES = 100, 12


def show(reading: Reading) -> None:
    st.markdown("##### How to read it")
    with st.container(horizontal=True):
        for name in _SWITCHES:
            if _applies(name, reading) or (reading.error and name in _SWITCHES[:2]):
                _widget(_BY_NAME[name], reading)
    _widgets([name for name in _LINKS if _applies(name, reading)], reading)
    if reading.weights is not None and len(reading.weights):
        _threshold(reading.weights, reading.choices["threshold"])
    _layers(reading)
    _widgets([name for name in _NODES if _applies(name, reading)], reading)
    _attribute_types(reading)
    _widgets([name for name in _PAIRS if _applies(name, reading)], reading)
    has_codes = _applies("missing_codes", reading)
    _widgets(["missing_codes"] * has_codes, reading)
    with st.expander("File format", expanded=reading.error is not None):
        of_file = [name for name in _FILE if reading.error or _applies(name, reading)]
        _widgets(of_file + ["missing_codes"] * (not has_codes), reading)
    if (mine := editor.current()).draft.options:
        st.button("Guess again", on_click=mine.forget_options, icon=":material/undo:")


def _applies(name: str, reading: Reading) -> bool:
    was_used = reading.choices.get(name) or reading.choices.get(name) is False
    return bool(was_used or reading.offers.get(name)) or reading.options.get(name) is not None


def _widgets(names: list[str], reading: Reading) -> None:
    """Two to a row, and a list on a row of its own."""
    short = [_BY_NAME[name] for name in names if _BY_NAME[name].type is not list]
    for at in range(0, len(short), 2):
        pair = short[at : at + 2]
        for column, option in zip(st.columns(2, vertical_alignment="bottom"), pair, strict=False):
            with column:
                _widget(option, reading)
    for option in (_BY_NAME[name] for name in names if _BY_NAME[name].type is list):
        _widget(option, reading)


def _widget(option: Option, reading: Reading) -> None:
    name, label = option.name, LABELS[option.name]
    value = reading.choices.get(name)
    value = reading.options.get(name) if value is None else value
    offers = reading.offers.get(name, _SUGGESTED.get(name, []))
    if option.type is bool:
        is_idle = name == "directed" and bool(reading.choices.get("bipartite"))
        st.toggle(label, disabled=is_idle, **_mirroring(option, bool(value)))
    elif option.type is list:
        offers = list(dict.fromkeys([*offers, *(value or [])]))
        st.multiselect(
            label,
            offers,
            placeholder="None",
            accept_new_options=name in _SUGGESTED,
            **_mirroring(option, list(value or [])),
        )
    else:
        offers = [*([""] if option.optional else []), *offers, *([value] if value else [])]
        st.selectbox(
            label,
            list(dict.fromkeys(offers)),
            format_func=lambda offer: offer or "(none)",
            placeholder="Automatic",
            accept_new_options=name in _SUGGESTED,
            **_mirroring(option, value),
        )


def _layers(reading: Reading) -> None:
    _widgets([name for name in ("layer", "covariate_layers") if _applies(name, reading)], reading)
    layer, offers = reading.choices.get("layer"), reading.offers.get("covariate_layers")
    if not offers or reading.choices["covariate_layers"] or reading.error:
        return
    ways = {OTHERS: "Learn from the other layers", PREVIOUS: "Learn from the layer before"}
    with st.container(horizontal=True):
        for which in filter(offers.__contains__, ways):
            st.button(
                ways[which],
                f"layers-{which}",
                help="The model then knows whether each pair is linked there.",
                on_click=editor.current().set_options,
                args=({"layer": layer, "covariate_layers": [which]},),
            )


def _attribute_types(reading: Reading) -> None:
    """A control for each column, or in a wide table for those that were picked."""
    types = reading.choices.get("attribute_types") or {}
    if not types:
        return
    st.markdown(
        f"**{LABELS['attribute_types']}**",
        help="Numbers can be near or far, as ages are. Categories are only the same or different, "
        "as offices are, even if they are coded 1, 2, 3. Words are free text.",
    )
    names = list(types)
    if len(names) > _MOST_TYPES:
        names = st.multiselect("Columns to show", names, names[:_MOST_TYPES], key="typed-columns")
    for at in range(0, len(names), 2):
        for column, name in zip(st.columns(2), names[at : at + 2], strict=False):
            key = f"read-type-{name}"
            st.session_state[key] = types[name]
            column.selectbox(plain(name), TYPES, key=key, on_change=_retyped, args=(name, key))


def _retyped(name: str, key: str) -> None:
    mine = editor.current()
    stated = mine.draft.options.get("attribute_types", {})
    mine.set_option("attribute_types", stated | {name: st.session_state[key]})


def _threshold(weights: np.ndarray, threshold: float) -> None:
    option = _BY_NAME["threshold"]
    slider, box = st.columns([2, 1], vertical_alignment="bottom")
    slider.select_slider(
        "Threshold",
        threshold_stops(weights, threshold),
        format_func=lambda stop: f"{stop:.15g}",
        **_mirroring(option, threshold),
    )
    box.number_input("Exactly", step=1.0, format="%g", **_mirroring(option, threshold, "-typed"))


def threshold_stops(weights: np.ndarray, threshold: float) -> list[float]:
    """From where every listed pair is a link, in steps that each drop some."""
    stops = np.unique(weights)
    stops = stops[: max(len(stops) - 1, 1)]  # no weight is above the largest
    if len(stops) > _MOST_STOPS:
        shares = np.linspace(0, 1, _MOST_STOPS, endpoint=False)
        stops = np.array([float(f"{stop:.4g}") for stop in np.quantile(weights, shares)])
    lowest = 0.0 if weights.min() > 0 else float(np.floor(weights.min()) - 1)
    return sorted({lowest, 0.0, threshold, *stops.tolist()})


def _mirroring(option: Option, value: Any, variant: str = "") -> dict[str, Any]:
    """The arguments of a widget that shows this value, and changes the draft."""
    key = f"read-{option.name}{variant}"
    st.session_state[key] = value
    return {"key": key, "help": option.help, "on_change": _changed, "args": (option.name, key)}


def _changed(name: str, key: str) -> None:
    editor.current().set_option(name, st.session_state.get(key))
