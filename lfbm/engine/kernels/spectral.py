"""Leading eigenvectors, to the modest accuracy that a start needs.

ARPACK takes several times a whole fit here, and may not converge on repeated eigenvalues.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import F, SparseOperator, padded_width

Operator = Callable[[np.ndarray], np.ndarray]

_MOST_GROWTH = 300.0  # of the largest eigenvector over the rest between orthonormalisations
_EXACT_BELOW = 64  # nodes; a dense decomposition is then the cheaper


def leading_eigenpairs(
    apply: Operator, n: int, count: int, rng: np.random.Generator, products: int = 32
) -> tuple[np.ndarray, np.ndarray]:
    """A symmetric operator's `count` eigenvalues of largest magnitude, and (n, count) vectors.

    Subspace iteration with Chebyshev polynomials, which damp what is smaller than is wanted.
    Where fewer exist, the rest are zero.
    """
    width = padded_width(count + 4)
    if n <= max(2 * width, _EXACT_BELOW):
        values, basis = np.linalg.eigh(apply(np.eye(n, dtype=F)))
    else:
        basis = apply(apply(rng.random((n, width), dtype=F) - F(0.5)))
        while True:
            basis = _orthonormal(basis)
            image = apply(basis)
            if products <= 0:
                break
            reach = np.sqrt(np.linalg.eigvalsh(image.T @ image).clip(1e-20))
            cut = max(reach[0], reach[-1] / 30)
            ratio = 1.2 * reach[-1] / cut
            degree = int(np.clip(np.arccosh(_MOST_GROWTH) / np.arccosh(ratio), 1, 10))
            basis = _chebyshev(apply, basis, image, cut, degree)
            products -= max(degree, 5)  # a low degree means wide gaps, which converge at once
        values, rotation = np.linalg.eigh(basis.T @ image)
        basis = basis @ rotation
    order = np.argsort(-np.abs(values), kind="stable")[:count]
    missing = count - len(order)
    return np.pad(values[order], (0, missing)), np.pad(basis[:, order], ((0, 0), (0, missing)))


def _orthonormal(basis: np.ndarray) -> np.ndarray:
    """The same span with orthonormal columns; those that add nothing become zero."""
    precise = basis.astype(np.float64)
    squares, rotation = np.linalg.eigh(precise.T @ precise)
    useful = squares > max(1e-11 * squares[-1], 1e-60)
    return basis @ (rotation * useful / np.sqrt(np.where(useful, squares, 1))).astype(F)


def _chebyshev(
    apply: Operator, basis: np.ndarray, image: np.ndarray, cut: float, degree: int
) -> np.ndarray:
    previous, current = basis, image * F(1 / cut)
    for _ in range(degree - 1):
        following = apply(current)
        following *= F(2 / cut)
        following -= previous
        previous, current = current, following
    return current


def leading_singular_vectors(
    apply: Operator,
    transposed: Operator,
    n: int,
    count: int,
    rng: np.random.Generator,
    products: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Left vectors, singular values and right vectors of an operator with n columns."""
    squares, right = leading_eigenpairs(lambda x: transposed(apply(x)), n, count, rng, products)
    values = np.sqrt(squares.clip(0))
    return apply(right) / np.maximum(values, F(1e-6)), values, right


def regularised(matrix: sparse.csr_array) -> sparse.csr_array:
    """Each cell over the root of its ends' degrees plus the mean degree, which tames the leaves."""
    scales = [1 / np.sqrt(sums + sums.mean()) for sums in (matrix.sum(axis=1), matrix.sum(axis=0))]
    values = matrix.data * np.repeat(scales[0], np.diff(matrix.indptr)) * scales[1][matrix.indices]
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def smoother(adjacency: sparse.csr_array) -> SparseOperator:
    """One step of averaging each node's values with its neighbours'."""
    with_self = adjacency + sparse.eye_array(adjacency.shape[0], format="csr")
    scale = sparse.diags_array(1 / np.sqrt(with_self.sum(axis=1)))
    return SparseOperator(scale @ with_self @ scale)


def principal_components(
    vectors: sparse.csr_array, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(n, count) each row's coordinates along the leading axes of the centred rows."""
    forward, backward = SparseOperator(vectors), SparseOperator(vectors.T)
    mean = np.asarray(vectors.mean(axis=0), dtype=F)
    left, values, _ = leading_singular_vectors(
        lambda x: forward(x) - mean @ x, backward, vectors.shape[1], count, rng, products=10
    )
    return left * values


def unit_rows(points: np.ndarray) -> np.ndarray:
    """Rows of length 1; rows that are next to nothing become 0."""
    lengths = np.sqrt(np.einsum("nd,nd->n", points, points))[:, None]
    return points / np.where(lengths > 1e-12, lengths, F(np.inf))
