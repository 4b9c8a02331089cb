from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import expit

import lfbm
from lfbm.engine.kernels import pair_sampling
from lfbm.engine.kernels.arithmetic import SparseOperator, logistic
from lfbm.engine.kernels.pair_sampling import GUIDED
from lfbm.engine.kernels.sampled_pairs import SampledPairs
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.result.predictor import Predictor
from tests.engine import naive

ARRAYS = ("a", "b", "U", "V", "C", "beta")


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"n_factors": 0},
        {"block_prior": "estimated", "attribute_term": False},
        {"lambda_u": 0.3, "lambda_v": 5, "lambda_c": 2, "lambda_beta": 3},
    ],
)
def test_the_tiled_objective_is_the_naive_one(kind, settings):
    # 300 nodes span several tiles, and end inside one.
    problem = naive.problem(naive.network(kind, n=300), n_blocks=4, **settings)
    p = naive.parameters(problem)
    assert problem.evaluate(p).objective == pytest.approx(naive.objective(problem, p), rel=1e-5)


@pytest.mark.parametrize("kind", naive.KINDS)
@pytest.mark.parametrize("name", [*ARRAYS, "bias"])
def test_the_gradient_matches_finite_differences(kind, name):
    problem = naive.problem(naive.network(kind, n=140), n_blocks=4)
    p = naive.parameters(problem)
    value = np.asarray(getattr(p, name), dtype=float)
    direction = np.random.default_rng(1).normal(size=value.shape)
    above, below = (
        naive.objective(problem, replace(p, **{name: value + step * direction}))
        for step in (1e-5, -1e-5)
    )
    slope = np.vdot(getattr(problem.gradient(problem.evaluate(p)), name), direction)
    assert slope == pytest.approx((above - below) / 2e-5, rel=1e-3, abs=0.02)


@pytest.mark.parametrize("kind", naive.KINDS)
def test_node_effects_are_at_their_best_and_change_no_log_odds(kind):
    network = naive.network(kind, n=60)
    effects = ["activity(age)", "given", "activity(town)"]
    problem = naive.problem(network, n_blocks=4, effects=effects, lambda_beta=3)
    p, links = naive.parameters(problem), problem.links
    state, best = problem.evaluate(p), problem.with_node_effects(p)
    whole = Predictor.of(network, [best], links.covariates).log_odds(network.links)
    folded_in = Predictor.of(network, [p], links.pair_covariates).log_odds(network.links)
    assert whole == pytest.approx(folded_in, abs=1e-5)

    def penalty(q):
        return sum(each * np.sum(getattr(q, k) ** 2) for k, each in problem.penalties.items())

    rng, of_nodes = np.random.default_rng(0), [x.name != "given" for x in links.covariates]
    for _ in range(5):
        other = best.beta[of_nodes] + rng.normal(0, 0.05, sum(of_nodes))
        assert penalty(links.with_node_effects(p, other)) > penalty(best)
    direction = links.node_design[0, 0] + rng.normal(0, 0.1, 60)
    above, below = (problem.evaluate(replace(p, a=p.a + h * direction)) for h in (0.02, -0.02))
    slope = problem.gradient(state).a @ direction
    assert slope == pytest.approx((above.objective - below.objective) / 0.04, rel=1e-3, abs=0.03)


def test_folding_an_undirected_network_changes_nothing():
    network = naive.network("undirected", n=300)
    folded, unfolded = (naive.problem(network, folded=each) for each in (True, False))
    p = naive.parameters(folded, symmetric=True)
    first, second = folded.evaluate(p), unfolded.evaluate(p)
    assert first.objective == pytest.approx(second.objective, rel=1e-5)
    both_ends = [state.data.gradient.U + state.data.gradient.V for state in (first, second)]
    np.testing.assert_allclose(*both_ends, atol=2e-3)


@pytest.mark.parametrize("kind", naive.KINDS)
def test_a_sample_of_pairs_is_unbiased(kind):
    network = naive.network(kind, n=300)
    exact = naive.problem(network, n_blocks=4, pairs="all")
    p = naive.parameters(exact, symmetric=kind == "undirected")
    sampled = naive.problem(network, n_blocks=4, pairs="sampled", folded=kind == "undirected")
    guided = [
        sampled.redrawn(p, np.random.default_rng(seed), GUIDED).evaluate(p).data
        for seed in range(8)
    ]
    truth = exact.evaluate(p).data
    for passes in ([sampled.evaluate(p).data], guided):
        mean = np.mean([each.log_likelihood for each in passes])
        assert mean == pytest.approx(truth.log_likelihood, rel=0.01)
        beta = np.mean([each.gradient.beta for each in passes], axis=0)
        np.testing.assert_allclose(beta, truth.gradient.beta, rtol=0.05, atol=20)


