import numpy as np
import pytest

import lfbm
from lfbm.plots import binning, matrices


def test_a_small_matrix_is_drawn_cell_by_cell_with_gaps_where_unobserved():
    train = lfbm.split(lfbm.load_dataset("davis")).train
    layout = binning.arrange(train, "degree")
    picture = binning.observed(train, layout)
    rows, columns = layout.rows.nodes, layout.columns.nodes
    assert picture.shape == (18, 14) and (np.diff(train.degrees[rows]) <= 0).all()
    np.testing.assert_array_equal(np.isnan(picture), ~train.mask.observed_grid(rows, columns))
    np.testing.assert_array_equal(picture == 1, train.adjacency[rows][:, columns].toarray())


def test_blocks_come_largest_first_with_boundaries_between():
    network = lfbm.Network(np.eye(4, k=1))
    axis = binning.arrange(network, "blocks", np.array([0, 1, 1, 1])).rows
    assert axis.nodes.tolist() == [1, 2, 3, 0] and axis.boundaries.tolist() == [0.75]


def test_binned_pictures_keep_the_density_and_match_the_exact_means():
    network = lfbm.load_dataset("polblogs")
    train = lfbm.split(network).train
    model = lfbm.LFBM(4, 2).fit(train)
    layout = binning.arrange(train, "blocks", model.labels_)
    density = network.n_links / network.mask.n_possible
    assert binning.observed(train, layout).mean() == pytest.approx(density, rel=0.05)
    nodes, starts = layout.rows.nodes, layout.rows.edges[:-1]
    exact = 1 / (1 + np.exp(-model.predictor_.grid(nodes, nodes)))
    exact = np.add.reduceat(np.add.reduceat(exact, starts, 0), starts, 1)
    exact /= np.outer(layout.rows.sizes, layout.rows.sizes)
    drawn = matrices.reconstruction(train, model.predictor_, layout)
    assert np.corrcoef(drawn.ravel(), exact.ravel())[0, 1] > 0.95
    assert drawn.mean() == pytest.approx(exact.mean(), rel=0.1)


def test_names_in_a_hover_stay_text():
    network = lfbm.Network(np.eye(3, k=1), names=["<b>x</b>", "$y$", "z"])
    layout = binning.arrange(network)
    figure = matrices.side_by_side(network, layout, {"Observed": binning.observed(network, layout)})
    assert figure.data[1].text[0][1] == "&lt;b&gt;x&lt;/b&gt; – &#36;y&#36;"


def test_pictures_side_by_side_are_square_and_share_the_first_one_s_scale():
    network = lfbm.Network(np.eye(3, k=1))
    pictures = {"Original": np.eye(3), "Faint": np.eye(3) / 4}
    figure = matrices.side_by_side(network, binning.arrange(network), pictures)
    assert [each.z.max() for each in figure.select_traces({"type": "heatmap"})] == [1, 0.5]
    assert [axis.scaleanchor for axis in figure.select_yaxes()] == ["x", "x2"]
