"""The figures that only the lessons use."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from lfbm.evaluation.lessons.balance import RIVALS, Balance
from lfbm.evaluation.lessons.measures import Measures
from lfbm.evaluation.lessons.minorising import PART_NAMES, Climb, Update
from lfbm.evaluation.lessons.priors import Priors
from lfbm.evaluation.lessons.starts import Starts
from lfbm.models.registry import MODELS
from lfbm.network import Network
from lfbm.plots import binning, matrices, style

HEIGHT = 295
_CEILING = "Knowing the truth"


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


def _curve(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, dash: str = "solid"
) -> None:
    mode = "lines+markers" if dash == "solid" and np.size(x) < 15 else "lines"
    line = {"color": colour, "dash": dash, "width": 2.5 if dash == "solid" else 1.8}
    figure.add_scatter(x=x, y=y, name=name, mode=mode, line=line)


def _mark(figure: go.Figure, x: float, y: float, name: str) -> None:
    marker = {"color": style.HIGHLIGHT, "size": 14, "symbol": "diamond"}
    figure.add_scatter(x=[x], y=[y], name=name, mode="markers", marker=marker)


def _rule(figure: go.Figure, x: float) -> go.Figure:
    """Where the lesson's slider stands."""
    line = {"color": style.NEUTRAL, "width": 10}
    return figure.add_vline(x, line=line, opacity=0.25, layer="below")


def _only_at(figure: go.Figure, x: float) -> go.Figure:
    """The same axes with each curve's point at x alone, so as not to give the rest away."""
    heights = np.concatenate([trace.y for trace in figure.data])
    for trace in figure.data:
        if trace.line.dash == "solid":
            trace.update(y=np.where(np.asarray(trace.x) == x, trace.y, np.nan), marker_size=12)
    return figure.update_yaxes(range=[heights.min() - 0.02, heights.max() + 0.02])


def balance(result: Balance, chosen: int, is_whole: bool) -> go.Figure:
    figure = style.figure("From all blocks to all factors (%)", "Links predicted: AUC", HEIGHT)
    for name, scores in result.scores.items():
        _curve(figure, scores.index, scores, RIVALS[name], MODELS[name].colour)
    _curve(figure, result.ceiling.index, result.ceiling, _CEILING, style.NEUTRAL, "dot")
    return _rule(figure if is_whole else _only_at(figure, chosen), chosen)


def update(step: Update, eta: float, with_printed: bool) -> go.Figure:
    along = "Nodes moved" if step.bound is None else f"Step size η, for the {PART_NAMES[step.part]}"
    figure = style.figure(along, "Gain in the objective", HEIGHT)
    _curve(figure, step.along, step.rises, "Objective", style.ACCENT)
    if step.bound is None or step.printed is None:
        _mark(figure, step.along[-1], step.rise, "This update")
        return figure.update_xaxes(dtick=1 + len(step.along) // 8)
    _curve(figure, step.along, step.bound, "Bound", style.block_colour(1), "dash")
    if with_printed:
        _curve(figure, step.along, step.printed, "The paper's bound", style.NEUTRAL, "dot")
    _mark(figure, eta, step.rise, "This update")
    top = max(step.rises.max(), step.printed.max(), 1e-9)
    return figure.update_yaxes(range=[min(-0.5 * top, 1.2 * step.rise), 1.1 * top], zeroline=True)


def climb(result: Climb, n_done: int, usual: Climb) -> go.Figure:
    """Beside the usual step size, and with the fall of an update that was refused."""
    figure = style.figure("Update", "Objective", HEIGHT)
    for each in [result] if result.eta == usual.eta else [usual, result]:
        heights = each.start + np.cumsum([0, *(update.rise for update in each.updates)])
        look = (style.ACCENT, "solid") if each is result else (style.NEUTRAL, "dot")
        _curve(figure, np.arange(len(heights)), heights, f"η = {each.eta:g}", *look)
    _mark(figure, n_done, heights[n_done], "This update")
    return figure.update_traces(showlegend=False, selector=-1).update_layout(showlegend=True)


def priors(result: Priors, penalty: float, is_whole: bool) -> go.Figure:
    figure = style.figure("Strength of the prior, λ", "Links predicted: AUC", HEIGHT)
    scores = result.scores
    _curve(figure, scores.index, scores["training"], "Training pairs", style.NEUTRAL)
    _curve(figure, scores.index, scores["hidden"], "Hidden pairs", style.ACCENT)
    _curve(figure, scores.index, [result.ceiling] * len(scores), _CEILING, style.NEUTRAL, "dot")
    figure = figure if is_whole else _only_at(figure, penalty)
    ticks = [f"{each:g}" for each in scores.index]
    return _rule(figure, penalty).update_xaxes(type="log", tickvals=scores.index, ticktext=ticks)


def starts(result: Starts, n_tries: int, measure: str, title: str) -> go.Figure:
    figure = style.figure("Step of the solver", title, HEIGHT).update_layout(showlegend=True)
    for run in result.random[:n_tries]:
        _curve(figure, run.history.index, run.history[measure], "Random starts", style.NEUTRAL)
    figure.update_traces(line_width=1.5, showlegend=False, legendgroup="random")
    figure.data[0].showlegend = True
    if n_tries > len(result.random):
        history = result.automatic.history
        _curve(figure, history.index, history[measure], "Automatic start", style.ACCENT)
    return figure.update_yaxes(rangemode="normal" if measure == "objective" else "tozero")


def scores(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("Chance given by the model", "Share of the pairs", HEIGHT)
    edges, is_link = np.linspace(0, 1, 21), result.split.is_link
    for name, colour, kind in (
        ("Not linked", style.NEUTRAL, ~is_link),
        ("Linked", style.ACCENT, is_link),
    ):
        shares = np.histogram(result.probabilities[kind], edges)[0] / kind.sum()
        figure.add_bar(x=edges[:-1] + 0.025, y=shares, name=name, marker_color=colour, opacity=0.65)
    figure.add_vline(threshold, line={"color": style.HIGHLIGHT, "width": 3}, opacity=1)
    return figure.update_layout(barmode="overlay", bargap=0.05, yaxis_tickformat=".0%")


def roc(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("False alarms", "Links caught", HEIGHT)
    _curve(figure, *result.roc(), "The model", style.ACCENT)
    figure.update_traces(fill="tozeroy", fillcolor="rgba(31,135,201,0.12)")
    _curve(figure, [0, 1], [0, 1], "Guessing", style.NEUTRAL, "dot")
    calls = result.calls(threshold)
    _mark(figure, calls.false_alarm_rate, calls.hit_rate, "Threshold")
    shares = {"tickformat": ".0%", "range": [-0.04, 1.08], "dtick": 0.25}
    return figure.update_layout(xaxis=shares, yaxis=shares)
