"""k-means as one kernel: at these sizes scikit-learn's overhead outweighs the rest of a fit."""

from functools import partial

import numpy as np

from lfbm.engine.kernels.arithmetic import F, padded, row_add, row_dot
from lfbm.runtime import kernel, side_by_side

_RESTARTS = 3  # a start is polished afterwards, so it need not be the best
_MOST_ROUNDS = 20  # late rounds move few points, and polishing moves them again
_SETTLED = 1e-4  # a round that lowers the spread by a smaller share is the last
_POINTS_PER_CENTRE = 250  # more add time and next to no accuracy
_SEEDING_TRIALS = 4  # near the usual 2 + log K
_WORTH_THREADS = 200_000  # coordinates times centres


def kmeans(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """(n,) int32 clusters: the best of a few runs. Points at the origin attract no centre."""
    informative = np.flatnonzero(points.any(axis=1))
    if count == 1 or len(informative) == 0:
        return np.zeros(len(points), dtype=np.int32)
    sample = padded(points[rng.permutation(informative)[: _POINTS_PER_CENTRE * count]])
    restarts = [
        partial(_cluster, sample, rng.random((count, _SEEDING_TRIALS))) for _ in range(_RESTARTS)
    ]
    runs = side_by_side(restarts, worthwhile=sample.size * count > _WORTH_THREADS)
    centres = min(runs, key=lambda run: run[0])[1][:, : points.shape[1]]
    closeness = points @ centres.T - np.einsum("kd,kd->k", centres, centres) / 2
    return closeness.argmax(axis=1).astype(np.int32)


@kernel
def _seed(points: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Greedy k-means++: each centre is the best of a few points drawn by squared distance."""
    n, (count, trials) = len(points), draws.shape
    squares, nearest = np.empty(n, F), np.empty(n, F)
    for i in range(n):
        squares[i], nearest[i] = row_dot(points, i, points, i), 1e30 / n
    centres, tried = np.zeros((count, points.shape[1]), F), np.empty((trials, n), F)
    total = 1e30
    for k in range(count):
        best, best_total, best_point = 0, np.inf, 0
        for trial in range(trials):
            point, left = 0, draws[k, trial] * total - nearest[0]
            while left > 0 and point < n - 1:
                point += 1
                left -= nearest[point]
            trial_total = 0.0
            for i in range(n):
                distance = squares[i] + squares[point] - F(2) * row_dot(points, i, points, point)
                tried[trial, i] = min(nearest[i], max(distance, F(0)))
                trial_total += tried[trial, i]
            if trial_total < best_total:
                best, best_total, best_point = trial, trial_total, point
        for i in range(n):
            nearest[i] = tried[best, i]
        row_add(centres, k, F(1), points, best_point)
        total = best_total
    return centres


@kernel
def _cluster(points: np.ndarray, draws: np.ndarray) -> tuple[float, np.ndarray]:
    """Lloyd's rounds from a seeding: the spread left (less a constant), and the centres."""
    centres = _seed(points, draws)
    n, count = len(points), len(centres)
    labels, best = np.zeros(n, np.int32), np.empty(n, F)
    spread = np.inf
    for _ in range(_MOST_ROUNDS):
        products = np.dot(centres, points.T)
        best.fill(-np.inf)
        for k in range(count):
            half_square, line = row_dot(centres, k, centres, k) / F(2), products[k]
            for i in range(n):
                closer = line[i] - half_square > best[i]
                best[i] = line[i] - half_square if closer else best[i]
                labels[i] = np.int32(k) if closer else labels[i]
        sums, sizes = np.zeros(centres.shape, F), np.zeros(count, F)
        previous, spread = spread, 0.0
        for i in range(n):
            row_add(sums, labels[i], F(1), points, i)
            sizes[labels[i]] += 1
            spread -= best[i]
        for k in range(count):
            if sizes[k]:
                centres[k].fill(0)
                row_add(centres, k, F(1) / sizes[k], sums, k)
        if previous - spread <= _SETTLED * abs(spread):
            break
    return spread, centres
