"""Matrices side by side, in one order and on one scale."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lfbm.engine.parameters import Predictor
from lfbm.network import Network
from lfbm.plots import binning, style
from lfbm.plots.binning import Layout

_MOST_NAMED = 120  # beyond this, names for every cell would outweigh the picture
_MOST_BOUNDARIES = 60
_PANEL = 240  # pixels; three fit a laptop, and one a phone


def reconstruction(network: Network, predictor: Predictor, layout: Layout) -> np.ndarray:
    """An LFBM's mean link probability in each bin."""
    return binning.predicted(network, layout, predictor.probabilities, predictor.probability_grid)


def axis_titles(network: Network) -> tuple[str, str]:
    """Of the rows, and of the columns."""
    if network.bipartite:
        return "First side", "Second side"
    return ("Sender", "Receiver") if network.directed else ("Node", "Node")


def side_by_side(
    network: Network,
    layout: Layout,
    pictures: Mapping[str, np.ndarray],
    per_row: int = 3,
    row_height: int = 300,
    top: float | None = None,
) -> go.Figure:
    """Pictures from `binning`, by title.

    The scale is a square root, for contrast. The first picture sets its `top` if none is given.
    """
    per_row = min(per_row, len(pictures))
    n_rows = -(-len(pictures) // per_row)
    figure = make_subplots(
        n_rows,
        per_row,
        subplot_titles=[style.literal(title) for title in pictures],
        horizontal_spacing=0.04,
        vertical_spacing=0.18 / n_rows,
    )
    top = top or binning.top_of_scale(next(iter(pictures.values())))
    names = _cell_names(network, layout)
    for k, picture in enumerate(pictures.values()):
        add = partial(figure.add_trace, row=k // per_row + 1, col=k % per_row + 1)
        if np.isnan(picture).any():
            add(_unobserved(picture))
        add(_heatmap(picture, top, names, with_scale=k == 0))
        add(_boundaries(layout))
        if not network.bipartite:
            figure.layout[f"yaxis{k + 1}"].scaleanchor = f"x{k + 1 if k else ''}"
    row_title, column_title = axis_titles(network)
    bare: dict[str, Any] = {
        "showticklabels": False,
        "showgrid": False,
        "zeroline": False,
        "title_standoff": 4,
    }
    bare |= {"ticks": "", "constrain": "domain"}
    figure.update_xaxes(range=[-0.5, layout.shape[1] - 0.5], **bare)
    figure.update_yaxes(range=[layout.shape[0] - 0.5, -0.5], **bare)
    figure.update_xaxes(title_text=column_title, row=n_rows)
    figure.update_yaxes(title_text=row_title, col=1)
    figure.update_annotations(font_size=14)
    margin = {"l": 30, "r": 10, "t": 30, "b": 30}
    return figure.update_layout(height=n_rows * row_height + 40, margin=margin, showlegend=False)


def panels(network: Network, layout: Layout, pictures: Mapping[str, np.ndarray]) -> list[go.Figure]:
    """`side_by_side` as one figure a picture, so that a page can wrap them to its width."""
    top = binning.top_of_scale(next(iter(pictures.values())))
    figures = [side_by_side(network, layout, dict([each]), top=top) for each in pictures.items()]
    margin = {"l": 30, "r": 60, "t": 30, "b": 30, "autoexpand": False}
    for figure in figures:
        figure.update_layout(width=_PANEL + 90, height=_PANEL + 60, margin=margin)
        scale = {"showscale": figure is figures[0], "colorbar_xpad": 2}
        figure.update_traces(scale, selector={"showscale": True})
    return figures


def _cell_names(network: Network, layout: Layout) -> np.ndarray | None:
    if layout.binned or max(layout.shape) > _MOST_NAMED:
        return None
    names = np.array([style.literal(name) for name in network.names], dtype=object)
    between = " → " if network.directed else " – "
    return names[layout.rows.nodes, None] + between + names[layout.columns.nodes]


def _heatmap(
    picture: np.ndarray, top: float, names: np.ndarray | None, with_scale: bool
) -> go.Heatmap:
    ticks = np.array([0, 0.5, 1])
    return go.Heatmap(
        z=np.sqrt(np.clip(picture / top, 0, 1)).astype(np.float32),
        zmin=0,
        zmax=1,
        colorscale=style.SEQUENTIAL,
        showscale=with_scale,
        colorbar={
            "title": {"text": "Link probability", "side": "right"},
            "tickvals": ticks,
            "ticktext": [f"{tick**2 * top:.2g}" for tick in ticks],
            "thickness": 10,
        },
        text=names,
        customdata=None if names is None else picture.astype(np.float32),
        hoverinfo="skip" if names is None else None,
        hovertemplate=None if names is None else "%{text}: %{customdata:.2f}<extra></extra>",
        hoverongaps=False,
    )


def _unobserved(picture: np.ndarray) -> go.Heatmap:
    return go.Heatmap(
        z=np.where(np.isnan(picture), 1, np.nan).astype(np.float32),
        colorscale=[[0, style.UNOBSERVED], [1, style.UNOBSERVED]],
        showscale=False,
        hoverinfo="skip",
    )


def _boundaries(layout: Layout) -> go.Scatter:
    (height, width), x, y = layout.shape, [], []
    for at in layout.rows.boundaries[:_MOST_BOUNDARIES] * height - 0.5:
        x += [-0.5, width - 0.5, None]
        y += [at, at, None]
    for at in layout.columns.boundaries[:_MOST_BOUNDARIES] * width - 0.5:
        x += [at, at, None]
        y += [-0.5, height - 0.5, None]
    line = {"color": style.NEUTRAL, "width": 0.7}
    return go.Scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip")
