"""Tables as people type them, and as programs print them."""

import networkx as nx
import pytest

from lfbm import InputError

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


@pytest.mark.parametrize("mark", ["NA", "NULL", "#N/A"])
def test_a_name_that_may_mean_missing_is_kept_and_noted(load, notes, mark):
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
        ("cp949", ["김민준", "이서연"]),
        ("cp1254", ["Çağrı", "Işıl"]),
        ("mac_roman", ["Zoë Müller", "Hélène"]),
    ],
)
def test_names_in_a_legacy_code_page(load, page, names):
    assert load(f"source,target\n{names[0]},{names[1]}\n".encode(page)).names == names
