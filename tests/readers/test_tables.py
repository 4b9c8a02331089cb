"""Node tables and pair tables."""

import networkx as nx
import pandas as pd
import pytest

from lfbm import InputError

LINKS = "source,target\na,b\nb,c\nc,d"


def test_a_label_that_repeats_is_a_class_and_never_an_attribute(load):
    network = load(LINKS, "id,label,words\nd,x,w1 w2\nc,x,w2 w3\nb,y,\na,y,w1")
    assert network.names == ["d", "c", "b", "a"]
    assert network.labels.tolist() == ["x", "x", "y", "y"]
    assert network.features.to_dict("list") == {"words": ["w1 w2", "w2 w3", None, "w1"]}
    assert network.degrees.tolist() == [1, 2, 2, 1]


def test_a_label_that_differs_is_a_name(load, links, notes):
    network = load(LINKS, "Label,Id\nAnn,a\nBob,b\nCy,c\nDi,d")
    assert (links(network), network.labels) == ("Ann-Bob Bob-Cy Cy-Di", None)
    assert "gives the nodes their names" in notes(network)


def test_layout_ids_and_other_labellings_are_attributes_only_when_asked(load):
    rows = [f"{name},{n},#00{n},{n},{n % 2},{n // 2},{n},{n}" for n, name in enumerate("abcd")]
    nodes = "\n".join(["id,x,color,Degree,modularity_class,group,staff_id,age", *rows])
    assert load(LINKS, nodes).feature_names == ["age"]
    network = load(LINKS, nodes, attribute_columns=["X", "group"])
    assert (network.feature_names, network.labels) == (["x", "group"], None)


def test_the_labels_under_another_name_are_not_an_attribute(load):
    edges = "\n".join(f"{n} {n + 1}" for n in range(11))
    nodes = "id,label,code\n" + "\n".join(f"{n},{'xy'[n % 2]},{n % 2}" for n in range(12))
    assert load(edges, nodes).features is None


def test_a_table_without_a_header_gives_labels(load):
    network = load("0 1\n1 2\n2 3", "0 10\n1 10\n2 9\n3 9")
    assert network.label_codes()[1] == ["9", "10"]
    assert network.labels.tolist() == [10, 10, 9, 9]


def test_the_id_is_the_column_that_matches_best(load):
    edges = "\n".join(f"{n},{n + 1}" for n in range(9))
    nodes = "# index, name\n" + "\n".join(f"{n},{n + 1}" for n in range(10))
    assert load(edges, nodes).names == [str(n + 1) for n in range(10)]


def test_a_table_without_ids_follows_the_rows_of_a_matrix(load):
    network = load("0 1 0\n1 0 1\n0 1 0", "age,class\n30,x\n40,x\n50,y")
    assert network.features["age"].tolist() == [30, 40, 50]


def test_nodes_in_one_file_only_are_kept_and_reported(load, notes):
    network = load(LINKS, "id\na\nB\nnew one")
    assert network.names == ["a", "b", "new one", "c", "d"]
    for part in ("1 node ('new one')", "2 nodes ('c', 'd')", "despite case"):
        assert part in notes(network)


def test_a_blank_number_is_filled_and_noted(load, notes):
    network = load(LINKS, "id;age\na;1,5\nb;\nc;2,5\nd;5")
    assert network.features["age"].tolist() == pytest.approx([1.5, 3, 2.5, 5])
    assert "'age' is blank for 1 node, filled with the mean, 3" in notes(network)


def test_measurements_with_a_word_among_them_never_become_categories(load, notes):
    nodes = "id,age\na,1.5\nb,2\nc,3\nd,old"
    assert load(LINKS, nodes).features is None
    assert "numbers mixed with 'old'" in notes(load(LINKS, nodes))
    with pytest.raises(InputError, match="'old'"):
        load(LINKS, nodes, attribute_columns=["age"])


def test_a_class_in_another_case_is_the_same_class(load):
    network = load(LINKS, "id,class\na,RED\nb,red\nc,red\nd,blue")
    assert network.labels.tolist() == ["red", "red", "red", "blue"]


