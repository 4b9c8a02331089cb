"""Checks that turn what users hand to Network into its one internal form."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.errors import InputError, check_choice
from lfbm.network import attribute_types

Matrix: TypeAlias = sparse.csr_array


def pattern(i: np.ndarray, j: np.ndarray, n: int) -> Matrix:
    """The (n, n) boolean matrix that holds these cells, indices sorted and repeats merged."""
    cells = (np.asarray(i, dtype=np.int32), np.asarray(j, dtype=np.int32))
    matrix = sparse.csr_array((np.ones(len(i), dtype=bool), cells), shape=(n, n))
    matrix.sum_duplicates()
    return matrix


def real_numbers(what: str, values: Any) -> Any:
    """A dense or sparse two-dimensional array of real numbers."""
    try:
        matrix = sparse.csr_array(values) if sparse.issparse(values) else np.asarray(values)
        if matrix.dtype.kind == "c":
            raise TypeError("they are complex")
        if matrix.dtype.kind not in "biuf" or matrix.dtype == np.float16:
            matrix = matrix.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a table of real numbers: {error}.") from None
    if matrix.ndim != 2:
        raise InputError(f"{what} must have rows and columns, not the shape {matrix.shape}.")
    return matrix


def _refuse_cells(what: str, cells: sparse.coo_array, bad: np.ndarray, cure: str) -> None:
    if bad.any():
        first = int(np.argmax(bad))
        raise InputError(
            f"{what} has {cells.data[first]} at row {cells.row[first]}, column {cells.col[first]} "
            f"(counting from 0; {int(bad.sum()):,} such in all). {cure}"
        )


def _finite(what: str, values: Any) -> Any:
    matrix = real_numbers(what, values).astype(np.float64)
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        cells = sparse.coo_array(matrix)
        _refuse_cells(what, cells, ~np.isfinite(cells.data), "Fill in a finite number there.")
    return matrix


def square_cells(adjacency: Any, sides: Any, notes: list[str]) -> tuple[sparse.coo_array, Any]:
    """The cells that are not 0, one row and column a node; and the sides a rectangle implies."""
    what = "The adjacency matrix"
    cells = sparse.coo_array(real_numbers(what, adjacency))
    _refuse_cells(what, cells, np.isinf(cells.data), "Use 1, 0, or NaN for unobserved.")
    n, n_columns = cells.shape
    if min(n, n_columns) == 0:
        raise InputError(f"{what} is empty.")
    i, j = cells.row, cells.col
    if n != n_columns:
        if sides is not None:
            raise InputError("With sides, the adjacency matrix must be square: one row a node.")
        notes.append(f"The matrix is {n:,} × {n_columns:,}, so it was read as bipartite.")
        sides, j, n = np.repeat([0, 1], [n, n_columns]), j + n, n + n_columns
    return sparse.coo_array((cells.data, (i, j)), shape=(n, n)), sides


def links_and_gaps(cells: sparse.coo_array, notes: list[str]) -> tuple[Matrix, Matrix]:
    """The patterns of the links and of the NaN cells."""
    i, j, n = cells.row, cells.col, cells.shape[0]
    is_link, is_gap = cells.data > 0, np.isnan(cells.data)
    if n_loops := int((is_link & (i == j)).sum()):
        notes.append(f"{n_loops:,} self-loops were dropped: the model has no diagonal.")
    is_link &= i != j
    return pattern(i[is_link], j[is_link], n), pattern(i[is_gap], j[is_gap], n)


def settle_direction(
    links: Matrix, gaps: Matrix, directed: bool | None, sides: np.ndarray | None, notes: list[str]
) -> tuple[bool, Matrix, Matrix]:
    """Whether the network is directed, and its links and unobserved pairs to match."""
    n = links.shape[0]
    i, j = gaps.nonzero()
    possible = i != j if sides is None else sides[i] != sides[j]
    gaps = pattern(i[possible], j[possible], n)
    # What lies under an unobserved pair must not decide anything, the direction included.
    one_way = ((links > links.T) > gaps + gaps.T).nnz
    if directed is None:
        directed = one_way > 0
    check_choice("directed", directed, (True, False))
    if sides is not None:
        directed = False
    elif one_way and not directed:
        notes.append(
            f"The matrix is not symmetric, but the network is undirected: {one_way:,} pairs "
            "linked one way only were taken as links."
        )
    if not directed:
        links, gaps = links + links.T, gaps + gaps.T
    links, gaps = (
        pattern(cells.row, cells.col, n) for cells in ((links > gaps).tocoo(), gaps.tocoo())
    )
    return bool(directed), links, gaps


def pairs(values: Any, n: int) -> np.ndarray:
    """(m, 2) int64 node positions."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("Pairs must be an (m, 2) array of node positions.") from None
    if array.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array % 1 == 0).all())
    if array.ndim != 2 or array.shape[1] != 2 or not whole:
        raise InputError(
            "Pairs must be an (m, 2) array of whole node positions, "
            f"not {array.dtype} values of shape {array.shape}."
        )
    if array.min() < 0 or array.max() >= n:
        wrong = array.min() if array.min() < 0 else array.max()
        raise InputError(f"Node positions run from 0 to {n - 1}, but a pair holds {wrong}.")
    return array.astype(np.int64, copy=False)


