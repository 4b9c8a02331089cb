"""The matrix of senders by receivers, for the models that must visit every observed cell of it."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.pairs import arcs
from lfbm.errors import InputError
from lfbm.network import Network

MOST_CELLS = 150_000_000  # about 12,000 nodes: a byte each, and a fit of about a minute
_PANEL_CELLS = 1 << 18  # what stays in the cache between two products
_PAIRS_AT_ONCE = 1 << 15


def check_cells(name: str, network: Network) -> None:
    n_cells = len(network.mask.senders) * len(network.mask.receivers)
    if n_cells > MOST_CELLS:
        raise InputError(
            f"{name} visits every pair of nodes, and {network.n_nodes:,} nodes have too many "
            f"({n_cells:,}; the limit is {MOST_CELLS:,}). The LFBM, MLFM, GLFM and SBM scale."
        )


class Cells:
    """An undirected pair is two cells. A bipartite network's rows are its first side."""

    def __init__(self, network: Network) -> None:
        self.rows, self.columns = network.mask.senders, network.mask.receivers
        self.links = sparse.csr_array(arcs(network)[self.rows][:, self.columns])
        self.observed = np.empty(self.links.shape, dtype=bool)
        for panel in self.panels():
            self.observed[panel] = network.mask.observed_grid(self.rows[panel], self.columns)
        self.share_observed = self.observed.mean()

    def panels(self) -> Iterator[slice]:
        height = max(32, _PANEL_CELLS // len(self.columns))
        return (slice(top, top + height) for top in range(0, len(self.rows), height))


def row_products(left: np.ndarray, right: np.ndarray, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """(m,) left[i[k]] · right[j[k]]"""
    result = np.empty(len(i))
    for start in range(0, len(i), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        result[part] = np.einsum("md,md->m", left.take(i[part], 0), right.take(j[part], 0))
    return result


def oriented(network: Network, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's two ends in the order of `network.links`, so that either order scores alike."""
    i, j = pairs[:, 0], pairs[:, 1]
    if network.directed:
        return i, j
    flipped = i > j
    if (sides := network.sides) is not None:
        flipped = np.where(sides[i] == sides[j], flipped, sides[i] > sides[j])
    return np.where(flipped, j, i), np.where(flipped, i, j)
