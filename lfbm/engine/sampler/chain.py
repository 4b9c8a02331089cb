"""One Markov chain: a state, and the list of moves that make one iteration."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.sampler.moves import scales
from lfbm.engine.sampler.moves.blocks import draw_blocks
from lfbm.engine.sampler.moves.hamiltonian import Hamiltonian
from lfbm.engine.sampler.moves.node_effects import draw_node_effects
from lfbm.engine.sampler.moves.weights import draw_weight_terms
from lfbm.engine.sampler.state import Move, State
from lfbm.engine.sampler.target import Target

_FIRST_STEP = 0.4
_JITTER = 1.0  # of the factors at the start, so that chains that agree have not merely stood still
_LEAST_STRENGTH = 0.1  # a factor that the point estimate erased gets another chance
_SETTLING_DRAWS = 5


def block_moves(target: Target) -> list[Move]:
    """The moves on the blocks, and on the parts that share nothing else with the links."""
    needed: dict[Move, bool] = {
        draw_blocks: target.settings.n_blocks > 1,
        draw_weight_terms: target.settings.use_weights,
    }
    return [move for move, is_needed in needed.items() if is_needed]


def scale_moves(target: Target) -> list[Move]:
    """The moves on each scale that the settings leave open. None changes any log-odds."""
    settings = target.settings
    learns_factors = settings.factor_precision is None and settings.n_factors > 0
    needed: dict[Move, bool] = {
        scales.draw_block_precision: settings.lambda_c is None,
        scales.draw_coefficient_precision: settings.lambda_beta is None and bool(target.covariates),
        draw_node_effects: len(target.node_design) > 0,
        scales.draw_degree_precision: settings.lambda_degree is None and settings.degree_terms,
        scales.draw_factor_correlations: learns_factors and target.n_ends == 2,
        scales.rescale_factors: learns_factors,
    }
    return [move for move, is_needed in needed.items() if is_needed]


class ChainState(NamedTuple):
    """All that is needed to go on with a chain."""

    position: np.ndarray
    z: np.ndarray
    curvature: np.ndarray  # of the likelihood, for each parameter, as the warm-up measured it
    step: float


class Chain(State):
    def __init__(self, target: Target, start: ChainState, rng: np.random.Generator) -> None:
        super().__init__(target, start.position, start.z, rng)
        self.rng, self.scales = rng, self.prior
        self.hamiltonian = Hamiltonian(target, start.curvature, start.step)
        self.moves = block_moves(target)
        if not target.has_only_weights:
            self.moves += [*scale_moves(target), self.hamiltonian]
            for move in scale_moves(target) * _SETTLING_DRAWS:  # a ChainState holds no scales
                move(self, rng)

    def iterate(self) -> None:
        for move in self.moves:
            move(self, self.rng)

    def tune(self, iteration: int, n_warmup: int) -> None:
        self.hamiltonian.tune(iteration, n_warmup)

    def state(self) -> ChainState:
        position, curvature = self.position.flat.copy(), self.hamiltonian.curvature.flat.copy()
        return ChainState(
            position, self.z[: self.target.n].copy(), curvature, self.hamiltonian.step
        )

    def draw(self, iteration: int) -> Parameters:
        """The position in the model's own terms, and in the network's order of nodes."""
        target, terms = self.target, self.position.terms
        factors = terms.factors.take(target.places, axis=1) * np.sqrt(np.abs(terms.strengths))
        lengths = np.einsum("end,end->en", factors, factors) - np.abs(terms.strengths).sum()
        degrees = terms.degrees.take(target.places, axis=1) - terms.scalars[DISTANCE] * lengths / 2
        beta = terms.beta / target.spreads
        p = Parameters(
            bias=float(terms.scalars[BIAS] - beta @ target.centres),
            a=degrees[0],
            b=degrees[-1],
            U=factors[0],
            V=factors[-1] * np.where(terms.strengths < 0, F(-1), F(1)),
            C=terms.C.copy() if target.n_ends == 2 else terms.C + np.triu(terms.C, 1).T,
            beta=beta,
            z=self.z[target.places],
            reciprocity=float(terms.scalars[RECIPROCITY]) if target.n_ends == 2 else None,
            weights=self.weights.regression.terms() if self.weights else None,
            iteration=iteration,
        )
        p = target.statement.links.with_node_effects(p, self.node_effects)
        if (sides := target.network.sides) is not None:  # a node has one term, whatever its side
            p = replace(p, a=(both := np.where(sides, p.b, p.a)), b=both)
        return p


def first_state(target: Target, start: Parameters, rng: np.random.Generator) -> ChainState:
    """Near a point estimate, with a first guess of the curvature from the counts of links."""
    n, position, curvature = target.n, target.zeros(), target.zeros()
    terms, free = position.terms, target.free.terms
    start = target.statement.links.without_node_effects(start)
    terms.scalars[BIAS] = start.bias + start.beta @ target.centres
    terms.beta[:] = start.beta * target.spreads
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
    noise = _JITTER * spread * rng.standard_normal(factors.shape)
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
