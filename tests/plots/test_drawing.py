from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from matplotlib.text import Text
from scipy.spatial import KDTree

import lfbm
from lfbm.export.figures import draw
from lfbm.plots import labels, layouts, style
from lfbm.plots.nodes import DOTS, Dots, Frame
from lfbm.runtime import finish


@pytest.fixture(scope="module")
def model():
    graph = nx.les_miserables_graph()
    nx.set_node_attributes(graph, {name: len(name) for name in graph}, "letters")
    nx.set_node_attributes(graph, {"Valjean": "<b>convict", "Javert": "police"}, "Block")
    return lfbm.LFBM(2, 4).fit(graph)


def key(figure):
    return [
        each.name for each in figure.data if each.showlegend or each.meta == style.ONLY_IN_FILES
    ]


def names(figure):
    return [note.text for note in figure.layout.annotations]


@pytest.mark.parametrize("seed", range(5))
def test_names_keep_apart_and_within_bounds_however_crowded(seed):
    rng = np.random.default_rng(seed)
    dots, sizes = rng.normal(0, 25, (80, 2)), np.c_[rng.uniform(10, 90, 80), np.full(80, 15)]
    bounds = np.array([[-120, -90], [120, 90]])
    places = labels.place(dots, np.full(80, 4.0), range(80), sizes, bounds)
    assert 8 < len(places) < 80
    middles = dots[: len(places)] + [place.offset for place in places]
    halves = sizes[: len(places)] / 2
    assert (np.abs(middles) + halves <= bounds[1] + 0.1).all()
    for i, j in combinations(range(len(places)), 2):
        assert (np.abs(middles[i] - middles[j]) >= halves[i] + halves[j]).any()


def test_long_names_leave_most_of_the_dots_in_view():
    bounds = np.array([[-160, -110], [160, 110]])
    dots = np.random.default_rng(0).uniform(*bounds, (120, 2))
    places = labels.place(dots, np.full(120, 4.0), range(20), [(130, 36)] * 20, bounds)
    middles = dots[: len(places)] + [place.offset for place in places]
    is_covered = (np.abs(dots[:, None] - middles) < (65, 18)).all(axis=2).any(axis=1)
    assert len(places) > 1 and is_covered.mean() <= 0.25


def test_the_nodes_that_matter_are_named(model):
    named = names(lfbm.plot.network(model))
    assert named[0] == "Valjean" and "Cosette" in named and "Woman2" not in named
    by_letters = names(lfbm.plot.network(model, size="letters", color=None, names=1))
    assert len(by_letters[0]) == max(map(len, model.network_.names))


