"""One small class, saved in the ways that people save theirs. Each must be read as it was meant."""

import csv
import io
import json
import warnings
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from lfbm import InputError, InputWarning
from lfbm.readers import read

NAMES = "Ada Reed,Bo Lin,Cy Moss,Di Park,Eli Roth,Flo Nash,Gus Kim,Hal Diaz,Ivy Wolf,Jo Hart"
NAMES = f"{NAMES},Kai Cole,Lu Shaw,Max Boyd,Nia Tran,Oz Ford".split(",")
N = len(NAMES)
IDS = list(range(1, N + 1))
NAMED = [[(i + step) % N for step in (1, 4, 9)[: 1 + i % 3]] for i in range(N)]
ARCS = [(i, j) for i in range(N) for j in NAMED[i]]
ONE_WAY = nx.to_numpy_array(nx.DiGraph(ARCS), range(N), dtype=int)
BOTH_WAYS = ONE_WAY | ONE_WAY.T
CLASS = nx.Graph(ARCS)
BOSSES = [None, *((i - 1) // 3 for i in range(1, N))]
CHART = nx.Graph((i, boss) for i, boss in enumerate(BOSSES) if i)
JOINED = sorted({(i, club) for i in range(N) for club in (i % 5, i * i % 4, i // 4)})
CLUBS = nx.Graph((i, f"club {club}") for i, club in JOINED)


def table(header, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*([header] if header else []), *rows])
    return text.getvalue()


def answers(i, names=IDS, nobody=""):
    return [names[j] for j in NAMED[i]] + [nobody] * (3 - len(NAMED[i]))


def roster(header, nobody="", names=IDS):
    rows = ([names[i], "fm"[i % 2], 7 + i % 3, *answers(i, names, nobody)] for i in range(N))
    return table(["id", "gender", "grade", *header.split()], rows)


def friends(i, between):
    return between.join(NAMES[j] for j in NAMED[i])


def form(between):
    rows = ([f"2024/03/{i + 1:02} 10:00", NAMES[i], friends(i, between)] for i in range(N))
    return table(["Timestamp", "Your name", "Whom do you study with?"], rows)


def links(header, row=lambda k, i, j: [i + 1, j + 1], delimiter=","):
    rows = (row(k, i, j) for k, (i, j) in enumerate(ARCS))
    return table(header.split(",") if header else None, rows, delimiter)


def by_name(k, i, j):
    return [NAMES[i], NAMES[j]]


def all_pairs(header, cells):
    rows = (
        [NAMES[i], NAMES[j], *cells(BOTH_WAYS[i, j], i + j)] for i, j in combinations(range(N), 2)
    )
    return table(["a", "b", *header.split()], rows)


def matrix(columns=NAMES, cells=BOTH_WAYS):
    return table(["", *columns], ([name, *row] for name, row in zip(NAMES, cells, strict=True)))


def coded(code):
    cells = ONE_WAY.copy()
    cells[0, 2] = cells[5, 1] = code
    return matrix(cells=cells)


def memberships(header):
    return table(header.split(","), ([i + 1, club + 1] for i, club in JOINED))


NEIGHBOURS = {NAMES[i]: [NAMES[j] for j in NAMED[i]] for i in range(N)}
CLEAR = {
    "numbered answers": roster("friend1 friend2 friend3"),
    "0 for nobody": roster("F1 F2 F3", 0),
    "a run of nines for nobody": roster("mf1aid mf2aid mf3aid", 99999999),
    "answers by name": roster("first second third", "NA", NAMES),
    "answers under 1, 2 and 3": table(
        ["Pupil", 1, 2, 3], ([NAMES[i], *answers(i, NAMES)] for i in range(N))
    ),
    "a name before the number": table(
        ["Name", "Nr", "1st", "2nd", "3rd"], ([NAMES[i], i + 1, *answers(i)] for i in range(N))
    ),
    "first and last names apart": table(
        ["First name", "Last name", "Friend 1", "Friend 2", "Friend 3"],
        ([*NAMES[i].split(), *answers(i, NAMES)] for i in range(N)),
    ),
    "a column for each pupil": table(
        NAMES, zip(*(answers(i, NAMES) for i in range(N)), strict=True)
    ),
    "a name once beside its rows": table(
        ["Name", "Friend"],
        ([NAMES[i] * (not k), NAMES[j]] for i in range(N) for k, j in enumerate(NAMED[i])),
    ),
    "ids and names": links(
        "winner_id,winner,loser_id,loser", lambda k, i, j: [i, NAMES[i], j, NAMES[j]]
    ),
    "a web form": form(", "),
    "a list on several lines": form("\n"),
    "three rows of header": table(
        ["Progress", "Q1", "Q2"],
        [
            ["Progress", "Your name", "Whom do you ask?"],
            ['{"ImportId":"progress"}', '{"ImportId":"QID1"}', '{"ImportId":"QID2"}'],
            *([100, NAMES[i], friends(i, ",")] for i in range(N)),
        ],
    ),
    "a grid of questions": table(
        ["Timestamp", "Name", *(f"Whom do you know? [{name}]" for name in NAMES)],
        (["2024-03-01", NAMES[i], *np.where(ONE_WAY[i], "Yes", "No")] for i in range(N)),
    ),
    "attributes beside a matrix": table(
        ["id", "female", "age", *IDS], ([i + 1, i % 2, 20 + i, *ONE_WAY[i]] for i in range(N))
    ),
    "numbers beside the names of a matrix": table(
        ["", "", *IDS], [["", "", *NAMES], *([i + 1, NAMES[i], *ONE_WAY[i]] for i in range(N))]
    ),
    "first names above a matrix": matrix([name.split()[0] for name in NAMES]),
    "codes above a matrix": matrix([f"P{i}" for i in IDS]),
    "99 in a matrix": coded(99),
    "NA among numbers": links("ego,alter") + "3,NA\r\n",
    "times first": links("start,stop,sender,receiver", lambda k, i, j: [k / 4, k / 4, i, j]),
    "a log with no header": links("", lambda k, i, j: [31220 + 20 * k, 1500 + i, 1500 + j], "\t"),
    "triples": links("", lambda k, i, j: [i, k % 2, j], "\t"),
    "from and to as years": links(
        "person1,person2,from,to", lambda k, i, j: [*by_name(k, i, j), 1990 + i, 2005 + j]
    ),
    "an edge_index": table(None, np.array(ARCS, float).T, " "),
    "a constant year last": all_pairs("alliance year", lambda tie, _: [tie, 1999]),
    "a distance last": all_pairs("friends distance", lambda tie, km: [tie, km]),
    "Y and N": all_pairs("met km", lambda tie, km: ["NY"[tie], km]),
    "a row of units": links("from,to,weight", lambda *link: [*by_name(*link), 2]).replace(
        "\n", "\n(name),(name),(hours)\n", 1
    ),
    "a row of types": links("source,target", by_name).replace("\n", "\nstring,string\n", 1),
    "two roles": links("user_id,friend_id"),
    "bare neighbours": table(None, ([i, *NAMED[i]] for i in range(N)), " "),
    "a dictionary": json.dumps(NEIGHBOURS),
    "a remark above JSON": f"// our class\n{json.dumps(NEIGHBOURS)}",
    "a dictionary in Python": f"graph = {NEIGHBOURS}",
    "records that list friends": json.dumps(
        {"users": [{"id": i, "friends": NAMED[i]} for i in range(N)]}
    ),
    "a link a line in JSON": "\n".join(json.dumps({"from": i, "to": j}) for i, j in ARCS),
    "an edge_index in JSON": json.dumps({"edge_index": np.array(ARCS).T.tolist()}),
    "a matrix in JSON": json.dumps({"names": NAMES, "matrix": ONE_WAY.tolist()}),
    "columns in JSON": json.dumps({"source": [i for i, _ in ARCS], "target": [j for _, j in ARCS]}),
    "a blueprint from Kumu": json.dumps(
        {
            "elements": [{"label": name, "tags": ["a", "b"]} for name in NAMES],
            "connections": [{"from": NAMES[i], "to": NAMES[j]} for i, j in ARCS],
        }
    ),
}
TWO_KINDS = {
    "students and classes": memberships("student_id,class_id"),
    "keys that no list of words has": memberships("InvoiceId,TrackId"),
    "clubs in numbered columns": table(
        ["name", "club1", "club2", "club3"],
        (
            [NAMES[i], *([f"club {c}" for member, c in JOINED if member == i] + ["", ""])[:3]]
            for i in range(N)
        ),
    ),
    "a rectangle from R": table(
        [501, 502, 503, 504, 505],
        ([101 + i, *(int((i, club) in JOINED) for club in range(5))] for i in range(N)),
        " ",
    ),
    "attributes beside a rectangle": table(
        ["name", "gender", *"ABCDE"],
        ([NAMES[i], "fm"[i % 2], *(int((i, c) in JOINED) for c in range(5))] for i in range(N)),
    ),
    "a dictionary of members": json.dumps(
        {f"club {c}": [NAMES[i] for i, club in JOINED if club == c] for c in range(5)}
    ),
}
DOUBTFUL = {
    "9 in a matrix": (coded(9), CLASS),
    "8 in a matrix": (coded(8), CLASS),
    "0 pads a list": (
        table(["ego", "alter"], ([i + 1, j] for i in range(N) for j in answers(i, nobody=0))),
        CLASS,
    ),
    "three questions": (roster("bff close other", names=NAMES), CLASS),
    "two columns of 0 and 1": (all_pairs("contig rta", lambda tie, k: [k % 2, tie]), CLASS),
    "two matrices in a stack": (table(None, [*ONE_WAY, *ONE_WAY.T], " "), CLASS),
    "1 for no and 2 for yes": (matrix(cells=ONE_WAY + 1), CLASS),
    "bare memberships": (memberships("a,b").partition("\n")[2], CLUBS),
    "a change of case": (links("from,to", by_name).replace("Bo Lin", "bo lin", 1), CLASS),
    "a final full stop": (links("from,to", by_name).replace("Bo Lin", "Bo Lin.", 1), CLASS),
    "a column of bosses by another name": (
        table(["id", "name", "jefe"], ([i, NAMES[i], BOSSES[i]] for i in range(N))),
        CHART,
    ),
}


def is_like(network, graph):
    found = nx.Graph(network.links.tolist())
    is_as_large = network.n_nodes == len(graph) and network.bipartite == (graph is CLUBS)
    return is_as_large and nx.is_isomorphic(found, graph)


@pytest.mark.parametrize("kind", [*CLEAR, *TWO_KINDS])
def test_a_clear_file_is_read_rightly_with_no_warning(upload, kind):
    reading = read(upload((CLEAR | TWO_KINDS)[kind]))
    assert (reading.error, reading.doubts) == (None, [])
    assert is_like(reading.network, CLASS if kind in CLEAR else CLUBS)


@pytest.mark.parametrize("kind", [*CLEAR, *TWO_KINDS])
def test_the_choices_that_were_made_give_the_same_network_as_options(upload, kind):
    file = upload((CLEAR | TWO_KINDS)[kind])
    first = read(file)
    again = read(file, **first.choices).network
    assert again.names == first.network.names
    assert np.array_equal(again.links, first.network.links)


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_a_doubt_offers_the_right_reading_and_each_of_its_cures_ends_it(upload, kind):
    text, meant = DOUBTFUL[kind]
    (doubt,) = read(upload(text)).doubts
    cured = [read(upload(text), **candidate.options) for candidate in doubt.candidates]
    assert any(is_like(each.network, meant) for each in cured)
    for each in cured:
        assert each.error is None
        assert doubt.question not in [left.question for left in each.doubts]


def test_a_warning_points_at_the_caller_and_stays_in_the_notes(load):
    with pytest.warns(InputWarning, match=r"set missing_codes=\[\]") as caught:
        network = load(coded(9))
    assert caught[0].filename.endswith("conftest.py")
    assert network.notes[0] == f"Warning: {caught[0].message}"
    with warnings.catch_warnings(action="error"):
        assert load(coded(9), missing_codes=["9"]).mask.listed.nnz == 2
        assert load(coded(9), missing_codes=[]).n_links == len(ARCS) + 2


def test_the_other_columns_of_a_survey_are_attributes(load):
    network = load(CLEAR["numbered answers"])
    assert (network.directed, network.feature_names) == (True, ["gender", "grade"])
    assert np.array_equal(network.adjacency.toarray(), ONE_WAY)
    assert load(CLEAR["attributes beside a matrix"]).feature_names == ["female", "age"]
    assert load(CLEAR["a matrix in JSON"]).names == NAMES


@pytest.mark.parametrize(
    ("header", "names"), [("friend1 friend2 friend3", IDS), ("bff close other", NAMES)]
)
def test_answers_that_are_not_chosen_are_no_attributes(load, notes, header, names):
    network = load(roster(header, names=names), neighbour_columns=header.split()[:1])
    assert (network.n_links, network.feature_names) == (N, ["gender", "grade"])
    assert "Not used, though they name nodes" in notes(network)


def test_a_stray_cell_in_the_column_of_links_is_an_error_and_not_a_complete_network(load):
    with pytest.raises(InputError, match="'about 1' of link 1, in 'alliance'"):
        load(CLEAR["a constant year last"].replace(",1,", ",about 1,", 1))


def test_a_header_alone_is_not_read_as_a_link_in_silence(load):
    with pytest.warns(InputWarning, match="rows below it are missing"):
        load("EmployeeId,FirstName,LastName,ReportsTo")


def test_a_flag_does_not_displace_the_weights_of_a_dense_list(load):
    pairs = list(combinations("abcdefg", 2))[:14]
    text = table(
        ["from", "to", "weight", "paid"], ([*p, 1 + k, k % 2] for k, p in enumerate(pairs))
    )
    with warnings.catch_warnings(action="error"):
        assert load(text).n_links == len(pairs)


def test_who_reports_to_whom(load):
    rows = ([i, *NAMES[i].split(), BOSSES[i]] for i in range(N))
    with warnings.catch_warnings(action="error"):
        network = load(table(["EmployeeId", "FirstName", "LastName", "ReportsTo"], rows))
    assert is_like(network, CHART)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (table(["name", "type"], ([name, "ab"[len(name) % 2]] for name in NAMES)), "as nodes"),
        (all_pairs("status km", lambda tie, km: [["apart", "wed"][tie], km + 1]), "by 1 and 0"),
        (links("from,to", by_name).replace("\n", "\nWho Asked,Who Helped\n", 1), "delete it"),
        (links("from,to", by_name) + "Bo Lin,#REF!", "Correct the cells"),
        (links("a,b") + links("Source,Target"), "a file of its own"),
    ],
    ids=["people", "worded ties", "a second header", "a lost cell", "two tables"],
)
def test_what_no_option_can_mend_is_warned_of(load, text, cure):
    with pytest.warns(InputWarning, match=cure):
        load(text)


@pytest.mark.parametrize(
    "top", ["# Directed, weighted\n", "citing,cited\n", "Directed advice,\nfrom,to\n"]
)
def test_a_stated_direction_is_believed(load, top):
    assert load(top + links("")).directed
    assert not load(links("")).directed


def test_the_direction_in_a_translated_column_is_believed(load):
    assert load("Source,Destination,Type\na,b,Orienté\nb,c,Orienté").directed
    assert not load("Source,Destination,Type\na,b,Non orienté\nb,a,Non orienté\nb,c,").directed


def test_a_node_table_in_the_order_of_a_matrix(load):
    network = load(matrix(), table(["gender", "grade"], (["fm"[i % 2], i % 3] for i in range(N))))
    assert network.node_columns["grade"].tolist() == [i % 3 for i in range(N)]
    with pytest.raises(InputError, match="No column of the node table"):
        load(matrix(), "gender,grade\nf,7\nm,8")


def test_hundreds_of_different_numbers_are_not_known_labels(load):
    path = "".join(f"{i} {i + 1}\n" for i in range(599))
    nodes = "id,value\n" + "".join(f"{i},{i % 200}\n" for i in range(600))
    assert load(path, nodes).labels is None
    assert load(path, nodes, label_column="value").labels is not None
