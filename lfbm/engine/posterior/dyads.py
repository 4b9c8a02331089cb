"""The likelihood of every observed dyad, which is a pair of nodes with its one or two arcs.

In a directed network the two arcs have one joint law, as in Holland and Leinhardt's p1:
P(y, y') ∝ exp(y·H_ij + y'·H_ji + ρ·y·y'). An unobserved arc is summed out.

Arrays with a leading axis of `ends` hold the sender's values, then the receiver's. An undirected
network has one end. So has a bipartite one, whose nodes are renumbered with its first side first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfbm.engine.all_pairs import LINK, NON_LINK, UNOBSERVED
from lfbm.engine.arithmetic import F, exp_minus, loss_and_residual
from lfbm.engine.covariates import Covariate
from lfbm.engine.pairs import is_symmetric
from lfbm.network import Network
from lfbm.runtime import inlined, kernel

PANEL, _TILE_COLUMNS = 64, 256  # a tile of float32 stays in the second cache
_LANES = 32  # lines are padded to a multiple of this, so that no loop has a scalar remainder
_MOST_LOG_ODDS = F(30)  # two arcs' odds and the reciprocity's multiply without overflow


class Dyads(NamedTuple):
    """The matrix by rows, then by columns. If it is symmetric, the two are the same arrays."""

    states: tuple[np.ndarray, np.ndarray]  # (lines, padded others) UNOBSERVED, NON_LINK or LINK
    covariates: tuple[np.ndarray, np.ndarray]  # (p, lines, padded others), standardised
    first_column: int  # the node of the first column: 0 unless the network is bipartite


class Terms(NamedTuple):
    """What the log-odds are made of, or a gradient of it. Nodes are padded as the lines are."""

    scalars: np.ndarray  # see BIAS and what follows it
    beta: np.ndarray  # (p,)
    C: np.ndarray  # (K, K); with one end, only the upper triangle is read
    strengths: np.ndarray  # (d,) each factor's multiplier, of either sign
    degrees: np.ndarray  # (ends, nodes)
    factors: np.ndarray  # (ends, nodes, d), of unit scale


BIAS, RECIPROCITY, DISTANCE = range(3)


def padded_length(length: int) -> int:
    return -(-length // _LANES) * _LANES


def node_order(network: Network) -> np.ndarray:
    """(n,) the network's node at each of the sampler's positions."""
    mask = network.mask
    return np.concatenate([mask.senders, mask.receivers]) if network.bipartite else mask.senders


def tabulate(
    network: Network, covariates: Sequence[Covariate], means: np.ndarray, spreads: np.ndarray
) -> Dyads:
    """Every pair's state, and its covariates less `means` and over `spreads`."""
    rows, columns = network.mask.senders, network.mask.receivers
    states = np.zeros((len(rows), padded_length(len(columns))), np.uint8)
    values = np.zeros((len(covariates), *states.shape), F)
    for top in range(0, len(rows), _TILE_COLUMNS):
        panel, cells = rows[top : top + _TILE_COLUMNS], np.s_[top : top + _TILE_COLUMNS]
        is_link = network.adjacency[panel][:, columns].astype(bool).toarray()
        seen = network.mask.observed_grid(panel, columns)
        states[cells, : len(columns)] = seen * np.where(is_link, LINK, NON_LINK)
        for k, covariate in enumerate(covariates):
            standardised = (covariate.grid(panel, columns) - means[k]) / spreads[k]
            values[k, cells, : len(columns)] = standardised * seen

    def by_columns(matrix: np.ndarray) -> np.ndarray:
        if is_symmetric(network):
            return matrix
        result = np.zeros(
            (*matrix.shape[:-2], len(columns), padded_length(len(rows))), matrix.dtype
        )
        result[..., : len(rows)] = matrix[..., : len(columns)].swapaxes(-1, -2)
        return result

    first_column = len(rows) if network.bipartite else 0
    return Dyads((states, by_columns(states)), (values, by_columns(values)), first_column)


@inlined
def _odds(h: np.float32) -> np.float32:
    h = h if h < _MOST_LOG_ODDS else _MOST_LOG_ODDS
    return exp_minus(-h if h > -_MOST_LOG_ODDS else _MOST_LOG_ODDS)


@inlined
def _log(x: np.float32) -> np.float32:
    """For a positive x, as its exponent and a series in its mantissa."""
    bits = F(x).view(np.int32)
    exponent = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))  # about √½
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    s = (mantissa - F(1)) / (mantissa + F(1))
    q = s * s
    return F(exponent) * F(0.6931471806) + s * (F(2) + q * (F(2 / 3) + q * (F(0.4) + q * F(0.295))))