@pytest.mark.parametrize("width", [85, 170])
def test_printed_names_do_not_collide(model, width):
    figure = lfbm.plot.network(model, names=77)
    texts = [text for text in draw(figure, width).axes[0].texts if text.get_text()]
    assert len(texts) >= 15
    assert [text.get_text() for text in texts] == names(figure)[: len(texts)]
    boxes = [Text.get_window_extent(text) for text in texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_default_layout_knows_nothing_of_the_blocks(model):
    def points(data):
        dots = lfbm.plot.network(data, color=None).select_traces({"meta": DOTS})
        return np.array([[each.x, each.y] for each in dots])

    assert np.array_equal(points(model), points(model.network_))


def test_a_network_with_every_link_is_laid_out_by_its_weights():
    blocks = np.arange(60) % 2
    weights = np.random.default_rng(0).lognormal(1.2 * (blocks[:, None] == blocks))
    network = lfbm.Network(np.triu(weights, 1) + np.triu(weights, 1).T, weighted=True)
    across = finish(layouts.link_layout(network))[:, 0]
    assert abs(np.corrcoef(across, blocks)[0, 1]) > 0.8


def test_the_key_explains_every_colour_size_and_line(model):
    figure = lfbm.plot.network(model, predicted=3, block_names={1: "Students"})
    assert {"Block 1", "Students", "Links: 36", "Weight: 1", "Likely missing link"} < {*key(figure)}
    dashed = next(each for each in figure.data if each.line.dash and not each.showlegend)
    assert np.isnan(dashed.x).sum() == 3
    assert {"&lt;b&gt;convict", "Blank"} < {
        *key(lfbm.plot.network(model, color="Block (own column)"))
    }
    shaded = lfbm.plot.network(model, color="letters").select_traces({"meta": DOTS})
    assert next(shaded).marker.colorbar.title.text == "letters"


def test_arrows_point_at_the_receiver():
    figure = lfbm.plot.network(nx.DiGraph([("a", "b")]), size=None)
    dots, arrow = next(figure.select_traces({"meta": DOTS})), figure.data[2]
    angle, along = np.radians(arrow.marker.angle[0]), np.diff([dots.x, dots.y]).ravel()
    assert [np.sin(angle), np.cos(angle)] == pytest.approx(along / np.hypot(*along), abs=0.02)
    assert "Directions are not drawn" in key(lfbm.plot.network(nx.DiGraph([(0, 1)]), arrows=False))


def test_a_core_has_the_area_of_the_other_blocks_probability():
    network, shares = lfbm.Network(1 - np.eye(2)), np.array([[0.75, 0.25], [0.01, 0.99]])
    figure = style.figure()
    Dots(network, np.arange(2), None, shares).add_to(figure, np.arange(2), np.eye(2), Frame(), True)
    (core,) = (each for each in figure.data if isinstance(each.marker.color, tuple))
    assert core.marker.color == (style.block_colour(1),)
    assert (core.marker.size / figure.data[0].marker.size) ** 2 == pytest.approx([0.25])


def test_a_block_that_is_only_a_chance_is_in_the_key():
    figure, shares = style.figure(), np.array([[0.75, 0.25], [1, 0]])
    dots = Dots(lfbm.Network(1 - np.eye(2)), np.zeros(2, int), None, shares)
    dots.add_to(figure, np.arange(2), np.eye(2), Frame(), True)
    assert "Block 2, only as cores" in key(figure)


def test_the_matrices_have_strips_and_a_key_to_weights_and_gaps(model):
    figure = lfbm.plot.matrices(model, block_names={0: "Most"})
    assert key(figure) == ["Most", "Block 2", "Block 3", "Block 4", "Not observed, or hidden"]
    assert len(list(figure.select_traces({"fill": "toself"}))) == 2 * 4
    observed, fitted = figure.select_traces({"showscale": True})
    assert observed.colorbar.ticktext[-1] == "31" and fitted.colorbar.title.text
    cells = np.array(observed.customdata).ravel()
    assert (np.diff(np.nan_to_num(observed.z).ravel()[np.argsort(cells)]) >= 0).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"color": "age"}, "no column 'age'"),
        ({"size": "Block (own column)"}, "holds no numbers"),
        ({"names": ["Nobody"]}, "no node named 'Nobody'"),
        ({"layout": "discs"}, "finds blocks"),
        ({"layout": "factors"}, "factor in use"),
        ({"predicted": 3}, "need a fitted"),
    ],
)
def test_a_bad_request_says_what_is_wrong(model, arguments, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        lfbm.plot.network(model.network_, **arguments)


def test_the_layout_shows_real_groups_and_does_not_invent_them():
    def share_beside_their_own(network, groups):
        points = finish(layouts.link_layout(network))
        return np.mean(groups[KDTree(points).query(points, 2)[1][:, 1]] == groups)

    football = lfbm.load_dataset("football")
    assert share_beside_their_own(football, football.labels) > 0.8
    noise = lfbm.Network(nx.to_numpy_array(nx.gnm_random_graph(115, 613, seed=0)))
    assert share_beside_their_own(noise, football.labels) < 0.2


def test_two_sides_have_two_shapes_on_one_scale_of_colour():
    figure = lfbm.plot.network(lfbm.load_dataset("davis"), color="Links")
    women, events = (each.marker for each in figure.select_traces({"meta": DOTS}))
    assert (len(women.size), women.symbol) == (18, "circle")
    assert (len(events.size), events.symbol) == (14, "square")
    assert (women.cmax, events.cmax) == (14, 14) and "Second side" in key(figure)
