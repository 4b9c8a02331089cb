"""Hiding a share of the pairs, links and non-links alike, to judge a model on them."""

from dataclasses import dataclass

import numpy as np

from lfbm.errors import check_integer, check_number
from lfbm.network import Network, as_network
from lfbm.network.pairs import positions

MOST_SEED = 2**32 - 1
MOST_NON_LINKS = 200_000


@dataclass(frozen=True, eq=False)
class Split:
    """`train` is all that a model may see. The rest describes the test pairs.

    Every hidden link is a test pair. Where the hidden non-links are many, a uniform sample of them
    is, and `weights` says how many each stands for.
    """

    train: Network
    pairs: np.ndarray  # (m, 2) node positions; an undirected pair once
    is_link: np.ndarray  # (m,) bool
    weights: np.ndarray  # (m,)


def split(
    network: Network, hidden: float = 0.2, seed: int = 0, most_non_links: int = MOST_NON_LINKS
) -> Split:
    """Hide a random share of the pairs of nodes, so that a model can be tested on them.

    Parameters
    ----------
    network : Network, networkx graph or adjacency matrix
        It may be the ``train`` of an earlier split, whose hidden pairs then stay hidden.
    hidden : float, default=0.2
        The probability with which each observed pair, link or not, is hidden. At most 0.95.
    seed : int, default=0
        The same seed hides the same pairs.
    most_non_links : int, default=200000
        If more non-links are hidden, a uniform sample of about this many is tested.

    Returns
    -------
    Split
        Its ``train`` is the network to fit, in which the hidden pairs are unobserved. ``pairs``
        has the node positions of the test pairs, and ``is_link`` the answer for each. ``weights``
        says how many hidden pairs each stands for, which is 1 unless the non-links were sampled.

    Examples
    --------
    >>> import lfbm
    >>> split = lfbm.split(lfbm.load_dataset("karate"), hidden=0.2, seed=0)
    >>> split.train.n_links + int(split.is_link.sum())
    78
    """
    network = as_network(network)
    check_integer("most_non_links", most_non_links, 1, 10**12)
    hidden = check_number("The share of pairs hidden", hidden, 0, 0.95)
    seed = check_integer("The seed", seed, 0, MOST_SEED)
    if hidden == 0:
        return Split(network, np.empty((0, 2), np.int64), np.empty(0, bool), np.empty(0))
    train = network.hiding(hidden, seed)
    links = network.links
    links = links[~train.mask.observed(*links.T)]
    rng = np.random.default_rng([seed, len(train.mask.draws)])
    i, j, weight = _candidates(network, most_non_links / hidden, rng)
    keep = ~train.mask.observed(i, j)
    i, j = i[keep], j[keep]
    keep = network.mask.observed(i, j) & ~network.is_link(i, j)
    pairs = np.vstack([links, np.column_stack([i[keep], j[keep]])]).astype(np.int64)
    is_link = np.arange(len(pairs)) < len(links)
    return Split(train, positions(pairs), is_link, np.where(is_link, 1.0, weight))


def observed_sample(network: Network, seed: int, most_non_links: int = MOST_NON_LINKS) -> Split:
    """The observed pairs themselves in the form of a split, to judge the fit to training data."""
    i, j, weight = _candidates(network, most_non_links, np.random.default_rng(seed))
    keep = network.mask.observed(i, j) & ~network.is_link(i, j)
    pairs = np.vstack([network.links, np.column_stack([i[keep], j[keep]])]).astype(np.int64)
    is_link = np.arange(len(pairs)) < network.n_links
    return Split(network, pairs, is_link, np.where(is_link, 1.0, weight))


def _candidates(
    network: Network, about: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """All pairs, or about so many drawn evenly, in row order; and how many each stands for."""
    rows, columns = network.mask.senders, network.mask.receivers
    n_cells = len(rows) * len(columns)
    stride = max(1, int(network.mask.n_possible / min(about, 5e6)))
    cells = np.arange(0, n_cells, stride)
    if stride > 1:
        cells += rng.integers(stride, size=len(cells))
        cells = cells[cells < n_cells]
    i, j = np.divmod(cells, len(columns))
    i, j = rows[i], columns[j]
    keep = i != j if network.directed or network.bipartite else i < j
    return i[keep], j[keep], float(stride)
