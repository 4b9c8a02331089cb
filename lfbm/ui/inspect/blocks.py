"""What each block is, whom it links to, and who is in it."""

import numpy as np
import streamlit as st

from lfbm.evaluation import block_summary
from lfbm.evaluation.grouping import how_many
from lfbm.evaluation.trial import Trial
from lfbm.plots import blocks as plots
from lfbm.plots.of_trial import block_matrix
from lfbm.ui.charts import chart
from lfbm.ui.inspect.overview import name_blocks
from lfbm.ui.inspect.parts import heading, roomy, table
from lfbm.ui.server import work

_MOST_ROWS = 5_000  # on the page; the download has them all
_MOST_ON_A_PHONE = 6  # blocks; with more, the densities would run into each other


def show(trial: Trial) -> None:
    network, blocks, names = trial.network, trial.model.labels_, trial.block_names
    counts = block_summary.count_between(network, blocks, trial.model.n_blocks_)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        heading("What each block is")
        name_blocks(trial)
    describing = work.at_once(block_summary.describe_blocks, network, blocks, counts, names)
    described = work.result_of("block-summary", trial, describing, "Describing the blocks")
    if described is not None:
        about = "Shares are of the block's own links."
        if not network.bipartite and trial.model.n_blocks_ > 1:
            about += (
                " A block is dense if its members link to each other clearly more than to the "
                "rest, and sparse if clearly less."
            )
        if "Typical" in described:
            about += " Typical traits come with the share of members that have them."
        # Names can be long, and would push all that follows them out of sight.
        order = sorted(described, key=lambda column: column == "Best linked")
        table(described, "blocks", about, described[order])

    if trial.model.n_blocks_ == 1:
        st.info(f"Every node is in one block. {how_many(trial)}")
    else:
        _matrices(trial, counts)

    crossed = block_summary.cross_table(network, blocks, names)
    if crossed is None:
        _members(trial)
        return
    left, right = st.columns(2, gap="medium")
    with left:
        heading("Against the known labels")
        how = "Nodes with each label in each block. The fit never saw the labels."
        chart(plots.cross_table(crossed), "blocks-and-labels", how)
    with right:
        _members(trial)


def _matrices(trial: Trial, counts: block_summary.BlockCounts) -> None:
    network, blocks = trial.network, trial.model.labels_
    left, right = st.columns(2, gap="medium")
    with left:
        heading("How much the blocks link")
        with roomy() if np.count_nonzero(counts.sizes) > _MOST_ON_A_PHONE else st.container():
            chart(
                plots.density(network, blocks, counts, trial.block_names),
                "block-density",
                "For each pair of blocks, the share of their pairs of nodes that are links.",
            )
    with right:
        heading("What the model makes of it: C")
        chart(block_matrix(trial), "block-matrix", _about_block_matrix(trial))


def _about_block_matrix(trial: Trial) -> str:
    how = (
        "The block matrix C holds what each pair of blocks adds to a link's log-odds, where +0.7 "
        "doubles the odds. Blue raises them, and orange lowers them. Degrees and factors explain "
        "the rest."
    )
    if trial.model.predictor_.is_average:
        how += " Each cell has a 90% interval, written in it or shown when you point at it."
    return how


def _members(trial: Trial) -> None:
    network, blocks = trial.network, trial.model.labels_
    heading("Members")
    block = st.selectbox(
        "Members of",
        np.unique(blocks).tolist(),
        format_func=lambda block: block_summary.block_name(block, trial.block_names),
        label_visibility="collapsed",
    )
    nodes = np.flatnonzero(blocks == block)
    nodes = nodes[np.argsort(-network.degrees[nodes], kind="stable")]
    members = block_summary.list_members(network, blocks, nodes, trial.block_names)
    about = f"{len(nodes):,} in all, the best linked first."
    if len(nodes) > _MOST_ROWS:
        about += f" The first {_MOST_ROWS:,} are shown, and the download has them all."
    shown = members.drop(columns="Block").head(_MOST_ROWS)
    table(members, "members", about, shown, height=246 if len(nodes) > 6 else "auto")
