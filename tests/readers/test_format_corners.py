import networkx as nx
import pytest

from lfbm import InputWarning

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")


@pytest.mark.parametrize(
    "text",
    [
        "dl nr=3 nc=3\ndata:\n1 1 0\n0 0 1\n1 0 1",
        "dl nr=3, nc=3\nrow labels:\na b c\ncol labels:\nx y z\ndata:\n0 1 0\n0 0 1\n1 1 0",
        "dl nr=3 nc=3 format=edgelist2\ndata:\n1 1\n1 2\n2 3\n3 1",
        "dl nr=3 nc=3 format=nodelist2\ndata:\n1 1 2\n2 3\n3 1",
    ],
)
def test_dl_with_as_many_rows_as_columns_has_two_modes(load, text):
    network = load(text)
    assert (network.n_nodes, network.bipartite) == (6, True)


def test_dl_that_counts_the_same_labels_twice_has_one_mode(load, links):
    labels = "row labels:\na b c\ncolumn labels:\na b c\n"
    assert links(load(f"dl nr=3 nc=3\n{labels}data:\n0 1 0\n1 0 1\n0 1 0")) == "a-b b-c"


def test_a_label_without_quotes_ends_at_the_first_option(load):
    vertices = (
        '1 Ann ic Red\n2 Bo 0.1 0.2 box\n3 Cy ellipse x_fact 2\n4 "Di box" bc Blue\n5 Ed [1-4]'
    )
    network = load(f"*Vertices 5\n{vertices}\n*Edges\n1 2\n3 4\n4 5 c Red")
    assert network.names == ["Ann", "Bo", "Cy", "Di box", "Ed"]


@pytest.mark.parametrize(
    "sections",
    [
        '*Arcs :1 "likes"\n1 2\n*Arcs :2 "fears"\n2 3',
        '*Arcs :1 "likes"\n*Arcs :2 "fears"\n*Arcs\n1: 1 2\n2: 2 3',
        '*Matrix :1 "likes"\n0 1 0\n0 0 0\n0 0 0\n*Matrix :2 "fears"\n0 0 0\n0 0 1\n0 0 0',
    ],
)
def test_the_relations_of_pajek_are_layers(load, links, sections):
    text = f"*Vertices 3\n{sections}"
    with pytest.warns(InputWarning, match="set layer='fears'"):
        assert links(load(text, directed=True)) == "1>2"
    assert links(load(text, directed=True, layer="fears")) == "2>3"
    assert links(load(text, directed=True, layer="(all)")) == "1>2 2>3"


@pytest.mark.parametrize("domain", ['for="edge"', 'for="all"', ""])
def test_the_default_of_a_graphml_key_holds_where_there_is_no_data(load, links, domain):
    key = f'<key id="w" {domain} attr.name="weight"><default>0</default></key>'
    edges = '<edge source="a" target="b"><data key="w">2</data></edge><edge source="b" target="c"/>'
    assert links(load(f"<graphml>{key}<graph>{edges}</graph></graphml>")) == "a-b"


@pytest.mark.parametrize("between", [",", " ", "\t"])
def test_a_name_in_quotes_is_no_comment(load, links, between):
    text = '"# one"|a\n# a remark\n"%x"|a\na|b'.replace("|", between)
    assert links(load(text)) == "# one-a %x-a a-b"


def test_an_adjlist_of_tuples(load, tmp_path):
    grid = nx.grid_2d_graph(3, 3)
    nx.write_adjlist(grid, tmp_path / "grid")
    network = load((tmp_path / "grid").read_text(), name="grid.adjlist")
    assert (set(network.names), network.n_links) == (set(map(str, grid)), 12)
