"""The likelihood of every observed dyad, which is a pair of nodes with its one or two arcs.

In a directed network the two arcs have one joint law, as in Holland and Leinhardt's p1:
P(y, y') ∝ exp(y·H_ij + y'·H_ji + ρ·y·y'). An unobserved arc is summed out.

Arrays with a leading axis of `ends` hold the sender's values, then the receiver's. An undirected
network has one end. So has a bipartite one, whose nodes are renumbered with its first side first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels.all_pairs import LINK, NON_LINK, UNOBSERVED
from lfbm.engine.kernels.arithmetic import F, loss_and_residual
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.kernels.products import layouts, multiply, whole_vectors
from lfbm.engine.model.covariates import Covariate
from lfbm.network import Network
from lfbm.runtime import inlined, kernel

PANEL, _TILE_COLUMNS = (
    32,
    288,
)  # a tile stays in cache; a power of two would crowd a few of its lines
_LANES = 32  # lines are padded to a multiple of this, so that no loop has a scalar remainder
_MOST_LOG_ODDS = F(30)  # two arcs' odds and the reciprocity's multiply without overflow

# An unsigned index needs no test for a negative one, and a slice for each line would cost as much
# as a hundred pairs. So the loops over a tile use offsets of this type.
Index = np.uint64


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
    network: Network, covariates: Sequence[Covariate], means: np.ndarray, basis: np.ndarray
) -> Dyads:
    """Every pair's state, and its covariates less `means` and times `basis`."""
    rows, columns = network.mask.senders, network.mask.receivers
    states = np.zeros((len(rows), padded_length(len(columns))), np.uint8)
    values = np.zeros((len(covariates), *states.shape), F)
    for top in range(0, len(rows), _TILE_COLUMNS):
        panel, cells = rows[top : top + _TILE_COLUMNS], np.s_[top : top + _TILE_COLUMNS]
        is_link = network.adjacency[panel][:, columns].astype(bool).toarray()
        seen = network.mask.observed_grid(panel, columns)
        states[cells, : len(columns)] = seen * np.where(is_link, LINK, NON_LINK)
        for k, covariate in enumerate(covariates):
            values[k, cells, : len(columns)] = covariate.grid(panel, columns) - means[k]
        values[:, cells] = np.tensordot(basis.T.astype(F), values[:, cells], 1)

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
def odds_of(h: F) -> F:
    """e^h to five digits, as a power of two times a polynomial."""
    h = h if h < _MOST_LOG_ODDS else _MOST_LOG_ODDS
    h = h if h > -_MOST_LOG_ODDS else -_MOST_LOG_ODDS
    exponent = np.int32(h * F(1.4426950409) + F(127.5))
    r = h - (F(exponent) - F(127)) * F(0.6931471806)
    tail = F(0.50004359) + r * (F(0.16790907) + r * F(0.04145861))
    power_of_two = np.int32(exponent << np.int32(23)).view(np.float32)
    return (F(0.99999926) + r * (F(0.99996341) + r * tail)) * power_of_two


@inlined
def _log(x: F) -> F:
    """For a positive x, as its exponent and a series in its mantissa."""
    bits = F(x).view(np.int32)
    exponent = np.int32(np.int32(bits - np.int32(0x3F3504F3)) >> np.int32(23))  # about √½
    mantissa = np.int32(bits - np.int32(exponent << np.int32(23))).view(np.float32)
    s = (mantissa - F(1)) / (mantissa + F(1))
    q = s * s
    series = F(2) + q * (F(2 / 3) + q * (F(0.4) + q * F(0.295)))
    return F(exponent) * F(0.6931471806) + s * series


@inlined
def outcomes(there: F, back: F, mutual: F, sent: int, received: int) -> tuple:
    """The weights of a directed dyad's outcomes (no arc, there, back, both), given the arcs' odds
    and e^ρ; and the same with 0 for the outcomes that differ from what was seen."""
    both = there * back * mutual
    may_lack, may_hold = (sent != LINK, received != LINK), (sent != NON_LINK, received != NON_LINK)
    return (F(1), there, back, both), (
        F(may_lack[0] & may_lack[1]),
        there if may_hold[0] & may_lack[1] else F(0),
        back if may_lack[0] & may_hold[1] else F(0),
        both if may_hold[0] & may_hold[1] else F(0),
    )


@inlined
def total_of(weights: tuple) -> F:
    return (weights[0] + weights[1]) + (weights[2] + weights[3])


