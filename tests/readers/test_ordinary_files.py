"""Files as other tools and other people write them, each in several forms."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

from lfbm import InputError, InputWarning, read_network

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")
NAMES = ["ant", "bee", "cod", "doe", "eel", "fox", "gnu", "hen"]
ARCS = [(i, i + step) for i in range(8) for step in (1, 3) if i + step < 8]
CELLS = np.zeros((8, 8), dtype=int)
CELLS[tuple(np.transpose(ARCS))] = 1
LIST = [[NAMES[i], NAMES[j]] for i, j in ARCS]
ONE_WAY, BOTH_WAYS = (" ".join(sorted(map(sign.join, LIST))) for sign in ">-")


def text(rows, between=","):
    return "\n".join(between.join(map(str, row)) for row in rows)


def workbook(sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("sheet", "setting", "expected"),
    [
        ("Overall Metrics", ["Graph Type", "Directed"], ONE_WAY),
        ("Misc", ["Solid", None, "Graph Directedness", "Undirected"], BOTH_WAYS),
    ],
)
def test_a_nodexl_workbook(load, links, sheet, setting, expected):
    edges = [[None, None, "Other Columns"], ["Vertex 1", "Vertex 2", "ID", "Relationship", "Tweet"]]
    vertices = [[None, "Graph Metrics"], ["Vertex", "Reciprocated Vertex Pair Ratio", "ID", "Age"]]
    sheets = {
        "Edges": edges + [[*ends, at, "Tweet", "hello"] for at, ends in enumerate(LIST)],
        "Vertices": vertices + [[name, at / 9, at + 3, 9 * at] for at, name in enumerate(NAMES)],
        "Group Vertices": [["Group", "Vertex"], *(["G1", name] for name in NAMES)],
        "Group Edges": [["Group 1", "Group 2"], *([f"G{i}", f"G{j}"] for i, j in ARCS * 2)],
        sheet: [["Name", "Value"], setting],
    }
    network = load(workbook(sheets))
    assert (links(network), network.names, network.feature_names) == (expected, NAMES, ["Age"])


def test_a_sheet_that_links_few_of_its_rows_loses(load, links):
    people = [["Label", "See also"], ["ant", "cod|doe"], *([name] for name in NAMES[1:])]
    people += [[f"other {letter}"] for letter in "abcdefghijkl"]
    network = load(workbook({"One": people, "Two": LIST * 2}))
    assert (links(network), network.n_nodes) == (BOTH_WAYS, 20)


def test_each_side_may_have_a_sheet_of_its_own(load, upload):
    joined = [["person", "club"], *([name, f"club {at % 3}"] for at, name in enumerate(NAMES))]
    people = [["name", "age"], *([name, 20 + at] for at, name in enumerate(NAMES))]
    clubs = [["name", "fee"], ["club 2", 30], ["club 0", 10], ["club 1", 20]]
    tables = {"People": people, "Clubs": clubs}
    for network in (
        load(workbook({"Links": joined} | tables)),
        load(text(joined), workbook(tables)),
        read_network(upload(text(joined)), [upload(text(clubs)), upload(text(people))]),
    ):
        table = network.features.set_axis(network.names)
        assert (table["age"]["hen"], table["fee"]["club 2"]) == (27, 30)
        assert set(table["age"][network.sides == 1]) == {23.5}


def test_relations_that_touch_few_nodes_are_one_network(load):
    lines = "*Vertices 7\n*Edges :1\n1 2\n*Edges :2\n2 3\n3 4\n*Edges :3\n4 5\n5 6\n6 7"
    with pytest.warns(InputWarning, match="read as all the layers merged"):
        assert load(lines).n_links == 6


@pytest.mark.parametrize("between", [",", ";", "\t", " "])
def test_short_rows_of_neighbours(load, links, between):
    network = load(text(["z", "ab", "bcd", "e", "fagh", "ij"], between))
    assert (links(network), network.n_nodes) == ("a-b a-f b-c b-d f-g f-h i-j", 11)


def test_neighbours_that_take_two_rows_are_not_silently_weights(load):
    with pytest.warns(InputWarning, match="from 2 to 3 cells"):
        load(text([[1, 2, 3], [1, 4], [2, 5, 6], [3, 7], [4, 5, 7], [5, 6], [6, 7, 1], [7, 2]]))


@pytest.mark.parametrize("corner", ["No", "", "#", "Predator"])
def test_numbered_rows_under_named_columns(load, links, corner):
    def table(cells):
        return text([[corner, *NAMES], *([at, *row] for at, row in enumerate(cells, 1))], "\t")

    assert links(load(table(CELLS), directed=True)) == ONE_WAY
    with pytest.warns(InputWarning, match="read as one set of nodes"):
        assert links(load(table(CELLS + np.diag([1, 0, 1, 0, 0, 0, 0, 0])))) == BOTH_WAYS


@pytest.mark.parametrize("groups", [["A", "", "", "B", "", "", "C", ""], list("AAABBBCC")])
@pytest.mark.parametrize(("heading", "cells"), [("Animals", CELLS), ("Receiver", CELLS.T)])
def test_group_headings_round_a_matrix(load, links, groups, heading, cells):
    rows = [[heading * (at == 0), groups[at], NAMES[at], *cells[at]] for at in range(8)]
    network = load(text([["", "", "", *groups], ["", "", "", *NAMES], *rows]), directed=True)
    assert (links(network), "".join(network.labels)) == (ONE_WAY, "AAABBBCC")


@pytest.mark.parametrize(
    "marks", [["–", "+"], ["", "✓"], ["N", "Y"], ["x", "✔"], ["O", "X"], ["nein", "Ja"]]
)
def test_ticks_under_a_header_with_no_corner(load, marks):
    rows = [[name, *np.take(marks, row[3:])] for name, row in zip(NAMES, CELLS, strict=True)]
    network = load(text([["va", "wa", "xa", "ya", "za"], *rows], ";"))
    assert (network.adjacency.toarray()[:8, 8:] == CELLS[:, 3:]).all()


def test_words_after_a_matrix_describe_its_rows(load, links):
    rows = [[at, *row, ("wild", "tame")[at % 2]] for at, row in enumerate(CELLS, 1)]
    network = load(text([["No", *NAMES, "Life"], *rows]))
    assert (links(network), network.feature_names) == (BOTH_WAYS, ["Life"])


def test_headers_that_name_two_roles(load, links):
    for header in (["resource", "consumer"], ["groomer", "groomed"], ["tutor_id", "tutee_id"]):
        assert links(load(text([header, *LIST]))) == ONE_WAY
    with pytest.warns(InputWarning, match="two roles.*directed=True"):
        load(text([["inhibitor", "enzyme"], *LIST]), header=True)


def test_nominations_numbered_by_wave_and_rank(load, links):
    rows = [[name, *[NAMES[(at + k) % 8] for k in (1, 2, 1, 3)]] for at, name in enumerate(NAMES)]
    with pytest.warns(InputWarning, match=r"neighbour_columns=\['pal21', 'pal22'\]"):
        network = load(text([["id", "pal11", "pal12", "pal21", "pal22"], *rows]))
    assert network.n_links == 16 and "ant>cod" in links(network)


def test_rounded_ids_are_ids_and_get_the_right_warning(load):
    ids = [f"8.1{at}234E+17" if at % 2 else str(10**9 + at) for at in range(8)]
    with pytest.warns(InputWarning, match="rounded long ids"):
        assert load(text([ids[i], ids[j]] for i, j in ARCS)).n_links == len(ARCS)


def test_an_mtx_file_may_lack_its_banner_and_its_size(load):
    rows = [[j + 1, i + 1, 2] for i, j in ARCS]
    assert load(text(rows, " "), name="a.mtx").n_links == len(ARCS)
    assert load(text([[9, 9, len(ARCS)], *rows], " "), name="a.mtx").n_nodes == 9
    with pytest.raises(InputError, match="cut short"):
        load(text([[9, 9, 50], *rows], " "), name="a.mtx")


def test_rows_of_a_node_table_without_an_id_are_skipped(load, notes):
    ages = [["age", "handle"], *enumerate(["NA", "NA", *NAMES, *["n/a"] * 20], 20)]
    network = load(text(LIST * 2), text(ages))
    assert (network.names, network.features["age"][0]) == (NAMES, 22)
    assert "22 rows" in notes(network)


SQUARE = [["name", *NAMES], *([name, *row] for name, row in zip(NAMES, CELLS, strict=True))]
SHAPES = {
    "names on the right": [[*row[1:], row[0]] for row in SQUARE],
    "mirrored": [row[::-1] for row in SQUARE],
    "names below": [*SQUARE[1:], SQUARE[0]],
    "a row of units": [SQUARE[0], ["", *["(count)"] * 8], *SQUARE[1:]],
    "rows that head groups": [SQUARE[0], ["Small"], *SQUARE[1:4], ["Large"], *SQUARE[4:]],
    "codes of groups first": [["", *SQUARE[0]], *([at // 4, *SQUARE[1 + at]] for at in range(8))],
    "zeros only on the diagonal": [
        [cell or (0 if i == j else "") for j, cell in enumerate(row)]
        for i, row in enumerate(SQUARE)
    ],
    "numbers above, and a corner No": [["No", *range(1, 9)], *SQUARE[1:]],
    "numbers above, names beside": [
        ["No", "Name", *range(1, 9)],
        *([at, *SQUARE[at]] for at in range(1, 9)),
    ],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_matrix_is_found_wherever_its_names_stand(load, links, shape):
    network = load(text(SHAPES[shape]), directed=True)
    assert (links(network), network.names, network.mask.n_listed) == (ONE_WAY, NAMES, 0)


VISITS = CELLS[:, 3:] * np.arange(1, 6)
BEES = [(genus, species) for genus in ("Apis", "Bombus") for species in ("aa", "bb", "cc", "dd")]
PLANTS = [["Rosa", "", "", "Viola", ""], ["aa", "bb", "cc", "aa", "bb"]]
WHOLE_NAMES = ["Rosa aa", "Rosa bb", "Rosa cc", "Viola aa", "Viola bb"]
ROWS = [[" ".join(bee), *row] for bee, row in zip(BEES, VISITS, strict=True)]
RECTANGLES = {
    "two parts on both edges, and numbers": [
        *(["", "", title, *parts] for title, parts in zip(["ge", "sp"], PLANTS, strict=True)),
        ["ge", "sp", "no.", *range(1, 6)],
        *([*bee, at + 1, *VISITS[at]] for at, bee in enumerate(BEES)),
    ],
    "two parts beside": [
        ["Genus", "Species", *WHOLE_NAMES],
        *([*bee, *row] for bee, row in zip(BEES, VISITS, strict=True)),
    ],
    "rows that head groups": [["", *WHOLE_NAMES], ["Kept"], *ROWS[:4], ["Wild"], *ROWS[4:]],
}


@pytest.mark.parametrize("shape", RECTANGLES)
def test_a_rectangle_is_found_by_its_values(load, shape):
    network = load(text(RECTANGLES[shape]))
    assert network.names == [*map(" ".join, BEES), *WHOLE_NAMES]
    assert (network.weights.toarray()[:8, 8:] == VISITS).all()
    assert "number" not in network.attribute_types.values()  # as that of a row would be


def test_an_amount_beside_ones_and_zeros_is_no_node(load):
    rows = [[name, *CELLS[at, 3:], 40 + 7 * at] for at, name in enumerate(NAMES)]
    network = load(text([["name", *WHOLE_NAMES, "Hours"], *rows]))
    assert (network.n_nodes, network.feature_names) == (13, ["Hours"])


def test_links_with_many_counts_under_two_headers_are_no_matrix(load, links):
    headers = [["person1", "person2", *WHOLE_NAMES], ["name", "name", *["count"] * 5]]
    rows = [[*ends, *VISITS[at % 8]] for at, ends in enumerate(LIST)]
    assert links(load(text(headers + rows))) == BOTH_WAYS


def test_questions_under_the_header_of_a_survey_are_no_nodes(load, links):
    rows = [[name, *(NAMES[j] for i, j in ARCS if i == at)] for at, name in enumerate(NAMES)]
    headers = [["id", "friend1", "friend2"], ["Your name", "Your best friend", "Another friend"]]
    assert links(load(text([*headers, *rows, ["Total", 7, ""]]))) == ONE_WAY


def test_headings_as_pandas_writes_them(load, links):
    edge = pd.MultiIndex.from_arrays([["big"] * 4 + ["small"] * 4, NAMES], names=["size", "who"])
    assert links(load(pd.DataFrame(CELLS, edge, edge).to_csv(), directed=True)) == ONE_WAY


def test_a_matrix_with_a_column_twice_is_refused_by_name(load):
    with pytest.raises(InputError, match="more than one column named 'hen'"):
        load(text([*row, row[-1]] for row in SQUARE), directed=True)


def test_a_row_without_an_id_does_not_hide_who_reports_to_whom(load):
    rows = [[at, "ab"[at % 2], at // 4 or ""] for at in range(1, 16)]
    with pytest.warns(InputWarning):
        assert load(text([["id", "team", "up"], *rows, ["", "a", 2]])).n_links == 12


def test_a_full_matrix_of_ones_and_blanks_has_non_links(load):
    rows = [[name, *np.where(row, "", "1")] for name, row in zip(NAMES, CELLS, strict=True)]
    network = load(text([["", *NAMES], *rows]))
    assert (network.n_links, network.mask.n_listed) == (56 - len(ARCS), 0)


def test_distances_are_taken_neither_for_names_nor_for_strengths(load):
    places = np.array([0, 2, 2, 7, 15, 31])
    distances = np.abs(places[:, None] - places) + 1
    rows = [["" if i == j else distances[i, j] for j in range(6)] for i in range(6)]
    with pytest.warns(InputWarning, match="look like distances.*invert_weights=True"):
        assert (load(text(rows)).weights.toarray() == distances - np.eye(6)).all()
    strengths = load(text(rows), invert_weights=True).weights.toarray()
    assert load(text(strengths)).weights[0, 1] == pytest.approx(1 / 3)


def test_small_weights_under_lettered_columns_are_not_nominations(load):
    weights = CELLS * np.arange(8)[::-1] + CELLS.T * np.arange(8)
    network = load(text([["No", *"ABCDEFGH"], *([at, *row] for at, row in enumerate(weights, 1))]))
    assert (network.weights.toarray() == weights).all()


def test_remarks_among_the_links_are_no_nodes(load, links):
    rows = [["from", "to"], ["Seen by day"], *LIST[:5], ["Seen by night"], *LIST[5:], ["yak"]]
    with pytest.warns(InputWarning, match="'Seen by day', 'Seen by night'. It was read as head"):
        network = load(text(rows))
    assert (links(network), set(network.names)) == (BOTH_WAYS, {*NAMES, "yak"})
    assert load(text(rows), missing_codes=[]).n_nodes == 11


def test_an_unusual_name_without_links_is_kept(load):
    with pytest.warns(InputWarning, match="read as nodes without links"):
        assert load(text([["from", "to"], *LIST, ["Blue tit"]])).n_nodes == 9
    people = [[f"{name.title()} Lee" for name in ends] for ends in LIST]
    assert load(text([["from", "to"], *people, ["Ian McKay"], ["Jo van der Berg"]])).n_nodes == 10


def test_a_sheet_with_a_few_links_loses_whatever_it_is_called(load, links):
    people = [["Name", "Knows"], ["ant", "cod"], *([name] for name in NAMES[1:])]
    sheets = {"Linked": people, "Example": [["From", "To"], *LIST[:2]]}
    assert links(load(workbook(sheets | {"Pairs": [["From", "To"], *LIST]}))) == BOTH_WAYS


def test_numbered_vertices_are_not_joined_by_the_id_of_their_row(load):
    vertices = [["Vertex", "ID", "Age"], *([at, at + 2, 20 + at] for at in range(1, 31))]
    network = load(
        text([["Vertex 1", "Vertex 2"], *((at, at + 1) for at in range(1, 30))]), text(vertices)
    )
    assert (network.n_nodes, network.names[0], network.features["Age"][0]) == (30, "1", 21)


def test_a_word_that_several_rows_have_for_an_id_is_no_node(load):
    ages = [["age", "handle"], *enumerate(["unknown", *NAMES, "unknown"], 20)]
    with pytest.warns(InputWarning, match="'unknown', which several rows share: 2 rows"):
        assert load(text(LIST * 2), text(ages)).names == NAMES


def test_cx_and_cx2(load, links):
    ends = [{"s": 10 + i, "t": 10 + j} for i, j in ARCS]
    first = [
        {"numberVerification": [{"longNumber": 281474976710655}]},
        {"edges": [{"@id": at} | each for at, each in enumerate(ends)]},
        *({"nodes": [{"@id": 10 + at, "n": name}]} for at, name in enumerate(NAMES)),
        {"nodeAttributes": [{"po": 10 + at, "n": "mass", "v": f"{at}.5"} for at in range(8)]},
        {"edgeAttributes": [{"po": at, "n": "weight", "v": "3"} for at in range(len(ARCS))]},
    ]
    nodes = [{"id": 10 + at, "v": {"n": name, "mass": at + 0.5}} for at, name in enumerate(NAMES)]
    second = [
        {"CXVersion": "2.0"},
        {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}, "edges": {"weight": {"v": 3}}}]},
        {"nodes": nodes},
        {"edges": ends},
    ]
    for document in (first, second):
        network = load(json.dumps(document))
        assert (links(network), set(network.weights.data)) == (BOTH_WAYS, {3})
        assert network.features["mass"].tolist() == [at + 0.5 for at in range(8)]


@pytest.mark.parametrize("kind", ["4", "5", "npz"])
@pytest.mark.parametrize("width", [3, 30])
def test_the_other_matrices_of_a_file_are_attributes_or_are_named(load, notes, kind, width):
    file, words = io.BytesIO(), np.random.default_rng(0).random((8, width))
    if kind == "npz":
        np.savez(file, A=CELLS, X=words, other=np.ones((3, 5)))
    else:
        variables = {"A": sparse.csc_array(CELLS * 1.0), "X": words, "other": np.ones((3, 5))}
        scipy_io.savemat(file, variables, format=kind)
    network = load(file.getvalue())
    features = network.features.toarray() if width > 20 else network.features
    assert network.n_links == len(ARCS) and np.allclose(features, words)
    assert "nor attributes of the nodes: 'other'" in notes(network)
    assert load(file.getvalue(), attribute_columns=[]).features is None
    with pytest.raises(InputError, match="cut short"):
        load(file.getvalue()[:-9])
