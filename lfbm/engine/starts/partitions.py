"""Candidate partitions for a start. They see training links and attributes, and nothing else."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import SparseOperator
from lfbm.engine.kernels.kmeans import kmeans
from lfbm.engine.model.objective import Problem

Clusterer = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]

_ATTRIBUTE_AXES = 60  # principal components; the rest of a vocabulary is mostly noise
_LOG_REACH = 8  # attributes are smoothed until (mean degree)^steps is about e to this power
_LINK_SMOOTHING = 6  # steps of averaging, which pull a node with few links toward its neighbours


def embeddings(problem: Problem, rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """Ways to place the nodes so that blocks may show as clusters, each with a name."""
    network, links, K = problem.network, problem.links, problem.settings.n_blocks
    n = network.n_nodes
    either_way = network.adjacency
    if network.directed:
        either_way = sparse.csr_array(links.sent + links.received)
    smooth = spectral.smoother(either_way)

    def smoothed(points: np.ndarray, steps: int) -> np.ndarray:
        for _ in range(steps):
            points = smooth(points)
        return points

    if not network.bipartite:
        # By magnitude, not by value: negative eigenvalues are what sparse blocks look like.
        operator = SparseOperator(spectral.regularised(either_way))
        _, vectors = spectral.leading_eigenpairs(operator, n, 2 * K, rng)
        yield "eigenvectors", spectral.unit_rows(vectors[:, :K])
        wide = smoothed(spectral.unit_rows(vectors), _LINK_SMOOTHING)
        yield "smoothed eigenvectors", spectral.unit_rows(wide)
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
    if (attributes := problem.attributes.vectors()) is not None:
        count = max(2 * K, min(_ATTRIBUTE_AXES, attributes.shape[1]))
        points = spectral.unit_rows(spectral.principal_components(attributes, count, rng))
        yield "attributes", points  # these win where links join unlike nodes
        steps = round(_LOG_REACH / np.log(max(either_way.nnz / n, 3)))
        yield "smoothed attributes", spectral.unit_rows(smoothed(points, max(steps, 1)))


def blocks_per_side(sides: np.ndarray, n_blocks: int) -> list[int]:
    """Half each, the odd one to the larger side; no side gets more blocks than it has nodes."""
    sizes = np.bincount(sides)
    smaller = min(n_blocks // 2, int(sizes.min()))
    return [n_blocks - smaller, smaller] if sizes[0] >= sizes[1] else [smaller, n_blocks - smaller]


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
