"""Small tables with a row for each block, drawn as grids of coloured cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lfbm.evaluation.block_summary import BlockCounts, BlockNames
from lfbm.network import Network
from lfbm.plots import style
from lfbm.plots.wording import percent, wrapped

_MOST_WRITTEN = 12  # columns or rows; with more, the numbers would not fit their cells
_MOST_WITH_INTERVALS = 4
_MOST_TICKS = 30
_LINE = 16  # pixels
_LEAST_REACH = 1.0  # in log-odds, so that a matrix of nearly nothing looks like nothing


def block_matrix(
    network: Network,
    blocks: np.ndarray,
    log_odds: np.ndarray,
    names: BlockNames = None,
    intervals: np.ndarray | None = None,
) -> go.Figure:
    """`intervals`, if there are any, are (K, K, 2)."""
    rows, columns = _blocks_on_axes(network, blocks)
    values = log_odds[np.ix_(rows, columns)]
    written = [[_signed(value) for value in row] for row in values]
    hovers = [[f"{value:+.2f} in log-odds" for value in row] for row in values]
    if intervals is not None:
        for (i, j), _ in np.ndenumerate(values):
            span = " to ".join(map(_signed, intervals[rows[i], columns[j]]))
            hovers[i][j] += f" ({span})"
            written[i][j] += f"<br>{span}" * (len(columns) <= _MOST_WITH_INTERVALS)
    figure = _between_blocks(network, rows, columns, names)
    reach = max(np.abs(values).max(), _LEAST_REACH)
    _add_cells(figure, values / reach, written, hovers)
    ticks: dict[str, Any] = {
        "tickvals": [-1, 0, 1],
        "ticktext": [f"−{reach:.1f}", "0", f"+{reach:.1f}"],
    }
    ticks |= _titled("Added to the log-odds")
    colours = {"colorscale": style.DIVERGING, "zmin": -1, "colorbar": ticks}
    return figure.update_traces(colours, selector={"type": "heatmap"})


def _signed(value: float) -> str:
    return f"{value:+z.1f}".replace("-", "−")


def _titled(text: str) -> dict[str, Any]:
    return {"title": {"text": text, "side": "right"}}


def density(
    network: Network, blocks: np.ndarray, counts: BlockCounts, names: BlockNames = None
) -> go.Figure:
    rows, columns = _blocks_on_axes(network, blocks)
    values = counts.density[np.ix_(rows, columns)]
    hovers = [
        [f"{counts.links[i, j]:,.0f} links in {counts.pairs[i, j]:,.0f} pairs" for j in columns]
        for i in rows
    ]
    figure, top = _between_blocks(network, rows, columns, names), np.nanmax(values)
    _add_cells(figure, np.sqrt(values / top), [list(map(percent, row)) for row in values], hovers)
    ticks = {"tickvals": [0, 0.5, 1], "ticktext": [percent(top * at) for at in (0, 0.25, 1)]}
    return figure.update_traces(
        colorbar=ticks | _titled("Pairs linked"), selector={"type": "heatmap"}
    )


def cross_table(table: pd.DataFrame) -> go.Figure:
    """Of `block_summary.cross_table`, turned so that long labels have room."""
    counts = table.to_numpy().T
    figure = style.figure("Block", "Known label", height=min(max(130 + 24 * len(counts), 300), 760))
    _name_ticks(figure, table.columns, [name.removeprefix("Block ") for name in table.index])
    hovers = [
        [
            f"{count:,} in {style.literal(block)} have the label {style.literal(label)}"
            for block, count in table[label].items()
        ]
        for label in table
    ]
    written = [[f"{count:,}" if count else "" for count in row] for row in counts]
    _add_cells(figure, counts / counts.sum(axis=1, keepdims=True), written, hovers)
    bar = {"tickvals": [0, 1], "ticktext": ["0%", "100%"]} | _titled("Share of the label's nodes")
    hidden = {"showscale": False, "meta": style.ONLY_IN_FILES}
    return figure.update_traces(hidden, colorbar=bar, selector={"type": "heatmap"})


def _blocks_on_axes(network: Network, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.unique(blocks[network.mask.senders]), np.unique(blocks[network.mask.receivers])


def _between_blocks(
    network: Network, rows: np.ndarray, columns: np.ndarray, names: BlockNames
) -> go.Figure:
    titles = ("To block", "From block") if network.directed else ("Block", "Block")
    if network.bipartite:
        titles = ("Block of the second side", "Block of the first side")
    figure = style.figure(*titles, height=320 if len(rows) <= _MOST_WRITTEN else 420)
    numbered = {k: f"{k + 1}. {name}" for k, name in sorted((names or {}).items())}
    # Where the rows and columns are the same blocks, a column needs only its number.
    across = numbered if network.bipartite else {}
    _name_ticks(
        figure, [numbered.get(k, k + 1) for k in rows], [across.get(k, k + 1) for k in columns]
    )
    shown = {wrapped(text): str(k + 1) for k, text in numbered.items() if k in (*rows, *columns)}
    return figure.update_layout(meta={"numbers_of_ticks": shown})


def _name_ticks(figure: go.Figure, rows: Sequence, columns: Sequence) -> None:
    for update, names in ((figure.update_yaxes, rows), (figure.update_xaxes, columns)):
        places = list(range(0, len(names), 1 + len(names) // (_MOST_TICKS + 2)))
        texts = [wrapped(names[at]) for at in places]
        update(tickvals=places, ticktext=texts, showgrid=False, zeroline=False, fixedrange=True)
    are_numbers = all(len(str(name)) <= 3 for name in columns)
    figure.update_xaxes(range=[-0.5, len(columns) - 0.5], tickangle=0 if are_numbers else None)
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5])
    lines = [text.count("<br>") + 1 for text in figure.layout.yaxis.ticktext]
    needed = (70 if are_numbers else 200) + _LINE * max(lines) * len(lines)
    figure.update_layout(height=max(figure.layout.height, needed), margin_t=10, showlegend=False)


def _add_cells(
    figure: go.Figure, shades: np.ndarray, written: list[list[str]], hovers: list[list[str]]
) -> None:
    """`shades` are at most 1 in size."""
    figure.add_heatmap(
        z=shades,
        zmin=0,
        zmax=1,
        colorscale=style.SEQUENTIAL,
        colorbar={"thickness": 10},
        xgap=1,
        ygap=1,
        text=hovers,
        hovertemplate="%{text}<extra></extra>",
        hoverongaps=False,
    )
    if shades.shape[1] > _MOST_WRITTEN or len(shades) > _MOST_TICKS + 1:
        return
    figure.update_traces(showscale=False, meta=style.ONLY_IN_FILES)  # the numbers say it better
    # Plotly's own cell text ignores transparency, and so is unreadable on a dark page.
    strong = np.abs(shades) > 0.6
    for cells, colour in ((strong, "white"), (~strong, None)):
        i, j = np.nonzero(cells)
        figure.add_scatter(
            x=j,
            y=i,
            text=np.array(written)[i, j].tolist(),
            mode="text",
            textposition="middle center",
            textfont={"color": colour, "size": 13 if shades.shape[1] <= 8 else 10},
            hoverinfo="skip",
        )
