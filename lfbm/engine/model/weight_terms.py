"""The terms of a link's log weight, and the weights that they predict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfbm.engine.model.covariates import Covariate


@dataclass(frozen=True, eq=False)
class WeightTerms:
    """log w = mean + sender_i + receiver_j + blocks[class_i, class_j] + P_i·Q_j + β·x_ij + noise.

    A node's class is its block, or K if it has too few links for its block to count.
    """

    mean: float
    sender: np.ndarray  # (n,)
    receiver: np.ndarray  # (n,); the same as `sender` in an undirected network with one side
    classes: np.ndarray  # (n,)
    blocks: np.ndarray  # (K + 1, K + 1)
    P: np.ndarray  # (n, rank)
    Q: np.ndarray  # (n, rank)
    noise_sd: float
    beta: np.ndarray  # (p,)
    covariates: Sequence[Covariate]

    def log_weights(self, pairs: np.ndarray, sides: np.ndarray | None) -> np.ndarray:
        """(m,) the mean log weight of (m, 2) pairs, were they links. NaN within one side."""
        i, j = pairs.T
        if sides is not None:
            i, j = np.where(sides[i] > sides[j], (j, i), (i, j))
        values = self.mean + (self.sender[i] + self.receiver[j])
        values += self.blocks[self.classes[i], self.classes[j]]
        for left, right in zip(self.P.T, self.Q.T, strict=True):
            values += left[i] * right[j]
        for coefficient, covariate in zip(self.beta, self.covariates, strict=True):
            values += coefficient * covariate.values(i, j)
        return values if sides is None else np.where(sides[i] == sides[j], np.nan, values)

    def with_blocks_in(self, order: np.ndarray) -> "WeightTerms":
        """The same terms once block order[k] is numbered k."""
        order = np.append(order, len(order))
        classes = np.argsort(order)[self.classes]
        return replace(self, classes=classes, blocks=self.blocks[np.ix_(order, order)])
