"""What many draws have in common, once their labels and their rotations are set aside."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.result.draws import Draw

_ALIGNING_ROUNDS = 2  # a third seldom changes a label
_MOST_FOR_FACTORS = 48  # draws whose factors are averaged; more would not show
_POWER_STEPS, _SPARE_AXES = 2, 6
_LEAST_AGREEMENT = 0.5  # a factor is in use if averaging leaves this share of its size
_LEAST_SIZE = 0.05  # and if it moves the log-odds of a typical pair by this much


def block_counts(draws: Sequence[Draw]) -> np.ndarray:
    """(n, K) in how many draws each node is in each block."""
    n, K = len(draws[0].z), len(draws[0].C)
    cells = np.array([draw.z for draw in draws]) + K * np.arange(n)
    return np.bincount(cells.ravel(), minlength=n * K).reshape(n, K).astype(F)


def aligned(draw: Draw, reference: np.ndarray, side_blocks: list[slice]) -> Draw:
    """The draw with the labels that agree best with (n, K) counts. Sides keep their own blocks."""
    K = len(draw.C)
    overlap, new_of_old = np.eye(K, dtype=F)[draw.z].T @ reference, np.arange(K)
    for blocks in side_blocks:
        best = linear_sum_assignment(overlap[blocks, blocks], maximize=True)[1]
        new_of_old[blocks] = blocks.start + best
    return draw.relabelled(new_of_old)


def all_aligned(draws: Sequence[Draw], side_blocks: list[slice]) -> tuple[Draw, ...]:
    """The draws aligned with their own average, and with each side's largest block first."""
    for _ in range(_ALIGNING_ROUNDS):
        counts = block_counts(draws)
        draws = [aligned(draw, counts, side_blocks) for draw in draws]
    counts = block_counts(draws)
    sizes = np.bincount(counts.argmax(axis=1), minlength=counts.shape[1])
    new_of_old = np.arange(len(sizes))
    for blocks in side_blocks:
        new_of_old[blocks] = blocks.start + np.argsort(np.argsort(-sizes[blocks], kind="stable"))
    return tuple(draw.relabelled(new_of_old) for draw in draws)


def mean_factors(draws: Sequence[Draw], sides: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """(n, d) U and V for the draws' mean of U·Vᵀ, the strongest factor first and idle ones 0."""
    _, n, d = draws[0].factors.shape
    U, V = np.zeros((2, n, d), F)
    if d == 0:
        return U, V
    rows, columns = (np.ones(n, bool),) * 2 if sides is None else (sides == 0, sides == 1)
    chosen = np.unique(np.linspace(0, len(draws) - 1, _MOST_FOR_FACTORS).astype(int))
    lefts = [draws[k].factors[0, rows] for k in chosen]
    rights = [draws[k].factors[-1, columns] * draws[k].signs for k in chosen]
    left, right = np.hstack(lefts) / F(len(chosen)), np.hstack(rights)
    basis = np.random.default_rng(0).standard_normal((len(left), d + _SPARE_AXES), dtype=F)
    for _ in range(_POWER_STEPS + 1):
        basis = np.linalg.qr(left @ (right.T @ (right @ (left.T @ basis))))[0]
    turn, values, right_axes = np.linalg.svd((basis.T @ left) @ right.T, full_matrices=False)
    each = [_singular_values(*pair) for pair in list(zip(lefts, rights, strict=True))[::4]]
    rank = min(d, len(values))
    least = np.maximum(
        _LEAST_AGREEMENT * np.mean(each, axis=0)[:rank],
        _LEAST_SIZE * np.sqrt(len(left) * len(right)),
    )
    used = np.flatnonzero(np.cumprod(values[:rank] > least))
    left_axes = basis @ turn[:, used]
    scale = np.sqrt(values[used]) * np.where((left_axes**3).sum(axis=0) < 0, -1, 1)
    U[np.ix_(rows, used)], V[np.ix_(columns, used)] = left_axes * scale, right_axes[used].T * scale
    return U, V


def _singular_values(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Those of left·rightᵀ, largest first."""
    squares = np.linalg.eigvals((left.T @ left).astype(np.float64) @ (right.T @ right))
    return np.sqrt(np.sort(np.abs(squares))[::-1])
