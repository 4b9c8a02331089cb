"""A part of the matrix, close enough to read each cell's names."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.evaluation.trial import Trial
from lfbm.network import Network
from lfbm.plots import binning
from lfbm.plots import pairs as plots
from lfbm.ui.charts import chart
from lfbm.ui.inspect.parts import pick_node, remembered, roomy
from lfbm.ui.server import visitors

SIDE = 30  # rows and columns in the close-up
_SLIDERS = {"zoom-row": "First row", "zoom-column": "First column"}
_NODE, _OVERVIEW = "zoom-node", "matrix-overview"
_HOW = "Colour is the fit's probability, and dots are links. Hover for a pair's numbers."


def show(trial: Trial) -> None:
    network = trial.network
    layout = binning.arrange(network, "blocks", trial.model.labels_)
    orders = layout.rows.nodes, layout.columns.nodes
    if max(map(len, orders)) <= SIDE + 10:
        with roomy():
            chart(plots.close_up(trial, *orders), "close-up", f"The whole matrix. {_HOW}")
        return
    *sliders, search = st.columns(3, gap="medium")
    with search:
        node = pick_node(network, "Or a node and its neighbours", _NODE, help="It comes first.")
    first, second = (
        _stretch(place, key, len(order), node is None)
        for place, key, order in zip(sliders, _SLIDERS, orders, strict=True)
    )
    left, right = st.columns([2, 3], gap="medium")
    with left:
        window = (first, second) if node is None else None
        chart(
            plots.overview(trial, layout, binning.observed(network, layout), window),
            _OVERVIEW,
            "All the links, by block; heavier ones are darker. Click to move the frame."
            if network.weights is not None
            else "All the links, by block. Click to move the frame.",
            on_select=_centre,
            selection_mode="points",
        )
    with right, roomy():
        if node is None:
            (rows, columns), note = (orders[0][first], orders[1][second]), ""
        else:
            rows, columns, note = _around(network, node, orders)
        chart(plots.close_up(trial, rows, columns), "close-up", _HOW + note)


def _stretch(place: DeltaGenerator, key: str, length: int, enabled: bool) -> range:
    if length <= SIDE:
        return range(length)
    last = length - SIDE + 1
    start = min(visitors.state().get(key, 1), last)
    help = "Moves the pink frame."
    place.slider(
        _SLIDERS[key], 1, last, start, help=help, disabled=not enabled, **remembered(key, start)
    )
    return range(start - 1, start - 1 + SIDE)


def _centre() -> None:
    for point in st.session_state[_OVERVIEW].selection.points:
        for key, at in zip(_SLIDERS, point.get("customdata", ()), strict=False):
            visitors.state()[key] = max(at - SIDE // 2, 0) + 1
        visitors.state()[_NODE] = None


def _around(
    network: Network, node: int, orders: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, str]:
    """The node and its neighbours; if bipartite, also those of its side that share most."""
    links = network.adjacency + network.adjacency.T
    closeness = links[[node]].toarray().ravel()
    n_neighbours = np.count_nonzero(closeness)
    if network.bipartite:
        closeness += links @ closeness
    closeness[node] = np.inf
    chosen = []
    for order in orders:
        nearest = np.sort(np.argsort(-closeness[order], kind="stable")[:SIDE])
        nodes = order[nearest]
        nodes = nodes[closeness[nodes] > 0] if closeness[nodes].any() else nodes
        chosen.append(nodes[np.argsort(nodes != node, kind="stable")])
    n_shown = np.count_nonzero(links[[node]][:, np.union1d(*chosen)].toarray())
    return chosen[0], chosen[1], f" Neighbours shown: {n_shown:,} of {n_neighbours:,}."