@inlined
def dyad_loss(there: np.float32, back: np.float32, mutual: np.float32, states: tuple) -> tuple:
    """A directed dyad's negative log-likelihood, and the likelihood's slopes in H_ij, H_ji and ρ.

    `mutual` is e^ρ. Each outcome has a weight; those that agree with what was seen are `kept`.
    """
    first, second = _odds(there), _odds(back)
    both = first * second * mutual
    may_lack = (states[0] != LINK, states[1] != LINK)
    may_hold = (states[0] != NON_LINK, states[1] != NON_LINK)
    first_kept = first if may_hold[0] & may_lack[1] else F(0)
    second_kept = second if may_lack[0] & may_hold[1] else F(0)
    both_kept = both if may_hold[0] & may_hold[1] else F(0)
    total = F(1) + first + second + both
    over_kept = F(1) / (F(may_lack[0] & may_lack[1]) + first_kept + second_kept + both_kept)
    over_total = F(1) / total
    slope = both_kept * over_kept - both * over_total
    return (
        _log(total * over_kept),
        slope + first_kept * over_kept - first * over_total,
        slope + second_kept * over_kept - second * over_total,
        slope,
    )


@kernel
def _single_line(
    h: np.ndarray, terms: np.ndarray, own: F, states: np.ndarray, skipped: int, sums: np.ndarray
) -> tuple:
    """Turn a line into residuals, but for its first `skipped` cells. Returns its loss and sum."""
    loss, total = F(0), F(0)
    for j in range(len(h)):
        pair_loss, residual = loss_and_residual(h[j] + terms[j] + own, states[j] == LINK)
        weight = F((states[j] != UNOBSERVED) & (np.int32(j) >= np.int32(skipped)))
        loss += pair_loss * weight
        total += residual * weight
        sums[j] += residual * weight
        h[j] = residual * weight
    return loss, total


@kernel
def _double_line(
    there: np.ndarray, back: np.ndarray, mutual: F, states: tuple, skipped: int
) -> tuple:
    """The same for both arcs' whole log-odds. Returns the loss and the slope in ρ."""
    loss, slope = F(0), F(0)
    sent, received = states
    for j in range(len(there)):
        each = dyad_loss(there[j], back[j], mutual, (sent[j], received[j]))
        weight = F(np.int32(j) >= np.int32(skipped))
        loss += each[0] * weight
        there[j], back[j] = each[1] * weight, each[2] * weight
        slope += each[3] * weight
    return loss, slope


@inlined
def add_multiple(target: np.ndarray, factor: F, source: np.ndarray, constant: F) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j] + constant


@inlined
def _dot(left: np.ndarray, right: np.ndarray) -> F:
    total = F(0)
    for j in range(len(left)):
        total += left[j] * right[j]
    return total


@inlined
def _add_and_sum(target: np.ndarray, source: np.ndarray) -> F:
    total = F(0)
    for j in range(len(target)):
        target[j] += source[j]
        total += source[j]
    return total


@inlined
def block_cell(n_ends: int, end: int, own: int, other: int) -> tuple[int, int]:
    """The cell of C for an arc that a node sends (end 0) or receives."""
    return (other, own) if end == 1 or (n_ends == 1 and other < own) else (own, other)


@kernel
def expand(terms: Terms, z: np.ndarray) -> tuple:
    """For each end: the factors times their strengths, the whole degree terms, and (K, nodes) what
    each node at the other end adds to the log-odds of a node in each block."""
    n_ends, n, d = terms.factors.shape
    scaled, degrees = np.empty((n_ends, n, d), F), np.empty((n_ends, n), F)
    others = np.empty((n_ends, len(terms.C), n), F)
    for end in range(n_ends):
        for i in range(n):
            length = F(0)
            for k in range(d):
                value = terms.factors[end, i, k]
                scaled[end, i, k] = terms.strengths[k] * value
                length += abs(terms.strengths[k]) * value * value
            degrees[end, i] = terms.degrees[end, i] - terms.scalars[DISTANCE] * length * F(0.5)
    for end in range(n_ends):
        for block in range(len(terms.C)):
            for j in range(n):
                between = terms.C[block_cell(n_ends, end, block, z[j])]
                others[end, block, j] = between + degrees[n_ends - 1 - end, j] + terms.scalars[BIAS]
    return scaled, degrees, others


