"""Tables as people type them, and as programs print them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from lfbm import InputError, InputWarning
from lfbm.readers import read

PATH = "Ann-Bob Bob-Cy"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[(1, 2), (2, 3)]", "1-2 2-3"),
        ("array([[0, 1, 0],\n       [1, 0, 1],\n       [0, 1, 0]])", "0-1 1-2"),
        ("     [,1] [,2] [,3]\n[1,] 0 1 0\n[2,] 1 0 1\n[3,] 0 1 0", "0-1 1-2"),
        ("  source target\n0    Ann    Bob\n1    Bob     Cy", PATH),
        ("| from | to |\n|---|---|\n| Ann | Bob |\n| Bob | Cy |", PATH),
        ('"source,target"\n"Ann,Bob"\n"Bob,Cy"', PATH),
        ("Ann -> Bob\nBob -> Cy", "Ann>Bob Bob>Cy"),
        ("Ann -- Bob;\nBob -- Cy;", PATH),
        ("Ann Lee - Bob\nBob - Cy", "Ann Lee-Bob Bob-Cy"),
        ("Ann Lee  Bob Ray\nBob Ray  Cy", "Ann Lee-Bob Ray Bob Ray-Cy"),
        ("a::x b::y\nb::y c::z", "a::x-b::y b::y-c::z"),
        ("1-2\n2-3", "1-2 2-3"),
        ("0 1 2 3 4 5\n1 2 3 4 5 0", "0-1 0-5 1-2 2-3 3-4 4-5"),
        ("Home,Away\nAnn,Bob\nBob,Cy", PATH),
        ("Bob: Ann Cy\nCy:", PATH),
        ("pupil,friend 1,friend 2\nAnn,Bob,\nBob,Ann,Cy\nCy,Bob,", PATH),
        ('name,friends\nAnn,Bob\nBob,"Ann, Cy"\nCy,Bob', PATH),
        (",Ann,Bob,Cy\nAnn,,x,\nBob,x,,x\nCy,,x,", PATH),
    ],
)
def test_the_links_are_those_that_were_meant(load, links, text, expected):
    assert links(load(text)) == expected


@pytest.mark.parametrize("lead", [lambda row: row, lambda row: row + 1, lambda row: row % 2])
def test_a_leading_number_of_the_row_or_the_layer_is_not_a_node(load, links, lead):
    edges = list(nx.gnm_random_graph(20, 80, seed=0).edges)
    plain = load("".join(f"{i} {j}\n" for i, j in edges))
    led = load("".join(f"{lead(row)} {i} {j}\n" for row, (i, j) in enumerate(edges)))
    assert links(led) == links(plain)


def test_a_list_that_states_non_links_can_leave_a_pair_unobserved(load, links):
    network = load("source,target,link\na,b,1\na,c,0\nb,c,NA\nc,d,1")
    assert (links(network), network.mask.listed.nnz) == ("a-b c-d", 2)


@pytest.mark.parametrize("mark", ["NA", "NULL"])
def test_a_name_that_may_mean_missing_is_kept_and_noted(load, notes, mark):
    with pytest.warns(InputWarning, match="code for a missing value"):
        network = load(f"from,to\na,{mark}\nb,a")
    assert mark in network.names
    assert f"{mark!r} was kept" in notes(network)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("woman,event\n", "", "no links"),
        ("station1,station2,km\n", "", "no links"),
        ("target\nmember 1\nmember 2\nmember 3", "", "one column"),
        ("3 2\n2\n1 3\n2", "a.graph", "METIS"),
    ],
)
def test_what_only_resembles_a_list_of_links_is_refused(load, text, name, message):
    with pytest.raises(InputError, match=message):
        load(text, name=name)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp932", ["ヤマダ", "サトウ"]),
        ("cp932", ["山田太郎", "鈴木"]),
        ("gbk", ["王伟", "张秀英"]),
        ("gbk", ["胡芳", "高菲"]),
        ("cp1251", ["Рита Белова", "Зоя"]),
        ("cp1253", ["Νίκος", "Μαρία Γεωργίου"]),
        ("cp949", ["김민준", "이서연"]),
        ("cp1254", ["Çağrı", "Işıl"]),
        ("mac_roman", ["Zoë Müller", "Hélène"]),
    ],
)
def test_names_in_a_legacy_code_page(load, page, names):
    assert load(f"source,target\n{names[0]},{names[1]}\n".encode(page)).names == names


@pytest.mark.parametrize(("second", "warns"), [("Ann {}", True), ("row {}", False)])
def test_a_table_whose_rows_share_no_node_gets_a_warning(upload, second, warns):
    text = "".join(f"row {at},{second.format(at + 1)}\n" for at in range(12))
    assert bool(read(upload(text)).doubts) == warns


KARATE = nx.karate_club_graph()
MATRIX = nx.to_pandas_adjacency(nx.relabel_nodes(KARATE, lambda node: 7 * node + 3), weight=None)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX.to_csv(header=False),
        MATRIX.to_csv(index=False),
        MATRIX.stack().to_csv(),
        MATRIX.stack().rename("similarity").reset_index().to_csv(),
        MATRIX.stack().reset_index().to_csv(header=False),
        MATRIX.stack()
        .reset_index(name="label")
        .query("label > 0 or level_0 == 3")
        .to_csv(index=False),
        pd.DataFrame(7 * np.array(KARATE.edges) + 3).to_string(),
    ],
    ids=["row ids", "column ids", "stacked", "long", "long and bare", "labelled", "printed"],
)
def test_each_way_that_pandas_writes_a_network(load, links, text):
    assert links(load(text)) == links(load(MATRIX.to_csv()))


def test_links_may_name_their_nodes_by_label(load, links):
    nodes = 'node [ id 0 label "A" ] node [ id 1 label "B" ]'
    network = load(f'graph [ {nodes} edge [ source "A" target "B" ] ]')
    assert (network.names, links(network)) == (["A", "B"], "A-B")


def test_a_konect_header_needs_no_space(load):
    assert repr(load("%bip unweighted\n1 1\n1 2\n2 2")) == "<Network: 4 nodes, 3 links, bipartite>"
