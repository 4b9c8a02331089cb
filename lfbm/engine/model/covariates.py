"""Pair covariates x_ij, computed on demand so that none is held as an n×n array."""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from lfbm.network import Network
from lfbm.runtime import kernel

_CHUNK = 1 << 16  # pairs at a time, to bound the gathered rows of attributes


class Covariate(Protocol):
    name: str

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """(m,) float32 for the pairs (i[k], j[k])."""

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """(len(rows), len(columns)) float32."""


def _arrays(matrix: sparse.sparray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data.astype("f4")


class Cosine:
    """The dot product of two nodes' sparse unit vectors; of one-hot ones, "same category"."""

    def __init__(self, name: str, unit_rows: sparse.csr_array) -> None:
        self.name = name
        self.n_nodes, self.n_columns = unit_rows.shape
        self.by_node, self.by_column = _arrays(unit_rows), _arrays(unit_rows.T)

    @property
    def unit_rows(self) -> sparse.csr_array:
        return sparse.csr_array(self.by_node[::-1], shape=(self.n_nodes, self.n_columns))

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return _pair_dots(self.by_node, self.n_columns, i.astype(np.uint32), j.astype(np.uint32))

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        ends = rows.astype(np.uint32), columns.astype(np.uint32)
        return _grid_dots(self.by_node, self.by_column, self.n_nodes, *ends)


class Distance:
    """The Euclidean distance between two nodes' points."""

    def __init__(self, name: str, points: np.ndarray) -> None:
        self.name = name
        self.points = points.astype(np.float32)

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        result = np.empty(len(i), dtype=np.float32)
        for start in range(0, len(i), _CHUNK):
            part = slice(start, start + _CHUNK)
            result[part] = np.linalg.norm(self.points[i[part]] - self.points[j[part]], axis=1)
        return result

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if self.points.shape[1] == 1:
            return np.abs(self.points[rows] - self.points[columns].T)
        return cdist(self.points[rows], self.points[columns]).astype(np.float32)


class Table:
    """Values that the user gave pair by pair, as `network.covariates[key]`; 0 where none was."""

    def __init__(self, name: str, network: Network, key: str) -> None:
        self.name, self.key = name, key
        self.matrix = network.covariates[key].astype(np.float32)

    def values(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        return np.asarray(self.matrix[i, j]).ravel() if len(i) else np.empty(0, np.float32)

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.matrix[rows][:, columns].toarray()


@kernel
def _pair_dots(by_node: tuple, n_columns: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    indptr, indices, data = by_node
    result = np.empty(len(i), np.float32)
    spread = np.zeros(n_columns, np.float32)  # node i's vector, kept while i stays the same
    for k in range(len(i)):
        if k == 0 or i[k] != i[k - 1]:
            for entry in range(indptr[i[k]], indptr[i[k] + 1]):
                spread[indices[entry]] = data[entry]
        total = np.float32(0)
        for entry in range(indptr[j[k]], indptr[j[k] + 1]):
            total += spread[indices[entry]] * data[entry]
        result[k] = total
        if k + 1 < len(i) and i[k + 1] != i[k]:
            for entry in range(indptr[i[k]], indptr[i[k] + 1]):
                spread[indices[entry]] = 0
    return result


@kernel
def _grid_dots(
    by_node: tuple, by_column: tuple, n_nodes: int, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    indptr, indices, data = by_node
    holders_at, holders, holder_data = by_column
    result = np.empty((len(rows), len(columns)), np.float32)
    for row in range(len(rows)):
        line = np.zeros(n_nodes, np.float32)
        for entry in range(indptr[rows[row]], indptr[rows[row] + 1]):
            for k in range(holders_at[indices[entry]], holders_at[indices[entry] + 1]):
                line[holders[k]] += data[entry] * holder_data[k]
        for column in range(len(columns)):
            result[row, column] = line[columns[column]]
    return result
