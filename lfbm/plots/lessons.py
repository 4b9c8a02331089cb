"""The figures that only the lessons use."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from lfbm.evaluation.lessons.balance import Balance
from lfbm.evaluation.lessons.measures import Measures
from lfbm.evaluation.lessons.minorising import SYMBOLS, Climb, Update
from lfbm.evaluation.lessons.priors import Priors
from lfbm.evaluation.lessons.starts import Starts
from lfbm.models.registry import MODELS
from lfbm.network import Network
from lfbm.plots import binning, matrices, style

HEIGHT = 380
_CEILING = "True probabilities"


def matrix(
    network: Network, layout: binning.Layout, title: str, picture: np.ndarray | None = None
) -> go.Figure:
    """The links, unless a picture of probabilities is given. The scale is always 0 to 1."""
    shown = binning.observed(network, layout) if picture is None else picture
    figure = matrices.side_by_side(network, layout, {title: shown}, row_height=HEIGHT - 40)
    return figure.update_traces(z=shown.astype(np.float32), showscale=False, selector={"zmax": 1})


def _curve(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid"
) -> None:
    mode = "lines+markers" if dash == "solid" and np.size(x) < 15 else "lines"
    line = {"color": colour, "dash": dash, "width": 2.5 if dash == "solid" else 1.8}
    figure.add_scatter(x=x, y=y, name=name, mode=mode, line=line)


def _mark(figure: go.Figure, x: float, y: float, name: str) -> None:
    marker = {"color": style.CONTRAST, "size": 14, "symbol": "diamond"}
    figure.add_scatter(x=[x], y=[y], name=name, mode="markers", marker=marker)


def _rule(figure: go.Figure, x: float) -> go.Figure:
    """Where the lesson's slider stands."""
    line = {"color": style.NEUTRAL, "width": 10}
    return figure.add_vline(x, line=line, opacity=0.25, layer="below")


def balance(result: Balance, chosen: int) -> go.Figure:
    figure = style.figure("From all blocks to all factors (%)", "AUC on hidden pairs", HEIGHT)
    for name, scores in result.scores.items():
        _curve(figure, scores.index, scores, MODELS[name].title, MODELS[name].colour)
    _curve(figure, result.ceiling.index, result.ceiling, _CEILING, style.NEUTRAL, "dot")
    return _rule(figure, chosen)


def update(step: Update, eta: float) -> go.Figure:
    along = "Nodes moved" if step.bound is None else f"Step size η for {SYMBOLS[step.part]}"
    figure = style.figure(along, "Gain in the objective", HEIGHT)
    _curve(figure, step.along, step.rises, "Objective", style.ACCENT)
    if step.bound is None or step.printed is None:
        _mark(figure, step.along[-1], step.rise, "This update")
        return figure.update_xaxes(dtick=1 + len(step.along) // 8)
    _curve(figure, step.along, step.bound, "Bound, 1/4", style.block_colour(2), "dash")
    _curve(figure, step.along, step.printed, "As printed, 1/8", style.NEUTRAL, "dot")
    _mark(figure, eta, step.rise, "This update")
    top = max(step.rises.max(), step.printed.max(), 1e-9)
    return figure.update_yaxes(range=[min(-0.5 * top, 1.2 * step.rise), 1.1 * top], zeroline=True)


def climb(result: Climb, n_done: int) -> go.Figure:
    figure = style.figure("Update", "Objective", HEIGHT)
    objectives = [result.start, *(each.objective for each in result.updates)]
    _curve(figure, np.arange(len(objectives)), objectives, "Objective", style.ACCENT)
    _mark(figure, n_done, objectives[n_done], "This update")
    return figure.update_layout(showlegend=False).update_xaxes(dtick=1 + len(objectives) // 7)


def priors(result: Priors, penalty: float) -> go.Figure:
    figure, scores = style.figure("Penalty λ on the factors", "AUC", HEIGHT), result.scores
    _curve(figure, scores.index, scores["training"], "Training pairs", style.CONTRAST)
    _curve(figure, scores.index, scores["hidden"], "Hidden pairs", style.ACCENT)
    _curve(figure, scores.index, [result.ceiling] * len(scores), _CEILING, style.NEUTRAL, "dot")
    ticks = [f"{each:g}" for each in scores.index]
    return _rule(figure, penalty).update_xaxes(type="log", tickvals=scores.index, ticktext=ticks)


def starts(result: Starts, measure: str, title: str) -> go.Figure:
    figure = style.figure("Sweep of the solver", title, HEIGHT)
    for run in result.random:
        _curve(figure, run.history.index, run.history[measure], "Random starts", style.CONTRAST)
    figure.update_traces(line_width=1.5, showlegend=False, legendgroup="random")
    figure.data[0].showlegend = True
    history = result.automatic.history
    _curve(figure, history.index, history[measure], "Automatic start", style.ACCENT)
    return figure.update_yaxes(rangemode="normal" if measure == "objective" else "tozero")


def scores(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("Predicted probability", "Share of their kind", HEIGHT)
    edges, is_link = np.linspace(0, 1, 21), result.split.is_link
    for name, colour, kind in (
        ("Non-links", style.NEUTRAL, ~is_link),
        ("Links", style.ACCENT, is_link),
    ):
        shares = np.histogram(result.probabilities[kind], edges)[0] / kind.sum()
        figure.add_bar(x=edges[:-1] + 0.025, y=shares, name=name, marker_color=colour, opacity=0.65)
    figure.add_vline(threshold, line={"color": style.CONTRAST, "width": 3}, opacity=1)
    return figure.update_layout(barmode="overlay", bargap=0.05, yaxis_tickformat=".0%")


def roc(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("Non-links wrongly called", "Links caught", HEIGHT)
    _curve(figure, *result.roc(), "ROC", style.ACCENT)
    figure.update_traces(fill="tozeroy", fillcolor="rgba(31,135,201,0.12)")
    _curve(figure, [0, 1], [0, 1], "Guessing", style.NEUTRAL, "dot")
    calls = result.calls(threshold)
    _mark(figure, calls.false_alarm_rate, calls.hit_rate, "Threshold")
    return figure.update_layout(xaxis_tickformat=".0%", yaxis_tickformat=".0%")
