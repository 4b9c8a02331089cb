"""Every link and a fixed, weighted sample of non-links: a pass costs O(links), not O(n²)."""

import operator
from collections.abc import Sequence
from functools import cached_property, partial, reduce

import numpy as np
from scipy import sparse

from lfbm.engine.kernels.arithmetic import (
    CACHED_FLOATS,
    ROWS_AHEAD,
    F,
    aligned_zeros,
    loss_and_residual,
    padded_width,
    row_add,
    row_dot,
    row_prefetch,
)
from lfbm.engine.kernels.pairs import Lines, Pass
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters
from lfbm.runtime import N_SHARDS, kernel, side_by_side

_BATCH = 256  # pairs whose rows of factors stay in the nearest cache between the three loops
_STRIP = 2048  # columns whose factors and gradients stay in the second cache
_MOST_STRIPS = 64  # each strip reads most rows again, so a huge network gets wider ones
_WORTH_THREADS = 40_000  # pairs; with fewer, handing half to a thread costs more than it saves


class SampledPairs:
    """Arcs by strip of columns, then by row. A link's weight is stored with a minus sign."""

    is_sample = True

    def __init__(
        self,
        n_nodes: int,
        sample: tuple[np.ndarray, np.ndarray, np.ndarray],
        covariates: Sequence[Covariate],
        folded: bool,
    ) -> None:
        self.n_nodes, self.covariates, self.folded = n_nodes, covariates, folded
        strip = max(_STRIP, -(-n_nodes // _MOST_STRIPS)) if n_nodes > 2 * _STRIP else n_nodes
        i, j, self.signed_weights = columns = tuple(np.empty_like(each) for each in sample)
        _sort_by_strip(sample, n_nodes, (strip - 1).bit_length(), columns)
        self.i, self.j, self.size = i.view(np.uint32), j.view(np.uint32), len(i)
        self.x = np.empty((len(covariates), self.size), dtype=F)
        for values, covariate in zip(self.x, covariates, strict=True):
            values[:] = covariate.values(i, j)

    def unfolded(self) -> "SampledPairs":
        if not self.folded:
            return self
        i, j = np.concatenate([self.i, self.j]), np.concatenate([self.j, self.i])
        sample = (i.view(np.int32), j.view(np.int32), np.tile(self.signed_weights / 2, 2))
        return SampledPairs(self.n_nodes, sample, self.covariates, folded=False)

    def evaluate(self, parameters: Parameters, by_block: bool = False) -> Pass:
        p, d = parameters, parameters.n_factors
        inputs = (*_extended(p, p.a, p.b), p.z.astype(np.uint16), p.C.astype(F), p.beta.astype(F))
        cuts = np.linspace(0, self.size, N_SHARDS + 1).astype(int)
        shards = side_by_side(
            (partial(self._shard, cuts[k], cuts[k + 1], inputs, by_block) for k in range(N_SHARDS)),
            worthwhile=self.size > _WORTH_THREADS,
        )
        loss, left, right, C, beta, sent, received = (
            reduce(operator.iadd, part) for part in zip(*shards, strict=True)
        )
        gradient = Parameters(
            float(C.sum()), left[:, d], right[:, d + 1], left[:, :d], right[:, :d], C, beta, p.z
        )
        return Pass(-loss, gradient, *((sent, received) if by_block else ()))

    def _shard(self, first: int, last: int, inputs: tuple, by_block: bool) -> tuple:
        shape, K = inputs[0].shape, len(inputs[3])
        sums = (
            aligned_zeros(*shape),
            aligned_zeros(*shape),
            np.zeros((K, K)),
            np.zeros(len(self.x)),
        )
        block_sums = tuple(np.zeros((self.n_nodes * by_block, K), F) for _ in range(2))
        pairs = (self.i, self.j, self.signed_weights, self.x)
        return _sum_pairs(pairs, first, last, inputs, sums, block_sums), *sums, *block_sums

    def lines(self, parameters: Parameters, nodes: np.ndarray, sending: bool) -> Lines:
        p = parameters
        zeros = np.zeros(self.n_nodes, F)
        pairs = (self.i, self.j, self.signed_weights, self.x)
        inputs = (*_extended(p, zeros, zeros), p.beta.astype(F))
        wanted = (sending, self.folded or not sending)
        places = np.full(self.n_nodes, -1, np.int32)
        places[nodes] = np.arange(len(nodes))
        return Lines(*_lines(pairs, places, len(nodes), *wanted, inputs))

    def weighted_sums(self, values: np.ndarray, sending: bool) -> np.ndarray:
        return (self._weights if sending else self._weights.T) @ values.astype(F)

    @cached_property
    def _weights(self) -> sparse.csr_array:
        cells = (np.abs(self.signed_weights), (self.i.view(np.int32), self.j.view(np.int32)))
        return sparse.csr_array(cells, shape=(self.n_nodes, self.n_nodes))

    def covariate_gram(self) -> np.ndarray:
        x = np.vstack([np.ones(self.size), self.x])
        return (x * np.abs(self.signed_weights)) @ x.T


def _extended(p: Parameters, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[U, a + bias, 1] and [V, 1, b], padded: one dot product then covers the degree terms too."""
    d = p.n_factors
    left, right = (aligned_zeros(len(a), padded_width(d + 2)) for _ in range(2))
    left[:, :d], left[:, d], left[:, d + 1] = p.U, a + p.bias, 1
    right[:, :d], right[:, d], right[:, d + 1] = p.V, 1, b
    return left, right


@kernel
def _sort_by_strip(sample: tuple, n_nodes: int, strip_bits: int, result: tuple) -> None:
    """Two counting sorts. The first orders whole runs of one row, which is how a sample comes."""
    i, j, weights = sample
    row_starts, free = np.zeros(n_nodes + 1, np.int64), np.zeros(_MOST_STRIPS + 1, np.int64)
    for k in range(len(i)):
        free[(j[k] >> strip_bits) + 1] += 1
        if k == 0 or i[k] != i[k - 1]:
            row_starts[i[k] + 1] += 1
    for counts in (row_starts, free):
        for k in range(1, len(counts)):
            counts[k] += counts[k - 1]
    runs = np.empty(row_starts[-1], np.int64)
    for k in range(len(i)):
        if k == 0 or i[k] != i[k - 1]:
            runs[row_starts[i[k]]] = k
            row_starts[i[k]] += 1
    for first in runs:
        for k in range(first, len(i)):
            if i[k] != i[first]:
                break
            place = free[j[k] >> strip_bits]
            result[0][place], result[1][place], result[2][place] = i[k], j[k], weights[k]
            free[j[k] >> strip_bits] += 1


@kernel
def _sum_pairs(
    pairs: tuple, first: int, last: int, inputs: tuple, sums: tuple, block_sums: tuple
) -> float:
    left, right, z, C, beta = inputs
    grad_left, grad_right, grad_C, grad_beta = sums
    sent, received = block_sums
    h = np.empty(_BATCH, F)
    loss = 0.0
    for start in range(first, last, _BATCH):
        stop = min(start + _BATCH, last)
        i, j, weights = pairs[0][start:stop], pairs[1][start:stop], pairs[2][start:stop]
        is_far = left.size > CACHED_FLOATS and stop + ROWS_AHEAD <= last
        next_i, next_j = pairs[0][start + ROWS_AHEAD :], pairs[1][start + ROWS_AHEAD :]
        for k in range(len(i)):
            if is_far:
                row_prefetch(left, next_i[k])
                row_prefetch(right, next_j[k])
                row_prefetch(grad_left, i[k])
                row_prefetch(grad_right, j[k])
            h[k] = row_dot(left, i[k], right, j[k]) + C[z[i[k]], z[j[k]]]
        for covariate in range(len(beta)):
            x = pairs[3][covariate, start:stop]
            for k in range(len(i)):
                h[k] += beta[covariate] * x[k]
        batch_loss = F(0)
        for k in range(len(i)):
            pair_loss, residual = loss_and_residual(h[k], weights[k] < 0)
            batch_loss += abs(weights[k]) * pair_loss
            h[k] = abs(weights[k]) * residual
        loss += float(batch_loss)
        for k in range(len(i)):
            sender, receiver, residual = i[k], j[k], h[k]
            row_add(grad_left, sender, residual, right, receiver)
            row_add(grad_right, receiver, residual, left, sender)
            grad_C[z[sender], z[receiver]] += residual
        for covariate in range(len(beta)):
            x, total = pairs[3][covariate, start:stop], F(0)
            for k in range(len(i)):
                total += h[k] * x[k]
            grad_beta[covariate] += total
        if len(sent):
            for k in range(len(i)):
                sent[i[k], z[j[k]]] += h[k]
                received[j[k], z[i[k]]] += h[k]
    return loss


@kernel
def _lines(
    pairs: tuple, places: np.ndarray, n_lines: int, rows: bool, columns: bool, inputs: tuple
) -> tuple:
    """The pairs of each node that has a place. Reading them all twice is cheaper than an index."""
    i, j, signed_weights, x = pairs
    left, right, beta = inputs
    free, n_found = np.zeros(n_lines + 1, np.int64), 0
    for k in range(len(i)):
        if rows and places[i[k]] >= 0:
            free[places[i[k]] + 1] += 1
        if columns and places[j[k]] >= 0:
            free[places[j[k]] + 1] += 1
    for place in range(1, n_lines + 1):
        n_found += free[place]
        free[place] = n_found
    starts, others = free.copy(), np.empty(n_found, np.uint32)
    log_odds, weights = np.empty(n_found, F), np.empty(n_found, F)
    for k in range(len(i)):
        as_row, as_column = places[i[k]] if rows else -1, places[j[k]] if columns else -1
        if as_row < 0 and as_column < 0:
            continue
        h = row_dot(left, i[k], right, j[k])
        for covariate in range(len(beta)):
            h += beta[covariate] * x[covariate, k]
        for line, other in ((as_row, j[k]), (as_column, i[k])):
            if line >= 0:
                place = free[line]
                others[place], log_odds[place], weights[place] = other, h, abs(signed_weights[k])
                free[line] += 1
    return starts, others, log_odds, weights
