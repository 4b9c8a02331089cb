"""Seeded networks, written by other libraries where they can, come back as they were."""

import json

import networkx as nx
import pytest
import scipy.io

from lfbm import read_network
from lfbm.readers import read

NAMES = ["Zoë Núñez", "Lee, Ann", "007", "NA", "O'Neil", "<b>x</b>", "李雷", "a;b", "#tag"]


def write_dl(graph, path):
    labels = ",".join(f'"{name}"' for name in graph)
    rows = "\n".join(" ".join(map(str, row)) for row in nx.to_numpy_array(graph))
    path.write_text(f"dl n={len(graph)}\nlabels:\n{labels}\ndata:\n{rows}", "utf-8")


def write_sif(graph, path):
    path.write_text("".join(f"{a}\tpp\t{b}\n" for a, b in graph.edges), "utf-8")


WRITERS = {
    "edges.csv": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p),
    "edges.tsv.gz": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p, sep="\t", index=False),
    "edges.txt": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p, sep=" ", index=False),
    "german.csv": lambda g, p: nx.to_pandas_edgelist(g).to_csv(p, sep=";", decimal=","),
    "edges.xlsx": lambda g, p: nx.to_pandas_edgelist(g).to_excel(p, index=False),
    "matrix.csv.zip": lambda g, p: nx.to_pandas_adjacency(g).to_csv(p),
    "matrix.xlsx": lambda g, p: nx.to_pandas_adjacency(g).to_excel(p, startrow=2, startcol=1),
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.gml.bz2": nx.write_gml,
    "g.net": nx.write_pajek,
    "g.json": lambda g, p: p.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
    "cytoscape.json": lambda g, p: p.write_text(json.dumps(nx.cytoscape_data(g))),
    "adjacency.json": lambda g, p: p.write_text(json.dumps(nx.adjacency_data(g))),
    "g.mtx": lambda g, p: scipy.io.mmwrite(p, nx.to_scipy_sparse_array(g)),
    "dense.mtx": lambda g, p: scipy.io.mmwrite(p, nx.to_numpy_array(g)),
    "g.dl": write_dl,
    "g.sif": write_sif,
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_a_network_comes_back_as_written(tmp_path, name, directed, seed):
    graph = nx.gnp_random_graph(len(NAMES), 0.6, seed, directed)
    names = [str(n + 1) for n in graph] if name.endswith(".mtx") else NAMES
    nx.set_edge_attributes(graph, {(i, j): 0.5 + i + j for i, j in graph.edges}, "weight")
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    WRITERS[name](graph, tmp_path / name)

    reading = read(tmp_path / name, threshold=5)
    assert reading.error is None
    network, pair = reading.network, tuple if directed else frozenset
    kept = [(a, b) for a, b, w in graph.edges(data="weight") if w > 5 or name == "g.sif"]
    assert (sorted(network.names), network.directed) == (sorted(names), directed)
    assert {pair(network.names[end] for end in link) for link in network.links} == {
        *map(pair, kept)
    }

    again = read_network(tmp_path / name, **json.loads(json.dumps(reading.choices)))
    assert again.names == network.names
    assert (again.adjacency != network.adjacency).nnz == 0


@pytest.mark.parametrize("name", ["g.graphml", "g.gexf", "g.gml.bz2", "g.json"])
def test_node_properties_and_sides_come_back(tmp_path, name):
    graph = nx.bipartite.random_graph(5, 7, 0.6, seed=0)
    for node, properties in graph.nodes.items():
        properties.update(club="ab"[node % 2], age=node + 0.5, x=float(node))
    WRITERS[name](graph, tmp_path / name)
    network = read_network(tmp_path / name)
    assert network.sides.tolist() == [0] * 5 + [1] * 7
    assert network.labels.tolist() == ["a", "b"] * 6
    assert network.features.to_dict("list") == {"age": [node + 0.5 for node in graph]}