def test_a_sparse_sample_is_small_and_stands_for_every_observed_pair():
    network = lfbm.split(lfbm.load_dataset("communities", n_nodes=5000, mean_degree=6)).train
    pairs = naive.problem(network, pairs="sampled", folded=True).pairs
    assert pairs.size < network.mask.expected_observed / 10
    assert network.mask.observed(pairs.i, pairs.j).all()
    assert abs(pairs.signed_weights).sum() == pytest.approx(
        network.mask.expected_observed, rel=0.02
    )


@pytest.mark.parametrize("kind", naive.KINDS)
def test_pairs_grids_and_parts_give_the_same_log_odds(kind):
    network = naive.network(kind)
    problem = naive.problem(network, n_blocks=4)
    p = naive.parameters(problem)
    predictor = Predictor([p], network.directed, network.sides, problem.links.pair_covariates)
    H = naive.log_odds(network, p)
    rows, columns = network.mask.senders, network.mask.receivers
    expected = ((H + H.T) / 2 if kind == "undirected" else H)[np.ix_(rows, columns)]
    pairs = np.array([(i, j) for i in rows for j in columns])
    np.testing.assert_allclose(predictor.grid(rows, columns), expected, atol=1e-5)
    np.testing.assert_allclose(sum(predictor.parts(pairs).values()), expected.ravel(), atol=1e-5)
    if kind != "directed":
        np.testing.assert_allclose(predictor.log_odds(pairs[:, ::-1]), expected.ravel(), atol=1e-5)


def test_the_fast_logistic_is_as_good_as_float32():
    for h in np.r_[np.linspace(-30, 30, 241), -1e30, 1e30].astype("f4"):
        chance, smooth_part = logistic(h)
        assert chance == pytest.approx(expit(float(h)), rel=1e-5, abs=1e-15)
        assert smooth_part == pytest.approx(np.log1p(np.exp(-abs(float(h)))), rel=1e-5, abs=1e-15)


@pytest.mark.parametrize("directed", [True, False])
def test_a_sample_that_scans_few_columns_is_unbiased_for_each_node(directed, monkeypatch):
    monkeypatch.setattr(pair_sampling, "_CACHED_COLUMNS", 50)
    network = lfbm.load_dataset("planted", n_nodes=150, directed=directed, block_strength=0)
    counts = np.zeros((200, 150))
    for seed, count in enumerate(counts):
        effort = pair_sampling.Effort(0.1, 0, 0.25)
        i, j, weights = pair_sampling.sample_pairs(network, np.random.default_rng(seed), effort)
        count += np.bincount(np.r_[i, j], np.tile(np.abs(weights), 2), 150)
    errors = counts.mean(axis=0) - 149 * (1 + directed)
    assert np.abs(errors / stats.sem(counts)).max() < 4.5
    assert counts.mean() == pytest.approx(149 * (1 + directed), rel=0.02)


def test_a_large_sample_is_sorted_and_summed_as_a_naive_one_is():
    """Large enough for strips, prefetching and two shards."""
    rng, n, m = np.random.default_rng(0), 40_000, 60_000
    i, j = np.repeat(rng.permutation(n)[: m // 3], 3), rng.integers(n, size=m)
    weights = rng.choice([-1, 2, 5], m).astype(np.float32)
    pairs = SampledPairs(n, (i.astype(np.int32), j.astype(np.int32), weights), (), folded=False)
    U, V = rng.normal(size=(2, n, 3)).astype(np.float32)
    zeros, z = np.zeros(n, np.float32), np.zeros(n, np.int32)
    p = Parameters(0.0, zeros, zeros, U, V, np.zeros((1, 1)), np.zeros(0), z)
    h = (U[i] * V[j]).sum(axis=1)
    residuals = np.abs(weights) * ((weights < 0) - 1 / (1 + np.exp(-h)))
    expected = sparse.csr_array((residuals, (i, j)), shape=(n, n))
    np.testing.assert_allclose(pairs.evaluate(p).gradient.U, expected @ V, atol=1e-3)
    np.testing.assert_allclose(SparseOperator(expected)(V), expected @ V, atol=1e-3)
    line = pairs.lines(p, i[:1], sending=True)
    np.testing.assert_allclose(np.sort(line.log_odds), np.sort(h[:3]), atol=1e-5)
