"""Every link and a fixed, weighted sample of non-links: a pass costs O(links), not O(n²)."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from lfbm.engine.arithmetic import (
    F,
    aligned_zeros,
    loss_and_residual,
    padded_width,
    row_add,
    row_dot,
)
from lfbm.engine.covariates import Covariate
from lfbm.engine.pairs import Lines, Pass
from lfbm.engine.parameters import Parameters
from lfbm.runtime import N_SHARDS, kernel, side_by_side

_BATCH = 256  # pairs whose rows of factors stay in the nearest cache between the three loops
_STRIP = 2048  # columns whose factors and gradients stay in the second cache
_WORTH_THREADS = 40_000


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
        order = _group(sample[0].view(np.uint32), n_nodes)[1]
        if n_nodes > 2 * _STRIP:
            order = order[
                _group(sample[1].view(np.uint32)[order] // _STRIP, n_nodes // _STRIP + 1)[1]
            ]
        i, j, self.signed_weights = (column.take(order) for column in sample)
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
        inputs = (*_extended(p, p.a, p.b), p.z.astype(np.uint32), p.C.astype(F), p.beta.astype(F))
        cuts = np.linspace(0, self.size, N_SHARDS + 1).astype(int)
        shards = side_by_side(
            (partial(self._shard, cuts[k], cuts[k + 1], inputs, by_block) for k in range(N_SHARDS)),
            worthwhile=self.size > _WORTH_THREADS,
        )
        loss, left, right, C, beta, sent, received = (
            sum(part[1:], part[0]) for part in zip(*shards, strict=True)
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

    @cached_property
    def _index(self) -> tuple[np.ndarray, ...]:
        """The arcs grouped by row, and by column."""
        return *_group(self.i, self.n_nodes), *_group(self.j, self.n_nodes)

    def lines(self, parameters: Parameters, nodes: np.ndarray, sending: bool) -> Lines:
        p = parameters
        zeros = np.zeros(self.n_nodes, F)
        pairs = (self.i, self.j, self.signed_weights, self.x)
        inputs = (*_extended(p, zeros, zeros), p.beta.astype(F))
        wanted = (sending, self.folded or not sending)
        return Lines(*_lines(pairs, self._index, nodes.astype(np.int64), *wanted, inputs))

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
def _group(keys: np.ndarray, n_keys: int) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort: where each key's run starts, and the order that makes the runs."""
    starts = np.zeros(n_keys + 1, np.int64)
    for key in keys:
        starts[key + 1] += 1
    for key in range(n_keys):
        starts[key + 1] += starts[key]
    free, order = starts.copy(), np.empty(len(keys), np.uint32)
    for k in range(len(keys)):
        order[free[keys[k]]] = k
        free[keys[k]] += 1
    return starts, order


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
        for k in range(len(i)):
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
    pairs: tuple, index: tuple, nodes: np.ndarray, rows: bool, columns: bool, inputs: tuple
) -> tuple:
    i, j, signed_weights, x = pairs
    row_starts, row_order, column_starts, column_order = index
    left, right, beta = inputs
    starts = np.zeros(len(nodes) + 1, np.int64)
    for k, node in enumerate(nodes):
        starts[k + 1] = starts[k] + rows * (row_starts[node + 1] - row_starts[node])
        starts[k + 1] += columns * (column_starts[node + 1] - column_starts[node])
    others = np.empty(starts[-1], np.uint32)
    log_odds, weights = np.empty(starts[-1], F), np.empty(starts[-1], F)
    for k, node in enumerate(nodes):
        in_row = rows * (row_starts[node + 1] - row_starts[node])
        for step in range(starts[k + 1] - starts[k]):
            place = starts[k] + step
            if step < in_row:
                pair = np.int64(row_order[row_starts[node] + step])
                sender, receiver = node, np.int64(j[pair])
            else:
                pair = np.int64(column_order[column_starts[node] + step - in_row])
                sender, receiver = np.int64(i[pair]), node
            h = row_dot(left, sender, right, receiver)
            for covariate in range(len(beta)):
                h += beta[covariate] * x[covariate, pair]
            others[place], log_odds[place] = sender + receiver - node, h
            weights[place] = abs(signed_weights[pair])
    return starts, others, log_odds, weights
