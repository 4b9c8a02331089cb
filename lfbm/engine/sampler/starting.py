"""Where the chains begin: apart, so that their agreement means something."""

from dataclasses import replace

import numpy as np

from lfbm.engine.groups import Groups
from lfbm.engine.kernels.dyads import BIAS
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.sampler.block_prior import blocks_of
from lfbm.engine.sampler.chain import ChainState
from lfbm.engine.sampler.target import Target

_FIRST_STEP = 0.4
_LEAST_STRENGTH = 0.1  # a factor that the point estimate erased gets another chance
_RANDOM_FACTORS = 0.5  # their standard deviation


def first_states(
    target: Target, fitted: Parameters, groups: Groups | None, rng: np.random.Generator
) -> list[ChainState]:
    """From a point estimate whose blocks are the groups. Each chain draws its own blocks from the
    groups' memberships, and every second one has factors of pure chance."""
    states = []
    for k in range(target.settings.n_chains):
        start = fitted if groups is None else _in_blocks(target, fitted, groups, rng)
        if k % 2 and not target.has_only_weights:
            U = rng.normal(0, _RANDOM_FACTORS, start.U.shape)
            start = replace(start, U=U, V=U * _paired_factors(start)[2])
        states.append(_near(target, start, rng))
    return states


def _in_blocks(
    target: Target, fitted: Parameters, groups: Groups, rng: np.random.Generator
) -> Parameters:
    K = target.settings.n_blocks
    sides, C, chances = (
        blocks_of(groups, target.network, K),
        np.zeros((K, K)),
        np.zeros((target.n, K)),
    )
    (_, rows, row_blocks), (_, columns, column_blocks) = sides[0], sides[-1]
    C[np.ix_(row_blocks, column_blocks)] = fitted.C[np.ix_(rows, columns)]
    for nodes, own, blocks in sides:
        chances[np.ix_(nodes, blocks)] = groups.membership[np.ix_(nodes, own)] + 1e-12
    chances *= target.block_weights[target.places] > 0
    return replace(fitted, C=C, z=(chances / rng.exponential(size=chances.shape)).argmax(axis=1))


def _near(target: Target, start: Parameters, rng: np.random.Generator) -> ChainState:
    """Near a point estimate, with a first guess of the curvature from the counts of links."""
    n, position, curvature = target.n, target.zeros(), target.zeros()
    terms, free = position.terms, target.free.terms
    start = target.statement.links.without_node_effects(start)
    terms.scalars[BIAS] = start.bias + start.beta @ target.centres
    terms.beta[:] = np.linalg.solve(target.basis, start.beta)
    terms.C[:] = ((start.C + start.C.T) / 2 if target.symmetric else start.C) * free.C
    U, V, signs = _paired_factors(start)
    ends = [(start.a, U), (start.b, V)]
    if (sides := target.network.sides) is not None:
        ends = [(np.where(sides, start.b, start.a), np.where(sides[:, None], V, U))]
    elif target.symmetric:
        ends = [((start.a + start.b) / 2, (U + V) / 2)]
    counts = [np.bincount(end, minlength=n) for end in target.links]
    counts = [counts[0] + counts[1]] if sides is not None else counts[: target.n_ends]
    factors = np.array([each[target.order] for _, each in ends])
    strengths = np.maximum(np.mean(factors**2, axis=(0, 1)), _LEAST_STRENGTH)
    if given := target.settings.factor_precision:
        strengths[:] = 1 / given / (1 + target.symmetric)
    terms.strengths[:] = strengths * signs
    spread = np.sqrt(1 / (1 + np.array(counts)[:, :, None] * strengths**2 / (1 + strengths)))
    noise = spread * rng.standard_normal(factors.shape)
    terms.factors[:, :n] = factors / np.sqrt(strengths) + noise * (not target.has_only_weights)
    terms.degrees[:, :n] = [each[target.order] for each, _ in ends]

    n_links = target.network.n_links
    curvature.flat[:] = n_links
    curvature.terms.degrees[:, :n] = counts
    curvature.terms.factors[:] = curvature.terms.degrees[:, :, None]
    return ChainState(position.flat, start.z[target.order], curvature.flat, _FIRST_STEP)


def _paired_factors(start: Parameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """U, V and signs with U·diag(signs)·Vᵀ unchanged, turned so that U is as like V as can be."""
    overlap = start.U.T.astype(np.float64) @ start.V
    values, axes = np.linalg.eigh(overlap + overlap.T)
    signs = np.where(values < 0, -1, 1)
    return start.U @ axes, start.V @ axes * signs, signs
