import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.network import as_network


def random_weights(seed, shape=(20, 20), symmetric=False):
    rng = np.random.default_rng(seed)
    matrix = rng.lognormal(size=shape) * (rng.random(shape) < 0.4)
    if shape[0] == shape[1]:
        np.fill_diagonal(matrix, 0)
    return np.triu(matrix) + np.triu(matrix).T if symmetric else matrix


def read(text, **options):
    return lfbm.read_network(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_matrix_keeps_its_values_only_when_asked(symmetric):
    matrix = random_weights(0, symmetric=symmetric)
    network, plain = lfbm.Network(matrix, None, weighted=True), lfbm.Network(matrix, None)
    assert np.array_equal(network.weights.toarray(), matrix)
    assert np.array_equal(network.weights.indices, network.adjacency.indices)
    assert plain.weights is None and (plain.adjacency != network.adjacency).nnz == 0


def test_a_rectangle_keeps_its_values():
    matrix = random_weights(1, (5, 8))
    assert np.array_equal(as_network(matrix).weights.toarray()[:5, 5:], matrix)


@pytest.mark.parametrize("symmetric", [True, False])
def test_nothing_of_a_hidden_pair_stays_in_the_training_network(symmetric):
    matrix = random_weights(2, symmetric=symmetric)
    rows = [f"{i},{j},{matrix[i, j]},{i * j}" for i, j in np.argwhere(matrix)]
    nodes = io.BytesIO("\n".join(["id", *map(str, range(20))]).encode())
    network = read("\n".join(["source,target,weight,product", *rows]), nodes=nodes, threshold=0.5)
    train = lfbm.split(network, 0.4, 0).train
    seen = train.mask.observed_grid(np.arange(20), np.arange(20))
    assert np.array_equal(train.weights.toarray(), matrix * seen * (matrix > 0.5))
    assert np.array_equal(train.below_threshold.toarray(), matrix * seen * (matrix <= 0.5))
    assert train.link_columns["product"].tolist() == train.links.prod(axis=1).tolist()
    assert np.array_equal(network.weights.toarray(), matrix * (matrix > 0.5))


def test_an_unobserved_pair_keeps_no_weight_and_decides_no_direction():
    matrix = [[0, 9, 2], [4, 0, 3], [2, 3, 0]]
    network = lfbm.Network(matrix, None, missing=[[0, 1]], weighted=True)
    assert not network.directed
    assert network.weights.toarray().tolist() == [[0, 0, 2], [0, 0, 3], [2, 3, 0]]


def test_weights_give_a_direction_only_where_the_links_cannot():
    full = np.array([[0, 9, 2], [4, 0, 3], [2, 3, 0]])
    assert as_network(full).directed and read(",a,b,c\na,0,9,2\nb,4,0,3\nc,2,3,0").directed
    network = as_network(full * (full != 2))
    assert not network.directed and network.weights[1, 0] == 9
    assert "The larger" in network.notes[-1]


FILES = {
    "edge list": "source,target,count\na,b,2.5\nb,c,7\na,b,1",
    "matrix": ",a,b,c\na,0,2.5,0\nb,2.5,0,7\nc,0,7,0",
    "pajek": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 2.5\n2 3 7',
    "ucinet": "dl n=3 format=edgelist1\ndata:\n1 2 2.5\n2 1 2.5\n2 3 7\n3 2 7",
    "market": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2.5\n3 2 7",
    "json": '{"links": [["a", "b", 2.5], ["b", "c", 7]]}',
}
PATH = nx.Graph([("a", "b", {"weight": 2.5}), ("b", "c", {"weight": 7.0})])
for write in (nx.generate_gml, nx.generate_graphml, nx.generate_gexf):
    FILES[write.__name__] = "\n".join(write(PATH))


@pytest.mark.parametrize("name", FILES)
def test_every_format_keeps_its_weights(name):
    assert read(FILES[name]).weights.toarray().tolist() == [[0, 2.5, 0], [2.5, 0, 7], [0, 7, 0]]


def test_pairs_under_the_threshold_are_remembered_but_stated_non_links_are_not():
    network = read("source,target,weight\na,b,5\nb,c,1\na,c,0\nc,d,3", threshold=2)
    found = network.weights_below_threshold(np.array([[0, 1], [2, 1], [0, 2], [0, 3]]))
    assert np.array_equal(found, [np.nan, 1, np.nan, np.nan], equal_nan=True)


def test_an_undirected_link_of_a_directed_file_weighs_the_same_both_ways():
    network = read("*Vertices 3\n*Arcs\n1 2 4\n*Edges\n2 3 6")
    assert network.weights.toarray().tolist() == [[0, 4, 0], [0, 0, 6], [0, 6, 0]]


def test_columns_become_numbers_only_where_that_loses_nothing():
    header = "source,target,year,code,share,sure,remark\n"
    columns = read(header + "a,b,1999,007,0.5,true,NA\nb,c,,12,1e-3,false,late").link_columns
    assert columns.astype(object).where(columns.notna(), None).to_dict("list") == {
        "year": [1999, None],
        "code": ["007", "12"],
        "share": [0.5, 0.001],
        "sure": [True, False],
        "remark": ["NA", "late"],
    }


def test_every_edge_of_a_graph_is_a_link_unless_it_is_negative():
    graph = nx.MultiGraph([(0, 1, {"weight": 0}), (1, 2, {"weight": -2}), (2, 3)])
    graph.add_edge(3, 2, weight=5, kind="strong")
    with pytest.warns(lfbm.InputWarning, match="negative"):
        network = as_network(graph)
    assert network.weights_of(network.links).tolist() == [0, 5]
    assert network.weights_below_threshold([[1, 2]]).tolist() == [-2]
    assert network.link_columns["kind"].tolist() == [None, "strong"]
    graph.add_edge(0, 3, weight="heavy")
    assert as_network(graph).weights is None and "'heavy'" in as_network(graph).notes[0]


def test_a_graph_s_attributes_steer_a_fit_only_by_name():
    graph = nx.karate_club_graph()
    network = lfbm.Network.from_networkx(graph, features="club")
    assert isinstance(network.features, pd.DataFrame) and network.feature_names == ["club"]
    with pytest.raises(lfbm.InputError, match="club"):
        lfbm.Network.from_networkx(graph, labels="clubs")
