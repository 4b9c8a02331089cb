"""The weights in the posterior: their evidence on the blocks, and the mean of their draws."""

import numpy as np
import pytest
from sklearn.metrics import normalized_mutual_info_score as nmi

import lfbm
from lfbm.engine.model.weights import LogWeights
from lfbm.engine.result.summary import mean_weight_terms
from lfbm.engine.sampler.weighted import WeightDraws, add_weight_likelihood
from tests.engine.test_weights import KINDS, planted

pytestmark = pytest.mark.filterwarnings("ignore:The 2 chains")  # the runs are short


@pytest.mark.parametrize("kind", KINDS)
def test_the_evidence_on_a_node_is_the_log_likelihood_of_its_weights(kind):
    network, rng = planted(kind, n=24, density=0.12), np.random.default_rng(0)
    blocks, places = network.label_codes()[0], rng.permutation(network.n_nodes)
    K, z = blocks.max() + 1, blocks[np.argsort(places)].astype(np.int32)
    draws = WeightDraws(LogWeights(network), places, z, K, rng)
    regression, residuals = draws.regression, draws.residuals()
    assert regression.data.has_few_links.any()
    for node in range(network.n_nodes):
        fast, naive = np.zeros((2, K))
        add_weight_likelihood(fast, np.arange(K), residuals, places[node], z)
        for block in range(K):
            regression.move_to(np.where(np.arange(network.n_nodes) == node, block, blocks))
            naive[block] = -regression.residuals @ regression.residuals / (2 * regression.noise)
        assert fast - fast[0] == pytest.approx(naive - naive[0], abs=1e-8)


@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_the_mean_terms_predict_the_mean_of_the_draws(kind):
    network = planted(kind, n=45, density=0.4, gap=0.7, factor=1.0)
    model = lfbm.BayesianLFBM(0, 3, use_weights=True, n_draws=30).fit(network)
    draws, pairs = [draw.weights for draw in model.predictor_.draws], network.links
    each = np.array([draw.log_weights(pairs, None) for draw in draws])
    mean = mean_weight_terms(draws, kind == "undirected").log_weights(pairs, None)
    assert np.std(mean - each.mean(axis=0)) < 0.2 * each.std(axis=0).mean()
    assert np.log(model.link_weights(pairs)) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("kind", "density"), [("undirected", 0.3), ("directed", 1.0), ("bipartite", 0.3)]
)
def test_blocks_that_show_only_in_the_weights_are_found(kind, density):
    network, K = planted(kind, density), 6 if kind == "bipartite" else 3
    model = lfbm.BayesianLFBM(2, K, use_weights=True, n_draws=40).fit(network)
    assert nmi(network.labels, model.labels_) > 0.85
    assert model.weight_terms_.noise_sd == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_where_every_pair_is_a_link_only_the_weights_are_sampled_and_judged(kind):
    network, K = planted(kind, density=1.0, n=45, gap=2), 6 if kind == "bipartite" else 3
    model = lfbm.BayesianLFBM(2, K, use_weights=True, n_draws=150).fit(network)
    assert model.converged_ and model.n_active_factors_ == 0 and not model.sender_terms_.any()
    errors = np.log(network.weights_of(network.links) / model.link_weights(network.links))
    noise = errors.var() / np.log(network.weights.data).var()
    expected = -network.n_links * np.log(2 * np.pi * np.e * noise) / 2
    assert model.objective_history_[-50:].mean() == pytest.approx(expected, rel=0.05)
    assert nmi(network.labels, model.sample_more(10).labels_) > 0.85


def test_they_are_not_found_without_the_weights():
    network = planted()
    assert nmi(network.labels, lfbm.BayesianLFBM(2, 3, n_draws=40).fit(network).labels_) < 0.1
