"""How sure? The blocks and the coefficients over refits on resampled data."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from lfbm.evaluation.block_summary import block_name, list_members
from lfbm.evaluation.stability import LEFT_OUT, N_REFITS, Stability, refit
from lfbm.evaluation.trial import Trial
from lfbm.plots import checks as plots
from lfbm.runtime import Steps
from lfbm.ui import work
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading, table
from lfbm.ui.workspace import FIT

_SLOT = "refits"
_UNASKED_SECONDS = 8  # refits expected to take longer wait for a click
_MOST_ROWS = 500


def show(trial: Trial) -> None:
    model = trial.model
    if model.n_blocks_ == 1 and not model.coef_names_:
        st.info("With one block and no covariates, there is nothing to be unsure of. Raise K.")
        return
    st.markdown(
        f"The model is fitted {N_REFITS} more times, each from a new start and without a random "
        f"{LEFT_OUT:.0%} of its training pairs. This shows what depends on luck. It gives no "
        "posterior probabilities and no confidence intervals."
    )
    steps = partial(refit, model, trial.seed)
    if not _wanted(trial, steps):
        return
    refits = work.result_of(_SLOT, trial, steps, "Refitting")
    if refits is None:
        return
    if model.n_blocks_ > 1:
        _blocks(trial, refits)
    if model.coef_names_:
        heading("How much do the covariates count?")
        chart(
            plots.coefficients(model.coef_names_, model.coef_, refits),
            "coefficients",
            "What one unit of each covariate adds to a link's log-odds. The refits share most of "
            "their data, so their spread understates the uncertainty. Each sees less data than "
            "this fit, so they can all lie to one side of it.",
        )


def _wanted(trial: Trial, steps: Callable[[], Steps[Stability]]) -> bool:
    """Whether the refits are quick or were asked for. If neither, it offers a button."""
    begun, fit, label = work.job(_SLOT), work.job(FIT), f"Refit {N_REFITS} times"
    if begun is not None and begun.signature is trial:
        return True
    # A paused or a reopened fit does not tell how long a whole one takes.
    if fit is not None and fit.ending == "done" and trial.source.kind != "saved":
        seconds = N_REFITS * fit.seconds
        if seconds < _UNASKED_SECONDS:
            return True
        label += (
            f" (about {seconds:.0f} s)" if seconds < 100 else f" (about {seconds / 60:.0f} min)"
        )
    if st.button(label, key="refit", type="primary"):
        work.start(_SLOT, trial, steps)
        st.rerun()
    return False


def _blocks(trial: Trial, refits: Stability) -> None:
    network, blocks = trial.network, trial.model.labels_
    movers = np.flatnonzero(refits.stays < 1)
    left, right = st.columns(2, gap="medium")
    with left:
        heading("Do the blocks hold?")
        chart(
            plots.staying(blocks, refits),
            "block-stability",
            f"{network.n_nodes - len(movers):,} of the {network.n_nodes:,} nodes stay with their "
            f"block in all {refits.n_refits} refits, once these are renumbered to match.",
        )
    with right:
        heading("The least sure nodes")
        if len(movers) == 0:
            st.markdown("No node ever leaves its block.")
            return
        movers = movers[np.lexsort((-network.degrees[movers], refits.stays[movers]))]
        frame = list_members(network, blocks, movers)
        frame.insert(2, "Stays", refits.stays[movers])
        frame.insert(3, "Else mostly in", [block_name(rival) for rival in refits.rival[movers]])
        about = "Stays is the share of refits in which the node is with its block."
        if len(movers) > _MOST_ROWS:
            about += f" The download has all {len(movers):,} that ever leave."
        stays = st.column_config.NumberColumn(format="percent")
        options = {"column_config": {"Stays": stays}, "height": 340 if len(movers) > 9 else "auto"}
        table(frame, "least-sure-nodes", about, frame.head(_MOST_ROWS), **options)
