"""GLFM as a way to cluster documents: a few sweeps pull the words' components along the links."""

import numpy as np
from scipy import sparse

from lfbm.engine import partitions, spectral
from lfbm.engine.attributes import encode
from lfbm.errors import InputError, check_integer
from lfbm.models.base import Model, check_n_blocks, check_n_factors
from lfbm.network import Network
from lfbm.runtime import Steps, kernel

PENALTY = 0.5
_WORK_BETWEEN_PAUSES = 100_000_000
_MOST_WORK = 50_000_000_000  # multiplications in one sweep


class WordsGLFM(Model):
    """Starts U and V at the attributes' principal components, observes the links alone, and stops
    after `n_sweeps` of MM. Blocks are k-means on U. With no non-links, it cannot rank pairs.
    """

    _block_rule = "k-means on the factors"

    def __init__(
        self,
        n_factors: int = 20,
        n_blocks: int = 3,
        *,
        n_sweeps: int = 5,
        use_attributes: bool = True,
        random_state: int | None = 0,
    ) -> None:
        self.n_factors = n_factors
        self.n_blocks = n_blocks
        self.n_sweeps = n_sweeps
        self.use_attributes = use_attributes
        self.random_state = random_state

    def _check(self, network: Network) -> None:
        d = check_n_factors(self.n_factors, network, least=1)
        check_n_blocks(self.n_blocks, network)
        check_integer("n_sweeps", self.n_sweeps, 0, 1000)
        if not self.use_attributes:
            raise InputError("This recipe starts from node attributes, which are switched off.")
        if encode(network).vectors() is None:
            raise InputError("This recipe starts from node attributes, and the network has none.")
        if _work(network, d) > _MOST_WORK:
            raise InputError(f"This recipe solves a d×d system for each node: too slow at d = {d}.")

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        rng, vectors = np.random.default_rng(seed), encode(network).vectors()
        assert vectors is not None
        U = spectral.principal_components(vectors, self.n_factors, rng).astype(
            np.float64, order="C"
        )
        U /= np.sqrt(np.mean(np.sum(U * U, axis=1))) + 1e-12
        V = U.copy()
        sent, received = (
            (each.indptr.astype(np.int64), each.indices.astype(np.int64))
            for each in (network.adjacency, sparse.csr_array(network.adjacency.T))
        )
        n_parts = 1 + _work(network, self.n_factors) // _WORK_BETWEEN_PAUSES
        for of_u in (True, False) * self.n_sweeps:
            for nodes in np.array_split(np.arange(network.n_nodes), n_parts):
                update_rows(sent, received, U, V, nodes, of_u)
                yield None
        self.sender_factors_, self.receiver_factors_ = U, V
        points = spectral.unit_rows(U)
        self.labels_ = partitions.partition(points, self.n_blocks, network.sides, rng)


def _work(network: Network, d: int) -> int:
    return int(d * d * (2 * network.adjacency.nnz + d * network.n_nodes))


@kernel
def _add_link(
    own: np.ndarray, slope: np.ndarray, rest: float, gradient: np.ndarray, curvature: np.ndarray
) -> None:
    """A link whose log-odds is own·slope + rest, with σ(1 − σ) bounded by ¼."""
    miss = 1 / (1 + np.exp(np.dot(own, slope) + rest))
    for row in range(len(slope)):
        gradient[row] += miss * slope[row]
        for column in range(len(slope)):
            curvature[row, column] += slope[row] * slope[column] / 4


@kernel
def update_rows(
    sent: tuple, received: tuple, U: np.ndarray, V: np.ndarray, nodes: np.ndarray, of_u: bool
) -> None:
    """Move each node's row of U or V in turn to the peak of its quadratic lower bound."""
    for i in nodes:
        own, other = (U[i], V[i]) if of_u else (V[i], U[i])
        gradient, curvature = -PENALTY * own, PENALTY * np.eye(len(own))
        for k in received[1][received[0][i] : received[0][i + 1]]:
            _add_link(own, U[k] / 2, np.dot(U[k], other) / 2, gradient, curvature)
        if of_u:
            for k in sent[1][sent[0][i] : sent[0][i + 1]]:
                _add_link(own, (U[k] + V[k]) / 2, 0.0, gradient, curvature)
        own += np.linalg.solve(curvature, gradient)
