"""One Markov chain: a Hamiltonian trajectory, a sweep over the blocks, and new prior scales."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import BIAS, DISTANCE, RECIPROCITY
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.result.draws import Draw
from lfbm.engine.sampler import blocks
from lfbm.engine.sampler.hamiltonian import schedule, trajectory
from lfbm.engine.sampler.priors import ANCHOR_SD, Scales
from lfbm.engine.sampler.target import Target
from lfbm.engine.sampler.weighted import WeightDraws, no_pull

STAGES = schedule(4)  # of a trajectory; fewer predicted worse in the same time
CONCENTRATION = 1.0  # of the Dirichlet prior on the blocks' shares
_ACCEPTANCE = 0.75  # aimed at; near the optimum for Hamiltonian steps, on the safe side
_FIRST_STEP = 0.4
_JITTER = 1.0  # of the factors at the start, so that chains that agree have not merely stood still
_LEAST_STRENGTH = 0.1  # a factor that the point estimate erased gets another chance
_MASS_SHARE = 0.8  # of the warm-up; the rest tunes the step to the final mass
_SETTLING_DRAWS = 5


class ChainState(NamedTuple):
    """All that is needed to go on with a chain."""

    position: np.ndarray
    z: np.ndarray
    curvature: np.ndarray  # of the likelihood, for each parameter, as the warm-up measured it
    step: float


class Chain:
    def __init__(self, target: Target, state: ChainState, rng: np.random.Generator) -> None:
        self.target, self.rng, self.step = target, rng, state.step
        self.position, self.curvature = target.zeros(), target.zeros()
        self.position.flat[:], self.curvature.flat[:] = state.position, state.curvature
        self.z = np.zeros(self.position.terms.degrees.shape[1], np.int32)  # padded as they are
        self.z[: target.n] = state.z
        self.weights = target.log_weights and WeightDraws(
            target.log_weights, target.places, self.z, target.settings.n_blocks, rng
        )
        self.scales = Scales(target)
        self._gradient, self._squares = target.zeros(), target.zeros()
        self._stiffness = target.zeros()
        self.log_likelihood, self.accepted = 0.0, 0.0
        for _ in range(0 if target.has_only_weights else _SETTLING_DRAWS):
            self.scales.redraw(self.position.terms, rng)

    def state(self) -> ChainState:
        flats = self.position.flat.copy(), self.curvature.flat.copy()
        return ChainState(flats[0], self.z[: self.target.n].copy(), flats[1], self.step)

    def iterate(self) -> None:
        target, terms = self.target, self.position.terms
        if len(terms.C) > 1:
            uniforms = self.rng.random((target.n, 1 + blocks.MOST_CANDIDATES))
            evidence = target.affinity, target.tallies, CONCENTRATION
            pull = self.weights.pull() if self.weights else no_pull(target.n)
            blocks.sweep(target.dyads, terms, self.z, *evidence, uniforms, pull)
        if self.weights:
            self.weights.redraw(self.z)
            if target.has_only_weights:
                self.log_likelihood = self.weights.log_likelihood()
                return
        self.scales.redraw(terms, self.rng)
        self._glide()

    def _glide(self) -> None:
        """The mass may depend on the blocks and the scales, which stand still meanwhile."""
        target, prior, x = self.target, self.scales.prior, self.position.flat
        self._count_block_curvature()
        anchors = self.scales.anchor(self.position.terms.strengths, self.rng)
        self._stiffness.flat[:] = 1
        self._stiffness.terms.factors[:] = (anchors**2 + ANCHOR_SD**2) / (1 + abs(anchors))
        mass = self.curvature.flat * self._stiffness.flat + prior.precision.flat
        steps = target.free.flat * F(self.step * self.rng.uniform(0.7, 1.2)) / np.sqrt(mass)
        momentum, origin = self.rng.standard_normal(len(x), dtype=F) * target.free.flat, x.copy()
        flat_prior = prior.mean.flat, prior.precision.flat, prior.coupling.flat, prior.partners
        gain, before, after = trajectory(
            target.dyads,
            self.z,
            flat_prior,
            self.position,
            self._gradient,
            momentum,
            steps,
            STAGES,
            self._squares.flat,
        )
        self.accepted = float(np.exp(min(gain, 0))) if np.isfinite(gain) else 0.0
        self.log_likelihood = after
        if self.rng.random() >= self.accepted:
            x[:], self.log_likelihood = origin, before

    def _count_block_curvature(self) -> None:
        """Blocks grow and shrink too fast for a curvature that the warm-up fixed."""
        K, (i, j) = len(self.curvature.terms.C), self.target.links
        links = np.bincount(self.z[i] * K + self.z[j], minlength=K * K).reshape(K, K)
        sizes = np.bincount(self.z[: self.target.n], minlength=K)
        variance = links * (1 - links / (np.outer(sizes, sizes) + 1.0))
        if self.target.symmetric:
            variance[np.diag_indices(K)] /= 2
        self.curvature.terms.C[:] = variance + 1

    def tune(self, iteration: int, n_warmup: int) -> None:
        """Adapt the step and the mass. It must not be called once draws are kept."""
        self.step *= float(np.exp((self.accepted - _ACCEPTANCE) * 2 / (iteration + 4) ** 0.6))
        if self.accepted > 0.1 and 3 <= iteration < _MASS_SHARE * n_warmup:
            self._squares.flat[:] -= self.scales.prior.precision.flat
            if (factors := self._squares.terms.factors).size:  # one figure for a node's factors
                stiffness = self._stiffness.terms.factors[0, 0].sum()
                factors[:] = factors.sum(axis=2, keepdims=True) / stiffness
            curvature = self.curvature.flat
            curvature += (self._squares.flat - curvature) * F(4 / (iteration + 20))
            np.maximum(curvature, 0, out=curvature)

    def draw(self, iteration: int) -> Draw:
        """The position in the model's own terms, and in the network's order of nodes."""
        target, terms = self.target, self.position.terms
        factors = terms.factors.take(target.places, axis=1) * np.sqrt(np.abs(terms.strengths))
        lengths = np.einsum("end,end->en", factors, factors) - np.abs(terms.strengths).sum()
        degrees = terms.degrees.take(target.places, axis=1) - terms.scalars[DISTANCE] * lengths / 2
        beta = terms.beta / target.spreads
        return Draw(
            iteration=iteration,
            bias=float(terms.scalars[BIAS] - beta @ target.centres),
            reciprocity=float(terms.scalars[RECIPROCITY]),
            beta=beta,
            C=terms.C.copy() if target.n_ends == 2 else terms.C + np.triu(terms.C, 1).T,
            z=self.z[target.places],
            degrees=degrees,
            factors=factors,
            signs=np.where(terms.strengths < 0, F(-1), F(1)),
            weights=self.weights.regression.terms() if self.weights else None,
        )


def first_state(target: Target, start: Parameters, rng: np.random.Generator) -> ChainState:
    """Near a point estimate, with a first guess of the curvature from the counts of links."""
    n, position, curvature = target.n, target.zeros(), target.zeros()
    terms, free = position.terms, target.free.terms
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
