"""Fewer blocks from many, by joining those that a Poisson blockmodel can least tell apart."""

import numpy as np

from lfbm.engine.model.block_counts import blocks_per_side
from lfbm.engine.model.objective import Problem
from lfbm.engine.starts.polish import block_masses, masses
from lfbm.runtime import inlined, kernel


def merged(problem: Problem, z: np.ndarray, n_blocks: int) -> np.ndarray:
    """The problem's partition `z` with only `n_blocks` blocks. Each side keeps its share."""
    K, sides = problem.settings.n_blocks, problem.network.sides
    if n_blocks == 1:
        return np.zeros_like(z)
    between = problem.links.between_blocks(z, K).astype(np.float64)
    totals = block_masses(masses(problem), z, K).astype(np.float64)
    have, want = ([k] if sides is None else blocks_per_side(sides, k) for k in (K, n_blocks))
    joined_to = np.arange(K)
    for last, count, wanted in zip(np.cumsum(have), have, want, strict=True):
        _merge(between, totals, joined_to, last - count, last, count - wanted)
    return np.unique(joined_to, return_inverse=True)[1].astype(np.int32)[z]


@inlined
def _x_log_x(x: float) -> float:
    return x * np.log(x) if x > 0 else 0.0


@inlined
def _pooling_gain(x: float, y: float) -> float:
    return _x_log_x(x + y) - _x_log_x(x) - _x_log_x(y) if x > 0 and y > 0 else 0.0


@inlined
def _toward(between: np.ndarray, r: int, s: int, other: int) -> float:
    """What the arcs with another block add to the likelihood when r and s are joined."""
    sent = _pooling_gain(between[r, other], between[s, other])
    return sent + _pooling_gain(between[other, r], between[other, s])


@kernel
def _gain(between: np.ndarray, totals: np.ndarray, r: int, s: int) -> float:
    """The change in the profile log-likelihood when blocks r and s are joined."""
    gain = _pooling_gain(between[r, r], between[s, s]) + _pooling_gain(between[r, s], between[s, r])
    gain += _pooling_gain(between[r, r] + between[s, s], between[r, s] + between[s, r])
    ends = np.zeros((2, 2))
    for other in range(len(between)):
        if other != r and other != s:
            gain += _toward(between, r, s, other)
        for place, block in enumerate((r, s)):
            ends[0, place] += between[block, other]
            ends[1, place] += between[other, block]
    for direction in range(2):
        both = max(totals[direction, r] + totals[direction, s], 1.0)
        for place, block in enumerate((r, s)):
            gain -= ends[direction, place] * np.log(both / max(totals[direction, block], 1.0))
    return gain


@kernel
def _merge(
    between: np.ndarray,
    totals: np.ndarray,
    joined_to: np.ndarray,
    first: int,
    last: int,
    count: int,
) -> None:
    """Join the best two of the blocks from `first` up to `last`, `count` times over."""
    K = len(between)
    gains = np.full((K, K), -np.inf)
    for r in range(first, last if count > 0 else first):
        for s in range(r + 1, last):
            gains[r, s] = _gain(between, totals, r, s)
    for _ in range(count):
        kept, gone = divmod(np.argmax(gains), K)
        for sign in (-1.0, 1.0):  # other pairs' gains change only in their terms with these two
            for r in range(first, last):
                for s in range(r + 1, last):
                    if gains[r, s] > -np.inf:
                        terms = _toward(between, r, s, kept) + _toward(between, r, s, gone)
                        gains[r, s] += sign * terms
            if sign < 0:
                _join(between, totals, kept, gone)
        for other in range(K):
            gains[gone, other] = gains[other, gone] = -np.inf
            if joined_to[other] == gone:
                joined_to[other] = kept
        for other in range(first, last):
            if other != kept and joined_to[other] == other:
                row, column = (other, kept) if other < kept else (kept, other)
                gains[row, column] = _gain(between, totals, kept, other)


@inlined
def _join(between: np.ndarray, totals: np.ndarray, kept: int, gone: int) -> None:
    for other in range(len(between)):
        between[kept, other] += between[gone, other]
        between[gone, other] = 0
    for other in range(len(between)):
        between[other, kept] += between[other, gone]
        between[other, gone] = 0
    for direction in range(2):
        totals[direction, kept] += totals[direction, gone]
