"""What the solvers need from a set of observed pairs, be it all of them or a sample."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from lfbm.engine.model.parameters import Parameters
from lfbm.network import Network


class Pass(NamedTuple):
    """One pass over the pairs."""

    log_likelihood: float
    gradient: Parameters
    # On request, (n, K): each node's residuals S − σ(H) summed by the block at the other end.
    sent: np.ndarray | None = None
    received: np.ndarray | None = None


class Lines(NamedTuple):
    """For each of some nodes in turn, its pairs in one direction. A weight may be 0."""

    starts: np.ndarray  # (nodes + 1,) int64
    others: np.ndarray  # uint32
    log_odds: np.ndarray  # float32, without the block and degree terms
    weights: np.ndarray  # float32


class PairSet(Protocol):
    """Arcs with weights. An undirected pair is two arcs of weight ½, or one if `folded`.

    Folding halves the work, and is exact while the parameters are symmetric.
    """

    folded: bool
    is_sample: bool
    size: int  # the pairs that one pass touches

    def evaluate(self, parameters: Parameters, by_block: bool = False) -> Pass: ...

    def lines(self, parameters: Parameters, nodes: np.ndarray, sending: bool) -> Lines:
        """The nodes' rows or columns of the matrix. Folded, a row holds all of a node's pairs."""

    def weighted_sums(self, values: np.ndarray, sending: bool) -> np.ndarray:
        """(n, q) W·values for senders, Wᵀ·values for receivers."""

    def covariate_gram(self) -> np.ndarray:
        """(p + 1, p + 1) Σ W_ij x xᵀ, where x is 1 followed by the covariates."""

    def unfolded(self) -> "PairSet":
        """The same pairs, for parameters that need not be symmetric."""


def is_symmetric(network: Network) -> bool:
    """Bipartite networks are not: the engine takes their links as arcs from the first side."""
    return not network.directed and not network.bipartite


def arcs(network: Network) -> sparse.csr_array:
    """(n, n) the links as the engine sees them: both ways if symmetric, else from the sender."""
    if network.sides is None:
        return network.adjacency
    first_side = sparse.diags_array((network.sides == 0).astype(np.float64))
    result = sparse.csr_array(first_side @ network.adjacency)
    result.eliminate_zeros()
    result.sort_indices()
    return result


def arc_weight(network: Network, folded: bool) -> float:
    return 0.5 if is_symmetric(network) and not folded else 1.0
