"""What several views share: headings, a search for a node, and a table with its download."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.export.tables import to_csv
from lfbm.network import Network
from lfbm.ui.controls import Control
from lfbm.ui.server import visitors, work
from lfbm.ui.text import plain
from lfbm.ui.widgets import key_for

MOST_LISTED = 10_000  # names sent to the browser; any other is found by typing it in full


def heading(text: str) -> None:
    st.markdown(f"##### {text}")


def roomy() -> DeltaGenerator:
    """A place for one chart that a phone should scroll, since squeezed it would be unreadable."""
    return st.container(key="roomy")


def remembered(slot: str, value: Any) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and writes changes to the visitor's `slot`."""
    key = key_for(Control(slot, "", "", ""), value)
    return {"key": key, "on_change": lambda: visitors.state().update({slot: st.session_state[key]})}


def pick_node(
    network: Network,
    label: str,
    slot: str,
    among: np.ndarray | None = None,
    clearable: bool = True,
    **arguments: Any,
) -> int | None:
    """A box that searches names. The visitor's `slot` holds the name, so a callback can set it."""
    nodes = np.arange(network.n_nodes) if among is None else among
    by_degree = nodes[np.argsort(-network.degrees[nodes], kind="stable")]
    positions = {network.names[node]: node for node in by_degree.tolist()}
    is_cut, asked = len(positions) > MOST_LISTED, visitors.state().get(slot)
    listed = list(positions)[: MOST_LISTED // 10 if is_cut else None]
    name = visitors.state()[slot] = asked if asked in positions else None
    if name is not None and name not in listed:
        listed.append(name)
    arguments, index = remembered(slot, name) | arguments, None
    if name is not None and not clearable:
        index = listed.index(name)
    elif name is not None and arguments["key"] not in st.session_state:
        st.session_state[arguments["key"]] = name  # a box with a default could not be cleared
    st.selectbox(
        label,
        listed,
        index,
        placeholder="Type a whole name, then Enter" if is_cut else "Type a name",
        accept_new_options=is_cut,
        **arguments,
    )
    if is_cut and asked != name:
        st.caption(f"No node here is named {plain(repr(asked))}.")
    return None if name is None else positions[name]


def table(
    frame: pd.DataFrame, name: str, about: str, shown: pd.DataFrame | None = None, **options: Any
) -> None:
    """As `charts.chart` is for a figure. `shown` stands in for `frame` on the page."""
    options.setdefault("key", name)
    st.dataframe(frame if shown is None else shown, hide_index=True, **options)
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        st.caption(about, width="stretch")
        csv_button(lambda: frame, name)


def csv_button(make: Callable[[], pd.DataFrame], name: str) -> None:
    st.download_button(
        "CSV",
        work.on_demand(work.at_once(lambda: to_csv(make()))),
        f"{name}.csv",
        "text/csv",
        key=f"{name}-csv",
        help="Download this table",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
