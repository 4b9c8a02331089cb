"""The prior on the blocks, which ties them to the groups that the network has.

Factors can imitate any blocks, and predict as well. So under an even prior the blocks need not
keep the groups: they empty, or fill with noise.
"""

import numpy as np

from lfbm.engine.groups import Groups
from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.network import Network

# Groups whose odds against a node's own are within this factor all weigh the same. A prior that
# followed the odds themselves would count the links twice, and make every node too sure.
LEEWAY = 100
LEAST_WEIGHT = 3e-4


def side_blocks(network: Network, n_blocks: int) -> list[slice]:
    """The blocks that the nodes of each side may join."""
    if network.sides is None or n_blocks == 1:
        return [slice(0, n_blocks)] * (1 + network.bipartite)
    first, _ = blocks_per_side(network.sides, n_blocks)
    return [slice(0, first), slice(first, n_blocks)]


def side_nodes(network: Network) -> list[np.ndarray]:
    mask = network.mask
    return [mask.senders, mask.receivers][: 1 + network.bipartite]


def blocks_of(groups: Groups, network: Network, n_blocks: int) -> list[tuple[np.ndarray, ...]]:
    """For each side, its nodes, its groups, and the blocks that stand for them."""
    found: list[tuple[np.ndarray, ...]] = []
    for nodes, blocks in zip(side_nodes(network), side_blocks(network, n_blocks), strict=True):
        own = np.unique(groups.chosen.labels[nodes])
        found.append((nodes, own, blocks.start + np.arange(len(own))))
    return found


def block_weights(network: Network, K: int, groups: Groups | None) -> np.ndarray:
    """(n, K) each node's prior weight in each block, from 0 to 1. Without groups it is even."""
    weights = np.zeros((network.n_nodes, K))
    if groups is None:
        for nodes, allowed in zip(side_nodes(network), side_blocks(network, K), strict=True):
            weights[nodes, allowed] = 1
        return weights
    is_own = groups.chosen.labels[:, None] == np.arange(groups.chosen.n_groups)
    odds = groups.membership / groups.membership.max(axis=1, keepdims=True)
    by_group = np.clip(LEEWAY * odds, LEAST_WEIGHT, 1)
    by_group[(groups.membership * is_own).argmax(axis=0)] = 0  # so that no group can vanish
    by_group[is_own] = 1
    for nodes, own, blocks in blocks_of(groups, network, K):
        weights[np.ix_(nodes, blocks)] = by_group[np.ix_(nodes, own)]
    return weights
