"""The likeliest missing links by a predictor that is too slow for every pair of a large network."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lfbm.engine.result.top_links import Ranker, TopLinks, likeliest_links, ranked, still_open
from lfbm.models import walks
from lfbm.models.cells import oriented
from lfbm.network import Network
from lfbm.runtime import Steps

MOST_STACKED_CELLS = 400_000  # about a second's work; past this, the stack ranks a shortlist
_SHORTLIST = 20_000  # pairs from each source
_MOST_TWO_STEP_WALKS = 20_000_000  # what fits in a few hundred megabytes


def likeliest(
    log_odds: Callable[[np.ndarray], np.ndarray],
    quick: Ranker | None,
    network: Network,
    count: int,
    node: int | None,
) -> Steps[TopLinks]:
    """`quick` makes the shortlist. Without it, every pair is scored."""
    n_cells = len(network.mask.senders) * len(network.mask.receivers)
    if node is not None or quick is None or n_cells <= MOST_STACKED_CELLS:
        return (yield from likeliest_links(_PairByPair(log_odds), network, count, node))
    shortlist = yield from likeliest_links(quick, network, max(count, _SHORTLIST))
    pairs = np.vstack([shortlist.pairs, _close_pairs(network)])
    pairs = np.unique(np.column_stack(oriented(network, pairs)), axis=0)
    yield None
    note = f"The stack ranked the {len(pairs):,} most promising pairs, so a likelier one may exist."
    return ranked(network, pairs, log_odds(pairs), count, note)


@dataclass(frozen=True)
class _PairByPair:
    score: Callable[[np.ndarray], np.ndarray]

    def log_odds(self, pairs: np.ndarray) -> np.ndarray:
        return self.score(pairs)

    def grid(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        pairs = np.column_stack([np.repeat(rows, len(columns)), np.tile(columns, len(rows))])
        scores, is_pair = np.zeros(len(pairs)), pairs[:, 0] != pairs[:, 1]
        scores[is_pair] = self.score(pairs[is_pair])
        return scores.reshape(len(rows), len(columns))


def _close_pairs(network: Network) -> np.ndarray:
    """What the stack may like and the model not: unreturned links, and shared neighbours."""
    pairs = still_open(network, network.links[:, ::-1])
    if network.bipartite or walks.three_step_work(network) > _MOST_TWO_STEP_WALKS:
        return pairs
    links = walks.either_way(network)
    shared = sparse.coo_array(walks.scaled(links, columns=1 / network.degrees.clip(1)) @ links)
    closest = np.column_stack(shared.coords)[np.argsort(-shared.data, kind="stable")]
    return np.vstack([pairs, still_open(network, closest)[:_SHORTLIST]])
