"""Drawing the non-links that stand in for all of them on a large sparse network.

Each is drawn with a known probability and weighted by its inverse, so all sums are unbiased.
Drawn by degree alone, the sample is too easy: factors learn to avoid it, and predict three or four
times too many links. So a rough fit guides the final draw toward the pairs that it thinks likely.
"""

from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lfbm.engine.kernels.arithmetic import F, exp_minus
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.parameters import Parameters
from lfbm.network import Network
from lfbm.runtime import N_SHARDS, kernel, side_by_side

Sample = tuple[np.ndarray, np.ndarray, np.ndarray]

_PER_LINK, _PER_NODE = 3, 20  # non-links drawn by degree
# A node's share of those draws. Both numbers keep hubs from crowding out nodes with few links.
_EXTRA_DEGREE, _DEGREE_POWER = 4, 0.75
_MOST_GUIDED_PER_LINK = 25  # bounds the memory that a poor guide can take
_MOST_FOR_A_TOTAL = 2_000_000  # draws; the error of one sum is then negligible
_PANEL = 64  # rows scanned together
_PANELS_CHECKED_AT_ONCE = 128  # the checks copy what they are given
_CACHED_COLUMNS, _LONGEST_RUN = 25_000, 16  # more are read in runs, which spares the memory
_BITS = 24  # probabilities are whole multiples of 2^-24


class Effort(NamedTuple):
    by_degree: float  # a multiple of the usual draws by degree
    per_expected_link: int  # draws by the guide, for each link that it expects
    scanned: float  # pairs looked at for each usual draw by degree; keeps the cost linear


PILOT, GUIDED_PILOT = Effort(1, 0, 6), Effort(1, 5, 60)
GUIDED, UNGUIDED = Effort(1, 10, 150), Effort(5, 0, 30)


def effort_for_a_total(network: Network) -> Effort:
    """Enough to estimate one sum over all pairs, which needs no more draws as a network grows."""
    times = min(2, _MOST_FOR_A_TOTAL / _by_degree(network))
    return Effort(times, 0, 6 * times)


def no_pairs() -> Sample:
    return np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, F)


def links_alone(network: Network) -> Sample:
    i, j = network.links.T.astype(np.int32, order="C")
    return i, j, np.full(network.n_links, -1, F)


def typical_size(network: Network) -> int:
    """About how many pairs a guided sample holds."""
    return _by_degree(network) + GUIDED.per_expected_link * network.n_links


def _by_degree(network: Network) -> int:
    return _PER_LINK * network.n_links + _PER_NODE * network.n_nodes


