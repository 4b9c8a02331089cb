"""How work runs: compiled kernels, threads, and computations that can pause between steps."""

from lfbm.runtime.compiling import inlined, kernel
from lfbm.runtime.steps import Steps, finish, quietly, timed
from lfbm.runtime.threads import N_SHARDS, computing, side_by_side

__all__ = [
    "N_SHARDS",
    "Steps",
    "computing",
    "finish",
    "inlined",
    "kernel",
    "quietly",
    "side_by_side",
    "timed",
]
