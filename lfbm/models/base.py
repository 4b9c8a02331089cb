"""The protocol that every model follows."""

import secrets
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from lfbm import validation
from lfbm.errors import InputError, check_integer
from lfbm.holdout import MOST_SEED
from lfbm.network import Network, as_network, check_learnable
from lfbm.runtime import Steps, finish

MOST_FACTORS = 256
MOST_BLOCKS = 256


class Model(BaseEstimator):
    """A scikit-learn estimator of a network.

    A model implements `_fit_steps`, and `_scores` if it predicts links. If it finds blocks it
    sets `labels_`. Names with a leading underscore are for the rest of lfbm, not for users.
    """

    _is_logistic: ClassVar[bool] = False  # its scores are log-odds
    random_state: int | None
    network_: Network

    def fit(self, network: Any, y: None = None) -> Self:
        """Fit to a Network, a networkx graph or an adjacency matrix."""
        finish(self.steps(network))
        return self

    def steps(self, network: Any) -> Steps[None]:
        """The fit as a computation that can pause. Bad input is refused at once, not on `next`."""
        network = as_network(network)
        check_learnable(network)
        self.check(network)
        if self.random_state is not None:
            check_integer("random_state", self.random_state, 0, MOST_SEED)
        return self._run(network)

    def _run(self, network: Network) -> Steps[None]:
        self.__dict__.pop("network_", None)  # a fit that is cut short must not pass for a whole one
        seed = secrets.randbelow(MOST_SEED) if self.random_state is None else int(self.random_state)
        yield from self._fit_steps(network, seed)
        self.network_ = network

    def check(self, network: Network) -> None:
        """Raise InputError if the settings are impossible, or the network is too large."""

    def _fit_steps(self, network: Network, seed: int) -> Steps[None]:
        """Fit, yielding at least every second or so. `labels` is never read."""
        raise NotImplementedError

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        """(m,) float64 for checked pairs; the same either way round unless directed."""
        raise NotImplementedError

    def _checked_pairs(self, pairs: Any) -> np.ndarray:
        if not hasattr(self, "network_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return validation.pairs(pairs, self.network_.n_nodes)

    def link_scores(self, pairs: Any) -> np.ndarray:
        """(m,) for (m, 2) node positions. Higher means likelier; log-odds for logistic models."""
        return self._scores(self._checked_pairs(pairs))

    def link_probabilities(self, pairs: Any) -> np.ndarray:
        """(m,) the probability of a link. 0 for two nodes on one side of a bipartite network."""
        pairs = self._checked_pairs(pairs)
        probabilities = self._to_probabilities(self._scores(pairs))
        if (sides := self.network_.sides) is not None:
            probabilities[sides[pairs[:, 0]] == sides[pairs[:, 1]]] = 0
        return probabilities

    def _to_probabilities(self, scores: np.ndarray) -> np.ndarray:
        if not self._is_logistic:
            raise InputError(f"{type(self).__name__} only ranks pairs. Use link_scores.")
        return expit(scores)


def check_n_factors(value: Any, network: Network, least: int = 0) -> int:
    most = min(network.n_nodes, MOST_FACTORS)
    return check_integer("d (n_factors)", value, least, most, f" for {network.n_nodes:,} nodes")


def check_n_blocks(value: Any, network: Network) -> int:
    most = min(network.n_nodes, MOST_BLOCKS)
    return check_integer("K (n_blocks)", value, 1, most, f" for {network.n_nodes:,} nodes")
