"""Tables that carry the nodes' names, and the types of their columns."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lfbm
from lfbm import InputError, InputWarning, Network

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")
NAMES = list("dbaec")
RING = np.roll(np.eye(5), 1, axis=1)
LINKS = pd.DataFrame(RING, NAMES, NAMES)
PEOPLE = pd.DataFrame({"age": [30.0, 41, 52, 63, 74], "office": [1, 2, 10, 1, 2]}, NAMES)
GAPS = pd.DataFrame(np.arange(25.0).reshape(5, 5), NAMES, NAMES)
CLUBS = pd.DataFrame([[1, 0], [1, 1], [0, 1]], ["Ann", "Bo", "Cy"], ["chess", "golf"])


@pytest.mark.parametrize("links", [{"adjacency": LINKS}, {"adjacency": RING, "names": NAMES}])
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_a_named_table_makes_no_difference(links, seed):
    rng = np.random.default_rng(seed)
    network = Network(
        **links,
        directed=True,
        features=PEOPLE.loc[rng.permutation(NAMES)],
        labels=PEOPLE["office"].loc[rng.permutation(NAMES)],
        covariates={
            "frame": GAPS.loc[rng.permutation(NAMES), rng.permutation(NAMES)],
            "series": GAPS.stack().sample(frac=1, random_state=seed),
        },
    )
    assert network.features["age"].tolist() == PEOPLE["age"].tolist()
    assert network.labels.tolist() == PEOPLE["office"].tolist()
    for matrix in network.covariates.values():
        assert (matrix.toarray() == GAPS.to_numpy()).all()


def test_names_may_stand_in_a_column_or_a_dictionary():
    table = PEOPLE.sort_index().reset_index(names="who")
    network = Network(LINKS, True, features=table, labels={"a": "x", "d": "y", "nobody": "z"})
    assert network.features.equals(PEOPLE.reset_index(drop=True))
    assert network.labels.tolist() == ["y", None, "x", None, None]


def test_beside_a_bare_matrix_named_tables_agree_with_each_other():
    network = Network(RING, True, features=PEOPLE, labels=PEOPLE["office"].sort_index())
    assert network.labels.tolist() == network.features["office"].tolist() == [1, 2, 10, 1, 2]


def test_a_covariate_may_be_named_on_one_edge_alone():
    gaps, order = GAPS + GAPS.T, sorted(NAMES)
    given = pd.DataFrame(gaps.loc[order, order].to_numpy(), columns=order)
    assert (
        Network(LINKS, True, covariates={"x": given}).covariates["x"].toarray() == gaps.to_numpy()
    ).all()


def test_a_node_without_attributes_is_named():
    with pytest.raises(InputError, match="none for 'e'"):
        Network(LINKS, True, features=PEOPLE.drop("e"))
    with pytest.raises(InputError, match=r"'gap'.*none for 'b'"):
        Network(LINKS, True, covariates={"gap": GAPS.drop(columns="b")})


@pytest.mark.parametrize("index", [[4, 3, 2, 1, 0], list("vwxyz")])
def test_an_index_that_cannot_be_matched_goes_by_position_with_a_warning(index):
    with pytest.warns(InputWarning, match="by position"):
        network = Network(LINKS, True, features=PEOPLE.set_axis(index))
    assert network.features["age"].tolist() == PEOPLE["age"].tolist()


def test_each_side_has_attributes_of_its_own():
    ages = pd.Series({"Cy": 60, "Ann": 20, "Bo": 40}, name="age")
    fees = pd.DataFrame({"fee": [9, 1], "place": ["out", "in"]}, ["golf", "chess"])
    trips = (10 * CLUBS + 1).iloc[::-1, ::-1]
    for features in ([ages, fees], pd.concat([fees, ages.to_frame()])):
        network = Network(CLUBS, features=features, covariates={"a": trips, "b": trips.T})
        assert network.features["age"].tolist() == [20, 40, 60, 40, 40]
        assert network.features["fee"].tolist() == [5, 5, 5, 1, 9]
        for matrix in network.covariates.values():
            assert (matrix.toarray()[:3, 3:] == 10 * CLUBS.to_numpy() + 1).all()
    assert Network(CLUBS, features=fees).features["place"].tolist()[3:] == ["in", "out"]


def test_two_sides_that_share_numbers_are_told_apart():
    clubs = pd.DataFrame(np.eye(6, 3) + np.eye(6, 3, -3), range(1, 7), range(1, 4))
    fees = pd.Series([30, 10, 20], [3, 1, 2], name="fee")
    ages = pd.Series(range(6), range(6, 0, -1), name="age")
    network = Network(clubs, features=[ages, fees], covariates={"x": clubs.iloc[::-1, ::-1]})
    assert network.features["fee"].tolist()[6:] == [10, 20, 30]
    assert network.features["age"].tolist()[:6] == [5, 4, 3, 2, 1, 0]
    assert (network.covariates["x"] != network.adjacency).nnz == 0


def test_a_type_is_said_and_can_be_changed_and_is_saved(tmp_path):
    assert "'age', 'office' as numbers" in Network(LINKS, True, features=PEOPLE).notes[-1]
    people = PEOPLE.assign(rank=pd.Categorical(list("lhlhl"), ["l", "h"]), tags="a b")
    types = {"office": "category", "tags": "words"}
    network = Network(LINKS, True, features=people, attribute_types=types)
    model = lfbm.LFBM(0, 1, max_iter=1).fit(network)
    lfbm.save(model, tmp_path / "fit.lfbm")
    for each in (network, lfbm.load(tmp_path / "fit.lfbm").network_):
        assert each.attribute_types == {"age": "number", "rank": "category"} | types
        assert list(each.features["office"].cat.categories) == ["1", "2", "10"]
        assert list(each.features["rank"].cat.categories) == ["l", "h"]
        assert each.notes == network.notes
    assert "same office" in model.coef_names_


@pytest.mark.parametrize(
    ("types", "said"),
    [
        ({"ofice": "category"}, "'office'"),
        ({"age": "nominal"}, "'category'"),
        ({"x": "number"}, "'a'"),
    ],
)
def test_a_type_that_cannot_be_is_refused(types, said):
    with pytest.raises(InputError, match=said):
        Network(LINKS, True, features=PEOPLE.assign(x=list("abcde")), attribute_types=types)


def test_a_signed_network_has_the_same_links_from_every_source():
    signed = np.array([[0, 2, -1, 0], [2, 0, 0, -3], [-1, 0, 0, 1], [0, -3, 1, 0]])
    graph = nx.from_numpy_array(signed)
    for make, source in (
        (Network, signed),
        (Network.from_networkx, graph),
        (lambda data: lfbm.split(data, hidden=0).train, signed),
        (lfbm.read_network, signed),
        (lfbm.read_network, graph),
    ):
        with pytest.warns(InputWarning, match="negative.*non-links") as caught:
            assert make(source).links.tolist() == [[0, 1], [2, 3]]
        assert len(caught) == 1
    for source in (signed, graph):
        hostile = lfbm.read_network(source, layer="negative")
        assert (hostile.weights.toarray() == np.maximum(-signed, 0)).all()
