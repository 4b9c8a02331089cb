"""What NMF, MLFM and GLFM share: two sets of factors, and a rule that reads blocks off them."""

from typing import Any

import numpy as np

from lfbm.engine.kernels import spectral
from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.penalties import default_penalty
from lfbm.engine.starts import partitions
from lfbm.models.base import Model, check_n_blocks, check_n_factors
from lfbm.network import Network

_MOST_PAIRS_UNSAMPLED = 20_000_000
# A few factors that must also carry the degrees underfit an undirected network. So they get a
# share of the LFBM's penalty that grows with d, and all of it from this many on.
_AMPLE_FACTORS = 10
# A small directed network wants a light penalty at any d, but many factors overfit a large one.
_MANY_NODES = 500


def bare_factor_penalty(network: Network, n_factors: int, directed_share: float) -> float:
    """λ_U and λ_V for factors with no other term beside them. See `benchmarks/defaults.py`."""
    share = min(n_factors / _AMPLE_FACTORS, 1)
    if not is_symmetric(network):
        share = max(share, directed_share) if network.n_nodes > _MANY_NODES else directed_share
    return share * default_penalty(network, n_factors)


def factor_penalties(model: Any, network: Network) -> dict[str, float]:
    """The model's λ_U and λ_V, with its own default for each that was not given."""
    given = {name: getattr(model, name) for name in ("lambda_u", "lambda_v")}
    return {k: model.default_penalty(network) if v is None else v for k, v in given.items()}


def pairs_to_visit(pairs: str, network: Network) -> str:
    """With no blocks to guide it, a sample costs a factor model AUC. So "auto" takes one late."""
    is_auto = isinstance(pairs, str) and pairs == "auto"
    return "all" if is_auto and network.mask.n_possible <= _MOST_PAIRS_UNSAMPLED else pairs


class FactorModel(Model):
    """With `n_blocks=None` a node's block is its largest factor, which is the paper's rule.

    That rule depends on how the factors happen to be rotated, and gives d blocks. With a number,
    the blocks are k-means clusters of the factors scaled to length 1.
    """

    n_factors: int
    n_blocks: int | None

    def check(self, network: Network) -> None:
        check_n_factors(self.n_factors, network, least=1)
        if self.n_blocks is not None:
            check_n_blocks(self.n_blocks, network)

    @property
    def reads_blocks_by(self) -> str:
        return "argmax of the factors" if self.n_blocks is None else "k-means on the factors"

    def _keep_factors(self, network: Network, U: np.ndarray, V: np.ndarray, seed: int) -> None:
        self.sender_factors_, self.receiver_factors_ = U, V
        own = U if network.sides is None else np.where(network.sides[:, None] == 0, U, V)
        if self.n_blocks is None:
            self.labels_ = own.argmax(axis=1).astype(np.int32)
            if network.sides is not None:  # a block keeps to one side
                self.labels_ += (U.shape[1] * network.sides).astype(np.int32)
            return
        points = spectral.unit_rows(np.hstack([U, V]) if network.directed else own)
        rng = np.random.default_rng(seed)
        K = check_n_blocks(self.n_blocks, network)
        self.labels_ = partitions.partition(points, K, network.sides, rng)
