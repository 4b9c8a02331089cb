"""The paper's solver on football, from random starts and from the automatic one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfbm.datasets.catalogue import load_dataset
from lfbm.evaluation.metrics import nmi
from lfbm.models.lfbm import LFBM, blocks_in_use
from lfbm.network import Network
from lfbm.plots import binning, style
from lfbm.runtime import Steps
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider

FACTORS = (0, 2, 10)
N_RANDOM_STARTS = 4
N_BLOCKS = 12
N_STEPS = 30

_CURVES = {"nmi": "Groups found: NMI", "blocks": "Blocks in use", "objective": "Objective"}
_ALL_TRIES = N_RANDOM_STARTS + 1
_TRIES = {k: f"Random {k}" for k in range(1, _ALL_TRIES)} | {_ALL_TRIES: "Automatic"}


@dataclass(frozen=True, eq=False)
class Run:
    history: pd.DataFrame  # a row for each step, 0 being the start: objective, nmi, blocks
    blocks: np.ndarray

    @property
    def end(self) -> pd.Series:
        return self.history.iloc[-1]


@dataclass(frozen=True, eq=False)
class Starts:
    network: Network
    random: list[Run]
    automatic: Run

    def takeaway(self, n_tries: int) -> str:
        if n_tries <= len(self.random):
            ends = ", ".join(f"{run.end['nmi']:.2f}" for run in self.random[:n_tries])
            return f"From the same games, the random starts so far reach NMI {ends}. Try the next."
        ends, auto = pd.DataFrame([each.end for each in self.random]), self.automatic
        low, high = ends.min(), ends.max()
        return (
            f"Random starts end with {low['blocks']:.0f} to {high['blocks']:.0f} of {N_BLOCKS} "
            f"blocks in use, and NMI {low['nmi']:.2f} to {high['nmi']:.2f}. The automatic start "
            f"has NMI {auto.history['nmi'].iloc[0]:.2f} before the first step and "
            f"{auto.end['nmi']:.2f} after the last, with an objective "
            f"{auto.end['objective'] - high['objective']:,.0f} above the best of theirs. **The "
            "solver climbs the nearest hill, so the start decides the blocks.**"
        )


def run(n_factors: int) -> Steps[Starts]:
    network, runs = load_dataset("football"), []
    # The paper's settings for Cora.
    settings = dict.fromkeys(("lambda_u", "lambda_v", "lambda_c"), 0.5) | {"eta": 0.2, "tol": 0}
    for seed, init in enumerate(["random"] * N_RANDOM_STARTS + ["auto"]):
        model = LFBM(n_factors, N_BLOCKS, solver="mm", init=init, degree_terms=False)
        model.set_params(max_iter=N_STEPS, random_state=seed, **settings)
        rows: list[tuple] = []
        for snapshot in filter(None, model.steps(network)):
            if snapshot.stage != "solver":
                rows.clear()  # of a start's stages, only the last is where the solver begins
            used = blocks_in_use(snapshot.predictor)
            rows.append((snapshot.objective, nmi(network, snapshot.labels), used))
            yield seed / (N_RANDOM_STARTS + 1)
        runs.append(Run(pd.DataFrame(rows, columns=["objective", "nmi", "blocks"]), model.labels_))
    return Starts(network, runs[:-1], runs[-1])


def _curves_figure(result: Starts, n_tries: int, measure: str, title: str) -> go.Figure:
    figure = style.figure("Step of the solver", title, figures.HEIGHT).update_layout(
        showlegend=True
    )
    for run in result.random[:n_tries]:
        figures.curve(
            figure, run.history.index, run.history[measure], "Random starts", style.NEUTRAL
        )
    figure.update_traces(line_width=1.5, showlegend=False, legendgroup="random")
    figure.data[0].showlegend = True
    if n_tries > len(result.random):
        history = result.automatic.history
        figures.curve(figure, history.index, history[measure], "Automatic start", style.ACCENT)
    return figure.update_yaxes(rangemode="normal" if measure == "objective" else "tozero")


def _show() -> str | None:
    left, middle, right = st.columns([5, 3, 3], gap="medium")
    with left:
        # A link that sets the other controls alone is a link to the whole picture.
        first = _ALL_TRIES if has_moved("curve", "factors") else 1
        help = "Each adds a curve. The solver is the same for all."
        n_tries = linked.choice("tabs", "tries", "Start", _TRIES, first, help)
    with middle:
        help = "What to follow, step by step."
        curve = linked.choice("box", "curve", "Follow", _CURVES, "nmi", help)
    with right:
        help = "Factors can mimic blocks, and so leave them nothing to explain."
        n_factors = slider("factors", "Number of factors, d", FACTORS, 10, help)
    if (result := computed(run, n_factors)) is None:
        return None
    curves, found, truth = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = "One curve for each start that you have tried. Higher is better."
        chart(_curves_figure(result, n_tries, curve, _CURVES[curve]), "starts", how)
    network, tried = result.network, [*result.random, result.automatic][n_tries - 1]
    with found:
        layout = binning.arrange(network, "blocks", tried.blocks)
        how = f"The games, sorted by the {tried.end['blocks']:.0f} blocks that this fit uses."
        chart(figures.matrix(network, layout, f"Start: {_TRIES[n_tries]}"), "found-blocks", how)
    with truth:
        figure = figures.matrix(network, binning.arrange(network, "labels"), "The truth")
        chart(figure, "conferences", "The games, sorted by conference.")
    return result.takeaway(n_tries)


LESSON = Lesson(
    title="Starts",
    question="If every step helps, why can a fit still fail?",
    task=f"These football teams play in {N_BLOCKS} leagues, called conferences. A solver "
    "needs a first guess at the blocks, its **start**, and the simplest is a random one. "
    ":primary[**Try several starts.**] Do they agree?",
    show=_show,
    background="Random blocks all look alike, so conferences get merged or split, and blocks can "
    "empty. Moving one team at a time cannot undo that. The fit is stuck on a low hill, a **local "
    "optimum**. The automatic start first groups the nodes whose rows of the table look alike, "
    "and fits the blocks before it lets the factors in.",
    controls=("tries", "curve", "factors"),
    answer=setting(tries=_ALL_TRIES),
    on_explore={"network": "football", "solver": "mm", "start": "random"},
    what_to_try="There, change the seed, and then the start.",
)
