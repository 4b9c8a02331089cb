"""What many draws have in common, once their labels and their rotations are set aside."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from lfbm.engine.kernels.arithmetic import F
from lfbm.engine.model.parameters import Parameters
from lfbm.engine.model.weight_terms import WeightTerms

_MOST_FOR_FACTORS = 48  # draws whose factors are averaged; more would not show
_MOST_AVERAGED = 64  # the same for the terms of the weights
_SPARE_WEIGHT_AXES = 8  # kept beyond the rank of two draws, for what the draws disagree on
_POWER_STEPS, _SPARE_AXES = 2, 6
_LEAST_AGREEMENT = 0.5  # a factor is in use if averaging leaves this share of its size
_LEAST_SIZE = 0.05  # and if it moves the log-odds of a typical pair by this much


def block_counts(draws: Sequence[Parameters]) -> np.ndarray:
    """(n, K) in how many draws each node is in each block."""
    n, K = len(draws[0].z), len(draws[0].C)
    cells = np.array([draw.z for draw in draws]) + K * np.arange(n)
    return np.bincount(cells.ravel(), minlength=n * K).reshape(n, K).astype(F)


def aligned(draw: Parameters, reference: np.ndarray, side_blocks: list[slice]) -> Parameters:
    """The draw with the labels that agree best with (n, K) counts. Sides keep their own blocks."""
    K = len(draw.C)
    overlap, new_of_old = np.eye(K, dtype=F)[draw.z].T @ reference, np.arange(K)
    for blocks in side_blocks:
        best = linear_sum_assignment(overlap[blocks, blocks], maximize=True)[1]
        new_of_old[blocks] = blocks.start + best
    return draw.relabelled(new_of_old)


def by_size(draws: Sequence[Parameters], side_blocks: list[slice]) -> list[Parameters]:
    """The draws with each side's largest block first."""
    counts = block_counts(draws)
    sizes = np.bincount(counts.argmax(axis=1), minlength=counts.shape[1])
    new_of_old = np.arange(len(sizes))
    for blocks in side_blocks:
        new_of_old[blocks] = blocks.start + np.argsort(np.argsort(-sizes[blocks], kind="stable"))
    is_sorted = (new_of_old == np.arange(len(sizes))).all()
    return [draw if is_sorted else draw.relabelled(new_of_old) for draw in draws]


def mean_factors(
    draws: Sequence[Parameters], sides: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """(n, d) U and V for the draws' mean of U·Vᵀ, the strongest factor first and idle ones 0."""
    n, d = draws[0].U.shape
    U, V = np.zeros((2, n, d), F)
    if d == 0:
        return U, V
    rows, columns = (np.ones(n, bool),) * 2 if sides is None else (sides == 0, sides == 1)
    chosen = np.unique(np.linspace(0, len(draws) - 1, _MOST_FOR_FACTORS).astype(int))
    lefts = [draws[k].U[rows] for k in chosen]
    rights = [draws[k].V[columns] for k in chosen]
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


def mean_weight_terms(draws: Sequence[WeightTerms], symmetric: bool) -> WeightTerms:
    """Terms that predict the draws' mean log weight. The draws' blocks must be numbered alike.

    Each node takes its likeliest class, and the factors make up for the doubt about that.
    """
    if all(draw.P is draws[0].P for draw in draws):  # of the rest, a saved fit holds the mean
        own = {name: _mean(draws, name) for name in ("mean", "beta")}
        return replace(draws[0], **own)
    n, n_classes = len(draws[0].classes), len(draws[0].blocks)
    cells = np.array([draw.classes for draw in draws]) + n_classes * np.arange(n)
    counts = np.bincount(cells.ravel(), minlength=n * n_classes).reshape(n, n_classes)
    names = "mean", "sender", "receiver", "blocks", "noise_sd", "beta"
    means = {name: _mean(draws, name) for name in names}
    mean = replace(draws[0], classes=counts.argmax(axis=1), **means)

    def as_factors(terms: WeightTerms) -> tuple[np.ndarray, np.ndarray]:
        return terms.blocks[terms.classes], np.eye(n_classes)[terms.classes]

    chosen = draws[:: -(-len(draws) // _MOST_AVERAGED)]
    pairs = [*map(as_factors, chosen), *((draw.P, draw.Q) for draw in chosen)]
    own_left, own_right = as_factors(mean)
    left = np.hstack([*(each / len(chosen) for each, _ in pairs), -own_left])
    right = np.hstack([*(each for _, each in pairs), own_right])
    rank = 2 * (n_classes + max(draw.P.shape[1] for draw in draws)) + _SPARE_WEIGHT_AXES
    basis = np.random.default_rng(0).standard_normal((n, rank))
    basis = np.linalg.qr(left @ (right.T @ (right @ (left.T @ (left @ (right.T @ basis))))))[0]
    Q = right @ (left.T @ basis)
    return replace(mean, P=basis, Q=basis @ (basis.T @ Q) if symmetric else Q)


def _mean(draws: Sequence[WeightTerms], name: str) -> Any:
    return np.mean([getattr(draw, name) for draw in draws], axis=0)
