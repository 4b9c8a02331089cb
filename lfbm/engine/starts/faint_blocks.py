"""Blocks that strong factors hide, read off what the factors leave unexplained.

Near the limit of detection a clustering places only about half of the nodes well, and moving one
node at a time cannot mend that. Shared memberships can (mean-field EM), since a doubtful node then
misleads no other.
"""

import numpy as np
from scipy.special import expit, softmax

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.kmeans import kmeans
from lfbm.engine.model.objective import Problem
from lfbm.engine.model.parameters import Parameters

_MOST_NODES = 700  # the residuals are dense
_MOST_ROUNDS, _SETTLED = 30, 0.003  # settled: the mean change of a node's membership
_CLEAR = 0.75  # the mean share of a node's likeliest block; on noise, the shares even out
_NEW = 0.1  # the share of the nodes on which two partitions must differ, to count as two


def partition(
    problem: Problem, wide: Parameters, known: list[np.ndarray], rng: np.random.Generator
) -> np.ndarray | None:
    """None unless two `known` partitions differ, and this one is clear and differs from both.

    `wide` is a fit with d + K factors and no blocks.
    """
    network, K = problem.network, problem.settings.n_blocks
    if network.n_nodes > _MOST_NODES or network.bipartite or problem.links.pair_covariates:
        return None
    if not _differ(known[0], known[1], K):
        return None
    residuals, variances = _left_by_factors(problem, wide)
    left, values, right = spectral.leading_singular_vectors(
        lambda x: residuals @ x, lambda x: residuals.T @ x, network.n_nodes, K, rng, 10
    )
    points = spectral.unit_rows(np.hstack([left * values, right * values]))
    shares = np.eye(K, dtype=F)[kmeans(points, K, rng)]
    for _ in range(_MOST_ROUNDS):
        change = (_best_shares(shares, residuals, variances, network.directed) - shares) / 2
        shares += change
        if np.abs(change).sum(axis=1).mean() < _SETTLED:
            break
    z = shares.argmax(axis=1).astype(np.int32)
    is_new = all(_differ(z, each, K) for each in known)
    return z if is_new and shares.max(axis=1).mean() > _CLEAR else None


def _differ(first: np.ndarray, second: np.ndarray, K: int) -> bool:
    overlaps = np.bincount(first * K + second, minlength=K * K).reshape(K, K)
    return bool(overlaps.max(axis=1).sum() < (1 - _NEW) * len(first))


def _left_by_factors(problem: Problem, wide: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """(n, n) link less chance, and its variance, under the d strongest directions of U·Vᵀ."""
    network, d = problem.network, problem.settings.n_factors
    (left, sent), (right, received) = np.linalg.qr(wide.U), np.linalg.qr(wide.V)
    first, values, second = np.linalg.svd(sent @ received.T)
    factors = (left @ first[:, :d] * values[:d]) @ (second[:d] @ right.T)
    level = F(wide.bias + wide.C[0, 0])
    chances = expit(factors + wide.a[:, None] + wide.b + level).astype(F)
    nodes = np.arange(network.n_nodes)
    is_seen = network.mask.observed_grid(nodes, nodes)
    residuals = (network.adjacency.astype(F).toarray() - chances) * is_seen
    return residuals, chances * (1 - chances) * is_seen


def _best_shares(
    shares: np.ndarray, residuals: np.ndarray, variances: np.ndarray, directed: bool
) -> np.ndarray:
    """Each node's, given the others', with the log-likelihood taken to second order in C."""
    sent, room = residuals @ shares, variances @ shares
    C = (shares.T @ sent) / (shares.T @ room + 1)
    scores = sent @ C.T - room @ (C * C).T / 2
    if directed:
        scores += residuals.T @ shares @ C - variances.T @ shares @ (C * C) / 2
    return softmax(scores, axis=1)
