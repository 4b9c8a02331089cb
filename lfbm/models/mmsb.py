"""The mixed membership stochastic blockmodel of Airoldi et al. (2008), by variational EM.

In each pair, either node acts as a block drawn from its own memberships π, and the two link with
probability B[k, l]. A pair has one joint K×K variational factor, which is never stored: all that
the updates need of it are matrix products.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import digamma, gammaln, xlogy

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.pairs import arc_weight, is_symmetric
from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.engine.model.parameters import one_hot
from lfbm.engine.starts import partitions
from lfbm.errors import check_choice, check_integer, check_number
from lfbm.models.base import Model, check_n_blocks
from lfbm.models.cells import Cells, check_cells, oriented, row_products
from lfbm.models.clustering import spectral_points
from lfbm.network import Network
from lfbm.runtime import Steps

_EDGE = 1e-9  # B stays this far from 0 and 1
_START_STEPS = 60
_START_BLUR = 0.1
_NEWTON_STEPS = 8
_BLOCK_RULES = {"membership": "largest membership", "links": "the block of most of its links"}


class MMSB(Model):
    """The mixed membership stochastic blockmodel, in which each node is a blend of groups.

    Parameters
    ----------
    n_blocks : int, default=3
        How many groups, or blocks, there are.
    alpha : float, default=0.6
        The concentration of the Dirichlet prior. The larger it is, the more evenly nodes blend.
    block_rule : {"membership", "links"}, default="membership"
        A node's group is its largest membership, which is the paper's rule, or the one in which
        it makes most of its links. On a sparse network the largest membership is often a block
        that links to nothing, which the second rule passes over.
    max_iter : int, default=200
        The fit stops after this many iterations, even if it is still improving.
    tol : float, default=3e-4
        The fit stops when an iteration raises the evidence bound by less than this share.
    random_state : int or None, default=0
        The same seed gives the same fit.

    Attributes
    ----------
    memberships_ : ndarray of shape (n_nodes, n_blocks)
        Each node's share in each block.
    block_matrix_ : ndarray of shape (n_blocks, n_blocks)
        The probability of a link from each block to each.
    labels_ : ndarray of shape (n_nodes,)
        Each node's group.
    converged_, stop_reason_ : bool and str
        Whether the fit had stopped improving when it ended, and a sentence on why it ended.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.MMSB(n_blocks=2).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    def __init__(
        self,
        n_blocks: int = 3,
        *,
        alpha: float = 0.6,
        block_rule: str = "membership",
        max_iter: int = 200,
        tol: float = 3e-4,
        random_state: int | None = 0,
    ) -> None:
        self.n_blocks = n_blocks
        self.alpha = alpha
        self.block_rule = block_rule
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def check(self, network: Network) -> None:
        check_n_blocks(self.n_blocks, network)
        check_number("alpha", self.alpha, 1e-3, 1e3)
        check_choice("block_rule", self.block_rule, tuple(_BLOCK_RULES))
        check_integer("max_iter", self.max_iter, 1, 1_000_000)
        check_number("tol", self.tol, 0, 1)
        check_cells("MMSB", network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        em = VariationalEM(network, check_n_blocks(self.n_blocks, network), self.alpha)
        gamma, B = yield from em.start(np.random.default_rng(seed))
        history: list[float] = []
        for _ in range(self.max_iter):
            gamma, B, bound = em.step(gamma, B)
            history.append(bound)
            yield None
            is_level = len(history) > 1 and bound - history[-2] <= self.tol * abs(bound)
            self._note_stop(is_level, len(history))
            if is_level:
                break
        self.objective_history_ = np.array(history)
        self.memberships_, self.block_matrix_ = gamma / gamma.sum(axis=1, keepdims=True), B
        votes = self.memberships_
        if self.block_rule == "links":
            votes = np.where(network.degrees[:, None], em.link_counts(votes, B).by_node, votes)
        self.labels_ = votes.argmax(axis=1).astype(np.int32)

    @property
    def reads_blocks_by(self) -> str:
        return _BLOCK_RULES[self.block_rule]

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        pi = self.memberships_
        return row_products(pi @ self.block_matrix_, pi, *oriented(self.network_, pairs))

    def to_probabilities(self, scores: np.ndarray) -> np.ndarray:
        return scores


class ExpectedCounts(NamedTuple):
    """What some pairs are expected to add to each node's blocks, and to each cell of B."""

    by_node: np.ndarray  # (n, K)
    by_cell: np.ndarray  # (K, K)
    log_evidence: float


class VariationalEM:
    """The updates of γ, the (n, K) Dirichlet parameters, and B. Neither lowers the bound."""

    def __init__(self, network: Network, n_blocks: int, alpha: float) -> None:
        self.network, self.n_blocks, self.alpha = network, n_blocks, alpha
        self.cells, self.weight = Cells(network), arc_weight(network, folded=False)
        self.link_cells = self.cells.links.nonzero()
        self.non_links = self.cells.observed.copy()
        self.non_links[self.link_cells] = False
        self.allowed = np.ones((network.n_nodes, n_blocks), dtype=bool)
        if network.sides is not None and n_blocks > 1:  # a block keeps to one side
            owners = np.repeat([0, 1], blocks_per_side(network.sides, n_blocks))
            self.allowed = network.sides[:, None] == owners

    def step(self, gamma: np.ndarray, B: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The next γ and B, and the evidence bound at those given."""
        totals, safe = gamma.sum(axis=1), np.where(self.allowed, gamma, 1)
        log_pi = digamma(safe) - digamma(totals)[:, None]
        P = np.exp(log_pi.clip(-30)) * self.allowed
        links, non_links = self.link_counts(P, B), self._non_link_counts(P, 1 - B)
        by_block = gammaln(safe) - gammaln(self.alpha) + (self.alpha - safe) * log_pi
        by_node = gammaln(self.alpha * self.allowed.sum(axis=1)) - gammaln(totals)
        bound = links.log_evidence + non_links.log_evidence
        bound += by_block.sum(where=self.allowed) + by_node.sum()
        gamma = self.alpha * self.allowed + links.by_node + non_links.by_node
        return gamma, self._rates(links.by_cell, links.by_cell + non_links.by_cell), float(bound)

    def _rates(self, links: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        B = (links / np.maximum(pairs, 1e-300, dtype=np.float64)).clip(_EDGE, 1 - _EDGE)
        return (B + B.T) / 2 if is_symmetric(self.network) else B

    def link_counts(self, P: np.ndarray, B: np.ndarray) -> ExpectedCounts:
        left, right, links = P[self.cells.rows], P[self.cells.columns], self.cells.links
        chances = row_products((left @ B).astype(F), right.astype(F), *self.link_cells)
        ratios = sparse.csr_array((1 / chances, links.indices, links.indptr), shape=links.shape)
        return self._counts(P, B, ratios @ right, ratios.T @ left, np.log(chances).sum())

    def _non_link_counts(self, P: np.ndarray, B: np.ndarray) -> ExpectedCounts:
        left, right = P[self.cells.rows].astype(F), P[self.cells.columns].astype(F)
        reach, log_evidence = (right @ B.T).T.astype(F), 0.0
        sent, received = np.empty_like(left), np.zeros_like(right)
        for panel in self.cells.panels():
            chances, ratios = left[panel] @ reach, self.non_links[panel].astype(F)
            log_evidence += np.vecdot(np.log(chances), ratios).sum(dtype=np.float64)
            ratios /= chances
            sent[panel] = ratios @ right
            if not is_symmetric(self.network):
                received += ratios.T @ left[panel]
        received = sent if is_symmetric(self.network) else received
        return self._counts(P, B, sent, received, log_evidence)

    def _counts(
        self, P: np.ndarray, B: np.ndarray, sent: np.ndarray, received: np.ndarray, log: float
    ) -> ExpectedCounts:
        """From R·P and Rᵀ·P, where R is one over each pair's chance of being as it is."""
        by_node = self._both_ends(sent @ B.T, received @ B) * P
        by_cell = B * (P[self.cells.rows].T @ sent)
        return ExpectedCounts(by_node, self.weight * by_cell, self.weight * log)

    def _both_ends(self, as_sender: np.ndarray, as_receiver: np.ndarray) -> np.ndarray:
        total = np.zeros(self.allowed.shape)
        total[self.cells.rows] += as_sender
        total[self.cells.columns] += as_receiver
        return self.weight * total

    def start(self, rng: np.random.Generator) -> Steps[tuple[np.ndarray, np.ndarray]]:
        """γ and B near a fixed point. EM alone would need thousands of steps on a sparse network,
        where a node's n non-links vote for the memberships that it already has."""
        network, K = self.network, self.n_blocks
        z = partitions.partition(spectral_points(network, K, rng), K, network.sides, rng)
        guesses = [one_hot(z, K)]
        if K > 2 and not network.bipartite:  # a block that links to none lets degrees differ
            z = partitions.partition(spectral_points(network, K - 1, rng), K - 1, None, rng)
            activity = np.sqrt(network.degrees / network.degrees.max())[:, None]
            guesses.append(np.hstack([one_hot(z, K - 1) * activity, 1 - activity]))
        fits = []
        for guess in guesses:
            pi = (guess + _START_BLUR / K) * self.allowed
            fits.append((yield from self._poisson_fit(pi / pi.sum(axis=1, keepdims=True))))
        _, pi, B = max(fits, key=lambda fit: fit[0])
        observed = self.cells.observed
        n_pairs = self._both_ends(*(observed.sum(axis=axis)[:, None] for axis in (1, 0)))
        return (pi * n_pairs + self.alpha) * self.allowed, B

    def _poisson_fit(self, pi: np.ndarray) -> Steps[tuple[float, np.ndarray, np.ndarray]]:
        """The posterior's peak if links were Poisson: its height, π and B, in O(links) a step."""
        cells, share = self.cells, self.cells.share_observed
        prior = max(self.alpha - 0.5, 0.01) * self.allowed  # exp ψ(γ) is about γ − ½
        B = np.ones((self.n_blocks,) * 2)
        for _ in range(_START_STEPS):
            links = self.link_counts(pi, B)
            senders, receivers = pi[cells.rows].sum(axis=0), pi[cells.columns].sum(axis=0)
            pairs = self.weight * share * np.outer(senders, receivers)
            height = links.log_evidence - np.vdot(pairs, B) + xlogy(prior, pi).sum()
            B = self._rates(links.by_cell, pairs)
            costs = share * self._both_ends(B @ receivers, senders @ B)
            pi = _best_shares(links.by_node + prior, np.where(self.allowed, costs, np.inf))
            yield None
        return height, pi, B


def _best_shares(counts: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """For each row, the π that sums to 1 and maximises Σ counts·log π − costs·π."""
    costs = costs - costs.min(axis=1, keepdims=True)
    multiplier = (counts - costs).max(axis=1, keepdims=True)  # below the root: Newton rises to it
    for _ in range(_NEWTON_STEPS):
        inverse = 1 / (multiplier + costs)
        shares = counts * inverse
        total = shares.sum(axis=1, keepdims=True)
        multiplier += total * (total - 1) / np.vecdot(shares, inverse)[:, None]
    return shares / total
