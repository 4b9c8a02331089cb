from itertools import combinations, permutations, product

import numpy as np
import pytest

import lfbm
from lfbm.engine.result import top_links
from lfbm.engine.result.top_links import likeliest_links
from lfbm.runtime import finish

NETWORKS = {
    "undirected": lambda: lfbm.load_dataset("karate"),
    "directed": lambda: lfbm.load_dataset("planted", n_nodes=60),
    "bipartite": lambda: lfbm.load_dataset("davis"),
}


def open_pairs(network):
    if network.bipartite:
        pairs = product(network.mask.senders, network.mask.receivers)
    else:
        pairs = (permutations if network.directed else combinations)(range(network.n_nodes), 2)
    return np.array([(i, j) for i, j in pairs if not network.adjacency[i, j]])


@pytest.mark.parametrize("kind", NETWORKS)
@pytest.mark.parametrize(("count", "node"), [(15, None), (10_000, None), (5, 3), (500, 25)])
def test_the_search_agrees_with_scoring_every_pair(monkeypatch, kind, count, node):
    monkeypatch.setattr(top_links, "_TILE_CELLS", 100)
    network = NETWORKS[kind]()
    model = lfbm.LFBM(2, 2).fit(network)
    pairs = open_pairs(network)
    if node is not None:
        pairs = pairs[(pairs == node).any(axis=1)]
    found = finish(likeliest_links(model.predictor_, model.network_, count, node))
    assert found.log_odds == pytest.approx(-np.sort(-model.link_scores(pairs))[:count], abs=1e-5)
    distinct = set(map(tuple, found.pairs))
    assert len(distinct) == len(found.pairs) and distinct <= set(map(tuple, pairs))
    assert not found.note


def test_hidden_links_are_found_again_unless_they_are_known():
    network = lfbm.load_dataset("football")
    model = lfbm.LFBM(2, 12).fit(network.hiding(0.3, seed=100))
    assert (
        network.is_link(
            *finish(likeliest_links(model.predictor_, model.network_, 20)).pairs.T
        ).mean()
        > 0.5
    )
    assert not network.is_link(
        *finish(likeliest_links(model.predictor_, network, 20)).pairs.T
    ).any()


@pytest.mark.parametrize("name", ["hubs", "drosophila"])
def test_a_partial_search_says_so_and_finds_most_of_the_best(monkeypatch, name):
    model = lfbm.LFBM(2, 3).fit(lfbm.load_dataset(name))
    exact = finish(likeliest_links(model.predictor_, model.network_, 20))
    monkeypatch.setattr(top_links, "MOST_CELLS", 30_000)
    found = finish(likeliest_links(model.predictor_, model.network_, 20))
    assert "most promising" in found.note
    assert len(set(map(tuple, found.pairs)) & set(map(tuple, exact.pairs))) >= 16
