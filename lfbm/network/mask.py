"""Which pairs of nodes are observed, answered without listing n² of them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from lfbm.runtime import kernel


@dataclass(frozen=True, eq=False)
class PairMask:
    """A pair is observed unless it is a loop, lies within a side, is listed, or a draw hid it.

    A draw is a (salt, share): it hides the pairs whose salted hash falls below the share.
    """

    listed: sparse.csr_array  # (n, n), symmetric unless directed
    directed: bool
    sides: np.ndarray | None = None
    draws: tuple[tuple[int, float], ...] = ()

    def with_draw(self, seed: int, share: float) -> "PairMask":
        # The depth is in the salt, so that an inner split may reuse the outer one's seed.
        salt = np.random.SeedSequence([seed, len(self.draws)]).generate_state(1, np.uint64)[0]
        return replace(self, draws=(*self.draws, (int(salt), share)))

    @cached_property
    def senders(self) -> np.ndarray:
        """The nodes that are rows of the matrix: all, or the first side."""
        return self._side(0)

    @cached_property
    def receivers(self) -> np.ndarray:
        """The nodes that are columns of the matrix: all, or the second side."""
        return self._side(1)

    def _side(self, side: int) -> np.ndarray:
        if self.sides is None:
            return np.arange(self.listed.shape[0])
        return np.flatnonzero(self.sides == side)

    @property
    def n_possible(self) -> int:
        """Pairs that could be observed; an undirected pair counts once."""
        n = self.listed.shape[0]
        if self.sides is not None:
            return len(self.senders) * len(self.receivers)
        return n * (n - 1) // (1 if self.directed else 2)

    @property
    def n_listed(self) -> int:
        return self.listed.nnz // (1 if self.directed else 2)

    @property
    def expected_observed(self) -> float:
        """The number of observed pairs: exact without draws, else its expectation."""
        kept = float(np.prod([1 - share for _, share in self.draws]))
        return (self.n_possible - self.n_listed) * kept

    def observed(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """(m,) whether each pair (i[k], j[k]) is observed."""
        i, j = np.array(i, dtype=np.int64), np.array(j, dtype=np.int64)
        result = i != j if self.sides is None else self.sides[i] != self.sides[j]
        result &= ~holds(self.listed, i, j)
        for salt, share in self.draws:
            _hide_pairs(result, i, j, self.directed, np.uint64(salt), _threshold(share))
        return result

    def observed_grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) whether each pair of a row and a column is observed."""
        rows, columns = np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)
        if self.sides is None:
            result = rows.astype(np.int32)[:, None] != columns.astype(np.int32)
        else:
            result = self.sides[rows, None] != self.sides[columns]
        if self.listed.nnz:
            result &= ~self.listed[rows][:, columns].toarray()
        for salt, share in self.draws:
            _hide_grid(result, rows, columns, self.directed, np.uint64(salt), _threshold(share))
        return result


def holds(matrix: sparse.csr_array, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """(m,) whether a matrix with sorted indices stores each cell (i[k], j[k])."""
    if matrix.nnz == 0:
        return np.zeros(len(i), dtype=bool)
    i, j = np.array(i, dtype=np.int64), np.array(j, dtype=np.int64)
    return _holds(matrix.indptr, matrix.indices, i, j)


def _threshold(share: float) -> np.uint64:
    return np.uint64(share * 2**53)


@kernel
def _holds(indptr: np.ndarray, indices: np.ndarray, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    found = np.empty(len(i), np.bool_)
    for k in range(len(i)):
        low, end = indptr[i[k]], indptr[i[k] + 1]
        high = end
        while low < high:
            middle = (low + high) >> 1
            if indices[middle] < j[k]:
                low = middle + 1
            else:
                high = middle
        found[k] = low < end and indices[low] == j[k]
    return found


@kernel
def _hash(i: int, j: int, directed: bool, salt: np.uint64) -> np.uint64:
    """53 uniform bits for a pair, by the SplitMix64 mixer. Saved fits rely on it: never change."""
    first = i if directed else min(i, j)
    second = j if directed else max(i, j)
    x = ((np.uint64(first) << np.uint64(32)) | np.uint64(second)) * np.uint64(0x9E3779B97F4A7C15)
    x += salt
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (x ^ (x >> np.uint64(31))) >> np.uint64(11)


@kernel
def _hide_pairs(
    seen: np.ndarray, i: np.ndarray, j: np.ndarray, directed: bool, salt: np.uint64, cut: np.uint64
) -> None:
    for k in range(len(i)):
        seen[k] &= _hash(i[k], j[k], directed, salt) >= cut


@kernel
def _hide_grid(
    seen: np.ndarray, i: np.ndarray, j: np.ndarray, directed: bool, salt: np.uint64, cut: np.uint64
) -> None:
    for row in range(len(i)):
        line, node = seen[row], i[row]
        for column in range(len(j)):
            line[column] &= _hash(node, j[column], directed, salt) >= cut
