"""One draw from the posterior, and the log-odds that it gives pairs."""

from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.arithmetic import F, exp_minus, logistic
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.runtime import inlined, kernel


class Draw(NamedTuple):
    """Leading axes of `ends` hold senders, then receivers; without direction there is one end."""

    iteration: int
    bias: float
    reciprocity: float
    beta: np.ndarray  # (p,)
    C: np.ndarray  # (K, K), symmetric with one end
    z: np.ndarray  # (n,) int32
    degrees: np.ndarray  # (ends, n)
    factors: np.ndarray  # (ends, n, d)
    signs: np.ndarray  # (d,) −1 for a factor by which unlike nodes attract
    weights: WeightTerms | None = None

    @property
    def parameters(self) -> Parameters:
        (a, b), U, V = self.degrees[[0, -1]], self.factors[0], self.factors[-1] * self.signs
        return Parameters(self.bias, a, b, U, V, self.C, self.beta, self.z)

    def relabelled(self, new_of_old: np.ndarray) -> "Draw":
        old_of_new = np.argsort(new_of_old)
        z = new_of_old.astype(np.int32)[self.z]
        weights = self.weights and self.weights.with_blocks_in(old_of_new)
        return self._replace(z=z, C=self.C[np.ix_(old_of_new, old_of_new)], weights=weights)

    def arc_terms(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """(3, m) the degree, block and factor terms of the arcs from i to j."""
        return _arc_terms(self.degrees, self.C, self.z, self.factors, self.signs, i, j)

    def arc_grid(self, rows: np.ndarray, columns: np.ndarray, back: bool = False) -> np.ndarray:
        """The log-odds without covariates and reciprocity, from rows to columns or `back`."""
        own, other, C = (-1, 0, self.C.T) if back else (0, -1, self.C)
        grid = (self.factors[own, rows] * self.signs) @ self.factors[other, columns].T
        by_block = np.ascontiguousarray(C[:, self.z[columns]] + self.degrees[other, columns])
        _add_terms(grid, by_block, self.z[rows], self.degrees[own, rows] + F(self.bias))
        return grid


@kernel
def _arc_terms(
    degrees: np.ndarray,
    C: np.ndarray,
    z: np.ndarray,
    factors: np.ndarray,
    signs: np.ndarray,
    i: np.ndarray,
    j: np.ndarray,
) -> np.ndarray:
    terms, last = np.empty((3, len(i)), F), len(degrees) - 1
    for pair in range(len(i)):
        sender, receiver, product = i[pair], j[pair], F(0)
        for k in range(len(signs)):
            product += factors[0, sender, k] * factors[last, receiver, k] * signs[k]
        terms[0, pair] = degrees[0, sender] + degrees[last, receiver]
        terms[1, pair], terms[2, pair] = C[z[sender], z[receiver]], product
    return terms


@kernel
def _add_terms(grid: np.ndarray, by_block: np.ndarray, z: np.ndarray, own: np.ndarray) -> None:
    for row in range(len(grid)):
        line, added = grid[row], by_block[z[row]]
        for column in range(len(line)):
            line[column] += added[column] + own[row]


@inlined
def _softplus(h: F) -> F:
    return (h if h > 0 else F(0)) + logistic(h)[1]


@kernel
def reciprocity_term(back: np.ndarray, rho: F, is_link: np.ndarray, seen: np.ndarray) -> None:
    """Turn the reverse arcs' log-odds into what they add to an arc's: ρ for a link, 0 for a
    non-link, and between the two for an arc that is unobserved."""
    for k in range(len(back)):
        unseen = _softplus(back[k] + rho) - _softplus(back[k])
        back[k] = rho * F(is_link[k]) + unseen * F(not seen[k])


@kernel
def add_chances(h: np.ndarray, link: np.ndarray, none: np.ndarray) -> None:
    """Add σ(h) to `link` and σ(−h) to `none`: 1 less a sum would lose the digits of sure links."""
    for k in range(len(h)):
        t = exp_minus(abs(h[k]))
        larger = F(1) / (F(1) + t)
        link[k] += larger if h[k] >= 0 else larger * t
        none[k] += larger * t if h[k] >= 0 else larger
