"""Drawing each node's block given everything else."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lfbm.engine.all_pairs import LINK, UNOBSERVED
from lfbm.engine.arithmetic import F, loss_and_residual
from lfbm.engine.attributes import Counts
from lfbm.engine.objective import PSEUDO_COUNT
from lfbm.engine.posterior.dyads import (
    PANEL,
    RECIPROCITY,
    Dyads,
    Terms,
    add_multiple,
    block_cell,
    dyad_loss,
    expand,
)
from lfbm.runtime import kernel

MOST_CANDIDATES = 8  # blocks weighed for a node in one sweep, so that a large K costs no more


class Tallies(NamedTuple):
    """The nodes' words and categories, as one sparse matrix with a column for each value."""

    starts: np.ndarray
    values: np.ndarray
    counts: np.ndarray
    groups: np.ndarray  # for each value, the attribute that it belongs to


def tally(attributes: list[Counts], order: np.ndarray) -> Tallies:
    none = sparse.csr_array((len(order), 0))
    matrix = sparse.hstack([none, *(each.matrix[order] for each in attributes)], format="csr")
    groups = np.repeat(np.arange(len(attributes)), [each.matrix.shape[1] for each in attributes])
    indptr, indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return Tallies(indptr, indices, matrix.data.astype(np.float64), groups.astype(np.int64))


@kernel
def _single_loss(h: np.ndarray, terms: np.ndarray, own: F, states: np.ndarray) -> F:
    loss = F(0)
    for j in range(len(h)):
        each = loss_and_residual(h[j] + terms[j] + own, states[j] == LINK)[0]
        loss += each * F(states[j] != UNOBSERVED)
    return loss


@kernel
def _double_loss(h: tuple, terms: tuple, own: tuple, mutual: F, states: tuple) -> F:
    loss = F(0)
    for j in range(len(h[0])):
        there, back = h[0][j] + terms[0][j] + own[0], h[1][j] + terms[1][j] + own[1]
        loss += dyad_loss(there, back, mutual, (states[0][j], states[1][j]))[0]
    return loss


@kernel
def _rising(base: float, count: float) -> float:
    """log Γ(base + count) − log Γ(base)"""
    return math.log(base) if count == 1 else math.lgamma(base + count) - math.lgamma(base)


@kernel
def _count(tallies: Tallies, i: int, sign: int, by_value: np.ndarray, by_group: np.ndarray) -> None:
    for entry in range(tallies.starts[i], tallies.starts[i + 1]):
        by_value[tallies.values[entry]] += sign * tallies.counts[entry]
        by_group[tallies.groups[tallies.values[entry]]] += sign * tallies.counts[entry]


@kernel
def _attribute_term(tallies: Tallies, i: int, by_value: np.ndarray, by_group: np.ndarray) -> float:
    """log p(a node's attributes | those of a block's other nodes), frequencies integrated out."""
    total, held = 0.0, 0.0
    last = tallies.starts[i + 1] - 1
    for entry in range(tallies.starts[i], last + 1):
        value = tallies.values[entry]
        total += _rising(by_value[value], tallies.counts[entry])
        held += tallies.counts[entry]
        if entry == last or tallies.groups[tallies.values[entry + 1]] != tallies.groups[value]:
            total -= _rising(by_group[tallies.groups[value]], held)
            held = 0.0
    return total


