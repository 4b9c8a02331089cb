"""A blockmodel in which a node may be shared among groups, fitted by mean-field steps.

A step costs O(links · K), and no pass over the pairs. Sharing keeps a node on a border from
dragging a group toward itself, and lets a group that the network does not support die out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import entr, gammaln, log_softmax

from lfbm.engine.groups.link_counts import LinkCounts, Tally
from lfbm.engine.groups.value_counts import Prior, ValueCounts
from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.block_counts import count_of
from lfbm.engine.model.objective import Problem
from lfbm.engine.model.parameters import one_hot
from lfbm.network import is_complete
from lfbm.runtime import Steps

_FEWEST_STEPS, _MOST_STEPS = 6, 25
_WORK_OF_A_FIT = 2_000_000  # nodes times groups times steps, unless that leaves too few steps
_SETTLED = 4e-3  # the share of the nodes that a step moves
_STRIDE = F(0.7)  # all nodes move at once, so whole steps could swing back and forth
_WORTH_A_PAUSE = 200_000  # nodes times groups
_BLURRED_SHARE = 0.2  # of the groups may run into a neighbour, in a grouping that has a gap
_MOST_SURPRISE = -5.0  # words can be far too sure of a wrong group
_LOGIT_PER_PROBIT = 1.7


@dataclass(frozen=True, eq=False)
class Grouping:
    z: np.ndarray  # (n,) with no empty group, and the first side's groups first
    count: int
    without_weakest: np.ndarray  # (n,) with the least needed group shared out among the others
    entropy: float = 0.0  # of the group at a link's end
    gap: float = 0.0  # between groups and their nearest neighbours, in standard deviations
    evidence: float = 0.0  # the log of how much likelier links and weights are than with no groups
    with_attributes: float = 0.0  # the same, for the attributes too
    told: float = 0.0  # how much of the cost of naming each node's group its attributes could pay
    explained: float = 0.0  # the log-likelihood that it adds, with nothing charged


class _Scores(NamedTuple):
    """The log-probability of each group for each node, given the others, up to a constant."""

    total: np.ndarray  # (n, K)
    of_nodes: np.ndarray  # the part that comes from the groups' sizes and from attributes
    of_sizes: np.ndarray
    tally: Tally | None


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
        self._baseline = np.zeros(4)
        z = self.no_groups if self.sides is None else self.sides.astype(np.int32)
        self._baseline = self._measures(one_hot(z, z.max() + 1), z)[0]

    def fit(self, z: np.ndarray) -> Steps[Grouping]:
        """The grouping that steps lead to from `z`. It may have fewer groups."""
        z = _renumbered(z)
        Q = yield from self._settle(one_hot(z, z.max() + 1))
        while (dead := self._too_small(Q)).any():
            Q = np.ascontiguousarray(Q[:, ~dead])
            Q += F(1e-6) * (1 if (barred := self._barred(Q)) is None else ~barred)
            Q = yield from self._settle(Q / Q.sum(axis=1, keepdims=True), _FEWEST_STEPS)
        return self.judge(Q.argmax(axis=1), Q)

    def _too_small(self, Q: np.ndarray) -> np.ndarray:
        """A node that is unlike the rest is no group, but one of a side's few nodes may be."""
        sizes = np.bincount(Q.argmax(axis=1), minlength=Q.shape[1])
        return sizes < (min(2, sizes.max()) if self.sides is None else 1)

    def _settle(self, Q: np.ndarray, most_steps: int = _MOST_STEPS) -> Steps[np.ndarray]:
        barred, priors = self._barred(Q), self._priors(Q)
        for _ in range(min(most_steps, max(_WORK_OF_A_FIT // Q.size, _FEWEST_STEPS))):
            change = softmax(self._scores(Q, priors, barred).total)
            change -= Q
            Q += _STRIDE * change
            if Q.size > _WORTH_A_PAUSE:
                yield None
            if np.abs(change).sum() < _SETTLED * len(Q) / 2:
                break
        yield None
        return Q

    def _barred(self, Q: np.ndarray) -> np.ndarray | None:
        """(n, K) the groups of the other side."""
        if self.sides is None or Q.shape[1] == 1:
            return None
        return self.sides[:, None] != (self.sides @ Q > 0)

    def _scores(self, Q: np.ndarray, priors: list[Prior], barred: np.ndarray | None) -> _Scores:
        tally = self.links.tally(Q) if self.links else None
        of_sizes = np.log1p(np.ones(len(Q), F) @ Q)
        if barred is not None:
            of_sizes = np.where(barred, F(-1e9), of_sizes)
        of_nodes = sum(
            (each.scores(Q, prior) for each, prior in zip(self.values, priors, strict=True)),
            of_sizes,
        )
        total = self.links.scores(Q, tally) if self.links and tally else np.zeros_like(Q)
        total += of_nodes
        if self.weights is not None:
            total += self.weights.judge(Q.argmax(axis=1), Q.shape[1]).gains
        return _Scores(total, of_nodes, of_sizes, tally)

    def _priors(self, Q: np.ndarray) -> list[Prior]:
        return [each.best_prior(Q) for each in self.values]

    def _measures(self, Q: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A grouping's `evidence`, `with_attributes`, `told` and `explained`; and the scores."""
        scores = self._scores(Q, priors := self._priors(Q), self._barred(Q))
        evidence = explained = 0.0
        if self.links and (tally := scores.tally):
            evidence, explained = self.links.log_evidence(Q, tally), self.links.explained(tally)
        if self.weights is not None:
            bound = self.weights.judge(z, Q.shape[1]).bound
            evidence, explained = evidence + bound, explained + bound
        evidence += self._log_prior(Q, z)
        with_attributes = evidence + sum(prior.log_evidence for prior in priors)
        told = 0.0
        if priors:
            gains = log_softmax(scores.of_nodes, axis=-1) - log_softmax(scores.of_sizes, axis=-1)
            told = max(float(np.vdot(Q, gains.clip(_MOST_SURPRISE))), 0.0)
        return np.array([evidence, with_attributes, told, explained]) - self._baseline, scores.total

    def _log_prior(self, Q: np.ndarray, z: np.ndarray) -> float:
        """Less the cost of naming each node's group, of any size and in any order, where a node
        that is shared costs less."""
        sizes, total = Q.sum(axis=0, dtype=np.float64), entr(Q).sum(dtype=np.float64)
        on_second = np.bincount(z, self.sides) > 0 if self.sides is not None else sizes < 0
        for among in (sizes[~on_second], sizes[on_second]):
            if K := len(among):
                total += gammaln([K, K + 1, *(among + 1)]).sum() - gammaln(among.sum() + K)
        return float(total)

    def judge(self, z: np.ndarray, Q: np.ndarray | None = None) -> Grouping:
        """A partition with no empty group, as it stands."""
        z, count, nodes = z.astype(np.int32), count_of(z, self.sides), np.arange(len(z))
        if count == 1:
            return Grouping(z, 1, z)
        Q = one_hot(z, count) if Q is None else Q
        measures, scores = self._measures(Q, z)
        gap, own = self._gap(scores, z, self._barred(Q)), scores[nodes, z]
        scores[nodes, z] = -np.inf
        heirs = scores.argmax(axis=1)
        weakest = np.bincount(z, own - scores[nodes, heirs]).argmin()
        entropy = entr(np.bincount(z, self.degrees) / self.degrees.sum()).sum()
        entropy -= np.log(2) * (self.sides is not None)
        rest = _renumbered(np.where(z == weakest, heirs, z))
        return Grouping(z, count, rest, entropy, gap, *measures)

    def _gap(self, scores: np.ndarray, z: np.ndarray, barred: np.ndarray | None) -> float:
        """For two groups, each node leans toward one or the other by so much for each link. The gap
        is the distance between the two groups' mean leanings, over their spread within groups."""
        leaning = (scores[np.arange(len(z)), z, None] - scores) / self.degrees.clip(1)[:, None]
        if barred is not None:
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
        Q, nodes = (yield from self._settle(one_hot(z, z.max() + 1))), np.arange(len(z))
        total, _, _, tally = self._scores(Q, self._priors(Q), self._barred(Q))
        scores = total.astype(np.float64)
        scores[nodes, z] = -np.inf
        rival = scores.argmax(axis=1)
        scores[nodes, z] = total.max(axis=1).astype(np.float64) + 1e-3
        if self.links and tally:
            variances = self.links.variances(tally, z, rival)
            scores /= np.maximum(np.sqrt(variances) / _LOGIT_PER_PROBIT, 1)[:, None]
        return softmax(scores)


def _renumbered(z: np.ndarray) -> np.ndarray:
    """Without the empty groups, and in the same order."""
    return (np.cumsum(np.bincount(z) > 0, dtype=np.int32) - 1)[z]


def softmax(scores: np.ndarray) -> np.ndarray:
    """Of each row, in place. Next to nothing becomes 0, since subnormal numbers are slow."""
    scores -= scores.max(axis=1, keepdims=True)
    counts = scores > -30
    np.exp(np.maximum(scores, -30, out=scores), out=scores)
    scores *= counts
    scores /= (scores @ np.ones(scores.shape[1], scores.dtype))[:, None]
    return scores
