"""Every observed pair, in cache-sized tiles: a GEMM, a fused pass, and two more GEMMs."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from lfbm.engine.kernels.arithmetic import F, aligned_zeros, loss_and_residual
from lfbm.engine.kernels.pairs import Lines, Pass, arc_weight, arcs
from lfbm.engine.model.covariates import Covariate
from lfbm.engine.model.parameters import Parameters, one_hot
from lfbm.network import Network
from lfbm.runtime import N_SHARDS, kernel, side_by_side

TILE_ROWS, TILE_COLUMNS = 128, 256  # a tile of log-odds stays in the second cache
_COLUMN_STEP = 32  # floats that a vectorised loop takes in one turn
UNOBSERVED, NON_LINK, LINK = 0, 1, 2
MOST_CELLS = 500_000_000  # at one byte each
_WORTH_THREADS = 150_000  # pairs; with fewer, handing half to a thread costs more than it saves


class AllPairs:
    is_sample = False

    def __init__(self, network: Network, covariates: Sequence[Covariate], folded: bool) -> None:
        self.network, self.covariates, self.folded = network, covariates, folded
        self.weight = arc_weight(network, folded)
        self.rows, self.columns = network.mask.senders, network.mask.receivers
        # Tiles of equal width, with as little padding as can be: small networks are mostly edge.
        self.n_tiles = -(-len(self.columns) // TILE_COLUMNS)
        step = self.n_tiles * _COLUMN_STEP
        self.width = -(-len(self.columns) // step) * step
        self.size = len(self.rows) * len(self.columns) // (2 if folded else 1)
        self.states = np.zeros((len(self.rows), self.width), dtype=np.uint8)
        for panel in self._panels():
            first = panel.start if folded else 0
            seen = network.mask.observed_grid(self.rows[panel], self.columns[first:])
            self.states[panel, first : len(self.columns)] = np.triu(seen) if folded else seen
        i, j = arcs(network).nonzero()
        self.states[np.searchsorted(self.rows, i), np.searchsorted(self.columns, j)] *= LINK

    def unfolded(self) -> "AllPairs":
        return AllPairs(self.network, self.covariates, folded=False) if self.folded else self

    def _panels(self) -> Iterator[slice]:
        return (slice(start, start + TILE_ROWS) for start in range(0, len(self.rows), TILE_ROWS))

    def _weights(self, panel: slice) -> np.ndarray:
        return (self.states[panel, : len(self.columns)] != UNOBSERVED) * F(self.weight)

    def _by_column(self, values: np.ndarray) -> np.ndarray:
        """(width, any) the columns' rows of `values`, then zeros."""
        result = aligned_zeros(self.width, values.shape[1])
        result[: len(self.columns)] = values[self.columns]
        return result

    def _by_node(self, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
        if len(nodes) == self.network.n_nodes:
            return np.multiply(values[: len(nodes)], F(self.weight), order="C")
        result = np.zeros((self.network.n_nodes, *values.shape[1:]), dtype=F)
        result[nodes] = values[: len(nodes)] * F(self.weight)
        return result

    def evaluate(self, parameters: Parameters, by_block: bool = False) -> Pass:
        p, rows, columns = parameters, self.rows, self.columns
        d, K = p.n_factors, p.n_blocks
        V = self._by_column(p.V)
        # Each tile of V is transposed once here: BLAS is faster so.
        V_tiles = V.reshape(self.n_tiles, self.width // self.n_tiles, d).transpose(0, 2, 1).copy()
        column_terms = aligned_zeros(K, self.width)
        column_terms[:, : len(columns)] = p.C[:, p.z[columns]] + p.b[columns] + p.bias
        blocks = self._by_column(one_hot(p.z, K)) if by_block else np.zeros((self.width, 0), F)
        by_row = (p.U[rows].astype(F), p.a[rows].astype(F), p.z[rows].astype(np.int32))
        inputs = (*by_row, V, V_tiles, column_terms, blocks)
        row_sums = tuple(np.zeros((len(rows), width), F) for width in (d, 1, blocks.shape[1]))
        starts = np.arange(0, len(rows), TILE_ROWS)
        shards = side_by_side(
            (
                partial(self._shard, starts[k::N_SHARDS].copy(), p, inputs, row_sums)
                for k in range(min(N_SHARDS, len(starts)))
            ),
            worthwhile=self.size > _WORTH_THREADS,
        )
        loss, grad_V, received, grad_beta = (
            sum(part[1:], part[0]) for part in zip(*shards, strict=True)
        )
        received = self._by_node(columns, received.T)
        grad_C = (received.T @ one_hot(p.z, K)).astype(np.float64)
        grad_U, grad_a, sent = (self._by_node(rows, sums) for sums in row_sums)
        gradient = Parameters(
            bias=float(grad_a.sum(dtype=np.float64)),
            a=grad_a[:, 0],
            b=received @ np.ones(K, F),
            U=grad_U,
            V=self._by_node(columns, grad_V),
            C=grad_C,
            beta=self.weight * grad_beta,
            z=p.z,
        )
        return Pass(-self.weight * loss, gradient, *((sent, received) if by_block else ()))

    def _shard(self, starts: np.ndarray, p: Parameters, inputs: tuple, row_sums: tuple) -> tuple:
        """Sums over some panels of rows. Shards share `row_sums`, but write to different rows."""
        sums = (aligned_zeros(self.width, p.n_factors), aligned_zeros(p.n_blocks, self.width))
        run = partial(_sum_tiles, self.states, self.folded, inputs, row_sums, sums)
        grad_beta = np.zeros(len(self.covariates))
        if not self.covariates:
            return run(starts, np.zeros((0, 0), F)), *sums, grad_beta
        loss = 0.0
        for start in starts:
            rows, first = self.rows[start : start + TILE_ROWS], start if self.folded else 0
            grids = [covariate.grid(rows, self.columns[first:]) for covariate in self.covariates]
            offsets = np.zeros((len(rows), self.width), F)
            used = offsets[:, first : len(self.columns)]
            for coefficient, grid in zip(p.beta, grids, strict=True):
                used += F(coefficient) * grid
            loss += run(np.array([start]), offsets)
            grad_beta += [np.vecdot(used, grid).sum(dtype=np.float64) for grid in grids]
        return loss, *sums, grad_beta

    def lines(self, parameters: Parameters, nodes: np.ndarray, sending: bool) -> Lines:
        p = parameters
        ends, others = (self.rows, self.columns) if sending else (self.columns, self.rows)
        places = np.searchsorted(ends, nodes).clip(max=len(ends) - 1)
        has_line = ends[places] == nodes
        nodes, places = nodes[has_line], places[has_line]
        if sending:
            states, log_odds = self.states[places, : len(others)], p.U[nodes] @ p.V[others].T
            if self.folded:
                states = states | self.states[:, places].T
        else:
            states, log_odds = self.states[:, places].T, p.V[nodes] @ p.U[others].T
        for coefficient, covariate in zip(p.beta, self.covariates, strict=True):
            grid = covariate.grid(nodes, others) if sending else covariate.grid(others, nodes).T
            log_odds += F(coefficient) * grid
        return Lines(
            np.concatenate([[0], np.cumsum(has_line * len(others))]),
            np.tile(others.astype(np.uint32), len(nodes)),
            (log_odds + F(p.bias)).astype(F, copy=False).ravel(),
            ((states != UNOBSERVED) * F(self.weight)).ravel(),
        )

    def weighted_sums(self, values: np.ndarray, sending: bool) -> np.ndarray:
        result = np.zeros(values.shape, dtype=F)
        source = values[self.columns if sending else self.rows].astype(F)
        for panel in self._panels():
            if sending:
                result[self.rows[panel]] = self._weights(panel) @ source
            else:
                result[self.columns] += self._weights(panel).T @ source[panel]
        return result

    def covariate_gram(self) -> np.ndarray:
        gram = np.zeros((len(self.covariates) + 1,) * 2)
        for panel in self._panels():
            weights = self._weights(panel).ravel()
            grids = [each.grid(self.rows[panel], self.columns).ravel() for each in self.covariates]
            x = np.vstack([np.ones(len(weights)), *grids])
            gram += (x * weights) @ x.T
        return gram


@kernel
def _sum_line(
    h: np.ndarray, terms: np.ndarray, a: F, states: np.ndarray, sums: np.ndarray
) -> tuple:
    """Turn one row of a tile from U·V into residuals. Returns its loss and its residuals' sum."""
    loss, total = F(0), F(0)
    for j in range(len(h)):
        pair_loss, residual = loss_and_residual(h[j] + terms[j] + a, states[j] == LINK)
        weight = F(states[j] != UNOBSERVED)
        residual *= weight
        loss += pair_loss * weight
        total += residual
        sums[j] += residual
        h[j] = residual
    return loss, total


@kernel
def _add_product(target: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    if right.shape[1]:
        _add(target.reshape(-1), np.dot(left, right).reshape(-1))


@kernel
def _add(target: np.ndarray, source: np.ndarray) -> None:
    for k in range(len(target)):
        target[k] += source[k]


@kernel
def _sum_tiles(
    states: np.ndarray,
    folded: bool,
    inputs: tuple,
    row_sums: tuple,
    column_sums: tuple,
    starts: np.ndarray,
    offsets: np.ndarray,
) -> float:
    """The loss of the panels at `starts`. A panel's `offsets`, if any, become its residuals."""
    U, a, z, V, V_tiles, column_terms, blocks = inputs
    grad_U, grad_a, sent = row_sums
    grad_V, received = column_sums
    width = V_tiles.shape[2]
    scratch = np.empty((TILE_ROWS, width), F)
    loss = 0.0
    for top in starts:
        bottom = min(top + TILE_ROWS, len(U))
        H = scratch[: bottom - top]
        for tile in range(top // width if folded else 0, len(V_tiles)):
            left, right = tile * width, (tile + 1) * width
            if U.shape[1]:
                np.dot(U[top:bottom], V_tiles[tile], H)
            else:
                H.fill(0)
            for row in range(bottom - top):
                i = top + row
                if len(offsets):
                    _add(H[row], offsets[row, left:right])
                terms, sums = column_terms[z[i], left:right], received[z[i], left:right]
                line_loss, total = _sum_line(H[row], terms, a[i], states[i, left:right], sums)
                loss += line_loss
                grad_a[i, 0] += total
                if len(offsets):
                    for j in range(width):
                        offsets[row, left + j] = H[row, j]
            _add_product(grad_U[top:bottom], H, V[left:right])
            _add_product(grad_V[left:right], H.T, U[top:bottom])
            _add_product(sent[top:bottom], H, blocks[left:right])
    return loss
