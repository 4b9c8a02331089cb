"""A network as dots and lines, its blocks as a small network, and its nodes at their factors."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from lfbm.errors import InputError
from lfbm.evaluation.block_summary import BlockNames, block_name, count_between
from lfbm.models.additive import AdditiveModel
from lfbm.models.base import Model
from lfbm.network import Network
from lfbm.network.link_values import shades
from lfbm.plots import layouts, style
from lfbm.plots.nodes import DOTS, Dots, Frame, write_names
from lfbm.plots.wording import cut, number
from lfbm.runtime import Steps

LAYOUTS = {
    "links": "Linked nodes lie near each other. The layout knows nothing of the blocks.",
    "factors": "Nodes lie at their factors, the hidden traits that the model learnt for each.",
    "discs": "Each block is given a disc of its own, which makes any blocks look clean.",
    "blocks": "Each dot is a block, and each line stands for the links between two.",
}
MOST_PREDICTED = 200
_N_SHADES = 4  # of lines; the eye tells no more apart
_MOST_ARROWS = 2_000  # more would only blacken the drawing
# Along the line, and not at its end, where the arrows of a hub would pile up under its dot.
_ARROW_AT = 0.68
_FEW_LINES = 260  # with more, each is fainter
_BEND = 0.12  # of a dashed line's length, so that it cannot hide on the link back
_ARC_GAP = 0.012  # of the drawing's width, between the two lines of a pair of blocks


def positions(network: Network, model: Model | None, layout: str) -> Steps[np.ndarray]:
    """A row for each node, or in the layout "blocks" for each block."""
    if layout == "links":
        return (yield from layouts.link_layout(network))
    if layout == "factors":
        found = layouts.factor_axes(model.predictor_) if isinstance(model, AdditiveModel) else None
        if found is None or len(found.shares) == 0:
            raise InputError("This layout needs a fit with a factor in use. Choose another.")
        return layouts.factor_layout(network, found)
    if (blocks := getattr(model, "labels_", None)) is None:
        raise InputError("This layout needs a fitted model that finds blocks. Choose another.")
    if layout == "blocks":
        return layouts.block_centres(count_between(network, blocks, blocks.max() + 1))
    return (yield from layouts.block_layout(network, blocks, blocks.max() + 1)).points


def draw(
    dots: Dots,
    layout: str,
    points: np.ndarray,
    frame: Frame,
    predicted: np.ndarray | None = None,
    arrows: bool = True,
) -> go.Figure:
    """`points` are the layout's `positions`. The (m, 2) `predicted` pairs are dashed."""
    if layout == "blocks":
        assert dots.blocks is not None
        return _graph_of_blocks(dots.network, dots.blocks, points, dots.block_names, frame)
    part = layouts.drawn_part(dots.network, dots.found, predicted)
    arrows = arrows and dots.network.directed and len(part.links) <= _MOST_ARROWS
    figure, weights = style.figure(), dots.network.weights_of(part.links)
    if np.isnan(weights).any() or len(np.unique(weights)) < 2:
        opacity = 0.6 * _faintness(len(part.links))
        _add_lines(figure, points[part.links], "Link", style.NEUTRAL, 0.9, opacity, arrows)
    else:
        _add_shaded_lines(figure, points[part.links], weights, "Weight", arrows)
    _add_lines(figure, points[part.own_links], "", style.HIGHLIGHT, 1.4, 0.8, dots.network.directed)
    if predicted is not None:
        name, directed = "Likely missing link", dots.network.directed
        _add_lines(figure, points[predicted], name, style.ACCENT, 1.9, 1, directed, "4px,3px")
    if arrows:
        marker = {"symbol": "triangle-right", "size": 8, "color": style.NEUTRAL}
        style.add_to_key(figure, "Points to the receiver", "lines", marker=marker)
    _say_what_is_left_out(figure, dots.network, part, arrows)
    dots.add_to(figure, part.nodes, points, frame, equal=True)
    return figure.update_xaxes(visible=False).update_yaxes(visible=False)


def _say_what_is_left_out(
    figure: go.Figure, network: Network, part: layouts.DrawnPart, arrows: bool
) -> None:
    """In the key, so that it goes wherever the figure does."""
    notes = ["Directions are not drawn"] * (network.directed and not arrows)
    if len(part.nodes) < network.n_nodes:
        notes.append(f"Only {len(part.nodes):,} of {network.n_nodes:,} nodes, the best linked")
    if len(part.links) < network.n_links:
        which = "at random" if network.weights is None else "the heaviest"
        notes.append(f"Only {len(part.links):,} of {network.n_links:,} links, {which}")
    for note in notes:
        style.add_to_key(figure, note, "notes", marker={"color": "rgba(0,0,0,0)"})


def _faintness(n_lines: int) -> float:
    return float(np.clip(np.sqrt(_FEW_LINES / (n_lines + 1)), 0.35, 1))