@kernel
def sweep(
    dyads: Dyads,
    terms: Terms,
    z: np.ndarray,
    affinity: np.ndarray,
    tallies: Tallies,
    concentration: float,
    uniforms: np.ndarray,
) -> None:
    """Redraw `z` in place, node after node, with the blocks' shares integrated out.

    affinity: (n, K) any further log-weight of each node in each block; −∞ rules a block out.
    uniforms: (n, 1 + MOST_CANDIDATES) random numbers.
    """
    (n, K), (n_ends, _, d) = affinity.shape, terms.factors.shape
    scaled, degrees, others = expand(terms, z)
    mutual, n_rows = np.exp(terms.scalars[RECIPROCITY]), len(dyads.states[0])
    n_groups = tallies.groups[-1] + 1 if len(tallies.groups) else 0
    sizes, by_group = np.zeros(K), np.zeros((K, n_groups))
    by_value = np.full((K, len(tallies.groups)), PSEUDO_COUNT)
    for group in tallies.groups:
        for block in range(K):
            by_group[block, group] += PSEUDO_COUNT
    for i in range(n):
        sizes[z[i]] += 1
        _count(tallies, i, 1, by_value[z[i]], by_group[z[i]])
    candidates, weights = np.arange(K), np.empty(min(K, MOST_CANDIDATES))
    top = 0
    while top < n:
        side = int(top >= n_rows)  # the second side of a bipartite network reads the columns
        bottom, line_zero = min(top + PANEL, n if side else n_rows), side * n_rows
        first = 0 if side else dyads.first_column
        last = first + dyads.states[side].shape[1]
        panels = np.zeros((n_ends, bottom - top, last - first), F)
        for end in range(n_ends if d else 0):
            theirs = terms.factors[n_ends - 1 - end, first:last]
            np.dot(scaled[end, top:bottom], theirs.T, panels[end])
        for i in range(top, bottom):
            line, home = i - line_zero, z[i]
            for end in range(n_ends):
                for k in range(len(terms.beta)):
                    x = dyads.covariates[side + end][k, line]
                    add_multiple(panels[end, i - top], terms.beta[k], x, F(0))
            sizes[home] -= 1
            _count(tallies, i, -1, by_value[home], by_group[home])
            if len(weights) < K:
                _shortlist(candidates, home, uniforms[i])
            for place in range(len(weights)):
                block = candidates[place]
                weights[place] = affinity[i, block] + math.log(sizes[block] + concentration)
                if weights[place] == -np.inf:
                    continue
                weights[place] += _attribute_term(tallies, i, by_value[block], by_group[block])
                h, added = panels[0, i - top], others[0, block, first:last]
                if n_ends == 1:
                    weights[place] -= _single_loss(
                        h, added, degrees[0, i], dyads.states[side][line]
                    )
                else:
                    weights[place] -= _double_loss(
                        (h, panels[1, i - top]),
                        (added, others[1, block, first:last]),
                        (degrees[0, i], degrees[1, i]),
                        mutual,
                        (dyads.states[0][i], dyads.states[1][i]),
                    )
            z[i] = _choose(candidates, weights, home, uniforms[i, 0])
            sizes[z[i]] += 1
            _count(tallies, i, 1, by_value[z[i]], by_group[z[i]])
            for end in range(n_ends if z[i] != home else 0):
                for block in range(K):
                    others[end, block, i] += terms.C[block_cell(n_ends, end, block, z[i])]
                    others[end, block, i] -= terms.C[block_cell(n_ends, end, block, home)]
        top = bottom


@kernel
def _shortlist(candidates: np.ndarray, home: int, uniforms: np.ndarray) -> None:
    """Put a node's own block first, and after it others drawn evenly."""
    for place in range(len(candidates)):
        candidates[place] = (home + place) % len(candidates)
    for place in range(1, MOST_CANDIDATES):
        other = place + int(uniforms[place] * (len(candidates) - place))
        candidates[place], candidates[other] = candidates[other], candidates[place]


@kernel
def _choose(candidates: np.ndarray, weights: np.ndarray, home: int, uniform: float) -> int:
    """A candidate drawn by its log-weight."""
    highest, total, chosen = -np.inf, 0.0, home
    for weight in weights:
        highest = max(highest, weight)
    for place in range(len(weights)):
        weights[place] = math.exp(weights[place] - highest)
        total += weights[place]
    for place in range(len(weights)):
        if uniform >= 0 and weights[place] > 0:
            chosen = candidates[place]
        uniform -= weights[place] / total
    return chosen
