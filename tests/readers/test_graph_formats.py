import pytest

from lfbm import InputError

YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:y">
<key for="node" id="d6" yfiles.type="nodegraphics"/><graph edgedefault="directed">
<node id="n0"><data key="d6"><y:ShapeNode><y:NodeLabel>a<y:LabelModel/></y:NodeLabel></y:ShapeNode>
</data></node>
<node id="n1"><data key="d6"><y:ShapeNode><y:NodeLabel>b</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"/></graph></graphml>"""
GEXF = """<gexf><graph defaultedgetype="undirected"><nodes><node id="0" label="a"/>
<node id="1" label="b"/><node id="2" label="c"/></nodes><edges><edge source="0" target="1"/>
<edge source="1" target="2" type="directed"/></edges></graph></gexf>"""
MARKET = "%%MatrixMarket matrix coordinate pattern general\n"
SAMPLES = [
    (YED, "a>b"),
    (GEXF, "a>b b>a b>c"),
    ("graph [ node [ id 4 ] node [ id 7 ] edge [ source 4 target 7 ] ]", "4-7"),
    (
        'Creator "x"\ngraph\n[\ndirected 1\nnode [ id 0 label "Zo&#235;" graphics [ x 1 ] ]\n'
        '# remark\nnode [ id 1 label "A&B [c]" ] edge [ source 0 target 1 ] ]',
        "Zoë>A&B [c]",
    ),
    ('*Vertices 3\n1 "a a" 0.1 0.2\n2 "b"\n3 c\n*Arcs\n1 2 1 c Red\n*Edges\n2 3', "a a>b b>c c>b"),
    ("% remark\n*vertices 3\n*Arcs\n*Edgeslist\n1 2 3", "1-2 1-3"),
    ("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 0 0", "1>2 2>1 2>3"),
    ("*Vertices 3 1\n*Matrix\n1 1", "1-2 1-3"),
    ("%MatrixMarket matrix coordinate pattern symmetric\n% 3 3 2\n2 1\n3 2", "1-2 2-3"),
    ("%%MatrixMarket matrix coordinate real symmetric\n% 3 3 2\n2 1 4\n3 2 2", "1-2 2-3"),
    (MARKET + "1 2 2\n1 1\n1 2", "column 1-row 1 column 2-row 1"),
    ("%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n2\n0", "1-2 2-3"),
    ("dl n=3 format=lowerhalf diagonal=absent\nlabels:\na,b,c\ndata:\n1\n0 1", "a-b b-c"),
    ("DL N = 2\nlabels embedded\ndata:\na b\na 0 1\nb 1 0", "a-b"),
    ("dl n=3\nformat = edgelist1\nlabels embedded:\ndata:\na b 2\nB c", "a-b b-c"),
    ("dl n=3, format=nodelist1\ndata:\n1 2 3\n2 1", "1>2 1>3 2>1"),
    ("dl nr=1 nc=2\nrow labels:\na\ncolumn labels:\nx y\ndata:\n1 1", "a-x a-y"),
    ('{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}', "a-b"),
    ('{"nodes":[{"id":1,"label":"a"},{"id":0,"label":"b"}],"edges":[{"from":1,"to":0}]}', "a-b"),
    (
        '{"directed":true,"elements":{"nodes":[{"data":{"id":"7","name":"a"}},'
        '{"data":{"id":"8","name":"b"}}],"edges":[{"data":{"source":"8","target":"7"}}]}}',
        "b>a",
    ),
    ('{"graph":{"nodes":{"a":{},"b":{}},"edges":[{"source":"a","target":"b"}]}}', "a-b"),
    ('[["a","b"],["b","c"]]', "a-b b-c"),
]


@pytest.mark.parametrize(("text", "expected"), SAMPLES)
def test_each_dialect_is_known_by_its_content(load, links, text, expected):
    assert links(load(text)) == expected


def test_sif_has_many_targets_a_line_and_lone_nodes(load, links):
    network = load("a a\tpp\tb\tc\nlone\n", name="x.SIF")
    assert (links(network), network.n_nodes) == ("a a-b a a-c", 4)


def test_gml_with_a_link_twice_counts_the_repeat(load, notes):
    network = load("graph [ node [ id 1 ] node [ id 2 ]" + " edge [ source 1 target 2 ]" * 2 + "]")
    assert (network.names, network.n_links) == (["1", "2"], 1)
    assert "1 repeated link" in notes(network)


def test_nodes_that_share_a_display_name_stay_apart(load, notes):
    network = load('*Vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Edges\n1 2')
    assert network.names == ["a", "a (2)", "b"]
    assert "share a name" in notes(network)


def test_one_of_several_networks_is_read_and_the_others_can_be(load, links, notes):
    text = "dl n=2 nm=2\nlevel labels:\nwork\nplay\ndata:\n0 1\n1 0\n0 0\n0 0"
    assert "'work', 'play'" in notes(load(text))
    assert (links(load(text)), links(load(text, layer="play"))) == ("1-2", "")


def test_a_pajek_partition_is_offered_and_not_taken_for_an_attribute(load):
    text = "*Network x\n*Vertices 3\n*Edges\n1 2\n*Partition kin\n*Vertices 3\n1\n1\n2"
    assert load(text).features is None
    assert load(text, label_column="partition kin").labels.tolist() == [1, 1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (YED[:-20], "cut short"),
        ("graph [ node [ id 1 ]", "cut short"),
        ('{"links": [{"source": 1', "cut short"),
        (MARKET + "3 3 2\n1 2", "cut short"),
        (MARKET + "3 3 1\n1 4", "outside"),
        ("*Vertices 2\n*Edges\n1 3", "Line 3 names the vertex '3'"),
        ("dl n=2\ndata:\n0 1 1", "4 values"),
        ('{"nodes":[{"id":"a"}],"links":[{"source":"x","target":"y"}]}', "no node has"),
    ],
)
def test_a_damaged_file_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