def _add_shaded_lines(
    figure: go.Figure,
    ends: np.ndarray,
    amounts: np.ndarray,
    title: str,
    arrows: bool,
    to_scale: bool = False,
) -> None:
    """Lines in a few classes of about equal number, the heaviest darkest and on top.

    Widths go by rank, which suits weights of any spread, unless they are to be `to_scale`.
    """
    values, classes = np.unique(amounts, return_inverse=True)
    if len(values) > _N_SHADES:
        classes = np.minimum(shades(amounts) * _N_SHADES, _N_SHADES - 1).astype(int)
    used, faintness = np.unique(classes), _faintness(len(ends))
    for rank, each in enumerate(used):
        low, high = amounts[classes == each].min(), amounts[classes == each].max()
        span = number(low) if low == high else f"{number(low)} to {number(high)}"
        share = (rank / (len(used) - 1)) ** 1.5 if len(used) > 1 else 0.5
        share, widest = (high / amounts.max(), 6) if to_scale else (share, 2.8)
        width, opacity = 0.7 + (widest * faintness - 0.7) * share, (0.42 + 0.45 * share) * faintness
        name = f"{title}: {span}"
        _add_lines(figure, ends[classes == each], name, style.NEUTRAL, width, opacity, arrows)


def _add_lines(
    figure: go.Figure,
    ends: np.ndarray,
    name: str,
    colour: str,
    width: float,
    opacity: float,
    arrows: bool,
    dash: str | None = None,
) -> None:
    """(m, 2, 2) ends as one path, broken by NaN: a trace for each would stall the browser."""
    if len(ends) == 0:
        return
    along, bend = ends[:, 1] - ends[:, 0], _BEND if dash else 0

    def point_at(share: float) -> np.ndarray:
        aside = 4 * bend * share * (1 - share) * along[:, ::-1] * [1, -1]
        return (ends[:, 0] + share * along + aside).astype(np.float32)

    path = np.stack([*map(point_at, np.linspace(0, 1, 13 if bend else 2)), point_at(np.nan)], 1)
    common: dict[str, Any] = {"hoverinfo": "skip", "showlegend": False}
    line = {"color": colour, "width": width, "dash": dash}
    x, y = path.reshape(-1, 2).T
    figure.add_scatter(x=x, y=y, mode="lines", line=line, opacity=opacity, **common)
    if name:
        style.add_to_key(figure, name, "lines", line=line, opacity=opacity)
    if arrows:
        x, y = point_at(0.55 if bend else _ARROW_AT).T
        angles = np.degrees(np.arctan2(*along.T)).round()  # clockwise from straight up
        marker = {"symbol": "arrow", "angle": angles, "size": 5.5 + 2.6 * width, "color": colour}
        opacity = min(1.4 * opacity, 1)
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, opacity=opacity, **common)


def _graph_of_blocks(
    network: Network, blocks: np.ndarray, centres: np.ndarray, names: BlockNames, frame: Frame
) -> go.Figure:
    """A dot for each block, with an area in proportion to its nodes, and a line for their links."""
    counts = count_between(network, blocks, len(centres))
    figure, used = style.figure(), np.flatnonzero(counts.sizes).tolist()
    between = counts.links * (1 - np.eye(len(centres)))
    pairs = np.argwhere(between if network.directed else np.triu(between))
    ends = centres[pairs]
    if network.directed:
        along = ends[:, 1] - ends[:, 0]
        to_the_right = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
        ends = ends + _ARC_GAP * np.ptp(centres[used]) * to_the_right[:, None]
    amounts = between[tuple(pairs.T)]
    _add_shaded_lines(figure, ends, amounts, "Links between", network.directed, to_scale=True)
    largest = np.clip(0.25 * frame.height / np.sqrt(len(used)), 14, 60)
    sizes = np.maximum(largest * np.sqrt(counts.sizes[used] / counts.sizes.max()), 5)
    texts = [
        f"{cut(block_name(block, names))} "
        f"({counts.sizes[block]:,}; {counts.links[block, block]:,.0f})"
        for block in used
    ]
    figure.add_scatter(
        x=centres[used, 0],
        y=centres[used, 1],
        mode="markers",
        marker={"size": sizes, "color": [style.block_colour(k) for k in used], "opacity": 1},
        hovertext=[
            f"{style.literal(block_name(block, names))}<br>Nodes: {counts.sizes[block]:,}"
            f"<br>Links inside: {counts.links[block, block]:,.0f}"
            for block in used
        ],
        hoverinfo="text",
        showlegend=False,
        meta=DOTS,
    )
    marker = {"size": 12, "color": style.NEUTRAL, "symbol": "circle-open"}
    style.add_to_key(figure, "Block (nodes; links inside)", "size", marker=marker)
    write_names(figure, centres[used], sizes / 2, np.arange(len(used)), texts, frame, equal=True)
    return figure.update_xaxes(visible=False).update_yaxes(visible=False)


def factor_space(
    dots: Dots,
    nodes: np.ndarray,
    factors: np.ndarray,
    shares: np.ndarray,
    axes: tuple[int, ...],
    frame: Frame,
) -> go.Figure:
    """Two of the factors' axes, or the only one against the number of links."""
    titles = [f"Axis {axis + 1} ({shares[axis]:.0%} of the factor term)" for axis in axes]
    points = factors[:, axes]
    if len(axes) == 1:
        titles.append("Links at the node")
        points = np.column_stack([points, dots.network.degrees])
    figure = style.figure(titles[0], titles[1])
    dots.add_to(figure, nodes, points, frame, equal=len(axes) == 2)
    figure.update_xaxes(zeroline=True, showgrid=False)
    return figure.update_yaxes(zeroline=True, showgrid=False)
