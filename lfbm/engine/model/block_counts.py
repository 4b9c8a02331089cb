"""K, the number of blocks, which a network with two sides may give for each side."""

from typing import Any, Self

import numpy as np


class BlocksBySide(int):
    """The number of blocks in all, which also knows how many of them each side has."""

    per_side: tuple[int, int]

    def __new__(cls, first: int, second: int) -> Self:
        total = super().__new__(cls, first + second)
        total.per_side = int(first), int(second)
        return total

    def __getnewargs__(self) -> tuple[int, int]:  # type: ignore[override]
        return self.per_side


def is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list | BlocksBySide)


def as_given(n_blocks: Any) -> Any:
    """K as a user would write it: a number, or a pair of numbers."""
    return n_blocks.per_side if isinstance(n_blocks, BlocksBySide) else n_blocks


def counted(value: Any) -> Any:
    """K as the engine takes it, from a value that has been checked."""
    return BlocksBySide(*value) if isinstance(value, tuple | list) else value


def blocks_per_side(sides: np.ndarray, n_blocks: int) -> list[int]:
    """Unless K says otherwise: half each, the odd one to the larger side, and to no side more
    blocks than it has nodes."""
    if isinstance(n_blocks, BlocksBySide):
        return list(n_blocks.per_side)
    sizes = np.bincount(sides)
    smaller = min(n_blocks // 2, int(sizes.min()))
    return [n_blocks - smaller, smaller] if sizes[0] >= sizes[1] else [smaller, n_blocks - smaller]


def count_of(z: np.ndarray, sides: np.ndarray | None) -> int:
    """The K of a partition with no empty block."""
    if sides is None or not z.any():
        return int(z.max()) + 1
    return BlocksBySide(*(len(np.unique(z[sides == side])) for side in (0, 1)))
