"""What several views share: a search for a node, and a table with its download."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lfbm.export.tables import to_csv
from lfbm.network import Network
from lfbm.ui.text import plain

MOST_LISTED = 10_000  # names sent to the browser; any other is found by typing it in full


def heading(text: str) -> None:
    st.markdown(f"##### {text}")


def pick_node(
    network: Network, label: str, key: str, among: np.ndarray | None = None, **arguments: Any
) -> int | None:
    """A box that searches names. Its key holds the name, so a callback can set it."""
    nodes = np.arange(network.n_nodes) if among is None else among
    by_degree = nodes[np.argsort(-network.degrees[nodes], kind="stable")]
    positions = {network.names[node]: node for node in by_degree.tolist()}
    is_cut = len(positions) > MOST_LISTED
    name = st.selectbox(
        label,
        list(positions)[: MOST_LISTED // 10 if is_cut else None],
        index=None,
        key=key,
        placeholder="Type a whole name, then Enter" if is_cut else "Type a name",
        accept_new_options=is_cut,
        **arguments,
    )
    if name is not None and name not in positions:
        st.caption(f"No node here is named {plain(repr(name))}.")
    return positions.get(name)


def table(
    frame: pd.DataFrame, name: str, about: str, shown: pd.DataFrame | None = None, **options: Any
) -> None:
    """As `charts.chart` is for a figure. `shown` stands in for `frame` on the page."""
    options.setdefault("key", name)
    st.dataframe(frame if shown is None else shown, hide_index=True, **options)
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        st.caption(about, width="stretch")
        st.download_button(
            "CSV",
            partial(to_csv, frame),
            f"{name}.csv",
            "text/csv",
            key=f"{name}-csv",
            help="Download this table",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