@kernel
def _single_tile(
    tile: np.ndarray, corner: tuple, inputs: tuple, sums: tuple, wants_loss: bool
) -> float:
    """Turn a tile's U·V + β·x into residuals, and add them up by row and by block and column."""
    (top, left, first), (states, z, degrees, others), (by_row, by_block) = corner, inputs, sums
    loss = 0.0
    for row in range(Index(len(tile))):
        i = top + row
        block, own, skipped = Index(z[i]), degrees[0, i], np.int32(np.int32(i) - np.int32(first))
        line_loss, total = F(0), F(0)
        if wants_loss:
            for j in range(Index(tile.shape[1])):
                h, state = tile[row, j] + others[0, block, first + j] + own, states[0][i, left + j]
                counts = (state != UNOBSERVED) & (np.int32(j) > skipped)
                line_loss += loss_and_residual(h, state == LINK)[0] * F(counts)
        for j in range(Index(tile.shape[1])):
            odds = odds_of(tile[row, j] + others[0, block, first + j] + own)
            state = np.int32(states[0][i, left + j])
            residual = (F(1) if state == np.int32(LINK) else -odds) / (F(1) + odds)
            residual = residual if (state != np.int32(0)) & (np.int32(j) > skipped) else F(0)
            total += residual
            by_block[0, block, first + j] += residual
            tile[row, j] = residual
        by_row[0, i] += total
        loss += np.float64(line_loss)
    return loss


@kernel
def _double_tile(
    tiles: tuple, corner: tuple, inputs: tuple, sums: tuple, mutual: F
) -> tuple[float, float]:
    """The same for the tiles of both arcs. Returns the loss and the likelihood's slope in ρ."""
    (top, left, first), (states, z, degrees, others), (by_row, by_block) = corner, inputs, sums
    (there, back), loss, slope = tiles, 0.0, 0.0
    for row in range(Index(len(there))):
        i = top + row
        block, skipped = Index(z[i]), np.int32(np.int32(i) - np.int32(first))
        sender, receiver, line_loss, line_slope = degrees[0, i], degrees[1, i], F(0), F(0)
        for j in range(Index(there.shape[1])):
            every, kept = outcomes(
                odds_of(there[row, j] + others[0, block, first + j] + sender),
                odds_of(back[row, j] + others[1, block, first + j] + receiver),
                mutual,
                states[0][i, left + j],
                states[1][i, left + j],
            )
            weight, total = F(np.int32(j) > skipped), total_of(every)
            over_kept, over_every = F(1) / total_of(kept), F(1) / total
            both = kept[3] * over_kept - every[3] * over_every
            there[row, j] = (both + kept[1] * over_kept - every[1] * over_every) * weight
            back[row, j] = (both + kept[2] * over_kept - every[2] * over_every) * weight
            line_loss += _log(total * over_kept) * weight
            line_slope += both * weight
        sent, received = F(0), F(0)
        for j in range(Index(there.shape[1])):
            sent += there[row, j]
            received += back[row, j]
            by_block[0, block, first + j] += there[row, j]
            by_block[1, block, first + j] += back[row, j]
        by_row[0, i] += sent
        by_row[1, i] += received
        loss, slope = loss + np.float64(line_loss), slope + np.float64(line_slope)
    return loss, slope


@kernel
def add_covariates(
    tile: np.ndarray, beta: np.ndarray, x: np.ndarray, top: Index, left: Index
) -> None:
    """β·x, for the part of `x` from this corner."""
    for k in range(len(beta)):
        coefficient = beta[k]
        for row in range(Index(len(tile))):
            for j in range(Index(tile.shape[1])):
                tile[row, j] += coefficient * x[k, top + row, left + j]


@kernel
def _add_slopes(
    slopes: np.ndarray, tile: np.ndarray, x: np.ndarray, top: Index, left: Index
) -> None:
    for k in range(len(slopes)):
        total = F(0)
        for row in range(Index(len(tile))):
            for j in range(Index(tile.shape[1])):
                total += tile[row, j] * x[k, top + row, left + j]
        slopes[k] += total


@inlined
def block_cell(n_ends: int, end: int, own: int, other: int) -> tuple[int, int]:
    """The cell of C for an arc that a node sends (end 0) or receives."""
    return (other, own) if end == 1 or (n_ends == 1 and other < own) else (own, other)


