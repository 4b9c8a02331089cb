"""Each baseline against a naive twin, or a case with a known answer."""

import networkx as nx
import numpy as np
import pytest
from scipy.special import digamma, expit, gammaln

import lfbm
from lfbm.engine.model.penalties import default_penalty
from lfbm.evaluation.metrics import nmi
from lfbm.models import glfm_words, nmf
from lfbm.models.cells import Cells
from lfbm.models.clustering import Louvain, Spectral
from lfbm.models.heuristics import PageRank, SharedNeighbours
from lfbm.models.mmsb import VariationalEM
from lfbm.models.registry import MODELS

N = 14


@pytest.fixture(params=["directed", "undirected", "bipartite"])
def network(request):
    shape = (6, N - 6) if request.param == "bipartite" else (N, N)
    matrix = np.random.default_rng(0).random(shape) < 0.3
    return lfbm.Network(matrix, request.param == "directed").hiding(0.25, seed=0)


def dense(network):
    """The adjacency matrix, and each cell's weight: an undirected pair's two count half each."""
    Y, nodes = network.adjacency.toarray(), np.arange(network.n_nodes)
    W = network.mask.observed_grid(nodes, nodes).astype(float)
    if network.bipartite:
        return Y, W * (network.sides == 0)[:, None]
    return Y, W if network.directed else W / 2


def test_nmf_takes_lee_and_seungs_weighted_step(network):
    cells, rng = Cells(network), np.random.default_rng(0)
    Y, W = (each[np.ix_(cells.rows, cells.columns)] for each in dense(network))
    W = W > 0
    U, V = (rng.random((count, 3), dtype=np.float32) for count in Y.shape)
    new_u, new_v, loss = nmf.update(cells, U, V, penalty=0.5)
    U = U * (W * Y @ V) / (W * (U @ V.T) @ V + 0.5 * U)
    assert loss == pytest.approx(
        np.sum(W * (Y - U @ V.T) ** 2) / 2 + (np.sum(U**2) + np.sum(V**2)) / 4, rel=1e-5
    )
    V = V * ((W * Y).T @ U) / ((W * (U @ V.T)).T @ U + 0.5 * V)
    np.testing.assert_allclose(new_u, U, atol=1e-5)
    np.testing.assert_allclose(new_v, V, atol=1e-5)


def test_nmf_never_raises_its_loss_and_stays_non_negative(network):
    model = lfbm.NMF(3, tol=0, max_iter=30).fit(network)
    assert np.diff(model.loss_history_).max() < 1e-4
    assert min(model.sender_factors_.min(), model.receiver_factors_.min()) >= 0


def test_nmf_completes_two_cliques():
    network = lfbm.Network(np.kron(np.eye(2), np.ones((10, 10))), labels=np.repeat([0, 1], 10))
    held_out = lfbm.split(network, 0.3, seed=0)
    model = lfbm.NMF(2, penalty=0).fit(held_out.train)
    np.testing.assert_allclose(model.link_scores(held_out.pairs), held_out.is_link, atol=0.02)
    assert nmi(network, model.labels_) == 1


@pytest.mark.filterwarnings("error")
def test_nmf_takes_more_factors_than_the_matrix_has_rank():
    model = lfbm.NMF(4, penalty=0).fit(nx.DiGraph([(0, 1), (2, 1), (3, 1)]))
    np.testing.assert_allclose(model.link_scores([(0, 1), (0, 2)]), [1, 0], atol=0.01)


def test_mmsb_takes_the_step_of_the_explicit_tensor(network):
    K, alpha, rng = 4, 0.6, np.random.default_rng(0)
    em, (Y, W) = VariationalEM(network, K, alpha), dense(network)
    gamma, B = rng.uniform(0.5, 5, (N, K)) * em.allowed, rng.uniform(0.1, 0.9, (K, K))
    if not network.directed and not network.bipartite:
        B = (B + B.T) / 2
    new_gamma, new_b, bound = em.step(gamma, B)

    log_pi = np.where(em.allowed, digamma(gamma + ~em.allowed) - digamma(gamma.sum(1))[:, None], 0)
    P = np.exp(log_pi) * em.allowed
    joint = np.einsum("ik,jl->ijkl", P, P) * np.where(Y[:, :, None, None], B, 1 - B)
    evidence = joint.sum(axis=(2, 3))
    phi = joint * (W / evidence)[:, :, None, None]
    expected_gamma = alpha * em.allowed + phi.sum(axis=(1, 3)) + phi.sum(axis=(0, 2))
    np.testing.assert_allclose(new_gamma, expected_gamma, rtol=1e-4)
    pairs = phi.sum(axis=(0, 1))
    np.testing.assert_allclose(new_b * pairs, np.einsum("ij,ijkl->kl", Y, phi), atol=1e-4)

    def expected_log_density(parameters, logs):
        return gammaln(parameters.sum()) - gammaln(parameters).sum() + (parameters - 1) @ logs

    divergence = sum(
        expected_log_density(g[own], logs[own])
        - expected_log_density(np.full(own.sum(), alpha), logs[own])
        for g, logs, own in zip(gamma, log_pi, em.allowed, strict=True)
    )
    assert bound == pytest.approx(np.sum(W * np.log(evidence)) - divergence, rel=1e-5)


