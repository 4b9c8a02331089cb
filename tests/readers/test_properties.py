"""Whatever a file holds, reading gives a network or an InputError, and nothing else."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lfbm.readers import FORMATS, read
from lfbm.readers.summary import summarise

quick = settings(derandomize=True, deadline=None, database=None, max_examples=40)
SEEDS = [
    "Source,Target,Type,Weight\na,b,Directed,1\nb,c,Undirected,2.5\n",
    "% bip\n% 2 2 2\n1 1 3\n2 1 4\n",
    ",a,b,c\na,0,1,NA\nb,1,0,1\nc,0,1,0\n",
    '<graphml><key id="k" for="node" attr.name="age"/><graph edgedefault="directed"><node id="a">'
    '<data key="k">1</data></node><edge source="a" target="b"/></graph></graphml>',
    '<gexf><graph><attributes class="node"><attribute id="0" title="age"/></attributes><node id="a"'
    ' label="A"><attvalue for="0" value="1"/></node><edge source="a" target="b"/></graph></gexf>',
    'graph [ directed 1 node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]',
    '*Vertices 3 1\n1 "a"\n*Arcs\n1 2 3\n*Edgeslist\n1 3\n*Matrix\n1 0\n',
    "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 2\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "dl n=2 nm=1 format=fullmatrix\nlabels embedded\ndata:\na b\na 0 1\nb 1 0\n",
    "dl nr=2 nc=2 format=edgelist2\nrow labels:\na,b\ndata:\n1 2 3\n2 1\n",
    '{"nodes":[{"id":"a","group":1},{"id":"b"}],"links":[{"source":"a","target":"b","value":2}]}',
]
CELLS = ["", "a", "b", "c", "0", "1", "2", "-1", "1,5", "NA", "inf", "1e308", "id", "label", "²"]
CELLS += ["source", "target", "weight", "missing", "#", "side", '"', "x y", "Total", "1.0"]
pieces = st.sampled_from([*CELLS, *"\n\t ,;[]{}<>*%:=!\\"]) | st.text(max_size=2)
tables = st.builds(
    lambda rows, delimiter: "\n".join(delimiter.join(row) for row in rows),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=5),
    st.sampled_from(",;\t "),
)
options = st.fixed_dictionaries(
    {}, optional={name: st.booleans() for name in ("directed", "bipartite", "header")}
)
FIELDS = ["nodes", "links", "id", "source", "target", "data", "graphs", "adjacency", "group"]
documents = st.recursive(
    st.none() | st.integers(0, 2) | st.sampled_from(["a", "", 0.5]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(FIELDS), inner),
    max_leaves=12,
)


def check(reading):
    assert (reading.network is None) != (reading.error is None)
    if reading.network is not None:
        json.dumps([summarise(reading.network), reading.choices], allow_nan=False)


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: seed[:12])
@quick
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), pieces), max_size=3), options)
def test_a_damaged_file(upload, seed, edits, options):
    for at, length, piece in edits:
        at %= len(seed) + 1
        seed = seed[:at] + piece + seed[at + length :]
    check(read(upload(seed), **options))


@settings(quick, max_examples=5 * quick.max_examples)
@given(tables, options, st.none() | st.sampled_from(FORMATS))
def test_any_table(upload, table, options, format_):
    check(read(upload(table), format=format_, **options))


@pytest.mark.parametrize("role", ["nodes", "pairs"])
@settings(quick, max_examples=3 * quick.max_examples)
@given(st.sampled_from(["", "id,label,age\n", "source,target,km\n"]), tables, options)
def test_any_side_table(upload, role, header, table, options):
    check(read(upload("a,b\nb,c\n0,1"), **{role: upload(header + table)}, **options))


@quick
@given(documents, documents)
def test_any_json(upload, nodes, links):
    for document in (nodes, {"nodes": nodes, "links": links}):
        check(read(upload(json.dumps(document), "x.json")))


@quick
@given(st.sampled_from([b"", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"a,"]), st.binary())
def test_any_bytes(upload, start, data):
    check(read(upload(start + data)))
