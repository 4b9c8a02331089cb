"""What every model in the registry promises, on ordinary networks and on awkward ones."""

import pickle

import networkx as nx
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import lfbm
from lfbm.evaluation.contenders import changed
from lfbm.evaluation.metrics import auc
from lfbm.models.registry import MODELS, PAPER_MODELS, TUNING_MULTIPLES, block_rule
from lfbm.network import as_network

PREDICTORS = [name for name, entry in MODELS.items() if entry.predicts_links]
every_model = pytest.mark.parametrize("name", MODELS)


def build(name, d=2, K=2, **settings):
    return changed(MODELS[name].build(lfbm.LFBM(d, K, **settings)), {"n_draws": 20})


def coin_flips(shape, density, seed=0):
    return (np.random.default_rng(seed).random(shape) < density).astype(float)


def with_attributes(graph, **options):
    """So that the model which needs attributes can run too."""
    network = as_network(graph)
    features = np.random.default_rng(1).normal(size=(network.n_nodes, 3))
    return lfbm.Network(
        network.adjacency, network.directed, features=features, sides=network.sides, **options
    )


def all_pairs(n):
    return np.argwhere(~np.eye(n, dtype=bool))


AWKWARD = {
    "directed": with_attributes(coin_flips((20, 20), 0.2)),
    "one-way": with_attributes(np.triu(coin_flips((12, 12), 0.4))),
    "bipartite": with_attributes(coin_flips((7, 15), 0.3)),
    "tiny": with_attributes(nx.path_graph(4)),
    "star": with_attributes(nx.star_graph(9)),
    "isolated nodes": with_attributes(nx.disjoint_union(nx.cycle_graph(6), nx.empty_graph(9))),
    "almost complete": with_attributes(nx.complement(nx.cycle_graph(12))),
    "a node never observed": with_attributes(
        nx.karate_club_graph(), missing=[(0, j) for j in range(1, 34)]
    ),
}


@every_model
@pytest.mark.parametrize("shape", AWKWARD)
@pytest.mark.filterwarnings("ignore:The 2 chains")  # 20 draws are too few to agree
@pytest.mark.filterwarnings("error")
def test_awkward_networks_get_finite_scores_and_whole_partitions(name, shape):
    network, entry = AWKWARD[shape], MODELS[name]
    model = build(name).fit(network)
    if entry.predicts_links:
        pairs = all_pairs(network.n_nodes)
        scores = model.link_scores(pairs)
        assert scores.shape == (len(pairs),)
        assert np.isfinite(scores).all()
        assert model.link_scores([]).shape == (0,)
        np.testing.assert_allclose(model.link_scores(pairs[::-5]), scores[::-5], atol=1e-6)
        if not network.directed:
            across = network.mask.observed(*pairs.T)
            reverse = model.link_scores(pairs[across, ::-1])
            np.testing.assert_allclose(reverse, scores[across], atol=1e-6)
    if entry.finds_blocks:
        assert model.labels_.shape == (network.n_nodes,)
        assert model.labels_.min() >= 0
        if network.bipartite:
            first, second = (set(model.labels_[network.sides == side]) for side in (0, 1))
            assert not first & second or (name == "find-groups" and model.n_blocks_ == 1)


def results(model, name, n):
    entry = MODELS[name]
    scores = model.link_scores(all_pairs(n)) if entry.predicts_links else []
    return np.concatenate([scores, model.labels_ if entry.finds_blocks else []])


@every_model
@pytest.mark.parametrize("directed", [False, True])
def test_neither_hidden_pairs_nor_labels_change_a_fit(name, directed):
    n, matrix = 30, coin_flips((30, 30), 0.2)
    matrix = matrix if directed else np.maximum(matrix, matrix.T)
    nodes = np.arange(n)
    observed = lfbm.split(with_attributes(matrix), 0.3, seed=5).train.mask.observed_grid(
        nodes, nodes
    )
    found = []
    for each, labels in ((matrix, nodes % 2), (np.where(observed, matrix, 1 - matrix), nodes % 3)):
        train = lfbm.split(with_attributes(each, labels=labels), 0.3, seed=5).train
        found.append(results(build(name).fit(train), name, n))
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("name", PREDICTORS)
def test_a_random_graph_cannot_be_predicted(name):
    held_out = lfbm.split(nx.gnp_random_graph(150, 0.2, seed=0), 0.4, seed=0)
    scores = build(name).fit(held_out.train).link_scores(held_out.pairs)
    assert auc(held_out, scores) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("name", PREDICTORS)
