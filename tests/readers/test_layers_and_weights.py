import io

import numpy as np
import pytest

from lfbm import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")
# The waves come out of order, and as text 10 would come before 9.
WAVES = "from,to,wave\na,b,10\nb,a,10\nc,d,10\na,b,9\nb,c,9\na,c,2\nd,a,2\n"
TIES = "relation;person a;person b\nwork;a;b\nwork;b;c\nwork;c;d\nkin;a;d\nkin;b;c\n"
PAJEK = '*Vertices 4\n*Edges :1 "work"\n1 2\n2 3\n3 4\n*Edges :2 "kin"\n1 4\n2 3\n'
PROJECT = (
    "*Network work\n*Vertices 4\n1 a\n2 b\n3 c\n4 d\n*Edges\n1 2\n2 3\n3 4\n"
    "*Network kin\n*Vertices 4\n1 d\n2 a\n3 b\n4 c\n*Edges\n1 2\n3 4\n"
)
UCINET = "dl n=4 nm=2 format=el1\nlevel labels:\nwork kin\ndata:\n1 2\n2 3\n3 4\n!\n1 4\n2 3\n"


def stack():
    layers, file = np.zeros((2, 4, 4)), io.BytesIO()
    layers[0, [0, 1, 2], [1, 2, 3]] = layers[1, [0, 1], [3, 2]] = 1
    np.savez(file, stack=layers + layers.transpose(0, 2, 1), names=["work", "kin"])
    return file.getvalue()


def cells(network, name):
    return sorted(
        network.names[i] + network.names[j]
        for i, j in np.argwhere(network.covariates[name].toarray())
    )


def test_waves_are_merged_with_a_warning_that_offers_them(load):
    with pytest.warns(InputWarning, match=r"layer='10', covariate_layers=\['\(previous\)'\]"):
        network = load(WAVES)
    assert network.n_links == 6 and not any("weight_column" in note for note in network.notes)


def test_a_wave_learns_from_the_one_before_or_from_all_others(load, links):
    last = load(WAVES, covariate_layers="previous")
    assert (links(last), list(last.covariates)) == ("a>b b>a c>d", ["wave 9"])
    assert cells(last, "wave 9") == ["ab", "bc"]
    middle = load(WAVES, layer=9, covariate_layers="others")
    assert (links(middle), middle.n_nodes) == ("a>b b>c", 4)
    assert list(middle.covariates) == ["wave 2", "wave 10"]


@pytest.mark.parametrize("content", [TIES, PAJEK, PROJECT, UCINET, stack()], ids=range(5))
def test_every_format_gives_its_other_layers_as_covariates(load, content):
    network = load(content, layer="work", covariate_layers="others")
    assert network.links.tolist() == [[0, 1], [1, 2], [2, 3]]
    assert np.argwhere(network.covariates["kin"].toarray()).tolist() == [
        [0, 3],
        [1, 2],
        [2, 1],
        [3, 0],
    ]


def test_covariate_layers_follow_the_order_of_a_node_table(load):
    network = load(TIES, "id,age\nd,1\nb,7\na,30\nc,4", layer="work", covariate_layers="kin")
    assert (network.names, cells(network, "kin")) == (list("dbac"), ["ad", "bc", "cb", "da"])


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"layer": 2, "covariate_layers": "previous"}, "No layer comes before"),
        ({"layer": 9, "covariate_layers": [9]}, "is the layer to model"),
        ({"layer": "(all)", "covariate_layers": "others"}, "Set layer to one"),
        ({"layer": "9: negative"}, "no such part"),
        ({"layer": 3}, "Choose from '2', '9', '10'"),
    ],
)
def test_a_layer_cannot_give_its_own_links_away(load, options, said):
    with pytest.raises(InputError, match=said):
        load(WAVES, **options)


@pytest.mark.parametrize(("plus", "minus"), [("1", "-1"), ("+", "-"), ("Positive", "Negative")])
def test_signs_are_layers_within_a_wave(load, links, plus, minus):
    rows = [("a,b,1", plus), ("b,c,1", minus), ("a,c,2", plus), ("c,d,2", minus), ("b,d,2", plus)]
    text = "from,to,wave,sign\n" + "\n".join(map(",".join, rows))
    with pytest.warns(InputWarning, match="negative.*layer='2: negative'"):
        assert links(load(text, layer=2)) == "a-c b-d"
    hostile = load(text, layer="2: negative", covariate_layers=["1: negative"])
    assert (links(hostile), cells(hostile, "wave 1: negative")) == ("c-d", ["bc", "cb"])
    both = load(text, layer="2: positive", covariate_layers="previous")
    assert list(both.covariates) == ["wave 1", "wave 1: negative"]
    assert links(load(text, layer="2: either sign")) == "a-c b-d c-d"


def test_repeated_rows_can_be_counted_or_summed(load):
    def weights(*content, **options):
        network = load(*content, count_repeats=True, **options)
        return network.weights_of(network.links).tolist()

    calls = "from,to\na,b\na,b\nb,a\nb,c\nc,d\nc,d"
    assert load(calls).weights is None
    assert weights(calls) == [2, 1, 1, 2]
    assert weights(calls, directed=False) == [3, 1, 2]
    assert weights(calls, directed=False, threshold=1) == [3, 2]
    assert weights("from,to,weight\na,b,2\na,b,.5\nb,c,1") == [2.5, 1]


@pytest.mark.parametrize("column", ["distance_km", "Length (m)", "travelTime", "cost"])
def test_distances_are_not_taken_for_strengths_in_silence(load, column):
    text = f"from,to,{column}\na,b,2\nb,c,10"
    with pytest.warns(InputWarning, match="look like distances"):
        load(text, weight_column=column)
    near = load(text, weight_column=column, invert_weights=True)
    assert near.weights_of(near.links).tolist() == [0.5, 0.1]


def test_coded_offices_are_asked_about(load):
    ring = "from,to\n" + "\n".join(f"p{i},p{(i + 1) % 9}" for i in range(9))
    nodes = "id,office,age\n" + "\n".join(
        f"p{i},{i % 3 + 1 if i else ''},{20 + i}" for i in range(9)
    )
    with pytest.warns(InputWarning, match=r"attribute_types=\{'office': 'category'\}"):
        assert load(ring, nodes).attribute_types == {"office": "number", "age": "number"}
    office = load(ring, nodes, attribute_types={"Office": "category"}).features["office"]
    assert office.isna()[0] and office[1:4].tolist() == ["2", "3", "1"]
