"""The degree distribution."""

from collections.abc import Mapping

import plotly.graph_objects as go

from lfbm.plots import style


def degree_distribution(bins: Mapping[str, int]) -> go.Figure:
    """`bins` says how many nodes have each degree, or each range of degrees."""
    figure = style.figure("Links at a node", "Nodes")
    figure.add_bar(
        x=list(bins),
        y=list(bins.values()),
        marker_color=style.ACCENT,
        hovertemplate="Degree %{x}: %{y:,} nodes<extra></extra>",
    )
    return figure.update_xaxes(type="category")
