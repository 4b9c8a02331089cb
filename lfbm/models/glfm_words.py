"""GLFM as a way to cluster documents: a few sweeps pull the words' components along the links."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from lfbm.engine.kernels import spectral
from lfbm.engine.model.attributes import encode
from lfbm.engine.solvers.mm import CURVATURE_BOUND
from lfbm.engine.starts import partitions
from lfbm.errors import InputError, check_integer
from lfbm.models.base import Model, check_n_blocks, check_n_factors
from lfbm.network import Network
from lfbm.runtime import Steps

PENALTY = 0.5
_NODES_BETWEEN_PAUSES = 500
_MOST_WORK = 50_000_000_000  # multiplications in one sweep


class WordsGLFM(Model):
    """Starts U and V at the attributes' principal components, observes the links alone, and stops
    after `n_sweeps` of MM. Blocks are k-means on U. With no non-links, it cannot rank pairs.
    """

    reads_blocks_by = "k-means on the factors"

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

    def check(self, network: Network) -> None:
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
        sent, received = network.adjacency, sparse.csr_array(network.adjacency.T)
        for update in (update_sender, update_receiver) * self.n_sweeps:
            for i in range(network.n_nodes):
                update(U, V, i, _row(sent, i), _row(received, i))
                if i % _NODES_BETWEEN_PAUSES == 0:
                    yield None
        self.sender_factors_, self.receiver_factors_ = U, V
        points = spectral.unit_rows(U)
        K = check_n_blocks(self.n_blocks, network)
        self.labels_ = partitions.partition(points, K, network.sides, rng)


def _work(network: Network, d: int) -> int:
    return int(d * d * (2 * network.adjacency.nnz + d * network.n_nodes))


def _row(matrix: sparse.csr_array, i: int) -> np.ndarray:
    return matrix.indices[matrix.indptr[i] : matrix.indptr[i + 1]]


def update_sender(
    U: np.ndarray, V: np.ndarray, i: int, targets: np.ndarray, sources: np.ndarray
) -> None:
    """u_i enters both the links that node i sends and those that it receives."""
    slopes = np.concatenate([U[targets] + V[targets], U[sources]]) / 2
    rest = np.concatenate([np.zeros(len(targets)), U[sources] @ V[i] / 2])
    U[i] += _step(U[i], slopes, rest)


def update_receiver(
    U: np.ndarray, V: np.ndarray, i: int, targets: np.ndarray, sources: np.ndarray
) -> None:
    slopes = U[sources] / 2
    V[i] += _step(V[i], slopes, slopes @ U[i])


def _step(row: np.ndarray, slopes: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """To the peak of the quadratic lower bound, for links whose log-odds are slopes·row + rest."""
    gradient = expit(-(slopes @ row + rest)) @ slopes - PENALTY * row
    return np.linalg.solve(
        CURVATURE_BOUND * slopes.T @ slopes + PENALTY * np.eye(len(row)), gradient
    )
