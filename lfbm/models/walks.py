"""Weighted counts of the walks between two nodes, for any list of pairs and with no n×n array."""

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import F, SparseOperator, aligned_zeros
from lfbm.network import Network
from lfbm.runtime import kernel

DAMPING = 0.85
MOST_PAGERANK_WORK = 2_500_000_000
MOST_THREE_STEP_WORK = 2_500_000_000
_PAGERANK_ERROR = 1e-5
_SOURCES_AT_ONCE = 32


def either_way(network: Network) -> sparse.csr_array:
    """(n, n) 1 where two nodes are linked in either direction."""
    links = network.adjacency
    return sparse.csr_array(links.maximum(links.T)) if network.directed else links


def scaled(
    matrix: sparse.csr_array, rows: np.ndarray | None = None, columns: np.ndarray | None = None
) -> sparse.csr_array:
    values = matrix.data if rows is None else matrix.data * np.repeat(rows, np.diff(matrix.indptr))
    values = values if columns is None else values * columns[matrix.indices]
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


class Walks:
    """The cells of first·middle·lastᵀ, or of first·lastᵀ."""

    def __init__(
        self, first: sparse.sparray, last: sparse.sparray, middle: sparse.sparray | None = None
    ) -> None:
        middle = sparse.eye_array(first.shape[0]) if middle is None else middle
        self.steps = [
            (step.indptr.astype(np.uint64), step.indices.astype(np.uint32), step.data.astype(F))
            for step in map(sparse.csr_array, (first, middle, last))
        ]

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        order, result = np.argsort(i, kind="stable"), np.empty(len(i))
        ends = i[order].astype(np.uint32), j[order].astype(np.uint32)
        result[order] = _walk(*self.steps, *ends)
        return result


def three_step_work(network: Network) -> int:
    """The two-step walks from every node, which counting three-step ones has to list."""
    return int(np.sum(network.degrees.astype(np.int64) ** 2))


@kernel
def _spread(first: tuple, middle: tuple, source: int, reached: np.ndarray, keep: float) -> None:
    """Add the weights of the two-step walks from a source, or with `keep` 0 wipe them."""
    for one in range(first[0][source], first[0][source + 1]):
        node, weight = first[1][one], np.float64(first[2][one])
        for two in range(middle[0][node], middle[0][node + 1]):
            end = middle[1][two]
            reached[end] = keep * (reached[end] + weight * middle[2][two])


@kernel
def _walk(first: tuple, middle: tuple, last: tuple, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    result, reached = np.zeros(len(i)), np.zeros(len(first[0]) - 1)
    for k in range(len(i)):
        if k == 0 or i[k] != i[k - 1]:
            _spread(first, middle, i[k], reached, 1.0)
        for three in range(last[0][j[k]], last[0][j[k] + 1]):
            result[k] += reached[last[1][three]] * last[2][three]
        if k + 1 < len(i) and i[k + 1] != i[k]:
            _spread(first, middle, i[k], reached, 0.0)
    return result


def pagerank_work(network: Network) -> int:
    return network.n_nodes * 2 * (network.n_links + network.n_nodes)


class PageRanks:
    """π_i(j) + π_j(i), where π_i is the PageRank of walks that restart at i, ignoring direction."""

    def __init__(self, links: sparse.csr_array, damping: float = DAMPING) -> None:
        self.damping, self.degrees = damping, np.diff(links.indptr)
        shrinkage = damping / (1 + np.sqrt(1 - damping**2))  # of the error, at each step
        self.n_steps = int(np.ceil(np.log(_PAGERANK_ERROR) / np.log(shrinkage)))
        self.step = SparseOperator(scaled(links, rows=damping / np.maximum(self.degrees, 1)))

    def __call__(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        order, result = np.argsort(i, kind="stable"), np.empty(len(i))
        sources, firsts, places = np.unique(i[order], return_index=True, return_inverse=True)
        cuts = np.append(firsts[::_SOURCES_AT_ONCE], len(i))
        for batch, part in enumerate(map(slice, cuts, cuts[1:])):
            ranks = self._ranks_of(sources[batch * _SOURCES_AT_ONCE :][:_SOURCES_AT_ONCE])
            result[order[part]] = ranks[j[order[part]], places[part] % _SOURCES_AT_ONCE]
        # Walks are reversible: π_i(j) / degree(j) = π_j(i) / degree(i).
        return result * (1 + self.degrees[j] / np.maximum(self.degrees[i], 1))

    def _ranks_of(self, nodes: np.ndarray) -> np.ndarray:
        """π_j(i) in row j and a column for each node i, by Chebyshev iteration."""
        previous, current = (aligned_zeros(len(self.degrees), _SOURCES_AT_ONCE) for _ in range(2))
        restarts, omega = (nodes, np.arange(len(nodes))), 2.0
        current[restarts] = 1 - self.damping
        for _ in range(self.n_steps):
            omega = 1 / (1 - self.damping**2 * omega / 4)
            following = self.step(current)
            following[restarts] += F(1 - self.damping)
            _extrapolate(following.reshape(-1), previous.reshape(-1), F(omega))
            previous, current = current, following
        return current


@kernel
def _extrapolate(values: np.ndarray, origin: np.ndarray, factor: np.float32) -> None:
    for k in range(len(values)):
        values[k] = origin[k] + factor * (values[k] - origin[k])
