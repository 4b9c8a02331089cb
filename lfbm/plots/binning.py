"""A matrix at screen size: its nodes put in order, and pooled into bins when they are many."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from lfbm.network import Network
from lfbm.network.link_values import shades

ORDERS = ("blocks", "labels", "degree", "given")
MOST_UNBINNED = 400
_BINS = 240
_SAMPLED_PER_AXIS = 720
_MOST_EXACT_LINKS = 300_000
LIGHTEST_SHADE = 0.25  # of the lightest link, which must still stand out from a non-link

Grid = Callable[[np.ndarray, np.ndarray], np.ndarray]  # row and column nodes -> their matrix
OfPairs = Callable[[np.ndarray], np.ndarray]  # (m, 2) node positions -> (m,)


@dataclass(frozen=True, eq=False)
class Axis:
    nodes: np.ndarray  # in the order drawn
    n_bins: int
    boundaries: np.ndarray  # between groups, as shares of the axis

    @cached_property
    def edges(self) -> np.ndarray:
        """(n_bins + 1,) where in `nodes` each bin starts."""
        return np.arange(self.n_bins + 1) * len(self.nodes) // self.n_bins

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.edges)

    def bins(self, n_nodes: int) -> np.ndarray:
        """(n_nodes,) each node's bin, or -1 if it is not on this axis."""
        result = np.full(n_nodes, -1)
        result[self.nodes] = np.repeat(np.arange(self.n_bins), self.sizes)
        return result

    def sample(self, most: int) -> np.ndarray:
        """(n_bins, k) evenly spread nodes of each bin; about `most` in all."""
        k = int(min(self.sizes.min(), max(most // self.n_bins, 1)))
        offsets = ((np.arange(k) + 0.5) / k * self.sizes[:, None]).astype(int)
        return self.nodes[self.edges[:-1, None] + offsets]


@dataclass(frozen=True, eq=False)
class Layout:
    rows: Axis
    columns: Axis
    _: KW_ONLY
    blocks: np.ndarray | None = None  # (n,) if the nodes are in order of block
    by_label: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.n_bins, self.columns.n_bins

    @property
    def binned(self) -> bool:
        return self.shape != (len(self.rows.nodes), len(self.columns.nodes))

    def coarser(self, most_bins: int) -> "Layout":
        axes = (self.rows, self.columns)
        rows, columns = (replace(axis, n_bins=min(axis.n_bins, most_bins)) for axis in axes)
        return replace(self, rows=rows, columns=columns)


def ranks_by_size(blocks: np.ndarray) -> np.ndarray:
    """(n,) blocks renumbered with the largest first, as they are at the end of a fit."""
    return np.argsort(np.argsort(-np.bincount(blocks), kind="stable"))[blocks]


def arrange(network: Network, order: str = "given", blocks: np.ndarray | None = None) -> Layout:
    """Nodes in one of `ORDERS`. Without blocks or known labels to order by, as given."""
    groups = np.zeros(network.n_nodes, dtype=int)
    if order == "blocks" and blocks is not None:
        groups = ranks_by_size(blocks)
    elif order == "labels":
        codes, names = network.label_codes()
        groups = np.where(codes < 0, len(names), codes)

    def axis(nodes: np.ndarray) -> Axis:
        binned = len(nodes) > MOST_UNBINNED
        # Within a large group, degree shows structure. In a small one it would invent some.
        by_degree = order == "degree" or (binned and order != "given")
        nodes = nodes[np.lexsort((-network.degrees[nodes] * by_degree, groups[nodes]))]
        boundaries = (np.flatnonzero(np.diff(groups[nodes])) + 1) / len(nodes)
        return Axis(nodes, _BINS if binned else len(nodes), boundaries)

    by_label = order == "labels" and network.labels is not None
    rows, columns = axis(network.mask.senders), axis(network.mask.receivers)
    return Layout(rows, columns, blocks=blocks if order == "blocks" else None, by_label=by_label)


def observed(network: Network, layout: Layout, by_weight: bool = False) -> np.ndarray:
    """The share of each bin's observed pairs that are links; NaN where none is observed.

    `by_weight`, a link counts from `LIGHTEST_SHADE` up to 1, by the rank of its weight.
    """
    cells, mask = network.adjacency.tocoo(), network.mask
    if by_weight and network.weights is not None:
        cells = network.weights.tocoo(copy=True)
        cells.data = LIGHTEST_SHADE + (1 - LIGHTEST_SHADE) * shades(cells.data)
    links = _totals(cells, layout)
    if not layout.binned:
        return np.where(mask.observed_grid(layout.rows.nodes, layout.columns.nodes), links, np.nan)
    pairs = np.outer(layout.rows.sizes, layout.columns.sizes) - _totals(mask.listed.tocoo(), layout)
    if not network.bipartite:
        pairs -= np.diag(layout.rows.sizes)
    pairs *= np.prod([1 - share for _, share in mask.draws])
    return np.minimum(links / np.where(pairs > 0, pairs, np.nan), 1)


def averaged(grid: Grid, layout: Layout, most: int = _SAMPLED_PER_AXIS) -> np.ndarray:
    """The mean of a smooth quantity over each bin, from a sample of its nodes."""
    rows, columns = layout.rows.sample(most), layout.columns.sample(most)
    values = grid(rows.ravel(), columns.ravel()).reshape(len(rows), rows.shape[1], -1).mean(axis=1)
    return values.reshape(len(rows), *columns.shape).mean(axis=2)


def predicted(
    network: Network, layout: Layout, probabilities: OfPairs, grid: Grid | None = None
) -> np.ndarray:
    """Each bin's mean link probability. `grid` is a faster way to the same numbers.

    Probabilities peak on the links, which a sample of nodes would mostly miss. So a bin's links
    all count, and only its other pairs are sampled.
    """

    def whole(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        if grid is not None:
            return grid(rows, columns)
        pairs = np.column_stack([np.repeat(rows, len(columns)), np.tile(columns, len(rows))])
        return probabilities(pairs).reshape(len(rows), len(columns))

    exact_links = layout.binned and network.adjacency.nnz <= _MOST_EXACT_LINKS

    def sampled(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = whole(rows, columns)
        values[rows[:, None] == columns] = 0
        if exact_links:
            values[network.adjacency[rows][:, columns].nonzero()] = 0
        return values

    result = averaged(sampled, layout)
    if exact_links:
        links = network.adjacency.tocoo(copy=True)
        links.data = probabilities(np.column_stack(links.coords))
        result += _totals(links, layout) / np.outer(layout.rows.sizes, layout.columns.sizes)
    return np.minimum(result, 1)


def top_of_scale(picture: np.ndarray) -> float:
    """The density that gets full colour: low in a sparse network, so that single links show."""
    linked = picture[picture > 0]
    return float(np.quantile(linked, 0.9)) if len(linked) else 1.0


def runs(values: np.ndarray) -> list[tuple[float, float, int]]:
    """Stretches of one value, as (start, end, value) with the ends as shares of the whole."""
    edges = np.r_[0, np.flatnonzero(np.diff(values)) + 1, len(values)]
    shares = (edges / len(values)).tolist()
    return list(zip(shares, shares[1:], values[edges[:-1]].tolist(), strict=False))


def _totals(cells: sparse.coo_array, layout: Layout) -> np.ndarray:
    n = cells.shape[0]
    rows, columns = layout.rows.bins(n)[cells.row], layout.columns.bins(n)[cells.col]
    drawn = (rows >= 0) & (columns >= 0)
    flat = rows[drawn] * layout.shape[1] + columns[drawn]
    totals = np.bincount(flat, cells.data[drawn], minlength=layout.shape[0] * layout.shape[1])
    return totals.reshape(layout.shape).astype(float)
