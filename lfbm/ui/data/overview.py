"""What the current network is, and what its files looked like."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfbm.network import Network
from lfbm.paths import APP_ROOT
from lfbm.plots import binning, matrices
from lfbm.plots.degrees import degree_distribution
from lfbm.readers.reading import PREVIEW_ROWS
from lfbm.readers.summary import degree_bins, facts, summarise
from lfbm.ui import work
from lfbm.ui.charts import chart
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

_HEADLINES = ("Nodes", "Links", "Kind", "Density", "Components", "Isolated nodes")
_FILE_TITLES = {"links": "Links in the file", "nodes": "Node table", "pairs": "Pair table"}


class Overview(NamedTuple):
    network: Network
    summary: dict[str, Any]
    matrix: go.Figure
    has_gaps: bool  # whether the matrix shows unobserved pairs
    tables: dict[str, pd.DataFrame]


def of(workspace: Workspace) -> Overview | None:
    steps = work.at_once(_survey, workspace.network)
    return work.result_of("overview", workspace.network_key, steps, "Counting")


def _survey(network: Network) -> Overview:
    layout = binning.arrange(network, "given" if network.labels is None else "labels")
    picture = binning.observed(network, layout)
    matrix = matrices.side_by_side(network, layout, {"": picture})
    matrix.update_traces(
        {"showscale": layout.binned, "colorbar_title_text": "Share of pairs linked"},
        selector={"showscale": True},
    )
    names = np.array(network.names, dtype=object)
    nodes = {"Node": names[:PREVIEW_ROWS], "Links": network.degrees[:PREVIEW_ROWS]}
    if network.labels is not None:
        labels = network.labels[:PREVIEW_ROWS]
        nodes["Known label"] = np.array(["" if each is None else str(each) for each in labels])
    ends = ["First side", "Second side"] if network.bipartite else ["Source", "Target"]
    links = pd.DataFrame(names[network.links[:PREVIEW_ROWS]], columns=ends)
    tables = {"Links as read": links, "Nodes as read": pd.DataFrame(nodes)}
    return Overview(network, summarise(network), matrix, bool(np.isnan(picture).any()), tables)


def title(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(plain(workspace.source.name), anchor=False, width="stretch")
        st.markdown("[Choose from the catalogue](#catalogue)", width="content")
        st.page_link(
            APP_ROOT / "pages" / "explore.py", label="Fit it", icon=":material/play_circle:"
        )


def headlines(overview: Overview) -> None:
    known = facts(overview.summary)
    with st.container(horizontal=True, gap="medium"):
        for name in _HEADLINES:
            st.metric(name, known[name], width="content")
    others = (f"{name}: {plain(text)}." for name, text in known.items() if name not in _HEADLINES)
    st.caption(" ".join(others))


def notes(texts: Sequence[str]) -> None:
    warnings = [text for text in texts if text.startswith("Warning")]
    for text in warnings:
        st.warning(plain(text), icon=":material/warning:")
    st.markdown("##### Merged, dropped or assumed")
    st.markdown(
        "\n".join(f"- {plain(text)}" for text in texts if text not in warnings) or "Nothing."
    )


def previews(of_files: Mapping[str, pd.DataFrame], overview: Overview | None = None) -> None:
    tables = {_FILE_TITLES[role]: table for role, table in of_files.items()}
    tables |= overview.tables if overview else {}
    if tables:
        st.markdown("##### First rows")
        for tab, table in zip(st.tabs(list(tables)), tables.values(), strict=True):
            tab.dataframe(
                table, hide_index=True, height=min(len(table) + 1, 7) * 28 + 8, row_height=28
            )


def pictures(overview: Overview) -> None:
    left, right = st.columns(2, gap="medium")
    order = "as given" if overview.network.labels is None else "by known label"
    with left:
        st.markdown("##### Matrix")
        chart(
            overview.matrix,
            "matrix",
            f"Ordered {order}. Blue: link.{' Grey: unobserved.' * overview.has_gaps}",
        )
    with right:
        st.markdown("##### Degree distribution")
        chart(
            degree_distribution(degree_bins(overview.summary)),
            "degrees",
            "How many nodes have each number of links.",
        )
