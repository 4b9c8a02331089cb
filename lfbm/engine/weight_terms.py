"""The terms of a link's log weight, and the weights that they predict."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class WeightTerms:
    """log w_ij = mean + sender_i + receiver_j + blocks[z_i, z_j] + P_i·Q_j + normal noise."""

    mean: float
    sender: np.ndarray  # (n,)
    receiver: np.ndarray  # (n,); the same as `sender` in an undirected network with one side
    blocks: np.ndarray  # (K, K)
    P: np.ndarray  # (n, rank)
    Q: np.ndarray  # (n, rank)
    noise_sd: float

    def log_weights(self, pairs: np.ndarray, z: np.ndarray, sides: np.ndarray | None) -> np.ndarray:
        """(m,) the mean log weight of (m, 2) pairs, were they links. NaN within one side."""
        i, j = pairs.T
        if sides is not None:
            i, j = np.where(sides[i] > sides[j], (j, i), (i, j))
        values = self.mean + (self.sender[i] + self.receiver[j]) + self.blocks[z[i], z[j]]
        for left, right in zip(self.P.T, self.Q.T, strict=True):
            values += left[i] * right[j]
        return values if sides is None else np.where(sides[i] == sides[j], np.nan, values)

    def with_blocks_in(self, order: np.ndarray) -> "WeightTerms":
        """The same terms once block order[k] is numbered k."""
        return replace(self, blocks=self.blocks[np.ix_(order, order)])
