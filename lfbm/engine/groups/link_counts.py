"""What the links say about groups, under a blockmodel that corrects for degrees.

The links between two groups are a Poisson count: what the degrees alone would give, times a rate.
The rates within groups share one gamma prior and those between groups another, and both priors are
learnt. A plain pattern is therefore cheap, and an intricate one must earn its place.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.kernels.pairs import arc_weight, is_symmetric
from lfbm.engine.model.links import LinkSums
from lfbm.network import Network
from lfbm.runtime import kernel

_SHAPES = 2.0 ** np.arange(-2, 6)  # of a gamma prior; the likeliest is taken
_LEAST_DISPERSION = 0.01  # of the degrees in a group, beyond that of a Poisson count


class Tally(NamedTuple):
    """Sums over nodes that are shared out among the groups."""

    links_to: list[np.ndarray]  # (n, K) each node's links to each group, then from each
    chances_to: list[np.ndarray]  # (n, K) the same for the unobserved pairs' expected links
    totals: np.ndarray  # (2, K) the links that each group sends and receives
    observed: np.ndarray  # (K, K) links
    expected: np.ndarray  # (K, K) from the degrees alone
    rates: np.ndarray  # (K, K)
    log_evidence: float  # of the counts, with the rates integrated out


class LinkCounts:
    def __init__(self, network: Network, links: LinkSums) -> None:
        self.n_directions = 1 if is_symmetric(network) else 2
        self.weight = arc_weight(network, folded=False)
        self.degrees = np.array([links.out_degree, links.in_degree], dtype=F)
        self.n_arcs = len(links.i)
        self.seen_share = float(np.prod([1 - share for _, share in network.mask.draws]))
        self.sums = [links.sum_over_receivers, links.sum_over_senders][: self.n_directions]
        unseen = network.mask.listed + sparse.eye_array(network.n_nodes)
        out, into = map(sparse.diags_array, self.degrees.astype(np.float64))
        chances = sparse.csr_array(out @ unseen @ into / self.n_arcs)
        self.unseen = [SparseOperator(each) for each in (chances, chances.T)[: self.n_directions]]
        has_role = np.zeros(self.degrees.shape, F)
        has_role[0, network.mask.senders] = has_role[1, network.mask.receivers] = 1
        self.degree_powers = np.stack([has_role, self.degrees, self.degrees**2], axis=1)
        self.mean_degree = self.n_arcs / has_role.sum(axis=1, dtype=float)

    def tally(self, Q: np.ndarray) -> Tally:
        links_to, chances_to = ([each(Q) for each in sums] for sums in (self.sums, self.unseen))
        totals, observed = (self.degrees @ Q).astype(float), (Q.T @ links_to[0]).astype(float)
        expected = (np.outer(*totals) / self.n_arcs - Q.T @ chances_to[0]).clip(0)
        return Tally(
            links_to,
            chances_to,
            totals,
            observed,
            expected,
            *_rates(observed, expected, self.weight, _SHAPES),
        )

    def scores(self, Q: np.ndarray, tally: Tally) -> np.ndarray:
        """(n, K) the log-likelihood of each node's links, were it in each group."""
        total = np.zeros(Q.shape, F)
        for way, rates in enumerate((tally.rates, tally.rates.T)[: self.n_directions]):
            total += tally.links_to[way] @ np.log(rates.T).astype(F)
            total += tally.chances_to[way] @ rates.T.astype(F)
            total += self._of_degrees(Q, way, rates @ tally.totals[1 - way] / self.n_arcs)
        return total

    def _of_degrees(self, Q: np.ndarray, way: int, expected_share: np.ndarray) -> np.ndarray:
        """A degree is negative binomial about its group's mean, so it hints at the group too."""
        moments = self.degree_powers[way] @ Q
        return self.degree_powers[way, :2].T @ _degree_terms(
            moments, self.mean_degree[way], expected_share
        )

    def log_evidence(self, Q: np.ndarray, tally: Tally) -> float:
        """With what a pair's having one link at most adds, which counts where groups are dense."""
        typical = (self.degrees**2 @ Q) / tally.totals.clip(1e-9)
        p = (tally.rates * np.outer(*typical) / (self.n_arcs * self.seen_share)).clip(1e-9, 1)
        return tally.log_evidence + self.weight * np.vdot(
            tally.observed, 1 + xlogy(1 - p, 1 - p) / p
        )

    def explained(self, tally: Tally) -> float:
        """The log-likelihood that the groups add to the degrees, with nothing charged for them."""
        expected = tally.expected * (self.n_arcs / tally.expected.sum())
        return self.weight * xlogy(tally.observed, tally.observed / expected.clip(1e-9)).sum()

    def variances(self, tally: Tally, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """(n,) of each node's score in one group less that in another, if its links were drawn
        again from among themselves."""
        total = np.zeros(len(first))
        for way, rates in enumerate((tally.rates, tally.rates.T)[: self.n_directions]):
            logs, counts = np.log(rates).astype(F), tally.links_to[way]
            pulls = logs[first] - logs[second]
            total += (counts * pulls**2).sum(axis=1)
            total -= (counts * pulls).sum(axis=1) ** 2 / self.degrees[way].clip(1)
        return total.clip(0)


# A search calls these two many thousands of times on a few groups, where NumPy's overhead rules.
@kernel
def _rates(
    observed: np.ndarray, expected: np.ndarray, weight: float, shapes: np.ndarray
) -> tuple[np.ndarray, float]:
    """The rates' posterior means, and the log evidence of the counts."""
    K = len(observed)
    rates, log_evidence = np.empty((K, K)), 0.0
    for is_within in (True, False):
        # An undirected link is in its group's own cell twice, or else once in each of two cells.
        once = weight if is_within else 1.0
        cells = [(k, m) for k in range(K) for m in range(K) if (k == m) == is_within]
        count = exposure = 1.0
        for cell in cells:
            count, exposure = count + once * observed[cell], exposure + once * expected[cell]
        best, best_shape = -np.inf, 0.0
        for shape in shapes:
            prior = shape * exposure / count
            total = len(cells) * (shape * math.log(prior) - math.lgamma(shape))
            for cell in cells:
                seen = shape + once * observed[cell]
                total += math.lgamma(seen) - seen * math.log(prior + once * expected[cell])
            if total > best:
                best, best_shape = total, shape
        prior = best_shape * exposure / count
        for cell in cells:
            rates[cell] = (best_shape + once * observed[cell]) / (prior + once * expected[cell])
        log_evidence += best * weight / once
    return rates, log_evidence


@kernel
def _degree_terms(moments: np.ndarray, usual: float, expected_share: np.ndarray) -> np.ndarray:
    """(2, K) each group's log-likelihood for a node, and for each of its links.

    `moments` has each group's sums of its degrees to the powers 0, 1 and 2.
    """
    K = moments.shape[1]
    means, terms, excess, n_nodes = np.empty(K), np.empty((2, K), F), 0.0, 0.0
    for k in range(K):
        size, total, squares = moments[0, k], moments[1, k], moments[2, k]
        mean = means[k] = (total + usual) / (size + 1)
        excess += (squares - 2 * mean * total + size * (mean - 1) * mean) / mean**2
        n_nodes += size
    shape = 1 / max(excess / n_nodes, _LEAST_DISPERSION)
    for k in range(K):
        terms[0, k] = shape * math.log(shape / (means[k] + shape))
        terms[1, k] = math.log(means[k] / (means[k] + shape)) - expected_share[k]
    return terms