@kernel
def log_likelihood(dyads: Dyads, terms: Terms, z: np.ndarray, gradient: Terms) -> float:
    """The log-likelihood. Its gradient is added to `gradient`, which must hold zeros."""
    n_ends, n, d = terms.factors.shape
    scaled, degrees, others = expand(terms, z)
    by_block, pulls = np.zeros(others.shape, F), np.zeros((n_ends, n * d), F)
    scratch, product = np.empty((2, PANEL * _TILE_COLUMNS), F), np.empty(_TILE_COLUMNS * d, F)
    mutual, shift = np.exp(terms.scalars[RECIPROCITY]), dyads.first_column
    n_rows, width = dyads.states[0].shape
    loss = 0.0
    for top in range(0, n_rows, PANEL):
        bottom = min(top + PANEL, n_rows)
        for left in range(0 if shift else top, width, _TILE_COLUMNS):
            right = min(left + _TILE_COLUMNS, width)
            height, length, first, last = bottom - top, right - left, left + shift, right + shift
            tiles = (
                scratch[0, : height * length].reshape(height, length),
                scratch[1, : height * length].reshape(height, length),
            )
            for end in range(n_ends):
                if d:
                    theirs = terms.factors[n_ends - 1 - end, first:last]
                    np.dot(scaled[end, top:bottom], theirs.T, tiles[end])
                else:
                    tiles[end].fill(0)
            for i in range(top, bottom):
                lines, skipped = (tiles[0][i - top], tiles[1][i - top]), i + 1 - first
                for end in range(n_ends):
                    for k in range(len(terms.beta)):
                        x = dyads.covariates[end][k, i, left:right]
                        add_multiple(lines[end], terms.beta[k], x, F(0))
                sent = dyads.states[0][i, left:right]
                if n_ends == 1:
                    added, sums = others[0, z[i], first:last], by_block[0, z[i], first:last]
                    each = _single_line(lines[0], added, degrees[0, i], sent, skipped, sums)
                    gradient.degrees[0, i] += each[1]
                else:
                    for end in range(2):
                        add_multiple(
                            lines[end], F(1), others[end, z[i], first:last], degrees[end, i]
                        )
                    states = (sent, dyads.states[1][i, left:right])
                    each = _double_line(lines[0], lines[1], mutual, states, skipped)
                    gradient.scalars[RECIPROCITY] += each[1]
                    for end in range(2):
                        sums = by_block[end, z[i], first:last]
                        gradient.degrees[end, i] += _add_and_sum(sums, lines[end])
                loss += each[0]
                for end in range(n_ends):
                    for k in range(len(terms.beta)):
                        gradient.beta[k] += _dot(
                            lines[end], dyads.covariates[end][k, i, left:right]
                        )
            for end in range(n_ends if d else 0):
                other = n_ends - 1 - end
                by_row, by_column = product[: height * d], product[: length * d]
                np.dot(tiles[end], terms.factors[other, first:last], by_row.reshape(height, d))
                add_multiple(pulls[end, top * d : bottom * d], F(1), by_row, F(0))
                np.dot(tiles[end].T, terms.factors[end, top:bottom], by_column.reshape(length, d))
                add_multiple(pulls[other, first * d : last * d], F(1), by_column, F(0))
    _gather(terms, z, by_block, pulls, gradient)
    return -loss


@kernel
def _gather(
    terms: Terms, z: np.ndarray, by_block: np.ndarray, pulls: np.ndarray, gradient: Terms
) -> None:
    """The chain rule of `expand`."""
    n_ends, n, d = terms.factors.shape
    distance, bias_slope, distance_slope = terms.scalars[DISTANCE], 0.0, F(0)
    for end in range(n_ends):
        for block in range(len(terms.C)):
            for j in range(n):
                residuals = by_block[end, block, j]
                gradient.C[block_cell(n_ends, end, block, z[j])] += residuals
                gradient.degrees[n_ends - 1 - end, j] += residuals
                bias_slope += residuals
    for end in range(n_ends):
        for i in range(n):
            residuals = gradient.degrees[end, i]
            for k in range(d):
                value, strength, pull = (
                    terms.factors[end, i, k],
                    terms.strengths[k],
                    pulls[end, i * d + k],
                )
                inward = residuals * value * np.sign(strength)
                gradient.factors[end, i, k] = strength * (pull - distance * inward)
                gradient.strengths[k] += F(0.5) * value * (pull - distance * inward)
                distance_slope -= F(0.5) * strength * value * inward
    gradient.scalars[BIAS], gradient.scalars[DISTANCE] = bias_slope, distance_slope
