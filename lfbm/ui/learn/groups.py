"""How many groups: a football season, and the same teams with their opponents drawn by lot."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import streamlit as st

from lfbm.datasets.catalogue import load_dataset
from lfbm.engine.groups import Groups, search
from lfbm.network import Network
from lfbm.plots import drawing, levels
from lfbm.plots.layouts import link_layout
from lfbm.plots.nodes import Dots, Frame
from lfbm.runtime import Steps, quietly
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn.figures import HEIGHT
from lfbm.ui.learn.lesson import Lesson, buttons, computed, row, setting, two_columns

SEASONS = {"real": "The real season", "lottery": "Opponents drawn by lot"}
SIZES = (2, 4, 8, 12, 20)


@dataclass(frozen=True, eq=False)
class Season:
    network: Network
    points: np.ndarray
    groups: Groups

    def takeaway(self) -> str:
        chosen, found = self.groups.chosen, self.groups.found
        if not self.groups.beyond_chance:
            return (
                f"You asked for {chosen.n_groups} groups and got {chosen.n_groups}, though a "
                "lottery has none. Left to itself, the search finds no groups beyond chance. "
                "**A number that you ask for is never a finding.**"
            )
        text = f"These {chosen.n_groups} groups hold {chosen.share:.0%} of the pattern. "
        if chosen.n_groups < found.n_groups:
            return text + "Some of them still hide smaller groups. Ask for more."
        if chosen.n_groups > found.n_groups:
            return text + (
                f"{found.n_groups} held {found.share:.0%} already. **Past some number, more "
                "groups only cut real ones apart.** Now try the lottery."
            )
        return text + (
            "Left to itself, the search stops here too. **It takes the number after which finer "
            "groups add little.** Now try the lottery."
        )


def season(name: str) -> Network:
    """In the lottery, each team plays as many games as it really did."""
    games = load_dataset("football")
    graph = nx.from_scipy_sparse_array(games.adjacency)
    if name == "lottery":
        nx.double_edge_swap(graph, 10 * games.n_links, 100 * games.n_links, seed=0)
    return Network(nx.to_scipy_sparse_array(graph, weight=None), names=games.names)


def run(name: str, n_groups: int) -> Steps[Season]:
    network = season(name)
    points = yield from quietly(link_layout(network))
    return Season(network, points, (yield from quietly(search(network, 0, n_groups))))


def _show() -> str | None:
    with row():
        name = linked.choice("tabs", "season", "Season", SEASONS, "real")
        n_groups = buttons("groups", "Groups to make", SIZES, SIZES[0])
    if (result := computed(run, name, n_groups)) is None:
        return None
    network, groups = result.network, result.groups
    left, right = two_columns()
    with left:
        dots = Dots(network, groups.chosen.labels, named=0, size=None)
        figure = drawing.draw(dots, "links", result.points, Frame(420, HEIGHT))
        figure.update_layout(showlegend=False, height=HEIGHT)
        chart(figure, "teams", "A dot is a team, a line is a game, and a colour is a group.")
    with right:
        if groups.beyond_chance:
            figure = levels.splitting(network, groups).update_layout(height=HEIGHT)
            chart(figure, "splitting", levels.HOW_TO_READ)
        else:
            st.markdown("There is nothing to draw: any other lottery could be grouped as well.")
    return result.takeaway()


LESSON = Lesson(
    title="How many groups?",
    question="Does the network have two groups, twelve, or none?",
    task="These are a season's games between college football teams. The model makes as many "
    "groups as it is asked for. :primary[**Ask for more, and watch them split.**] Then ask the "
    "same of a season in which the opponents were drawn by lot.",
    show=_show,
    background="A grouping's **share of the pattern** is how much it tells of who plays whom, "
    "where the finest grouping that the games support has 100%. Groups lie within groups, so "
    "several numbers can be right. Groups are **beyond chance** if random networks, in which each "
    "node has as many links, show less. On Inspect, the view “How many groups?” does this for your "
    "own network.",
    controls=("season", "groups"),
    answer=setting(season="real", groups=12),
    on_explore={"network": "football", "grouping": "groups", "K": "auto"},
    what_to_try="There, K is “auto”, so the number of groups is found.",
)
