"""Priors and overfitting."""

import streamlit as st

from lfbm.evaluation.lessons import priors
from lfbm.plots import binning, lessons, matrices
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider, two_columns


def _show() -> str | None:
    left, right = two_columns()
    with left:
        help = "How hard the prior pulls the factors toward 0."
        penalty = slider(
            "penalty", "Strength of the prior, λ", priors.PENALTIES, priors.PENALTIES[0], help
        )
    with right:
        help = "The network was made with 2. Any others can only learn accidents."
        n_factors = slider("factors", "Number of factors, d", priors.FACTORS, 8, help)
    if (result := computed(priors.run, n_factors)) is None:
        return None
    network = result.split.train
    layout = binning.Layout(
        *(binning.Axis(nodes, len(nodes), nodes[:0]) for nodes in result.orders)
    )
    curves, truth, fit = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = "The gap between training and hidden pairs is what was learnt by heart."
        figure = lessons.priors(result, penalty, has_moved(*LESSON.controls))
        chart(figure, "training-and-hidden", how)
    with truth:
        assert network.true_probabilities is not None
        chances = binning.predicted(network, layout, network.true_probabilities)
        figure = lessons.matrix(network, layout, "The truth", chances)
        chart(
            figure,
            "true-probabilities",
            "The chances that made the links. Deeper blue is likelier.",
        )
    with fit:
        chances = matrices.reconstruction(network, result.models[penalty].predictor_, layout)
        figure = lessons.matrix(network, layout, f"The fit at λ = {penalty:g}", chances)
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
