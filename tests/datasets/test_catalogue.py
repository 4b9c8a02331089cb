import numpy as np
import pytest

import lfbm
from lfbm.datasets.catalogue import CATALOGUE

SYNTHETIC = [name for name, dataset in CATALOGUE.items() if dataset.kind == "synthetic"]


@pytest.mark.parametrize(
    ("name", "n_nodes", "n_links", "n_labels"),
    [
        ("karate", 34, 78, 2),
        ("lesmis", 77, 254, 0),
        ("davis", 32, 89, 0),
        ("football", 115, 613, 12),
        ("polbooks", 105, 441, 3),
        ("adjnoun", 112, 425, 2),
        ("drosophila", 209, 7425, 4),
        ("polblogs", 1490, 19022, 2),
        ("cora", 2708, 5278, 7),
        ("hep-th", 8361, 15751, 0),
    ],
)
def test_bundled_networks_have_their_published_sizes(name, n_nodes, n_links, n_labels):
    network = lfbm.load_dataset(name)
    assert (network.n_nodes, network.n_links) == (n_nodes, n_links)
    assert len(network.label_codes()[1]) == n_labels


def test_cora_s_links_run_from_the_citing_paper():
    cora = lfbm.load_dataset("cora", directed=True)
    assert cora.n_links == 5429 and cora.features.shape == (2708, 1433)
    assert cora.adjacency.sum(axis=0).max() == 166 > cora.adjacency.sum(axis=1).max()


@pytest.mark.parametrize("name", SYNTHETIC)
def test_a_generator_draws_from_the_truth_that_it_gives(name):
    network = lfbm.load_dataset(name, seed=3)
    held_out = lfbm.split(network, 0.9)
    chances = network.true_probabilities(held_out.pairs)
    for part in (chances <= chances.mean(), chances > chances.mean()):
        spread = np.sqrt((chances[part] * (1 - chances[part])).sum())
        assert abs(held_out.is_link[part].sum() - chances[part].sum()) < 4 * spread
    assert (network.adjacency != lfbm.load_dataset(name, seed=3).adjacency).nnz == 0
    assert (network.adjacency != lfbm.load_dataset(name, seed=4).adjacency).nnz > 0


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("korra", {}, "Choose from school, paper"),
        ("karate", {"noise": 0.1}, "no option 'noise'"),
        ("paper", {"n_nodes": 10**9}, "n_nodes"),
        ("paper", {"noise": 2}, "noise"),
    ],
)
def test_bad_requests_are_refused(name, options, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        lfbm.load_dataset(name, **options)
