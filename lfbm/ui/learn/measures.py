"""What a threshold does to predictions, and what scrambling does to NMI."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from sklearn.metrics import roc_curve

from lfbm.datasets.generators import planted
from lfbm.evaluation import metrics
from lfbm.evaluation.block_summary import cross_table
from lfbm.models.lfbm import LFBM
from lfbm.network import splits
from lfbm.plots import blocks, style
from lfbm.runtime import Steps, quietly
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, setting, slider, two_columns

N_NODES, N_BLOCKS, N_FACTORS = 200, 4, 2

_THRESHOLDS = [step / 20 for step in range(21)]


class Calls(NamedTuple):
    """What comes of calling a pair a link when its probability reaches a threshold."""

    hits: int
    false_alarms: int
    hit_rate: float
    false_alarm_rate: float


@dataclass(frozen=True, eq=False)
class Measures:
    split: splits.Split
    probabilities: np.ndarray  # of the hidden pairs
    blocks: np.ndarray

    def roc(self) -> tuple[np.ndarray, np.ndarray]:
        """False-alarm rates and hit rates."""
        return roc_curve(self.split.is_link, self.probabilities)[:2]

    def calls(self, threshold: float) -> Calls:
        called, is_link = self.probabilities >= threshold, self.split.is_link
        links, non_links = called[is_link], called[~is_link]
        return Calls(int(links.sum()), int(non_links.sum()), links.mean(), non_links.mean())

    def scrambled(self, percent: int) -> np.ndarray:
        """The blocks, after this share of the nodes have swapped theirs at random."""
        rng, blocks = np.random.default_rng(0), self.blocks.copy()
        chosen = rng.permutation(len(blocks))[: len(blocks) * percent // 100]
        blocks[chosen] = blocks[rng.permutation(chosen)]
        return blocks

    def takeaway(self, threshold: float, percent: int) -> str:
        calls, network = self.calls(threshold), self.split.train
        trade = "To catch more, you must accept more false alarms."
        if calls.hit_rate == 1:
            trade = "To be rid of the false alarms, you must miss some links."
        text = (
            f"A threshold of {threshold:g} catches {calls.hit_rate:.0%} of the hidden links and "
            f"wrongly calls {calls.false_alarm_rate:.0%} of the other hidden pairs. {trade} "
            "**AUC scores that trade at all thresholds at "
            f"once**, and is {metrics.auc(self.split, self.probabilities):.3f} wherever you stand. "
            "**NMI scores how well the blocks match the true groups**, and is "
            f"{metrics.nmi(network, self.blocks):.2f} as fitted"
        )
        if not percent:
            return text + ". Now scramble the blocks."
        return text + f", and {metrics.nmi(network, self.scrambled(percent)):.2f} as scrambled."


def run() -> Steps[Measures]:
    network = planted(N_NODES, n_blocks=N_BLOCKS, n_factors=N_FACTORS, factor_sd=1.0)
    split, model = splits.split(network, 0.2, seed=0), LFBM(N_FACTORS, N_BLOCKS)
    yield from quietly(model.steps(split.train))
    return Measures(split, model.link_probabilities(split.pairs), model.labels_)


def _chances_figure(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("Chance given by the model", "Share of the pairs", figures.HEIGHT)
    edges, is_link = np.linspace(0, 1, 21), result.split.is_link
    for name, colour, kind in (
        ("Not linked", style.NEUTRAL, ~is_link),
        ("Linked", style.ACCENT, is_link),
    ):
        shares = np.histogram(result.probabilities[kind], edges)[0] / kind.sum()
        figure.add_bar(x=edges[:-1] + 0.025, y=shares, name=name, marker_color=colour, opacity=0.65)
    figure.add_vline(threshold, line={"color": figures.PICKED, "width": 3}, opacity=1)
    return figure.update_layout(barmode="overlay", bargap=0.05, yaxis_tickformat=".0%")


def _roc_figure(result: Measures, threshold: float) -> go.Figure:
    figure = style.figure("False alarms", "Links caught", figures.HEIGHT)
    figures.curve(figure, *result.roc(), "The model", style.ACCENT)
    figure.update_traces(fill="tozeroy", fillcolor="rgba(31,135,201,0.12)")
    figures.curve(figure, [0, 1], [0, 1], "Guessing", style.NEUTRAL, "dot")
    calls = result.calls(threshold)
    figures.mark(figure, calls.false_alarm_rate, calls.hit_rate, "Threshold")
    shares = {"tickformat": ".0%", "range": [-0.04, 1.08], "dtick": 0.25}
    return figure.update_layout(xaxis=shares, yaxis=shares)


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "The model calls a pair linked when its chance reaches this."
        threshold = slider("threshold", "Threshold", _THRESHOLDS, 0.5, help)
    with right:
        help = "This share of the nodes swap their blocks at random."
        percent = slider("scrambled", "Scramble the blocks", range(0, 101, 10), 0, help, "%")
    if (result := computed(run)) is None:
        return None
    scores, curve, table = st.columns(3, gap="medium")
    with scores:
        how = "Pairs to the right of the pink line are called linked."
        chart(_chances_figure(result, threshold), "predictions", how)
    with curve:
        chart(
            _roc_figure(result, threshold),
            "roc",
            "A false alarm is a pair wrongly called linked. The shaded area is AUC.",
        )
    with table:
        figure = blocks.cross_table(cross_table(result.split.train, result.scrambled(percent)))
        figure.update_layout(height=figures.HEIGHT, margin_t=30, yaxis_title="True group")
        how = "Nodes by block and true group. One full cell in each row is a perfect match."
        chart(figure, "blocks-and-labels", how)
    return result.takeaway(threshold, percent)


LESSON = Lesson(
    title="Scores",
    question="How can we tell whether a model is any good?",
    task=f"We made up a network with {N_BLOCKS} true groups, and kept some pairs "
    "**hidden** from the fit, to test it. The model calls a pair linked if its chance reaches the "
    "**threshold**. :primary[**Move the threshold to catch nine hidden links in ten.**]",
    show=_show,
    background="The middle curve is the **ROC** curve, and **AUC** is the area under it. It equals "
    "the chance that a hidden link is ranked above a hidden pair with no link, so 0.5 is guessing "
    "and 1 is perfect. **NMI**, or normalised mutual information, says how much a node's block "
    "tells you about its true group, from 0 for nothing to 1 for everything.",
    controls=("threshold", "scrambled"),
    answer=setting(threshold=0.1),
    on_explore={"network": "school", "d": 0},
    what_to_try="There, raise d and watch both scores.",
)
