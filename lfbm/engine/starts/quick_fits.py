"""Rough fits of one network at many d and K, each grown from the work done for the others.

A partition comes from merging the blocks of a finer one. Factors are added to those of the nearest
smaller d, so one iteration of the solver is enough.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from lfbm.engine.kernels.pair_sampling import GUIDED_PILOT
from lfbm.engine.model.objective import Problem, State
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.settings import Settings
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.solvers import fitting, weights_alone
from lfbm.engine.starts import mixture, partitions, starts
from lfbm.engine.starts.merging import merged
from lfbm.engine.starts.polish import polished
from lfbm.network import Network, is_complete
from lfbm.runtime import Steps

FINE = 16  # blocks in the first partition; more are found only when they are asked for
_DIRECTIONS = 12  # of factors found at once; they cost little more than one


@dataclass
class _Lineage:
    """The fits that began from one partition, by their d."""

    fits: dict[int, Parameters] = field(default_factory=dict)
    directions: tuple[np.ndarray, np.ndarray] | None = None
    scale: float | None = None  # that suited the first of them


class QuickFits:
    def __init__(self, network: Network, settings: Settings) -> None:
        self.rng = np.random.default_rng(settings.seed)
        self.problem = fitting.build_problem(network, settings, self.rng, effort=None)
        self.points = np.empty((0, 0))  # the places of the nodes that gave the best partition
        self.partitions = {1: np.zeros(network.n_nodes, np.int32)}
        self.lineages: dict[tuple[int, bool], _Lineage] = {}
        self.factor_points: np.ndarray | None = None
        self.is_complete = is_complete(network)

    def _sized(self, n_blocks: int) -> Problem:
        return self.problem.with_settings(n_blocks=n_blocks)

    def partition(self, n_blocks: int) -> Steps[np.ndarray]:
        if n_blocks in self.partitions:
            return self.partitions[n_blocks]
        if self.problem.settings.use_weights:
            self.partitions[n_blocks] = yield from self._partition_with_weights(n_blocks)
            return self.partitions[n_blocks]
        finer = min((K for K in self.partitions if n_blocks < K), default=None)
        if finer is not None:
            z = merged(self._sized(finer), self.partitions[finer], n_blocks)
        elif self.points.size:
            z = partitions.partition(self.points, n_blocks, self.problem.network.sides, self.rng)
        else:
            best = yield from starts.best_partition(self._sized(min(n_blocks, FINE)), self.rng)
            self.points, self.partitions[min(n_blocks, FINE)] = best.points, best.polished
            return (yield from self.partition(n_blocks))
        self.partitions[n_blocks] = polished(self._sized(n_blocks), z)[1]
        yield None
        return self.partitions[n_blocks]

    def _partition_with_weights(self, n_blocks: int) -> Steps[np.ndarray]:
        """Found afresh, since merging goes by the links alone."""
        if not self.is_complete:
            return (yield from starts.best_partition(self._sized(n_blocks), self.rng)).polished
        membership, sides = self.problem.membership, self.problem.network.sides
        return (yield from weights_alone.best_partition(membership, n_blocks, sides, self.rng))[1]

    def weight_terms(self, fit: Predictor, with_factors: bool) -> Steps[WeightTerms]:
        """Those that go with a fit's blocks."""
        weights, p = self.problem.membership.weights, fit.parameters
        assert weights is not None
        if with_factors:
            return (yield from weights.final_terms(p.z, p.n_blocks, self.rng))
        return weights.judge(p.z, p.n_blocks).terms

    def from_counts(self, n_blocks: int) -> Steps[Predictor]:
        """Blocks alone, read off the counts of links with no pass over the pairs."""
        z = yield from self.partition(n_blocks)
        return self._predictor(starts.from_counts(self._sized(n_blocks), z))

    def guide_by(self, blocks: Predictor) -> None:
        if self.problem.settings.sampled:
            self.problem = self.problem.redrawn(blocks.parameters, self.rng, GUIDED_PILOT)

    def look_for_blocks_in(self, factor_model: Predictor) -> None:
        """Factors can hide blocks from the links, and those then show in a factor model's rows."""
        self.factor_points = mixture.factor_points(factor_model.parameters)

    def hidden_blocks(self, most: int) -> int:
        assert self.factor_points is not None
        sides = self.problem.network.sides
        if sides is None:
            return mixture.component_count(self.factor_points, most, self.rng)
        by_side = [self.factor_points[sides == side] for side in (0, 1)]
        return min(sum(mixture.component_count(x, most, self.rng) for x in by_side), most)

    def fit(self, settings: Settings, hidden: bool) -> Steps[Predictor]:
        """With the blocks that the links show, or else those that are `hidden` by factors."""
        if self.is_complete:  # the links have nothing to fit
            return (yield from self.from_counts(settings.n_blocks))
        problem, d, K = (
            replace(self.problem, settings=settings),
            settings.n_factors,
            settings.n_blocks,
        )
        lineage = self.lineages.setdefault((K, hidden), _Lineage())
        if not lineage.fits:
            z = self._hidden_partition(K) if hidden else (yield from self.partition(K))
            state = problem.evaluate(starts.from_counts(problem, z))
            lineage.fits[0] = (yield from starts.advance(problem, state, 1)).parameters
        if d not in lineage.fits:
            state = self._with_factors(problem, lineage)
            n_iterations = 1 if len(lineage.fits) > 1 or d == 1 else 2
            lineage.fits[d] = (yield from starts.advance(problem, state, n_iterations)).parameters
        return self._predictor(lineage.fits[d])

    def _hidden_partition(self, n_blocks: int) -> np.ndarray:
        assert self.factor_points is not None
        sides = self.problem.network.sides
        return partitions.partition(
            self.factor_points, n_blocks, sides, self.rng, mixture.mixture_labels
        )

    def _with_factors(self, problem: Problem, lineage: _Lineage) -> State:
        d = problem.settings.n_factors
        if lineage.directions is None or lineage.directions[0].shape[1] < d:
            wide = problem.with_settings(n_factors=max(d, _DIRECTIONS))
            lineage.directions = starts.residual_factors(wide, lineage.fits[0].z, self.rng)
        smaller = lineage.fits[max(each for each in lineage.fits if each < d)]
        U, V = (each[:, smaller.n_factors : d] for each in lineage.directions)
        state, lineage.scale = starts.with_factors(problem, smaller, U, V, lineage.scale)
        return state

    def _predictor(self, parameters: Parameters) -> Predictor:
        network = self.problem.network
        one_arc = network.directed or self.problem.pairs.folded  # folded, both arcs are the same
        return Predictor([parameters], one_arc, network.sides, self.problem.links.pair_covariates)
