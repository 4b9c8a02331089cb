"""The links' part of the model: their data, and how its covariates enter a fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.kernels.pairs import arcs, is_symmetric
from lfbm.engine.model.covariates import Covariate, NodeEffect
from lfbm.engine.model.parameters import Parameters
from lfbm.network import Network


class LinkSums:
    """The observed links in the forms that starts and solvers keep asking for."""

    def __init__(self, network: Network) -> None:
        self.sent = arcs(network)
        symmetric = is_symmetric(network)
        self.received = self.sent if symmetric else sparse.csr_array(self.sent.T)
        self.out_degree, self.in_degree = np.diff(self.sent.indptr), np.diff(self.received.indptr)
        self.i = np.repeat(np.arange(network.n_nodes, dtype=np.int32), self.out_degree)
        self.j = self.sent.indices
        self.sum_over_receivers = SparseOperator(self.sent)
        self.sum_over_senders = (
            self.sum_over_receivers if symmetric else SparseOperator(self.received)
        )

    def between_blocks(self, z: np.ndarray, n_blocks: int) -> np.ndarray:
        """(K, K) the arcs from each block to each."""
        cells = np.repeat(z * n_blocks, self.out_degree) + z.take(self.j)
        return np.bincount(cells, minlength=n_blocks**2).reshape(n_blocks, n_blocks)


class Links(LinkSums):
    """Passes over the pairs see only `pair_covariates`. A node effect is instead the mean of the
    degree terms' prior, so it costs O(nodes), and their spread counts in its uncertainty.

    During a fit, `beta` therefore lacks the node effects, and `a` and `b` include them.
    """

    def __init__(self, network: Network, covariates: Sequence[Covariate], degrees: bool) -> None:
        """Without `degrees`, there is no such prior, and every covariate is of the pairs."""
        super().__init__(network)
        self.covariates = covariates
        self._of_nodes = np.array([degrees and isinstance(x, NodeEffect) for x in covariates], bool)
        self.pair_covariates = list(compress(covariates, ~self._of_nodes))
        points = [each.points.T for each in compress(covariates, self._of_nodes)]
        self.node_design = np.array(points, np.float64).reshape(-1, 2, network.n_nodes)

    @cached_property
    def _covariance(self) -> tuple[np.ndarray, np.ndarray]:
        """The pair covariates' means over the links, and their covariance, over non-links too."""
        covariates = self.pair_covariates
        if not covariates:
            return np.zeros(0), np.zeros((0, 0))
        shuffled = np.random.default_rng(0).permutation(self.j)
        x, elsewhere = (
            np.array([each.values(self.i, j) for each in covariates]) for j in (self.j, shuffled)
        )
        on_links, off_links = (np.atleast_2d(np.cov(each, bias=True)) for each in (x, elsewhere))
        # Each variance is the larger of its two, as a covariate may be constant on the links.
        covariance = (on_links + off_links) / 2
        pooled, wanted = np.diag(covariance), np.maximum(np.diag(on_links), np.diag(off_links))
        scales = np.sqrt(wanted / np.where(pooled > 0, pooled, 1))
        return x.mean(axis=1, dtype=np.float64), covariance * np.outer(scales, scales)

    @property
    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair covariate's mean and variance."""
        return self._covariance[0], np.diag(self._covariance[1])

    @cached_property
    def principal_axes(self) -> tuple[np.ndarray, np.ndarray]:
        """The variances along the pair covariates' principal axes, and those axes as columns.
        Coefficients of covariates that go together can be moved one at a time only along these."""
        variances, axes = np.linalg.eigh(self._covariance[1])
        signs = np.sign((axes**3).sum(axis=0) + 1e-9)  # the same on every machine
        return variances.clip(min=0), axes * signs

    def with_node_effects(self, p: Parameters, coefficients: np.ndarray) -> Parameters:
        """A fit's parameters as a `Predictor` has them, with a coefficient for each covariate."""
        if not len(coefficients):
            return p
        beta = np.empty(len(self.covariates))
        beta[~self._of_nodes], beta[self._of_nodes] = p.beta, coefficients
        sent, received = np.tensordot(coefficients, self.node_design, 1).astype(F)
        return replace(p, beta=beta, a=p.a - sent, b=p.b - received)

    def without_node_effects(self, p: Parameters) -> Parameters:
        """The reverse, from which another fit can start."""
        sent, received = np.tensordot(p.beta[self._of_nodes], self.node_design, 1).astype(F)
        return replace(p, beta=p.beta[~self._of_nodes], a=p.a + sent, b=p.b + received)
