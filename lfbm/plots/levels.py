"""How groups split as their number grows."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from lfbm.engine.groups import Groups, Level
from lfbm.network import Network
from lfbm.plots import style
from lfbm.plots.wording import shortened

HOW_TO_READ = (
    "Each column cuts the nodes into a number of groups, and a bar is one group, as tall as it is "
    "large. The bands follow the nodes from one column to the next."
)
MOST_COLUMNS = 12
_GAPS, _HALF_BAR = 0.16, 0.13  # of the height, for all of a column's gaps; and of a column's width
_THINNEST_BAND = 0.002  # of the nodes
_N_NAMED = 3
_ALONG = np.linspace(0, 1, 9)


def shown(groups: Groups) -> list[Level]:
    """Of too many levels, those nearest to the chosen and the found one."""
    levels = [each for each in groups.levels if each.n_groups > 1]
    marked = np.log([groups.chosen.n_groups, groups.found.n_groups])
    nearest = sorted(levels, key=lambda each: np.abs(np.log(each.n_groups) - marked).min())
    return [each for each in levels if each in nearest[:MOST_COLUMNS]]


def splitting(network: Network, groups: Groups, blocks: np.ndarray | None = None) -> go.Figure:
    """Colours are those of `blocks`, by default the chosen level's. A point's x is its column."""
    levels, blocks = shown(groups), groups.chosen.labels if blocks is None else blocks
    tops = _tops(levels, blocks)
    figure = style.figure("Number of groups, and their share of the pattern", "Nodes", height=400)
    for column, pair in enumerate(pairwise(levels)):
        _add_bands(figure, column, *pair, tops[column : column + 2], blocks)
    by_degree = np.argsort(-network.degrees, kind="stable")
    for column, level in enumerate(levels):
        members = [by_degree[level.labels[by_degree] == k] for k in range(level.n_groups)]
        figure.add_bar(
            x=[column] * level.n_groups,
            y=[len(each) / len(blocks) for each in members],
            base=tops[column],
            width=2 * _HALF_BAR,
            marker_color=[
                style.block_colour(int(np.bincount(blocks[m]).argmax())) for m in members
            ],
            unselected_marker_opacity=1,
            hovertext=[_named(network, level, each) for each in members],
            hoverinfo="text",
        )
        if level is groups.chosen:
            frame = {"color": style.NEUTRAL, "width": 1.5}
            edges = {"x0": column - 2 * _HALF_BAR, "x1": column + 2 * _HALF_BAR}
            figure.add_shape(type="rect", **edges, y0=-0.02, y1=1.02 + _GAPS, line=frame)
    ticks = [
        f"<b>{each.n_groups}</b>:<br>{each.share:.0%}" + "<br>found" * (each is groups.found)
        for each in levels
    ]
    still = {"showgrid": False, "zeroline": False, "fixedrange": True}
    figure.update_xaxes(tickvals=list(range(len(levels))), ticktext=ticks, tickangle=0, **still)
    figure.update_xaxes(range=[-0.4, len(levels) - 0.6], tickfont_size=11)
    figure.update_yaxes(range=[1.04 + _GAPS, -0.04], showticklabels=False, **still)
    return figure.update_layout(barmode="overlay", showlegend=False, hovermode="closest")


def clickable(figure: go.Figure) -> go.Figure:
    """A copy in which a finger need not hit a thin bar: unseen dots run down each column."""
    columns, heights = np.meshgrid(figure.layout.xaxis.tickvals, np.linspace(0, 1 + _GAPS, 12))
    unseen = {"marker": {"opacity": 0, "size": 1}, "mode": "markers", "hoverinfo": "none"}
    copy = go.Figure(figure).update_layout(hoverdistance=60)
    return copy.add_scatter(x=columns.ravel(), y=heights.ravel(), **unseen)


def _named(network: Network, level: Level, members: np.ndarray) -> str:
    names = "<br>".join(shortened(network.names[node]) for node in members[:_N_NAMED])
    return f"<b>One of {level.n_groups}: {len(members):,} nodes</b><br>{names}"


def _tops(levels: Sequence[Level], blocks: np.ndarray) -> list[np.ndarray]:
    """Where each bar begins. Groups lie near those that they come from, so few bands cross."""
    height, tops = blocks.astype(float), []
    for level in levels:
        sizes = np.bincount(level.labels) / len(blocks)
        places = np.bincount(level.labels, height + 1e-6 * blocks) / sizes
        order, top = np.argsort(places, kind="stable"), np.empty(len(sizes))
        top[order] = np.cumsum(sizes[order]) - sizes[order] + np.linspace(0, _GAPS, len(sizes))
        height = (top + sizes / 2)[level.labels]
        tops.append(top)
    return tops


def _add_bands(
    figure: go.Figure,
    column: int,
    left: Level,
    right: Level,
    tops: list[np.ndarray],
    blocks: np.ndarray,
) -> None:
    shape = left.n_groups, right.n_groups, int(blocks.max()) + 1
    kinds = np.ravel_multi_index((left.labels, right.labels, blocks), shape)
    kinds, counts = np.unique(kinds, return_counts=True)
    starts, ends, colours = np.unravel_index(kinds, shape)
    free = [top.copy() for top in tops]
    x, ease = column + _HALF_BAR + _ALONG * (1 - 2 * _HALF_BAR), _ALONG**2 * (3 - 2 * _ALONG)
    outlines: dict[int, list[np.ndarray]] = {}
    for band in np.lexsort((tops[1][ends], tops[0][starts])):
        start, end, width = starts[band], ends[band], counts[band] / len(blocks)
        y = free[0][start] + ease * (free[1][end] - free[0][start])
        free[0][start] += width
        free[1][end] += width
        if width >= _THINNEST_BAND:
            outline = [np.r_[x, x[::-1], x[0], np.nan], np.r_[y, y[::-1] + width, y[0], np.nan]]
            outlines.setdefault(int(colours[band]), []).append(np.round(outline, 4))
    for block, parts in outlines.items():
        x, y = np.hstack(parts)
        look = {"fillcolor": style.block_colour(block), "opacity": 0.3, "line_width": 0}
        figure.add_scatter(x=x, y=y, mode="lines", fill="toself", hoverinfo="skip", **look)
