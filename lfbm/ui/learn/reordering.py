"""A network as a table: eight people to sort by hand, and then larger networks."""

import streamlit as st

from lfbm.evaluation.lessons import people, reordering
from lfbm.plots import binning, blocks, lessons
from lfbm.ui import linked
from lfbm.ui.charts import chart
from lfbm.ui.learn import sketch
from lfbm.ui.learn.lesson import Lesson, computed, has_moved, setting, slider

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


def _show() -> str | None:
    return _larger_network() if has_moved(*_OF_LARGER) else _eight_people()


def _parse_order(text: str) -> str:
    if "".join(sorted(text.upper())) != reordering.UNSORTED:
        raise ValueError(f"the letters {reordering.UNSORTED} in any order")
    return text.upper()


def _eight_people() -> str:
    st.markdown(
        "Both pictures show the same friendships. Point at a line to find it in the table. Then "
        ":primary[**drag the names at the left of the table up or down**], until nearly all the "
        "blue cells are inside the dashed squares."
    )
    order = sketch.state("order", reordering.UNSORTED, _parse_order)
    circles, a_friendship = reordering.circles_in(order), people.positions("AF")
    sketch.show(
        "order", _PANELS, reordering.LINKS, circles, mode="sort", state=order, pointed=a_friendship
    )
    if circles is not None:
        larger = setting(example="football", sorted=0)
        st.button("Now sort a larger network", on_click=larger, icon=":material/sort:")
    return reordering.takeaway_on(order)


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
    back = ("order", reordering.UNSORTED, _OF_LARGER)
    right.button("Back to the eight people", on_click=linked.put, args=back)
    if (result := computed(reordering.run, name)) is None:
        return None
    network = result.network
    layout = binning.arrange(network, "blocks", result.blocks)
    if percent < 100:
        axis = binning.Axis(result.order(percent), network.n_nodes, layout.rows.boundaries[:0])
        layout = binning.Layout(axis, axis)
    given, ordered, summed = st.columns(3, gap="medium")
    with given:
        figure = lessons.matrix(network, binning.arrange(network), "As given")
        chart(figure, "as-given", "A blue cell is a link.")
    with ordered:
        figure = lessons.matrix(network, layout, f"{percent}% sorted")
        chart(figure, "reordered", "The same links, with rows and columns moved.")
    if percent == 100:
        with summed:
            figure = blocks.density(network, result.blocks, result.counts)
            figure.update_layout(height=lessons.HEIGHT, margin_t=30)
            chart(figure, "densities", "The share of each rectangle's pairs that are linked.")
    return result.takeaway(percent)


def _answer() -> None:
    if has_moved(*_OF_LARGER):
        linked.put("sorted", 100)
    else:
        linked.put("order", "".join(reordering.CIRCLES))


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
