"""Does it fit? Its networks against the real one, and its probabilities against hidden pairs."""

from functools import partial

import streamlit as st

from lfbm.evaluation import metrics
from lfbm.evaluation.calibration import calibrate
from lfbm.evaluation.simulation import N_SIMULATIONS, simulate
from lfbm.evaluation.trial import Trial
from lfbm.evaluation.weight_error import HELP, hidden_links
from lfbm.plots import checks as plots
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading
from lfbm.ui.server import memory, work


def show(trial: Trial) -> None:
    _simulations(trial)
    _calibration(trial.scored)
    _weights(trial.scored)


def _simulations(trial: Trial) -> None:
    heading("Would it draw a network like this one?")
    network = trial.network
    steps = partial(simulate, network, trial.model.predictor_, trial.seed)
    needs = memory.for_simulations(network)
    simulation = work.result_of("simulation", trial.model, steps, "Drawing networks", needs=needs)
    if simulation is None:
        return
    text = f"{N_SIMULATIONS} networks were drawn from the fit. {simulation.verdict()}"
    if network.directed:
        text += " Reciprocity is the share of links that are returned."
        if not trial.model.predictor_.has_reciprocity:
            text += " This fit has no term for it, but the posterior, a choice in the sidebar, has."
    if (n_used := len(simulation.real_degrees)) < network.n_nodes:
        text += f" **Only a random {n_used:,} of the {network.n_nodes:,} nodes took part.**"
    st.markdown(text)
    left, right = st.columns(2, gap="medium")
    with left:
        how = (
            "A good fit has each diamond among its dots. A node's degree is its number of links, "
            "and a spread is a standard deviation."
        )
        counts = plots.statistics(simulation)
        chart(counts, "simulated-counts", how)
    with right:
        how = "The band holds all the simulated networks. A good fit keeps the line inside it."
        degrees = plots.degrees(simulation).update_layout(height=counts.layout.height)
        chart(degrees, "simulated-degrees", how)


def _calibration(trial: Trial) -> None:
    heading("Do its probabilities come true?")
    if metrics.why_undefined(trial.split):
        st.info("This needs links and non-links among the hidden pairs. Raise the share hidden.")
        return
    bins = calibrate(trial.split, trial.test_scores)
    left, right = st.columns(2, gap="medium", vertical_alignment="center")
    right.markdown(f"This test is of the scored fit, to {trial.fitted_to}. {bins.verdict()}")
    with left:
        chart(
            plots.calibration(bins),
            "calibration",
            "Hidden pairs, binned by prediction. Dots above the line link more often than "
            "predicted. Bars are 95% intervals that take pairs as independent.",
        )


def _weights(trial: Trial) -> None:
    if (error := trial.weight_error) is None:
        return
    heading("Does it predict the weights?")
    links = hidden_links(trial.split, trial.network)
    left, right = st.columns(2, gap="medium", vertical_alignment="center")
    right.markdown(f"{error.sentence()} {error.verdict()}")
    right.caption(HELP)
    with left:
        figure = plots.weights(trial.network.weights_of(links), trial.model.link_weights(links))
        chart(figure, "hidden-weights", "A good fit keeps the dots near the dashed line.")
