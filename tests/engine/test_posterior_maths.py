"""The sampler's kernels against plain formulas, and the whole chain by Geweke's test."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, gammaln, logsumexp, softmax

import lfbm
from lfbm.engine.kernels import dyads
from lfbm.engine.kernels.all_pairs import LINK, NON_LINK, UNOBSERVED
from lfbm.engine.model.attributes import encode
from lfbm.engine.model.objective import PSEUDO_COUNT
from lfbm.engine.result.predictor import PosteriorPredictor
from lfbm.engine.sampler import blocks, chain, priors
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.weighted import no_pull

KINDS = ["undirected", "directed", "bipartite"]


def a_network(kind, n, attributes=True):
    rng = np.random.default_rng(1)
    links, sides = rng.random((n, n)) < 0.3, None
    np.fill_diagonal(links, False)
    if kind != "directed":
        links = np.triu(links) | np.triu(links).T
    if kind == "bipartite":
        sides = (np.arange(n) % 3 == 1).astype(int)
        links &= sides[:, None] != sides
    table = pd.DataFrame({"age": rng.normal(size=n), "town": rng.choice(list("abc"), n)})
    features = table if attributes else None
    return lfbm.Network(links, kind == "directed", features=features, sides=sides).hiding(0.2, 0)


def a_chain(network, d=2, K=4, scale=0.5):
    rng = np.random.default_rng(2)
    target = Target(network, lfbm.BayesianLFBM(d, K).resolve(network, 0))
    position = (rng.normal(0, scale, len(target.free.flat)) * target.free.flat).astype("f4")
    z = (target.affinity + rng.random(target.affinity.shape)).argmax(axis=1)
    return chain.Chain(target, chain.ChainState(position, z, np.ones_like(position), 0.3), rng)


def arc_log_odds(draw, target):
    p, nodes = draw.parameters, np.arange(target.n)
    h = p.bias + p.a[:, None].astype(float) + p.b + p.U @ p.V.T + p.C[p.z][:, p.z]
    return h + sum(b * x.grid(nodes, nodes) for b, x in zip(p.beta, target.covariates, strict=True))


def outcome_log_weights(draw, target):
    """(n, n, 2, 2) for a dyad's arc there and its arc back."""
    h, y = arc_log_odds(draw, target)[:, :, None, None], np.arange(2)
    return h * y[:, None] + h.swapaxes(0, 1) * y + draw.reciprocity * np.outer(y, y)


def plain_log_likelihood(draw, target):
    network, nodes = target.network, np.arange(target.n)
    y, seen = network.adjacency.toarray(), network.mask.observed_grid(nodes, nodes)
    if not network.directed:
        h = arc_log_odds(draw, target)
        return ((y * h - np.logaddexp(0, h)) * seen).sum() / 2
    weights = outcome_log_weights(draw, target)
    allowed = ~seen[:, :, None] | (y[:, :, None] == np.arange(2))
    kept = allowed[:, :, :, None] & allowed.swapaxes(0, 1)[:, :, None, :]
    return (logsumexp(weights, (2, 3), kept) - logsumexp(weights, (2, 3))).sum() / 2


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
        draw = each.draw(0)._replace(z=z[target.places])
        counts = np.eye(4)[draw.z].T @ towns + PSEUDO_COUNT
        of_towns = gammaln(counts).sum() - gammaln(counts.sum(axis=1)).sum()
        of_sizes = gammaln(np.bincount(draw.z, minlength=4) + 0.7).sum()
        return plain_log_likelihood(draw, target) + of_towns + of_sizes

    for node in (3, 190):
        held = np.where(np.eye(4)[each.z[:200]], 0, -np.inf)  # every other node stays put
        held[node] = target.affinity[node]
        options = [np.where(np.arange(len(each.z)) == node, k, each.z) for k in range(4)]
        law = softmax([log_joint(z) for z in options] + held[node])
        for uniform in np.clip([*(law.cumsum() - 0.01), *(law.cumsum() + 0.01)], 0.005, 0.995):
            z, uniforms = each.z.copy(), np.full((200, 1 + blocks.MOST_CANDIDATES), uniform)
            blocks.sweep(target.dyads, terms, z, held, target.tallies, 0.7, uniforms, no_pull(200))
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
    predictor, nodes = PosteriorPredictor(draws, network, target.covariates), np.arange(30)
    assert predictor.probabilities(pairs) == pytest.approx(expected, abs=1e-5)
    assert predictor.probability_grid(nodes, nodes)[i, j] == pytest.approx(expected, abs=1e-5)
    assert expit(sum(predictor.parts(pairs).values())) == pytest.approx(expected, abs=1e-5)


def test_a_steady_pull_is_not_taken_for_curvature():
    each = a_chain(a_network("undirected", 100), scale=0.1)
    n_links, each.position.terms.scalars[dyads.BIAS], each.step = (
        each.target.network.n_links,
        -6,
        0.01,
    )
    each.curvature.flat[:] = n_links
    each.iterate()
    each.accepted = 1
    each.tune(5, 100)
    assert each.curvature.terms.scalars[dyads.BIAS] < 2 * n_links  # its square is n_links²


def geweke_scores(kind, monkeypatch, n_rounds, temperature=1.0):
    """Alternate an iteration with a fresh network drawn from the parameters. If the sampler is
    right, the parameters then follow their prior. Returns how far off they are, in errors."""
    narrow = {"BIAS_SD": 1.0, "RECIPROCITY_SD": 1.0, "STRENGTH_SD": 1.0, "SHAPE": 4.0, "RATE": 3.0}
    for name, value in narrow.items():
        monkeypatch.setattr(priors, name, value)
    each = a_chain(a_network(kind, 6, attributes=False), d=1, K=2)
    target, terms, rng = each.target, each.position.terms, np.random.default_rng(3)
    seen, upper, rows = target.dyads.states[0][:, :6] != UNOBSERVED, np.tri(6, k=-1).T, []
    for _ in range(n_rounds):
        weights = outcome_log_weights(each.draw(0), target).reshape(6, 6, 4) / temperature
        there, back = np.divmod((weights + rng.gumbel(size=weights.shape)).argmax(axis=2), 2)
        y = there * upper + ((back if kind == "directed" else there) * upper).T
        states = seen * np.where(y, LINK, NON_LINK)
        target.dyads.states[0][:, :6], target.dyads.states[1][:, :6] = states, states.T
        each.iterate()
        bias, rho, distance = terms.scalars
        firsts = [bias, terms.strengths[0], distance - priors.DISTANCE_MEAN]
        squares = [bias, terms.strengths[0], terms.C[0, 1], *([rho] * (kind == "directed"))]
        alike = (1 + chain.CONCENTRATION) / (1 + 2 * chain.CONCENTRATION)
        rows.append([*firsts, *(np.square(squares) - 1), (each.z[0] == each.z[1]) - alike])
    batches = np.reshape(rows, (20, n_rounds // 20, -1)).mean(axis=1)
    return batches.mean(axis=0) / batches.std(axis=0, ddof=1) * np.sqrt(20)


@pytest.mark.parametrize("kind", KINDS[:2])
def test_the_chain_passes_gewekes_test(kind, monkeypatch):
    assert np.abs(geweke_scores(kind, monkeypatch, 1500)).max() < 4.5


def test_gewekes_test_fails_when_the_likelihood_is_not_the_datas(monkeypatch):
    assert np.abs(geweke_scores("undirected", monkeypatch, 1500, temperature=3)).max() > 4.5
