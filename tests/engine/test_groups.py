"""The search for groups: its sums against slow ones, and networks whose answer is known."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from sklearn.metrics import adjusted_mutual_info_score as ami

import lfbm
from lfbm.engine.groups import chance, link_counts, search
from lfbm.engine.model.links import LinkSums
from lfbm.network import as_network
from lfbm.runtime import finish


def drawn(chances, seed=0):
    links = np.triu(np.random.default_rng(seed).random(chances.shape) < chances, 1)
    return (links | links.T) * 1.0


def planted(n, count, within, between):
    z = np.arange(n) % count
    return z, drawn(np.where(z[:, None] == z, within, between))


def found(network, **options):
    return finish(search(as_network(network), 0, **options))


@pytest.mark.parametrize("directed", [True, False])
def test_expected_links_leave_out_loops_and_unobserved_pairs(directed):
    rng = np.random.default_rng(0)
    cells = (rng.random((12, 12)) < 0.4) * 1.0 if directed else drawn(np.full((12, 12), 0.4))
    network = lfbm.Network(cells * (1 - np.eye(12)), directed, missing=[(0, 1), (5, 2)])
    Q, A = rng.dirichlet(np.ones(3), 12).astype(np.float32), network.adjacency.toarray()
    tally = link_counts.LinkCounts(network, LinkSums(network)).tally(Q)
    seen = network.mask.observed_grid(np.arange(12), np.arange(12))
    chances = np.outer(A.sum(axis=1), A.sum(axis=0)) / A.sum() * seen
    np.testing.assert_allclose(tally.observed, Q.T @ A @ Q, rtol=1e-4)
    np.testing.assert_allclose(tally.expected, Q.T @ chances @ Q, rtol=1e-4)


def test_the_evidence_of_the_counts_is_an_integral_over_the_rates(monkeypatch):
    monkeypatch.setattr(link_counts, "_SHAPES", np.array([2.0]))
    z, A = planted(12, 2, 0.6, 0.2)
    network = lfbm.Network(A)
    tally = link_counts.LinkCounts(network, LinkSums(network)).tally(np.eye(2, dtype="f")[z])
    total = 0.0
    for cells, once in (([(0, 0), (1, 1)], 0.5), ([(0, 1), (1, 0)], 1.0)):
        m, e = (once * np.array([x[c] for c in cells]) for x in (tally.observed, tally.expected))
        prior = stats.gamma(2, scale=(m.sum() + 1) / (e.sum() + 1) / 2)
        for count, exposure in zip(m, e, strict=True):
            rates = np.linspace(0, 12, 4001)
            density = rates**count * np.exp(-rates * exposure) * prior.pdf(rates)
            total += np.log(integrate.simpson(density, x=rates)) * 0.5 / once
    assert tally.log_evidence == pytest.approx(total, abs=1e-3)


def test_a_degree_is_scored_as_a_negative_binomial_count():
    z = np.repeat([0, 1, 2], 200)
    degrees = np.random.default_rng(0).negative_binomial(3, 3 / (3 + np.array([4, 9, 20])[z]))
    moments = np.array([np.bincount(z, degrees**power) for power in range(3)], dtype="f")
    per_node, per_link = link_counts._degree_terms(moments, degrees.mean(), np.zeros(3))
    shape = np.mean(per_node / np.log1p(-np.exp(per_link)))
    assert shape == pytest.approx(3, rel=0.2)
    means = (moments[1] + degrees.mean()) / 201  # as if each group had one usual node more
    exact = stats.nbinom.logpmf(degrees[:, None], shape, shape / (shape + means))
    ours = per_node + degrees[:, None] * per_link
    np.testing.assert_allclose(np.diff(ours), np.diff(exact), atol=1e-3)


@pytest.mark.parametrize("name", ["karate", "davis", "drosophila"])
def test_reshuffling_keeps_each_degree_and_repeats_no_link(name):
    network = lfbm.load_dataset(name)
    before, after = network.links, chance.rewired(network, np.random.default_rng(0))
    either_end = not network.directed and not network.bipartite
    ends = np.ravel if either_end else np.transpose
    np.testing.assert_array_equal(np.sort(ends(before)), np.sort(ends(after)))
    assert len(np.unique(np.sort(after) if either_end else after, axis=0)) == len(before)
    assert (after[:, 0] != after[:, 1]).all() and network.is_link(*after.T).mean() < 0.8


def test_reshuffling_ends_however_many_links_have_come_and_gone():
    """A set's table would fill up with removed keys at some of these sizes."""
    rng = np.random.default_rng(0)
    for n in range(6, 70):
        ring = np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), 2, axis=0)
        network = lfbm.Network(ring + ring.T)
        for _ in range(24):
            assert (np.bincount(chance.rewired(network, rng).ravel()) == 4).all()


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("paper", {"n_nodes": 60}, 3),
        ("planted", {"n_nodes": 200}, 4),  # hidden by factors
        ("core-periphery", {"n_nodes": 120}, 2),  # hidden by the degrees
        ("communities", {"n_nodes": 380, "n_blocks": 19, "mean_degree": 12}, 19),
    ],
)
def test_planted_groups_and_their_number_are_found(name, options, count):
    network = lfbm.load_dataset(name, **options)
    groups = found(network)
    assert groups.chosen.n_groups == count and groups.chosen.is_distinct
    assert ami(network.labels, groups.chosen.labels) > 0.9
    np.testing.assert_array_equal(groups.membership.argmax(axis=1), groups.chosen.labels)


