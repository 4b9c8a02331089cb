"""A frame reads as its CSV file does, and saved arrays as the matrices that they hold."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

from lfbm import InputError, InputWarning, Network, read_network
from lfbm.network import as_network

pytestmark = pytest.mark.filterwarnings("error::lfbm.InputWarning")
KARATE = nx.to_numpy_array(nx.karate_club_graph(), weight=None, dtype=int)
EDGE_INDEX = np.argwhere(KARATE).T
ORDER = np.random.default_rng(0).permutation(len(KARATE))
SHUFFLED = pd.DataFrame(KARATE, range(1, 35), range(1, 35)).iloc[:, ORDER]
EVENTS = [[1, 1, 0, 0], [1, 0, 0, 1], [0, 0, 1, 1], [1, 0, 1, 0]]
FRAMES = {
    "numbers against text": pd.read_csv(io.StringIO(SHUFFLED.to_csv()), index_col=0),
    "only the rows out of order": pd.DataFrame(KARATE).iloc[ORDER],
    "only the columns out of order": pd.DataFrame(KARATE).iloc[:, ORDER],
    "totals": pd.crosstab(*("n" + pd.Series(end).astype(str) for end in EDGE_INDEX), margins=True),
    "names": SHUFFLED.rename(index="n{}".format, columns="n{}".format),
    "a square of two kinds": pd.DataFrame(EVENTS, list("abcd"), ["May", "June", "July", "Oct"]),
    "a rectangle": pd.DataFrame(EVENTS[:3], list("abc"), ["May", "June", "July", "Oct"]),
}


@pytest.mark.parametrize("opener", [as_network, read_network, lambda frame: Network(frame, None)])
@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_reads_as_its_file(load, links, kind, opener):
    network, expected = opener(FRAMES[kind]), load(FRAMES[kind].to_csv())
    assert (repr(network), links(network)) == (repr(expected), links(expected))
    assert network.n_links == {"a square of two kinds": 8, "a rectangle": 6}.get(kind, 78)


def test_a_crosstab_is_matched_by_name(links):
    frame = pd.crosstab(pd.Series(list("abcc")), pd.Series(list("bcdb")))
    with pytest.warns(InputWarning, match="read_network.frame, bipartite=True"):
        assert links(as_network(frame)) == "a>b b>c c>b c>d"
    assert read_network(frame, bipartite=True).n_nodes == 6


def test_a_square_crosstab_of_two_numbered_things_is_a_doubt():
    frame = pd.DataFrame(np.tri(5)).rename_axis(index="student", columns="class")
    with pytest.warns(InputWarning, match="bipartite=True"):
        as_network(frame)


@pytest.mark.parametrize("listed", [EDGE_INDEX, EDGE_INDEX.T, pd.DataFrame(EDGE_INDEX.T)])
def test_a_list_of_links_is_not_fitted_as_a_thin_matrix(listed):
    with pytest.raises(InputError, match="read_network"):
        as_network(listed)
    with pytest.warns(InputWarning, match="list of links"):
        Network(listed)
    assert repr(read_network(listed)) == "<Network: 34 nodes, 78 links, undirected>"


def saved(write, *arguments, **named):
    file = io.BytesIO()
    write(file, *arguments, **named)
    return file.getvalue()


CSR = sparse.csr_array(KARATE)
CLUB = np.arange(34) // 17
ARRAYS = {
    "dense": saved(scipy_io.savemat, {"A": KARATE}),
    "sparse": saved(scipy_io.savemat, {"net": CSR}, do_compression=True),
    "a struct": saved(scipy_io.savemat, {"Problem": {"A": CSR, "name": "karate"}}),
    "beside features": saved(scipy_io.savemat, {"X": np.ones((34, 5)), "W": CSR, "gnd": CLUB}),
    "csr": saved(sparse.save_npz, CSR),
    "coo": saved(sparse.save_npz, CSR.tocoo()),
    "in parts": saved(
        np.savez, **{f"adj_{k}": getattr(CSR, k) for k in ("data", "indices", "indptr", "shape")}
    ),
    "npy": saved(np.save, KARATE),
    "edge_index": saved(np.savez, edge_index=EDGE_INDEX, y=CLUB),
}


@pytest.mark.parametrize("kind", ARRAYS)
def test_a_saved_matrix(load, kind):
    network = load(ARRAYS[kind])
    assert np.array_equal(network.adjacency.toarray(), KARATE)
    assert not network.directed
    if kind in ("beside features", "edge_index"):
        assert network.labels.tolist() == CLUB.tolist()


def test_two_matrices_in_one_file_are_a_doubt(load):
    data = saved(scipy_io.savemat, {"train": np.triu(KARATE), "test": KARATE[:9, :9]})
    with pytest.warns(InputWarning, match="set layer='test'"):
        assert load(data).n_nodes == 34
    assert load(data, layer="test").n_nodes == 9


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.save, np.array([{"a": 1}])), "pickle"),
        (ARRAYS["dense"][:400], "cut short"),
        (saved(np.savez, data=[1], indices=[7], indptr=[0, 1, 1], shape=[2, 2]), "damaged"),
        (saved(sparse.save_npz, sparse.coo_array((10**8, 10**8))), "nodes, which is the limit"),
    ],
    ids=["objects", "short", "an index out of range", "huge"],
)
def test_an_array_that_is_unsafe_or_damaged_is_refused(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)
