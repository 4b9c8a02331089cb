import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lfbm
from lfbm.network import as_network

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def test_dense_sparse_and_networkx_give_one_network():
    for data in (PATH, PATH.tolist(), sparse.coo_matrix(PATH), nx.path_graph(3)):
        network = as_network(data)
        assert (network.n_nodes, network.n_links, network.directed) == (3, 2, False)
        assert network.links.tolist() == [[0, 1], [1, 2]]


def test_what_is_changed_is_noted():
    network = lfbm.Network([[1, 2.5, 0], [0, 0, -1], [0, 0, 0]])
    assert network.links.tolist() == [[0, 1]]
    for word in ("weights", "negative", "self-loops", "not symmetric"):
        assert any(word in note for note in network.notes)


def test_an_unobserved_pair_is_no_link_either_way_round():
    by_nan = lfbm.Network(np.where([[0, 1, 0], [0, 0, 0], [0, 0, 0]], np.nan, PATH))
    for network in (by_nan, lfbm.Network(PATH, missing=[[0, 1]])):
        assert network.n_links == 1
        assert network.mask.observed([0, 1, 1, 1], [1, 0, 1, 2]).tolist() == [0, 0, 0, 1]


def test_a_rectangle_is_bipartite_and_has_no_pairs_within_a_side():
    network = lfbm.Network([[1, 0, 1], [0, 1, 0]])
    assert network.bipartite and network.n_nodes == 5 and network.mask.n_possible == 6
    assert not network.mask.observed([0, 2], [1, 3]).any()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"adjacency": [1, 0]}, "rows and columns"),
        ({"adjacency": [["a", "b"], ["c", "d"]]}, "real numbers"),
        ({"adjacency": [[0, np.inf], [1, 0]]}, "row 0, column 1"),
        ({"names": "aab"}, "named 'a'"),
        ({"labels": [1, 2]}, "2 labels for 3 nodes"),
        ({"missing": [[0, 3]]}, "from 0 to 2"),
        ({"features": [[1], [np.nan], [0]]}, "nan at row 1"),
        ({"features": pd.DataFrame({"age": [1, None, 3]})}, "'age' is NaN"),
        ({"covariates": {"km": np.full((3, 3), np.nan)}}, "'km' has nan"),
        ({"covariates": {"km": np.arange(9).reshape(3, 3)}}, "two different values"),
        ({"sides": [0, 0, 1]}, "same side"),
    ],
)
def test_bad_data_is_refused_by_its_cause(arguments, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        lfbm.Network(**{"adjacency": PATH} | arguments)


@pytest.mark.parametrize("name", ["football", "drosophila", "davis"])
def test_a_split_hides_its_share_of_links_and_non_links_and_nothing_else(name):
    network = lfbm.load_dataset(name)
    held_out = lfbm.split(network, 0.3, seed=1)
    train, (i, j) = held_out.train, held_out.pairs.T
    assert network.mask.observed(i, j).all() and not train.mask.observed(i, j).any()
    assert len(np.unique(held_out.pairs, axis=0)) == len(i)
    np.testing.assert_array_equal(held_out.is_link, network.is_link(i, j))
    assert train.n_links + held_out.is_link.sum() == network.n_links
    assert len(i) / network.mask.n_possible == pytest.approx(0.3, abs=0.06)
    assert network.directed or not train.mask.observed(j, i).any()


def test_a_large_split_samples_non_links_and_weights_them():
    network = lfbm.load_dataset("communities", n_nodes=3000)
    held_out = lfbm.split(network, 0.2, most_non_links=20_000)
    assert len(held_out.pairs) < 30_000
    assert held_out.weights.sum() == pytest.approx(0.2 * network.mask.n_possible, rel=0.03)


def test_an_inner_split_tests_training_pairs_only():
    train = lfbm.split(lfbm.load_dataset("football"), seed=0).train
    inner = lfbm.split(train, seed=0)
    assert len(inner.pairs) > 500 and train.mask.observed(*inner.pairs.T).all()


def test_a_frame_keeps_its_names_whatever_the_order_of_its_columns():
    network = as_network(pd.DataFrame(PATH, list("abc"), list("abc"))[list("bca")])
    assert (network.names, network.links.tolist()) == (list("abc"), [[0, 1], [1, 2]])
    assert as_network(pd.DataFrame(PATH[:2], list("ab"), list("xyz"))).names == list("abxyz")


@pytest.mark.parametrize("kind", [list, np.array, pd.DataFrame])
def test_a_list_of_links_does_not_pass_for_a_matrix(kind):
    with pytest.raises(lfbm.InputError, match="list of links"):
        as_network(kind(list(nx.path_graph(6).edges)))


def test_a_networkx_graph_keeps_its_weights_and_attributes_but_they_steer_nothing():
    graph = nx.karate_club_graph()
    network = as_network(graph)
    assert (network.weights != nx.to_scipy_sparse_array(graph)).nnz == 0
    assert network.node_columns["club"].tolist() == [club for _, club in graph.nodes(data="club")]
    assert not network.has_attributes and network.labels is None
    assert "attributes" in network.notes[-1]