def test_mmsb_never_lowers_its_bound(network):
    history = lfbm.MMSB(4, tol=0, max_iter=30).fit(network).objective_history_
    assert np.diff(history).min() > -1e-4


def test_mmsb_gives_blocks_with_no_pair_between_them_a_rate():
    """As two blocks on one side of a two-mode network are, whatever the precision of the sums."""
    em, none = VariationalEM(lfbm.load_dataset("davis"), 2, 0.6), np.zeros((2, 2), np.float32)
    assert (em._rates(none, none) > 0).all()


def test_mmsb_finds_mixed_members():
    share = np.repeat([1, 0, 0.5], [50, 50, 20])
    pi = np.column_stack([share, 1 - share])
    chances = pi @ np.array([[0.9, 0.02], [0.02, 0.9]]) @ pi.T
    model = lfbm.MMSB(2).fit(np.random.default_rng(0).random(chances.shape) < chances)
    found = model.memberships_[:, model.labels_[0]]
    assert np.abs(found - share).mean() < 0.05
    assert found[100:].mean() == pytest.approx(0.5, abs=0.05)


def test_mmsb_reads_blocks_past_one_that_links_to_nothing():
    network = lfbm.load_dataset("hubs")
    by_membership, by_links = (
        nmi(network, lfbm.MMSB(4, block_rule=rule).fit(network).labels_)
        for rule in ("membership", "links")
    )
    assert by_links > by_membership + 0.3


