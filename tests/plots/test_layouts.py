import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

import lfbm
from lfbm.plots import layouts
from lfbm.runtime import finish


@pytest.mark.parametrize(("name", "n_blocks"), [("football", 12), ("davis", 1), ("karate", 34)])
def test_nodes_lie_apart_inside_discs_that_do_not_overlap(name, n_blocks):
    network = lfbm.load_dataset(name)
    blocks = np.random.default_rng(100).integers(n_blocks, size=network.n_nodes)
    layout = finish(layouts.block_layout(network, blocks, n_blocks))
    from_centre = np.linalg.norm(layout.points - layout.centres[blocks], axis=1)
    assert (from_centre < layout.radii[blocks]).all()
    assert pdist(layout.points).min() > 0.01
    used = np.unique(blocks)
    touching = pdist(layout.radii[used, None], lambda r, s: r[0] + s[0])
    assert (pdist(layout.centres[used]) > touching).all()


def test_linked_nodes_are_drawn_near_each_other():
    network = lfbm.load_dataset("polbooks")
    points = finish(layouts.block_layout(network, np.zeros(105, int), 1)).points
    lengths = np.linalg.norm(np.subtract(*points[network.links.T]), axis=1)
    assert lengths.mean() < 0.5 * pdist(points).mean()


@pytest.mark.parametrize("name", ["lesmis", "drosophila", "davis"])
def test_factor_axes_keep_the_factor_term(name):
    network = lfbm.load_dataset(name)
    predictor = lfbm.LFBM(3, 2, lambda_u=0.3, lambda_v=0.3).fit(network).predictor_
    axes, (i, j) = layouts.factor_axes(predictor), network.links.T
    products = (axes.senders[i] * axes.receivers[j]).sum(axis=1)
    assert products == pytest.approx(predictor.parts(network.links)["factors"], abs=1e-3)
    assert (np.diff(axes.shares) <= 0).all() and axes.shares.sum() == pytest.approx(1)


def test_no_factors_give_no_axes():
    predictor = lfbm.LFBM(0, 2).fit(lfbm.load_dataset("karate")).predictor_
    assert layouts.factor_axes(predictor).senders.shape == (34, 0)


def test_the_drawn_part_is_bounded_and_holds_the_node_searched_for(monkeypatch):
    monkeypatch.setattr(layouts, "MOST_DRAWN_NODES", 10)
    monkeypatch.setattr(layouts, "MOST_DRAWN_LINKS", 5)
    network = lfbm.load_dataset("karate")
    part = layouts.drawn_part(network)
    assert (len(part.nodes), len(part.links)) == (10, 5) and np.isin(part.links, part.nodes).all()
    leaf = int(network.degrees.argmin())
    part = layouts.drawn_part(network, leaf)
    assert leaf in part.nodes and len(part.own_links) == 1


def test_the_force_layout_repeats_and_draws_linked_nodes_near_but_apart():
    network = lfbm.load_dataset("lesmis")
    points = layouts.force_layout(network)
    assert (points == layouts.force_layout(network)).all()
    assert (points != layouts.force_layout(network, seed=1)).any()
    lengths = np.linalg.norm(np.subtract(*points[network.links.T]), axis=1)
    assert lengths.mean() < 0.4 * pdist(points).mean()
    assert pdist(points).min() > 0.03 and np.abs(points).max() == pytest.approx(1)


def test_the_force_layout_keeps_components_and_lone_nodes_clear_of_each_other():
    parts = [np.zeros((1, 1))] * 5 + [1 - np.eye(size) for size in (2, 3, 6, 6)]
    points = layouts.force_layout(lfbm.Network(sparse.block_diag(parts)))
    own = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    for part in range(len(parts)):
        low, high = points[own == part].min(axis=0) - 0.05, points[own == part].max(axis=0) + 0.05
        assert not ((points > low) & (points < high)).all(axis=1)[own != part].any()
