"""Checks of a fit: calibration, simulated networks, and how sure it is."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lfbm.evaluation.block_summary import BlockNames
from lfbm.evaluation.calibration import Calibration
from lfbm.evaluation.simulation import Simulation
from lfbm.evaluation.stability import SURE, Stability
from lfbm.plots import style
from lfbm.plots.wording import number, percent, wrapped

_MOST_DOTS = 3_000
_BAND = "rgba(31,135,201,0.3)"
_REAL = {"color": style.CONTRAST, "symbol": "diamond", "size": 13}
_DRAWN = {"color": style.ACCENT, "size": 7, "opacity": 0.5}


def calibration(bins: Calibration) -> go.Figure:
    """On log axes where probabilities span decades, as they do on any sparse network."""
    figure = style.figure("Predicted probability", "Share that are links")
    low, high, is_log = 0.0, 1.0, bins.predicted.min() < 0.02
    if is_log:
        low = min(bins.predicted.min(), bins.observed[bins.observed > 0].min()) / 3
        high = min(2 * max(bins.high.max(), bins.predicted.max()), 1)
        _log_percent_axis(figure.layout.xaxis, low, high)
        _log_percent_axis(figure.layout.yaxis, low, high)
    else:
        figure.update_xaxes(tickformat=".0%").update_yaxes(tickformat=".0%")
    line = {"color": style.NEUTRAL, "dash": "dash", "width": 1}
    figure.add_scatter(x=[low, high], y=[low, high], mode="lines", name="Perfect", line=line)
    shown = np.maximum(bins.observed, low)  # a bin with no link sits on the floor of a log axis
    figure.add_scatter(
        x=bins.predicted,
        y=shown,
        error_y={"array": bins.high - shown, "arrayminus": shown - np.maximum(bins.low, low)},
        mode="markers",
        name="Hidden pairs",
        marker={"color": style.ACCENT, "size": 8},
        hovertext=[
            f"{pairs:,.0f} pairs: predicted {percent(predicted)}, links {percent(observed)}"
            for pairs, predicted, observed in zip(
                bins.pairs, bins.predicted, bins.observed, strict=True
            )
        ],
        hoverinfo="text",
    )
    return figure


def _log_percent_axis(axis: go.layout.XAxis, low: float, high: float) -> None:
    ticks = 10.0 ** np.arange(np.ceil(np.log10(low)), np.log10(high) + 1e-9)
    if len(ticks) < 2:
        ticks = np.geomspace(low, high, 3)
    axis.update(type="log", tickvals=ticks, ticktext=[percent(tick) for tick in ticks])


def weights(true: np.ndarray, predicted: np.ndarray) -> go.Figure:
    """Hidden links at their predicted and their true weight, on log axes."""
    figure, stride = style.figure("Predicted weight", "True weight"), 1 + len(true) // _MOST_DOTS
    ends = [min(true.min(), predicted.min()) / 1.2, max(true.max(), predicted.max()) * 1.2]
    line = {"color": style.NEUTRAL, "dash": "dash", "width": 1}
    figure.add_scatter(x=ends, y=ends, mode="lines", name="Perfect", line=line)
    name = "Hidden links" + f" (one in {stride:,})" * (stride > 1)
    x, y = predicted[::stride], true[::stride]
    figure.add_scatter(x=x, y=y, mode="markers", name=name, marker=_DRAWN)
    powers = 10.0 ** np.arange(np.floor(np.log10(ends[0])), np.log10(ends[1]))
    ticks = np.outer(powers, [1, 2, 5]).ravel() if len(powers) <= 3 else powers
    ticks = ticks[(ticks >= ends[0]) & (ticks <= ends[1])][:: 1 + len(powers) // 8]
    axis = {"type": "log", "tickvals": ticks, "ticktext": list(map(number, ticks))}
    return figure.update_xaxes(axis).update_yaxes(axis)


def degrees(simulation: Simulation) -> go.Figure:
    """The share of nodes with each number of links or more."""
    everyone = np.vstack([simulation.real_degrees, simulation.simulated_degrees])
    least, most = max(everyone.min(), 1), max(everyone.max(), 2)
    at = np.unique(np.geomspace(least, most, 120).round())
    n = everyone.shape[1]
    real, *drawn = (1 - np.searchsorted(np.sort(each), at) / n for each in everyone)
    floor = 0.7 / n  # just under one node, where a log axis can show "none"
    low, high = np.maximum([np.min(drawn, axis=0), np.max(drawn, axis=0)], floor)
    figure = style.figure("Links at a node", "Nodes with as many or more")
    figure.add_scatter(
        x=np.r_[at, at[::-1]],
        y=np.r_[low, high[::-1]],
        fill="toself",
        fillcolor=_BAND,
        mode="lines",
        line_width=0,
        name="Simulated",
        hoverinfo="skip",
    )
    line = {"color": style.CONTRAST, "width": 2.5}
    figure.add_scatter(x=at[real > 0], y=real[real > 0], mode="lines", line=line, name="Real")
    _log_percent_axis(figure.layout.yaxis, floor, 1)
    if most > 30 * least:
        ticks = [tick for tick in np.outer(10 ** np.arange(6), [1, 3]).ravel() if tick <= most]
        figure.update_xaxes(type="log", tickvals=ticks)
    return figure


def statistics(simulation: Simulation) -> go.Figure:
    found = simulation.statistics
    rows = [(f"{each.name}<br>({each.verdict})", each.real, each.simulated) for each in found]
    figure = _strips(rows, "Real", "Simulated")
    for row, each in enumerate(found, 1):
        if each.real == 0 and np.isin(each.simulated, (0, 1)).all():  # no halves or negatives
            figure.update_xaxes(tickvals=[0, 1], range=[-0.1, 1.1], row=row)
    return figure


def _strips(rows: list[tuple[str, float, np.ndarray]], one: str, many: str) -> go.Figure:
    """Each row has a scale of its own, with one value set against many."""
    figure = make_subplots(len(rows), 1, vertical_spacing=0.45 / len(rows))
    for row, (name, value, values) in enumerate(rows, 1):
        jitter = np.linspace(-0.6, 0.6, len(values))
        for label, x, y, marker in ((many, values, jitter, _DRAWN), (one, [value], [0], _REAL)):
            dots = go.Scatter(x=x, y=y, name=label, mode="markers", marker=marker, hoverinfo="x")
            figure.add_trace(dots.update(showlegend=row == 1, legendgroup=label), row, 1)
        figure.update_yaxes(tickvals=[0], ticktext=[name], range=[-1, 1], row=row)
    figure.update_yaxes(automargin=True, zeroline=False, fixedrange=True)
    like = style.figure().layout
    return figure.update_layout(height=90 + 66 * len(rows), margin=like.margin, legend=like.legend)


def staying(blocks: np.ndarray, found: Stability, names: BlockNames = None) -> go.Figure:
    """For each block, the shares of its members that surely, probably and hardly belong."""
    used, own, sizes = np.unique(blocks, return_inverse=True, return_counts=True)
    figure = style.figure("Block", "Share of its nodes")
    for name, colour, nodes in (
        (f"Sure ({SURE:.0%} or more)", style.ACCENT, found.stays >= SURE),
        ("Likely", _BAND, (found.stays < SURE) & (found.stays > 0.5)),
        ("Doubtful (50% or less)", style.CONTRAST, found.stays <= 0.5),
    ):
        counts = np.bincount(own, nodes)
        figure.add_bar(
            x=np.arange(len(used)),
            y=counts / sizes,
            name=name,
            marker_color=colour,
            customdata=counts,
            hovertemplate="%{customdata:,} nodes",
        )
    titles = [wrapped((names or {}).get(block, block + 1)) for block in used.tolist()]
    figure.update_xaxes(tickvals=np.arange(len(used)), ticktext=titles).update_yaxes(
        tickformat=".0%"
    )
    return figure.update_layout(barmode="stack", legend_traceorder="normal")
