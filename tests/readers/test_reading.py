"""What the app and the command line build on: Reading, the options and the summary."""

import json

import numpy as np
import pytest

from lfbm import InputError, load_dataset, read_network
from lfbm.datasets.bundled import bundled_file
from lfbm.datasets.catalogue import CATALOGUE
from lfbm.readers import FORMATS, OPTIONS, read
from lfbm.readers.limits import LIMITS
from lfbm.readers.summary import summarise


def test_a_reading_holds_the_guess_for_every_option(upload):
    reading = read(upload("from;to;weight\na;b;2\nb;c;3"), upload("id,class\na,x\nb,x\nc,y"))
    assert list(reading.choices) == [option.name for option in OPTIONS]
    expected = {"delimiter": "semicolon", "weight_column": "weight", "label_column": "class"}
    assert expected.items() <= reading.choices.items()
    assert (reading.format, reading.weights.tolist()) == ("edge-list", [2, 3])
    assert reading.previews["links"].to_numpy().tolist() == [["a", "b", "2"], ["b", "c", "3"]]
    assert reading.offers["attribute_columns"] == ["class"]


def test_a_failed_reading_still_offers_the_columns_that_settle_it(upload):
    file = upload("from,to,weight,calls\na,b,heavy,3")
    reading = read(file)
    assert reading.network is None
    assert "weight_column" in str(reading.error)
    assert reading.offers["weight_column"] == ["weight", "calls"]
    assert read(file, weight_column="calls").weights.tolist() == [3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"treshold": 1}, "Try threshold"),
        ({"threshold": float("nan")}, "finite number"),
        ({"directed": "yes"}, "True or False"),
        ({"format": "dot"}, "Choose from 'edge-list'"),
        ({"delimiter": "::"}, "one character"),
    ],
)
def test_a_bad_option_is_named(load, options, message):
    with pytest.raises(InputError, match=message):
        load("a,b", **options)


def test_an_option_that_does_not_apply_is_reported(load, notes):
    assert "covariate_columns does not apply" in notes(load("a,b", covariate_columns=["km"]))


def test_the_summary_is_plain_and_right(load):
    network = load("a,b\nb,c\nd,e", "id,class\na,x\nb,x\nc,y\nf,y", pairs="a,c")
    summary = summarise(network)
    assert json.loads(json.dumps(summary)) == summary
    expected = {
        "n_nodes": 6,
        "n_links": 3,
        "kind": "undirected",
        "density": 3 / 14,
        "n_components": 3,
        "largest_component": 3,
        "n_isolated": 1,
        "degree_distribution": {"degree": [0, 1, 2], "n_nodes": [1, 4, 1]},
        "labels": {"x": 2, "y": 2},
        "n_unlabelled": 2,
        "n_unobserved": 1,
    }
    assert {name: summary[name] for name in expected} == expected


def test_the_manual_names_every_option_format_and_limit(pytestconfig):
    manual = (pytestconfig.rootpath / "docs" / "formats.md").read_text("utf-8")
    for option in OPTIONS:
        assert f"`{option.name}`" in manual
        assert option.name in read_network.__doc__
    assert all(f"`{name}`" in manual for name in FORMATS)
    assert all(f"| {name} | {value:,}" in manual for name, value in LIMITS.items())


@pytest.mark.parametrize("name", [n for n, entry in CATALOGUE.items() if entry.kind == "bundled"])
def test_the_bundled_files_upload_as_the_catalogue_has_them(name):
    uploaded = read_network(bundled_file(name, "edges"), bundled_file(name, "nodes"))
    # Cora's file has the citations' directions, which the catalogue drops unless asked.
    listed = load_dataset(name, directed=True) if name == "cora" else load_dataset(name)
    assert (repr(uploaded), uploaded.names) == (repr(listed), listed.names)
    assert (uploaded.adjacency != listed.adjacency).nnz == 0
    assert np.array_equal(uploaded.labels, listed.labels)
    assert uploaded.feature_names == (["words"] if name == "cora" else [])
