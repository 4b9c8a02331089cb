"""The pairs that a fit thinks likeliest among those that are not known to be links."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit

from lfbm.errors import check_integer
from lfbm.network import Network
from lfbm.runtime import Steps

MOST_LINKS = 100_000
MOST_CELLS = 500_000_000  # searched in full; past this, only between promising nodes
_TILE_CELLS = 2_000_000  # pairs scored at a time, to bound the memory
_PROBES = 500  # partners, of each of two kinds, by which a node is judged promising


class Ranker(Protocol):
    """As much of a `Predictor` as the search needs."""

    def log_odds(self, pairs: np.ndarray) -> np.ndarray: ...

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class TopLinks:
    pairs: np.ndarray  # (m, 2) node positions, likeliest first, ordered as in `Network.links`
    log_odds: np.ndarray  # (m,)
    note: str = ""  # says so if some pairs were left out, or not searched

    @property
    def probabilities(self) -> np.ndarray:
        return expit(self.log_odds)


def likeliest_links(
    predictor: Ranker, network: Network, count: int, node: int | None = None
) -> Steps[TopLinks]:
    """The `count` likeliest pairs that are not links of `network`, overall or at one node.

    With the training network, hidden links can be found again; with the whole, only new ones.
    A pair that the data list with too light a weight for a link is known, and so is left out.
    """
    count = check_integer("The number of links", count, 1, MOST_LINKS)
    rows, columns, note = network.mask.senders, network.mask.receivers, ""
    if node is not None:
        pairs = _pairs_at(network, check_integer("The node", node, 0, network.n_nodes - 1))
    else:
        if len(rows) * len(columns) > MOST_CELLS:
            rows, columns = yield from _promising(predictor, network)
            note = (
                f"Only pairs among the {len(np.union1d(rows, columns)):,} most promising of the "
                f"{network.n_nodes:,} nodes were searched, so a likelier pair may exist."
            )
        pairs = yield from _search(predictor, network, rows, columns, count)
    return ranked(network, pairs, predictor.log_odds(pairs), count, note)


def ranked(
    network: Network, pairs: np.ndarray, log_odds: np.ndarray, count: int, note: str = ""
) -> TopLinks:
    best = np.lexsort((pairs[:, 1], pairs[:, 0], -log_odds))[:count]
    if network.below_threshold is not None:
        note = f"Pairs that are listed with a weight below the threshold are left out. {note}"
    return TopLinks(pairs[best], log_odds[best], note.strip())


def still_open(network: Network, pairs: np.ndarray) -> np.ndarray:
    """Those of (m, 2) pairs that could be missing links."""
    is_light = ~np.isnan(network.weights_below_threshold(pairs))
    return pairs[(pairs[:, 0] != pairs[:, 1]) & ~network.is_link(*pairs.T) & ~is_light]


def _is_symmetric(network: Network) -> bool:
    return not network.directed and not network.bipartite


def _pairs_at(network: Network, node: int) -> np.ndarray:
    rows, columns = network.mask.senders, network.mask.receivers
    sent = np.column_stack([np.full(len(columns), node), columns])
    received = np.column_stack([rows, np.full(len(rows), node)])
    if network.sides is not None:
        pairs = received if network.sides[node] else sent
    else:
        pairs = np.vstack([sent, received]) if network.directed else np.sort(sent, axis=1)
    return still_open(network, pairs)


def _open_pairs(
    predictor: Ranker, network: Network, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """The grid of log-odds, with −∞ for loops and for the pairs that the data list."""
    tile = predictor.grid(rows, columns)
    for listed in (network.adjacency, network.below_threshold):
        if listed is not None:
            tile[listed[rows][:, columns].nonzero()] = -np.inf
    tile[np.intersect1d(rows, columns, assume_unique=True, return_indices=True)[1:]] = -np.inf
    return tile


def _search(
    predictor: Ranker, network: Network, rows: np.ndarray, columns: np.ndarray, count: int
) -> Steps[np.ndarray]:
    pairs, scores, floor = np.empty((0, 2), np.int64), np.empty(0, np.float32), -np.inf
    height = min(max(_TILE_CELLS // len(columns), 1), 1024)
    for start in range(0, len(rows), height):
        some_rows = rows[start : start + height]
        some_columns = columns[start:] if _is_symmetric(network) else columns
        tile = _open_pairs(predictor, network, some_rows, some_columns)
        if _is_symmetric(network):
            tile[np.tril_indices(len(some_rows))] = -np.inf
        cells = np.flatnonzero(tile > floor)
        cells = cells[_largest(tile.ravel()[cells], count)]
        i, j = np.divmod(cells, len(some_columns))
        pairs = np.vstack([pairs, np.column_stack([some_rows[i], some_columns[j]])])
        scores = np.concatenate([scores, tile[i, j]])
        keep = _largest(scores, count)
        pairs, scores = pairs[keep], scores[keep]
        if len(scores) == count:
            floor = scores.min()
        yield None
    return pairs


def _largest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the largest values, in order of position; of equal ones, the first."""
    if len(values) <= count:
        return np.arange(len(values))
    least = np.partition(values, -count)[-count]
    above = np.flatnonzero(values > least)
    return np.union1d(above, np.flatnonzero(values == least)[: count - len(above)])


def _promising(predictor: Ranker, network: Network) -> Steps[tuple[np.ndarray, np.ndarray]]:
    """The rows and columns that do best against a few probes: hubs, and nodes drawn at random."""
    ends = [network.mask.senders, network.mask.receivers]
    budget, rng, chosen = MOST_CELLS // 4, np.random.default_rng(0), []
    for end in (0,) if _is_symmetric(network) else (0, 1):
        nodes, others = ends[end], ends[1 - end]
        hubs = others[_largest(network.degrees[others], _PROBES)]
        probes, best = np.union1d(hubs, rng.choice(others, _PROBES)), []
        for part in np.array_split(nodes, 1 + len(nodes) * len(probes) // _TILE_CELLS):
            grid = _open_pairs(predictor, network, *((probes, part) if end else (part, probes)))
            best.append(grid.max(axis=1 - end))
            yield None
        room = max(int(budget**0.5), budget // len(others))
        chosen.append(nodes[_largest(np.concatenate(best), room)])
    return chosen[0], chosen[-1]
