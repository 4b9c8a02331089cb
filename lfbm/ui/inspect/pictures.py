"""The network as a drawing, and the nodes at their factors."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfbm.evaluation.explanation import NEGLIGIBLE, factors_credited
from lfbm.evaluation.node_columns import BLOCK, LINKS, is_numeric
from lfbm.evaluation.trial import Trial
from lfbm.models.lfbm import factors_in_use
from lfbm.plots import drawing, layouts
from lfbm.plots.nodes import Dots, Frame, usual_names
from lfbm.plots.of_trial import dots_of
from lfbm.ui import adapter, linked
from lfbm.ui.charts import chart
from lfbm.ui.inspect.links import N_LISTED, find_missing
from lfbm.ui.inspect.parts import heading, pick_node
from lfbm.ui.server import work
from lfbm.ui.takeaway import font_warning

# The room that a laptop's screen gives a drawing, alone and in one of two columns.
WIDE, HALF = Frame(820, 540), Frame(420, 440)
_LAYOUTS = {
    "links": "By links",
    "factors": "By factors",
    "discs": "A disc for each block",
    "blocks": "Graph of blocks",
}
_NOTHING = "Nothing"
_MOST_NAMED = 200
_TIDY_NAMES = Path(__file__).with_name("names.js")


def show_network(trial: Trial) -> None:
    network = trial.network
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=180):
            layout = linked.choice("box", "layout", "Layout", _LAYOUTS, "links")
        dots, n_predicted, arrows = dots_of(trial), 0, True
        if layout != "blocks":
            dots, more = _choose_dots(trial)
            about = "The likeliest pairs that are not links, as dashed lines."
            n_predicted = more.slider("Missing links to draw", 0, N_LISTED, 0, help=about)
            arrows = network.directed and more.toggle("Arrows", True)
    predicted = None
    if n_predicted and (found := find_missing(trial)) is not None:
        predicted = found.pairs[:n_predicted]
    draw(trial, dots, layout, WIDE, predicted, arrows)


def draw(
    trial: Trial,
    dots: Dots,
    layout: str,
    frame: Frame,
    predicted: np.ndarray | None,
    arrows: bool = True,
) -> None:
    depends_on = trial.network if layout == "links" else trial.model
    steps = partial(drawing.positions, trial.network, trial.model, layout)
    points = work.result_of(f"{layout}-layout", depends_on, steps, "Placing the nodes")
    if points is None:
        return
    how = drawing.LAYOUTS[layout]
    if layout != "blocks":
        how = f"Each dot is a node, and each line a link. {how}{_about_cores(dots)}"
    with _tidy_place():
        figure = drawing.draw(dots, layout, points, frame, predicted, arrows)
        chart(figure, "network", f"{how} Drag to zoom. {font_warning(trial)}")


def _about_cores(dots: Dots) -> str:
    if not dots.shows_membership:
        return ""
    return " A core of another colour shows, by its size, the chance of being in that block."


def _tidy_place() -> DeltaGenerator:
    adapter.call(_TIDY_NAMES, ".st-key-drawing")
    return st.container(key="drawing")


def _choose_dots(trial: Trial) -> tuple[Dots, DeltaGenerator]:
    """Also returns the menu of rarer choices, for a view to add its own."""
    dots, n_nodes = dots_of(trial), trial.network.n_nodes
    numbers = [name for name, column in dots.columns.items() if is_numeric(column)]
    box: Callable[..., Any] = partial(
        st.selectbox, format_func=lambda name: _NOTHING if name == "" else name, width=150
    )
    colour = box("Colour by", [BLOCK, *dots.columns, ""], help="Any column of the node table.")
    size = box("Size by", [*numbers, ""], numbers.index(LINKS), help="Any column of numbers.")
    found = pick_node(trial.network, "Find a node", "found-node", width=170, help="It gets a ring.")
    more = st.popover("More", icon=":material/tune:")
    about = "The largest dots are named first. Names that have no room are left off."
    named = more.slider("Names", 0, min(n_nodes, _MOST_NAMED), usual_names(n_nodes), help=about)
    return replace(dots, colour=colour or None, size=size or None, named=named, found=found), more


def show_factors(trial: Trial) -> None:
    network, found = trial.network, layouts.factor_axes(trial.model.predictor_)
    if trial.model.n_factors_ == 0:
        st.info("At d = 0 the model has no factors. Raise d to give each node a place of its own.")
        return
    n_axes = min(len(found.shares), factors_in_use(trial.model.predictor_, trial.split.train))
    if n_axes == 0:
        st.info(_why_no_space(trial))
        return
    st.markdown(
        "A factor is a hidden trait, learnt from the links, of which each node has more or less. "
        "Here each node lies at its own values."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        (dots, _), axes = _choose_dots(trial), _axes(n_axes)
    nodes = layouts.drawn_part(network, dots.found).nodes
    left_out = ""
    if len(nodes) < network.n_nodes:
        left_out = (
            f" **Only the {len(nodes):,} best linked of {network.n_nodes:,} nodes are drawn.**"
        )
    place = _tidy_place()
    if not network.directed and not network.bipartite:
        how = f"Nodes close together link alike. {_who_links(found, axes)}{left_out}"
        with place:
            figure = drawing.factor_space(dots, nodes, found.senders, found.shares, axes, WIDE)
            chart(figure, "factors", how)
        return
    titles = ("First side", "Second side") if network.bipartite else ("As senders", "As receivers")
    hows = (
        f"Nodes close together link to the same others.{left_out}",
        "A link is likelier where its ends point the same way from the origin in the two charts.",
    )
    for end, column in enumerate(place.columns(2, gap="medium")):
        own = np.intersect1d(nodes, (network.mask.senders, network.mask.receivers)[end])
        factors = (found.senders, found.receivers)[end]
        with column:
            heading(titles[end])
            if len(own) == 0:
                st.info("No node of this side is among the best linked, so none is drawn.")
                continue
            figure = drawing.factor_space(dots, own, factors, found.shares, axes, HALF)
            chart(figure, ("sender-factors", "receiver-factors")[end], hows[end])


def _why_no_space(trial: Trial) -> str:
    size = factors_credited(trial)
    if size < NEGLIGIBLE:
        return "The factors add next to nothing to any link, so there is no space to draw."
    why = "The plausible fits agree on no one factor"
    if not trial.model.predictor_.is_average:
        why = "No one factor is strong enough to draw"
    return (
        f"{why}, so there is no space to draw. Faint ones still add about ±{size:.2f} to a link's "
        "log-odds, which is what “Why this link?” credits to the factors."
    )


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
