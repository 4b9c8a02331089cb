"""Weights and attributes come back from saved fits, GraphML and GEXF."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.evaluation.trial import Source, Trial
from lfbm.export import graphs, saved_fit

LINKS = """source,target,weight,kind,year,"a ""<b>"" &"
a,b,2.5,work,2001,true
b,c,7,,2002,false
c,d,1e-3,"x<y",,
d,a,3,home,9000000000,true
d,e,0.1234567890123,home,2004,false
e,a,0,home,2005,true
"""
NODES = """id,age,code,block,height
a,30,007,north,1.5
b,41,012,south,
c,,020,north,1.75
d,25,031,south,1.8
e,33,044,north,2
"""
FORMATS = [(graphs.to_graphml, nx.read_graphml), (graphs.to_gexf, nx.read_gexf)]


def trial_of(network, hidden=0.0, **settings):
    split = lfbm.split(network, hidden)
    model = lfbm.LFBM(1, 2, **settings).fit(split.train)
    return Trial(Source("saved", ""), network, hidden, 0, split, model)


def uploaded(directed=False):
    files = (io.BytesIO(text.encode()) for text in (LINKS, NODES))
    return lfbm.read_network(*files, directed, attribute_columns=[])


def by_name(data, read):
    graph = read(io.BytesIO(data))
    return nx.relabel_nodes(graph, dict(graph.nodes(data="label")))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("write", "read"), FORMATS)
def test_a_graph_file_gives_back_all_that_came_in(write, read, directed):
    trial = trial_of(uploaded(directed))
    data = write(trial)
    graph = by_name(data, read)
    assert graph.number_of_edges() == 5
    assert graph["d"]["e"]["weight"] == 0.1234567890123
    expected = {"weight": 3, "kind": "home", "year": 9_000_000_000, 'a "<b>" &': True}
    assert graph["d"]["a"].items() >= expected.items()
    assert graph["c"]["d"]["kind"] == "x<y" and "year" not in graph["c"]["d"]
    expected = {"age": 30, "code": "007", "block_in_data": "north", "height": 1.5}
    assert graph.nodes["a"].items() >= expected.items()
    assert graph.nodes["a"]["block"] == trial.model.labels_[0] + 1
    assert "age" not in graph.nodes["c"]
    assert (lfbm.read_network(io.BytesIO(data)).weights != trial.network.weights).nnz == 0


@pytest.mark.parametrize(("write", "read"), FORMATS)
def test_features_and_covariates_from_python_come_back_too(write, read):
    path, distances = np.eye(4, k=1) + np.eye(4, k=-1), np.add.outer(range(4), range(4))
    features = pd.DataFrame({"age": [1.5, 2, 3, 4], "town": list("xyxy")})
    network = lfbm.Network(path, False, "abcd", features, covariates={"km": distances})
    graph = by_name(write(trial_of(network)), read)
    assert graph.nodes["b"].items() >= {"age": 2, "town": "y"}.items()
    assert graph["c"]["d"]["km"] == 5


def test_a_saved_fit_holds_weights_and_columns():
    network = uploaded()
    network.below_threshold = network.weights / 100
    again = saved_fit.from_bytes(saved_fit.to_bytes(trial_of(network)), "fit").network
    assert (again.weights != network.weights).nnz == 0
    assert (again.below_threshold != network.below_threshold).nnz == 0
    pd.testing.assert_frame_equal(again.node_columns, network.node_columns)
    pd.testing.assert_frame_equal(again.link_columns, network.link_columns)


@pytest.mark.parametrize("name", ["lesmis", "drosophila"])
def test_a_saved_fit_predicts_the_same_weights(name):
    trial = trial_of(lfbm.load_dataset(name), 0.2, use_weights=True)
    again, pairs = saved_fit.from_bytes(saved_fit.to_bytes(trial), "fit"), trial.split.pairs
    assert (again.model.link_weights(pairs) == trial.model.link_weights(pairs)).all()
    assert (again.network.weights != trial.network.weights).nnz == 0
    assert np.isnan(again.model.network_.weights_of(pairs)).all()


@pytest.mark.parametrize(
    ("name", "graph"), [("karate", nx.karate_club_graph), ("lesmis", nx.les_miserables_graph)]
)
def test_bundled_networks_have_the_weights_of_their_sources(name, graph):
    assert (lfbm.load_dataset(name).weights != nx.to_scipy_sparse_array(graph())).nnz == 0
