"""Matrices side by side, in one order and on one scale."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lfbm.engine.result.predictor import Predictor
from lfbm.errors import InputError
from lfbm.evaluation.block_summary import BlockNames, block_name
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import Model
from lfbm.network import Network
from lfbm.network.link_values import shades
from lfbm.plots import binning, style
from lfbm.plots.binning import Layout
from lfbm.plots.wording import number, wrapped

_MOST_NAMED = 120  # beyond this, names for every cell would outweigh the picture
_MOST_BOUNDARIES = 60
_STRIP = (-0.04, -0.012)  # where the strips of blocks lie, as shares of a side
_MOST_IN_KEY = 12  # as many as there are colours
_KEY_HEIGHT = 50  # pixels


def reconstruction(network: Network, predictor: Predictor, layout: Layout) -> np.ndarray:
    """An LFBM's mean link probability in each bin."""
    return binning.predicted(network, layout, predictor.probabilities, predictor.probability_grid)


def of_fit(
    network: Network, model: Model | None, order: str = "blocks", block_names: BlockNames = None
) -> go.Figure:
    """The links, beside the model's probabilities if it gives any."""
    layout = binning.arrange(network, order, getattr(model, "labels_", None))
    pictures = {"Observed": binning.observed(network, layout)}
    if isinstance(model, AdditiveModel):
        pictures["Reconstruction"] = reconstruction(network, model.predictor_, layout)
    elif model is not None and model.predicts_links():
        with suppress(InputError):  # it only ranks pairs
            pictures["Reconstruction"] = binning.predicted(
                network, layout, model.link_probabilities
            )
    return side_by_side(
        network, layout, pictures, row_height=400, block_names=block_names, by_weight=True
    )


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
    block_names: BlockNames = None,
    by_weight: bool = False,
) -> go.Figure:
    """Pictures from `binning`, by title.

    The scale is a square root, for contrast. The first picture sets its `top` if none is given.
    `by_weight`, the first is the network itself, and is shaded by its weights if it has any.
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
    names, groups = _cell_names(network, layout), _groups(network, layout, block_names)
    by_weight = by_weight and network.weights is not None and np.ptp(network.weights.data) > 0
    for k, picture in enumerate(pictures.values()):
        add = partial(figure.add_trace, row=k // per_row + 1, col=k % per_row + 1)
        if np.isnan(picture).any():
            add(_unobserved(picture))
        if by_weight and k == 0:
            add(_weights(network, layout, names))
        else:
            add(_heatmap(picture, top, names, with_scale=k == int(by_weight)))
        add(_boundaries(layout))
        for strip in _strips(layout, groups):
            add(strip)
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
    start = _STRIP[0] if groups else 0
    figure.update_xaxes(range=[start * layout.shape[1] - 0.5, layout.shape[1] - 0.5], **bare)
    figure.update_yaxes(range=[layout.shape[0] - 0.5, start * layout.shape[0] - 0.5], **bare)
    figure.update_xaxes(title_text=column_title, row=n_rows)
    figure.update_yaxes(title_text=row_title, col=1)
    figure.update_annotations(font_size=14)
    margin = {"l": 30, "r": 10, "t": 30, "b": 30}
    if by_weight and len(pictures) > 1:
        for bar, y in zip(figure.select_traces({"showscale": True}), (0.77, 0.23), strict=True):
            bar.colorbar.update(len=0.5, y=y)
    _add_key(figure, groups, max(int(np.isnan(each).sum()) for each in pictures.values()), layout)
    has_key = any(trace.showlegend for trace in figure.data)
    height = n_rows * row_height + 40 + _KEY_HEIGHT * has_key
    return figure.update_layout(
        height=height, margin=margin, showlegend=has_key, legend=style.KEY_BELOW
    )


class _Group(NamedTuple):
    name: str
    colour: str
    is_member: np.ndarray  # (n,)


def _groups(network: Network, layout: Layout, names: BlockNames) -> list[_Group]:
    """The blocks or the known labels, whichever the nodes are in order of."""
    if layout.blocks is not None and len(used := np.unique(layout.blocks).tolist()) > 1:
        return [
            _Group(block_name(block, names), style.block_colour(block), layout.blocks == block)
            for block in used[:_MOST_BOUNDARIES]
        ]
    codes, labels = network.label_codes()
    return [
        _Group(label, style.label_colour(code), codes == code)
        for code, label in enumerate(labels[: _MOST_BOUNDARIES * layout.by_label])
    ]


def _strips(layout: Layout, groups: list[_Group]) -> Iterator[go.Scatter]:
    """Each group's colour along the left side and along the top."""
    (height, width), (outer, inner) = layout.shape, _STRIP
    for group in groups:
        corners: list[tuple[float, ...]] = []
        for axis, turn in ((layout.rows, 1), (layout.columns, -1)):
            for start, end, is_member in binning.runs(group.is_member[axis.nodes]):
                box = [(outer, start), (inner, start), (inner, end), (outer, end), (outer, start)]
                corners += [*(corner[::turn] for corner in box), (np.nan, np.nan)] * is_member
        x, y = (np.reshape(corners, (-1, 2)) * [width, height] - 0.5).T
        look = {"mode": "lines", "fill": "toself", "fillcolor": group.colour, "line_width": 0}
        yield go.Scatter(x=x, y=y, text=wrapped(group.name), hoverinfo="text", **look)


def _add_key(figure: go.Figure, groups: list[_Group], n_gaps: int, layout: Layout) -> None:
    figure.update_traces(showlegend=False)
    for at, (name, colour, _) in enumerate(groups):
        marker = {"symbol": "square", "size": 10, "color": colour}
        style.add_to_key(figure, wrapped(name), "colour", at >= _MOST_IN_KEY, marker=marker)
    if n_gaps:
        only_the_diagonal = not layout.binned and (n_gaps, n_gaps) == layout.shape
        marker = {"symbol": "square", "size": 10, "color": style.UNOBSERVED}
        style.add_to_key(
            figure, "Not observed, or hidden", "colour", only_the_diagonal, marker=marker
        )


def _weights(network: Network, layout: Layout, names: np.ndarray | None) -> go.Heatmap:
    assert network.weights is not None
    picture = binning.observed(network, layout, by_weight=True)
    if layout.binned:
        heatmap = _heatmap(picture, binning.top_of_scale(picture), None, with_scale=True)
        ticks = {"tickvals": [0, 1], "ticktext": ["Less", "More"]}
        return heatmap.update(colorbar=ticks | {"title_text": "Links and their weight"})
    weights = np.sort(network.weights.data)
    ranks, lightest = shades(weights), binning.LIGHTEST_SHADE
    marked = np.unique([0, np.abs(ranks - 0.5).argmin(), len(weights) - 1])
    heatmap = _heatmap(picture**2, 1, names, with_scale=True)
    if names is not None:
        cells = network.weights[layout.rows.nodes][:, layout.columns.nodes].toarray()
        heatmap.update(customdata=cells, hovertemplate="%{text}: %{customdata:.4~g}<extra></extra>")
    return heatmap.update(
        colorbar={
            "title_text": "Weight",
            "tickvals": [0, *(lightest + (1 - lightest) * ranks[marked])],
            "ticktext": ["None", *map(number, weights[marked])],
        }
    )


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
