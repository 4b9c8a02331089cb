import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some
from scipy.special import expit
from sklearn.metrics import normalized_mutual_info_score

import lfbm
from lfbm.evaluation import metrics
from lfbm.models.lfbm import blocks_in_use, factors_in_use
from lfbm.network import as_network
from lfbm.runtime import threads
from tests.engine import naive


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    kind=some.sampled_from(naive.KINDS),
    attributes=some.booleans(),
    seed=some.integers(0, 99),
    choices=some.fixed_dictionaries(
        {
            "n_factors": some.integers(0, 3),
            "n_blocks": some.integers(1, 5),
            "solver": some.sampled_from(["mm", "lbfgs"]),
            "init": some.sampled_from(["auto", "random"]),
            "eta": some.sampled_from([0.2, 1.0, 1.9, 8.0]),
            "armijo": some.booleans(),
            "lambda_u": some.sampled_from([None, 0, 0.1, 50]),
            "degree_terms": some.booleans(),
            "block_structure": some.sampled_from(["free", "sparse", "dense"]),
            "block_prior": some.sampled_from(["uniform", "estimated"]),
        }
    ),
)
def test_snapshots_report_the_true_objective_and_it_never_falls(kind, attributes, seed, choices):
    network = naive.network(kind, seed=seed, attributes=attributes)
    problem, model = naive.problem(network, **choices), lfbm.LFBM(**choices, max_iter=4)
    snapshots = list(model.iter_fit(network))
    assert (np.diff([each.objective for each in snapshots]) >= 0).all()
    for snapshot in snapshots:
        expected = naive.objective(problem, snapshot.predictor.parameters)
        assert snapshot.objective == pytest.approx(expected, rel=1e-4, abs=0.01)
    p = snapshots[-1].predictor.parameters
    assert not p.C[~problem.settings.free_cells()].any()
    assert choices["degree_terms"] or not (p.a.any() or p.b.any())
    if network.bipartite and choices["n_blocks"] > 1:
        assert not set(p.z[network.sides == 0]) & set(p.z[network.sides == 1])


@pytest.mark.parametrize("solver", ["lbfgs", "mm"])
@pytest.mark.parametrize("pairs", ["all", "sampled"])
def test_planted_blocks_are_found_beneath_strong_factors(solver, pairs):
    network = lfbm.load_dataset("planted")
    held_out = lfbm.split(network)
    model = lfbm.LFBM(2, 4, solver=solver, pairs=pairs).fit(held_out.train)
    ceiling = metrics.auc(held_out, network.true_probabilities(held_out.pairs))
    assert metrics.nmi(network, model.labels_) > 0.95
    assert metrics.auc(held_out, model.link_scores(held_out.pairs)) > ceiling - 0.01
    assert (np.diff(model.objective_history_) >= 0).all()


def test_a_large_network_starts_on_a_guided_sample_and_predicts_its_number_of_links():
    network = lfbm.load_dataset("communities", n_nodes=11_000, mean_degree=12)
    model = lfbm.LFBM(1, 4).fit(network)
    pairs = np.random.default_rng(0).integers(network.n_nodes, size=(100_000, 2))
    expected = model.link_probabilities(pairs).mean() * network.mask.n_possible
    assert metrics.nmi(network, model.labels_) > 0.9
    assert expected == pytest.approx(network.n_links, rel=0.1)


def test_no_blocks_are_found_where_none_were_planted():
    network = lfbm.load_dataset("planted", block_strength=0)
    assert metrics.nmi(network, lfbm.LFBM(2, 4).fit(network).labels_) < 0.05


def test_both_solvers_reach_the_same_optimum():
    network = lfbm.load_dataset("planted", n_nodes=100)
    fits = [lfbm.LFBM(2, 1, solver=each, tol=1e-7).fit(network) for each in ("mm", "lbfgs")]
    assert fits[0].objective_history_[-1] == pytest.approx(fits[1].objective_history_[-1], rel=2e-3)


def test_a_planted_coefficient_is_recovered_and_a_useless_one_is_not():
    rng = np.random.default_rng(0)
    useful, useless = rng.normal(size=(2, 150, 150))
    links = rng.random((150, 150)) < expit(-2 + 1.5 * useful)
    network = lfbm.Network(links, True, covariates={"useful": useful, "useless": useless})
    np.testing.assert_allclose(lfbm.LFBM(0, 1).fit(network).coef_, [1.5, 0], atol=0.1)


