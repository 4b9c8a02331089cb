"""The fit to training and to hidden pairs, as the penalty on the factors moves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfbm.datasets.generators import planted
from lfbm.evaluation.metrics import auc
from lfbm.models.lfbm import LFBM
from lfbm.network import splits
from lfbm.plots import binning, matrices, style
from lfbm.runtime import Steps
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns

PENALTIES = (0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 6.0, 10.0, 20.0)
FACTORS = (2, 4, 8, 16)
N_NODES = 100


@dataclass(frozen=True, eq=False)
class Priors:
    split: splits.Split
    models: dict[float, LFBM]
    scores: pd.DataFrame  # AUC: a row for each penalty, columns "training" and "hidden"
    ceiling: float

    @property
    def best(self) -> float:
        return float(self.scores["hidden"].idxmax())

    @property
    def orders(self) -> list[np.ndarray]:
        """Rows and columns by the direction of their true factors, so the truth looks smooth."""
        network = self.split.train
        assert network.true_probabilities is not None
        pairs = np.indices((N_NODES, N_NODES)).reshape(2, -1).T
        truth = network.true_probabilities(pairs).reshape(N_NODES, N_NODES)
        left, _, right = np.linalg.svd(
            truth - truth.mean(axis=0) - truth.mean(axis=1)[:, None] + truth.mean()
        )
        return [np.argsort(np.arctan2(*vectors[:2])) for vectors in (left.T, right)]

    def takeaway(self, penalty: float) -> str:
        (training, hidden), top = self.scores.loc[penalty], self.scores["hidden"].max()
        if hidden > top - 0.01:
            reading = "That is about the best that this d can do."
        elif penalty < self.best:
            reading = "That is **overfitting**: the model has learnt accidents. Raise λ."
        else:
            reading = "That is **underfitting**: the prior has flattened real patterns too."
        return (
            f"At λ = {penalty:g}, AUC is {training:.3f} on training pairs and {hidden:.3f} on "
            f"hidden ones. {reading} **A weak prior flatters the training pairs, so only pairs "
            "that the fit never saw can choose λ.**"
        )


def run(n_factors: int) -> Steps[Priors]:
    network = planted(N_NODES, n_blocks=1, block_strength=1.0, factor_sd=1.2)
    split = splits.split(network, 0.3, seed=0)
    parts = {"training": splits.observed_sample(split.train, seed=0), "hidden": split}
    models, scores = {}, {}
    for done, penalty in enumerate(PENALTIES):
        model = models[penalty] = LFBM(n_factors, 1, lambda_u=penalty, lambda_v=penalty, tol=1e-3)
        for _ in model.steps(split.train):
            yield done / len(PENALTIES)
        scores[penalty] = {name: auc(on, model.link_scores(on.pairs)) for name, on in parts.items()}
    assert network.true_probabilities is not None
    ceiling = auc(split, network.true_probabilities(split.pairs))
    assert ceiling is not None
    return Priors(split, models, pd.DataFrame(scores).T, ceiling)


def _scores_figure(result: Priors, penalty: float, is_whole: bool) -> go.Figure:
    figure = style.figure("Strength of the prior, λ", "Links predicted: AUC", figures.HEIGHT)
    scores = result.scores
    figures.curve(figure, scores.index, scores["training"], "Training pairs", style.NEUTRAL)
    figures.curve(figure, scores.index, scores["hidden"], "Hidden pairs", style.ACCENT)
    figures.curve(
        figure, scores.index, [result.ceiling] * len(scores), figures.CEILING, style.NEUTRAL, "dot"
    )
    figure = figure if is_whole else figures.only_at(figure, penalty)
    ticks = [f"{each:g}" for each in scores.index]
    return figures.rule(figure, penalty).update_xaxes(
        type="log", tickvals=scores.index, ticktext=ticks
    )


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "How hard the prior pulls the factors toward 0."
        penalty = slider("penalty", "Strength of the prior, λ", PENALTIES, PENALTIES[0], help)
    with right:
        help = "The network was made with 2. Any others can only learn accidents."
        n_factors = slider("factors", "Number of factors, d", FACTORS, 8, help)
    if (result := computed(run, n_factors)) is None:
        return None
    network = result.split.train
    layout = binning.Layout(
        *(binning.Axis(nodes, len(nodes), nodes[:0]) for nodes in result.orders)
    )
    curves, truth, fit = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = "The gap between training and hidden pairs is what was learnt by heart."
        figure = _scores_figure(result, penalty, has_moved(*LESSON.controls))
        chart(figure, "training-and-hidden", how)
    with truth:
        assert network.true_probabilities is not None
        chances = binning.predicted(network, layout, network.true_probabilities)
        figure = figures.matrix(network, layout, "The truth", chances)
        chart(
            figure,
            "true-probabilities",
            "The chances that made the links. Deeper blue is likelier.",
        )
    with fit:
        chances = matrices.reconstruction(network, result.models[penalty].predictor_, layout)
        figure = figures.matrix(network, layout, f"The fit at λ = {penalty:g}", chances)
        chart(figure, "fitted-probabilities", "The model's chances. Speckle is a learnt accident.")
    return result.takeaway(penalty)


LESSON = Lesson(
    title="Priors",
    question="Why not fit the links as closely as we can?",
    task="With many factors, a model can learn its **training** pairs, the ones that it sees, by "
    "heart. A **prior** holds it back by pulling every factor toward 0, and **λ** (lambda) is the "
    "strength of the pull. :primary[**Raise λ until the fit looks like the truth**], and then go "
    "too far.",
    show=_show,
    background="Learning accidents is called **overfitting**. The prior prevents it with a "
    "**penalty**: each node is charged λ/2 times the sum of its squared factors. Only a pattern "
    "that explains many links is worth that price. The blocks' table has a prior of the same kind.",
    controls=("penalty", "factors"),
    answer=setting(penalty=4.0),
    on_explore={"network": "school", "d": 8, "lambda_u": 0.1, "lambda_v": 0.1},
    what_to_try="There, cure a fit that overfits.",
)