def test_communities_can_be_predicted(name):
    network = lfbm.load_dataset("communities", n_nodes=90, n_blocks=3, noise=0.05)
    held_out = lfbm.split(network, 0.2, seed=0)
    scores = build(name, 3, 3).fit(held_out.train).link_scores(held_out.pairs)
    assert auc(held_out, scores) > auc(held_out, network.true_probabilities(held_out.pairs)) - 0.04


@pytest.mark.parametrize("name", [*PAPER_MODELS, "sbm", "mlfm-wide"])
def test_hidden_pairs_are_not_taken_for_non_links(name):
    network = lfbm.load_dataset("paper", n_nodes=90, noise=0.02)
    held_out = lfbm.split(network, 0.6, seed=0)
    chances = build(name, 3, 3).fit(held_out.train).link_probabilities(held_out.pairs)
    assert chances[held_out.is_link].mean() > 0.7  # as non-links, they would pull this to 0.4


@every_model
def test_models_follow_scikit_learn(name):
    network, model = AWKWARD["directed"], build(name)
    before = repr(model)
    with pytest.raises(NotFittedError):
        model.link_scores([[0, 1]])
    expected = results(model.fit(AWKWARD["star"]).fit(network), name, network.n_nodes)
    assert repr(model) == before
    for twin in (clone(model).fit(network), pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(results(twin, name, network.n_nodes), expected)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "glfm-words"])
def test_attributes_are_used_exactly_where_the_registry_says(name):
    network = AWKWARD["directed"]
    used, switched_off, absent = (
        results(build(name, use_attributes=use).fit(each), name, network.n_nodes)
        for use, each in ((True, network), (False, network), (True, network.without_attributes()))
    )
    np.testing.assert_array_equal(switched_off, absent)
    assert np.array_equal(used, absent) != MODELS[name].uses_attributes


@every_model
def test_tunable_models_get_equally_many_valid_candidates(name):
    network, model = AWKWARD["directed"], build(name)
    candidates = MODELS[name].tuning(model, network)
    assert len({repr(each) for each in candidates}) in (0, len(TUNING_MULTIPLES))
    for candidate in candidates:
        clone(model).set_params(**candidate).check(network)


@pytest.mark.parametrize("name", PAPER_MODELS)
def test_the_papers_models_predict_polblogs(name):
    held_out = lfbm.split(lfbm.load_dataset("polblogs"), 0.2, seed=0, most_non_links=20_000)
    scores = build(name, 10, 10).fit(held_out.train).link_scores(held_out.pairs)
    assert auc(held_out, scores) > 0.93


def test_models_that_cannot_scale_say_so_before_they_start():
    network = lfbm.load_dataset("communities", n_nodes=100_000, mean_degree=4)
    refused = set()
    for name in MODELS:
        try:
            build(name).steps(network)
        except lfbm.InputError:
            refused.add(name)
    assert refused == {"posterior", "nmf", "mmsb", "pagerank", "louvain", "glfm-words"}


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lfbm.NMF(0), "n_factors"),
        (lfbm.NMF(2, penalty=-1), "penalty"),
        (lfbm.MLFM(35), "for 34 nodes"),
        (lfbm.MLFM(2, n_blocks=0), "n_blocks"),
        (lfbm.GLFM("auto"), "n_factors"),
        (lfbm.GLFM(2, lambda_u=float("nan")), "lambda_u"),
        (lfbm.MMSB(2, alpha=0), "alpha"),
        (lfbm.MMSB(2, block_rule="vote"), "block_rule"),
        (lfbm.SBM(2.5), "n_blocks"),
        (lfbm.Stack("lfbm"), "such as lfbm.LFBM"),
        (lfbm.Stack(lfbm.LFBM(-1)), "n_factors"),
    ],
)
def test_bad_settings_are_named(model, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        model.fit(nx.karate_club_graph())


@pytest.mark.parametrize("name", PREDICTORS)
def test_probabilities_are_in_range_or_refused(name):
    model, pairs = build(name).fit(AWKWARD["bipartite"]), all_pairs(22)
    if name in ("common-neighbours", "adamic-adar", "resource-allocation", "pagerank"):
        with pytest.raises(lfbm.InputError, match="only ranks pairs"):
            model.link_probabilities(pairs)
    else:
        chances = model.link_probabilities(pairs)
        assert 0 <= chances.min() < chances.max() <= 1


def test_the_rule_that_reads_off_blocks_is_named():
    assert block_rule(lfbm.NMF(2)) == "argmax of the factors"
    assert block_rule(build("nmf")) == "k-means on the factors"
    assert block_rule(lfbm.MMSB(2)) == "largest membership"
    assert block_rule(lfbm.LFBM()) == ""