def test_words_improve_cora_s_blocks():
    cora = lfbm.load_dataset("cora")
    fits = [lfbm.LFBM(20, 7, use_attributes=each).fit(cora) for each in (True, False)]
    with_words, without = (metrics.nmi(cora, fit.labels_) for fit in fits)
    assert with_words > 0.52 > without > 0.33


def test_the_automatic_start_keeps_the_blocks_that_a_random_one_loses():
    football = lfbm.load_dataset("football")
    auto, random = (
        lfbm.LFBM(10, 12, solver="mm", init=init, lambda_u=0.5, lambda_v=0.5).fit(football)
        for init in ("auto", "random")
    )
    assert metrics.nmi(football, auto.labels_) > 0.88 > 0.7 > metrics.nmi(football, random.labels_)
    assert blocks_in_use(auto.predictor_) == 12


def test_the_default_penalties_rise_with_hubs_and_with_nodes_of_few_links():
    ring, star, lattice = nx.cycle_graph(200), nx.star_graph(199), nx.circulant_graph(200, [1, 2])
    ring, star, lattice = (naive.problem(as_network(g)).settings for g in (ring, star, lattice))
    assert star.lambda_u > 2 * ring.lambda_u
    assert ring.lambda_c > lattice.lambda_c == 1


def test_a_heavy_prior_switches_factors_off():
    network = lfbm.load_dataset("planted", n_nodes=100)
    fits = [lfbm.LFBM(2, 4, lambda_u=each, lambda_v=each).fit(network) for each in (1, 1000)]
    assert [factors_in_use(fit.predictor_, network) for fit in fits] == [2, 0]


def test_too_long_a_step_ends_with_its_reason_unless_armijo_shortens_it():
    network = lfbm.load_dataset("paper", n_nodes=60)
    wild, tamed = (
        lfbm.LFBM(solver="mm", init="random", eta=50, armijo=each).fit(network)
        for each in (False, True)
    )
    assert not wild.converged_ and "η = 50" in wild.stop_reason_
    assert np.isfinite(wild.link_scores([[0, 1]])).all()
    assert tamed.converged_


@pytest.mark.parametrize("pairs", ["all", "sampled"])
def test_a_seed_gives_one_result_on_any_number_of_cores(monkeypatch, pairs):
    network, fits = lfbm.load_dataset("communities", n_nodes=700), []
    for cores, seed in ((1, 3), (2, 3), (2, 4)):
        monkeypatch.setattr(threads, "_core_count", lambda cores=cores: cores)
        fits.append(lfbm.LFBM(3, 4, pairs=pairs, random_state=seed).fit(network).sender_factors_)
    np.testing.assert_array_equal(fits[0], fits[1])
    assert not np.array_equal(fits[1], fits[2])


def test_snapshots_are_frozen_and_end_as_fit_does():
    network = lfbm.load_dataset("karate")
    snapshots = list(lfbm.LFBM().iter_fit(network))
    with pytest.raises(ValueError, match="read-only"):
        snapshots[0].labels[0] = 1
    np.testing.assert_array_equal(snapshots[-1].labels, lfbm.LFBM().fit(network).labels_)


def test_nodes_with_no_link_are_not_scattered_by_the_sample():
    polblogs = lfbm.load_dataset("polblogs")
    blocks = lfbm.LFBM(10, 2, pairs="sampled").fit(polblogs).labels_
    assert len(set(blocks[polblogs.degrees == 0])) == 1
    assert normalized_mutual_info_score(polblogs.labels, blocks) > 0.4


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"n_factors": -1}, "n_factors"),
        ({"n_factors": 2.5}, "whole number"),
        ({"n_blocks": 35}, "34 nodes"),
        ({"n_blocks": 0}, "n_blocks"),
        ({"eta": 0}, "eta"),
        ({"lambda_u": float("nan")}, "lambda_u"),
        ({"lambda_c": -1}, "lambda_c"),
        ({"solver": "newton"}, "'mm', 'lbfgs'"),
        ({"init": None}, "init"),
        ({"max_iter": 0}, "max_iter"),
        ({"random_state": -1}, "random_state"),
    ],
)
def test_impossible_settings_are_refused_before_any_step(choices, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        lfbm.LFBM(**choices).iter_fit(lfbm.load_dataset("karate"))


@pytest.mark.parametrize(("fill", "cause"), [(0, "no observed links"), (1, "no non-links")])
def test_a_network_with_nothing_to_learn_is_refused(fill, cause):
    with pytest.raises(lfbm.InputError, match=cause):
        lfbm.LFBM().iter_fit(np.full((6, 6), fill))
