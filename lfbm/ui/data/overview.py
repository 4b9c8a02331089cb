"""What the current network is, and what its files looked like."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfbm.network import Network, split_notes
from lfbm.paths import APP_ROOT
from lfbm.plots import binning, matrices
from lfbm.plots.degrees import degree_distribution
from lfbm.readers.reading import PREVIEW_ROWS
from lfbm.readers.summary import degree_bins, facts, summarise
from lfbm.ui.charts import chart
from lfbm.ui.data.wording import in_page_words
from lfbm.ui.server import work
from lfbm.ui.text import plain
from lfbm.ui.workspace import Workspace

_HEADLINES = {
    "Nodes": "The people or things that can be linked.",
    "Links": "The pairs of nodes that are linked.",
    "Kind": "Undirected links go both ways, and directed ones from one node to another. "
    "Bipartite links only join two kinds of node, such as people and clubs.",
    "Density": "The share of all pairs that are linked.",
    "Components": "The separate pieces of the network, with no link between them.",
    "Isolated nodes": "The nodes that have no link at all.",
}
_OTHER_WORDS = {"Degree": "Links at each node"}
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
        st.page_link(
            APP_ROOT / "pages" / "explore.py", label="Fit it", icon=":material/play_circle:"
        )


def headlines(overview: Overview) -> None:
    known = facts(overview.summary)
    with st.container(horizontal=True, gap="medium"):
        for name, meaning in _HEADLINES.items():
            st.metric(name, known[name], help=meaning, width="content")
    st.caption(
        " ".join(
            f"{_OTHER_WORDS.get(name, name)}: {plain(text)}."
            for name, text in known.items()
            if name not in _HEADLINES and text not in ("none", "0")
        )
    )


def notes_of(network: Network) -> None:
    """For a network that has no reading to choose from, such as that of a saved fit."""
    for doubt in network.doubts.values():
        taken = "".join(f" It was read as {each.words}." for each in doubt.candidates[:1])
        st.warning(in_page_words(doubt.question + taken), icon=":material/warning:")
    notes(split_notes(network)[1])


def notes(texts: Sequence[str]) -> None:
    st.markdown("##### Merged, dropped or assumed")
    st.markdown("\n".join(f"- {in_page_words(text)}" for text in texts) or "Nothing.")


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
        st.markdown("##### Who links to whom")
        chart(
            overview.matrix,
            "matrix",
            f"Each node has a row and a column, ordered {order}. A blue cell is a link."
            + " A grey cell is a pair that was not observed." * overview.has_gaps,
        )
    with right:
        st.markdown("##### Links for each node")
        chart(
            degree_distribution(degree_bins(overview.summary)),
            "degrees",
            "How many nodes have each number of links, which is called their degree.",
        )