@kernel
def expand(terms: Terms, z: np.ndarray) -> tuple:
    """For each end: the factors times their strengths, the whole degree terms, and (K, nodes) what
    each node at the other end adds to the log-odds of a node in each block.

    A node's degree term falls with the length of its factors, as it does in a model of distances.
    The length is taken less its prior mean, or it would be tied to the bias.
    """
    n_ends, n, d = terms.factors.shape
    scaled, degrees = np.empty((n_ends, n, d), F), np.empty((n_ends, n), F)
    others = np.empty((n_ends, len(terms.C), n), F)
    for end in range(n_ends):
        for i in range(n):
            length = F(0)
            for k in range(d):
                value = terms.factors[end, i, k]
                scaled[end, i, k] = terms.strengths[k] * value
                length += abs(terms.strengths[k]) * (value * value - F(1))
            degrees[end, i] = terms.degrees[end, i] - terms.scalars[DISTANCE] * length * F(0.5)
    for end in range(n_ends):
        for block in range(len(terms.C)):
            for j in range(n):
                between = terms.C[block_cell(n_ends, end, block, z[j])]
                others[end, block, j] = between + degrees[n_ends - 1 - end, j] + terms.scalars[BIAS]
    return scaled, degrees, others


@kernel
def log_likelihood(
    dyads: Dyads, terms: Terms, z: np.ndarray, gradient: Terms, wants_value: bool
) -> float:
    """The log-likelihood, if it is wanted. Its gradient goes to `gradient`, which must be zeros."""
    n_ends = len(terms.factors)
    scaled, degrees, others = expand(terms, z)
    by_node, by_factor = layouts(terms.factors)
    by_block, factor_slopes = np.zeros(others.shape, F), np.zeros(by_node.shape, F)
    scratch = np.empty((2, PANEL * _TILE_COLUMNS), F)
    inputs, sums = (dyads.states, z, degrees, others), (gradient.degrees, by_block)
    mutual, shift = odds_of(terms.scalars[RECIPROCITY]), dyads.first_column
    n_rows, width = dyads.states[0].shape
    loss = 0.0
    for top in range(0, n_rows, PANEL):
        height = min(PANEL, n_rows - top)
        room = whole_vectors(height)
        for left in range(0 if shift else top, width, _TILE_COLUMNS):
            length, first = min(_TILE_COLUMNS, width - left), left + shift
            last, corner = first + length, (Index(top), Index(left), Index(first))
            padded = (
                scratch[0, : room * length].reshape(room, length),
                scratch[1, : room * length].reshape(room, length),
            )
            tiles = padded[0][:height], padded[1][:height]
            for end in range(n_ends):
                own, theirs = scaled[end, top : top + room], by_factor[n_ends - 1 - end]
                multiply(padded[end], own, theirs[:, first:last], False)
                padded[end][height:].fill(0)
                add_covariates(tiles[end], terms.beta, dyads.covariates[end], corner[0], corner[1])
            if n_ends == 1:
                loss += _single_tile(tiles[0], corner, inputs, sums, wants_value)
            else:
                tile_loss, slope = _double_tile(tiles, corner, inputs, sums, mutual)
                gradient.scalars[RECIPROCITY] += slope
                loss += tile_loss
            for end in range(n_ends):
                tile, other = tiles[end], n_ends - 1 - end
                _add_slopes(gradient.beta, tile, dyads.covariates[end], corner[0], corner[1])
                multiply(
                    factor_slopes[end, top : top + room],
                    padded[end],
                    by_node[other, first:last],
                    True,
                )
                multiply(
                    factor_slopes[other, first:last], tile.T, by_node[end, top : top + height], True
                )
    _gather(terms, z, by_block, factor_slopes, gradient)
    return -loss


@kernel
def _gather(
    terms: Terms, z: np.ndarray, by_block: np.ndarray, factor_slopes: np.ndarray, gradient: Terms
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
                value, strength, slope = (
                    terms.factors[end, i, k],
                    terms.strengths[k],
                    factor_slopes[end, i, k],
                )
                inward, excess = residuals * np.sign(strength), value * value - F(1)
                gradient.factors[end, i, k] = strength * (slope - distance * inward * value)
                gradient.strengths[k] += F(0.5) * (value * slope - distance * inward * excess)
                distance_slope -= F(0.5) * strength * inward * excess
    gradient.scalars[BIAS], gradient.scalars[DISTANCE] = bias_slope, distance_slope
