import pytest

from lfbm import InputError, InputWarning


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 0\n1 0 1\n0 1 0", "0-1 1-2"),
        ("0 2 3\n2 0 0\n3 0 0", "0-1 0-2"),
        (",1,0\n1,,1\n0,1,", "0-1 1-2"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0", "0-1 1-2"),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0", "0-1 1-2"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0", "a-b b-c"),
        ("name,c,a,b\na,0,0,1\nb,1,1,0\nc,0,0,1", "a-b b-c"),
        ("c,b,a,\n0,1,0,a\n1,0,1,b\n0,1,0,c", "a-b b-c"),
        (",a,b,c,Total,note\na,0,1,0,1,ok\nb,1,0,1,2,ok\nc,0,1,0,1,ok", "a-b b-c"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0", "a-b b-c"),
        ("a,0,1,0\nb,1,0,1\nc,0,1,0", "a-b b-c"),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0', "a-b b-c"),
        (";a;b;c\na;0;0,5;0\nb;0,5;0;1,5\nc;0;1,5;0", "a-b b-c"),
        (",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,TRUE\nc,FALSE,TRUE,FALSE", "a-b b-c"),
        (",a,b,c\na,0,,\nb,1,0,\nc,0,1,0", "a-b b-c"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0", "a-b b-c"),
        (",a,b,c\na,,1,\nb,1,,1\nc,,1,", "a-b b-c"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0", "a>b b>c c>a"),
        ('"","X7","X8","X9"\n"7",0,1,0\n"8",1,0,1\n"9",0,1,0', "7-8 8-9"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0', "1-2 2-3"),
    ],
)
def test_a_matrix_gives_its_links_with_or_without_names(load, links, text, expected):
    network = load(text)
    assert (links(network), network.n_nodes, network.mask.n_listed) == (expected, 3, 0)


def test_ids_along_both_edges_are_names_even_with_a_zero_in_the_corner(load, links):
    assert links(load("0 5 6 7 8\n5 0 1 0 0\n6 1 0 0 0\n7 0 0 0 1\n8 0 0 1 0")) == "5-6 7-8"


def test_a_rectangle_of_fractions_is_not_a_list_of_links(load):
    network = load("0.1 0.9 0.2 0.3\n0.8 0.4 0.7 0.1", threshold=0.5)
    assert (network.bipartite, network.n_nodes, network.n_links) == (True, 6, 3)


def test_a_last_row_and_column_of_zeros_is_still_a_node(load):
    assert load("0,1,0\n1,0,0\n0,0,0").degrees.tolist() == [1, 1, 0]


@pytest.mark.parametrize("cell", ["", "NA", "NaN", "?"])
@pytest.mark.parametrize("layout", ["0,1,{}\n1,0,1\n0,0,0", ",a,b,c\na,0,1,{}\nb,1,0,1\nc,0,0,0"])
def test_an_empty_cell_is_unobserved(load, layout, cell):
    network = load(layout.format(cell))
    assert network.n_links == 3
    assert network.mask.observed([0, 2], [2, 0]).tolist() == [False, True]


@pytest.mark.parametrize("cell", ["inf", "often"])
def test_a_cell_that_is_not_a_number_is_named(load, cell):
    with pytest.raises(InputError, match=f"'{cell}' in row 'b', column 'c'"):
        load(f",a,b,c\na,0,1,0\nb,1,0,{cell}\nc,0,1,0")
    with pytest.raises(InputError, match=f"'{cell}' in row 2, column 3"):
        load(f"0,1,0\n1,0,{cell}\n0,1,0")


def test_an_asymmetric_matrix_declared_undirected_says_what_was_done(load, links, notes):
    network = load("0 1 0\n1 0 1\n0 0 0", directed=False)
    assert links(network) == "0-1 1-2"
    assert "not symmetric" in notes(network)
    assert "either way" in notes(network)


@pytest.mark.parametrize(
    ("text", "sides"),
    [
        (",x,y,z\na,1,0,1\nb,0,1,0", [0, 0, 1, 1, 1]),
        (",x,y\na,1,0\nb,1,1", [0, 0, 1, 1]),
        ("1 0 1\n0 1 0", [0, 0, 1, 1, 1]),
    ],
)
def test_rows_and_columns_of_different_nodes_are_two_sides(load, text, sides):
    network = load(text)
    assert (network.sides.tolist(), network.n_links) == (sides, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,c\na,0,1,0\na,1,0,1\nc,0,1,0", "more than one row"),
        ("0 1 0 1\n1 0 1\n0 1 0 0\n1 0 0 0", "Line 2"),
    ],
)
def test_a_matrix_that_does_not_add_up_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("total", ["All", "Grand Total"])
def test_the_totals_of_a_pivot_table_are_not_nodes(load, links, total):
    square = f"k,a,b,c,{total}\na,0,1,1,2\nb,1,0,0,1\nc,1,0,0,1\n{total},2,1,1,4\n"
    tall = f"k,x,y,{total}\na,0,1,1\nb,1,0,1\nc,1,0,1\nd,1,1,2\n{total},3,2,5\n"
    assert links(load(square)) == "a-b a-c"
    assert links(load(tall)) == "a-y b-x c-x d-x d-y"


def test_a_node_named_all_is_kept(load, links):
    assert links(load(",a,b,All\na,0,1,0\nb,1,0,1\nAll,0,1,0\n")) == "All-b a-b"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,b,c,d\na,1,0,0\nb,0,1,0\nc,1,0,1\n", "a>b b>c c>b c>d"),
        (",Ann,Bob,Cy\nAnn,0,1,0\nBob,1,0,1\nCi,0,1,0", "Ann-Bob Bob-Ci"),
        (",a,b,c\na,0,1,0\nb,1,0,1", "a>b b>a b>c"),
    ],
)
def test_rows_and_columns_that_share_most_names_are_in_doubt(load, links, text, expected):
    with pytest.warns(InputWarning, match="bipartite=True"):
        assert links(load(text)) == expected
    assert links(load(text, bipartite=False)) == expected
    assert load(text, bipartite=True).bipartite


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
        ",V1,V2,V3\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        ",B,A,C\na,1,0,0\nb,0,1,1\nc,1,0,0\n",
        "Count,Column Labels,,,\nRow Labels,a,b,c,Grand Total\na,,1,,1\nb,1,,1,2\nc,,1,,1\n"
        "Grand Total,1,2,1,4\n",
    ],
)
def test_rows_and_columns_are_one_set_of_nodes_however_they_are_headed(load, links, text):
    network = load(text)
    assert (links(network), network.n_nodes) == ("a-b b-c", 3)


def test_numbered_rows_are_a_side_on_request(load):
    assert load(",a,b,c\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", bipartite=True).n_nodes == 6