@pytest.mark.parametrize(
    ("kind", "product"),
    [(lfbm.MLFM, lambda U, V: U @ V.T), (lfbm.GLFM, lambda U, V: (U @ U.T + U @ V.T) / 2)],
)
def test_factor_models_reach_a_peak_of_their_own_posterior(kind, product, network, monkeypatch):
    monkeypatch.setattr("lfbm.models.lfbm._DEFAULT_TOLERANCE", {"lbfgs": 1e-7})
    model = kind(2, lambda_u=0.3, lambda_v=0.3).fit(network)
    Y, W = dense(network)
    x = np.hstack([model.intercept_, model.sender_factors_.flat, model.receiver_factors_.flat])

    def log_odds(x):
        return x[0] + product(*x[1:].reshape(2, N, 2))

    def posterior(x):
        H = log_odds(x)
        return np.sum(W * (Y * H - np.logaddexp(0, H))) - 0.3 / 2 * x[1:] @ x[1:]

    slopes = [(posterior(x + step) - posterior(x - step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    assert np.abs(x[1:]).max() > 0.5
    assert np.abs(slopes).max() < 0.01
    H, pairs = log_odds(x), np.argwhere(W)
    H = H if network.directed or network.bipartite else (H + H.T) / 2
    np.testing.assert_allclose(model.link_scores(pairs), H[*pairs.T], atol=1e-4)


def test_sbm_recovers_the_block_rates():
    network = lfbm.load_dataset("paper")
    model, pairs = lfbm.SBM(3).fit(network), np.column_stack(np.triu_indices(200, 1))
    assert nmi(network, model.labels_) == pytest.approx(1)
    errors = model.link_probabilities(pairs) - network.true_probabilities(pairs)
    assert np.abs(errors).mean() < 0.03


def test_glfm_from_words_climbs_to_a_peak_of_the_links_posterior():
    rng = np.random.default_rng(0)
    Y = (rng.random((8, 8)) < 0.4) & ~np.eye(8, dtype=bool)
    U, V = rng.normal(size=(2, 8, 2))
    for update in (glfm_words.update_sender, glfm_words.update_receiver) * 150:
        for i in range(8):
            update(U, V, i, np.flatnonzero(Y[i]), np.flatnonzero(Y[:, i]))
    misses = Y * expit(-(U @ U.T + U @ V.T) / 2)
    assert np.abs(U).max() > 0.5
    pull = (misses @ (U + V) + misses.T @ U) / 2
    np.testing.assert_allclose(pull, glfm_words.PENALTY * U, atol=1e-2)
    np.testing.assert_allclose(misses.T @ U / 2, glfm_words.PENALTY * V, atol=1e-2)


def test_glfm_from_words_clusters_cora_as_well_as_was_published():
    network = lfbm.load_dataset("cora")
    assert nmi(network, glfm_words.WordsGLFM(20, 7).fit(network).labels_) > 0.4582


GRAPH = nx.convert_node_labels_to_integers(nx.Graph(nx.les_miserables_graph().edges))
PAIRS = list(nx.non_edges(GRAPH))


@pytest.mark.parametrize(
    ("rule", "twin"),
    [
        ("common-neighbours", lambda graph, pairs: nx.common_neighbor_centrality(graph, pairs, 1)),
        ("adamic-adar", nx.adamic_adar_index),
        ("resource-allocation", nx.resource_allocation_index),
    ],
)
def test_shared_neighbours_match_networkx(rule, twin):
    expected = [score for *_, score in twin(GRAPH, PAIRS)]
    scores = SharedNeighbours(rule).fit(GRAPH).link_scores(PAIRS)
    np.testing.assert_allclose(scores, expected, atol=1e-5)


def test_shared_neighbours_count_three_steps_across_a_bipartite_network():
    network = lfbm.load_dataset("davis")
    pairs = np.argwhere(network.sides[:, None] != network.sides)
    expected = np.linalg.matrix_power(network.adjacency.toarray(), 3)[*pairs.T]
    np.testing.assert_allclose(SharedNeighbours().fit(network).link_scores(pairs), expected)


@pytest.mark.parametrize("damping", [0.4, 0.85, 0.95])
def test_pagerank_matches_the_matrix_inverse(damping):
    Y = nx.to_numpy_array(GRAPH)
    ranks = (1 - damping) * np.linalg.inv(np.eye(len(Y)) - damping * Y / Y.sum(axis=1)[:, None])
    scores = PageRank(damping).fit(GRAPH).link_scores(PAIRS)
    np.testing.assert_allclose(
        scores, (ranks + ranks.T)[*np.transpose(PAIRS)], rtol=0.01, atol=1e-5
    )


@pytest.mark.parametrize("model", [Louvain(), Spectral(4)])
def test_clusterers_find_communities(model):
    network = lfbm.load_dataset("communities", noise=0.1)
    assert nmi(network, model.fit(network).labels_) == pytest.approx(1)


def test_spectral_clustering_finds_a_sparse_block():
    network = lfbm.load_dataset("paper")
    assert nmi(network, Spectral(3).fit(network).labels_) == pytest.approx(1)


@pytest.mark.parametrize("name", ["glfm", "mlfm", "mlfm-wide"])
def test_a_factor_model_has_a_default_of_its_own_and_inherits_a_given_one(name):
    network = lfbm.load_dataset("planted", n_nodes=40)

    def scores(**given):
        return MODELS[name].build(lfbm.LFBM(2, 2, **given)).fit(network).link_scores(network.links)

    ours = lfbm.LFBM(2, 2).fit(network).penalties_["lambda_u"]
    own = MODELS[name].tuning(MODELS[name].build(lfbm.LFBM(2, 2)), network)[0]
    assert own["lambda_u"] < ours
    np.testing.assert_array_equal(scores(), scores(**own))
    assert not np.allclose(scores(), scores(lambda_u=ours, lambda_v=ours))


@pytest.mark.parametrize(("kind", "light"), [(lfbm.MLFM, 0.7), (lfbm.GLFM, 0.4)])
def test_only_many_factors_on_a_large_directed_network_get_the_whole_penalty(kind, light):
    def share(n_nodes, d):
        network = lfbm.Network(np.eye(n_nodes, k=1), directed=True)
        return kind(d).default_penalty(network) / default_penalty(network, d)

    assert [share(600, 20), share(600, 2), share(100, 20)] == pytest.approx([1, light, light])
