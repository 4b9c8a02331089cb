"""The protocol that every model follows."""

import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning, NotFittedError

from lfbm import display
from lfbm.engine.model.block_counts import is_pair
from lfbm.engine.model.settings import MOST_BLOCKS, MOST_FACTORS, SETTINGS
from lfbm.engine.result.snapshot import stop_message
from lfbm.errors import InputError, check_integer
from lfbm.network import Network, as_network, check_learnable
from lfbm.network.pairs import node_pairs
from lfbm.network.splits import MOST_SEED
from lfbm.runtime import Steps, finish


class Model(BaseEstimator):
    """A scikit-learn estimator of a network.

    A model implements `_fit_steps`, and `_scores` if it predicts links. If it finds blocks it
    sets `labels_`, and if it can stop short, `converged_` and `stop_reason_`.
    """

    _is_logistic: ClassVar[bool] = False  # its scores are log-odds
    random_state: int | None
    network_: Network
    converged_: bool
    stop_reason_: str

    @classmethod
    def predicts_links(cls) -> bool:
        return cls._scores is not Model._scores

    @property
    def learns_weights(self) -> bool:
        return False

    def fit(self, network: Any, y: None = None) -> Self:
        """Fit the model to a network.

        Parameters
        ----------
        network : Network, networkx graph or adjacency matrix
            Only its observed pairs are learnt from, and never its known labels.
        y : None
            Not used. It is here for scikit-learn's sake.

        Returns
        -------
        self
            The fitted model. A fit that is interrupted leaves the model unfitted.

        Warns
        -----
        ConvergenceWarning
            If the fit stopped while it was still improving.

        Examples
        --------
        >>> import lfbm
        >>> lfbm.LFBM(n_factors=1, n_blocks=2).fit(lfbm.load_dataset("karate")).network_
        <Network: 34 nodes, 78 links, undirected>
        """
        self._fit(network)
        self._warn_if_short()
        return self

    def fit_predict(self, network: Any, y: None = None) -> np.ndarray:
        """Fit the model as `fit` does, and return each node's block.

        Parameters
        ----------
        network : Network, networkx graph or adjacency matrix
            As for `fit`.
        y : None
            Not used.

        Returns
        -------
        ndarray of shape (n_nodes,)
            The same as ``labels_``.

        Examples
        --------
        >>> import lfbm
        >>> blocks = lfbm.LFBM(n_factors=0, n_blocks=2).fit_predict(lfbm.load_dataset("karate"))
        >>> bool(blocks[0] != blocks[33])  # the leaders of the club's two factions
        True
        """
        self._fit(network)
        self._warn_if_short()
        if (labels := getattr(self, "labels_", None)) is None:
            raise InputError(f"{type(self).__name__} finds no blocks. Use fit and link_scores.")
        return labels

    def _fit(self, network: Any) -> None:
        steps = self.steps(network)
        with self._forgetting_on_error():
            finish(steps)

    @contextmanager
    def _forgetting_on_error(self) -> Iterator[None]:
        """A fit that is interrupted must not pass for a whole one."""
        try:
            yield
        except BaseException:
            self._forget_fit()
            raise

    def _warn_if_short(self) -> None:
        if not getattr(self, "converged_", True):
            warnings.warn(self.stop_reason_, ConvergenceWarning, stacklevel=3)

    def _forget_fit(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)

    def _note_stop(self, converged: bool, n_iterations: int) -> None:
        self.converged_ = bool(converged)
        self.stop_reason_ = stop_message(converged, n_iterations)

    def steps(self, network: Any) -> Steps[None]:
        """The fit as a computation that can pause. Bad input is refused at once, not on `next`."""
        network = as_network(network)
        check_learnable(network, self.learns_weights)
        self.check(network)
        if self.random_state is not None:
            check_integer("random_state", self.random_state, 0, MOST_SEED)
        return self._run(network)

    def _run(self, network: Network) -> Steps[None]:
        self._forget_fit()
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

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook a fitted model shows what it found, and any other its settings."""
        bundle = super()._repr_mimebundle_(**options)
        return (
            bundle | {"text/html": display.as_html(self)} if hasattr(self, "network_") else bundle
        )

    def _repr_html_inner(self) -> str:
        """Behind scikit-learn's `_repr_html_`, for programs that ask for nothing else."""
        return self._repr_mimebundle_()["text/html"]

    def _fitted_network(self) -> Network:
        if not hasattr(self, "network_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.network_

    def _checked_pairs(self, pairs: Any) -> np.ndarray:
        return node_pairs(pairs, self._fitted_network().names)

    def link_scores(self, pairs: Any) -> np.ndarray:
        """Score pairs of nodes, so that the likelier a link is, the higher its score.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), or DataFrame
            Node names as text, or positions in ``network.names`` as whole numbers, the sender
            first. Of a data frame, the columns ``source`` and ``target`` are taken.

        Returns
        -------
        ndarray of shape (n_pairs,)
            The log-odds of a link, log(p / (1 − p)), for every model but NMF and MMSB.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(n_factors=1, n_blocks=2).fit(lfbm.load_dataset("karate"))
        >>> (model.link_scores([(0, 1), (4, 26)]) > 0).tolist()  # is a link likelier than not?
        [True, False]
        """
        return self._scores(self._checked_pairs(pairs))

    def link_probabilities(self, pairs: Any) -> np.ndarray:
        """The probability of a link between each pair of nodes.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), or DataFrame
            Node names as text, or positions in ``network.names`` as whole numbers, the sender
            first. Of a data frame, the columns ``source`` and ``target`` are taken.

        Returns
        -------
        ndarray of shape (n_pairs,)
            It is 0 for two nodes on the same side of a bipartite network.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(n_factors=1, n_blocks=2).fit(lfbm.load_dataset("karate"))
        >>> model.link_probabilities([(0, 1), (4, 26)]).round().tolist()
        [1.0, 0.0]
        """
        pairs = self._checked_pairs(pairs)
        probabilities = self.to_probabilities(self._scores(pairs))
        if (sides := self.network_.sides) is not None:
            probabilities[sides[pairs[:, 0]] == sides[pairs[:, 1]]] = 0
        return probabilities

    def to_probabilities(self, scores: np.ndarray) -> np.ndarray:
        """What `link_scores` gave, as probabilities."""
        if not self._is_logistic:
            raise InputError(f"{type(self).__name__} only ranks pairs. Use link_scores.")
        return expit(scores)


def check_n_factors(value: Any, network: Network, least: int = 0) -> int:
    most = min(network.n_nodes, MOST_FACTORS)
    return check_integer("d (n_factors)", value, least, most, f" for {network.n_nodes:,} nodes")


def check_n_blocks(value: Any, network: Network) -> int:
    if is_pair(value):
        count = SETTINGS["n_blocks"].checked(value)
        if network.sides is None:
            raise InputError(
                f"K (n_blocks) is {count.per_side}, a number for each of two sides, but this "
                "network has only one side. Give one number."
            )
        sides = zip(("first", "second"), count.per_side, np.bincount(network.sides), strict=True)
        for side, K, n in sides:
            check_integer(f"K (n_blocks) of the {side} side", K, 1, int(n), f" for {n:,} nodes")
        return count
    most = min(network.n_nodes, MOST_BLOCKS)
    return check_integer("K (n_blocks)", value, 1, most, f" for {network.n_nodes:,} nodes")
