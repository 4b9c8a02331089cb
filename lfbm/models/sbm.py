"""The degree-corrected stochastic blockmodel: the LFBM with no factors."""

from typing import Any

import numpy as np

from lfbm.models.base import Model, check_n_blocks
from lfbm.models.lfbm import LFBM
from lfbm.models.restricted import as_lfbm
from lfbm.network import Network
from lfbm.runtime import Steps, quietly


class SBM(Model):
    """The degree-corrected stochastic blockmodel, which is the LFBM with no factors.

    The log-odds of a link from node i to node j is ``intercept + sender term of i + receiver term
    of j + block_matrix[block of i, block of j]``.

    Parameters
    ----------
    n_blocks : int, default=3
        How many groups, or blocks, the nodes fall into.
    lambda_c, lambda_degree, degree_terms, use_attributes, pairs
        These mean what they do in `LFBM`, and have its defaults.
    settings : dict, optional
        Further arguments of `LFBM`, such as ``block_prior``.
    random_state : int or None, default=0
        The same seed gives the same fit.

    Attributes
    ----------
    block_matrix_ : ndarray of shape (n_blocks, n_blocks)
        What each pair of blocks adds to the log-odds.
    labels_ : ndarray of shape (n_nodes,)
        Each node's group.
    converged_, stop_reason_ : bool and str
        Whether the fit had stopped improving when it ended, and a sentence on why it ended.

    Examples
    --------
    >>> import lfbm
    >>> model = lfbm.SBM(n_blocks=2).fit(lfbm.load_dataset("karate"))
    >>> friends, strangers = model.link_probabilities([(0, 1), (4, 26)])
    >>> bool(friends > strangers)
    True
    """

    _is_logistic = True

    def __init__(
        self,
        n_blocks: int = 3,
        *,
        lambda_c: float | None = None,
        lambda_degree: float | None = None,
        degree_terms: bool = True,
        use_attributes: bool = True,
        pairs: str = "auto",
        settings: dict[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_blocks = n_blocks
        self.lambda_c = lambda_c
        self.lambda_degree = lambda_degree
        self.degree_terms = degree_terms
        self.use_attributes = use_attributes
        self.pairs = pairs
        self.settings = settings
        self.random_state = random_state

    def _as_lfbm(self, seed: int) -> LFBM:
        return as_lfbm(self, n_factors=0, random_state=seed)

    def check(self, network: Network) -> None:
        check_n_blocks(self.n_blocks, network)
        self._as_lfbm(0).check(network)

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        self._lfbm = fitted = self._as_lfbm(seed)
        yield from quietly(fitted.steps(network))
        self.converged_, self.stop_reason_ = fitted.converged_, fitted.stop_reason_
        self.labels_, self.block_matrix_ = fitted.labels_, fitted.block_matrix_

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self._lfbm.link_scores(pairs)
