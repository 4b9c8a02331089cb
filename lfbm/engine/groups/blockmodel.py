"""A blockmodel in which a node may be shared among groups, fitted by mean-field steps.

A step costs O(links · K), and no pass over the pairs. Sharing keeps a node on a border from
dragging a group toward itself, and lets a group that the network does not support die out.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import entr, gammaln

from lfbm.engine.groups.link_counts import LinkCounts, softmax
from lfbm.engine.groups.value_counts import ValueCounts
from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.block_counts import count_of
from lfbm.engine.model.objective import Problem
from lfbm.engine.model.parameters import one_hot
from lfbm.network import is_complete
from lfbm.runtime import Steps

MOST_STEPS = 25
_SETTLED = 4e-3  # the share of the nodes that a step moves
_STRIDE = F(0.7)  # all nodes move at once, so whole steps could swing back and forth
_WORTH_A_PAUSE = 200_000  # nodes times groups
_BLURRED_SHARE = 0.2  # of the groups may run into a neighbour, in a grouping that has a gap
_LOGIT_PER_PROBIT = 1.7


@dataclass(frozen=True, eq=False)
class Grouping:
    z: np.ndarray  # (n,) with no empty group, and the first side's groups first
    count: int
    evidence: float  # the log of how much likelier links and weights are than with no groups
    with_attributes: float  # the same, for the attributes too
    predictive: float  # the log-likelihood that it adds to links that are left out in turn
    entropy: float  # of the group at a link's end
    gap: float  # between groups and their nearest neighbours, in standard deviations
    heir: np.ndarray  # (n,) each node's second-best group
    losses: np.ndarray  # (K,) if a group's nodes went to their second-best groups


class Blockmodel:
    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self.sides, self.degrees = network.sides, network.degrees.astype(F)
        self.links = None if is_complete(network) else LinkCounts(network, problem.links)
        self.weights = problem.membership.weights
        counts = problem.attributes.counts if problem.settings.attribute_term else []
        self.values = [ValueCounts(each.matrix, each.is_words) for each in counts]
        self.has_words = any(each.is_words for each in counts)
        self.knows_more = bool(counts) or self.weights is not None  # than the links alone
        self.no_groups = np.zeros(network.n_nodes, np.int32)
        self._baseline = np.zeros(3)
        z = self.no_groups if self.sides is None else self.sides.astype(np.int32)
        self._baseline = self._measures(Q := one_hot(z, z.max() + 1), z, self._final_scores(Q, z))

    def fit(self, z: np.ndarray, most_steps: int = MOST_STEPS) -> Steps[Grouping]:
        """The grouping that steps lead to from `z`. It may have fewer groups."""
        Q = yield from self._settle(z, most_steps)
        while len(kept := np.unique(z := Q.argmax(axis=1))) < Q.shape[1]:
            Q = yield from self._settle(np.searchsorted(kept, z), most_steps)
        return self.judge(z, Q)

    def _settle(self, z: np.ndarray, most_steps: int) -> Steps[np.ndarray]:
        z = np.unique(z, return_inverse=True)[1]
        Q, barred = one_hot(z, z.max() + 1), self._barred(z)
        strengths = [each.best_prior(Q)[1] for each in self.values]
        for _ in range(most_steps):
            change = softmax(self._scores(Q, strengths, barred))
            change -= Q
            Q += _STRIDE * change
            if Q.size > _WORTH_A_PAUSE:
                yield None
            if np.abs(change).sum() < _SETTLED * len(Q) / 2:
                break
        yield None
        return Q

    def _barred(self, z: np.ndarray) -> np.ndarray | None:
        """(n, K) the groups of the other side."""
        if self.sides is None or not z.any():
            return None
        return self.sides[:, None] != (np.bincount(z, self.sides) > 0)

    def _scores(
        self, Q: np.ndarray, strengths: list[float], barred: np.ndarray | None
    ) -> np.ndarray:
        """(n, K) the log-probability of each group for each node, given the other nodes."""
        scores = self.links.scores(Q, self.links.tally(Q)) if self.links else np.zeros_like(Q)
        scores += np.log1p(np.ones(len(Q), F) @ Q)
        for values, strength in zip(self.values, strengths, strict=True):
            scores += values.scores(Q, strength)
        if self.weights is not None:
            scores += self.weights.judge(Q.argmax(axis=1), Q.shape[1]).gains
        if barred is not None:
            scores[barred] = -1e9
        return scores

    def _final_scores(self, Q: np.ndarray, z: np.ndarray) -> np.ndarray:
        return self._scores(Q, [each.best_prior(Q)[1] for each in self.values], self._barred(z))

    def _measures(self, Q: np.ndarray, z: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """A grouping's `evidence`, `with_attributes` and `predictive`."""
        evidence = predictive = 0.0
        if self.links is not None:
            tally = self.links.tally(Q)
            evidence = self.links.log_evidence(Q, tally)
            predictive = self.links.predictive(Q, tally, scores)
        if self.weights is not None:
            bound = self.weights.judge(z, Q.shape[1]).bound
            evidence, predictive = evidence + bound, predictive + bound
        sizes = Q.sum(axis=0, dtype=np.float64)
        on_second = np.bincount(z, self.sides) > 0 if self.sides is not None else sizes < 0
        for among in (sizes[~on_second], sizes[on_second]):  # the cost of naming each node's group
            if K := len(among):
                evidence += gammaln(among + 1).sum() + gammaln(K) - gammaln(among.sum() + K)
                evidence += gammaln(K + 1)  # the groups' order means nothing
        evidence += entr(Q).sum(dtype=np.float64)
        of_values = sum(each.best_prior(Q)[0] for each in self.values)
        return np.array([evidence, evidence + of_values, predictive]) - self._baseline

    def judge(self, z: np.ndarray, Q: np.ndarray | None = None) -> Grouping:
        """A partition with no empty group, as it stands."""
        z, count, nodes = z.astype(np.int32), count_of(z, self.sides), np.arange(len(z))
        if count == 1:
            return Grouping(z, 1, 0.0, 0.0, 0.0, 0.0, 0.0, z, np.zeros(1))
        Q = one_hot(z, count) if Q is None else Q
        scores = self._final_scores(Q, z)
        evidence, with_attributes, predictive = self._measures(Q, z, scores)
        gap, own = self._gap(scores, z), scores[nodes, z]
        scores[nodes, z] = -np.inf
        heir = scores.argmax(axis=1).astype(np.int32)
        losses = np.bincount(z, own - scores[nodes, heir])
        entropy = entr(np.bincount(z, self.degrees) / self.degrees.sum()).sum()
        entropy -= np.log(2) * (self.sides is not None)
        return Grouping(z, count, evidence, with_attributes, predictive, entropy, gap, heir, losses)

    def _gap(self, scores: np.ndarray, z: np.ndarray) -> float:
        """For two groups, each node leans toward one or the other by so much for each link. The gap
        is the distance between the two groups' mean leanings, over their spread within groups."""
        leaning = (scores[np.arange(len(z)), z, None] - scores) / self.degrees.clip(1)[:, None]
        if (barred := self._barred(z)) is not None:
            leaning[barred] = 0
        weighted = (one_hot(z, scores.shape[1]) * self.degrees[:, None]).T
        masses = weighted.sum(axis=1, dtype=np.float64).clip(1e-9)[:, None]
        means = weighted @ leaning / masses
        squares = weighted @ (leaning - means.astype(F)[z]) ** 2
        spreads = np.sqrt((squares + squares.T) / (masses + masses.T))
        gaps = (means + means.T) / spreads.clip(1e-9)
        nearest = np.where(means + means.T == 0, 1e9, gaps).min(axis=1)
        return float(np.quantile(nearest, _BLURRED_SHARE))

    def membership(self, z: np.ndarray) -> Steps[np.ndarray]:
        """(n, K) each node's probability of each group. None is likelier than its own.

        A blockmodel is surer than real links warrant: six links here and five there would read as
        certain. So each node's odds are softened by how much they rest on the luck of its links.
        """
        Q, nodes = (yield from self._settle(z, MOST_STEPS)), np.arange(len(z))
        scores = self._final_scores(Q, z).astype(np.float64)
        scores[nodes, z] = -np.inf
        rival = scores.argmax(axis=1)
        scores[nodes, z] = self._final_scores(Q, z).max(axis=1) + 1e-3
        if self.links is not None:
            variances = self.links.variances(self.links.tally(Q), z, rival)
            scores /= np.maximum(np.sqrt(variances) / _LOGIT_PER_PROBIT, 1)[:, None]
        return softmax(scores)
