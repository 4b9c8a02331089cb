"""The figures of one fit, as the report, the Download button and `--out` give them."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from lfbm.evaluation.trial import Trial
from lfbm.plots import blocks, drawing, matrices, style
from lfbm.plots.degrees import degree_distribution
from lfbm.plots.nodes import Dots, Frame
from lfbm.readers.summary import degree_bins, summarise
from lfbm.runtime import Steps

_FEW_STEPS = 10  # with fewer, the automatic ticks would fall between steps


def dots_of(trial: Trial, **look: Any) -> Dots:
    membership = getattr(trial.model, "membership_", None)
    return Dots(trial.network, trial.model.labels_, trial.block_names, membership, **look)


def _network(trial: Trial) -> Steps[go.Figure]:
    points = yield from drawing.positions(trial.network, trial.model, "links")
    return drawing.draw(dots_of(trial), "links", points, Frame())


def _matrices(trial: Trial) -> Steps[go.Figure]:
    yield None
    return matrices.of_fit(trial.split.train, trial.model, "blocks", trial.block_names)


def block_matrix(trial: Trial) -> go.Figure:
    model, names = trial.model, trial.block_names
    bounds = model.predictor_.bounds("C")
    return blocks.block_matrix(trial.network, model.labels_, model.block_matrix_, names, bounds)


def _block_matrix(trial: Trial) -> Steps[go.Figure]:
    yield None
    return block_matrix(trial)


def _objective(trial: Trial) -> Steps[go.Figure]:
    yield None
    history = trial.model.objective_history_
    is_sampled = bool(trial.model.snapshot_.traces)
    title = "Log-likelihood (mean of the chains)" if is_sampled else "Objective (log-posterior)"
    figure = style.figure("Step", title, height=260)
    figure.add_scatter(y=history, mode="lines+markers", marker_size=4, line_color=style.ACCENT)
    if len(history) < _FEW_STEPS:
        figure.update_xaxes(tickvals=list(range(len(history))))
    return figure


def _degrees(trial: Trial) -> Steps[go.Figure]:
    yield None
    return degree_distribution(degree_bins(summarise(trial.network)))


# The name of each one's file, how to read it, and how to make it.
FIGURES: dict[str, tuple[str, Callable[[Trial], Steps[go.Figure]]]] = {
    "network": (f"The network, coloured by block. {drawing.LAYOUTS['links']}", _network),
    "matrices": (
        "The links that the model saw, and the probabilities that it gives, with a row and a "
        "column for each node, in order of block.",
        _matrices,
    ),
    "block-matrix": (
        "What each pair of blocks adds to the log-odds of a link. Blue makes a link likelier.",
        _block_matrix,
    ),
    "objective": (
        "How well the fit explained the data at each step. Higher is better.",
        _objective,
    ),
    "degrees": ("How many nodes have each number of links.", _degrees),
}
