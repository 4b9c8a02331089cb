"""Drawing the non-links that stand in for all of them on a large sparse network."""

import numpy as np

from lfbm.engine.arithmetic import F
from lfbm.engine.pairs import is_symmetric
from lfbm.network import Network
from lfbm.runtime import kernel

_DRAWS_AT_ONCE = 1 << 21


def sample_pairs(
    network: Network, n_draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every link and about `n_draws` non-links, in row order; an undirected pair once.

    Returns i, j and weights: a link has weight -1, a non-link the number that it stands for.
    Ends are drawn in proportion to (degree + 4)^0.75. Each row is cut into equal strata with one
    draw in each, so that every weighted sum is unbiased, with less noise than free draws have.
    """
    mask = network.mask
    out_degree = np.diff(network.adjacency.indptr)
    in_degree = np.bincount(network.adjacency.indices, minlength=network.n_nodes)
    # A node takes up as many slots as it should be likely; a draw is then a look-up.
    widths = np.zeros(network.n_nodes, dtype=np.int64)
    widths[mask.receivers] = np.round((in_degree[mask.receivers] + 4) ** 0.75)
    slots = np.repeat(np.arange(network.n_nodes, dtype=np.int32), widths)
    first_slot = np.cumsum(widths) * is_symmetric(network)
    wanted = np.zeros(network.n_nodes)
    wanted[mask.senders] = ((out_degree + 4) ** 0.75 * (len(slots) - first_slot))[mask.senders]
    counts = np.ceil(wanted * n_draws / wanted.sum()).astype(np.int64)

    links = network.links
    link_starts = np.searchsorted(links[:, 0], np.arange(network.n_nodes + 1))
    graph = (link_starts, links[:, 1].astype(np.int32), slots, widths, first_slot, counts)
    cuts = np.searchsorted(np.cumsum(counts), np.arange(0, counts.sum(), _DRAWS_AT_ONCE)[1:])
    parts = []
    for first, last in zip([0, *cuts], [*cuts, network.n_nodes], strict=True):
        offsets = rng.random(counts[first:last].sum(), dtype=F)
        i, j, weights = _draw_rows(graph, int(first), int(last), offsets)
        seen = mask.observed(i, j)
        parts.append((i[seen], j[seen], weights[seen]))
    i, j, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    return i, j, weights


@kernel
def _draw_rows(graph: tuple, first: int, last: int, offsets: np.ndarray) -> tuple:
    link_starts, link_ends, slots, widths, first_slot, counts = graph
    room = len(offsets) + link_starts[last] - link_starts[first]
    rows, columns, weights = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, F)
    size, draw = 0, 0
    for i in range(first, last):
        row_start = size
        for link in range(link_starts[i], link_starts[i + 1]):
            rows[size], columns[size], weights[size] = i, link_ends[link], -1
            size += 1
        link = link_starts[i]
        stratum = (len(slots) - first_slot[i]) / max(counts[i], 1)
        for k in range(counts[i]):
            j = slots[min(first_slot[i] + int((k + offsets[draw]) * stratum), len(slots) - 1)]
            draw += 1
            while link < link_starts[i + 1] and link_ends[link] < j:
                link += 1
            if link < link_starts[i + 1] and link_ends[link] == j:
                continue
            if size == row_start or columns[size - 1] != j:
                rows[size], columns[size], weights[size] = i, j, 0
                size += 1
            weights[size - 1] += stratum / widths[j]
    return rows[:size], columns[:size], weights[:size]