def test_a_pair_table_gives_covariates_and_unobserved_pairs(load, notes):
    network = load(LINKS, pairs="from,to,km,unobserved\nb,a,2,0\na,c,,0\na,d,4,yes")
    assert network.covariates["km"].toarray()[0].tolist() == [0, 2, 3, 4]
    assert network.mask.observed([3, 2], [0, 0]).tolist() == [False, True]
    assert "'km' is blank for 1 pair, filled with the mean, 3" in notes(network)
    assert "Warning" not in notes(network)


def test_a_bare_list_of_pairs_is_unobserved(load, links, notes):
    network = load(LINKS, pairs="a,b\na,d")
    assert (links(network), network.mask.n_listed) == ("b-c c-d", 2)
    assert "hides 1 link" in notes(network)


def test_a_covariate_of_links_alone_gets_a_warning(load, notes):
    assert "gives the links away" in notes(load(LINKS, pairs="from,to,km\na,b,1\nc,b,2"))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"nodes": "id,age\nx,1\ny,2"}, "belong together"),
        ({"nodes": "id,age\na,1\na,2\nb,3"}, "differing rows for 'a'"),
        ({"nodes": ""}, "node table.*empty"),
        ({"nodes": "id,age\na,1", "label_column": "agee"}, "Choose from"),
        ({"pairs": "from,to,km\na,b,1\nb,a,2"}, "two values"),
        ({"pairs": "from,to,km\na,b,1\na,c,2\na,d,far"}, "'far' on line 4"),
        ({"pairs": "from,to,missing\na,b,maybe"}, "'maybe'"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(LINKS, **tables)


def test_tables_find_the_nodes_of_sides_that_share_ids(load):
    ratings = "userId,movieId\n1,1\n1,2\n2,1\n3,2"
    network = load(
        ratings, nodes="movie_id,year\n2,1990\n1,1980", pairs="movie,user,km\n2,3,7\n1,3,5"
    )
    year = dict(zip(network.names, network.features["year"], strict=True))
    assert (year["movieId 1"], year["movieId 2"]) == (1980, 1990)
    user, movie = network.names.index("userId 3"), network.names.index("movieId 1")
    assert network.covariates["km"][user, movie] == 5
    with pytest.raises(InputError, match="after their side"):
        load(ratings, nodes="id,year\n2,1990\n1,1980")


@pytest.mark.parametrize(("corner", "name"), [("", "value"), ("km", "km")])
def test_a_covariate_may_be_a_matrix_in_any_order(load, corner, name):
    network = load("a,b\nb,c", pairs=f"{corner},c,a,b\na,2,0,1\nb,3,1,0\nc,0,2,3")
    assert network.covariates[name].toarray().tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_columns_that_hold_the_answers_are_not_attributes(load):
    graph = nx.karate_club_graph()
    is_officer = [club == "Officer" for _, club in graph.nodes(data="club")]
    table = pd.DataFrame({"id": list(graph), "age": [20 + node % 7 for node in graph]}).assign(
        club=["", *("xy"[each] for each in is_officer[1:])],
        is_officer=is_officer,
        popularity=[round(degree / 33, 3) for _, degree in graph.degree],
        AverageShortestPathLength=range(34),
        Stress=range(34),
    )
    edges = "\n".join(nx.generate_edgelist(graph, data=False))
    assert load(edges, table.to_csv(index=False)).feature_names == ["age"]
    survey = table[["id", "Stress"]].assign(Stress=table["age"])
    assert load(edges, survey.to_csv(index=False)).feature_names == ["Stress"]


@pytest.mark.parametrize("table", ["*Vertices 4\n1\n1\n2\n2\n", "id,value\n1,1\n2,1\n3,2\n4,2\n"])
def test_classes_from_pajek_and_from_converted_gml_are_labels(load, table):
    network = load("*Vertices 4\n*Edges\n1 2\n2 3\n3 4\n", table)
    assert network.labels.tolist() == [1, 1, 2, 2] and network.features is None


def test_a_table_that_counts_from_one_beside_links_from_zero_is_warned_of(load, notes):
    files = "0 1\n1 2\n2 3\n", "id,group\n1,x\n2,x\n3,y\n4,y\n"
    assert "Warning: The network counts its nodes from 0" in notes(load(*files))
    assert load(*files, id_column="(row order)").labels.tolist() == list("xxyy")
