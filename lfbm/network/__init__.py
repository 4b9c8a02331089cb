"""`Network`, the one type that data travels in, with its checks, its masks and its splits."""

from lfbm.network.network import (
    Network,
    as_network,
    check_learnable,
    is_complete,
    needs_weights,
    split_notes,
)

__all__ = [
    "Network",
    "as_network",
    "check_learnable",
    "is_complete",
    "needs_weights",
    "split_notes",
]
