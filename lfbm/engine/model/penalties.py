"""The penalties that the LFBM takes unless it is given some. They depend on the degrees alone.

The shape of each rule has the reason beside it. Its constants were tuned on the bundled and
synthetic networks.
"""

import numpy as np

from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.settings import MOST_FACTORS
from lfbm.network import Network

# Past about this many links a node there is little left to overfit, and shrinking more costs.
_AMPLE_LINKS_PER_FACTOR, _AMPLE_LINKS_AT_LEAST = 3, 4
# Mean square degree over squared mean degree. Above it, the network counts as having hubs.
_USUAL_DEGREE_SPREAD = 3
# An undirected link informs U and V alike, so each needs less of a pull.
_SYMMETRIC_SCALE, _DIRECTED_SCALE = 0.5, 1.4
_FEW_LINKS = 3  # a node with no more links than this can usually find a block that holds them all
_SPARSE_NODES_PER_CELL = 4  # so many such nodes for each cell of C add 1 to its penalty
_DEGREE_SCALE, _DEGREE_RANGE = 0.5, (0.25, 2)  # the penalty is about an inverse variance


def default_penalty(network: Network, n_factors: int = MOST_FACTORS) -> float:
    """λ_U and λ_V. It grows with the noise in a node's row of the matrix."""
    ample = _AMPLE_LINKS_PER_FACTOR * n_factors + _AMPLE_LINKS_AT_LEAST
    links_per_node = min(network.adjacency.nnz / network.n_nodes, ample)
    # One large factor on a hub lets all its neighbours overfit for next to no penalty.
    degrees = network.degrees.astype(float)
    for_hubs = max(np.mean(degrees**2) / (_USUAL_DEGREE_SPREAD * degrees.mean() ** 2), 1) ** (1 / 3)
    scale = _SYMMETRIC_SCALE if is_symmetric(network) else _DIRECTED_SCALE
    return float(np.sqrt(links_per_node) * for_hubs * scale)


def default_block_penalty(network: Network, n_blocks: int) -> float:
    """λ_C. Nodes with few links make blocks look more clear-cut than they are."""
    n_sparse = float((network.degrees <= _FEW_LINKS).sum())
    return 1 + n_sparse / (_SPARSE_NODES_PER_CELL * n_blocks**2)


def default_degree_penalty(network: Network) -> float:
    """Light where degrees differ widely, and heavy where their differences are mostly chance."""
    variance = np.log1p(network.degrees).var() + 1e-9
    return float(np.clip(_DEGREE_SCALE / variance, *_DEGREE_RANGE))


def default_penalties(network: Network, n_factors: int, n_blocks: int) -> dict[str, float]:
    of_factors = default_penalty(network, n_factors)
    return {
        "lambda_u": of_factors,
        "lambda_v": of_factors,
        "lambda_c": default_block_penalty(network, n_blocks),
        "lambda_degree": default_degree_penalty(network),
    }
