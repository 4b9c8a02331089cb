"""Candidate partitions for a start. They see training links and attributes, and nothing else."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import SparseOperator
from lfbm.engine.kernels.kmeans import kmeans
from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.engine.model.objective import Problem

Clusterer = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]

_ATTRIBUTE_AXES = 60  # principal components; the rest of a vocabulary is mostly noise
_LOG_REACH = 8  # attributes are smoothed until (mean degree)^steps is about e to this power
_LINK_SMOOTHING = 6  # steps of averaging, which pull a node with few links toward its neighbours


def embeddings(problem: Problem, rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """Ways to place the nodes so that blocks may show as clusters, each with a name."""
    network, links, K = problem.network, problem.links, problem.settings.n_blocks
    n, either_way = network.n_nodes, _either_way(problem)
    if not network.bipartite:
        # By magnitude, not by value: negative eigenvalues are what sparse blocks look like.
        operator = SparseOperator(spectral.regularised(either_way))
        _, vectors = spectral.leading_eigenpairs(operator, n, 2 * K, rng)
        yield "eigenvectors", spectral.unit_rows(vectors[:, :K])
        wide = _smoothed(spectral.unit_rows(vectors), either_way, _LINK_SMOOTHING)
        yield "smoothed eigenvectors", wide
    if network.directed or network.bipartite:
        matrix = spectral.regularised(links.sent)
        left, values, right = spectral.leading_singular_vectors(
            SparseOperator(matrix), SparseOperator(matrix.T), n, K, rng, products=15
        )
        yield "singular vectors", spectral.unit_rows(np.hstack([left * values, right * values]))
        if network.bipartite:
            yield "leading singular vectors", spectral.unit_rows((left + right)[:, : (K + 1) // 2])
    if not problem.settings.degree_terms:  # then blocks may be no more than levels of degree
        yield "degrees", np.sqrt(np.column_stack([links.out_degree, links.in_degree]))
    if problem.membership.weights is not None:
        yield from problem.membership.weights.embeddings(K, rng)
    yield from attribute_embeddings(problem, rng)


def attribute_embeddings(
    problem: Problem, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray]]:
    if (attributes := problem.attributes.vectors()) is not None:
        either_way = _either_way(problem)
        count = max(2 * problem.settings.n_blocks, min(_ATTRIBUTE_AXES, attributes.shape[1]))
        points = spectral.unit_rows(spectral.principal_components(attributes, count, rng))
        yield "attributes", points  # these win where links join unlike nodes
        steps = round(_LOG_REACH / np.log(max(either_way.nnz / len(points), 3)))
        yield "smoothed attributes", _smoothed(points, either_way, max(steps, 1))


def _either_way(problem: Problem) -> sparse.csr_array:
    network, links = problem.network, problem.links
    return sparse.csr_array(links.sent + links.received) if network.directed else network.adjacency


def _smoothed(points: np.ndarray, either_way: sparse.csr_array, steps: int) -> np.ndarray:
    smooth = spectral.smoother(either_way)
    for _ in range(steps):
        points = smooth(points)
    return spectral.unit_rows(points)


def partition(
    points: np.ndarray,
    n_blocks: int,
    sides: np.ndarray | None,
    rng: np.random.Generator,
    cluster: Clusterer = kmeans,
) -> np.ndarray:
    """(n,) int32 blocks. The two sides of a bipartite network share none, unless K is 1."""
    if sides is None or n_blocks == 1:
        return cluster(points, n_blocks, rng).astype(np.int32)
    z, first = np.empty(len(points), dtype=np.int32), 0
    for side, count in enumerate(blocks_per_side(sides, n_blocks)):
        z[sides == side] = first + cluster(points[sides == side], count, rng)
        first += count
    return z
