"""Models whose log-odds are a sum of terms, which can therefore explain each pair."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from lfbm.engine.kernels.pairs import is_symmetric
from lfbm.engine.model.block_counts import as_given
from lfbm.engine.model.setting_table import Table
from lfbm.engine.result.coefficients import link_coefficients, link_intercepts
from lfbm.engine.result.predictor import Predictor
from lfbm.engine.result.snapshot import Snapshot
from lfbm.engine.result.top_links import likeliest_links
from lfbm.errors import InputError, check_number
from lfbm.models.base import Model
from lfbm.models.summary import summarise
from lfbm.network import Network
from lfbm.runtime import Steps, computing, finish


class fitted:
    """An attribute that is worked out from the fit when it is asked for, since most snapshots are
    never looked at. Unlike a property, it gives way to a value that is assigned."""

    def __init__(self, of: Callable[[Any], Any]) -> None:
        self._of = of

    def __get__(self, model: Any, owner: type | None = None) -> Any:
        return self if model is None else self._of(model)


def _block_matrix(model: "AdditiveModel") -> np.ndarray:
    C, network = model.predictor_.parameters.C, model.network_
    if network.bipartite:  # only the cells from the first side are in use
        return C + C.T - np.diag(np.diag(C))
    return C if network.directed else (C + C.T) / 2


def _membership(model: "AdditiveModel") -> np.ndarray | None:
    if model.predictor_.is_average:
        return model.predictor_.membership
    return model.groups_ and model.groups_.membership


def _degree_terms(model: "AdditiveModel") -> tuple[np.ndarray, np.ndarray]:
    p = model.predictor_.parameters
    return ((p.a + p.b) / 2,) * 2 if is_symmetric(model.network_) else (p.a, p.b)


def _penalties(model: "AdditiveModel") -> dict[str, float]:
    given = {k: value for k, value in vars(model.settings_).items() if k.startswith("lambda_")}
    learnt = model.snapshot_.priors
    return {name: learnt[name] if value is None else value for name, value in given.items()}


class AdditiveModel(Model):
    """The layers above know its fit only by `snapshot_`, which says why it stopped, and by
    `predictor_`, which holds the draws. What one draw cannot tell, such as a bound, is None."""

    _is_logistic = True
    table: ClassVar[Table]  # of its settings
    settings_: Any
    snapshot_: Snapshot
    use_attributes: bool
    use_weights: bool

    labels_ = fitted(lambda self: self.predictor_.parameters.z)
    membership_ = fitted(_membership)
    groups_ = fitted(lambda self: self.snapshot_.groups)
    levels_ = fitted(lambda self: self.groups_ and self.groups_.table())
    block_matrix_ = fitted(_block_matrix)
    sender_factors_ = fitted(lambda self: self.predictor_.parameters.U)
    receiver_factors_ = fitted(lambda self: self.predictor_.parameters.V)
    sender_terms_ = fitted(lambda self: _degree_terms(self)[0])
    receiver_terms_ = fitted(lambda self: _degree_terms(self)[1])
    intercept_ = fitted(lambda self: float(link_intercepts(self.predictor_).mean()))
    coef_ = fitted(lambda self: link_coefficients(self.predictor_).mean(axis=0))
    coef_names_ = fitted(lambda self: [each.name for each in self.predictor_.covariates])
    reciprocity_ = fitted(lambda self: self.predictor_.parameters.reciprocity)
    weight_terms_ = fitted(lambda self: self.predictor_.weights)
    penalties_ = fitted(_penalties)
    diagnostics_ = fitted(lambda self: self.snapshot_.diagnostics)

    @property
    def learns_weights(self) -> bool:
        return bool(self.table["use_weights"].checked(self.use_weights))

    @property
    def predictor_(self) -> Predictor:
        return self.snapshot_.predictor

    def _adopt(self, network: Network, settings: Any, snapshot: Snapshot) -> None:
        self.network_, self.settings_, self.snapshot_ = network, settings, snapshot
        self.n_factors_, self.n_blocks_ = snapshot.predictor.draws[0].n_factors, settings.n_blocks
        self.converged_, self.stop_reason_ = snapshot.converged, snapshot.stop_message

    def _seen(self, network: Network) -> Network:
        return network if self.use_attributes else network.without_attributes()

    def for_refit(self, rough: bool = False) -> Self:
        """An unfitted copy that keeps what this fit chose, and may be quicker if `rough`."""
        sizes = {"n_factors": self.n_factors_, "n_blocks": as_given(self.n_blocks_)}
        return clone(self).set_params(**sizes, random_state=self.settings_.seed)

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

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """What drives the links: the effect of each attribute, in the attribute's own units.

        An effect on the links is in log-odds, so one unit more multiplies the odds of a link by
        ``exp(estimate)``. One on the weights multiplies a link's weight by that. These are
        associations, given the model's other terms, and not causes.

        Parameters
        ----------
        level : float, default=0.9
            The share of the draws that each interval holds.

        Returns
        -------
        DataFrame
            With the columns ``part`` ("links" or "weights"), ``term``, ``estimate``, ``low`` and
            ``high``. Only `BayesianLFBM` gives the bounds, and the term ``reciprocity``. What the
            data cannot tell is NaN, and ``attrs["notes"]``, shown below the table, says why.

        Examples
        --------
        >>> import lfbm
        >>> model = lfbm.LFBM(0, 1, effects=["sender(years)", "same(office)"])
        >>> model.fit(lfbm.load_dataset("firm")).summary()["term"].tolist()
        ['intercept', 'sender(years)', 'same(office)']
        """
        self._fitted_network()
        return summarise(self.predictor_, check_level(level))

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
        pairs = self._checked_pairs(pairs)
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
        pairs = self._checked_pairs(pairs)
        if self.weight_terms_ is None:
            raise InputError("This fit did not learn from weights. Fit with use_weights=True.")
        return np.exp(self.snapshot_.log_weights(pairs))

    def _describe(self, pairs: np.ndarray) -> pd.DataFrame:
        names, scores = np.array(self.network_.names, dtype=object), self._scores(pairs)
        table = pd.DataFrame(
            {
                "source": names[pairs[:, 0]],
                "target": names[pairs[:, 1]],
                "probability": self.to_probabilities(scores),
                "log_odds": scores,
            }
        )
        if (bounds := self.predictor_.intervals(pairs)) is not None:
            table[["low_90", "high_90"]] = bounds
        return table


def check_can_link(network: Network, pairs: np.ndarray) -> None:
    i, j = pairs.T
    if (i == j).any():
        raise InputError("The model says nothing of a node and itself. Choose two different nodes.")
    if network.sides is not None and (network.sides[i] == network.sides[j]).any():
        raise InputError(
            "These nodes are on the same side, so they cannot link. Choose one of each."
        )


def check_level(level: Any) -> float:
    if check_number("level", level, 0, 1) in (0, 1):
        raise InputError(f"level must lie between 0 and 1, such as 0.9, not {level!r}.")
    return float(level)
