"""Improving and ranking partitions cheaply, by a Poisson blockmodel that needs only the links."""

import numpy as np
from scipy.special import xlogy

from lfbm.engine.kernels.pairs import arc_weight, is_symmetric
from lfbm.engine.model.objective import Problem
from lfbm.engine.solvers.block_moves import allowed_blocks
from lfbm.runtime import kernel

_MOST_SWEEPS = 8  # the solver's own block moves finish the work
_SETTLED_SHARE = 0.005  # of the nodes; a sweep that moves fewer is the last


def masses(problem: Problem) -> np.ndarray:
    """(2, n) how much each node is expected to send and to receive, relative to its block."""
    if problem.settings.degree_terms:
        return np.array([problem.links.out_degree, problem.links.in_degree], dtype=np.int64)
    result = np.zeros((2, problem.network.n_nodes), dtype=np.int64)
    result[0, problem.network.mask.senders] = result[1, problem.network.mask.receivers] = 1
    return result


def block_masses(node_masses: np.ndarray, z: np.ndarray, n_blocks: int) -> np.ndarray:
    return np.array([np.bincount(z, mass, n_blocks) for mass in node_masses], dtype=np.int64)


def polished(problem: Problem, z: np.ndarray) -> tuple[float, np.ndarray]:
    """The partition after greedy moves, with its profile log-likelihood up to a constant."""
    links, K = problem.links, problem.settings.n_blocks
    z, node_masses = _with_loners_placed(problem, z), masses(problem)
    between, totals = links.between_blocks(z, K), block_masses(node_masses, z, K)
    # Tables of x·log x and log x, as every count is a whole number.
    numbers = np.arange(max(len(links.i), len(z)) + 1, dtype=np.float64)
    logs = np.log(numbers.clip(1))
    neighbours = tuple(
        (matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32))
        for matrix in (links.sent, links.received)
    )
    counts = (np.array([between, between.T]), totals, node_masses, numbers * logs, logs)
    allowed = allowed_blocks(problem.network.sides, z, K)
    n_directions = 1 if is_symmetric(problem.network) else 2
    for _ in range(_MOST_SWEEPS):
        affinity = problem.membership.evaluate(z, K)[1]
        if _sweep(z, neighbours, n_directions, counts, affinity, allowed) <= _SETTLED_SHARE * len(
            z
        ):
            break
    between = counts[0][0]
    exposure = np.outer(*totals).clip(1)
    fit = arc_weight(problem.network, folded=False) * xlogy(between, between / exposure).sum()
    return float(fit) + problem.membership.evaluate(z, K)[0], z


def _with_loners_placed(problem: Problem, z: np.ndarray) -> np.ndarray:
    """Nodes with no link join the block with the lowest degrees: that is all they show."""
    z, degrees, K = z.astype(np.int32), problem.network.degrees, problem.settings.n_blocks
    if degrees.all() or problem.links.pair_covariates:
        return z
    n_linked = np.bincount(z[degrees > 0], minlength=K)
    typical = np.bincount(z, np.log1p(degrees), K) / n_linked.clip(1)
    allowed = allowed_blocks(problem.network.sides, z, K)[degrees == 0]
    z[degrees == 0] = np.where(allowed, typical, np.inf).argmin(axis=1)
    return z


@kernel
def _sweep(
    z: np.ndarray,
    neighbours: tuple,
    n_directions: int,
    counts: tuple,
    affinity: np.ndarray,
    allowed: np.ndarray,
) -> int:
    """Take each node out of its block and put it where the likelihood is highest.

    `between` holds the arcs between blocks, then their transpose. Returns how many nodes moved.
    """
    between, totals, node_masses, x_log_x, logs = counts
    K = between.shape[1]
    arcs_to, touched = np.zeros((2, K), np.int64), np.empty(2 * K, np.int64)
    ends, sizes = np.zeros((2, K), np.int64), np.zeros(K, np.int64)
    for i in range(len(z)):
        sizes[z[i]] += 1
        for direction in range(2):
            starts = neighbours[direction][0]
            ends[direction, z[i]] += starts[i + 1] - starts[i]
    gains, degree = np.empty(K), np.zeros(2, np.int64)
    n_moved = 0
    for i in range(len(z)):
        home = z[i]
        if sizes[home] == 1:
            continue
        n_touched = 0
        for direction in range(2):
            starts, others = neighbours[direction]
            degree[direction] = starts[i + 1] - starts[i]
            for link in range(starts[i], starts[i + 1]):
                block = z[others[link]]
                if arcs_to[0, block] + arcs_to[1, block] == 0:
                    touched[n_touched] = block
                    n_touched += 1
                arcs_to[direction, block] += 1
        block = home
        for sign in (-1, 1):  # out of its block, and then into the best
            if sign == 1:
                for k in range(K):
                    inside, out, back = between[0, k, k], arcs_to[0, k], arcs_to[1, k]
                    # The loops below count a block's own cell twice, once for each direction.
                    gain = x_log_x[inside + out + back] + x_log_x[inside]
                    gain -= x_log_x[inside + out] + x_log_x[inside + back]
                    gains[k] = gain * n_directions / 2 + affinity[i, k]
                for direction in range(n_directions):
                    for other in touched[:n_touched]:
                        added, cells = arcs_to[direction, other], between[1 - direction, other]
                        for k in range(K if added else 0):
                            cell = np.uint64(cells[k])
                            gains[k] += x_log_x[cell + np.uint64(added)] - x_log_x[cell]
                    for k in range(K):
                        before, mass = ends[direction, k], totals[direction, k]
                        after = (before + degree[direction]) * logs[
                            mass + node_masses[direction, i]
                        ]
                        gains[k] -= after - before * logs[mass]
                for k in range(K):
                    if allowed[i, k] and gains[k] > gains[block] + 1e-6:
                        block = k
            sizes[block] += sign
            for direction in range(2):
                ends[direction, block] += sign * degree[direction]
                totals[direction, block] += sign * node_masses[direction, i]
                for other in touched[:n_touched]:
                    between[direction, block, other] += sign * arcs_to[direction, other]
                    between[1 - direction, other, block] += sign * arcs_to[direction, other]
        for other in touched[:n_touched]:
            arcs_to[0, other] = arcs_to[1, other] = 0
        n_moved += block != home
        z[i] = block
    return n_moved
