"""Two standard ways to find blocks without a model of the links. Both ignore direction.

Neither can tell an unobserved pair from a non-link: they see the observed links alone.
"""

import networkx as nx
import numpy as np

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import SparseOperator
from lfbm.engine.starts import partitions
from lfbm.errors import InputError
from lfbm.models.base import Model, check_n_blocks
from lfbm.models.walks import either_way
from lfbm.network import Network
from lfbm.runtime import Steps

MOST_LOUVAIN_SIZE = 200_000  # nodes and links together


class Spectral(Model):
    """k-means on the unit-length rows of the degree-regularised adjacency's eigenvectors."""

    def __init__(self, n_blocks: int = 3, *, random_state: int | None = 0) -> None:
        self.n_blocks = n_blocks
        self.random_state = random_state

    def check(self, network: Network) -> None:
        check_n_blocks(self.n_blocks, network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        rng, K = np.random.default_rng(seed), check_n_blocks(self.n_blocks, network)
        points = spectral_points(network, K, rng)
        yield None
        self.labels_ = partitions.partition(points, K, network.sides, rng)


def spectral_points(network: Network, count: int, rng: np.random.Generator) -> np.ndarray:
    """(n, count) from the eigenvalues of largest magnitude, which show sparse blocks too."""
    operator = SparseOperator(spectral.regularised(either_way(network)))
    _, vectors = spectral.leading_eigenpairs(operator, network.n_nodes, count, rng, products=64)
    return spectral.unit_rows(vectors)


class Louvain(Model):
    """Communities of high modularity, as many as it finds. Each is cut in two if bipartite."""

    def __init__(self, *, use_weights: bool = False, random_state: int | None = 0) -> None:
        self.use_weights = use_weights
        self.random_state = random_state

    @property
    def learns_weights(self) -> bool:
        return self.use_weights

    def check(self, network: Network) -> None:
        if (size := network.n_nodes + network.n_links) > MOST_LOUVAIN_SIZE:
            raise InputError(
                f"Louvain runs in pure Python, which is too slow for {size:,} nodes and links "
                f"(the limit is {MOST_LOUVAIN_SIZE:,}). Spectral clustering scales."
            )

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        weights = network.weights if self.use_weights else None
        ties = either_way(network) if weights is None else weights + weights.T
        graph = nx.from_scipy_sparse_array(ties)
        z = np.zeros(network.n_nodes, dtype=np.int32)
        yield None
        for communities in nx.community.louvain_partitions(graph, seed=seed):
            for block, members in enumerate(sorted(communities, key=len, reverse=True)):
                z[list(members)] = block
            yield None
        z[network.degrees == 0] = network.n_nodes  # one block for them all, not one each
        if network.sides is not None:
            z = 2 * z + network.sides
        self.labels_ = np.unique(z, return_inverse=True)[1].astype(np.int32)
