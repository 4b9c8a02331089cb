"""The log-likelihood of one node's pairs, for each block that the node might be in.

A block multiplies a pair's odds by an odds ratio, e^C. So the odds are worked out once for all
blocks, and a block costs only a product over the pairs, with one logarithm for hundreds of them.
"""

import math
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.all_pairs import LINK, UNOBSERVED
from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.kernels.dyads import (
    BIAS,
    RECIPROCITY,
    Index,
    Terms,
    block_cell,
    odds_of,
    outcomes,
    total_of,
)
from lfbm.runtime import inlined, kernel

_RUN = Index(512)  # pairs in one product
_SAFE = 1e250  # a product past this or its inverse is taken again, as a sum of logarithms


class Line(NamedTuple):
    node: int
    row: int  # in `panels`
    first: Index  # the node of the first column
    panels: np.ndarray  # (ends, rows, columns) U·V + β·x
    degrees: np.ndarray  # (ends, nodes)
    odds_ratios: np.ndarray  # (ends, K, nodes) for a node in each block, toward each node
    scratch: np.ndarray  # (8, nodes)


@kernel
def set_odds_ratios(odds_ratios: np.ndarray, C: np.ndarray, node: int, its_block: int) -> None:
    for end in range(len(odds_ratios)):
        for block in range(len(C)):
            odds_ratios[end, block, node] = odds_of(
                C[block_cell(len(odds_ratios), end, block, its_block)]
            )


@kernel
def add_single(
    weights: np.ndarray,
    candidates: np.ndarray,
    line: Line,
    states: np.ndarray,
    terms: Terms,
    z: np.ndarray,
) -> None:
    """Add each candidate block's log-likelihood to its weight, but for a constant."""
    node, row, first, panels, degrees, odds_ratios, odds = line
    width, own, C = Index(len(states)), degrees[0, node] + terms.scalars[BIAS], terms.C
    for j in range(width):
        h = panels[0, row, j] + degrees[0, first + j] + own
        odds[0, j] = odds_of(h) * F(states[j] != UNOBSERVED)
    for j in range(width):
        if states[j] == LINK:
            for place in range(len(weights)):
                weights[place] += C[block_cell(1, 0, candidates[place], z[first + j])]
    for place in range(len(weights)):
        block, start = Index(candidates[place]), Index(0)
        while start < width and weights[place] > -np.inf:
            length, product = min(_RUN, width - start), 1.0
            for j in range(length):
                product *= F(1) + odds[0, start + j] * odds_ratios[0, block, first + start + j]
            if product < _SAFE:
                weights[place] -= math.log(product)
            else:
                for j in range(start, start + length):
                    weights[place] -= math.log(1 + odds[0, j] * odds_ratios[0, block, first + j])
            start += length


@inlined
def _scaled_total(shares: np.ndarray, at: int, j: Index, there: F, back: F) -> F:
    without_there = shares[at, j] + shares[at + 2, j] * back
    return without_there + there * (shares[at + 1, j] + shares[at + 3, j] * back)


@kernel
def add_double(
    weights: np.ndarray, candidates: np.ndarray, line: Line, states: tuple, scalars: np.ndarray
) -> None:
    """The same in a directed network, where a dyad has four outcomes."""
    node, row, _, panels, degrees, odds_ratios, shares = line
    width, mutual = Index(panels.shape[2]), odds_of(scalars[RECIPROCITY])
    sender, receiver = degrees[0, node] + scalars[BIAS], degrees[1, node] + scalars[BIAS]
    j: int | Index
    for j in range(width):
        shares[1, j] = odds_of(panels[0, row, j] + degrees[1, j] + sender)
        shares[2, j] = odds_of(panels[1, row, j] + degrees[0, j] + receiver)
    for j in range(width):
        seen = states[0][node, j], states[1][node, j]
        every, kept = outcomes(shares[1, j], shares[2, j], mutual, seen[0], seen[1])
        over_every, over_kept = F(1) / total_of(every), F(1) / total_of(kept)
        shares[0, j], shares[1, j] = over_every, every[1] * over_every
        shares[2, j], shares[3, j] = every[2] * over_every, every[3] * over_every
        shares[4, j], shares[5, j] = kept[0] * over_kept, kept[1] * over_kept
        shares[6, j], shares[7, j] = kept[2] * over_kept, kept[3] * over_kept
    for place in range(len(weights)):
        block, start = Index(candidates[place]), Index(0)
        while start < width:
            length, product = min(_RUN, width - start), 1.0
            for k in range(length):
                j = start + k
                there, back = odds_ratios[0, block, j], odds_ratios[1, block, j]
                product *= _scaled_total(shares, 4, j, there, back) / _scaled_total(
                    shares, 0, j, there, back
                )
            if 1 / _SAFE < product < _SAFE:
                weights[place] += math.log(product)
            else:
                for j in range(start, start + length):
                    there, back = odds_ratios[0, block, j], odds_ratios[1, block, j]
                    ratio = _scaled_total(shares, 4, j, there, back) / _scaled_total(
                        shares, 0, j, there, back
                    )
                    weights[place] += math.log(ratio)
            start += length
