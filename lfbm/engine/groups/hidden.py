"""Groups that a blockmodel of the links cannot see.

Strong factors can drown the blocks, which then show as clusters in a factor model's rows. And a
blockmodel that corrects for degrees is blind to groups that differ in little else, such as a core
and its periphery. Either kind counts only if its clusters are distinct.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from lfbm.engine.groups.choice import DISTINCT_GAP
from lfbm.engine.kernels.pair_sampling import PILOT
from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.engine.model.penalties import default_penalties
from lfbm.engine.model.settings import Settings
from lfbm.engine.solvers import fitting
from lfbm.engine.starts import mixture, starts
from lfbm.network import Network
from lfbm.runtime import Steps

_LEAST_RANK, _MOST_RANK = 4, 8
_MOST_GROUPS = 12
_FEWEST_NODES, _LEAST_SHARE = 8, 0.03  # in a group; a few hubs are only the tail of a range
_CHANCE_VARIANCE = 0.25  # of the square root of a Poisson count


class Clusters(NamedTuple):
    z: np.ndarray
    membership: np.ndarray
    gap: float  # between the two nearest, in standard deviations; 0 if one is too small


class Placing(NamedTuple):
    """A point for each node."""

    network: Network
    points: np.ndarray
    noise: float = 0.0  # the least variance that a cluster can have

    def clusters(self, rng: np.random.Generator, count: int | None = None) -> Clusters:
        """As many distinct ones as the points show, unless `count` says how many."""
        n, sides = len(self.points), self.network.sides
        members = [np.ones(n, bool)] if sides is None else [sides == 0, sides == 1]
        wanted: Sequence[int | None] = [count] * len(members)
        if count is not None and sides is not None:
            wanted = blocks_per_side(sides, count)
        z, membership, gaps = np.zeros(n, np.int32), np.zeros((n, 0)), []
        for own, K in zip(members, wanted, strict=True):
            scores, gap = self._of_side(own, K, rng)
            z[own] = membership.shape[1] + scores.argmax(axis=1)
            membership = np.pad(membership, ((0, 0), (0, scores.shape[1])))
            membership[own, -scores.shape[1] :] = softmax(scores, axis=1)
            gaps += [gap] * (scores.shape[1] > 1)
        return Clusters(z, membership, min(gaps, default=0.0))

    def _of_side(
        self, own: np.ndarray, count: int | None, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """Each node's log-odds of each cluster, and their gap. Nodes with no link shape none."""
        points, is_linked = self.points[own], self.network.degrees[own] > 0
        counts = [count] if count else []
        if not counts:
            most = min(_MOST_GROUPS, max(is_linked.sum() // _FEWEST_NODES, 1))
            counts = list(range(mixture.component_count(points[is_linked], most, rng), 1, -1))
        for K in counts:
            scores = mixture.log_odds(points, is_linked, K, rng)
            gap = min(self._gaps(points[is_linked], scores[is_linked]), default=0.0)
            if count or gap >= DISTINCT_GAP:
                return scores, gap
        return np.zeros((len(points), 1)), 0.0

    def _gaps(self, points: np.ndarray, scores: np.ndarray) -> list[float]:
        """For each two clusters, along the line that best tells them apart."""
        labels = scores.argmax(axis=1)
        sizes = np.bincount(labels, minlength=scores.shape[1])
        if sizes.min() < max(_FEWEST_NODES, _LEAST_SHARE * len(labels)):
            return [0.0]
        gaps, design = [], np.column_stack([points, np.ones(len(points))])
        slopes = np.linalg.lstsq(design, scores)[0][:-1]
        for a, b in combinations(range(len(sizes)), 2):
            line = slopes[:, a] - slopes[:, b]
            first, second = (points[labels == k] @ line / np.linalg.norm(line) for k in (a, b))
            variance = (max(first.var(), self.noise) + max(second.var(), self.noise)) / 2
            gaps.append(abs(first.mean() - second.mean()) / np.sqrt(variance + 1e-12))
        return gaps


def by_degrees(network: Network) -> Placing:
    sent = np.diff(network.adjacency.indptr)
    degrees = [sent, network.degrees - sent] if network.directed else [sent]
    return Placing(network, np.sqrt(np.column_stack(degrees)), _CHANCE_VARIANCE)


def by_factors(network: Network, rng: np.random.Generator) -> Steps[Placing | None]:
    """None where the nodes have too few links to be placed."""
    links_per_node = network.adjacency.nnz / network.n_nodes
    rank = min(int(links_per_node / starts.LINKS_PER_DIMENSION), _MOST_RANK)
    if rank < _LEAST_RANK:
        return None
    pairs = "sampled" if fitting.sampling_is_cheaper(network, "auto") else "all"
    penalties: dict = default_penalties(network, rank, 1)
    settings = Settings(n_factors=rank, n_blocks=1, pairs=pairs, **penalties)
    problem = fitting.build_problem(network, settings, rng, PILOT)
    fit = yield from starts.rough_factor_model(problem, rank, rng)
    return Placing(network, mixture.factor_points(fit))
