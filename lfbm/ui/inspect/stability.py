"""How sure? The blocks over the posterior, or over refits where it is too slow."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from lfbm.evaluation import stability
from lfbm.evaluation.block_summary import block_name, list_members
from lfbm.evaluation.grouping import how_many
from lfbm.evaluation.stability import LEFT_OUT, N_REFITS, SURE, Stability
from lfbm.evaluation.trial import Trial
from lfbm.models.bayesian import BayesianLFBM
from lfbm.plots import blocks as block_plots
from lfbm.plots import checks as plots
from lfbm.runtime import Steps
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading, table
from lfbm.ui.server import memory, work
from lfbm.ui.text import plain
from lfbm.ui.workspace import FIT

_SLOT = "sureness"
_UNASKED_SECONDS = 10  # work expected to take longer waits for a click
_MOST_ROWS = 500
_POSTERIOR = (
    "Many fits explain a network almost equally well. Together they are called the *posterior*. "
    "What most of them agree on is sure, and what they differ on is not."
)
_SEARCH = (
    "Many groupings explain a network almost equally well. With the number of groups held as it "
    "is, the search tells how often each node stays with its group."
)
_REFITS = (
    "The posterior, which holds all the plausible fits, is out of reach here. So the model is "
    f"fitted {N_REFITS} more times, each from a new start and without a random {LEFT_OUT:.0%} of "
    "its pairs. This shows what depends on luck, but gives no true probabilities or intervals."
)


def show(trial: Trial) -> None:
    model = trial.model
    if model.n_blocks_ == 1:
        st.info(f"With one block, no node's block is in doubt. {how_many(trial)}")
        return
    if (found := _sureness(trial)) is None:
        return
    if found.posterior is not None and found.posterior is not model:
        _offer_more(trial, found.posterior)
    _blocks(trial, found)
    _block_matrix(trial, found)
    if found.posterior is not None:
        with st.expander("Did the sampling settle?"):
            about = (
                "The fits are drawn in two or more separate runs, called chains. R-hat is near 1 "
                "if they agree, and the effective size is how many independent fits they are "
                "worth. The tail size and the interval error are about the ends of an interval."
            )
            st.markdown(plain(found.posterior.stop_reason_))
            table(found.posterior.diagnostics_.round(3).reset_index(), "diagnostics", about)


def _sureness(trial: Trial) -> Stability | None:
    model, fit = trial.model, work.job(FIT)
    steps: Callable[[], Steps[Stability]]
    if model.predictor_.is_average:
        st.markdown(_POSTERIOR)
        steps = work.at_once(stability.of_posterior, model, model.labels_)
        return work.result_of(_SLOT, model, steps, "Summing up the fits")
    if model.groups_ is not None:
        st.markdown(_SEARCH)
        return stability.of_groups(model)
    if (posterior := stability.affordable_posterior(model)) is not None:
        st.markdown(f"{_POSTERIOR} Here they are drawn, and set against the fit's own blocks.")
        steps = partial(stability.sample, posterior, model)
        seconds = posterior.estimate_seconds(model.network_)
    else:
        st.markdown(_REFITS)
        steps = partial(stability.refit, model, trial.seed)
        # A stopped or a reopened fit does not tell how long a whole one takes.
        is_timed = fit is not None and fit.ending == "done" and trial.source.kind != "saved"
        seconds = N_REFITS * fit.seconds if fit and is_timed else np.nan
    begun, needs = work.job(_SLOT), memory.for_refit(trial, posterior is not None)
    if not seconds <= _UNASKED_SECONDS and (begun is None or begun.signature is not model):
        time = f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
        label = "Find out" + f" (about {time})" * bool(np.isfinite(seconds))
        if not st.button(label, key="refit", type="primary"):
            return None
        work.start(_SLOT, model, steps, needs=needs)
        st.rerun()
    return work.result_of(_SLOT, model, steps, "Drawing fits", needs=needs)


def _offer_more(trial: Trial, posterior: BayesianLFBM) -> None:
    verdict = posterior.snapshot_.verdict
    if verdict.results_settled:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("The sampling has not settled, so take these figures as rough.")
        if verdict.more_would_help and st.button("Sample for twice as long"):
            steps = partial(stability.sample, posterior, trial.model)
            work.start(_SLOT, trial.model, steps, needs=memory.for_refit(trial, True))
            st.rerun()


def _blocks(trial: Trial, found: Stability) -> None:
    network, blocks, names = trial.network, trial.model.labels_, trial.block_names
    movers, fits = (
        np.flatnonzero(found.stays < SURE),
        "plausible fits" if found.posterior or trial.model.groups_ else "refits",
    )
    left, right = st.columns(2, gap="medium")
    with left:
        heading("Do the blocks hold?")
        chart(
            plots.staying(blocks, found, names),
            "block-stability",
            f"{network.n_nodes - len(movers):,} of the {network.n_nodes:,} nodes are with their "
            f"block in at least {SURE:.0%} of the {fits}.",
        )
    with right:
        heading("The least sure nodes")
        if len(movers) == 0:
            st.markdown("Every node is sure of its block.")
            return
        movers = movers[np.lexsort((-network.degrees[movers], found.stays[movers]))]
        frame = list_members(network, blocks, movers, names)
        frame.insert(2, "Stays", found.stays[movers].round(2))
        frame.insert(3, "Else mostly in", [block_name(k, names) for k in found.rival[movers]])
        about = f"Stays is the share of the {fits} in which the node is with its block."
        if len(movers) > _MOST_ROWS:
            about += f" The download has all {len(movers):,} that are unsure."
        stays = st.column_config.NumberColumn(format="percent")
        options = {"column_config": {"Stays": stays}, "height": 340 if len(movers) > 9 else "auto"}
        table(frame, "least-sure-nodes", about, frame.head(_MOST_ROWS), **options)


def _block_matrix(trial: Trial, found: Stability) -> None:
    network, model = trial.network, trial.model
    if found.block_matrices is not None:
        heading("How much does each pair of blocks count?")
        mean, bounds = stability.mean_and_bounds(found.block_matrices)
        chart(
            block_plots.block_matrix(network, model.labels_, mean, trial.block_names, bounds),
            "block-intervals",
            "What each pair of blocks adds to a link's log-odds (C), where +0.7 doubles the odds. "
            "Each cell's interval, written in it or shown when you point at it, holds 90% of the "
            "plausible fits.",
        )
