"""The order of a matrix's rows hides or shows its blocks."""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from lfbm.datasets.catalogue import CATALOGUE, load_dataset
from lfbm.evaluation.block_summary import BlockCounts, count_between, describe_blocks
from lfbm.models.lfbm import LFBM
from lfbm.network import Network
from lfbm.plots import binning, blocks
from lfbm.runtime import Steps, quietly
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn import figures, people, sketch
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider

# Eight people in two circles of friends, with one friendship across and one missing within.
CIRCLES = ("ACFH", "BDEG")
LINKS = people.table("AC AF AH CF CH FH BD BE BG DE DG EH".split(), 8)  # noqa: SIM905
UNSORTED = people.INITIALS[: len(LINKS)]

_EXAMPLES = {
    "football": "Games between football teams",
    "adjnoun": "Neighbouring words in a novel",
    "core-periphery": "A core and its periphery",
    "paper": "Three made-up groups",
}
_OF_LARGER = ("example", "sorted")
_PANELS = (
    sketch.Panel("drawing", "As dots and lines", "A dot is a person, and a line a friendship."),
    sketch.Panel("links", "As a table", "Each person has a row and a column."),
)


def circles_in(order: str) -> np.ndarray | None:
    """Each person's circle, if this order of their initials keeps the circles apart."""
    if "".join(sorted(order[: len(CIRCLES[0])])) not in CIRCLES:
        return None
    return np.array([int(initial in CIRCLES[1]) for initial in UNSORTED])


def takeaway_on(order: str) -> str:
    half = np.argsort(people.positions(order)) < len(order) // 2
    inside, n_links = LINKS[half[:, None] == half].sum() // 2, LINKS.sum() // 2
    text = f"{inside} of the {n_links} friendships are inside the dashed squares. "
    if circles_in(order) is None:
        return text + "Keep going: put each person next to their friends."
    return text + (
        "You changed no friendship, yet two groups appeared. **People who link alike are called a "
        "block, and sorting by block turns a table into even rectangles.**"
    )


@dataclass(frozen=True, eq=False)
class Reordering:
    network: Network
    blocks: np.ndarray
    counts: BlockCounts

    @property
    def kinds(self) -> list[str]:
        return list(describe_blocks(self.network, self.blocks, self.counts)["Kind"])

    def order(self, percent: int) -> np.ndarray:
        """The nodes, each this far on the way from its given place to its place by block."""
        given, by_block = np.arange(len(self.blocks)), np.argsort(self.blocks, kind="stable")
        return np.argsort((100 - percent) * given + percent * np.argsort(by_block), kind="stable")

    def takeaway(self, percent: int) -> str:
        if percent < 100:
            return "The nodes are not all in their places yet. Slide on to 100%."
        kinds = self.kinds
        dense, sparse = kinds.count("dense"), kinds.count("sparse")
        text = (
            "**Sorting changes no link, yet it turns speckle into rectangles.** The blocks here "
            f"are {dense} dense and {sparse} sparse. In a dense block, two members are likelier to "
            "be linked than a member and an outsider. "
        )
        if not sparse:
            return text + "Now try the words of a novel, whose blocks are of another kind."
        return text + (
            "In a sparse block they are less likely to be, so a search for circles of friends "
            "would miss it."
        )


def run(name: str) -> Steps[Reordering]:
    dataset, network = CATALOGUE[name], load_dataset(name)
    model = LFBM(0, dataset.n_blocks, **dataset.other_settings)
    yield from quietly(model.steps(network))
    blocks = model.labels_
    return Reordering(network, blocks, count_between(network, blocks, model.n_blocks_))


def _show() -> str | None:
    return _larger_network() if has_moved(*_OF_LARGER) else _eight_people()


def _parse_order(text: str) -> str:
    if "".join(sorted(text.upper())) != UNSORTED:
        raise ValueError(f"the letters {UNSORTED} in any order")
    return text.upper()


def _eight_people() -> str:
    st.markdown(
        "Both pictures show the same friendships. Point at a line to find it in the table. Then "
        ":primary[**drag the names at the left of the table up or down**], until nearly all the "
        "blue cells are inside the dashed squares."
    )
    order = sketch.state("order", UNSORTED, _parse_order)
    circles, a_friendship = circles_in(order), people.positions("AF")
    sketch.show("order", _PANELS, LINKS, circles, mode="sort", state=order, pointed=a_friendship)
    if circles is not None:
        larger = setting(example="football", sorted=0)
        st.button("Now sort a larger network", on_click=larger, icon=":material/sort:")
    return takeaway_on(order)


def _larger_network() -> str | None:
    st.markdown(
        "This network is too large to sort by hand, so the computer has looked for its blocks. Its "
        "members are called nodes, and their ties links. :primary[**Slide from 0% to 100%**] to "
        "sort the table."
    )
    left, middle, right = st.columns([2, 2, 1], gap="medium", vertical_alignment="center")
    with left:
        help = "Each has another kind of block."
        name = linked.choice("box", "example", "Network", _EXAMPLES, "paper", help)
    with middle:
        help = "Moves each node from its given place toward its block."
        percent = slider("sorted", "Sort by block", range(0, 101, 10), 100, help, "%")
    back = ("order", UNSORTED, _OF_LARGER)
    right.button("Back to the eight people", on_click=linked.put, args=back)
    if (result := computed(run, name)) is None:
        return None
    network = result.network
    layout = binning.arrange(network, "blocks", result.blocks)
    if percent < 100:
        axis = binning.Axis(result.order(percent), network.n_nodes, layout.rows.boundaries[:0])
        layout = binning.Layout(axis, axis)
    given, ordered, summed = st.columns(3, gap="medium")
    with given:
        figure = figures.matrix(network, binning.arrange(network), "As given")
        chart(figure, "as-given", "A blue cell is a link.")
    with ordered:
        figure = figures.matrix(network, layout, f"{percent}% sorted")
        chart(figure, "reordered", "The same links, with rows and columns moved.")
    if percent == 100:
        with summed:
            figure = blocks.density(network, result.blocks, result.counts)
            figure.update_layout(height=figures.HEIGHT, margin_t=30)
            chart(figure, "densities", "The share of each rectangle's pairs that are linked.")
    return result.takeaway(percent)


def _answer() -> None:
    if has_moved(*_OF_LARGER):
        linked.put("sorted", 100)
    else:
        linked.put("order", "".join(CIRCLES))


LESSON = Lesson(
    title="Tables",
    question="How can a table show who belongs together?",
    task="",  # each of its two parts has one
    show=_show,
    background="A **network** is any set of things, its **nodes**, of which some pairs are joined "
    "by **links**. Its table is also called its **matrix**. A **blockmodel** is a method that "
    "finds the blocks for you, from the links alone.",
    controls=("order", *_OF_LARGER),
    answer=_answer,
    on_explore={"network": "school"},
    what_to_try="There, the computer sorts a whole school.",
)
