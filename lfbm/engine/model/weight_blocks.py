"""What the weights say about the blocks: their evidence for a partition, and partitions to try."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lfbm.engine.kernels import spectral
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.model.weights import LogWeights, WeightRegression
from lfbm.runtime import Steps

_SWEEPS = 8  # the bound is then within a nat or two of its limit
_REMEMBERED = 4  # a solver goes back to the partition before a refused move


class Verdict(NamedTuple):
    bound: float  # on log p(weights | blocks)
    gains: np.ndarray  # (n, K) of moving one node alone
    terms: WeightTerms


class WeightEvidence:
    """A function of the partition alone, so that it can be a term of the objective."""

    def __init__(self, data: LogWeights) -> None:
        self.data = data
        self._verdicts: dict[tuple[bytes, int], Verdict] = {}

    def _regress(self, z: np.ndarray, n_blocks: int) -> WeightRegression:
        """Without factors, which would take the blocks' patterns for their own."""
        regression = WeightRegression(self.data, z, n_blocks)
        for _ in range(_SWEEPS):
            regression.sweep()
        return regression

    def judge(self, z: np.ndarray, n_blocks: int) -> Verdict:
        key = z.astype(np.int32).tobytes(), n_blocks
        if (verdict := self._verdicts.pop(key, None)) is None:
            regression = self._regress(z, n_blocks)
            verdict = Verdict(regression.bound(), regression.block_gains(), regression.terms())
        self._verdicts = dict([*self._verdicts.items(), (key, verdict)][-_REMEMBERED:])
        return verdict

    def final_terms(
        self, z: np.ndarray, n_blocks: int, rng: np.random.Generator
    ) -> Steps[WeightTerms]:
        """The terms for these blocks, with as many factors as earn their place."""
        regression = WeightRegression(self.data, z, n_blocks)
        yield from regression.settle(rng)
        return regression.terms()

    def embeddings(
        self, n_blocks: int, rng: np.random.Generator
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Ways to place the nodes by their weights, each with a name."""
        one_block = self._regress(np.zeros(self.data.n_nodes, dtype=np.int64), 1)
        strengths, vectors = self.data.leading_patterns(one_block.residuals, n_blocks, rng)
        points = vectors * np.abs(strengths)
        # The nodes' own terms usually take one dimension of the blocks' pattern.
        yield "weights", np.hstack(list(points[..., :-1]))
        yield "directions of the weights", spectral.unit_rows(np.hstack(list(points)))


def improved(
    z: np.ndarray, evaluate: Callable[[np.ndarray], tuple[float, np.ndarray]], allowed: np.ndarray
) -> np.ndarray:
    """The partition after a round of moves that raises `evaluate`, or `z` itself if none does.

    Each gain is that of one node moving alone, so where moving them all fails, the better half try.
    """
    value, affinity = evaluate(z)
    gains = np.where(allowed, affinity - affinity[np.arange(len(z)), z, None], -np.inf)
    best, gain = gains.argmax(axis=1), gains.max(axis=1)
    movers = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]
    while len(movers):
        moved = z.copy()
        moved[movers] = best[movers]
        if evaluate(moved)[0] > value:
            return moved
        movers = movers[: len(movers) // 2]
    return z
