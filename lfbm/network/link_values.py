"""Values that pairs of nodes carry, such as weights, in step with the links."""

import re

import numpy as np
import pandas as pd
from scipy import sparse

from lfbm.network.doubts import Doubt
from lfbm.network.mask import PairMask, holds

DISTANCE = (
    "The weights in {} look like distances or costs, but a larger weight is drawn and modelled "
    "as a stronger link."
)
_DISTANCE_WORDS = re.compile(
    r"dist[aâ]n[cz]|dissimilar|entfernung|(travel|driving|walking|journey)\W?_?time|"
    r"(?<![a-z])(dist|length|costs?|km|kms|kilomet(re|er)s?|miles?|met(re|er)s)(?![a-z])"
)


def names_distance(name: object) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()
    return bool(_DISTANCE_WORDS.search(spaced)) and not re.search(r"inv|1/|near|close", spaced)


def negative_doubt(what: str, source: str) -> Doubt:
    return Doubt(
        f"{what} are negative, and count as non-links. If they are hostile ties, "
        f"lfbm.read_network({source}, layer='negative') gives the network of them. If they are "
        "only low scores, shift the values."
    )


def pair_keys(pairs: np.ndarray, n: int, directed: bool) -> np.ndarray:
    """(m,) one number for each of (m, 2) pairs, the same either way round unless directed."""
    i, j = np.asarray(pairs, dtype=np.int64).T
    return i * n + j if directed else np.minimum(i, j) * n + np.maximum(i, j)


def heaviest(keys: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The row with the largest weight for each distinct key, in the order of the keys."""
    order = np.lexsort((-weights, keys))
    return order[np.diff(keys[order], prepend=-1) != 0]


def as_matrix(pairs: np.ndarray, values: np.ndarray, n: int, directed: bool) -> sparse.csr_array:
    """The (n, n) matrix of values for distinct pairs. Zeros are stored, and indices sorted."""
    if not directed:
        pairs, values = np.concatenate([pairs, pairs[:, ::-1]]), np.tile(values, 2)
    cells = tuple(pairs.astype(np.int32).T)
    matrix = sparse.csr_array((values.astype(np.float64), cells), shape=(n, n))
    matrix.sort_indices()
    return matrix


def stored_pairs(matrix: sparse.csr_array) -> np.ndarray:
    """(nnz, 2) the cell of each entry of `matrix.data`, zeros included."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return np.column_stack([rows, matrix.indices])


def observed_part(matrix: sparse.csr_array | None, mask: PairMask) -> sparse.csr_array | None:
    if matrix is None:
        return None
    pairs = stored_pairs(matrix)
    seen = mask.observed(*pairs.T)
    return as_matrix(pairs[seen], matrix.data[seen], matrix.shape[0], directed=True)


def look_up(matrix: sparse.csr_array | None, pairs: np.ndarray) -> np.ndarray:
    """(m,) the stored value of each pair, NaN where there is none."""
    values = np.full(len(pairs), np.nan)
    if matrix is not None:
        i, j = np.asarray(pairs).reshape(-1, 2).T
        if (stored := holds(matrix, i, j)).any():
            values[stored] = matrix[i[stored], j[stored]]
    return values


def find(pairs: np.ndarray, among: np.ndarray, n: int, directed: bool) -> np.ndarray:
    """(m,) the row of each pair among other, distinct pairs; -1 where it is not there."""
    return pd.Index(pair_keys(among, n, directed)).get_indexer(pair_keys(pairs, n, directed))


def count_lopsided(pairs: np.ndarray, weights: np.ndarray, n: int) -> int:
    """How many pairs are listed both ways, with different weights."""
    rows = heaviest(pair_keys(pairs, n, True), weights)
    pairs, weights = pairs[rows], weights[rows]
    reverse = find(pairs[:, ::-1], pairs, n, True)
    # A computed matrix, of correlations say, is symmetric only up to rounding.
    same = np.isclose(weights, weights[reverse], rtol=1e-6, atol=0)
    return int(((reverse >= 0) & ~same).sum()) // 2


def shades(weights: np.ndarray) -> np.ndarray:
    """(m,) from 0 for the lightest to 1 for the heaviest, by rank, so that any spread shows.

    A NaN stays one, and weights that are all the same are 1.
    """
    ranks = pd.Series(np.ravel(weights)).rank()
    spread = ranks.max() - ranks.min()
    scaled = (ranks - ranks.min()) / spread if spread > 0 else ranks / ranks
    return scaled.to_numpy().reshape(np.shape(weights))
