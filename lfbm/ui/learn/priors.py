"""Lesson 4: priors and overfitting."""

import streamlit as st

from lfbm.evaluation.lessons import priors
from lfbm.plots import binning, lessons, matrices
from lfbm.ui.charts import chart
from lfbm.ui.learn.lesson import Lesson, computed, slider, takeaway, two_columns


def _show() -> None:
    left, right = two_columns()
    with left:
        help = "How hard the prior pulls the factors toward 0."
        penalty = slider("penalty", "Penalty λ", priors.PENALTIES, priors.PENALTIES[0], help)
    with right:
        help = "The network was drawn with 2. The others can only fit noise."
        n_factors = slider("factors", "Factors d", priors.FACTORS, 8, help)
    if (result := computed(priors.run, n_factors)) is None:
        return
    network = result.split.train
    layout = binning.Layout(
        *(binning.Axis(nodes, len(nodes), nodes[:0]) for nodes in result.orders)
    )
    curves, truth, fit = st.columns([5, 3, 3], gap="medium")
    with curves:
        how = "The gap between the two lines is noise that the fit has learnt."
        chart(lessons.priors(result, penalty), "training-and-hidden", how)
    with truth:
        assert network.true_probabilities is not None
        chances = binning.predicted(network, layout, network.true_probabilities)
        figure = lessons.matrix(network, layout, "The truth", chances)
        chart(figure, "true-probabilities", "What the links were drawn from.")
    with fit:
        chances = matrices.reconstruction(network, result.models[penalty].predictor_, layout)
        figure = lessons.matrix(network, layout, f"The fit at λ = {penalty:g}", chances)
        chart(figure, "fitted-probabilities", "Speckle here is overfitting.")
    takeaway(result.takeaway(penalty))


LESSON = Lesson(
    "Priors",
    "Why not fit the data as closely as we can?",
    "With enough factors, a model can learn its training links by heart, accidents and all. A "
    r"**prior** charges $\tfrac{\lambda}{2}\lVert u_i \rVert^2$ for each node's factors, so only "
    "patterns that explain many links are worth their price. To see what was really learnt, we "
    "hide some pairs from the fit and test it on those.",
    ("penalty", "factors"),
    _show,
)
