"""Hoff's multiplicative latent factor model: the LFBM with one block."""

from typing import Any

import numpy as np

from lfbm.models.factor_model import FactorModel, pairs_to_visit
from lfbm.models.lfbm import LFBM
from lfbm.models.restricted import as_lfbm
from lfbm.network import Network
from lfbm.runtime import Steps, quietly


class MLFM(FactorModel):
    """Log-odds ε + u_i·v_j, by MAP.

    n_blocks: None takes each node's largest factor as its block; a number, k-means on the factors.
    lambda_u, lambda_v: penalties on the factors; None sets them as the LFBM does.
    degree_terms, use_attributes: add the LFBM's a_i + b_j, and its β·x_ij.
    pairs: "all", "sampled", or "auto" to sample only beyond 20 million pairs.
    settings: a dict of further arguments of `LFBM`, such as `max_iter`.
    """

    _is_logistic = True

    def __init__(
        self,
        n_factors: int = 2,
        *,
        n_blocks: int | None = None,
        lambda_u: float | None = None,
        lambda_v: float | None = None,
        degree_terms: bool = False,
        use_attributes: bool = False,
        pairs: str = "auto",
        settings: dict[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_factors = n_factors
        self.n_blocks = n_blocks
        self.lambda_u = lambda_u
        self.lambda_v = lambda_v
        self.degree_terms = degree_terms
        self.use_attributes = use_attributes
        self.pairs = pairs
        self.settings = settings
        self.random_state = random_state

    def _as_lfbm(self, network: Network, seed: int) -> LFBM:
        pairs = pairs_to_visit(self.pairs, network)
        return as_lfbm(self, n_blocks=1, pairs=pairs, random_state=seed)

    def check(self, network: Network) -> None:
        super().check(network)
        self._as_lfbm(network, 0).check(network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        self._lfbm = fitted = self._as_lfbm(network, seed)
        yield from quietly(fitted.steps(network))
        self.converged_, self.stop_reason_ = fitted.converged_, fitted.stop_reason_
        self.intercept_ = fitted.intercept_
        self._keep_factors(network, fitted.sender_factors_, fitted.receiver_factors_, seed)

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self._lfbm.link_scores(pairs)
