"""The log-posterior that both solvers raise, and its gradient."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import F, SparseOperator
from lfbm.engine.kernels.pair_sampling import Effort, no_pairs, sample_pairs
from lfbm.engine.kernels.pairs import PairSet, Pass, is_symmetric
from lfbm.engine.kernels.sampled_pairs import SampledPairs
from lfbm.engine.model.attributes import Attributes
from lfbm.engine.model.links import Links
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.engine.model.parts import Statement
from lfbm.engine.model.settings import Settings
from lfbm.engine.model.weight_blocks import WeightEvidence
from lfbm.network import Network

# Added to each block's count of each word or category, so that none is impossible.
PSEUDO_COUNT = 0.5
_RUN = 1 << 14  # floats summed in float32 at a time


class Membership:
    """The terms that depend on the blocks alone: the prior on z, p(attributes | block), and a
    bound on p(weights | blocks).

    Block shares and attribute frequencies are always at their best for z, which has a closed form.
    """

    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.weights = WeightEvidence(statement.weights) if statement.weights else None
        self.estimates_sizes = settings.block_prior == "estimated"
        groups = statement.attributes.counts if settings.attribute_term else []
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
    statement: Statement
    membership: Membership
    pairs: PairSet
    settings: Settings

    @property
    def network(self) -> Network:
        return self.statement.network

    @property
    def links(self) -> Links:
        return self.statement.links

    @property
    def attributes(self) -> Attributes:
        return self.statement.attributes

    def with_settings(self, **changes: object) -> "Problem":
        return replace(self, settings=replace(self.settings, **changes))  # type: ignore[arg-type]

    def without_sample(self) -> "Problem":
        """To be redrawn: the old sample and the new may not fit in memory together."""
        pairs = SampledPairs(self.network.n_nodes, no_pairs(), (), self.pairs.folded)
        return replace(self, pairs=pairs)

    def redrawn(self, guide: Parameters, rng: np.random.Generator, effort: Effort) -> "Problem":
        """The problem on a new sample that favours the pairs a rough fit thinks likely."""
        guide = replace(guide, bias=guide.bias + float(guide.beta @ self.links.moments[0]))
        sample = sample_pairs(self.network, rng, effort, guide)
        pairs = SampledPairs(len(guide.z), sample, self.links.pair_covariates, self.pairs.folded)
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
    def _node_regression(self) -> np.ndarray:
        """(node effects, 2n) gives their best coefficients from the degree terms."""
        design = self.links.node_design.reshape(-1, 2 * self.network.n_nodes)
        precision = self.penalties["a"] or 1.0  # with no pull at all, any split is as good
        gram = precision * design @ design.T + self.settings.lambda_beta * np.eye(len(design))
        return precision * np.linalg.pinv(gram, hermitian=True) @ design

    def with_node_effects(self, p: Parameters) -> Parameters:
        """The same log-odds in the form that the priors judge. Node effects are always at their
        best for the degree terms, which has a closed form, so no solver need know of them."""
        if not len(self.links.node_design):
            return p
        return self.links.with_node_effects(p, self._node_regression @ np.r_[p.a, p.b])

    def evaluate(
        self, parameters: Parameters, same_blocks_as: State | None = None, by_block: bool = False
    ) -> State:
        data = self.pairs.evaluate(parameters, by_block)
        if same_blocks_as is None:
            membership = self.membership.evaluate(parameters.z, parameters.n_blocks)
        else:
            membership = same_blocks_as.membership
        judged = self.with_node_effects(parameters)
        penalty = sum(
            strength / 2 * _squared_norm(getattr(judged, name))
            for name, strength in self.penalties.items()
        )
        return State(parameters, data.log_likelihood - penalty + membership[0], data, membership)

    def gradient(self, state: State) -> Parameters:
        """The objective's gradient; 0 for whatever the settings hold fixed."""
        p, likelihood = state.parameters, state.data.gradient
        if (judged := self.with_node_effects(p)) is not p:
            p = replace(judged, beta=p.beta)
        parts = {
            name: getattr(likelihood, name) - F(strength) * getattr(p, name)
            for name, strength in self.penalties.items()
        }
        parts["C"] *= self._free_cells
        if not self.settings.degree_terms:
            parts["a"] = parts["b"] = np.zeros_like(p.a)
        return replace(likelihood, **parts)


def _squared_norm(values: np.ndarray) -> float:
    flat = values.ravel()
    if len(flat) <= _RUN:
        return float(flat.dot(flat))
    # float32 is exact enough over a short run, and far faster than converting.
    runs = (flat[start : start + _RUN] for start in range(0, len(flat), _RUN))
    return sum(float(run.dot(run)) for run in runs)