def sample_pairs(
    network: Network, rng: np.random.Generator, effort: Effort, guide: Parameters | None = None
) -> Sample:
    """Every link and some non-links, an undirected pair once, as i, j and weights.

    A link has weight -1, a non-link the number that it stands for.
    """
    mask, symmetric = network.mask, is_symmetric(network)
    n_draws = effort.by_degree * _by_degree(network)
    stride = max(1, round(mask.n_possible / (effort.scanned * _by_degree(network))))
    rows, columns, run = mask.senders, mask.receivers, 1
    if stride > 1:  # a panel's rows share their runs of columns, so neighbours must be unrelated
        rows = rng.permutation(rows)
        columns = rows if symmetric else rng.permutation(columns)
        run = max(1, min(len(columns) // _CACHED_COLUMNS, _LONGEST_RUN))
    out_degree = np.diff(network.adjacency.indptr)
    in_degree = np.bincount(network.adjacency.indices, minlength=network.n_nodes)
    send, receive = (
        ((degree + _EXTRA_DEGREE) ** _DEGREE_POWER).astype(F) for degree in (out_degree, in_degree)
    )
    send *= stride * n_draws * (1 + symmetric) / (send[rows].sum() * receive[columns].sum())
    if guide is None:
        guide, boost = _no_guide(network.n_nodes), 0.0
    else:
        boost = stride * min(effort.per_expected_link, _most_boost(network, guide, rng))
    phases = rng.integers(1 << _BITS, size=network.n_nodes)

    right = np.column_stack([guide.V, np.ones(network.n_nodes, F), guide.b])[columns]
    receive, blocks, C = receive[columns], guide.z[columns], (guide.C + guide.bias).astype(F)

    def scan(top: int, rng: np.random.Generator) -> Sample:
        panel = rows[top : top + _PANEL]
        # Each panel draws its runs afresh: factors would learn any pattern in what is left out.
        firsts = np.arange(top if symmetric else 0, len(columns), stride * run)
        firsts += run * rng.integers(stride, size=len(firsts))
        places = (firsts[:, None] + np.arange(run)).ravel()
        places = places[places < len(columns)]
        skipped = np.searchsorted(places, top + np.arange(len(panel)), "right") * symmetric
        by_row = (panel, skipped, phases[panel], send[panel], guide.z[panel])
        by_column = (columns[places], receive[places], C.take(blocks[places], 1))
        left = np.column_stack([guide.U[panel], guide.a[panel], np.ones(len(panel), F)])
        return _draw(left @ right.take(places, 0).T, by_row, by_column, F(boost))

    def non_links(tops: range, rng: np.random.Generator) -> list[Sample]:
        kept = []
        for start in range(0, len(tops), _PANELS_CHECKED_AT_ONCE):
            some = tops[start : start + _PANELS_CHECKED_AT_ONCE]
            i, j, weights = _joined(scan(top, rng) for top in some)
            keep = mask.observed(i, j) & ~network.is_link(i, j)
            kept.append((i[keep], j[keep], weights[keep] * F(stride)))
        return kept

    shards = side_by_side(
        partial(non_links, range(shard * _PANEL, len(rows), N_SHARDS * _PANEL), generator)
        for shard, generator in enumerate(rng.spawn(N_SHARDS))
    )
    return _joined([links_alone(network), *chain(*shards)])


def _joined(samples: Iterable[Sample]) -> Sample:
    i, j, weights = (np.concatenate(part) for part in zip(*samples, strict=True))
    return i, j, weights


def _no_guide(n: int) -> Parameters:
    zeros, no_factors = np.zeros(n, F), np.zeros((n, 0), F)
    z = np.zeros(n, np.int32)
    return Parameters(0.0, zeros, zeros, no_factors, no_factors, np.zeros((1, 1)), np.zeros(0), z)


def _most_boost(network: Network, guide: Parameters, rng: np.random.Generator) -> float:
    """Bounds the draws of a guide that expects far too many links."""
    i, j = (rng.choice(ends, 20_000) for ends in (network.mask.senders, network.mask.receivers))
    h = guide.bias + guide.a[i] + guide.b[j] + guide.C[guide.z[i], guide.z[j]]
    h += np.einsum("md,md->m", guide.U.take(i, 0), guide.V.take(j, 0))
    expected = expit(h).mean() * network.mask.n_possible + 1
    return _MOST_GUIDED_PER_LINK * network.n_links / expected


@kernel
def _draw(H: np.ndarray, by_row: tuple, by_column: tuple, boost: np.float32) -> Sample:
    """Systematic sampling along each row: a pair is drawn as the running sum passes an integer."""
    rows, firsts, phases, send, blocks = by_row
    columns, receive, block_terms = by_column
    i, j, weights = np.empty(H.size, np.int32), np.empty(H.size, np.int32), np.empty(H.size, F)
    chances, picks = np.empty(len(columns), np.uint32), np.empty(len(columns) + 1, np.uint32)
    size = 0
    for row in range(len(rows)):
        first, own = firsts[row], send[row]
        h, terms, theirs = H[row, first:], block_terms[blocks[row], first:], receive[first:]
        for k in range(len(h)):
            against = -(h[k] + terms[k])
            chance = own * theirs[k] + boost * exp_minus(against if against > 0 else F(0))
            chances[k] = np.int32((chance if chance < 1 else F(1)) * F((1 << _BITS) - 1)) + 1
        total = np.uint64(phases[row])
        for k in range(len(h)):
            picks[total >> np.uint64(_BITS)] = k  # overwritten until the sum moves on: no branch
            total += chances[k]
        for pick in picks[: total >> np.uint64(_BITS)]:
            i[size], j[size] = rows[row], columns[first + pick]
            weights[size] = F(1 << _BITS) / F(chances[pick])
            size += 1
    return i[:size].copy(), j[:size].copy(), weights[:size].copy()
