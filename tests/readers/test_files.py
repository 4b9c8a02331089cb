"""Encodings, archives, workbooks and limits."""

import gzip
import io
import pickle
import tarfile
import tracemalloc
import zipfile

import pandas as pd
import pytest

from lfbm import InputError
from lfbm.readers.limits import LIMITS


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def with_sheet_changed(change):
    with zipfile.ZipFile(io.BytesIO(workbook(x={"from": ["a"], "to": ["b"]}))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = change(parts["xl/worksheets/sheet1.xml"])
    return zipped(parts)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *[
            (encoding, ["José Núñez", "Zoë Müller"])
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
        ],
        ("cp1250", ["Łukasz Wałęsa", "Jiří Dvořák"]),
        ("cp1251", ["Анна Каренина", "Алексей Вронский"]),
    ],
)
def test_names_survive_any_encoding(load, encoding, names):
    assert load(f"from,to\r\n{','.join(names)}".encode(encoding)).names == names


def test_a_guessed_code_page_is_noted_and_can_be_set(load, notes):
    data = "from,to\nÇağ,Ali".encode("cp1254")
    assert "set encoding" in notes(load(data))
    assert load(data, encoding="cp1254").names == ["Çağ", "Ali"]


def test_an_archive_gives_its_links_and_its_node_table(load):
    files = {"README": "a b", "x/edges.csv": "a,b\nb,c", "x/nodes.csv": "id,age\na,1\nb,2\nc,3"}
    assert load(zipped(files | {"__MACOSX/._edges.csv": "\0"})).feature_names == ["age"]


def test_an_archive_of_two_networks_asks_which(load, links):
    data = zipped({"one.csv": "a,b", "two.csv": "c,d"})
    with pytest.raises(InputError, match="Set sheet"):
        load(data)
    assert links(load(data, sheet="two.csv")) == "c-d"


def test_a_konect_download_is_read_as_it_is(load, links):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, data in {"x/ent.x.name": b"Ann", "x/out.x": b"% asym\n1 2"}.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    assert links(load(buffer.getvalue())) == "1>2"


def test_a_workbook_gives_its_links_and_its_node_table(load, links):
    data = workbook(Nodes={"id": [1, 2], "name": ["a", "b"]}, Edges={"from": [1.0], "to": [2]})
    assert links(load(data)) == "a-b"
    data = workbook(Cover={"Our survey": ["of 2024"]}, Sheet2={"from": ["c"], "to": ["d"]})
    assert links(load(data)) == "c-d"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"a,b\n" * 100)[:-12], "cut short"),
        (zipped({"a.csv": "a,b"})[:-12], "cut short"),
        (pickle.dumps({"a": "b"}, protocol=4), "pickle"),
        (bytes(range(256)), "not text"),
        ("Zoë,a\n".encode() + "Zoë,b".encode("cp1252"), "mixes UTF-8"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph><node id="&a;"/>', "entities"),
        (with_sheet_changed(lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml), "xlsx"),
        (with_sheet_changed(lambda xml: xml.replace(b'r="2"', b'r="9999999999"')), "more rows"),
    ],
    ids=lambda value: value if len(value) < 12 else "",
)
def test_a_file_that_is_damaged_or_unsafe_is_refused(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("*Vertices 999999999999\n*Edges\n1 2", "nodes"),
        ("*Vertices " + "9" * 5000, "nodes"),
        ("dl n=999999999\ndata:\n1", "nodes"),
        ("dl n=900000\ndata:\n1", "cells"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999999 9999999999 1\n1 2", "nodes"),
        ("%%MatrixMarket matrix coordinate pattern general\n9 9 9999999999\n1 2", "links"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1", "cells"),
        ("a,b\n" * 10_000 + "," * 10_000, "cells"),
        ("[" * 10_000, "levels of nesting"),
        ("graph [" + " a [" * 10_000, "levels of nesting"),
        ("<graphml>" + "<a>" * 10_000, "levels of nesting"),
    ],
    ids=lambda value: value[:20],
)
def test_a_small_file_that_stands_for_a_huge_one_takes_no_memory(load, text, limit):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=f"{limit}, which is the limit"):
            load(text)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "data"),
    [
        ("bytes", "a,b\n" * 9),
        ("unpacked bytes", gzip.compress(b"a,b\n" * 9)),
        ("unpacked bytes", zipped({"a.csv": "a,b\n" * 9})),
        ("unpacked bytes", workbook(x={"from": ["a"], "to": ["b"]})),
        ("nodes", "a,b\nc,d"),
        ("links", "a,b\n" * 9),
        ("attributes", '{"nodes":[{"id":1,"a":1,"b":1,"c":1,"d":1}],"links":[]}'),
    ],
    ids=lambda value: value if len(value) < 15 else "",
)
def test_each_limit_is_held(load, monkeypatch, limit, data):
    load(data)
    monkeypatch.setitem(LIMITS, limit, 3)
    with pytest.raises(InputError, match=f"more than 3 {limit},"):
        load(data)


def test_one_stray_byte_does_not_turn_a_utf8_line_into_a_code_page(load):
    with pytest.raises(InputError, match="mixes UTF-8"):
        load("Zoë,Müller-Façtâdü\na,b".encode().replace("ë".encode(), b"\xeb"))
