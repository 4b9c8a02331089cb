"""Hoff's multiplicative latent factor model: the LFBM with one block."""

from typing import Any

import numpy as np

from lfbm.engine.model.penalties import default_penalty
from lfbm.models.factor_model import (
    FactorModel,
    bare_factor_penalty,
    factor_penalties,
    pairs_to_visit,
)
from lfbm.models.lfbm import LFBM
from lfbm.models.restricted import as_lfbm
from lfbm.network import Network
from lfbm.runtime import Steps, quietly

_PENALTY_SHARE = 0.7  # of the LFBM's: with no blocks, the factors have more to carry


class MLFM(FactorModel):
    """Hoff's multiplicative latent factor model, which has factors and no blocks.

    The log-odds of a link from node i to node j is ``intercept + u_i · v_j``. The fit looks for
    the single most probable value of each.

    Parameters
    ----------
    n_factors : int, default=2
        How many hidden traits, or factors, each node has.
    n_blocks : int, optional
        How many groups to find, by k-means on the factors. By default a node's group is its
        largest factor, which is the paper's rule.
    lambda_u, lambda_v : float, optional
        How hard the factors are pulled toward 0. By default this is set from the number of links
        a node has, by a rule that was tuned for this model.
    degree_terms : bool, default=False
        Whether each node also has its own activity and popularity, as in the LFBM.
    use_attributes : bool, default=False
        Whether to learn from what is known of the nodes and pairs besides their links.
    pairs : {"auto", "all", "sampled"}, default="auto"
        Whether the fit visits every pair. "auto" samples only beyond 20 million pairs.
    settings : dict, optional
        Further arguments of `LFBM`, such as ``max_iter``.
    random_state : int or None, default=0
        The same seed gives the same fit.

    Attributes
    ----------
    sender_factors_, receiver_factors_ : ndarray of shape (n_nodes, n_factors)
        Each node's factors as a sender and as a receiver of links.
    labels_ : ndarray of shape (n_nodes,)
        Each node's group.
    converged_, stop_reason_ : bool and str
        Whether the fit had stopped improving when it ended, and a sentence on why it ended.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.MLFM(n_factors=2).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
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

    def default_penalty(self, network: Network) -> float:
        """The λ_U and λ_V that this network gets unless they are given."""
        if self.degree_terms:
            return _PENALTY_SHARE * default_penalty(network, self.n_factors)
        return bare_factor_penalty(network, self.n_factors, _PENALTY_SHARE)

    def _as_lfbm(self, network: Network, seed: int) -> LFBM:
        pairs, penalties = pairs_to_visit(self.pairs, network), factor_penalties(self, network)
        return as_lfbm(self, n_blocks=1, pairs=pairs, random_state=seed, **penalties)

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
