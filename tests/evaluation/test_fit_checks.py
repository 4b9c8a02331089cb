"""Calibration, simulated networks, refits, warnings and explanations."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.special import expit, logit

import lfbm
from lfbm.evaluation import simulation, stability
from lfbm.evaluation.calibration import calibrate
from lfbm.evaluation.diagnosis import diagnose
from lfbm.evaluation.explanation import explain, surprising_links
from lfbm.evaluation.trial import Source, Trial
from lfbm.network import splits
from lfbm.runtime import finish


def fitted(network, *size, hidden=0.2, **settings):
    network = lfbm.load_dataset(network) if isinstance(network, str) else network
    split = splits.split(network, hidden, 100)
    model = lfbm.LFBM(*size, **settings).fit(split.train)
    return Trial(Source("file", "test"), network, hidden, 100, split, model)


def with_covariate():
    rng = np.random.default_rng(100)
    x = rng.normal(size=(80, 80))
    links = rng.random((80, 80)) < expit(-2 + 1.5 * x)
    return lfbm.Network(links, directed=True, covariates={"x": x})


@pytest.mark.parametrize("most_non_links", [200_000, 4_000])
def test_true_probabilities_are_calibrated_and_distorted_ones_are_not(most_non_links):
    network = lfbm.load_dataset("planted", seed=100, factor_sd=1.0)
    split = splits.split(network, 0.2, 100, most_non_links)
    truth = logit(network.true_probabilities(split.pairs))
    result = calibrate(split, truth)
    assert result.found_links == split.is_link.sum()
    assert result.expected_links == pytest.approx(result.found_links, rel=0.05)
    assert ((result.low <= result.observed) & (result.observed <= result.high)).all()
    assert result.verdict().endswith("bins.")
    assert "too sure" in calibrate(split, 2 * truth).verdict()
    assert "too cautious" in calibrate(split, truth / 2).verdict()


def test_a_few_hidden_pairs_make_one_bin():
    trial = fitted("karate", 1, 2, hidden=0.05)
    assert "too few" in calibrate(trial.split, trial.test_scores).verdict()


@pytest.mark.parametrize("name", ["karate", "davis", "directed"])
def test_each_pair_is_drawn_with_its_probability(name, monkeypatch):
    monkeypatch.setattr(simulation, "_CELLS_AT_ONCE", 200)
    trial = fitted(lfbm.load_dataset("planted", n_nodes=30) if name == "directed" else name, 2, 2)
    network, rng = trial.split.train, np.random.default_rng(100)
    nodes = np.arange(network.n_nodes)
    draws = finish(simulation.draw_networks(network, trial.model.predictor_, nodes, 1000, rng))
    shares = sparse.vstack(draws).toarray().reshape(1000, len(nodes), -1).mean(axis=0)
    if not network.directed:
        shares += shares.T
    observed = network.mask.observed_grid(nodes, nodes)
    expected = trial.model.link_probabilities(np.argwhere(observed))
    assert not shares[~observed].any()
    assert (abs(shares[observed] - expected) < 5 * np.sqrt(expected / 1000) + 0.002).all()


def test_measures_agree_with_networkx():
    graph = nx.gnp_random_graph(40, 0.2, seed=100, directed=True)
    found = simulation.measure(nx.to_scipy_sparse_array(graph, dtype=float), True, False)
    assert found["Links"] == graph.number_of_edges()
    assert found["Reciprocity"] == pytest.approx(nx.reciprocity(graph))
    assert found["Triangles"] == sum(nx.triangles(graph.to_undirected()).values()) / 3
    davis = lfbm.load_dataset("davis").adjacency
    squares = nx.simple_cycles(nx.from_scipy_sparse_array(davis), length_bound=4)
    assert simulation.measure(davis, False, True)["Squares"] == len(list(squares))


def test_simulations_show_what_a_model_misses():
    def verdicts(n_blocks):
        trial = fitted("communities", 0, n_blocks, hidden=0)
        result = finish(simulation.simulate(trial.network, trial.model.predictor_, 100))
        return {each.name: each.verdict for each in result.statistics}

    assert verdicts(4)["Triangles"] == verdicts(1)["Links"] == "matches"
    assert verdicts(1)["Triangles"] == "too low"


def test_a_large_network_is_simulated_on_a_part(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_NODES", 80)
    trial = fitted("paper", 0, 3)
    result = finish(simulation.simulate(trial.network, trial.model.predictor_, 100))
    assert result.simulated_degrees.shape == (simulation.N_SIMULATIONS, 80)
    assert result.statistics[0].verdict == "matches"
    monkeypatch.setattr(simulation, "_MOST_DRAWS", 100)
    with pytest.raises(lfbm.InputError, match="so many links"):
        finish(simulation.simulate(trial.network, trial.model.predictor_, 100))


def test_real_blocks_are_stable_and_blocks_of_noise_are_not():
    real = finish(stability.refit(fitted("paper", 0, 3).model, 100, n_refits=4))
    assert (real.stays == 1).all() and (real.rival == -1).all()
    model = fitted(lfbm.load_dataset("paper", noise=0.5), 0, 3).model
    noise = finish(stability.refit(model, 100, n_refits=4))
    assert noise.stays.mean() < 0.7
    assert (noise.rival != model.labels_).all() and ((noise.rival >= 0) == (noise.stays < 1)).all()


@pytest.fixture(scope="module")
def mutual():
    """The posterior of two clear blocks, in which most links are returned."""
    rng, blocks = np.random.default_rng(100), np.arange(50) % 2
    pairs = np.triu(rng.random((50, 50)) < np.where(blocks[:, None] == blocks, 0.6, 0.05), 1)
    network = lfbm.Network((pairs | pairs.T) & (rng.random((50, 50)) < 0.9), directed=True)
    model = lfbm.BayesianLFBM(0, 2, n_draws=40)
    finish(model.steps(network))
    return model


def test_only_the_posterior_draws_networks_whose_links_are_returned(mutual):
    def reciprocity(model):
        found = finish(simulation.simulate(mutual.network_, model.predictor_, 100)).statistics
        assert found[0].verdict == "matches"  # the number of links
        return next(each.verdict for each in found if each.name == "Reciprocity")

    assert reciprocity(mutual) == "matches"
    assert reciprocity(lfbm.LFBM(0, 2).fit(mutual.network_)) == "too low"


def test_the_posterior_judges_another_fits_blocks_whatever_their_numbers(mutual):
    blocks = 1 - mutual.labels_
    blocks[0] = 1 - blocks[0]
    found = stability.of_posterior(mutual, blocks)
    assert found.stays[0] < 0.1 and found.stays[1:].min() > 0.9 and found.rival[0] == 1 - blocks[0]
    assert found.block_matrices.mean(axis=0) == pytest.approx(
        mutual.block_matrix_[::-1, ::-1], 1e-4
    )
    assert mutual.reciprocity_interval()[0] > 1


def test_renumbering_undoes_a_permutation():
    blocks = np.random.default_rng(100).integers(5, size=50)
    assert (stability.renumbered_like(blocks, np.array([3, 0, 4, 1, 2])[blocks], 5) == blocks).all()


def test_a_good_fit_gets_no_warning_and_a_fit_of_noise_does():
    assert diagnose(fitted("planted", 2, 4)) == diagnose(fitted("planted", 2, 4, hidden=0)) == []
    findings = diagnose(fitted(lfbm.load_dataset("paper", noise=0.5), 0, 3))
    assert any(each.title.endswith("better than chance") for each in findings)


@pytest.mark.parametrize("name", ["karate", "davis", "covariate"])
def test_the_terms_of_a_pair_sum_to_its_prediction(name):
    trial = fitted(with_covariate() if name == "covariate" else name, 2, 2)
    for pair in [(0, 25), (25, 0), (3, 30)]:
        explanation = explain(trial, *pair)
        assert explanation.log_odds == trial.model.link_scores([pair])[0]
        assert explanation.probability == trial.model.link_probabilities([pair])[0]
    assert list(explanation.terms)[4:] == trial.model.coef_names_


def test_an_explanation_says_what_the_fit_saw_and_refuses_impossible_pairs():
    trial = fitted("davis", 1, 2)
    assert explain(trial, *trial.split.pairs[0]).status == "a link that was hidden from the fit"
    assert explain(trial, *trial.split.pairs[-1]).status.startswith("a non-link")
    assert explain(trial, *trial.split.train.links[0]).status == "a link that the fit saw"
    for pair, message in {(0, 0): "itself", (0, 1): "same side"}.items():
        with pytest.raises(lfbm.InputError, match=message):
            explain(trial, *pair)


def test_the_most_surprising_link_is_the_one_between_two_cliques():
    trial = fitted(lfbm.Network(nx.to_numpy_array(nx.barbell_graph(8, 0))), 0, 2, hidden=0)
    assert surprising_links(trial, 3)[0].tolist() == [7, 8]
    at_node = surprising_links(trial, 50, node=2)
    assert len(at_node) == 7 and (at_node == 2).any(axis=1).all()
