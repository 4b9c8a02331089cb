import io

import pytest

from lfbm import InputError, read_network

PATH = "Ann-Bob Bob-Cy"
NUMBERED = "1-2 2-3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2", "1-2"),
        ("5,10", "10-5"),
        ("NA,b", "NA-b"),
        ("007,7", "007-7"),
        ("45670945678,1", "1-45670945678"),
        ("NA,b\n007,7\n45670945678,1", "007-7 1-45670945678 NA-b"),
        ("0,2\n2,1", "0-2 1-2"),
        ("a,b\nc,d\ne,f", "a-b c-d e-f"),
        ("node1,node2\nnode3,node4", "node1-node2 node3-node4"),
        ("n1,n2\nn3,n4\nn4,n5", "n1-n2 n3-n4 n4-n5"),
        ("\ufeffSource,Target\nAnn,Bob\nBob,Cy", PATH),
        ("node1,node2\nAnn,Bob\nBob,Cy", PATH),
        ("V1,V2\nAnn,Bob\nBob,Cy", PATH),
        ("0,1\nAnn,Bob\nBob,Cy", PATH),
        (" SOURCE ; TARGET \r\n Ann ; Bob \r\n;\r\n\r\nBob;Cy\r\n", PATH),
        ("Friends, 2024 survey\n\nfrom,to\rAnn,Bob\rBob,Cy", PATH),
        ("My friends\nAnn,Bob\nBob,Cy", PATH),
        ("sep=|\nAnn|Bob\nBob|Cy", PATH),
        ("weight,target,source\n1,Ann,Bob\n2,Bob,Cy", PATH),
        ("km,one,other\n5,Ann,Bob\n2,Bob,Cy", PATH),
        ("Ann likes Bob\nBob likes Cy", PATH),
        ('"","from","to"\n"1","Ann","Bob"\n"2","Bob","Cy"', PATH),
        ('"V1" "V2"\n"1" "Ann" "Bob"\n"2" "Bob" "Cy"', PATH),
        ("Ann Bob {'weight': 2, 'kind': 'x'}\nBob Cy {}\nAnn Cy {'weight': 0}", PATH),
        ("source,target\nAnn,Bob\nsource,target\nBob,Cy", PATH),
        ("Ann;Bob;0,5\nBob;Cy;1,5\nAnn;Cy;0,0", PATH),
        ("Ann Bob 0,5\nBob Cy 1,5", PATH),
        ("source,target,weight\nAnn,Bob,1\nBob,Cy,2\nTotal,,3", PATH),
        (",0,1\n0,1,2\n1,2,3\n2,3,4", "1-2 2-3 3-4"),
        ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3", "1-2 1-3 1-4 2-3 3-4"),
        ("4 5\n1 2\n2 3\n3 4\n4 1\n1 3\n2 4", "1-2 1-3 1-4 2-3 2-4 3-4 4-5"),
        ("```csv\nAnn,Bob\nBob,Cy\n```\n", PATH),
        ("who,,how far\nperson1,person2,km\nAnn,Bob,1\nBob,Cy,2", PATH),
        ("SUID,shared name\n7,Ann (pp) Bob\n8,Bob (pd) Cy", PATH),
        ("(1, 2),\n(2, 3)", NUMBERED),
        ("('A a', 'b')\n('b', 'C c')", "A a-b C c-b"),
        ("Employee,Manager\nAnn,Bob\nCy,Bob", "Ann>Bob Cy>Bob"),
        ("0 1 1\n1 0 1", "0-1"),
        ("AL,FL\nID,MT", "AL-FL ID-MT"),
        (",a,b\n0,1,2\n1,2,3", NUMBERED),
        ("id_1,id_2\n1,2\n2,3", NUMBERED),
        ("# source, target\n1,2\n2,3", NUMBERED),
        ("#made by hand\n1 2\n#a remark\n2 3 # another", NUMBERED),
        ("1 2\t5\n2 3\t6", NUMBERED),
        ("  1   2\n  2   3\n", NUMBERED),
        ("1,2.0\n2,3.0", NUMBERED),
        ("1.000e+00 2.000e+00\n2.000e+00 3.000e+00", NUMBERED),
        ("1 2 1\n2 3 1\n3 1 1", "1-2 1-3 2-3"),
        ("#cats,#dogs\n#dogs,#pets", "#cats-#dogs #dogs-#pets"),
        ('"Lee, Ann",Bo Kim\nBo Kim,"Al ""X"" Day"', 'Al "X" Day-Bo Kim Bo Kim-Lee, Ann'),
        ("Lee, Ann\tKim, Bo\nKim, Bo\tDay, Al", "Day, Al-Kim, Bo Kim, Bo-Lee, Ann"),
        ("Zoe\u0308,Al\nZoë,Bo", "Al-Zoë Bo-Zoë"),
    ],
)
def test_a_list_gives_its_links_however_it_was_saved(load, links, text, expected):
    network = load(text)
    assert links(network) == expected
    assert network.degrees.all()
    assert not network.bipartite


def test_a_first_row_that_is_the_only_lone_link_of_a_long_list_is_a_header(load, notes):
    ring = "".join(f"P{chr(97 + n % 26)},P{chr(97 + (n + 1) % 26)}\n" for n in range(52))
    assert load(ring).n_nodes == load("Host,Guest\n" + ring).n_nodes == 26
    assert "read as a header" in notes(load("Host,Guest\n" + ring))
    assert load("Host,Guest\n" + ring, header=False).n_nodes == 28


