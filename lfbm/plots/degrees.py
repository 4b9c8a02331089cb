"""The degree distribution."""

from collections.abc import Mapping

import plotly.graph_objects as go

from lfbm.plots import style

_FEW = 6  # below this many nodes, Plotly would mark halves


def degree_distribution(bins: Mapping[str, int]) -> go.Figure:
    """`bins` says how many nodes have each degree, or each range of degrees."""
    figure = style.figure("Links at a node", "Nodes")
    figure.add_bar(
        x=list(bins),
        y=list(bins.values()),
        marker_color=style.ACCENT,
        hovertemplate="Degree %{x}: %{y:,} nodes<extra></extra>",
    )
    if max(bins.values()) < _FEW:
        figure.update_yaxes(tickvals=list(range(_FEW)))
    return figure.update_xaxes(type="category")
