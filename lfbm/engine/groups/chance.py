"""Whether the links hold more pattern than those of a random network with the same degrees."""

import numpy as np
from scipy import sparse, stats

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.arithmetic import SparseOperator
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.network import Network
from lfbm.runtime import Steps, kernel

_FALSE_ALARMS = 0.005
_LEAST_EXCESS = 0.02  # in a large network, any quirk of its making would be significant
_LEAST_EXCESS_OF_A_TREE = 0.05  # a random tree hangs together, and its reshuffled copies do not
_TREE_LIKE = 1.5  # links for each node
_FEWEST_COPIES, _MOST_COPIES = 4, 24
_SWAPS, _SWAPS_PER_LINK = 500_000, (2, 5)  # a large network is sparse, so few of its swaps fail
_PATTERNS = 3  # the strongest, besides that of the degrees


def is_tree_like(network: Network) -> bool:
    """With so few links, even a random network falls into clear pieces."""
    return bool(network.n_links < _TREE_LIKE * np.count_nonzero(network.degrees))


def beyond_chance(network: Network, rng: np.random.Generator) -> Steps[bool]:
    """Compares the leading singular values with those of copies whose links are reshuffled."""
    own, others = _strengths(network, network.links, rng), []
    least = _LEAST_EXCESS_OF_A_TREE if is_tree_like(network) else _LEAST_EXCESS
    while True:
        others.append(_strengths(network, rewired(network, rng), rng))
        yield None
        if (count := len(others)) < _FEWEST_COPIES:
            continue
        usual, spread = np.mean(others, axis=0), np.std(others, axis=0, ddof=1)
        excess = np.where(own > (1 + least) * usual, own - usual, 0)
        score = (excess / (spread * np.sqrt(1 + 1 / count) + 1e-9)).max()
        is_last = count == _MOST_COPIES
        if score > stats.t.isf(_FALSE_ALARMS / (2 if is_last else _MOST_COPIES), count - 1):
            return True
        if is_last or score < 1:
            return False


def _strengths(network: Network, links: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """That of the strongest pattern, and of the strongest few together."""
    n = network.n_nodes
    matrix = sparse.csr_array((np.ones(len(links)), tuple(links.T)), shape=(n, n))
    matrix = spectral.regularised(matrix + matrix.T if is_symmetric(network) else matrix)
    operators = SparseOperator(matrix), SparseOperator(matrix.T)
    values = spectral.leading_singular_vectors(*operators, n, _PATTERNS + 1, rng, 20)[1][1:]
    return np.array([values[0], values.mean()])


def rewired(network: Network, rng: np.random.Generator) -> np.ndarray:
    """(n_links, 2) after many swaps of two links' ends, which keep every node's degree."""
    links = network.links.astype(np.int64)
    unobserved = np.column_stack(network.mask.listed.nonzero()).astype(np.int64)
    rounds = int(np.clip(_SWAPS // len(links), *_SWAPS_PER_LINK))
    partners = rng.integers(2 * len(links), size=rounds * len(links))
    _swap(links, unobserved, partners, network.n_nodes, is_symmetric(network))
    return links


@kernel
def _key(i: int, j: int, n: int, symmetric: bool) -> int:
    return min(i, j) * n + max(i, j) if symmetric else i * n + j


@kernel
def _swap(
    links: np.ndarray, unobserved: np.ndarray, partners: np.ndarray, n: int, symmetric: bool
) -> None:
    # Not a set: numba's fills up with the marks of removed keys, and a search then never ends.
    taken = {_key(links[k, 0], links[k, 1], n, symmetric): True for k in range(len(links))}
    for k in range(len(unobserved)):
        taken[_key(unobserved[k, 0], unobserved[k, 1], n, symmetric)] = True
    for turn, partner in enumerate(partners):
        k, other, end = turn % len(links), partner // 2, partner % 2 if symmetric else 1
        a, b, c, d = links[k, 0], links[k, 1], links[other, 1 - end], links[other, end]
        first, second = _key(a, d, n, symmetric), _key(c, b, n, symmetric)
        if a != d and c != b and first not in taken and second not in taken:
            del taken[_key(a, b, n, symmetric)], taken[_key(c, d, n, symmetric)]
            taken[first] = taken[second] = True
            links[k, 1], links[other, end] = d, b
