"""Single pairs: one's log-odds term by term, and a part of the matrix with every cell named."""

import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lfbm.evaluation.explanation import Explanation
from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.network.link_values import shades
from lfbm.plots import matrices, style
from lfbm.plots.binning import Layout
from lfbm.plots.wording import cut, number, percent, wrapped

_CLICK_TARGETS = 40  # along each side of the overview
_MOST_IN_A_TICK = 60  # letters; the rows of a close-up are too low for a second line
_LEAST_FRAME = 0.05  # of a side


def _pair_name(network: Network, first: int, second: int) -> str:
    return (" → " if network.directed else " – ").join(
        cut(network.names[k]) for k in (first, second)
    )


def waterfall(explanation: Explanation, network: Network, pair: tuple[int, int]) -> go.Figure:
    """Each bar starts where the one above ends, and the last is their sum."""
    terms = np.array(list(explanation.terms.values()))
    lengths, starts = np.r_[terms, terms.sum()], np.r_[0, terms.cumsum()[:-1], 0]
    colours = [style.ACCENT if term >= 0 else style.CONTRAST for term in terms]
    names = [wrapped(name[:1].upper() + name[1:]) for name in explanation.terms]
    places = np.arange(len(lengths))
    row = max(36, 16 * max(name.count("<br>") + 1 for name in names))
    figure = style.figure("Log-odds of a link", "Term", height=max(150 + row * len(terms), 330))
    figure.add_bar(
        x=lengths,
        y=places,
        base=starts,
        orientation="h",
        width=0.62,
        marker_color=[*colours, style.NEUTRAL],
        hoverinfo="skip",
    )
    ends = np.maximum(starts, starts + lengths)
    written = [f" {length:+z.2f}".replace("-", "−") for length in lengths]
    figure.add_scatter(
        x=ends, y=places, text=written, mode="text", textposition="middle right", hoverinfo="skip"
    )
    for place, reached in enumerate(terms.cumsum()):
        line = {"color": style.NEUTRAL, "width": 1}
        figure.add_shape(type="line", x0=reached, x1=reached, y0=place, y1=place + 1, line=line)
    low, high = min((starts + lengths).min(), 0), max(ends.max(), 0)
    room = 0.2 * max(high - low, 1)
    figure.update_xaxes(range=[low - room / 4, high + room], zeroline=True, showgrid=True)
    figure.update_yaxes(
        tickvals=places,
        ticktext=[*names, "<b>Sum</b>"],
        range=[len(places) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
    )
    lines = textwrap.wrap(f"{_pair_name(network, *pair)}: {percent(explanation.probability)}", 44)
    title = {"text": "<br>".join(map(style.literal, lines)), "font_size": 14}
    title |= {"y": 1 - 18 / (height := figure.layout.height + 18 * len(lines)), "yanchor": "top"}
    margin = {"t": 16 + 18 * len(lines)}
    return figure.update_layout(title=title, height=height, margin=margin, showlegend=False)


def overview(
    trial: Trial, layout: Layout, picture: np.ndarray, window: tuple[range, range] | None
) -> go.Figure:
    """The whole matrix, with a frame round the rows and columns in `window`.

    A heatmap reports no clicks, so unseen dots lie over it. Each carries its row and column.
    """
    figure = matrices.side_by_side(
        trial.network, layout, {"": picture}, 1, 400, block_names=trial.block_names, by_weight=True
    )
    figure.update_traces(showscale=False, meta=style.ONLY_IN_FILES, selector={"showscale": True})
    figure.update_traces(hoverinfo="skip")
    figure.update_traces(hovertemplate=None)
    sizes = np.array([len(layout.rows.nodes), len(layout.columns.nodes)])
    to_bins = np.array(layout.shape) / sizes
    spread = (np.arange(_CLICK_TARGETS) + 0.5) / _CLICK_TARGETS
    cells = np.unique(
        (np.dstack(np.meshgrid(spread, spread)) * sizes).astype(int).reshape(-1, 2), axis=0
    )
    y, x = ((cells + 0.5) * to_bins - 0.5).T
    figure.add_scatter(
        x=x,
        y=y,
        customdata=cells.tolist(),
        mode="markers",
        marker={"size": 12, "color": "rgba(0,0,0,0)"},
        hoverinfo="none",
        showlegend=False,
    )
    if window is not None:
        ends = np.array([[each.start, each.stop] for each in window]) * to_bins[:, None] - 0.5
        # In a large matrix, a true-sized frame would be a speck.
        padding = (_LEAST_FRAME * np.array(layout.shape)[:, None] - np.diff(ends)).clip(0) / 2
        (y0, y1), (x0, x1) = (ends + padding * [-1, 1]).clip(0, np.array(layout.shape)[:, None] - 1)
        line = {"color": style.HIGHLIGHT, "width": 3}
        figure.add_shape(type="rect", x0=x0, x1=x1, y0=y0, y1=y1, line=line)
        style.add_to_key(figure, "The close-up", "lines", True, line=line)
    return figure.update_layout(dragmode=False, margin_t=10)


def close_up(trial: Trial, rows: np.ndarray, columns: np.ndarray) -> go.Figure:
    """Colour is the fit's probability, and dots are the links."""
    network = trial.network
    chances = trial.model.predictor_.probability_grid(rows, columns).astype(np.float64)
    chances[rows[:, None] == columns] = np.nan
    linked = network.adjacency[rows][:, columns].toarray() > 0
    known = network.mask.observed_grid(rows, columns)
    seen = trial.split.train.mask.observed_grid(rows, columns)
    statuses = np.select(
        [~known, linked & seen, linked, seen],
        ["unobserved", "a link", "a hidden link", "no link"],
        "no link, hidden",
    )
    cells = np.column_stack([np.repeat(rows, len(columns)), np.tile(columns, len(rows))])
    weights = network.weights_of(cells).reshape(chances.shape)
    hovers = [
        [
            f"{style.literal(_pair_name(network, i, j))}<br>"
            f"Predicted {percent(chances[row, column])}; {statuses[row, column]}"
            + f" of weight {number(weights[row, column])}"
            * bool(weights[row, column] > 0)
            for column, j in enumerate(columns)
        ]
        for row, i in enumerate(rows)
    ]
    row_title, column_title = matrices.axis_titles(network)
    figure = style.figure(column_title, row_title, height=560)
    top = float(np.nan_to_num(chances).max()) or 1.0
    figure.add_heatmap(
        z=np.sqrt(chances / top),
        zmin=0,
        zmax=1,
        colorscale=style.SEQUENTIAL,
        colorbar={
            "title": {"text": "Link probability", "side": "right"},
            "tickvals": [0, 0.5, 1],
            "ticktext": [percent(top * at) for at in (0, 0.25, 1)],
            "thickness": 10,
        },
        xgap=1,
        ygap=1,
        text=hovers,
        hovertemplate="%{text}<extra></extra>",
        hoverongaps=False,
    )
    is_weighted = network.weights is not None
    sizes = np.where(np.isnan(weights), 7, 4 + 7 * shades(weights))
    for name, cells, symbol, colour in (
        ("Link" + ", larger if heavier" * is_weighted, linked & seen, "circle", style.CONTRAST),
        ("Hidden link", linked & ~seen, "circle-open", style.CONTRAST),
        ("Unobserved", ~known & ~np.isnan(chances), "x", style.NEUTRAL),
    ):
        if cells.any():
            y, x = np.nonzero(cells)
            marker: dict[str, Any] = {"symbol": symbol, "color": colour, "size": sizes[y, x]}
            marker["line_width"] = 2 * symbol.endswith("open")
            figure.add_scatter(x=x, y=y, name=name, mode="markers", marker=marker, hoverinfo="skip")
    for update, nodes in ((figure.update_yaxes, rows), (figure.update_xaxes, columns)):
        names = [style.literal(cut(network.names[node], _MOST_IN_A_TICK)) for node in nodes]
        update(tickvals=np.arange(len(nodes)), ticktext=names, tickfont_size=11)
        update(showgrid=False, zeroline=False)
    figure.update_xaxes(range=[-0.5, len(columns) - 0.5], tickangle=-90)
    return figure.update_yaxes(range=[len(rows) - 0.5, -0.5]).update_layout(showlegend=True)
