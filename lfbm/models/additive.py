"""Models whose log-odds are a sum of terms, which can therefore explain each pair."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from lfbm.engine.model.parameters import Predictor
from lfbm.engine.model.setting_table import Table
from lfbm.engine.model.weight_terms import WeightTerms
from lfbm.engine.result.snapshot import Snapshot
from lfbm.engine.result.top_links import likeliest_links
from lfbm.errors import InputError
from lfbm.models.base import Model
from lfbm.network import Network
from lfbm.runtime import Steps, computing, finish


class AdditiveModel(Model):
    """The layers above know its fit only by `snapshot_`, which says why it stopped, and by
    `predictor_`, which gives probabilities, log-odds and their parts."""

    _is_logistic = True
    table: ClassVar[Table]  # of its settings
    snapshot_: Snapshot
    use_weights: bool

    @property
    def learns_weights(self) -> bool:
        return bool(self.table["use_weights"].checked(self.use_weights))

    @property
    def weight_terms_(self) -> WeightTerms | None:
        return self.snapshot_.weights

    @property
    def predictor_(self) -> Predictor:
        return self.snapshot_.predictor

    def _scores(self, pairs: np.ndarray) -> np.ndarray:
        return self.predictor_.log_odds(pairs)

    def iter_fit(self, network: Any) -> Iterator[Snapshot]:
        """Fit step by step, to watch the fit or to stop it early.

        Parameters
        ----------
        network : Network, networkx graph or adjacency matrix
            As for `fit`.

        Yields
        ------
        Snapshot
            Its ``iteration``, ``objective``, ``labels`` and ``converged`` describe the fit so
            far. At each one the model itself can be used as it then stands.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(n_factors=1, n_blocks=2, solver="mm")
        >>> objectives = [step.objective for step in model.iter_fit(lfbm.load_dataset("karate"))]
        >>> bool(objectives[-1] > objectives[0])
        True
        """
        return self._snapshots(self.steps(network))

    def _snapshots(self, steps: Steps[None]) -> Iterator[Snapshot]:
        while True:
            with self._forgetting_on_error(), computing():
                snapshot = next((step for step in steps if step is not None), None)
            if snapshot is None:
                self._warn_if_short()
                return
            yield snapshot

    def top_links(self, n: int = 10) -> pd.DataFrame:
        """The likeliest missing links: pairs that are not links in the fitted network.

        Parameters
        ----------
        n : int, default=10
            How many pairs to return.

        Returns
        -------
        DataFrame
            One pair a row, the likeliest first, with the nodes' names in ``source`` and
            ``target``, then ``probability`` and ``log_odds``. If the network was too large to
            search in full, a column ``note`` says so.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(2, 4).fit(lfbm.load_dataset("lesmis"))
        >>> model.top_links(3).columns.tolist()
        ['source', 'target', 'probability', 'log_odds']
        """
        network = self._fitted_network()
        found = finish(likeliest_links(self.predictor_, network, n))
        table = self._describe(found.pairs)
        return table.assign(note=found.note) if found.note else table

    def explain(self, pairs: Any) -> pd.DataFrame:
        """Why each pair gets its probability: the terms that add up to its log-odds.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), or DataFrame
            Node names as text, or node positions as whole numbers. Of a data frame, such as the
            one that `top_links` returns, the columns ``source`` and ``target`` are taken.

        Returns
        -------
        DataFrame
            One pair a row, with ``source``, ``target``, ``probability`` and ``log_odds``, and then
            the terms: ``bias``, ``degrees``, ``blocks``, ``factors`` and one for each covariate.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(2, 4).fit(lfbm.load_dataset("lesmis"))
        >>> model.explain([("Valjean", "Cosette")]).columns[4:].tolist()
        ['bias', 'degrees', 'blocks', 'factors']
        """
        pairs = self._checked_pairs(self._positions(pairs))
        check_can_link(self.network_, pairs)
        table = self._describe(pairs)
        for name, values in self.predictor_.parts(pairs).items():
            table[f"{name} (covariate)" if name in table else name] = values
        return table

    def link_weights(self, pairs: Any) -> np.ndarray:
        """The median weight that a link between each pair would have, were there one.

        The model must have been fitted with ``use_weights=True``.

        Parameters
        ----------
        pairs : array-like of shape (n_pairs, 2), or DataFrame
            Node names as text, or node positions as whole numbers, the sender first.

        Returns
        -------
        ndarray of shape (n_pairs,)
            In the units of the network's weights. It is NaN for two nodes on the same side of a
            bipartite network.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(2, 4, use_weights=True).fit(lfbm.load_dataset("lesmis"))
        >>> close, distant = model.link_weights([("Valjean", "Cosette"), ("Valjean", "Napoleon")])
        >>> bool(close > distant)
        True
        """
        pairs = self._checked_pairs(self._positions(pairs))
        if self.weight_terms_ is None:
            raise InputError("This fit did not learn from weights. Fit with use_weights=True.")
        return np.exp(self.snapshot_.log_weights(pairs))

    def _positions(self, pairs: Any) -> Any:
        if isinstance(pairs, pd.DataFrame) and {"source", "target"} <= set(pairs.columns):
            pairs = pairs[["source", "target"]]
        cells = np.array(pairs, dtype=object)
        if not cells.size or not all(isinstance(cell, str) for cell in cells.flat):
            return pairs
        places = {name: place for place, name in enumerate(self._fitted_network().names)}
        if (unknown := next((cell for cell in cells.flat if cell not in places), None)) is not None:
            raise InputError(f"There is no node named {unknown!r}. network.names lists the nodes.")
        return np.reshape([places[cell] for cell in cells.flat], cells.shape)

    def _describe(self, pairs: np.ndarray) -> pd.DataFrame:
        names = np.array(self.network_.names, dtype=object)
        return pd.DataFrame(
            {
                "source": names[pairs[:, 0]],
                "target": names[pairs[:, 1]],
                "probability": self.link_probabilities(pairs),
                "log_odds": self.link_scores(pairs),
            }
        )


def check_can_link(network: Network, pairs: np.ndarray) -> None:
    i, j = pairs.T
    if (i == j).any():
        raise InputError("The model says nothing of a node and itself. Choose two different nodes.")
    if network.sides is not None and (network.sides[i] == network.sides[j]).any():
        raise InputError(
            "These nodes are on the same side, so they cannot link. Choose one of each."
        )
