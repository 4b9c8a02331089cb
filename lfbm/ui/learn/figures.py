"""What the lessons' charts share."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from lfbm.network import Network
from lfbm.plots import binning, matrices, style

HEIGHT = 295
PICKED = "#F2409B"  # lighter than style.HIGHLIGHT, as a lone mark must show on a dark page too
CEILING = "Knowing the truth"


def matrix(
    network: Network, layout: binning.Layout, title: str, picture: np.ndarray | None = None
) -> go.Figure:
    """The links, unless a picture of probabilities is given. The scale is always 0 to 1."""
    shown = binning.observed(network, layout) if picture is None else picture
    plain = replace(layout, blocks=None, by_label=False)  # lines between groups, but no colours
    figure = matrices.side_by_side(network, plain, {title: shown}, row_height=HEIGHT - 40)
    # Lessons that come before the one on hidden pairs draw matrices too.
    figure.update_traces(name="Not observed", selector={"name": "Not observed, or hidden"})
    return figure.update_traces(z=shown.astype(np.float32), showscale=False, selector={"zmax": 1})


def curve(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid"
) -> None:
    mode = "lines+markers" if dash == "solid" and np.size(x) < 15 else "lines"
    line = {"color": colour, "dash": dash, "width": 2.5 if dash == "solid" else 1.8}
    figure.add_scatter(x=x, y=y, name=name, mode=mode, line=line)


def mark(figure: go.Figure, x: float, y: float, name: str) -> None:
    marker = {"color": PICKED, "size": 14, "symbol": "diamond"}
    figure.add_scatter(x=[x], y=[y], name=name, mode="markers", marker=marker)


def rule(figure: go.Figure, x: float) -> go.Figure:
    """Where the lesson's slider stands."""
    line = {"color": style.NEUTRAL, "width": 10}
    return figure.add_vline(x, line=line, opacity=0.25, layer="below")


def only_at(figure: go.Figure, x: float) -> go.Figure:
    """The same axes with each curve's point at x alone, so as not to give the rest away."""
    heights = np.concatenate([trace.y for trace in figure.data])
    for trace in figure.data:
        if trace.line.dash == "solid":
            trace.update(y=np.where(np.asarray(trace.x) == x, trace.y, np.nan), marker_size=12)
    return figure.update_yaxes(range=[heights.min() - 0.02, heights.max() + 0.02])
