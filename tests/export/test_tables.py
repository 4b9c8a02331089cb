import csv
import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm.engine.result.top_links import likeliest_links
from lfbm.export import graphs, tables
from lfbm.runtime import finish


def through_csv(frame):
    return pd.read_csv(io.BytesIO(tables.to_csv(frame)), keep_default_na=False)


def test_formulas_stay_text_and_numbers_stay_numbers():
    texts = ["=1+1", "+A1", "-A1", "@x", " =1", "\tx", "-3", "a=b", "Zoë"]
    frame = pd.DataFrame({"=head": texts, "n": -1.5}, pd.Index(texts, name="@row"))
    expected = [f"'{text}" for text in texts[:6]] + texts[6:]
    assert through_csv(frame).to_dict("list") == {
        "'@row": expected,
        "'=head": expected,
        "n": [-1.5] * 9,
    }
    assert list(frame["=head"]) == texts


@pytest.mark.parametrize("separator", ",;\t")
def test_no_formula_appears_wherever_a_spreadsheet_splits(separator):
    names = ["a;=1+1", "a;=1+1;", "a\t@x", "a\n=1", 'a;"=1', "a; +A1", "a,=1", "a;b"]
    frame = pd.DataFrame({"source": names, "x;=y": names, "n": 1})
    text = tables.to_csv(frame).decode()
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+@"))]
    assert '"a;b"' in text
    assert [name.replace("'", "") for name in through_csv(frame).source] == names


def test_a_guarded_name_still_matches_its_node():
    names = ["=1+1", "a;=1+1", "b"]
    links = io.StringIO('source,target\n"=1+1","a;=1+1"\n"a;=1+1",b\n')
    nodes = io.BytesIO(tables.to_csv(pd.DataFrame({"name": names, "known_label": list("xyx")})))
    network = lfbm.read_network(links, nodes)
    assert sorted(network.names) == sorted(names) and network.labels is not None


@pytest.mark.parametrize("name", ["undirected", "directed", "bipartite", "no factors", "one block"])
def test_the_tables_alone_give_the_log_odds_of_the_new_links(trials, name):
    trial = trials(name)
    nodes = through_csv(tables.nodes_table(trial)).set_index("name")
    C = through_csv(tables.block_matrix_table(trial)).set_index("block")
    bias = through_csv(tables.coefficients_table(trial)).coefficient[0]
    found = finish(likeliest_links(trial.model.predictor_, trial.network, 5))

    def arc(a, b):
        a, b = nodes.loc[a], nodes.loc[b]
        factors = (
            a.filter(like="sender_factor").to_numpy() @ b.filter(like="receiver_factor").to_numpy()
        )
        blocks = C.loc[a.block, f"to_block_{int(b.block)}"]
        return bias + a.sender_term + b.receiver_term + blocks + factors

    for link in through_csv(tables.links_table(trial, found)).itertuples():
        arcs = [arc(link.source, link.target)]
        if not trial.network.directed and not trial.network.bipartite:
            arcs.append(arc(link.target, link.source))
        assert np.mean(arcs) == pytest.approx(link.log_odds, abs=1e-4)


def test_every_node_has_a_row_under_its_own_name(awkward):
    table = through_csv(tables.nodes_table(awkward))
    assert list(table.name) == ["'=1+1", *awkward.network.names[1:]]
    assert list(table.block) == list(awkward.model.labels_ + 1)
    assert table.degree.iloc[-1] == 0


@pytest.mark.parametrize(
    ("write", "read"), [(graphs.to_graphml, nx.read_graphml), (graphs.to_gexf, nx.read_gexf)]
)
def test_graph_files_carry_the_network_and_its_blocks(trial, write, read):
    data, network = write(trial), trial.network
    graph = read(io.BytesIO(data))
    assert [name for _, name in graph.nodes(data="label")] == network.names
    assert [block for _, block in graph.nodes(data="block")] == list(trial.model.labels_ + 1)
    values = network.adjacency if network.weights is None else network.weights
    assert (nx.to_scipy_sparse_array(graph) != values).nnz == 0
    again = lfbm.read_network(io.BytesIO(data))
    assert (repr(again), again.names) == (repr(network), network.names)
    # What came in is read back as attributes, and what the fit added never is.
    assert (again.features is None) == (network.features is None)
    assert set(again.feature_names) <= {*network.feature_names, "features"}
