"""The model written straight from its definition, in float64 with n×n arrays; and test cases."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

import lfbm
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.solvers import fitting

KINDS = ("directed", "undirected", "bipartite")


def network(kind, n=30, seed=0, attributes=True):
    """Random, with unobserved pairs, and an attribute or covariate of each kind."""
    rng = np.random.default_rng(seed)
    links = (rng.random((n, n)) < 0.15).astype(float)
    links[rng.random((n, n)) < 0.05] = np.nan
    given, sides = rng.normal(size=(n, n)), None
    if kind != "directed":
        links, given = (np.triu(m, 1) + np.triu(m, 1).T for m in (links, given))
    if kind == "bipartite":
        sides = rng.permutation(n) % 3 // 2
        links[sides[:, None] == sides] = 0
    features = pd.DataFrame({"age": rng.normal(size=n), "town": rng.choice(list("abc"), n)})
    whole = lfbm.Network(
        links, kind == "directed", features=features, sides=sides, covariates={"given": given}
    )
    return lfbm.split(whole if attributes else whole.without_attributes(), 0.2, seed).train


def problem(network, folded=False, **settings):
    checked = lfbm.LFBM(**settings).resolve(network, seed=0)
    built = fitting.build_problem(network, checked, np.random.default_rng(0))
    return built if folded else replace(built, pairs=built.pairs.unfolded())


def parameters(problem, seed=0, symmetric=False):
    rng, settings = np.random.default_rng(seed), problem.settings
    n, K, sides = problem.network.n_nodes, settings.n_blocks, problem.network.sides
    a, b = rng.normal(0, 0.3, (2, n)).astype("f4")
    U, V = rng.normal(0, 0.5, (2, n, settings.n_factors)).astype("f4")
    C = rng.normal(size=(K, K)) * settings.free_cells()
    beta = rng.normal(0, 0.3, len(problem.links.pair_covariates))
    z = rng.integers(K, size=n) if sides is None else (rng.integers(K // 2, size=n) * 2 + sides)
    if symmetric:
        b, V, C = a, U, (C + C.T) / 2
    return Parameters(-1.0, a, b, U, V, C, beta, z.astype(np.int32))


def weights(network):
    """W: each observed pair counts once in all."""
    nodes = np.arange(network.n_nodes)
    observed = network.mask.observed_grid(nodes, nodes).astype(float)
    if network.bipartite:
        return observed * (network.sides == 0)[:, None]
    return observed if network.directed else observed / 2


def covariates(network):
    if network.features is None:
        return []
    age, town = network.features["age"].to_numpy(), network.features["town"].to_numpy(str)
    given = network.covariates["given"].toarray()
    size = 2 * given[given != 0].std()
    return [town[:, None] == town, abs(age[:, None] - age) / age.std(), given / size]


def log_odds(network, p):
    H = p.U.astype(float) @ p.V.T.astype(float) + p.C[p.z][:, p.z] + p.bias + p.a[:, None] + p.b
    return H + sum(float(b) * x for b, x in zip(p.beta, covariates(network), strict=True))


def residuals(network, p):
    return weights(network) * (network.adjacency.toarray() - expit(log_odds(network, p)))


def objective(problem, p):
    network, s = problem.network, problem.settings
    H, K = log_odds(network, p), len(p.C)
    total = (weights(network) * (network.adjacency.toarray() * H - np.logaddexp(0, H))).sum()
    of_degrees = s.lambda_degree / (1 if network.directed or network.bipartite else 2)
    penalties = [of_degrees, of_degrees, s.lambda_u, s.lambda_v, s.lambda_c, s.lambda_beta]
    for strength, values in zip(penalties, (p.a, p.b, p.U, p.V, p.C, p.beta), strict=True):
        total -= strength / 2 * (values.astype(float) ** 2).sum()
    if s.block_prior == "uniform":
        total -= len(p.z) * np.log(K)
    else:
        sizes = np.bincount(p.z, minlength=K) + 1
        total += sizes @ np.log(sizes / sizes.sum())
    if network.features is not None and s.attribute_term:
        counts = pd.get_dummies(network.features["town"]).to_numpy().T @ np.eye(K)[p.z] + 0.5
        total += (counts * np.log(counts / counts.sum(axis=0))).sum()
    return total
