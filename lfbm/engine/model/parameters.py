"""One value of each of the model's parameters, and the log-odds that they give an arc."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.runtime import kernel

_ARRAYS = ("a", "b", "U", "V", "C", "beta", "z")


@dataclass(frozen=True, eq=False)
class Parameters:
    """H_ij = bias + a_i + b_j + U_i·V_j + C[z_i, z_j] + beta·x_ij + reciprocity·y_ji.

    It is a solver's state, its gradient, a point estimate, or one draw from the posterior.
    """

    bias: float
    a: np.ndarray  # (n,)
    b: np.ndarray  # (n,)
    U: np.ndarray  # (n, d)
    V: np.ndarray  # (n, d)
    C: np.ndarray  # (K, K)
    beta: np.ndarray  # (p,)
    z: np.ndarray  # (n,) int32
    reciprocity: float | None = None  # if the model has that term
    weights: WeightTerms | None = None  # the other part's terms, if the model has that part
    iteration: int = 0  # at which a chain drew it

    @property
    def n_factors(self) -> int:
        return self.U.shape[1]

    @property
    def n_blocks(self) -> int:
        return len(self.C)

    def frozen(self) -> "Parameters":
        """A read-only copy that is safe to hand to another thread."""
        arrays = {name: np.array(getattr(self, name)) for name in _ARRAYS}
        for array in arrays.values():
            array.flags.writeable = False
        return replace(self, bias=float(self.bias), **arrays)  # type: ignore[arg-type]

    def relabelled(self, new_of_old: np.ndarray) -> "Parameters":
        """The same model once block k is numbered new_of_old[k]."""
        old_of_new = np.argsort(new_of_old)
        z, C = new_of_old.astype(np.int32)[self.z], self.C[np.ix_(old_of_new, old_of_new)]
        weights = self.weights and self.weights.with_blocks_in(old_of_new)
        return replace(self, z=z, C=C, weights=weights)

    def with_blocks_by_size(self) -> "Parameters":
        """The same model with its largest block first."""
        sizes = np.bincount(self.z, minlength=self.n_blocks)
        return self.relabelled(np.argsort(np.argsort(-sizes, kind="stable")))

    def symmetrised(self) -> "Parameters":
        """Parameters that give each arc the mean of what these give it and its reverse."""
        degrees, U, V = (self.a + self.b) / 2, self.U, self.V
        is_symmetric = ((U == V).all(axis=0) | (U == -V).all(axis=0)).all()
        if not is_symmetric:
            U, V = np.hstack([U, V]) / 2, np.hstack([V, U])
        return replace(self, a=degrees, b=degrees, U=U, V=V, C=(self.C + self.C.T) / 2)

    @cached_property
    def _for_kernels(self) -> tuple[np.ndarray, ...]:
        """Of one type whoever made them, so that each kernel is compiled once."""
        types = {"a": "f4", "b": "f4", "U": "f4", "V": "f4", "C": "f8", "z": "i4"}
        arrays = tuple(np.ascontiguousarray(getattr(self, k), t).view() for k, t in types.items())
        for array in arrays:
            array.flags.writeable = False
        return arrays

    def arc_terms(self, i: np.ndarray, j: np.ndarray, dtype: type = np.float32) -> np.ndarray:
        """(3, m) the degree, block and factor terms of the arcs from i to j, which are int64."""
        terms: np.ndarray = np.empty((3, len(i)), dtype)
        _arc_terms(self._for_kernels, i, j, terms)
        return terms

    def arc_grid(self, rows: np.ndarray, columns: np.ndarray, back: bool = False) -> np.ndarray:
        """Those terms and the bias added up in float32, from rows to columns or `back`."""
        a, b, U, V, C, z = self._for_kernels
        if back:
            a, b, U, V, C = b, a, V, U, C.T
        grid = U[rows] @ V[columns].T
        by_block = np.ascontiguousarray(C[:, z[columns]] + b[columns] + self.bias, np.float32)
        _add_terms(grid, by_block, z[rows], a[rows])
        return grid


def one_hot(z: np.ndarray, n_blocks: int) -> np.ndarray:
    result = np.zeros((len(z), n_blocks), dtype=np.float32)
    result[np.arange(len(z)), z] = 1
    return result


@kernel
def _arc_terms(arrays: tuple, i: np.ndarray, j: np.ndarray, terms: np.ndarray) -> None:
    a, b, U, V, C, z = arrays
    for pair in range(len(i)):
        sender, receiver, product = i[pair], j[pair], np.float32(0)
        for k in range(U.shape[1]):
            product += U[sender, k] * V[receiver, k]
        terms[0, pair] = np.float64(a[sender]) + b[receiver]
        terms[1, pair], terms[2, pair] = C[z[sender], z[receiver]], product


@kernel
def _add_terms(grid: np.ndarray, by_block: np.ndarray, z: np.ndarray, own: np.ndarray) -> None:
    for row in range(len(grid)):
        line, added = grid[row], by_block[z[row]]
        for column in range(len(line)):
            line[column] += added[column] + own[row]
