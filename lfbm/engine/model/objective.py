"""The log-posterior that both solvers raise, and its gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.kernels.pair_sampling import Effort, no_pairs, sample_pairs
from lfbm.engine.kernels.pairs import PairSet, Pass, arcs, is_symmetric
from lfbm.engine.kernels.sampled_pairs import SampledPairs
from lfbm.engine.model.attributes import Attributes
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.engine.model.settings import Settings
from lfbm.engine.model.weight_blocks import WeightEvidence
from lfbm.network import Network

# Added to each block's count of each word or category, so that none is impossible.
PSEUDO_COUNT = 0.5
_RUN = 1 << 14  # floats summed in float32 at a time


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


class Membership:
    """The terms that depend on the blocks alone: the prior on z, p(attributes | block), and a
    bound on p(weights | blocks).

    Block shares and attribute frequencies are always at their best for z, which has a closed form.
    """

    def __init__(
        self, attributes: Attributes, settings: Settings, weights: WeightEvidence | None = None
    ) -> None:
        self.weights = weights
        self.estimates_sizes = settings.block_prior == "estimated"
        groups = attributes.counts if settings.attribute_term else []
        self.counts = [(sparse.csr_array(g.matrix.T), SparseOperator(g.matrix)) for g in groups]

    def evaluate(self, z: np.ndarray, n_blocks: int) -> tuple[float, np.ndarray]:
        """The terms' sum, and (n, K) what each node would add to it in each block."""
        affinity = np.zeros((len(z), n_blocks), dtype=F)
        value = -len(z) * np.log(n_blocks)
        if self.estimates_sizes:
            sizes = np.bincount(z, minlength=n_blocks) + 1.0
            log_shares = np.log(sizes / sizes.sum())
            value = sizes @ log_shares
            affinity += log_shares
        for by_value, sum_over_values in self.counts:
            totals = by_value @ one_hot(z, n_blocks) + PSEUDO_COUNT
            log_frequencies = np.log(totals / totals.sum(axis=0))
            value += np.vdot(totals, log_frequencies)
            affinity += sum_over_values(log_frequencies)
        if self.weights is not None:
            verdict = self.weights.judge(z, n_blocks)
            value += verdict.bound
            affinity += verdict.gains
        return float(value), affinity


class State(NamedTuple):
    """Parameters with the objective there. `data` has the likelihood's part of the gradient."""

    parameters: Parameters
    objective: float
    data: Pass
    membership: tuple[float, np.ndarray]


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    links: LinkSums
    attributes: Attributes
    membership: Membership
    pairs: PairSet
    settings: Settings

    def with_settings(self, **changes: object) -> "Problem":
        return replace(self, settings=replace(self.settings, **changes))  # type: ignore[arg-type]

    def without_sample(self) -> "Problem":
        """To be redrawn: the old sample and the new may not fit in memory together."""
        pairs = SampledPairs(self.network.n_nodes, no_pairs(), (), self.pairs.folded)
        return replace(self, pairs=pairs)

    def redrawn(self, guide: Parameters, rng: np.random.Generator, effort: Effort) -> "Problem":
        """The problem on a new sample that favours the pairs a rough fit thinks likely."""
        guide = replace(guide, bias=guide.bias + float(guide.beta @ self.covariate_moments[0]))
        sample = sample_pairs(self.network, rng, effort, guide)
        pairs = SampledPairs(len(guide.z), sample, self.attributes.covariates, self.pairs.folded)
        return replace(self, pairs=pairs)

    @cached_property
    def penalties(self) -> dict[str, float]:
        """λ for each array of `Parameters` that has one."""
        s = self.settings
        # An undirected node has one degree, so its two terms share the penalty.
        degrees = dict.fromkeys("ab", s.lambda_degree / (2 if is_symmetric(self.network) else 1))
        return {**degrees, "U": s.lambda_u, "V": s.lambda_v, "C": s.lambda_c, "beta": s.lambda_beta}

    @cached_property
    def _free_cells(self) -> np.ndarray:
        return self.settings.free_cells()

    @cached_property
    def covariate_moments(self) -> tuple[np.ndarray, np.ndarray]:
        return covariate_moments(self.links, self.attributes.covariates)

    def evaluate(
        self, parameters: Parameters, same_blocks_as: State | None = None, by_block: bool = False
    ) -> State:
        data = self.pairs.evaluate(parameters, by_block)
        if same_blocks_as is None:
            membership = self.membership.evaluate(parameters.z, parameters.n_blocks)
        else:
            membership = same_blocks_as.membership
        penalty = sum(
            strength / 2 * _squared_norm(getattr(parameters, name))
            for name, strength in self.penalties.items()
        )
        return State(parameters, data.log_likelihood - penalty + membership[0], data, membership)

    def gradient(self, state: State) -> Parameters:
        """The objective's gradient; 0 for whatever the settings hold fixed."""
        p, likelihood = state.parameters, state.data.gradient
        parts = {
            name: getattr(likelihood, name) - F(strength) * getattr(p, name)
            for name, strength in self.penalties.items()
        }
        parts["C"] *= self._free_cells
        if not self.settings.degree_terms:
            parts["a"] = parts["b"] = np.zeros_like(p.a)
        return replace(likelihood, **parts)


def covariate_moments(
    links: LinkSums, covariates: Sequence[Covariate]
) -> tuple[np.ndarray, np.ndarray]:
    """Each covariate's mean over the links, and its mean square about that, non-links too."""
    shuffled = np.random.default_rng(0).permutation(links.j) if covariates else links.j
    means, spreads = np.zeros(len(covariates)), np.zeros(len(covariates))
    for k, covariate in enumerate(covariates):
        on_links = covariate.values(links.i, links.j).astype(np.float64)
        elsewhere = covariate.values(links.i, shuffled).astype(np.float64)
        means[k], spreads[k] = on_links.mean(), max(on_links.var(), elsewhere.var())
    return means, spreads


def _squared_norm(values: np.ndarray) -> float:
    flat = values.ravel()
    if len(flat) <= _RUN:
        return float(flat.dot(flat))
    # float32 is exact enough over a short run, and far faster than converting.
    runs = (flat[start : start + _RUN] for start in range(0, len(flat), _RUN))
    return sum(float(run.dot(run)) for run in runs)
