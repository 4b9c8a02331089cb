"""What words, or the values of a category, say about groups.

Each group's frequencies are drawn toward those of the whole network, by a Dirichlet prior whose
strength is learnt. Attributes that have nothing to do with the groups then count for nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from lfbm.engine.kernels.arithmetic import F, SparseOperator

_WEIGHT_OF_A_WORD = 0.5  # a text's words come in clumps, so each is less than a new witness
_STRENGTHS = (0.25, 1.0, 4.0, 16.0, 256.0)  # of the prior, in counts for each value


class Prior(NamedTuple):
    log_evidence: float
    strength: float


class ValueCounts:
    def __init__(self, matrix: sparse.csr_array, is_words: bool) -> None:
        self.weight = _WEIGHT_OF_A_WORD if is_words else 1.0
        matrix = sparse.csr_array(matrix[:, matrix.sum(axis=0) > 0])
        self.by_node, self.by_value = SparseOperator(matrix), SparseOperator(matrix.T)
        self.lengths = matrix.sum(axis=1).astype(F)[:, None]
        overall = matrix.sum(axis=0)
        self.usual = (overall / overall.mean()).astype(F)[:, None]
        # A node's own count of a value that it has, on average.
        self.own = (matrix.power(2).sum(axis=0) / overall).astype(F)[:, None]

    def best_prior(self, Q: np.ndarray) -> Prior:
        counts, found = self.by_value(Q).astype(np.float64), []
        for strength in _STRENGTHS:
            prior = strength * self.usual.astype(np.float64)
            value = (gammaln(counts + prior) - gammaln(prior)).sum()
            value -= (gammaln(counts.sum(axis=0) + prior.sum()) - gammaln(prior.sum())).sum()
            found.append(Prior(self.weight * float(value), strength))
        return max(found)

    def scores(self, Q: np.ndarray, chosen: Prior) -> np.ndarray:
        """(n, K) the log-likelihood of each node's values, with its own left out of the counts."""
        counts, prior = self.by_value(Q), F(chosen.strength) * self.usual
        logs, total = np.log(counts + prior), counts.sum(axis=0) + prior.sum()
        own = logs - np.log((counts - self.own).clip(0) + prior)
        others = np.maximum(total - Q * self.lengths, prior.sum())
        scores = self.by_node(logs) - Q * self.by_node(own) - self.lengths * np.log(others)
        return F(self.weight) * scores