def test_pasted_text_is_read_and_a_string_is_only_ever_a_path(links):
    assert links(read_network(io.StringIO("a b\nb c"))) == "a-b b-c"
    with pytest.raises(InputError, match="StringIO"):
        read_network("a b\nb c")
    with pytest.raises(InputError, match="not fetched"):
        read_network("http://127.0.0.1/edges.csv")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n2 3", "1-2 2-3"),
        ("1 2\n2 1\n2 3\n3 2", "1-2 2-3"),
        ("1 2\n2 1\n2 3", "1>2 2>1 2>3"),
        ("# Directed graph\n1 2\n2 3", "1>2 2>3"),
        ("# Directed graph\n1 2\n2 1\n2 3\n3 2", "1-2 2-3"),
        ("% asym unweighted\n1 2\n2 3", "1>2 2>3"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Directed", "1>2 2>3"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected", "1>2 2>3 3>2"),
    ],
)
def test_direction_is_what_the_file_says_or_else_what_its_pairs_show(load, links, text, expected):
    assert links(load(text)) == expected


def test_the_switch_overrides_the_direction(load, links, notes):
    assert links(load("1 2\n2 3", directed=True)) == "1>2 2>3"
    network = load("1 2\n2 1\n2 3", directed=False)
    assert links(network) == "1-2 2-3"
    assert "1 one way, 1 both ways" in notes(network)


def test_the_threshold_drops_links_but_neither_nodes_nor_the_direction(load, links, notes):
    network = load("a b 5\nb a 1\nb c 2\nc d -1", threshold=2)
    assert (links(network), network.n_nodes) == ("a>b", 4)
    assert "3 of 4 are not" in notes(network)


def test_what_is_dropped_or_merged_is_counted(load, notes):
    network = load("from,to,year\na,b,1\na,b,2\nc,c,3\nd,,4")
    assert network.names == ["a", "b", "c", "d"]
    assert not network.has_attributes
    for part in ("1 repeated link", "1 self-loop", "1 row, first on line 5", "'year'"):
        assert part in notes(network)


@pytest.mark.parametrize(
    ("text", "options", "sides"),
    [
        ("% bip unweighted\n1 1\n1 2\n2 3", {}, [0, 0, 1, 1, 1]),
        ("userId,movieId\n1,1\n1,2\n2,3", {}, [0, 0, 1, 1, 1]),
        ("woman,event\nAnn,E1\nBea,E1\nBea,E2", {}, [0, 0, 1, 1]),
        ("a,x\nx,b\nb,y", {"bipartite": True}, [0, 1, 0, 1]),
    ],
)
def test_two_kinds_of_node_make_two_sides(load, text, options, sides):
    network = load(text, **options)
    assert (network.sides.tolist(), network.n_links) == (sides, 3)
    assert not load(text, bipartite=False).bipartite


def test_neighbour_lists_are_read_when_asked_for(load, links):
    text = "a b c d\nb c\ne"
    assert links(load(text, format="adjacency-list")) == "a-b a-c a-d b-c"
    assert load(text, name="x.adjlist").n_nodes == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("source,target\n", "no links"),
        ("a\nb\nc", "delimiter"),
        ("a b c d\nb c\nc d e", "adjacency-list"),
        ("source,target\na,b\nLee, Ann,c\nc,d", "Line 3 has 3 cells"),
        ('source,target\na,"b\nc,d\ne,f', "Line 2 opens a quote"),
        ("source,target,weight\na,b,1\nb,c,heavy", "'heavy'.*weight_column"),
        ('source,target\na,"b\nc,d"\ne,f', "several rows"),
        ("target,weight\na,1\nb,2", "not two columns of nodes"),
        ("Id,Label,age\n1,Ann,30\n2,Bob,40", "looks like a node table"),
        ("<!DOCTYPE html>\n<html lang=en>", "web page"),
        ("digraph G {\n a -> b\n}", "Graphviz"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cure(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_names_that_differ_in_case_are_merged_only_on_request(load, links, notes):
    text = "from,to\nAnn,Bo\nann,Cy\nBo,Cy"
    assert load(text).n_nodes == 4 and "set ignore_case" in notes(load(text))
    assert links(load(text, ignore_case=True)) == "Ann-Bo Ann-Cy Bo-Cy"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to\n7,1e+05\n100000,8\n", "100000-7 100000-8"),
        ("level_0,level_1,0\na,b,1\na,c,0\nb,c,1\n", "a-b b-c"),
        ("0,1,2\na,b,1\na,c,0\nb,c,1\n", "a-b b-c"),
        ("Day,Host,Guest\n2020-01-01,a,b\n2020-01-02,b,c\n", "a-b b-c"),
        ("Host,Guest,Q1,Q2\na,b,1,2\nb,c,0,1\n", "a-b b-c"),
        ("2020-01-01,a,b\n2020-01-02,b,c\n", "a-b b-c"),
        ("source,target\na,b\nb,c\n\nSource: a survey, wave 1\n", "a-b b-c"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
    ],
)
def test_what_r_pandas_and_networkx_write(load, links, text, expected):
    network = load(text)
    assert (links(network), network.n_nodes) == (expected, 3)


def test_a_first_row_that_may_be_pandas_header_is_noted(load, notes):
    assert "set header" in notes(load("0,1\n10,11\n11,12\n12,13\n"))


def test_times_before_the_ends_are_not_nodes(load):
    rows = [(20 * at + 20, 1 + at % 30, 1 + (at + 7) % 30) for at in range(60)]
    assert load("\n".join(f"{t} {i} {j}" for t, i, j in rows)).n_nodes == 30
