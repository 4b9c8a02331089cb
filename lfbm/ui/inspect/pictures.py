"""The network drawn by block, and the nodes at their factors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from lfbm.evaluation import layouts
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import factors_in_use
from lfbm.network import Network
from lfbm.plots import nodes as plots
from lfbm.ui import work
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import heading, pick_node, roomy


def show_network(trial: Trial) -> None:
    network, model = trial.network, trial.model
    with st.container(horizontal=True, vertical_alignment="bottom"):
        dots = _dots(trial)
    steps = partial(layouts.block_layout, network, model.labels_, model.n_blocks_)
    if (layout := work.result_of("block-layout", trial, steps, "Placing the nodes")) is None:
        return
    part = layouts.drawn_part(network, dots.found)
    how = "Each numbered disc is a block, and larger dots have more links."
    how += " Directions are not drawn." if network.directed else ""
    how += _nodes_left_out(network, part.nodes)
    if len(part.links) < network.n_links:
        how += f" **Only {len(part.links):,} of the {network.n_links:,} links are drawn.**"
    with roomy():
        chart(plots.by_block(dots, layout, part), "network-by-block", f"{how} Drag to zoom.")


def show_factors(trial: Trial) -> None:
    network, found = trial.network, layouts.factor_axes(trial.model.predictor_)
    if trial.model.n_factors_ == 0:
        st.info("At d = 0 the model has no factors. Raise d to give each node a place of its own.")
        return
    n_axes = min(len(found.shares), factors_in_use(trial.model.predictor_, trial.split.train))
    if n_axes == 0:
        st.info("No factor is in use, so there is no space to draw.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        dots, axes = _dots(trial), _axes(n_axes)
    nodes = layouts.drawn_part(network, dots.found).nodes
    left_out = _nodes_left_out(network, nodes)
    if not network.directed and not network.bipartite:
        how = f"Nodes close together link alike. {_who_links(found, axes)}{left_out}"
        figure = plots.factor_space(dots, nodes, found.senders, found.shares, axes)
        chart(figure, "factors", how)
        return
    titles = ("First side", "Second side") if network.bipartite else ("As senders", "As receivers")
    hows = (
        f"Nodes close together link to the same others.{left_out}",
        "A link is likelier where its ends point the same way from the origin in the two charts.",
    )
    for end, column in enumerate(st.columns(2, gap="medium")):
        own = np.intersect1d(nodes, (network.mask.senders, network.mask.receivers)[end])
        factors = (found.senders, found.receivers)[end]
        with column:
            heading(titles[end])
            figure = plots.factor_space(dots, own, factors, found.shares, axes)
            chart(figure, ("sender-factors", "receiver-factors")[end], hows[end])


def _dots(trial: Trial) -> plots.Dots:
    network = trial.network
    found = pick_node(network, "Find a node", "found-node", width=280, help="Rings it in orange.")
    by_label = network.labels is not None and st.toggle(
        "Colour by known label", help="Otherwise, by the block that the fit found."
    )
    return plots.Dots(network, trial.model.labels_, by_label, found)


def _axes(n_axes: int) -> tuple[int, ...]:
    if n_axes <= 2:
        return tuple(range(n_axes))
    box: Callable[..., Any] = partial(
        st.selectbox,
        format_func=lambda axis: f"Axis {axis + 1}",
        help="The factors are turned so that the first axes explain most.",
        width=120,
    )
    across = box("Across", range(n_axes))
    return across, box("Up", [axis for axis in range(n_axes) if axis != across])


def _who_links(found: layouts.FactorAxes, axes: tuple[int, ...]) -> str:
    opposed = [k for k in axes if found.senders[:, k] @ found.receivers[:, k] < 0]
    if len(opposed) == len(axes):
        return "Here opposites attract: nodes across the origin from each other link more often."
    but = f", but along axis {opposed[0] + 1} opposites attract" if opposed else ""
    return f"Two nodes that point the same way from the origin are likelier to link{but}."


def _nodes_left_out(network: Network, drawn: np.ndarray) -> str:
    if len(drawn) == network.n_nodes:
        return ""
    return (
        f" **Only the {layouts.MOST_DRAWN_NODES:,} best linked of the {network.n_nodes:,} nodes "
        "are drawn**, with any that you search for."
    )