@pytest.mark.parametrize(
    "graph",
    [nx.gnp_random_graph(60, 0.12, seed=0), nx.barabasi_albert_graph(60, 3, seed=0)],
    ids=["random", "preferential"],
)
def test_a_random_graph_has_no_groups_even_if_some_are_asked_for(graph):
    groups = found(graph, n_groups=3)
    assert not groups.beyond_chance and groups.was_given
    assert (groups.chosen.n_groups, groups.chosen.share) == (3, 0)
    assert np.median(groups.membership.max(axis=1)) < 0.9


def test_pairs_that_are_unobserved_are_no_gap_between_groups():
    A = drawn(np.full((50, 50), 0.3))
    A[:25, 25:] = A[25:, :25] = 0
    assert found(A).chosen.n_groups == 2
    A[:25, 25:] = A[25:, :25] = np.nan
    assert not found(A).beyond_chance


def test_a_node_on_a_border_is_not_sure_of_its_group():
    graph = nx.disjoint_union(nx.complete_graph(12), nx.complete_graph(12))
    graph.add_edges_from((24, other) for other in (0, 1, 2, 3, 4, 5, 12, 13, 14, 15))
    sureness = found(graph).membership.max(axis=1)
    assert 0.5 < sureness[24] < 0.85 and sureness[:24].min() > 0.95


def test_each_side_gets_a_number_of_its_own():
    rows, columns = np.arange(36) % 2, np.arange(45) % 3
    chances = np.array([[0.7, 0.05, 0.7], [0.05, 0.7, 0.7]])[rows][:, columns]
    chosen = found((np.random.default_rng(0).random(chances.shape) < chances) * 1.0).chosen
    assert chosen.size == (2, 3) and ami(np.r_[rows, 2 + columns], chosen.labels) > 0.9


def test_groups_that_show_only_in_the_weights_are_found():
    z, A = planted(30, 2, 0.6, 0.6)
    logs = np.triu(np.random.default_rng(1).normal(2.0 * (z[:, None] == z), 0.5), 1)
    network = lfbm.Network(A * np.exp(logs + logs.T), weighted=True)
    assert ami(z, found(network, use_weights=True).chosen.labels) == 1
    assert not found(network).beyond_chance


def test_attributes_help_faint_groups_but_make_none_alone():
    z, faint = planted(90, 3, 0.14, 0.035)
    traits = pd.DataFrame({"team": z.astype(str), "floor": z.astype(str)})
    assert ami(z, found(faint).chosen.labels) < 0.7
    assert ami(z, found(lfbm.Network(faint, features=traits)).chosen.labels) > 0.95
    unrelated = lfbm.Network(drawn(np.full((90, 90), 0.07)), features=traits)
    assert not found(unrelated).beyond_chance


def test_words_of_pure_noise_do_not_mislead():
    z, A = planted(24, 2, 0.7, 0.05)
    words = (np.random.default_rng(2).random((24, 200)) < 0.2) * 1.0
    assert ami(z, found(lfbm.Network(A, features=words)).chosen.labels) == 1


def test_an_upper_bound_gives_the_finest_level_beneath_it():
    _, A = planted(40, 4, 0.9, 0.02)
    assert [found(A, most_groups=most).chosen.n_groups for most in (3, 8)] == [3, 4]


def test_a_small_network_keeps_its_groups_with_a_fifth_of_its_pairs_hidden():
    assert found(lfbm.split(lfbm.load_dataset("karate"), 0.2, 0).train).chosen.n_groups == 2
