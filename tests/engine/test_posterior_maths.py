"""The sampler's kernels against plain formulas."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, gammaln, softmax

from lfbm.engine.kernels import dyads
from lfbm.engine.model.attributes import encode
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.sampler.moves import blocks
from lfbm.engine.sampler.weighted import no_residuals
from tests.engine.naive_posterior import (
    KINDS,
    a_chain,
    a_network,
    arc_log_odds,
    outcome_log_weights,
    plain_log_likelihood,
)


@pytest.mark.parametrize(
    ("kind", "n", "d"), [*((kind, 45, 2) for kind in KINDS), ("undirected", 330, 11)]
)
def test_the_likelihood_and_its_gradient_match_the_plain_formula(kind, n, d):
    each = a_chain(a_network(kind, n), d)
    target, x = each.target, each.position.flat
    gradient = target.zeros()
    value = dyads.log_likelihood(target.dyads, each.position.terms, each.z, gradient.terms, True)
    assert value == pytest.approx(plain_log_likelihood(each.draw(0), target), rel=1e-5)
    free = np.flatnonzero(target.free.flat)
    for k in [*free[:22], *free[22::9]] if n < 100 else free[[0, 2, 30, -1, -11]]:
        origin, ends = x[k], []
        for x[k] in (origin + 2e-3, origin - 2e-3):
            ends.append(plain_log_likelihood(each.draw(0), target))
        x[k] = origin
        assert gradient.flat[k] == pytest.approx((ends[0] - ends[1]) / 4e-3, rel=0.01, abs=0.03)


@pytest.mark.parametrize("scale", [1, 60])  # at the second, products of odds overflow
@pytest.mark.parametrize("kind", KINDS)
def test_a_block_is_drawn_from_its_exact_conditional_law(kind, scale):
    each = a_chain(a_network(kind, 200), scale=0.1)
    target, terms = each.target, each.position.terms
    terms.scalars[dyads.BIAS] = 0 if scale == 1 else 8
    terms.C[:] *= 1 if scale == 1 else 0.3
    if scale > 1 and kind == "directed":
        terms.C[:] += 8
    towns = encode(target.network).counts[0].matrix.toarray()

    def log_joint(z):
        draw = replace(each.draw(0), z=z[target.places])
        counts = np.eye(4)[draw.z].T @ towns + 2.5 * target.tallies.frequencies
        of_towns = gammaln(counts).sum() - gammaln(counts.sum(axis=1)).sum()
        of_sizes = gammaln(np.bincount(draw.z, minlength=4) + 0.7).sum()
        return plain_log_likelihood(draw, target) + of_towns + of_sizes

    for node in (3, 190):
        is_candidate = np.zeros((200, 4), bool)  # every other node stays put
        is_candidate[node] = target.block_weights[node] > 0
        options = [np.where(np.arange(len(each.z)) == node, k, each.z) for k in range(4)]
        law = softmax([log_joint(z) for z in options] + target.candidate_log_weights[node])
        evidence = target.candidate_log_weights, 0.7, target.tallies, np.array([2.5])
        evidence = blocks.BlockEvidence(*evidence, no_residuals(200))
        for uniform in np.clip([*(law.cumsum() - 0.01), *(law.cumsum() + 0.01)], 0.005, 0.995):
            z = each.z.copy()
            blocks.sweep(target.dyads, terms, z, evidence, is_candidate, np.full(200, uniform))
            assert z[node] == np.searchsorted(law.cumsum(), uniform)


@pytest.mark.parametrize("kind", KINDS)
def test_predictions_average_each_draws_law_given_the_reverse_arc(kind):
    network = a_network(kind, 30)
    chains = [a_chain(network, scale=scale) for scale in (0.3, 0.6)]
    target, draws = chains[0].target, [each.draw(0) for each in chains]
    rows, columns = network.mask.senders, network.mask.receivers
    pairs = np.array([(i, j) for i in rows for j in columns if i != j])
    i, j = pairs.T
    expected = np.mean([expit(arc_log_odds(draw, target))[i, j] for draw in draws], axis=0)
    if kind == "directed":
        back = ~network.mask.observed(j, i)[:, None] | (network.is_link(j, i)[:, None] == [0, 1])
        laws = [
            (np.exp(outcome_log_weights(d, target))[i, j] * back[:, None]).sum(2) for d in draws
        ]
        expected = np.mean([law[:, 1] / law.sum(axis=1) for law in laws], axis=0)
    predictor, nodes = Predictor.of(network, draws, target.covariates), np.arange(30)
    assert predictor.probabilities(pairs) == pytest.approx(expected, abs=1e-5)
    assert predictor.probability_grid(nodes, nodes)[i, j] == pytest.approx(expected, abs=1e-5)
    assert expit(sum(predictor.parts(pairs).values())) == pytest.approx(expected, abs=1e-5)
