"""Small chains, and the posterior's likelihood in plain formulas."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

import lfbm
from lfbm.engine.sampler import chain
from lfbm.engine.sampler.target import Target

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


def a_chain(network, d=2, K=4, scale=0.5, groups=None, **settings):
    rng = np.random.default_rng(2)
    target = Target(network, lfbm.BayesianLFBM(d, K, **settings).resolve(network, 0), groups)
    position = (rng.normal(0, scale, len(target.free.flat)) * target.free.flat).astype("f4")
    z = (target.block_weights * rng.random(target.block_weights.shape)).argmax(axis=1)
    return chain.Chain(target, chain.ChainState(position, z, np.ones_like(position), 0.3), rng)


def arc_log_odds(draw, target):
    p, nodes = draw, np.arange(target.n)
    h = p.bias + p.a[:, None].astype(float) + p.b + p.U @ p.V.T + p.C[p.z][:, p.z]
    terms = zip(p.beta, target.statement.links.covariates, strict=True)
    return h + sum(b * x.grid(nodes, nodes) for b, x in terms)


def outcome_log_weights(draw, target):
    """(n, n, 2, 2) for a dyad's arc there and its arc back."""
    h, y = arc_log_odds(draw, target)[:, :, None, None], np.arange(2)
    return h * y[:, None] + h.swapaxes(0, 1) * y + (draw.reciprocity or 0) * np.outer(y, y)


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
