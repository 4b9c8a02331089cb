import io

import networkx as nx
import pandas as pd
import pytest

import lfbm
from lfbm.evaluation.trial import Source
from lfbm.export import graphs, saved_fit, tables
from lfbm.runtime import finish


@pytest.mark.parametrize("ids", [["7", "3", "5"], ["p7", "p3", "p5"]])
def test_ids_are_kept_when_the_links_use_the_names(ids):
    nodes = pd.DataFrame({"id": ids, "name": ["Ann", "Bo", "Cy"]})
    network = lfbm.read_network(io.StringIO("source,target\nBo,Ann\nBo,Cy"), nodes)
    assert (network.names, network.ids) == (["Ann", "Bo", "Cy"], ids)


def test_ids_reach_the_downloads_and_the_saved_fit(make_trial):
    ring = "".join(f"0{i},0{(i + step) % 8}\n" for i in range(8) for step in (1, 2))
    ids = {f"Person {letter}": f"0{i}" for i, letter in enumerate("hgfedcba")}
    nodes = pd.DataFrame({"id": ids.values(), "name": list(ids)})[::-1]
    network = lfbm.read_network(io.StringIO("source,target\n" + ring), nodes)
    made = make_trial(Source("file", "ring.csv"), network, hidden=0, max_iter=2)
    for trial in (made, saved_fit.from_bytes(saved_fit.to_bytes(made), "ring.lfbm")):
        assert tables.nodes_table(trial).set_index("name")["id"].to_dict() == ids
        links = tables.new_links_table(trial, 5)
        assert links["target"].map(ids).tolist() == links["target_id"].tolist()
        graph = nx.read_graphml(io.BytesIO(finish(graphs.graphml_steps(trial))))
        assert {node["label"]: node["id"] for node in graph.nodes.values()} == ids
