import numpy as np
import pytest

from lfbm.readers.files import File
from lfbm.runtime import finish
from lfbm.ui.data.draft import Draft
from lfbm.ui.data.options import threshold_stops

LINKS = File("links.csv", b"from,to,weight\na,b,3\nb,c,2\nc,d,1")
NODES = File("nodes.csv", b"id,town,age\na,x,1\nb,x,2\nc,y,3\nd,y,5")
DRAFT = Draft().with_file("nodes", NODES).with_file("links", LINKS)


def read(draft):
    return finish(draft.read()).reading


def test_tables_stay_with_a_corrected_file_but_not_with_another():
    assert DRAFT.with_file("links", LINKS).files.keys() == {"links", "nodes"}
    other = DRAFT.with_option("label_column", "town").with_file("links", File("b.csv", LINKS.data))
    assert other.files.keys() == {"links"} and other.offered.files == {"nodes": NODES}
    assert other.with_offered().source.options == {"nodes": "nodes.csv", "label_column": "town"}
    assert not other.with_offered().offered.files
    assert not other.with_file("nodes", NODES).offered.files


def test_options_go_with_what_they_were_chosen_for():
    draft = DRAFT.with_option("label_column", "town").with_option("threshold", 1.0)
    assert draft.source.options == {"nodes": "nodes.csv", "label_column": "town", "threshold": 1}
    assert draft.with_file("nodes", None).options == {"threshold": 1}
    assert "threshold" not in draft.with_option("weight_column", "").options
    assert draft.with_file("links", LINKS).options == {"label_column": "town"}


def test_a_column_that_becomes_the_labels_stops_being_an_attribute():
    draft = DRAFT.with_option("attribute_columns", ["town", "age"])
    network = read(draft.with_option("label_column", "town")).network
    assert (network.feature_names, list(network.labels)) == (["age"], list("xxyy"))


def test_choosing_the_target_as_the_source_swaps_them():
    draft = DRAFT.with_option("target_column", "to").with_option("source_column", "to")
    assert read(draft).choices["target_column"] == "from"


def test_a_network_that_cannot_be_fitted_is_a_failure_that_keeps_its_threshold():
    reading = read(DRAFT.with_option("threshold", 3.0))
    assert (reading.network, list(reading.weights)) == (None, [3, 2, 1])
    assert "no observed links" in str(reading.error)


@pytest.mark.parametrize("weights", [[2, 5, 9], [-1, 1], [0, 0], [4], np.linspace(-3, 0.5, 999)])
def test_the_slider_can_keep_every_pair(weights):
    stops = threshold_stops(np.array(weights, float), 0.0)
    assert stops[0] < min(weights)
    assert 2 <= len(stops) <= 103
