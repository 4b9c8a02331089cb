import itertools

import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.evaluation import block_summary as summary


def described(network, blocks):
    counts = summary.count_between(network, blocks, blocks.max() + 1)
    return summary.describe_blocks(network, blocks, counts)


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_density_is_the_share_of_observed_pairs_that_link(kind):
    rng = np.random.default_rng(100)
    matrix = rng.choice([0, 1, np.nan], (14, 9 if kind == "bipartite" else 14), p=[0.5, 0.3, 0.2])
    if kind == "undirected":
        matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T
    network = lfbm.Network(matrix, directed=kind == "directed")
    blocks, nodes = rng.integers(3, size=network.n_nodes), np.arange(network.n_nodes)
    links, observed = network.adjacency.toarray(), network.mask.observed_grid(nodes, nodes)
    density = summary.count_between(network, blocks, 4).density
    for first, second in itertools.product(range(3), repeat=2):
        cell = np.ix_(blocks == first, blocks == second)
        assert density[first, second] == pytest.approx(links[cell][observed[cell]].mean())
    assert np.isnan(density[3]).all()


def test_the_papers_third_block_is_sparse_and_links_to_the_first():
    network = lfbm.load_dataset("paper", noise=0.0)
    table = described(network, network.label_codes()[0])
    assert list(table["Kind"]) == ["dense", "dense", "sparse"]
    assert table["Links to"][0] == "itself (100%)"
    assert table["Links to"][2] == "block 2 (100%)"


def test_directed_blocks_say_whom_they_send_to_and_receive_from():
    network = lfbm.Network(np.kron([[0, 1], [0, 0]], np.ones((3, 3))), directed=True)
    table = described(network, np.repeat([0, 1], 3))
    assert list(table["Sends to"]) == ["block 2 (100%)", "none"]
    assert list(table["Receives from"]) == ["none", "block 1 (100%)"]


def test_sides_and_a_single_block_are_named_as_such():
    davis = lfbm.load_dataset("davis")
    assert list(described(davis, davis.sides.astype(int))["Kind"]) == ["first side", "second side"]
    assert list(described(davis, np.zeros(32, int))["Kind"]) == ["whole network"]


def test_typical_traits_set_a_block_apart_and_common_ones_do_not():
    blocks = np.repeat([0, 1], 20)
    features = pd.DataFrame(
        {
            "town": np.where(blocks, "Oslo", "Rome"),
            "age": 30 + 20 * blocks + np.tile([-1, 1], 20),
            "shoe": np.tile([40, 44], 20),
            "text": [f"the {'ski' if z else 'pasta'} own{i}" for i, z in enumerate(blocks)],
        }
    )
    network = lfbm.Network(np.eye(40, k=1) + np.eye(40, k=-1), features=features)
    traits = summary.typical_traits(network, blocks, 2)
    assert set(traits[1]) == {"town: Oslo (100%)", "ski (100%)", "high age (mean 50)"}
    assert "low age (mean 30)" in traits[0]


def test_the_cross_table_counts_labelled_nodes_and_pools_rare_labels():
    ring = np.eye(100, k=1) + np.eye(100, k=-1)
    labels = [None] * 10 + ["common"] * 40 + [f"rare {k}" for k in range(50)]
    table = summary.cross_table(lfbm.Network(ring, labels=labels), np.repeat([0, 1], 50))
    assert table.loc["Block 1", "common"] == 40
    assert table.loc["Block 2", "21 rarer labels"] == 21
    assert table.to_numpy().sum() == 90
    assert summary.cross_table(lfbm.Network(ring), np.zeros(100, int)) is None