def _one_each(what: str, count: int, n: int) -> None:
    if count != n:
        raise InputError(f"There are {count:,} {what} for {n:,} nodes. Give one for each node.")


def node_names(names: Iterable[Any] | None, n: int) -> list[str]:
    if names is None:
        return [str(position) for position in range(n)]
    texts = [str(name) for name in names]
    _one_each("names", len(texts), n)
    if len(set(texts)) < n:
        name, count = Counter(texts).most_common(1)[0]
        raise InputError(f"{count} nodes are named {name!r}. Give each node a name of its own.")
    return texts


def node_sides(sides: Any, links: Matrix, names: list[str]) -> np.ndarray | None:
    if sides is None:
        return None
    array = np.asarray(sides).ravel()
    _one_each("sides", len(array), len(names))
    if set(array.tolist()) != {0, 1}:
        raise InputError("sides must be 0 or 1 for each node, with at least one node on each.")
    i, j = links.nonzero()
    within = np.flatnonzero(array[i] == array[j])
    if len(within):
        raise InputError(
            f"{names[i[within[0]]]!r} and {names[j[within[0]]]!r} are linked but on the same side, "
            "so the network is not bipartite."
        )
    return array.astype(np.int8)


def labels(values: Any, n: int) -> np.ndarray | None:
    if values is None:
        return None
    array = np.array(values, dtype=object)
    if array.ndim != 1:
        raise InputError(f"labels must be one value a node, not the shape {array.shape}.")
    _one_each("labels", len(array), n)
    unknown = pd.isna(array)
    if unknown.all():
        return None
    known = np.array(array[~unknown].tolist())
    if known.dtype.kind not in "biuf":
        known = np.array([str(value) for value in array[~unknown]], dtype=object)
    if not unknown.any():
        return known
    array[unknown], array[~unknown] = None, known
    return array


def features(
    values: Any, names: Sequence[str] | None, types: Any, sides: np.ndarray | None, n: int
) -> tuple[Any, list[str], dict[str, str]]:
    """Node attributes as a DataFrame, a CSR matrix or a dense one, with its names and types."""
    if values is None:
        return None, [], attribute_types.check_stated(types, [])
    if isinstance(values, pd.DataFrame | pd.Series):
        table = pd.DataFrame(values).reset_index(drop=True).rename(columns=str)
        if table.columns.has_duplicates:
            raise InputError("Two attribute columns have the same name. Rename one.")
        _one_each("rows of features", len(table), n)
        table, types = attribute_types.typed(table, attribute_types.check_stated(types, [*table]))
        for name, column in table.select_dtypes("number").items():
            if not np.isfinite(numbers := column.to_numpy(float, na_value=np.nan)).all():
                table[name] = _of_one_side(str(name), numbers, sides)
        return table if types else None, list(types), types
    is_column = isinstance(values, np.ndarray) and values.ndim == 1
    matrix = _finite("The features matrix", values[:, None] if is_column else values)
    _one_each("rows of features", matrix.shape[0], n)
    if names is None:
        names = [f"feature {column}" for column in range(matrix.shape[1])]
    if len(names) != matrix.shape[1]:
        raise InputError(f"There are {len(names)} feature names for {matrix.shape[1]} columns.")
    if types:
        dense = matrix.toarray() if sparse.issparse(matrix) else matrix
        return features(pd.DataFrame(dense, columns=list(names)), None, types, sides, n)
    names = [str(name) for name in names]
    return matrix if names else None, names, dict.fromkeys(names, "number")


def _of_one_side(name: str, values: np.ndarray, sides: np.ndarray | None) -> np.ndarray:
    """An attribute that only one side has is its mean throughout the other."""
    bad = ~np.isfinite(values)
    for side in (0, 1) if sides is not None else ():
        if np.isnan(values[sides == side]).all():
            bad &= sides != side
            if not bad.any():
                return np.where(sides == side, np.nanmean(values), values)
            break
    raise InputError(
        f"The attribute {name!r} is NaN or infinite for {bad.sum():,} nodes. "
        "Fill those in, or leave the column out."
    )


def covariate(name: str, values: Any, directed: bool, sides: np.ndarray | None, n: int) -> Matrix:
    """One pair covariate as an (n, n) matrix, symmetric unless the network is directed."""
    what = f"The covariate {name!r}"
    cells = sparse.coo_array(_finite(what, values))
    if sides is not None and cells.shape == tuple(np.bincount(sides)):
        ends = (np.flatnonzero(sides == 0)[cells.row], np.flatnonzero(sides == 1)[cells.col])
        cells = sparse.coo_array((cells.data, ends), shape=(n, n))
    if cells.shape != (n, n):
        raise InputError(f"{what} has the shape {cells.shape}, not one row and column a node.")
    matrix = sparse.csr_array(cells)
    if not directed:
        # A pair may be given either way round, or both ways with one value.
        both_ways = matrix.multiply(matrix.T != 0)
        if both_ways.nnz and abs(both_ways - both_ways.T).max() > 1e-6 * abs(matrix).max():
            raise InputError(
                f"{what} gives a pair two different values, but the network is undirected. "
                "Make it symmetric."
            )
        matrix = sparse.csr_array(matrix + matrix.T - (both_ways + both_ways.T) / 2)
    matrix.sum_duplicates()
    return matrix
