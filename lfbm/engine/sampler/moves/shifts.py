"""Gibbs steps along the directions that no log-odds notice.

The bias, the rows and columns of C and the degree terms can each pass a constant to another. Only
the prior bounds that, so a trajectory, whose steps must suit the likelihood, would crawl there.
"""

import numpy as np

from lfbm.engine.kernels.dyads import BIAS, Terms, block_cell
from lfbm.engine.sampler.state import State
from lfbm.runtime import kernel


def shift_terms(state: State, rng: np.random.Generator) -> None:
    target, prior, terms = state.target, state.prior, state.position.terms
    gaussian = prior.mean.terms, prior.precision.terms, prior.coupling.terms
    shocks = rng.standard_normal((target.n_ends + 1, len(terms.C) + 2))
    sides = np.array([[side.start, side.stop] for side in target.sides])
    _shift(terms, state.z, gaussian, target.free.terms, sides, target.has_whole_c, shocks)


@kernel
def _shift(
    terms: Terms,
    z: np.ndarray,
    gaussian: tuple,
    free: Terms,
    sides: np.ndarray,
    has_whole_c: bool,
    shocks: np.ndarray,
) -> None:
    n_ends, K, nodes = len(terms.degrees), len(terms.C), np.arange(sides[-1, 1])
    cells = np.zeros((K, K))
    for end in range(n_ends if free.degrees[0, 0] else 0):
        for side in range(len(sides)):
            members = nodes[sides[side, 0] : sides[side, 1]]
            per_pair = 2 / (n_ends * len(sides))  # without direction, a pair has two such terms
            _slide(terms, gaussian, -per_pair, cells, end, members, shocks[end, K + side])
        for block in range(K if has_whole_c else 0):
            for other in range(K):
                cell = block_cell(n_ends, end, block, other)
                cells[cell] = -free.C[cell]
            cells[block, block] *= 2 / n_ends
            members = nodes[z[: len(nodes)] == block]
            if len(members):
                _slide(terms, gaussian, 0.0, cells, end, members, shocks[end, block])
            cells.fill(0)
    if has_whole_c:
        for cell in np.ndindex(K, K):
            cells[cell] = free.C[cell]
        _slide(terms, gaussian, -1.0, cells, 0, nodes[:0], shocks[-1, 0])


@kernel
def _slide(
    terms: Terms,
    gaussian: tuple,
    bias: float,
    cells: np.ndarray,
    end: int,
    nodes: np.ndarray,
    shock: float,
) -> None:
    """Draw from the prior along a direction: so much of the bias and of each cell of C, and 1 of
    the degree terms of these nodes at this end."""
    (mean, precision, coupling), back = gaussian, len(terms.degrees) - 1 - end
    curvature = precision.scalars[BIAS] * bias**2
    slope = precision.scalars[BIAS] * bias * terms.scalars[BIAS]
    for cell in np.ndindex(cells.shape):
        curvature += precision.C[cell] * cells[cell] ** 2
        slope += precision.C[cell] * cells[cell] * terms.C[cell]
    for i in nodes:
        curvature += precision.degrees[end, i]
        slope += precision.degrees[end, i] * (terms.degrees[end, i] - mean.degrees[end, i])
        slope += coupling.degrees[end, i] * (terms.degrees[back, i] - mean.degrees[back, i])
    length = shock / np.sqrt(curvature) - slope / curvature
    terms.scalars[BIAS] += length * bias
    for cell in np.ndindex(cells.shape):
        terms.C[cell] += length * cells[cell]
    for i in nodes:
        terms.degrees[end, i] += length
