"""The nodes' words and categories, and what they say about the blocks.

In each block, an attribute's values have frequencies with a Dirichlet prior. It is centred on their
frequencies among all nodes, and its concentration is learnt. Where an attribute is alike in every
block, the concentration grows until the attribute counts for nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.model.columns import Counts
from lfbm.runtime import kernel


class Tallies(NamedTuple):
    """One sparse matrix, with a row for each node and a column for each value."""

    starts: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    attributes: np.ndarray  # for each value, the attribute that it belongs to
    frequencies: np.ndarray  # of each value, within its attribute
    n_attributes: int


def tally(attributes: list[Counts], order: np.ndarray) -> Tallies:
    none = sparse.csr_array((len(order), 0))
    matrix = sparse.hstack([none, *(each.matrix[order] for each in attributes)], format="csr")
    matrix.sort_indices()
    owners = np.repeat(np.arange(len(attributes)), [each.matrix.shape[1] for each in attributes])
    owners, totals = owners.astype(np.int64), matrix.sum(axis=0) + 0.5  # a value may be unused
    frequencies = totals / np.bincount(owners, totals)[owners]
    rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Tallies(*rows, matrix.data.astype(np.float64), owners, frequencies, len(attributes))


@kernel
def _rising(base: float, count: float) -> float:
    """log Γ(base + count) − log Γ(base)"""
    return math.log(base) if count == 1 else math.lgamma(base + count) - math.lgamma(base)


@kernel
def count_node(
    tallies: Tallies, i: int, sign: float, by_value: np.ndarray, by_attribute: np.ndarray
) -> None:
    for entry in range(tallies.starts[i], tallies.starts[i + 1]):
        by_value[tallies.values[entry]] += sign * tallies.counts[entry]
        by_attribute[tallies.attributes[tallies.values[entry]]] += sign * tallies.counts[entry]


@kernel
def count_blocks(tallies: Tallies, z: np.ndarray, n_blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """Each block's counts of each value, and of each attribute."""
    by_value = np.zeros((n_blocks, len(tallies.attributes)))
    by_attribute = np.zeros((n_blocks, tallies.n_attributes))
    for i in range(len(tallies.starts) - 1):
        count_node(tallies, i, 1.0, by_value[z[i]], by_attribute[z[i]])
    return by_value, by_attribute


@kernel
def node_evidence(
    tallies: Tallies, i: int, by_value: np.ndarray, by_attribute: np.ndarray, alpha: np.ndarray
) -> float:
    """log p(a node's attributes | those of a block's other nodes), for concentrations `alpha`."""
    total, held = 0.0, 0.0
    last = tallies.starts[i + 1] - 1
    for entry in range(tallies.starts[i], last + 1):
        value, count = tallies.values[entry], tallies.counts[entry]
        owner = tallies.attributes[value]
        total += _rising(max(by_value[value], 0) + alpha[owner] * tallies.frequencies[value], count)
        held += count
        if entry == last or tallies.attributes[tallies.values[entry + 1]] != owner:
            total -= _rising(max(by_attribute[owner], 0) + alpha[owner], held)
            held = 0.0
    return total


@kernel
def attribute_evidence(
    tallies: Tallies, by_value: np.ndarray, by_attribute: np.ndarray, alpha: np.ndarray
) -> np.ndarray:
    """For each attribute, log p(its values at all nodes | the blocks), but for a constant."""
    totals = np.zeros(len(alpha))
    for block in range(len(by_value)):
        for value, owner in enumerate(tallies.attributes):
            count = by_value[block, value]
            if count > 0:
                totals[owner] += _rising(alpha[owner] * tallies.frequencies[value], count)
        for owner in range(len(alpha)):
            totals[owner] -= _rising(alpha[owner], by_attribute[block, owner])
    return totals
